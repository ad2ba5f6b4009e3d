"""The state after a jump, from the state before it.

A row is a distribution there: a sum of a delta and its derivatives, whose coefficients must vanish. The derivative of
a flux gives the flux's jump times a delta, and a smooth factor acts by Leibniz's rule. A delta
times something that jumps with it has no meaning, and is refused.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from math import comb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.table.steps import BUMP, DELTA, PRIME
from tfsym.algebra.values import real_sign
from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, is_identically_zero, leaves_of
from tfsym.equation.jumps import Jumps, classical, is_call, is_singular
from tfsym.equation.tree import Node, Unknown, Value
from tfsym.errors import DomainError, InputError, UnsupportedError
from tfsym.ivp.switches import on_sides, switches_of

Sides = Mapping[Node, int]
_ZERO: Node = tree.number(0)
_ILL_DEFINED = (
    "the problem is not defined at a jump: a delta, or the derivative of something that jumps, is multiplied by"
    " something that jumps there too. Write a piecewise coefficient inside the derivative, as in (k y')', or give the"
    " jump as a condition, as in y(1+) = 2 y(1-)"
)


class _Crossing:
    """Its relations hold the functions before the jump, and after it with `count` added to their indices."""

    def __init__(self, jumps: Jumps, orders: Sequence[int], before: Sides, after: Sides) -> None:
        self.jumps, self.orders, self.before, self.after, self.count = jumps, orders, before, after, len(orders)
        self.flipped = {z for z in before if before[z] != after[z]}
        self.lowest = [order - 1 for order in orders]  # of the derivatives that the equations may make jump
        self.products: list[tuple[Node, Node]] = []  # of a factor and a delta's coefficient
        for row in filter(self._is_active, jumps.rows):
            for leaf in leaves_of(classical(row)):
                if leaf.order == orders[leaf.index]:
                    self.lowest[leaf.index] = min(self.lowest[leaf.index], leaf.order - self._active_depth(row))

    def _is_active(self, node: Node) -> bool:
        singular = [part for part in node.walk() if is_call(part, DELTA, PRIME)]
        return not self.flipped.isdisjoint(switches_of(singular))

    def _active_depth(self, node: Node) -> int:
        """Return how many of a delta and its derivatives a tree may hold here."""
        inner = max(map(self._active_depth, node.children), default=0)
        return inner + 1 if is_call(node, DELTA, PRIME) and self._is_active(node) else inner

    def _later(self, node: Node) -> Node:
        return tree.rewrite(node, leaves={at: Unknown(at.order, at.index + self.count) for at in leaves_of(node)})

    def _jump(self, node: Node) -> Node:
        return self._later(on_sides(plain := classical(node), self.after)) - on_sides(plain, self.before)

    def _deltas(self, node: Node) -> list[Node]:
        """Return the coefficients of the delta and its derivatives, times the direction of travel."""
        if isinstance(node, Unknown):
            orders = range(node.order - 1, max(self.lowest[node.index], 0) - 1, -1)
            return [self._jump(Unknown(order, node.index)) for order in orders]
        if is_call(node, DELTA):
            z = node.children[0]
            return [self.after[z] / tree.derivative(on_sides(z, self.after))] if z in self.flipped else []
        parts = list(map(self._deltas, node.children))
        if is_call(node, PRIME):
            return [self._jump(node.children[0]), *parts[0]] if parts[0] or self._may_jump(node.children[0]) else []
        if isinstance(node, tree.Sum) or not any(parts):
            return [tree.add(*terms) for terms in zip_longest(*parts, fillvalue=_ZERO)]
        singular = [k for k, part in enumerate(parts) if part]
        if not isinstance(node, tree.Product) or len(singular) > 1:
            raise InputError(_ILL_DEFINED)
        others = (factor for k, factor in enumerate(node.factors) if k != singular[0])
        return self._times(classical(tree.multiply(*others)), parts[singular[0]])

    def _may_jump(self, node: Node) -> bool:
        has_leaf = any(leaf.order >= self.lowest[leaf.index] for leaf in leaves_of(classical(node)))
        return has_leaf or not self.flipped.isdisjoint(switches_of([node]))

    def _times(self, factor: Node, deltas: Sequence[Node]) -> list[Node]:
        slopes = [factor]
        for _ in deltas[1:]:
            slopes.append(tree.derivative(slopes[-1]))
        self.products += [(slope, delta) for m, slope in enumerate(slopes) for delta in deltas[m:]]
        weights = [on_sides(slope, self.before) * (-1) ** m for m, slope in enumerate(slopes)]
        return [
            tree.add(*(weight * delta * comb(k + m, m) for m, (weight, delta) in enumerate(zip(weights, deltas[k:]))))
            for k in range(len(deltas))
        ]

    def _given(self) -> Iterator[Node]:
        """Yield the conditions at the interface."""
        for z, relation in (pair for pair in self.jumps.interfaces if pair[0] in self.flipped):
            leaves: dict[Node, Node] = {}
            for leaf in leaves_of(relation):
                side, function = divmod(leaf.index, self.count)
                is_later = side < 2 and (side == 1) == (self.after[z] > 0)
                leaves[leaf] = Unknown(leaf.order, function + self.count * is_later)
                if side == 2:
                    self.products.append((leaves[leaf], tree.number(1)))
            yield tree.rewrite(relation, leaves=leaves)

    def _eliminated(self, relation: Node, solved: dict[Node, Node]) -> Node | None:
        """Solve a relation for one more value after the jump. If it holds none, return what is left of it."""
        relation = tree.rewrite(relation, leaves=solved)
        later = sorted(
            (at for at in leaves_of(relation) if at.index >= self.count), key=lambda at: (-at.order, at.index)
        )
        weights = [(at, weight) for at in later if not is_identically_zero(weight := tree.partial(relation, at))]
        if not weights:
            return relation
        if (pivot := next((pair for pair in weights if pair[0] not in leaves_of(pair[1])), None)) is None:
            raise UnsupportedError("a condition at a jump must be linear in a value on the side that it leads to")
        value = -tree.rewrite(relation, leaves={pivot[0]: _ZERO}) / pivot[1]
        solved.update({at: tree.rewrite(old, leaves={pivot[0]: value}) for at, old in solved.items()})
        solved[pivot[0]] = value
        return None

    def solution(self) -> dict[Unknown, Node]:
        """The user's conditions count first, then the equations. What they leave open is continuous."""
        given, solved = list(self._given()), dict[Node, Node]()
        if not given and not any(map(self._is_active, self.jumps.rows)):
            return {}
        if any(low < 0 < order for low, order in zip(self.lowest, self.orders)) or 0 in self.orders:
            raise UnsupportedError("the solution itself would hold a delta, or an algebraic equation holds across one")
        state = [Unknown(k, j) for j, order in enumerate(self.orders) for k in range(order)]
        for relation in given:
            if (rest := self._eliminated(relation, solved)) is not None and not is_identically_zero(rest):
                raise InputError("the conditions at an interface are too many, or do not give the values past it")
        rows = ((row, self._deltas(row)) for row in self.jumps.rows)
        for row, relation in ((row, relation) for row, deltas in rows for relation in reversed(deltas)):
            rest = self._eliminated(relation, solved)
            has_source = any(is_call(part, DELTA) and part.children[0] in self.flipped for part in row.walk())
            if rest is not None and (has_source or not given) and not is_identically_zero(rest):
                raise InputError("a delta of the equation conflicts with the other conditions at its place")
        for leaf in sorted(state, key=lambda leaf: -leaf.order):
            self._eliminated(self._jump(leaf), solved)
        self._check_defined(solved)
        found = {leaf: solved[self._later(leaf)] for leaf in state}
        return {leaf: value for leaf, value in found.items() if not is_identically_zero(value - leaf)}

    def _check_defined(self, solved: Mapping[Node, Node]) -> None:
        def is_zero(node: Node) -> bool:
            return is_identically_zero(tree.rewrite(node, leaves=solved))

        arguments = ((z, tree.number(1)) for z in self.flipped if leaves_of(z))
        if not all(is_zero(delta) or is_zero(self._jump(factor)) for factor, delta in (*self.products, *arguments)):
            raise InputError(_ILL_DEFINED)


