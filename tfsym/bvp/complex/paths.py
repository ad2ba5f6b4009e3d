"""Analytic continuation of a solution along polygons in the complex plane.

On the leg x = a + d t the state obeys Y' = d F(x, Y), whose parts are a real system for the Taylor stepper.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from flint import acb, arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.complex.branches import extended
from tfsym.bvp.complex.numbers import cell, parts_of
from tfsym.bvp.complex.parts import Pair, Splitter, is_analytic, may_have_branches, replaced
from tfsym.bvp.refine.confirmation import is_lost, lacking_bits
from tfsym.bvp.shooting.multiple import too_many_steps
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.first_order import FirstOrder, entry, first_order, leaves_of
from tfsym.equation.ode import Equation
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.errors import DomainError, UnsupportedError
from tfsym.ivp.path import STUCK_SHARE, Stuck
from tfsym.ivp.stepper import Stepper
from tfsym.numerics.precision import working_precision
from tfsym.progress import track

_MOST_ROUNDS = 8  # each may double the precision
_GUARD_BITS = 24
_PLACE_DIGITS = 10  # of a singularity, in a message
Polygon = tuple[Constant, ...]  # from a real point at which the solution is known
Place = tuple[int, int]  # a function and an order of derivative


class Start(NamedTuple):
    """What is known at a polygon's first point: derivatives, and the unknown constants."""

    derivatives: Mapping[Place, acb]
    constants: Mapping[str, acb]


def _value(node: Node, x: acb, leaves: Mapping[Place, acb], constants: Mapping[str, acb]) -> acb:
    used = sorted(leaves_of(node), key=repr)
    flat = tree.rewrite(node, leaves={leaf: Unknown(k) for k, leaf in enumerate(used)})
    return acb(evaluate(flat, [x], [[leaves[leaf.index, leaf.order]] for leaf in used], constants, True)[0])


def _moved(ball: acb, share: float) -> acb:
    """Return a point of a ball. The coarser march starts off the middle, and so shows what the data's errors do."""
    return acb(ball.real.mid() + ball.real.rad() * share, ball.imag.mid() - ball.imag.rad() * share).mid()


