"""Any equation or system as Y' = F(x, Y), where Y lists each function and its lower derivatives.

>>> from tfsym.parse.equations import read_equation
>>> form = first_order(read_equation("2y'' = y"))
>>> form.orders, form.rates[0], form.rates[1] == entry(0) / 2
((2,), Unknown(order=0, index=1), True)

An equation that gives no highest derivative, or is not linear in them, is differentiated; it then remains as a
constraint, which need hold at one point only.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

from flint import acb

from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.change import as_tree
from tfsym.equation.jumps import Jumps
from tfsym.equation.ode import Equation, System
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import InputError
from tfsym.numerics.precision import working_precision

_ZERO = tree.number(0)
_MOST_EXTRA_BITS = 4096  # for a tree whose terms differ much in size
SINGULAR = "the system is singular: its equations depend on each other or conflict, so they do not fix every function"


def entry(place: int) -> Unknown:
    """Return the leaf for an entry of the state; the unknown constants follow the state's own entries."""
    return Unknown(0, place)


def leaves_of(node: Node) -> set[Unknown]:
    return {part for part in node.walk() if isinstance(part, Unknown)}


@dataclass(frozen=True)
class FirstOrder:
    orders: tuple[int, ...]
    highest: tuple[Node, ...]  # each function's derivative of its order
    constraints: tuple[Node, ...]
    unknowns: tuple[str, ...]
    jumps: Jumps | None = None
    impulses: tuple[Node, ...] = ()  # a term of each rate that is zero in balls, and stands for the jumps in doubles

    @cached_property
    def firsts(self) -> list[int]:
        """Where each function's entries begin."""
        return [0, *accumulate(self.orders)]

    @property
    def size(self) -> int:
        return self.firsts[-1]

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """The function and the order of each entry."""
        return [(function, k) for function, order in enumerate(self.orders) for k in range(order)]

    @cached_property
    def rates(self) -> list[Node]:
        rates = [self.jet(function, k + 1) for function, k in self.places]
        return [rate + term for rate, term in zip(rates, self.impulses)] if self.impulses else rates

    @property
    def lets_value_jump(self) -> bool:
        """Whether the first function itself jumps somewhere, and not only its derivatives."""
        return bool(self.impulses) and self.impulses[0] != _ZERO

    def in_state(self, node: Node) -> Node:
        """Return an expression in the equation's own leaves and names, in terms of the state."""
        jets: dict[Node, Node] = {leaf: self.jet(leaf.index, leaf.order) for leaf in leaves_of(node)}
        names: dict[str, Node] = {name: entry(self.size + k) for k, name in enumerate(self.unknowns)}
        return with_leaves(tree.rewrite(node, leaves=jets), names)

    @cached_property
    def slopes(self) -> list[dict[int, Node]]:
        """The partial derivatives of each rate that are not zero, by the place of the entry."""
        found = ({leaf.index: tree.partial(rate, leaf) for leaf in leaves_of(rate)} for rate in self.rates)
        return [{place: slope for place, slope in sorted(row.items()) if slope != _ZERO} for row in found]

    @cached_property
    def is_linear(self) -> bool:
        """Whether the rates are linear in the functions, whatever they are in the unknown constants."""
        in_functions = (slope for row in self.slopes for place, slope in row.items() if place < self.size)
        calls = (
            node for rate in self.rates for node in rate.walk() if isinstance(node, tree.Call)
        )  # sign has no slope
        return not self.constraints and all(
            leaf.index >= self.size for node in (*in_functions, *calls) for leaf in leaves_of(node)
        )

    def jet(self, function: int, order: int) -> Node:
        """Return any derivative of a function, in terms of the state."""
        if order < self.orders[function]:
            return entry(self.firsts[function] + order)
        node = self.highest[function]
        for _ in range(order - self.orders[function]):
            moving = sorted(leaf.index for leaf in leaves_of(node) if leaf.index < self.size)
            parts = (tree.partial(node, entry(place)) * self.rates[place] for place in moving)
            node = tree.add(tree.partial(node, tree.Variable()), *parts)
        return node


def is_identically_zero(node: Node) -> bool:
    """Tell whether a tree is zero at an arbitrary complex point, as far as balls can tell. Its units do not matter."""
    if isinstance(node, tree.Value):
        return not node.constant
    leaves = sorted(leaves_of(node), key=repr)
    flat = tree.rewrite(node, leaves={leaf: Unknown(k) for k, leaf in enumerate(leaves)})
    names = sorted(tree.parameters_of(node))
    with working_precision(256 + min(2 * tree.spread_of(node), _MOST_EXTRA_BITS)):
        x, *values = (acb(k + 2).log().sin() / 3 + acb(0.6, 0.01) for k in range(len(leaves) + len(names) + 1))
        columns = [[value] for value in values[len(names) :]]
        value = evaluate(flat, [x], columns, dict(zip(names, values)))[0]
        return bool(value.is_finite() and value.contains(0))


