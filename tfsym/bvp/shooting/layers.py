"""Steps outside the thinner of two coupled layers.

Its function has come to rest there, but its fast mode would keep explicit steps short all the way to the cut. So its
highest derivative is held at zero from where that mode is below the precision: in effect it has a cut of its own.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue
from tfsym.equation.first_order import FirstOrder, entry
from tfsym.ivp.path import Tangent
from tfsym.ivp.program import Program
from tfsym.ivp.stepper import Stepper
from tfsym.numerics.precision import magnitude, working_precision

_SAMPLES = 64  # of the rate: so many evenly, and as many from the mesh
_LEAST_SAVING = 5  # times the decay within the layer; for less, the entry may as well keep its own digits
_GUARD_BITS = 16  # for the error of the trapezoidal rule


class LayeredStepper:
    """Takes the steps of `Stepper` from left to right, between the edges of one pass."""

    def __init__(self, iterate: Iterate, left: arb, right: arb, bits: int) -> None:
        self._problem = problem = iterate.layout.problem
        self._log_length = magnitude(right - left)
        functions, ends = range(len(problem.form.orders) if len(problem.form.orders) > 1 else 0), iterate.layout.ends
        with working_precision(64):
            found = {j: [_edge(iterate, j, end, (left, right), bits) for end in ends] for j in functions}
        self._layers = {function: layer for function, layer in found.items() if layer != [left, right]}

    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb]:
        form = self._problem.form
        held = tuple(function for function, (start, end) in self._layers.items() if not start <= x < end)
        goal = min([goal, *(start for start, _ in self._layers.values() if start > x)])
        stepper = _holding(form, held) if held else self._problem.stepper
        tangent, following = stepper.step(x, entries, unit, goal, bits, slope_bits)
        errors = list(tangent.step.errors)
        for function in held:  # what is left of its last entry is noise, and so is what that adds to the one under it
            last = form.firsts[function + 1] - 1
            errors[last] = max(errors[last], magnitude(entries[last]) + 1)
            if form.orders[function] > 1:
                errors[last - 1] = max(errors[last - 1], errors[last] + self._log_length)
        return tangent._replace(step=replace(tangent.step, errors=errors)), following


@lru_cache(maxsize=4)
def _holding(form: FirstOrder, held: tuple[int, ...]) -> Stepper:
    return Stepper(replace(form, highest=tuple(tree.number(0) if j in held else n for j, n in enumerate(form.highest))))


def _may_rest(layout: Layout, function: int, end: End) -> bool:
    """Tell whether a function stays at rest whatever the others do: once its last entry is 0, or it is at its limit."""
    form, order = layout.problem.form, layout.problem.form.orders[function]
    if not (order and end.is_truncated):
        return False
    last, value = form.firsts[function + 1] - 1, PointValue(function, order - 2, end.point)
    at_rest: dict[tree.Node, tree.Node] = {entry(last): tree.number(0)}
    for condition in layout.imposed:
        if condition.arguments == (value,) and condition.target is not None and not condition.is_asymptotic:
            at_rest[entry(last - 1)] = condition.target
    return last in form.slopes[last] and tree.rewrite(form.rates[last], leaves=at_rest) == tree.number(0)


def _edge(iterate: Iterate, function: int, end: End, edges: Sequence[arb], bits: int) -> arb:
    """Return the place past which, towards an end, a function is at rest; the edge itself if that saves little."""
    if not _may_rest(iterate.layout, function, end):
        return edges[end.side]
    form, (left, right) = iterate.layout.problem.form, edges
    mesh = [x for x in iterate.curve.mesh if left < x < right]
    even = ((left + (right - left) * k / _SAMPLES).mid() for k in range(1, _SAMPLES))
    xs = [left, *sorted([*mesh[:: len(mesh) // _SAMPLES + 1], *even]), right][:: end.outward]
    last, states, rates = form.firsts[function + 1] - 1, list(map(iterate.entries, xs)), []
    lower = form.slopes[last].get(last - 1) if form.orders[function] > 1 else None
    program = Program([form.slopes[last][last], lower or tree.number(0)], form.size)
    for x, state in zip(xs, states):
        a, c = map(float, program.balls(x, state))
        # The faster mode of u'' = a u' + c u must fall, and fall under the slower.
        spread, drift = math.sqrt(max(a * a + 4 * c, 0)), a * end.outward
        rates.append(max((drift - spread) / 2, -spread) if c else drift)
    if not math.isfinite(sum(rates)):
        return edges[end.side]
    sizes, visible = [0.0], max(abs(state[last]).mid() for state in states) * Tolerances.visible
    for k, state in enumerate(states[1:]):
        change = abs(float(xs[k + 1] - xs[k])) * (rates[k] + rates[k + 1]) / math.log(4)
        sizes.append(0.0 if abs(state[last]) > visible else min(sizes[-1] + change, 0.0))
    depth = bits + _GUARD_BITS + math.log2(1 - min(sizes))  # a held value adds up over the way to the cut
    if sizes[-1] > -_LEAST_SAVING * depth:
        return edges[end.side]
    return xs[max(k for k, size in enumerate(sizes) if size > -depth) + 1]