def jump_map(form: FirstOrder, before: Sides, after: Sides) -> dict[Unknown, Node]:
    """Return each derivative that jumps, in terms of those before. The sides are those of the `jump_switches`."""
    assert form.jumps
    return _Crossing(form.jumps, form.orders[: form.jumps.functions], before, after).solution()


def jump_switches(jumps: Jumps | None) -> list[Node]:
    """Return the arguments that may change sign at a jump, in the equation's own leaves."""
    roots = [*jumps.rows, *(tree.Call(DELTA, z) for z in jumps.sources)] if jumps else []
    return [z for z in switches_of(roots) if not is_singular(z)]


def _root(z: Node) -> tuple[Constant, int] | None:
    """Return the zero of a linear function of x, and the sign of its slope."""
    if leaves_of(z) or switches_of([z]) or not isinstance(slope := tree.derivative(z), Value) or not slope.constant:
        return None
    return -tree.constant_value(z, ZERO) / slope.constant, real_sign(slope.constant) or 1


def _places(jumps: Jumps) -> Iterator[tuple[Node, dict[Node, int], Constant | None]]:
    """Yield for each place an argument, the sides where that is positive, and the value of x if it is known."""
    groups: dict[Constant, dict[Node, int]] = {}
    switches = jump_switches(jumps)
    for z in switches:
        if root := _root(z):
            groups.setdefault(root[0], {})[z] = root[1]
        else:
            yield z, {z: 1} | {other: -1 for other in switches if is_identically_zero(z + other)}, None
    for place, sides in groups.items():
        yield tree.Variable() - place, sides, place


