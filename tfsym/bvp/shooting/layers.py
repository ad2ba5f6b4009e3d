"""Steps outside the thinner of two coupled layers.

An entry with p' = a p has died out there, but its rate a would keep explicit steps short all the way to the cut. So it
is held constant wherever it is below the precision.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from flint import arb

from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.problem import vanishes_with
from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, entry, leaves_of
from tfsym.ivp.path import Stepper, Tangent
from tfsym.ivp.program import Program
from tfsym.numerics.precision import magnitude, working_precision

_SAMPLES = 64  # of the rate: so many evenly, and as many from the mesh
_LEAST_SAVING = 5  # times the decay within the layer; for less, the entry may as well keep its own digits
_GUARD_BITS = 16  # for the error of the trapezoidal rule


class LayeredStepper:
    """Takes the steps of `Stepper` from left to right, between the edges of one pass."""

    def __init__(self, iterate: Iterate, left: arb, right: arb, bits: int) -> None:
        self._problem = problem = iterate.layout.problem
        is_coupled = len(problem.form.orders) > 1 and iterate.layout.truncated
        with working_precision(64):
            found = {j: _layer(iterate, j, left, right, bits) for j in _self_damped(problem.form)} if is_coupled else {}
        self._layers = {function: layer for function, layer in found.items() if layer != (left, right)}

    def step(
        self, x: arb, entries: Sequence[arb], unit: arb, goal: arb, bits: int, slope_bits: int
    ) -> tuple[Tangent, arb]:
        form = self._problem.form
        held = tuple(function for function, (start, end) in self._layers.items() if not start <= x < end)
        goal = min([goal, *(start for start, _ in self._layers.values() if start > x)])
        stepper = _holding(form, held) if held else self._problem.stepper
        tangent, following = stepper.step(x, entries, unit, goal, bits, slope_bits)
        errors = list(tangent.step.errors)
        for place in (form.firsts[function + 1] - 1 for function in held):  # its value is only a bound
            errors[place] = max(errors[place], magnitude(entries[place]) + 1)
        return tangent._replace(step=replace(tangent.step, errors=errors)), following


@lru_cache(maxsize=4)
def _holding(form: FirstOrder, held: tuple[int, ...]) -> Stepper:
    return Stepper(replace(form, highest=tuple(tree.number(0) if j in held else n for j, n in enumerate(form.highest))))


def _self_damped(form: FirstOrder) -> list[int]:
    """Return the functions whose last entry p has p' = a p."""
    lasts = {function: form.firsts[function + 1] - 1 for function, order in enumerate(form.orders) if order}
    linear = {j: p for j, p in lasts.items() if p in form.slopes[p] and entry(p) not in leaves_of(form.slopes[p][p])}
    return [function for function, p in linear.items() if vanishes_with(form.rates[p], [entry(p)])]


def _layer(iterate: Iterate, function: int, left: arb, right: arb, bits: int) -> tuple[arb, arb]:
    """Return the stretch outside which a function's last entry is negligible, up to a cut."""
    form, mesh = iterate.layout.problem.form, [x for x in iterate.curve.mesh if left < x < right]
    place, even = form.firsts[function + 1] - 1, (left + (right - left) * k / _SAMPLES for k in range(1, _SAMPLES))
    xs = [left, *sorted([*mesh[:: len(mesh) // _SAMPLES + 1], *(x.mid() for x in even)]), right]
    program = Program([form.slopes[place][place]], form.size)
    rates = [float(program.balls(x, iterate.entries(x))[0]) / math.log(2) for x in xs]
    parts = (float(b - a) * (one + other) / 2 for a, b, one, other in zip(xs, xs[1:], rates, rates[1:]))
    sizes = [0.0, *accumulate(parts)]
    if not math.isfinite(sizes[-1]):
        return left, right
    peak = max(sizes)
    depth = bits + _GUARD_BITS + math.log2(peak - min(sizes) + 1)  # a held value adds up over the way to the cut
    alive = [k for k, size in enumerate(sizes) if size > peak - depth]
    has_died = [end.is_truncated and sizes[-end.side] < peak - _LEAST_SAVING * depth for end in iterate.layout.ends]
    return xs[alive[0] - 1] if has_died[0] else left, xs[alive[-1] + 1] if has_died[1] else right
