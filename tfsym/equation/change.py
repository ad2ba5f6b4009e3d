"""A change of variables x = f(z), u = g(z, v) in an ODE, and its result multiplied out.

>>> from tfsym.parse.equations import read_equation
>>> euler = read_equation("x^2 y'' + x y' + y = 0")
>>> change(euler, tree.call("exp", Variable()), Unknown(0), "t", "y").to_sympy()
Eq(Derivative(y(t), (t, 2)), -y(t))
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import Constant
from tfsym.algebra.factors import assumed_positive
from tfsym.algebra.ring import Atom, Monomial, Summand
from tfsym.algebra.strings import as_power, divide
from tfsym.algebra.typeset import added, monomial_factors, power_factors, term_pieces
from tfsym.equation import tree
from tfsym.equation.ode import Equation
from tfsym.equation.tree import Node, Unknown, Value, Variable
from tfsym.errors import InputError
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import Math, join, symbol
from tfsym.render.result import Result, SymbolicResult
from tfsym.render.width import width

_POWER_STEP = tree.MAX_EXPONENT // 2  # it leaves room for derivatives


@dataclass(frozen=True, repr=False)
class ChangedEquation(Equation, SymbolicResult):
    """An equation in new variables; every function that takes an equation takes this one.

    `positive` names what was taken to be positive when a radical or a logarithm was split.
    """

    positive: tuple[str, ...] = ()

    __repr__ = Result.__repr__

    def blocks(self) -> list[Block]:
        names = as_parameters(self.independent, self.dependent, self.order)
        left, right = (flattened(side, names)[0] for side in (self.left, self.right))
        if len(pieces := _pieces(left, self)) <= 4 and width(join(pieces).latex) < 250:
            formula = Formula(join(pieces), _pieces(right, self))
        else:
            formula = Formula(Math("0", "0"), _pieces(left - right, self))
        remark = [Paragraph(f"Taken to be positive: {', '.join(self.positive)}.")] if self.positive else []
        return [formula, *remark]

    def json(self) -> dict[str, Any]:
        return {"equation": str(self.to_sympy()), "positive": list(self.positive)}


def change(equation: Equation, position: Node, function: Node, independent: str, dependent: str) -> ChangedEquation:
    """Put `position` for the old variable and `function` for the old unknown; both are trees in the new ones.

    Denominators are cleared, and a common factor free of the unknown is cancelled.
    """
    taken = (equation.parameters | tree.parameters_of(position) | tree.parameters_of(function)) & {
        independent,
        dependent,
    }
    if taken or independent == dependent:
        raise InputError(f"the name {min(taken, default=dependent)} would stand for two things")
    names = as_parameters(independent, dependent, equation.order)
    speed = tree.derivative(position)
    if not flattened(speed, names)[0]:
        raise InputError(f"{equation.independent} must depend on the new variable {independent}")
    if not flattened(tree.partial(function, Unknown(0)), names)[0]:
        raise InputError(f"{equation.dependent} must depend on the new unknown {dependent}")
    nodes = {repr(name): node for node, name in names.items()}
    leaves: dict[Node, Node] = {Variable(): position, Unknown(0): function}
    for order in range(equation.order):
        slope = tree.divide(tree.derivative(leaves[Unknown(order)]), speed)
        leaves[Unknown(order + 1)] = as_tree(flattened(slope, names)[0], nodes)
    residual, positive = flattened(tree.rewrite(equation.residual, leaves=leaves), names)
    primed = {repr(names[Unknown(order)]) for order in range(1, equation.order + 1)}
    if not residual.parameters & primed:
        raise InputError(f"no derivative of {dependent} is left in the equation")
    summands = _normalised(residual, dependent, primed)
    left = [(scale, monomial) for scale, monomial in summands if _holds(monomial, primed)]
    right = [(-scale, monomial) for scale, monomial in summands if not _holds(monomial, primed)]
    sides = (tree.add(*(_term(*summand, nodes) for summand in side)) for side in (left, right))
    assumed = tuple(sorted(map(repr, positive)))
    return ChangedEquation(next(sides), next(sides), dependent, independent, equation.symbols, assumed)


def as_parameters(independent: str, dependent: str, order: int) -> dict[Node, Constant]:
    """Return a parameter for each leaf of a tree: x, y, y' and so on."""
    leaves: dict[Node, Constant] = {Unknown(k): Constant.parameter(dependent + "'" * k) for k in range(order + 1)}
    return {Variable(): Constant.parameter(independent), **leaves}


