"""Finds and numbers the first levels of any linear eigenproblem, real or complex, in doubles.

A problem that is a polynomial in its eigenvalue gives a matrix. Its levels must agree at two degrees, and their count
with the argument principle's. In any other problem that principle finds the levels, and the matrix must be singular.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tfsym.bvp.doubles import Array
from tfsym.bvp.spectrum.coefficients import Coefficients
from tfsym.bvp.spectrum.determinant import Uncounted, check_spectrum, contour, nearest_zeros
from tfsym.bvp.spectrum.elements import DEGREE, Elements, Mode
from tfsym.bvp.spectrum.gaps import AHEAD, distances, grouped, mean_gap, room_of, told_apart
from tfsym.bvp.spectrum.local_modes import directions, in_continuum, is_edge_state, is_far_wave
from tfsym.bvp.spectrum.pencil import TooLarge
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError

_COARSE = DEGREE - 3
_CROWDED = 5  # times that a farther cut may show a smaller level, before they are taken to have no end
_GLANCED_REACH = 150  # times the size of a problem: as far as a cut goes for a level that nothing has hinted at


class Cluster(NamedTuple):
    """Levels that doubles cannot refine apart; most often, one alone."""

    z: Array
    modes: list[Mode]
    room: float  # the way to the nearest other level

    @property
    def centre(self) -> complex:
        return complex(self.z.mean())


class Survey(NamedTuple):
    """`direction` is 1 or -1 if the levels rise or fall in their real part, and 0 if they go by their distance."""

    elements: Elements
    clusters: list[Cluster]
    spacing: float
    direction: int
    is_counted: bool  # by the argument principle
    is_whole: bool = False  # whether it is shown that there are no others
    least_complex: complex | None = None  # the least eigenvalue met that is not real, wanted or not
    is_by_matrix: bool = True

    @property
    def size(self) -> int:
        return sum(len(cluster.z) for cluster in self.clusters)


@dataclass(eq=False)
class _Search:
    elements: Elements
    count: int
    near: complex | None
    direction: int = 0
    least_complex: complex | None = None
    ways: list[int] = field(default_factory=list)
    least_moduli: list[float] = field(default_factory=list)  # of the complex levels, each time that it has fallen

    @property
    def coefficients(self) -> Coefficients:
        return self.elements.coefficients

    def _keys(self, z: Array) -> Array:
        values = z if self.coefficients.is_squared else self.coefficients.value(z)
        if self.near is not None:
            return np.abs(self.coefficients.value(z) - self.near)
        if not self.direction:
            return np.abs(values)
        return self.direction * values.real + (0 if self.least_complex else np.abs(values.imag))

    def _ordered(self, z: Array) -> Array:
        """Return the order of the levels. Of those that tie, the rightmost comes first, and then the upper."""
        order = np.argsort(keys := self._keys(z), kind="stable")
        if self.direction or len(z) < 2:
            return order
        ties = np.append(0, np.cumsum(np.diff(keys[order]) > Tolerances.real_level * keys[order][1:]))
        values = self.coefficients.value(z[order])
        return order[np.lexsort((-values.real - Tolerances.visible * values.imag, ties))]

    def _choose_direction(self, z: Array) -> None:
        """Given the levels that are resolved. Those of an equation without the eigenvalue are few, and rise."""
        values = z if self.coefficients.is_squared else self.coefficients.value(z)
        slack = Tolerances.close_levels * mean_gap(z[:8]) + Tolerances.same_level * np.abs(values)
        self.least_complex = next(map(complex, self.coefficients.value(z[np.abs(values.imag) > slack])), None)
        ways = self.ways if self.coefficients.is_in_equation else [1]
        has_start = not self.least_complex or len(self.least_moduli) > _CROWDED
        self.direction = ways[0] if len(ways) == 1 and self.near is None and has_start else 0

    def _watch_crowding(self, z: Array) -> None:
        """Under a complex Coulomb force, each farther cut shows smaller levels. So none is the first by modulus."""
        least = np.abs(z).min(initial=np.inf)
        if self.coefficients.layout.truncated and least < 0.8 * min(self.least_moduli, default=np.inf):
            self.least_moduli.append(least)

    def _wanted(self, z: Array) -> tuple[list[list[int]], float]:
        """Return the clusters that hold the first levels, and the spacing of these."""
        order = self._ordered(z)
        spacing = mean_gap(z[order[: self.count + AHEAD]])
        groups = [order[group].tolist() for group in grouped(z[order[: 2 * self.count + 4 * AHEAD]], spacing)]
        before = np.cumsum([0, *map(len, groups)])
        return [group for group, count in zip(groups, before) if count < self.count], spacing

    def _improved(self, z: Array, modes: list[Mode]) -> Elements | None:
        """Return a mesh that resolves some modes and any others among them; None if this one does."""
        elements = self.elements
        sizes, tails = (np.max(part, axis=0) for part in zip(*map(elements.profile, modes)))
        extremes = z[[z.real.argmin(), z.real.argmax(), np.abs(z).argmax()]]
        has_died = (sizes < Tolerances.decayed_mode / 10) & bool(self.coefficients.layout.truncated)
        phases: Array = np.where(has_died, elements.phases(extremes, 20), elements.phases(extremes, 2))
        waves = phases / Tolerances.element_phase
        parts = np.maximum(1 + (tails > max(Tolerances.rough_tail, tails.max() / 1000)), np.minimum(waves, 4))
        if (parts > 1).any():
            return elements.split(parts)
        for end in self.coefficients.layout.truncated:
            ways = np.geomspace(1, Tolerances.far, 2000)
            x = elements.x[-end.side] + end.outward * elements.reach(end.side) * (ways - 1)
            roots = self.coefficients.roots(x[:, None], extremes)
            wells = ways[(np.abs(roots.imag) > 20 * np.abs(roots.real)).any(axis=(1, 2))]
            if len(wells) or sizes[-end.side] > Tolerances.decayed_mode:
                if elements.reach(end.side) > Tolerances.max_mode_reach:
                    raise ConvergenceError("a mode does not decay within the farthest cut")
                elements = elements.extended(end.side, min(wells.max(initial=1) * 1.5, 6))
        return None if elements is self.elements else elements

    def _widened(self, most: float = Tolerances.max_mode_reach) -> Elements | None:
        elements = self.elements
        for end in self.coefficients.layout.truncated:
            if elements.reach(end.side) < most:
                elements = elements.extended(end.side, 3.9)
        return None if elements is self.elements else elements

    def _is_counted(self, wanted: Array, z: Array, is_level: Array) -> bool | None:
        """Tell whether a disc round the wanted levels holds as many as the matrix has there; None if that is open."""
        centre = self._centre if not self.direction or self.coefficients.is_root else complex(wanted[0])
        ways, least = np.sort(np.abs(z - centre)), np.abs(wanted - centre).max()
        ways = np.append(ways[ways >= least], 2 * ways[-1] + 1)[: 2 * AHEAD]
        gaps = np.diff(ways)
        k = int((gaps >= min(gaps.max(), mean_gap(wanted)) / 4).argmax())
        radius = ways[k] + min(gaps[k] / 2, least + mean_gap(wanted))
        if self.coefficients.has_poles or not is_level[inside := np.abs(z - centre) < radius].all():
            return None
        try:
            return contour(self.elements, centre, radius).winding == inside.sum()
        except Uncounted:
            return None

    @property
    def _centre(self) -> complex:
        return 0j if self.near is None else self.coefficients.variable(self.near)

    def by_matrix(self) -> Survey:
        centre, stalled, most = self._centre, 0, -1
        shift = centre + Tolerances.generic_shift * (abs(centre) / 37 or 1)
        for _ in range(Tolerances.max_survey_rounds):
            elements = self.elements
            (every, modes), coarse = elements.eigenpairs(shift), elements.eigenpairs(shift, _COARSE)[0]
            errors, is_discrete = distances(every, coarse), ~in_continuum(elements, every)
            profiles = list(map(elements.profile, modes))
            tails = np.array([tail.max() for _, tail in profiles])
            cuts = [-end.side for end in self.coefficients.layout.truncated]
            at_cuts = np.array([sizes[cuts].max(initial=0) for sizes, _ in profiles])
            is_open = is_discrete & self.coefficients.is_principal(every) & ~is_edge_state(elements, every, at_cuts)
            # A level whose mode is a thin layer is rough too, but it keeps its place from one degree to the next.
            is_layer = (errors < np.abs(every - shift) / 50) & ~is_far_wave(elements, every)
            is_level = is_open & ((tails < Tolerances.spurious_tail) | is_layer)
            is_good = is_level & (tails < 100 * Tolerances.rough_tail) & (at_cuts < 100 * Tolerances.decayed_mode)
            is_good &= errors < Tolerances.real_level * np.abs(every - shift)
            self._watch_crowding(every[is_level])
            self._choose_direction(every[is_good][np.argsort(np.abs(every[is_good]))])
            kept = np.flatnonzero(is_level)
            groups, spacing = self._wanted(every[kept])
            chosen = kept[[k for group in groups for k in group]]
            better = self._improved(every[chosen], [modes[k] for k in chosen]) if len(chosen) else None
            if len(chosen) < self.count and not better and self.coefficients.is_in_equation:
                stalled, most = stalled + 1 if len(chosen) <= most else 0, max(most, len(chosen))
                better = self._widened() if cuts and not is_discrete.all() else None
                if stalled < 3 and not better and (not cuts or is_discrete.all()):
                    better = elements.split(2)
            elif not better and self._is_past(every[chosen], every[~is_discrete]):
                better = self._widened(_GLANCED_REACH)
            if better:
                self.elements = better
                continue
            is_counted = self._is_counted(every[chosen], every, is_discrete) if len(chosen) else None
            if (
                is_counted is False
                or (errors > Tolerances.close_levels * np.maximum(spacing, np.abs(every) / 100) / 4)[chosen].any()
            ):
                if (stalled := stalled + 1) > 2:
                    break
                self.elements = elements.split(2)
                continue
            if not all(end.is_regular for end in self.coefficients.layout.ends):  # both meshes share an end's error
                errors = errors + Tolerances.real_level * spacing
            parts = [part for group in groups for part in told_apart(every, kept[group], errors, spacing)]
            clusters = [
                Cluster(every[p], [modes[k] for k in p], room_of(every[kept], every[p], spacing)) for p in parts
            ]
            is_whole = not self.coefficients.is_in_equation and len(chosen) == len(kept)
            return Survey(elements, clusters, spacing, self.direction, bool(is_counted), is_whole, self.least_complex)
        raise _Unsettled("the levels do not settle as the mesh is refined: they crowd, or doubles cannot place them")

    def _is_past(self, z: Array, continuum: Array) -> bool:
        """Tell whether a level comes after a part of the continuum, beside which another may hardly decay."""
        return bool(self._keys(z).max(initial=-np.inf) > self._keys(continuum).min(initial=np.inf))

    def by_determinant(self) -> Survey:
        """A real spectrum is taken to start within the disc about 0 that holds the wanted count of levels."""

        def levels(z: Array) -> Array:
            return z[self.coefficients.is_principal(z) & ~in_continuum(self.elements, z)]

        for _ in range(Tolerances.max_survey_rounds):
            z = levels(nearest_zeros(self.elements, self._centre, lambda z: len(levels(z)) >= self.count)[0])
            self._choose_direction(z)
            groups, spacing = self._wanted(z)
            while True:
                at = [z[group].mean() + Tolerances.pencil_rounding * 1e3 * spacing for group in groups]
                clusters = [
                    Cluster(z[g], self.elements.null_modes(c, len(g)), room_of(z, z[g], spacing))
                    for g, c in zip(groups, at)
                ]
                modes, reach = [mode for cluster in clusters for mode in cluster.modes], np.ptp(self.elements.x)
                if not modes or not (better := self._improved(np.array(at), modes)):
                    return Survey(
                        self.elements, clusters, spacing, self.direction, True, False, self.least_complex, False
                    )
                self.elements = better
                if np.ptp(better.x) > reach or len(better.x) > Tolerances.max_determinant_elements:
                    break
        raise _Unsettled("the levels do not settle as the mesh is refined")


class _Unsettled(ConvergenceError):
    """The levels change from mesh to mesh."""


def survey(coefficients: Coefficients, count: int, near: complex | None = None) -> Survey:
    """Return the first levels, or the nearest to a value, with the rest of the last one's cluster; or all, if fewer."""
    layout = coefficients.layout
    points = {point for condition in layout.imposed for point in condition.points}
    if len(points) == 1 and not layout.series and not any(condition.parameters for condition in layout.imposed):
        raise InputError("all the conditions stand at one point, so they leave only zero, and no eigenvalue")
    check_spectrum(elements := Elements.of(coefficients))
    search = _Search(elements, count, near, ways=directions(elements))
    if coefficients.degree is None:
        return search.by_determinant()
    try:
        return search.by_matrix()
    except (_Unsettled, TooLarge):  # a matrix that is far from normal has no good eigenvalues, but a good determinant
        if coefficients.layout.truncated or coefficients.has_poles:
            raise
        search.elements = elements
        if (found := search.by_determinant()).size < count:
            raise
        return found
