"""Stiff initial-value problems: Taylor steps, and Radau IIA collocation wherever only stability keeps those short.

See Hairer and Wanner, Solving Ordinary Differential Equations II (1996), IV.5 and IV.8. The error is that of the
collocation polynomial, so the solution has its digits between the mesh points too. Sizes are logarithms to base 2.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.implicit.legendre import Array, midpoints
from tfsym.bvp.implicit.stages import LEAST_GAIN, TAIL, Linearised, Stages, Unsolved, degree_for, magnitudes
from tfsym.bvp.implicit.stiffness import taylor_reach
from tfsym.bvp.tolerances import Tolerances
from tfsym.ivp.path import Step
from tfsym.ivp.taylor import FAINTEST_SOURCE, is_saturated, shortened
from tfsym.numerics.precision import magnitude, working_precision

_SPREAD_BITS = 200  # an entry so far under the largest keeps its relative accuracy, as it does in a Taylor step
_NOISE_BITS = 12  # under the tolerance, for what is added to each start; over it, for what a Taylor step leaves
_FRESH_JACOBIAN = -24  # after a smaller change, a new Jacobian would gain little more than the old one
_MOST_JACOBIANS = 10
_MOST_GROWTH, _MOST_CUT, _SAFETY = 2.0, -2.0, 0.1  # of the step
_EIGENVALUE_ERROR = 1e-13  # of the largest, in doubles
_RIPPLE_MARGIN = 8  # a fit of nearly full degree takes up most of a ripple
_FIRST_STEPS = 16  # of the first width would cover the way, where no mode gives a length
_PREDICTOR_TERMS = 5  # of the last step's polynomial; more would diverge beyond it


class _Attempt(NamedTuple):
    step: Step | None
    growth: float  # of the next width
    speed: float = 0.0  # of the fastest mode at its end
    is_cut: bool = False  # whether it stops just short of a switch


def stiff_steps(
    layout: Layout, taylor: Step, entries: Sequence[arb], goal: arb, bits: int, floor: float
) -> Iterator[Step]:
    """Yield those that replace a Taylor step and its successors; none unless a mode's rate explains its length."""
    x = taylor.start
    branch = layout.problem.stepper.branch_ahead(x, entries, taylor.unit)
    speed = float(np.abs(branch.modes(x, entries)).max())
    # The branches differ if the step slides along a switch, or leaves one.
    if branch.sides == taylor.sides and abs(taylor.unit) * speed > taylor_reach(bits) / 8:
        least = Tolerances.steps_replaced * taylor_reach(bits)
        goal = (goal - taylor.unit).mid() if layout.problem.form.jumps else goal  # the solution may jump there
        radau = _Radau(layout, bits, floor, lambda x, entries, width, speed: abs(width) * speed > least)
        yield from radau.march(x, entries, goal, arb(2 * least / speed), speed)