def flattened(node: Node, leaves: Mapping[Node, Constant]) -> tuple[Constant, set[Constant]]:
    """Return a tree multiplied out, with constants for its leaves, and what that takes to be positive."""
    positive: set[Constant] = set()

    def raised(base: Constant, exponent: Constant) -> Constant:
        if exponent.rational is None or exponent.rational.q != 1:
            positive.update(assumed_positive(base))
        return functions.power(base, exponent)

    def applied(function: str, argument: Constant, *indices: Constant) -> Constant:
        if function == "log":
            positive.update(assumed_positive(argument))
        return functions.apply(function, argument, *indices)

    def leaf(node: Node) -> Constant:
        return node.constant if isinstance(node, Value) else leaves[node]

    return tree.fold(node, leaf, raised, applied), positive


def _holds(monomial: Monomial, names: set[str]) -> bool:
    return any(atom.parameters & names for atom, _ in monomial)


def _normalised(residual: Constant, dependent: str, primed: set[str]) -> list[Summand]:
    """Return the numerator's terms, highest derivative first, without a factor that cannot vanish identically."""
    summands = residual.summands()
    common = tuple(
        (atom, min(dict(monomial).get(atom, fmpq(0)) for _, monomial in summands))
        for atom in residual.atoms
        if atom.kind == "exp" or not atom.parameters & {dependent, *primed}
    )

    def rank(summand: Summand) -> list[tuple[int, fmpq]]:
        orders = ((len(name), power) for atom, power in summand[1] for name in atom.parameters & primed)
        return sorted(orders, reverse=True)

    ranked = sorted(summands, key=rank, reverse=True)
    content = fmpq(0)
    for scale, _ in ranked:
        content = content.gcd(scale)
    content *= 1 if ranked[0][0] > 0 else -1
    return [(scale / content, divide(monomial, common)) for scale, monomial in ranked]


def as_tree(constant: Constant, nodes: Mapping[str, Node]) -> Node:
    if not constant.parameters & nodes.keys():
        return Value(constant)
    above, below = (tree.add(*(_term(*term, nodes) for term in part.summands())) for part in constant.as_fraction())
    return tree.divide(above, below)


def _term(scale: fmpq, monomial: Monomial, nodes: Mapping[str, Node]) -> Node:
    return tree.multiply(tree.number(scale), *(_factor(atom, exponent, nodes) for atom, exponent in monomial))


def _factor(atom: Atom, exponent: fmpq, nodes: Mapping[str, Node]) -> Node:
    if not atom.parameters & nodes.keys():
        return Value(Constant.of_atom(atom, exponent))
    if atom.kind == "exp":
        base, raised = as_power(atom, exponent)
        power = as_tree(raised, nodes)
        return tree.call("exp", power) if base is None else tree.power(as_tree(base, nodes), power)
    inner = nodes[atom.name] if atom.argument is None else as_tree(atom.argument, nodes)
    if atom.kind not in ("parameter", "base"):
        inner = tree.call(atom.kind, inner, *atom.indices)
    return _in_steps(inner, exponent)


def _in_steps(base: Node, exponent: fmpq) -> Node:
    """Return a power as a product of lower ones: a series' exponents may pass the limit on those that are typed."""
    steps = min(int(abs(exponent)) // _POWER_STEP, tree.MAX_NODES)
    step = _POWER_STEP if exponent > 0 else -_POWER_STEP
    return tree.multiply(*(base**step for _ in range(steps)), base ** (exponent - steps * step))


def _pieces(side: Constant, equation: Equation) -> list[Math]:
    """Typeset a sum with the highest derivatives first; in a term come constants, the variable, then the unknown."""
    stem = symbol(equation.dependent)
    written = {equation.independent: symbol(equation.independent), stem.text: stem}
    for primes in ("'" * order for order in range(1, equation.order + 1)):
        written[stem.text + primes] = Math(stem.text + primes, f"{{{stem.latex}{primes}}}")
    terms = []
    for scale, monomial in side.summands():
        powers = {atom.name: power for atom, power in monomial if atom.kind == "parameter" and atom.name in written}
        rest = [factor for factor in monomial if factor[0].kind != "parameter" or factor[0].name not in written]
        constants = tuple(factor for factor in rest if factor[0].parameters.isdisjoint(written))
        factors = [
            *monomial_factors(constants),
            *(factor for name, math in written.items() for factor in power_factors(math, powers.get(name, 0))),
            *monomial_factors(tuple(factor for factor in rest if factor not in constants)),
        ]
        rank = [powers.get(name, 0) for name in reversed(written)]
        terms.append((rank, term_pieces(scale / side.as_fraction()[1], factors)))
    return added(pieces for _, pieces in sorted(terms, key=lambda term: term[0], reverse=True))