def _tops(rows: Sequence[Node]) -> list[Unknown]:
    orders = [0] * len(rows)
    for leaf in (leaf for row in rows for leaf in leaves_of(row)):
        orders[leaf.index] = max(orders[leaf.index], leaf.order)
    return [Unknown(order, function) for function, order in enumerate(orders)]


def uncoupled(system: System) -> System:
    """Return the system with a row whose highest derivatives repeat the others' replaced by what is left of it."""
    if isinstance(found := _solved(system.rows, _tops(system.rows)), list):
        return system
    return replace(system, rows=(*system.rows[: found[0]], found[1], *system.rows[found[0] + 1 :])).subs({})


def _solved(rows: Sequence[Node], tops: Sequence[Unknown]) -> list[Node] | tuple[int, Node]:
    """Return the highest derivatives; or else the place of a row that gives none, and the constraint that it is."""
    for place, row in enumerate(rows):
        if any(leaves_of(tree.partial(row, top)).intersection(tops) for top in leaves_of(row).intersection(tops)):
            return place, row
    pivots: dict[Unknown, Node] = {}
    for place, row in enumerate(rows):
        while known := next((top for top in sorted(leaves_of(row), key=repr) if top in pivots), None):
            row = tree.rewrite(row, leaves={known: pivots[known]})
        present = sorted(leaves_of(row).intersection(tops), key=lambda top: top.index)
        weights = ((top, tree.partial(row, top)) for top in present)
        usable = [(top, weight) for top, weight in weights if not is_identically_zero(weight)]
        if not usable:
            return place, tree.rewrite(row, leaves=dict.fromkeys(present, _ZERO))
        top, weight = min(usable, key=lambda pair: (not pair[1].is_constant, pair[1].size))
        pivots[top] = -tree.rewrite(row, leaves={top: _ZERO}) / weight
    found: dict[Node, Node] = {}
    for top, value in reversed(pivots.items()):
        found[top] = tree.rewrite(value, leaves=found)
    return [found[top] for top in tops]


def with_leaves(node: Node, leaves: dict[str, Node]) -> Node:
    def raised(base: Node, exponent: Constant) -> Node:
        return tree.power(base, as_tree(exponent, leaves))

    def applied(function: str, argument: Node, *indices: Constant) -> Node:
        return getattr(tree.Rules(), function)(*(as_tree(index, leaves) for index in indices), argument)

    def leaf(part: Node) -> Node:
        return as_tree(part.constant, leaves) if isinstance(part, tree.Value) else part

    if not tree.parameters_of(node) & leaves.keys():
        return node
    return tree.fold(node, leaf, raised, applied, lambda terms: tree.add(*terms), lambda parts: tree.multiply(*parts))


def first_order(equation: Equation, unknowns: Sequence[str] = ()) -> FirstOrder:
    """Return the explicit form, in which the parameters `unknowns` are leaves."""
    rows, constraints = list(equation.residuals), []
    for _ in range(2 * equation.order + len(rows) + 2):
        if isinstance(found := _solved(rows, tops := _tops(rows)), list):
            break
        place, constraint = found
        if all(is_identically_zero(tree.partial(constraint, leaf)) for leaf in leaves_of(constraint)):
            raise InputError(SINGULAR)
        constraints.append(constraint)
        rows[place] = tree.derivative(constraint)
    else:
        raise InputError(SINGULAR)
    orders = [top.order for top in tops]
    lower = [Unknown(k, function) for function, order in enumerate(orders) for k in range(order)]
    state: dict[Node, Node] = {leaf: entry(place) for place, leaf in enumerate(lower)}
    names: dict[str, Node] = {name: entry(len(lower) + place) for place, name in enumerate(unknowns)}
    highest = [with_leaves(tree.rewrite(node, leaves=state), names) for node in found]
    state |= dict(zip(tops, (tree.rewrite(node, leaves=state) for node in found)))
    kept = tuple(with_leaves(tree.rewrite(node, leaves=state), names) for node in constraints)
    return FirstOrder(tuple(orders), tuple(highest), kept, tuple(unknowns))