def saturated_steps(layout: Layout, x: arb, entries: Sequence[arb], goal: arb, bits: int) -> Iterator[Step]:
    """Yield steps for as long as a function `is_saturated`."""
    program, least = layout.problem.stepper.program, abs(goal - x) * arb((1, -bits // 2))

    def pays(x: arb, entries: Sequence[arb], width: arb, speed: float) -> bool:
        return abs(width) > least and is_saturated(program, x, entries)

    floor = FAINTEST_SOURCE if all(map(arb.is_zero, entries)) else -math.inf
    yield from _Radau(layout, bits, floor, pays).march(x, entries, goal, abs(goal - x) / _FIRST_STEPS, 0.0)


def _damps_growth(modes: Array, nodes: Array, widths_left: float) -> bool:
    """Tell whether a mode is too fast for a step, and may grow on the rest of the way. `modes` are times the width.

    A ripple of the frequency that the nodes do not resolve may add its size to the rate, by parametric resonance.
    """
    rates, degree = modes.real - _EIGENVALUE_ERROR * np.abs(modes).max(), len(nodes)
    if (frequencies := modes.imag.max(axis=1)).min() > degree / 2:
        basis = np.polynomial.legendre.legvander(2 * nodes.astype(float) - 1, degree - TAIL - 1)
        ripple = np.abs(basis @ np.linalg.lstsq(basis, frequencies, rcond=None)[0] - frequencies).max()
        rates = rates + _RIPPLE_MARGIN * ripple * (modes.imag > degree / 2)
    return bool(((np.abs(modes) > degree / 2) & (rates * widths_left > 1)).any())


class _Radau:
    """The steps from one place on, for as long as they cost less than Taylor steps."""

    def __init__(
        self, layout: Layout, bits: int, floor: float, pays: Callable[[arb, Sequence[arb], arb, float], bool]
    ) -> None:
        """An entry under the `floor` needs no digits of its own. `pays` takes x, the entries, a width and a speed."""
        self._pays = pays
        self._layout, self._bits, self._floor, self._degree = layout, bits, floor, degree_for(bits)
        self._last: tuple[arb, Array] | None = None  # the last step's width and first Legendre coefficients

    def march(self, x: arb, entries: Sequence[arb], goal: arb, width: arb, speed: float) -> Iterator[Step]:
        """`speed` is that of the fastest mode at x."""
        entries, size = list(entries), self._layout.problem.form.size
        width, best = shortened(width if goal > x else -width, 0), -math.inf
        while x != goal and self._pays(x, entries, width, speed):
            place_bits = max(magnitude(x) - magnitude(width), 0)
            spread = max(sizes := list(map(magnitude, entries[:size]))) - min(sizes)
            spare = min(np.nan_to_num(spread), _SPREAD_BITS) + max(magnitude(width * speed), 0) + place_bits
            with working_precision(self._bits + int(spare) + 64):
                end = goal if abs(goal - x) < abs(width) * 1.05 else (x + width).mid()
                width = (end - x).mid()
                try:
                    step, growth, later_speed, is_cut = self._attempt(x, end, entries, float((goal - x) / width))
                except Unsolved:
                    step, growth = None, -1.0
                if step:  # where the best width falls, it will go on falling (Gustafsson's predictive control)
                    best, earlier = magnitude(width) + growth, best
                    growth += max(min(best - earlier, 0), _MOST_CUT)
                    x, speed = step.end, later_speed
                    entries[:size] = self._perturbed(step(x), float(x))
                width = shortened(width, growth)
            if step:
                yield step
                if is_cut:
                    return

    def _perturbed(self, state: Sequence[arb], seed: float) -> list[arb]:
        """A mode that was damped under the tolerance may grow again. Noise in its place makes two runs differ then."""
        noise = (
            arb(math.sin(seed % 1e3 + k * k + 1)) * arb((1, int(scale) - self._bits - _NOISE_BITS))
            for k, scale in enumerate(self._sizes([state]))
        )
        return [value if value.is_zero() else (value + part).mid() for value, part in zip(state, noise)]

    def _predicted(self, stages: Stages) -> Array:
        """Return the start, plus the change that the last step's polynomial goes on to make."""
        if self._last is None:
            return np.tile(stages.start, (self._degree, 1))
        width, terms = self._last
        t = 1 + 2 * float(stages.width / width) * stages.rule.nodes.astype(float)
        units = np.array([abs(value) or arb(1) for value in terms[0]])
        changes = (np.polynomial.legendre.legvander(t, len(terms) - 1) - 1) @ (terms / units).astype(float)
        changes = np.where(np.abs(changes).max(axis=0) < 1, changes, 0)  # a larger one is noise, continued
        return midpoints(stages.start + changes * units)

    def _sizes(self, states: Sequence[Array]) -> Array:
        """Return the size of each entry, unless that is negligible."""
        own = magnitudes(np.array(states)).max(axis=0)
        lowest = max(own.max() - _SPREAD_BITS, self._floor)
        return np.maximum(own, lowest if lowest > -math.inf else 0)

    def _scales(self, stages: Stages, state: Array, slopes: dict[tuple[int, int], Array]) -> Array:
        """Return the size of each entry; or more, if the errors of the others make a larger one in it."""
        own = self._sizes([stages.start, state[self._degree // 2], state[-1]])
        rates, scales = {place: magnitude(slope[-1] * stages.width) for place, slope in slopes.items()}, own.copy()
        for (k, j), rate in rates.items():
            if j < stages.size:
                scales[k] = max(scales[k], own[j] + rate - max(rates.get((k, k), 0), 0))
        return scales

    def _solved(self, stages: Stages) -> tuple[Array, Linearised]:
        """Newton's method, with a new Jacobian only while the changes are large."""
        state, last, jacobians, jacobian = self._predicted(stages), math.inf, 0, None
        while True:
            if jacobian is None or last > _FRESH_JACOBIAN:
                if (jacobians := jacobians + 1) > _MOST_JACOBIANS:
                    raise Unsolved("Newton's method does not converge")
                slopes = stages.slopes(state)
                jacobian, is_fresh = Linearised(stages, slopes, self._scales(stages, state, slopes)), True
            change, [size] = jacobian.solve(stages.residual(state)[..., None])
            state = midpoints(state + change[..., 0])
            gain = min(last - size, 40) if last < _FRESH_JACOBIAN else 0
            if size - gain < -self._bits - 2 * _NOISE_BITS:
                return state, jacobian
            if (jacobians > 2 and size > last) if is_fresh else size > last - LEAST_GAIN:
                raise Unsolved("Newton's method does not converge")
            last, is_fresh = size, False

    def _attempt(self, x: arb, end: arb, entries: Sequence[arb], widths_left: float) -> _Attempt:
        degree, bits = self._degree, self._bits
        stages = Stages(self._layout, x, (end - x).mid(), entries, degree, is_radau=True)
        state, jacobian = self._solved(stages)
        modes = np.linalg.eigvals(jacobian.rates)
        if _damps_growth(modes, stages.rule.nodes, widths_left):
            return _Attempt(None, -1.0)
        legendre = stages.legendre(stages.start, state)
        tails = magnitudes(legendre[-TAIL:]).max(axis=0)
        excess = (tails - jacobian.scales).max() + bits - (_NOISE_BITS if self._last is None else 0)
        if excess > 0:
            return _Attempt(None, max(-excess / degree - _SAFETY, _MOST_CUT))
        if stages.misses_a_feature(state, bits):
            return _Attempt(None, -1.0)
        if excess < -_NOISE_BITS / 2:  # the tail may be noise, so the fall of earlier terms is continued
            half, later = (magnitudes(legendre[k : k + 2]).max(axis=0) for k in (degree // 2 - 2, 3 * degree // 4 - 3))
            with np.errstate(invalid="ignore"):
                noise = jacobian.scales - bits - _NOISE_BITS / 2
                continued = np.where(later > noise, np.fmin(2 * later - half, tails), later - bits / 4)
            excess = (continued - jacobian.scales).max() + bits
        speed, is_cut = np.abs(modes[-1]).max() / abs(float(stages.width)), False
        if (share := stages.first_switch(state)) is not None:  # Taylor steps cross it
            share, is_cut = (share - 1 / np.abs(modes).max()).mid(), True
            if not share > 0:
                return _Attempt(None, -math.inf if share.is_nan() else _MOST_CUT)
            end = (x + share * stages.width).mid()
        self._last = stages.width, legendre[:_PREDICTOR_TERMS]
        errors = np.maximum(tails + 2, jacobian.scales - bits).tolist()
        step = Step(x, end, stages.width, stages.polynomials(legendre), errors)
        return _Attempt(step, min(-excess / degree - _SAFETY, _MOST_GROWTH), speed, is_cut)
