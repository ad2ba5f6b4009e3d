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
from tfsym.render.markup import Math, join, primed, symbol

_STAND_IN = "parameterI"  # for the name I, while the imaginary unit is respelled


def equations_math(rows: Sequence[Sequence[tree.Node]], variable: str, functions: Sequence[str]) -> Math:
    """Return equations, each given by its two sides, in a form that the plain grammar reads back."""
    pieces = []
    for left, right in rows:
        pieces += [Math("; ", r";\quad"), node_math(left, variable, functions)]
        pieces += [Math(" = ", "="), node_math(right, variable, functions)]
    return join(pieces[1:])


def point_math(point: Constant | str) -> Math:
    return Math(point, point.replace("oo", r"\infty")) if isinstance(point, str) else typeset(point)


def value_math(function: str, order: int, point: Constant | str) -> Math:
    """Return a value at a point, such as y'(0)."""
    return join([primed(function, order), bracketed(point_math(point))])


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


class _Printer:
    def __init__(self, variable: str, functions: Sequence[str], values: Sequence[Math]) -> None:
        self.variable, self.functions, self.values = variable, functions, values

    def sum(self, node: tree.Node) -> Math:
        terms = node.terms if isinstance(node, tree.Sum) else (node,)
        return join(added(signed for term in terms for signed in self.terms(term)))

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
            return inner if re.fullmatch(r"\w+", inner.text) else bracketed(inner)
        argument = self.sum(node.argument)
        indices = [typeset(index).text for index in node.indices]
        if node.function == "hyper":
            indices = [f"[{', '.join(typeset(index).text for index in group)}]" for group in lists(node.indices)]
        text = f"{node.function}({', '.join([*indices, argument.text])})"
        return Math(text, call_latex(node.function, argument.latex, node.indices))
