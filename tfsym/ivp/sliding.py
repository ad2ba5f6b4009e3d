"""Sliding modes: where both sides of a switch drive the solution back to it, the solution stays on it.

Its rate there is the one mean of the rates on the two sides that keeps the switch at zero (Filippov's rule), and it
leaves once a side lets go. In a tuple of sides, such a switch has SLIDING times the direction of travel.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import arb

from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, entry, is_identically_zero, leaves_of
from tfsym.equation.tree import Node
from tfsym.errors import DomainError
from tfsym.ivp.branch import Branch
from tfsym.ivp.path import SLIDING, Sides, Tangent
from tfsym.ivp.program import Program
from tfsym.ivp.roots import speed_of
from tfsym.ivp.switches import idle_switches, on_sides

_ZERO = tree.number(0)
Pivot = tuple[int, Node]  # an entry in which a switch is linear, and its slope in it


def _factor_sign(z: Node, other: Node) -> int:
    """Return the sign of the number by which two switches differ as a factor, as y - 1 and 2 - 2y do; else 0."""
    leaves: list[tree.Variable | tree.Unknown] = [tree.Variable(), *leaves_of(z)]
    crosses = (tree.partial(z, leaf) * other - z * tree.partial(other, leaf) for leaf in leaves)
    if leaves_of(z) != leaves_of(other) or not all(map(is_identically_zero, crosses)):
        return 0
    point = [arb(k + 2).log() / 3 for k in range(2 + max((leaf.index for leaf in leaves_of(z)), default=0))]
    product = Program([z * other], len(point)).balls(point[-1], point)[0]
    return (product > 0) - (product < 0)


def _on_surface(node: Node, z: Node, pivot: Pivot | None) -> Node:
    """Put in what a pivot is where z vanishes. That leaves no root of zero, and no fast mode across the surface."""
    if pivot is None:
        return node
    leaf, slope = entry(pivot[0]), pivot[1]
    try:
        return tree.rewrite(node, leaves={leaf: -tree.rewrite(z, leaves={leaf: _ZERO}) / slope})
    except DomainError:
        return node


class Regimes:
    """The analytic system that a form is for each tuple of sides."""

    def __init__(self, form: FirstOrder, switches: Sequence[Node]) -> None:
        self.form, self.switches = form, switches
        self._known: dict[Sides, tuple[FirstOrder, list[Node]]] = {}
        self._twins: dict[int, dict[int, int]] = {}

    def twins(self, place: int) -> dict[int, int]:
        """Return the switches that are multiples of one, itself among them, with the signs of the factors."""
        if place not in self._twins:
            signs = (1 if k == place else _factor_sign(self.switches[place], z) for k, z in enumerate(self.switches))
            self._twins[place] = {k: sign for k, sign in enumerate(signs) if sign}
        return self._twins[place]

    def with_side(self, sides: Sides, place: int, side: int) -> Sides:
        twins = self.twins(place)
        own = {k: side if abs(side) == SLIDING else side * sign for k, sign in twins.items()}
        return tuple(own.get(k, old) for k, old in enumerate(sides))

    def held(self, sides: Sides) -> list[int]:
        """Return one switch for each surface on which the solution slides."""
        return [k for k, side in enumerate(sides) if abs(side) == SLIDING and k == min(self.twins(k))]

    def __call__(self, sides: Sides) -> tuple[FirstOrder, list[Node]]:
        """Return the system, and what each switch is in it."""
        if sides not in self._known:
            self._known[sides] = self._sliding(sides, held[0]) if (held := self.held(sides)) else self._plain(sides)
        return self._known[sides]

    def _plain(self, sides: Sides) -> tuple[FirstOrder, list[Node]]:
        signs = dict(zip(self.switches, sides))
        highest, switches = ([on_sides(node, signs) for node in nodes] for nodes in (self.form.highest, signs))
        idle = () if self.form.jumps else idle_switches(self.form.highest, signs)
        switches = [tree.number(signs[z]) if z in idle else node for z, node in zip(signs, switches)]
        return replace(self.form, highest=tuple(highest), impulses=()), switches

    def _sliding(self, sides: Sides, place: int) -> tuple[FirstOrder, list[Node]]:
        (above, switches), (below, _) = (self(self.with_side(sides, place, side)) for side in (1, -1))
        z, pivot = switches[place], self.pivot(sides, place)
        down, up = (_on_surface(speed_of(z, form.rates), z, pivot) for form in (above, below))
        if is_identically_zero(up - down):  # the switch does not act on its own speed, so nothing can hold it
            return above, switches
        pairs = ([_on_surface(node, z, pivot) for node in pair] for pair in zip(above.highest, below.highest))
        highest = [a if a == b else (up * a - down * b) / (up - down) for a, b in pairs]
        if pivot:  # the same rate, but exactly 0 for what is at rest
            at, slope = pivot
            rates = [_ZERO if k == at else rate for k, rate in enumerate(replace(above, highest=tuple(highest)).rates)]
            highest[above.places[at][0]] = -speed_of(z, rates) / slope
        return replace(above, highest=tuple(highest)), switches

    def pivot(self, sides: Sides, place: int) -> Pivot | None:
        """Return an entry whose rate a switch changes and in which it has a constant slope, with that slope."""
        (above, switches), (below, _) = (self(self.with_side(sides, place, side)) for side in (1, -1))
        slopes = ((k, tree.partial(switches[place], entry(k))) for k in range(above.size))
        usable = ((k, slope) for k, slope in slopes if slope.is_constant and slope != _ZERO)
        return next(((k, slope) for k, slope in usable if above.rates[k] != below.rates[k]), None)

    def slides(self, cycle: Sequence[Sides], way: int) -> Iterator[Sides]:
        """Yield the sides on which a solution may slide, if each of a cycle of sides has sent it on to the next."""
        for place in range(len(self.switches)):
            if {1, -1} <= {sides[place] for sides in cycle} and len({self(sides)[1][place] for sides in cycle}) == 1:
                yield from (self.with_side(sides, place, SLIDING * way) for sides in cycle)


class Slide:
    """The steps along some switches. Its `branch` watches the other switches, and whether each side still pushes."""

    def __init__(self, regimes: Regimes, sides: Sides) -> None:
        self._regimes, self._sides = regimes, sides
        form, switches = regimes(sides)
        self._watched: dict[tuple[int, Node], int] = {}  # for a switch and a node, the sign that the node must keep
        self._exits: dict[tuple[int, Node], int] = {}  # the side to which the solution leaves if it does not
        self._pivots: list[tuple[int, Program]] = []
        for place in regimes.held(sides):
            surface, pivot = switches[place], regimes.pivot(sides, place)
            for side in (1, -1):
                beside, nodes = regimes(regimes.with_side(sides, place, side))
                self._watched |= {(k, z): sides[k] for k, z in enumerate(nodes) if abs(sides[k]) != SLIDING}
                speed = _on_surface(speed_of(surface, beside.rates), surface, pivot)
                push = place, speed * (-side * sides[place] // SLIDING)
                self._watched[push], self._exits[push] = 1, side
            if pivot:
                self._pivots.append((pivot[0], Program([surface / pivot[1]], form.size)))
        self.branch = Branch(form, [node for _, node in self._watched], tuple(self._watched.values()))

    def projected(self, x: arb, entries: Sequence[arb]) -> list[arb]:
        """Return a state without the rounding error by which it misses the switches."""
        state = list(entries)
        for place, miss in self._pivots:
            state[place] = (state[place] - miss.balls(x, state)[0]).mid()
        return state

    def translated(self, found: tuple[Tangent, arb] | Sides) -> tuple[Tangent, arb] | Sides:
        """Return what a step of its `branch` gave, in terms of the equation's own switches."""
        if isinstance(found[0], Tangent):
            tangent, following = found
            switch = None if tangent.switch is None else list(self._watched)[tangent.switch][0]
            return tangent._replace(step=replace(tangent.step, sides=self._sides), switch=switch), following
        key, sign = next((key, new) for (key, old), new in zip(self._watched.items(), found) if new != old)
        return self._regimes.with_side(self._sides, key[0], self._exits.get(key, sign))
