"""The levels of any linear eigenproblem in their order: surveyed in doubles, and then confirmed one by one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.bvp.doubles import Array, Guess
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.clusters import alone, defective, multiple, separated
from tfsym.bvp.routes.refinement import Request, Solved
from tfsym.bvp.spectrum.coefficients import Coefficients
from tfsym.bvp.spectrum.elements import Elements, Mode
from tfsym.bvp.spectrum.local_modes import directions
from tfsym.bvp.spectrum.parameter import Parameter
from tfsym.bvp.spectrum.spare import eigenvalue_layout, may_meet_spare
from tfsym.bvp.spectrum.standard import StandardForm
from tfsym.bvp.spectrum.survey import Cluster, Survey, survey
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision


class ComplexStart(NamedTuple):
    """A level that the real solver cannot take: its value, its modes, and the way to the nearest other level."""

    value: complex
    x: Array
    states: list[Array]
    gap: float


def runs_real(parameter: Parameter, direction: int, is_bounded: bool) -> bool:
    """Tell whether real values of the unknown give the far end of a spectrum, if it has one."""
    return is_bounded or parameter.value(direction * Tolerances.far**2) is not None


@dataclass(frozen=True, eq=False)
class Numbered:
    """The first levels of a problem. The `survey` is of the form's own layout, in its parameter."""

    form: StandardForm
    survey: Survey
    near: complex = 0

    @classmethod
    def of(cls, problem: Problem, count: int, near: complex | None = None) -> "Numbered":
        """Where the unknown enters as k^2, 1/E or the like and is real, the levels are those of that function."""
        form = (
            StandardForm(posed := eigenvalue_layout(problem), posed)
            if problem.auxiliary
            else StandardForm.linear(problem)
        )
        is_bounded = bool(form.posed.truncated)
        if near is None and not form.parameter.is_plain and (linear := Coefficients.of(form.layout)).is_real:
            ways = directions(Elements.of(linear)) or [1]
            if any(runs_real(form.parameter, way, is_bounded) for way in ways):
                found = cls(form, survey(linear, count + 2))._without_infinite()
                if not found.survey.least_complex and None not in map(found._root, found.survey.clusters):
                    return found
        coefficients = Coefficients.of(form.posed)
        squared = coefficients.squared() if near is None else None
        if squared and (is_bounded or 1 in directions(Elements.of(squared)) or not coefficients.is_real):
            coefficients = squared
        return cls(StandardForm(form.posed, form.posed), survey(coefficients, count, near), near or 0)

    @property
    def coefficients(self) -> Coefficients:
        return self.survey.elements.coefficients

    @property
    def has_twins(self) -> bool:
        """Whether other values of the unknown may give the same modes, as -k does."""
        return self.coefficients.is_squared or not self.form.parameter.is_plain

    def _without_infinite(self) -> "Numbered":
        """Leave out a level that only an infinite value gives, as 0 is for 1/E."""
        limits = [self.form.parameter.level(side / Tolerances.noise**2) for side in (1, -1)]
        kept = [c for c in self.survey.clusters if not any(abs(c.centre - at) < self._error(c) for at in limits)]
        return replace(self, survey=self.survey._replace(clusters=kept))

    def _error(self, cluster: Cluster) -> float:
        return Tolerances.real_level * self.survey.spacing + Tolerances.noise * abs(cluster.centre)

    def _turn(self, cluster: Cluster) -> float | None:
        """Return the value at which the parameter turns, if the level lies there, as 0 does for k^2."""
        span = [cluster.centre.real + side * self._error(cluster) / 10 for side in (-1, 1)]
        if self.form.parameter.is_plain:
            return 0.0 if self.coefficients.is_squared and span[0] < 0 < span[1] else None
        return self.form.parameter.turn(span)

    def _root(self, cluster: Cluster) -> complex | None:
        """Return the unknown's value at a level; None if the parameter has no real root."""
        z = cluster.centre
        z = z.real if abs(z.imag) < self._error(cluster) else z
        if (turn := self._turn(cluster)) is not None and not z.imag:
            return turn
        if self.form.parameter.is_plain:
            value = complex(self.coefficients.value(z))
            return value.real if abs(value.imag) < Tolerances.noise * abs(value) else value
        return self.form.parameter.value(z.real)

    @property
    def values(self) -> list[complex]:
        """The unknown's value at each cluster, in doubles."""
        return [self._root(cluster) or 0.0 for cluster in self.survey.clusters]

    def _slope(self, cluster: Cluster) -> complex:
        """Return that of the unknown against the levels, at a cluster."""
        step = cluster.room / 100
        beside = (self._root(cluster._replace(z=cluster.z + side * step)) for side in (1, -1))
        value = self._root(cluster) or 0.0
        return next(((other - value) / step * side for other, side in zip(beside, (1, -1)) if other is not None), 1)

    def _sampled(self, modes: list[Mode]) -> tuple[Array, list[Array]]:
        """Return points over which the modes live, and their states there."""
        elements, layout = self.survey.elements, self.form.layout
        x, states = elements.sampled(modes[0])[0], [elements.sampled(mode)[1] for mode in modes]
        functions = [k for k, (_, order) in enumerate(layout.problem.places) if not order]
        sizes = np.max([np.abs(state[functions]).max(axis=0) / np.abs(state[functions]).max() for state in states], 0)
        seen = x[sizes > 3 * Tolerances.decayed_mode][[0, -1]]
        with working_precision(64):
            anchors = [float(anchor) for anchor in layout.finite_points({})]
        margin = np.ptp(seen) / 16
        seen = [min([seen[0], *(a - margin for a in anchors)]), max([seen[1], *(a + margin for a in anchors)])]
        first, last = (seen[end.side] if end.is_truncated else x[-end.side] for end in layout.ends)
        return x[kept := (first <= x) & (x <= last)], [state[:, kept] for state in states]

    def _independent(self, modes: list[Mode], is_real: bool) -> list[Mode]:
        """Return a basis of the modes' span, which for a defective level is smaller."""
        elements = self.survey.elements
        weights = np.sqrt(elements.widths)[:, None, None] / elements.units
        columns = np.array([np.append(mode.series * weights, 0 * mode.constants) for mode in modes]).T
        whole = np.array([np.append(mode.series, mode.constants) for mode in modes]).T
        columns, whole = (part / np.linalg.norm(columns, axis=0) for part in (columns, whole))
        if is_real:
            columns, whole = (np.hstack([part.real, part.imag]) for part in (columns, whole))
        _, sizes, turns = np.linalg.svd(columns, full_matrices=False)
        rank, shape = min((sizes > Tolerances.dependent_modes * sizes[0]).sum(), len(modes)), modes[0].series.shape
        vectors = (whole @ turns[:rank].conj().T / sizes[:rank]).T
        return [Mode(vector[: np.prod(shape)].reshape(shape), vector[np.prod(shape) :]) for vector in vectors]

    def _guesses(self, cluster: Cluster, value: float) -> list[Guess]:
        modes, layout = self._independent(cluster.modes, True), self.form.layout
        x, states = self._sampled(modes)
        with working_precision(64):
            gaps = [abs(edge - float(anchor)) for edge, anchor in zip(x[[0, -1]], layout.anchors({}))]
        values = (dict(zip(layout.names, [value, *mode.constants.tolist()])) for mode in modes)
        return [self.form.restored(Guess(layout, v, gaps, x, state), value) for v, state in zip(values, states)]

    def _real(self, cluster: Cluster, value: float, request: Request) -> list[list[Solved]]:
        """Return each distinct level of a cluster, with its modes."""
        modes, count, slope = self._guesses(cluster, value), len(cluster.z), self._slope(cluster)
        room, spacing = abs(slope) * cluster.room, abs(slope) * self.survey.spacing
        width = abs(slope) * (np.abs(cluster.z - cluster.centre).max() + self._error(cluster) / 4)
        if self._turn(cluster) is not None:  # Newton's method would crawl towards a multiple root
            bits = 2 * request.bits + int(self.form.posed.problem.depth)
            if found := multiple(modes, Constant(to_rational(f"{value:.9f}")), request._replace(bits=bits)):
                return [found]
            raise ConvergenceError(
                f"a level lies too near to a multiple root in {modes[0].layout.names[0]} to place it"
            )
        if count == 1:
            return [[alone(modes[0], arb(value), arb(room / 4), spacing, request)]] if may_meet_spare(modes[0]) else []
        if len(modes) == count:
            levels = separated(modes, arb(value), arb(width), arb(room), spacing, request)
        elif count == 2:
            levels = defective(modes[0], arb(value), arb(width), spacing, request)
        else:
            raise ConvergenceError(f"a level of multiplicity {count} has too few modes, and could not be confirmed")
        is_outward = slope.real * (self.survey.direction or np.sign(cluster.centre.real - self.near.real) or 1) > 0
        return levels if is_outward else levels[::-1]

    def confirmed(self, request: Request) -> Iterator[list[Solved] | ComplexStart]:
        """Yield the modes of each distinct level. One that fails a spare condition is passed over."""
        for cluster, value in zip(self.survey.clusters, self.values):
            if not self.form.posed.problem.auxiliary and not value.imag:
                try:
                    yield from self._real(cluster, value.real, request)
                except InputError:
                    if not self.form.posed.spare:
                        raise
                continue
            if len(modes := self._independent(cluster.modes, False)) < len(cluster.z):
                raise ConvergenceError("a complex level is defective, or too near another to be confirmed")
            yield ComplexStart(value, *self._sampled(modes), abs(self._slope(cluster)) * cluster.room)
