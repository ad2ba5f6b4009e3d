"""The differential equation of a formula.

The formula is a polynomial in its exponentials, radicals and special functions. If the derivatives of its monomials
span a finite space over the rational functions, the first of its derivatives that depends on those before it gives a
linear equation (Stanley, European J. Combin. 1 (1980) 175).

>>> from tfsym.notation.printer import node_math
>>> node_math(equation_of(tree.call("atan", tree.Variable())), "x", ["f"]).text
"(x^2 + 1)*f'' + 2*x*f'"
"""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from math import prod

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.polynomials import Polynomial, divided
from tfsym.algebra.ring import Atom
from tfsym.algebra.table.functions import entry
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.tree import Node, Unknown
from tfsym.local.general.field import (
    S_ATOM,
    S_NAME,
    WAVES,
    Field,
    S,
    by_exponentials,
    collected,
    own_equation,
    product,
    varies,
)
from tfsym.local.general.rational import Span, integer, is_nonzero, without_denominators
from tfsym.series.chart import Chart
from tfsym.series.network import Network
from tfsym.series.streams import Term

MAX_ORDER = 12  # elimination over rational functions swells quickly past it
_LARGEST_RADICAL = 6  # the index of a root whose algebraic relation is used
_F_NAME = "@f"


class _Functions(Field):
    def __init__(self, leaves: Mapping[Node, Constant] | None = None) -> None:
        self.values: dict[Node, Constant] = {tree.Variable(): S, **(leaves or {})}
        self._slopes: dict[str, Callable[[], Constant]] = {}  # lazy, since each may bring a new generator

    def slope(self, name: str) -> Constant:
        return self._slopes[name]()

    def _generator(self, slope: Callable[[], Constant]) -> Constant:
        name = f"@g{len(self._slopes)}"
        self._slopes[name] = slope
        return Constant.parameter(name)

    def value(self, node: Node) -> Constant:
        if node not in self.values:
            self.values[node] = tree.constant_value(node) if node.is_constant else self._value(node)
        return self.values[node]

    def _value(self, node: Node) -> Constant:
        parts = [self.value(child) for child in node.children]
        if isinstance(node, tree.Power):
            return self._power(node.base, node.exponent)
        if not isinstance(node, tree.Call):
            return total(parts) if isinstance(node, tree.Sum) else prod(parts, start=ONE)
        z = parts[0]
        if node.function in ("exp", *WAVES):
            return self._exponential(node) or by_exponentials(node.function, z)
        if (equation := own_equation(node, z)) is None:
            slope = partial(tree.slope_of, node.function, node.argument, *node.indices)
            return self._generator(lambda: self.value(slope()) * self.derivative(z))
        jets: list[Constant] = []

        def next_jet(order: int) -> Constant:
            rest = jets[order] if order < len(jets) else -total(p * f for p, f in zip(equation, jets)) / equation[-1]
            return rest * self.derivative(z)

        jets += [self._generator(partial(next_jet, order)) for order in range(1, len(equation))]
        return jets[0]

    def _exponential(self, node: tree.Call) -> Constant | None:
        """Return exp of a multiple of a function for which the table knows it, as exp(W) = z/W."""
        for inner in node.argument.walk() if node.function == "exp" else ():
            if isinstance(inner, tree.Call) and (rule := entry(inner.function).exponential):
                count = integer(self.value(node.argument) / self.value(inner))
                if count and (found := tree.by_rule(rule, inner.function, inner.argument)):
                    return self.value(found) ** count
        return None

    def _power(self, node: Node, exponent: Constant) -> Constant:
        """A radical is a root of its equation, whichever: every branch has the same differential equation."""
        base, rational = self.value(node), functions.Rules.rational_part(exponent)
        rational = rational if rational.q <= _LARGEST_RADICAL else fmpq(0)
        rest = exponent - rational
        power = functions.exp(rest * self.value(tree.Call("log", node))) if rest else ONE
        if rational.q == 1:
            return power * base ** int(rational.p)
        above, below = base.as_fraction()
        radicand = (above * below ** int(rational.q - 1)).trimmed()
        atom = Atom("base", f"({base})^{rational.q if below != 1 else 1}", radicand, (radicand,))
        return power * Constant.of_atom(atom, rational) / below ** int(rational.p)


def equation_of(formula: Node) -> Node | None:
    """Return the left side of a linear equation, or else of Riccati's; None if neither is found."""
    field = _Functions()
    value = field.value(formula)
    return _linear(field, value) if _closes(field, value) else _riccati(field, value)


def equation_of_root(polynomial: Node) -> Node | None:
    """Return the linear equation of an algebraic function, from its derivatives modulo its polynomial."""
    field, y = _Functions({Unknown(0): Constant.parameter(_F_NAME)}), Constant.parameter(_F_NAME)
    whole = field.value(polynomial).as_fraction()[0]
    modulus = tuple(functions.coefficients_in(whole, _F_NAME) or ())
    others = {atom for part in modulus for atom in part.atoms if varies(atom)} - {S_ATOM}
    if others or not 2 <= len(modulus) <= _LARGEST_RADICAL + 1:
        return None

    def reduced(value: Constant) -> Polynomial:
        return divided(tuple(functions.coefficients_in(value, _F_NAME) or ()), modulus)[1]

    def slopes(parts: Polynomial) -> tuple[Constant, Constant]:
        """Return the partial derivatives by the variable and by the function."""
        by_y = [part * n for n, part in enumerate(parts)][1:]
        return functions.polynomial_value(list(map(field.derivative, parts)), y), functions.polynomial_value(by_y, y)

    (by_x, by_y), span = slopes(modulus), Span()
    if any(span.add(dict(enumerate(reduced(by_y * y**n)))) for n in range(len(modulus) - 1)):
        return None  # the polynomial has a repeated factor
    slope = functions.polynomial_value((span.add(dict(enumerate(reduced(by_x)))) or [])[:-1], y)
    parts, span = reduced(y), Span()
    while (weights := span.add(dict(enumerate(parts)))) is None:
        by_x, by_y = slopes(parts)
        parts = reduced(by_x + by_y * slope)
    return _written(weights, [Unknown(order) for order in range(len(weights))])