class Continuation:
    """Of the solutions of an equation whose `unknowns` are constants. Features may be as narrow as 2^-depth."""

    def __init__(self, equation: Equation, unknowns: Sequence[str], depth: float, offset: Constant) -> None:
        calls = (node for row in equation.residuals for node in row.walk() if isinstance(node, tree.Call))
        if equation.jumps or any(not (is_analytic(call.function) or call.is_constant) for call in calls):
            raise UnsupportedError(
                "the equation is not analytic, as abs, conj or a step makes it, so it has no values off the real axis"
            )
        self.count, self.variable, self.depth = len(equation.names), equation.independent, depth
        self.offset = offset  # of the user's variable from this one
        self._most_steps = 0  # on one leg
        system, self.branches = extended(equation)
        self.form, self.unknowns = first_order(system), unknowns

    @cached_property
    def needs(self) -> list[Place]:
        """The derivatives that a `Start` holds."""
        inner = ((leaf.index, leaf.order) for node in self.branches for leaf in leaves_of(node))
        return list(dict.fromkeys([*(place for place in self.form.places if place[0] < self.count), *inner]))

    @cached_property
    def _coefficients(self) -> list[Node]:
        """The largest parts of the rates that are constant, and yet hold an unknown or may have branches."""
        found: dict[Node, None] = {}

        def note(node: Node) -> Node | None:
            is_open = node.is_constant and (tree.parameters_of(node) or may_have_branches(node))
            return found.setdefault(node) or node if is_open else None

        for rate in self.form.rates:
            replaced(rate, note)
        return list(found)

    @cached_property
    def _stepper(self) -> Stepper:
        """After the state, its entries are the parts of a, of d and of the `_coefficients`."""
        size = self.form.size
        leaves = {node: entry(size + 2 + k) for k, node in enumerate(self._coefficients)}

        def parts(leaf: Variable | Unknown) -> Pair:
            if isinstance(leaf, Unknown):
                return Pair(entry(2 * leaf.index), entry(2 * leaf.index + 1))
            return Pair(*(entry(2 * size + k) + entry(2 * size + 2 + k) * leaf for k in (0, 1)))

        splitter = Splitter(parts, {})
        rates = [part for rate in self.form.rates for part in splitter(entry(size + 1) * replaced(rate, leaves.get))]
        names = tuple(f"@{k}" for k in range(4 + 2 * len(leaves)))
        return Stepper(FirstOrder((1,) * len(rates), tuple(rates), (), names))

    def _first_state(self, x: acb, start: Start, share: float) -> list[acb]:
        known = dict(start.derivatives)
        for k, node in enumerate(self.branches, self.count):
            known[k, 0] = _value(node, x, start.derivatives, start.constants)
        fixed = (_value(node, x, {}, start.constants) for node in self._coefficients)
        return [_moved(ball, share) for ball in (*(known[place] for place in self.form.places), *fixed)]

    def _leg(self, a: acb, b: acb, state: list[acb], bits: int, unit: float) -> list[acb]:
        size, way = self.form.size, (b - a).mid()
        entries = parts_of([*state[:size], a, way, *state[size:]])
        try:
            if not all(value.is_finite() for value in entries):
                raise Stuck(arb(0), arb(0))
            steps = self._stepper.march(arb(0), entries, arb(1), bits, unit, self.depth)
            [(count, step)] = deque(enumerate(islice(steps, Tolerances.max_initial_value_steps)), maxlen=1)
        except Stuck as stop:
            # Near a root's branch point the steps close in slowly, so the error is taken wider than their estimate.
            error = (abs(way) * (stop.gap + arb(2) ** (-bits // 2))).abs_upper()
            place = cell(enclose(self.offset) + a + way * stop.place + acb(arb(0, error), arb(0, error)), _PLACE_DIGITS)
            raise DomainError(
                f"the path meets a singularity at {self.variable} = {getattr(place, 'text', place)}, which the steps"
                " could not pass; --path can lead round it"
            ) from None
        if step.end != 1:
            raise too_many_steps(Tolerances.max_initial_value_steps)
        self._most_steps = max(self._most_steps, count)
        ends = step(step.end)
        return [*map(acb, ends[::2], ends[1::2]), *state[size:]]

    def _marched(
        self,
        polygons: Sequence[Polygon],
        wanted: Sequence[Place],
        starts: Mapping[Constant, Start],
        bits: int,
        turn: int,
    ) -> list[acb]:
        """Return the wanted values at the end of each polygon. Those that open alike share the work."""
        states: dict[tuple[int, Constant], tuple[int, acb, list[acb]]] = {}  # by the node before, and the vertex
        found, jets, unit = [], [self.form.jet(*place) for place in wanted], 0.1 * 0.83**turn  # the meshes differ
        with track("paths", len(polygons)) as report, working_precision(2 * bits + 64):
            for done, polygon in enumerate(polygons):
                start, node, x, state = starts[polygon[0]], -1, acb(0), list[acb]()
                for vertex in polygon:
                    if (node, vertex) not in states:
                        end = enclose(vertex, start.constants).mid()
                        if not state:
                            state = self._first_state(end, start, 0.5 * (turn % 2))
                        elif end != x:
                            state = self._leg(x, end, state, bits, unit)
                        states[node, vertex] = len(states), end, state
                    node, x, state = states[node, vertex]
                leaves = {(place, 0): value for place, value in enumerate(state)}
                found += [_value(jet, x, leaves, start.constants) for jet in jets]
                report(done)
        return found

    def values(
        self, polygons: Sequence[Polygon], wanted: Sequence[Place], start: Callable[[Constant, int], Start], needed: int
    ) -> list[acb]:
        """Return the wanted values at the end of each polygon in turn, with the errors that two marches estimate.

        `start` gives what is known at a real point, to so many bits.
        """
        heights = (tree.spread_of(tree.Value(vertex)) for polygon in polygons for vertex in polygon)
        self.depth = min(max(self.depth, max(heights) + Tolerances.depth_margin), Tolerances.max_depth)
        bits, has_doubled = max(needed + _GUARD_BITS, math.ceil(self.depth / STUCK_SHARE)), False  # a near miss passes
        for _ in range(_MOST_ROUNDS):
            starts = {point: start(point, bits) for point in dict.fromkeys(polygon[0] for polygon in polygons)}
            old, new = (self._marched(polygons, wanted, starts, bits + more, turn) for more, turn in ((0, 1), (32, 2)))
            with working_precision(2 * bits + 64):
                balls = [_with_error(*values, bits) for values in zip(old, new)]
            lacking, has_zero = lacking_bits(parts := parts_of(balls), needed)
            is_vague = any(ball.contains(0) and not ball.is_zero() for ball in balls)
            is_cheap = self._most_steps <= Tolerances.cheap_steps and needed < Tolerances.cheap_bits
            if (is_vague and is_lost(parts, needed)) or (has_zero and is_cheap and not has_doubled):
                lacking, has_doubled = max(lacking, bits), True
            if not lacking or bits > needed + Tolerances.max_extra_bits:
                break
            bits += lacking + _GUARD_BITS
        return balls


def _with_error(old: acb, new: acb, bits: int) -> acb:
    """The two parts are coupled, so each has the error of the whole."""
    error = (2 * abs(new - old) + abs(new) * arb(2) ** -bits).abs_upper()
    return acb(arb(new.real.mid(), error), arb(new.imag.mid(), error)) if math.isfinite(float(error.log())) else new