def _generator(leaf: Unknown, value: Node) -> Node:
    """Return a rate whose flow over a unit of time is the jump, if that is a shift or a factor; else roughly so."""
    ratio, rest = tree.partial(value, leaf), tree.rewrite(value, leaves={leaf: _ZERO})
    if leaf in leaves_of(ratio) or is_identically_zero(ratio) or is_identically_zero(ratio + 1):
        return value - leaf
    if is_identically_zero(ratio - 1):
        return rest
    shift = _ZERO if is_identically_zero(rest) else 2 * rest / (1 + ratio)
    return tree.call("log", ratio**2) / 2 * leaf + shift


def jumps_of(form: FirstOrder) -> Iterator[tuple[Node, Constant | None, dict[Unknown, Node]]]:
    """Yield each jump alone: an argument that rises through zero there, its place if that is known, and its map."""
    seen: set[Node] = set()
    for z, sides, place in _places(form.jumps) if form.jumps else ():
        if seen.isdisjoint(sides) and (found := jump_map(form, {node: -side for node, side in sides.items()}, sides)):
            at: dict[Node, Node] = {} if place is None else {tree.Variable(): Value(place)}
            try:
                yield z, place, {leaf: tree.rewrite(value, leaves=at) for leaf, value in found.items()}
            except DomainError:  # it may lie outside the interval, or at a singular end
                yield z, place, found
        seen.update(sides)


def with_jumps(form: FirstOrder, jumps: Jumps, width: Constant) -> FirstOrder:
    """Return a form whose rates hold, for each jump, a bump of some width that only doubles see."""
    form, impulses = replace(form, jumps=jumps), [_ZERO] * form.size
    for z, _, found in jumps_of(form):
        if form.constraints:
            raise UnsupportedError("a solution can jump only if the equations are linear in their highest derivatives")
        bump = tree.call(BUMP, z / width) * tree.derivative(z) / width
        for leaf, value in found.items():
            impulses[form.firsts[leaf.index] + leaf.order] += form.in_state(bump * _generator(leaf, value))
    return replace(form, impulses=tuple(impulses))