def solves(formula: Node, residual: Node, order: int, chart: Chart) -> bool:
    """Tell whether a formula makes a residual zero identically."""
    jets = [formula]
    while len(jets) <= order:
        jets.append(tree.derivative(jets[-1]))
    leaves: dict[Node, Node] = {Unknown(n): jet for n, jet in enumerate(jets)}

    def field() -> _Functions:
        found = _Functions()
        found.values.update({unknown: found.value(jet) for unknown, jet in leaves.items()})
        return found

    def opens_as(node: Node) -> Term | None:
        return Network(chart.position_in_w).compile(tree.rewrite(node, leaves=leaves)).leading()

    if not field().value(residual):  # on every branch of its radicals
        return True
    for node in filter(_has_first_order_equation, dict.fromkeys(residual.walk())):
        # A + B u = 0 holds if -A/B has the equation of u, and so is a multiple of it, and has its leading term too.
        known = field()
        known.values[node] = Constant.parameter(_F_NAME)
        parts = functions.coefficients_in(known.value(residual), _F_NAME) or []
        if len(parts) != 2 or not parts[0] or any(_is_inside(node, other) for other in residual.walk()):
            continue
        u, z = -parts[0] / parts[1], known.value(node.children[0])
        rate = known.derivative(z) * (node.exponent / z if isinstance(node, tree.Power) else ONE)
        if not known.derivative(u) - rate * u:
            free, whole = (_with(residual, node, tree.number(n)) for n in (0, 1))
            own, other = opens_as(node), opens_as(tree.divide(free, tree.subtract(free, whole)))
            return own is not None and other is not None and own[0] == other[0] and not is_nonzero(own[1] - other[1])
    return False


def _has_first_order_equation(node: Node) -> bool:
    """Tell whether it is a root or an exponential of the unknown."""
    is_root = isinstance(node, tree.Power) and integer(node.exponent) is None
    is_exponential = isinstance(node, tree.Call) and node.function == "exp"
    return (is_root or is_exponential) and any(isinstance(part, Unknown) for part in node.walk())


def _is_inside(node: Node, other: Node) -> bool:
    return isinstance(other, tree.Call | tree.Power) and node in other.children[0].walk()


def _with(whole: Node, old: Node, new: Node) -> Node:
    if whole == old or not whole.children:
        return new if whole == old else whole
    return tree.with_children(whole, tuple(_with(child, old, new) for child in whole.children))


def _closes(field: Field, value: Constant) -> bool:
    monomials = collected(value, True)
    seen = list(monomials or ())
    for monomial in seen:
        if len(seen) > MAX_ORDER or (found := collected(field.derivative(product(monomial)), True)) is None:
            return False
        seen += [other for other in found if other not in seen]
    return monomials is not None


def _linear(field: Field, value: Constant) -> Node:
    span = Span()
    while (weights := span.add(collected(value, True) or {})) is None:
        value = field.derivative(value)
    return _written(weights, [Unknown(order) for order in range(len(weights))])


def _riccati(field: Field, value: Constant) -> Node | None:
    """f = (a + b g)/(c + d g) in one generator g gives g, and so f', as a rational function of f."""
    atoms = [atom for atom in value.atoms if varies(atom) and atom != S_ATOM]
    if len(atoms) != 1 or atoms[0].kind == "base":
        return None
    parts = [collected(part, True) or {} for part in value.as_fraction()]
    powers = {monomial[0][1] for part in parts for monomial in part if monomial}
    if len(powers) != 1:
        return None
    power, f = powers.pop(), Constant.parameter(_F_NAME)
    (a, b), (c, d) = ([part.get(key, ZERO) for key in ((), ((atoms[0], power),))] for part in parts)
    slopes = [collected(part, True) or {} for part in field.derivative(value).as_fraction()]
    keys = [key for part in slopes for key in part if key]
    if any(len(key) > 1 or key[0][0] != atoms[0] or (key[0][1] / power).q != 1 for key in keys):
        return None
    generator = (a - c * f) / (d * f - b)
    above, below = (
        total(scale * generator ** int(key[0][1] / power if key else 0) for key, scale in part.items())
        for part in slopes
    )
    right, left = (functions.coefficients_in(part, _F_NAME) or [] for part in (above / below).as_fraction())
    y = Unknown(0)
    terms = [*(y**n for n in range(len(right))), *(y**n * Unknown(1) for n in range(len(left)))]
    return _written([*(-part for part in right), *left], terms)


def _written(weights: list[Constant], terms: list[Node]) -> Node:
    """Return the sum with the last term first, and its polynomial coefficients factored."""
    weights = without_denominators(weight / weights[-1] for weight in weights)
    sign = 1 if weights[-1].summands()[0][0] > 0 else -1

    def in_factors(weight: Constant) -> Node:
        content, factors = irreducible_factors((weight * sign).trimmed())
        nodes = (as_tree(factor, {S_NAME: tree.Variable()}) ** count for factor, count in factors)
        return reduce(tree.multiply, nodes, tree.as_node(content))

    return tree.add(*(in_factors(weight) * term for weight, term in reversed(list(zip(weights, terms))) if weight))
