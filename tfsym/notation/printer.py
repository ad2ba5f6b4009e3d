"""An expression tree as text and LaTeX, with no more brackets than it needs.

>>> from tfsym.parse.equations import read_equation
>>> equation = read_equation("(r f')'/r = -sin 2r + f^-2")
>>> print(equations_math([(equation.left, equation.right)], "r", ["f"]).text)
(f' + r*f'')/r = -sin(2*r) + 1/f^2
"""

import re
from collections.abc import Sequence

from flint import fmpq

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.table.hypergeometric import lists
from tfsym.algebra.table.steps import DELTA, PRIME
from tfsym.algebra.typeset import (
    Factor,
    added,
    bracketed,
    call_latex,
    constant_pieces,
    raised,
    signed,
    term_pieces,
    typeset,
)
from tfsym.equation import tree
from tfsym.notation.cases import Case, alternatives, grouped
from tfsym.render.markup import Math, join, primed, symbol

_STAND_IN = "parameterI"  # for the name I, while the imaginary unit is respelled
_SIGNS = {"_gt": Math(" > ", ">"), "_ge": Math(" >= ", r"\ge "), "_lt": Math(" < ", "<"), "_le": Math(" <= ", r"\le ")}
_STEP_NAMES = {"_step": Math("heaviside", r"\operatorname{heaviside}"), DELTA: Math("dirac", r"\delta")}
_OTHERWISE = r"\text{otherwise}"


def equations_math(rows: Sequence[Sequence[tree.Node]], variable: str, functions: Sequence[str]) -> Math:
    """Return equations, each given by its two sides, in a form that the plain grammar reads back."""
    pieces = []
    for left, right in rows:
        pieces += [Math("; ", r";\quad"), node_math(left, variable, functions)]
        pieces += [Math(" = ", "="), node_math(right, variable, functions)]
    return join(pieces[1:])


def point_math(point: Constant | str) -> Math:
    return Math(point, point.replace("oo", r"\infty")) if isinstance(point, str) else typeset(point)


def value_math(function: str, order: int, point: Constant | str, side: int = 0) -> Math:
    """Return a value at a point, such as y'(0), or on one side of it."""
    sign = "+" if side > 0 else "-"
    place = join([point_math(point), Math(sign, f"{{}}^{{{sign}}}")]) if side else point_math(point)
    return join([primed(function, order), bracketed(place)])


def node_math(node: tree.Node, variable: str, functions: Sequence[str] = (), values: Sequence[Math] = ()) -> Math:
    """In a condition, the unknown of order k stands for `values[k]`."""
    if "I" in tree.parameters_of(node):
        node = tree.rewrite(node, {"I": Constant.parameter(_STAND_IN)})
    names = [_STAND_IN if name == "I" else name for name in (variable, *functions)]
    found = _Printer(names[0], names[1:], values).sum(node)
    text = re.sub(r"\bI\b(?!'*\()", "sqrt(-1)", found.text)  # I(0) is a value in a condition
    latex = found.latex.replace(symbol(_STAND_IN).latex, "I")
    text = text if values and "gamma" in functions else re.sub(r"\bgamma\(", "GAMMA(", text)
    return Math(text.replace(_STAND_IN, "I"), latex)


def _linked(word: str, parts: Sequence[Math]) -> Math:
    return join([piece for part in parts for piece in (Math(f" {word} ", rf"\text{{ {word} }}"), part)][1:])


class _Printer:
    def __init__(self, variable: str, functions: Sequence[str], values: Sequence[Math]) -> None:
        self.variable, self.functions, self.values = variable, functions, values

    def sum(self, node: tree.Node) -> Math:
        terms = node.terms if isinstance(node, tree.Sum) else (node,)
        parts = (
            self.terms(part) if isinstance(part, tree.Node) else [(False, [self.cases(part)])]
            for part in grouped(terms)
        )
        return join(added(signed for part in parts for signed in part))

    def inequality(self, step: tree.Call) -> Math:
        terms = step.argument.terms if isinstance(step.argument, tree.Sum) else (step.argument,)
        left, right = (terms[0], -terms[1]) if len(terms) == 2 else (step.argument, tree.number(0))
        if self.terms(left)[0][0]:  # 1 < x was read as -x + 1 < 0
            left, right = -right, -left
        return join([self.sum(left), _SIGNS[step.function], self.sum(right)])

    def conditions(self, nodes: Sequence[tree.Node]) -> Math:
        """Return where some indicators are all 1."""
        parts = []
        for node in nodes:
            if isinstance(node, tree.Call):
                parts.append(self.inequality(node))
            else:
                either = _linked("or", list(map(self.conditions, alternatives(node))))
                parts.append(bracketed(either) if nodes[1:] else either)
        return _linked("and", parts)

    def cases(self, branches: Sequence[Case]) -> Math:
        rows = [(self.sum(value), self.conditions(where) if where else None) for value, where in branches]
        text = ", ".join(part.text for row in rows for part in row if part)
        lines = (f"{value.latex} & {where.latex if where else _OTHERWISE}" for value, where in rows)
        return Math(f"piecewise({text})", r"\begin{cases}" + r" \\ ".join(lines) + r"\end{cases}")

    def terms(self, node: tree.Node) -> list[tuple[bool, list[Math]]]:
        if isinstance(node, tree.Value):
            return [signed([join(constant_pieces(node.constant))])]
        factors = node.factors if isinstance(node, tree.Product) else (node,)
        if isinstance(factors[0], tree.Value):
            return [term_pieces(factors[0].constant, list(map(self.factor, factors[1:])))]
        return [term_pieces(ONE, list(map(self.factor, factors)))]

    def factor(self, node: tree.Node) -> Factor:
        if not isinstance(node, tree.Power):
            return self.atom(node), False
        is_below = node.exponent.rational is not None and node.exponent.rational < 0
        exponent = -node.exponent if is_below else node.exponent
        if exponent == fmpq(1, 2):
            inner = self.sum(node.base)
            return Math(f"sqrt({inner.text})", rf"\sqrt{{{inner.latex}}}"), is_below
        base = self.atom(node.base)
        return raised(Math(base.text, f"{{{base.latex}}}"), exponent), is_below

    def atom(self, node: tree.Node) -> Math:
        if isinstance(node, tree.Variable):
            return symbol(self.variable)
        if isinstance(node, tree.Unknown):
            return self.values[node.order] if self.values else primed(self.functions[node.index], node.order)
        if not isinstance(node, tree.Call):
            inner = self.sum(node)
            is_whole = isinstance(node, tree.Sum) and len(grouped(node.terms)) == 1
            return inner if is_whole or re.fullmatch(r"\w+", inner.text) else bracketed(inner)
        argument = self.sum(node.argument)
        if node.function in _SIGNS:
            return self.sum(node)
        if node.function == PRIME:
            return join([bracketed(argument), Math("'", "'")])
        if node.function in _STEP_NAMES:
            return join([_STEP_NAMES[node.function], bracketed(argument)])
        indices = [typeset(index).text for index in node.indices]
        if node.function == "hyper":
            indices = [f"[{', '.join(typeset(index).text for index in group)}]" for group in lists(node.indices)]
        text = f"{node.function}({', '.join([*indices, argument.text])})"
        return Math(text, call_latex(node.function, argument.latex, node.indices))
