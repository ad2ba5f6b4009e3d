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
from tfsym.bvp.spectrum.pencil import TooLarge
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError

_COARSE = DEGREE - 3
_LARGE = 1e8  # times the size of a problem: a level so far out has short waves, if the spectrum runs that way


class Cluster(NamedTuple):
    """Levels that doubles cannot refine apart; most often, one alone."""

    z: Array
    modes: list[Mode]
    room: float  # the way to the nearest other level

    @property
    def centre(self) -> complex:
        return complex(self.z.mean())


class Survey(NamedTuple):
    """`direction` is 1 or -1 if the levels are real and rise or fall, and 0 if they go by their distance."""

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


def directions(elements: Elements) -> list[int]:
    """Return the signs of the real levels at which there are ever shorter waves."""
    x, far = elements.at(np.linspace(0.02, 0.98, 9)), _LARGE * max(np.ptp(elements.x) ** -4, 1)
    coefficients = elements.coefficients
    variable = coefficients.variable if coefficients.is_root else complex

    def has_waves(sign: int) -> bool:
        near, roots = (coefficients.roots(x, np.complex128(variable(sign * size))) for size in (far, 100 * far))
        is_wave = np.abs(roots.imag) > 20 * np.abs(roots.real)
        if np.isnan(roots).all() and not np.isnan(coefficients.roots(x, np.float64(sign))).all():
            return True  # an exponential of z overflows, and may well give some
        return bool((is_wave & (np.abs(roots) > 1.5 * np.abs(near).max(axis=-1, keepdims=True))).any())

    return list(filter(has_waves, (1, -1)))


def in_continuum(elements: Elements, z: Array) -> Array:
    """Tell at which z a far mode hardly decays within a cut, or the equation is singular inside the interval."""
    coefficients, found = elements.coefficients, np.zeros(len(z), bool)
    for end in coefficients.layout.truncated:
        reach = elements.reach(end.side)
        roots = coefficients.roots(elements.x[-end.side] + end.outward * Tolerances.far * reach, z)
        least = np.where(np.abs(roots.imag) > 3 * np.abs(roots.real), *Tolerances.continuum_decay[::-1])
        found |= (np.abs(roots.real) * reach < least).any(axis=1)
    if coefficients.has_poles:
        x = elements.at(np.linspace(0, 1, 6)).ravel()[:, None]
        here, beside = (coefficients.factors(x, at) for at in (z, z + Tolerances.close_levels * (np.abs(z) + 1e-3)))
        found |= (np.abs(here[1:]) < np.abs(np.diff(here, axis=0)) + np.abs(beside - here)[1:]).any(axis=(0, 2))
    return found


@dataclass(eq=False)
class _Search:
    elements: Elements
    count: int
    near: complex | None
    direction: int = 0
    least_complex: complex | None = None
    ways: list[int] = field(default_factory=list)

    @property
    def coefficients(self) -> Coefficients:
        return self.elements.coefficients

    def _keys(self, z: Array) -> Array:
        values = z if self.coefficients.is_squared else self.coefficients.value(z)
        if self.near is not None:
            return np.abs(self.coefficients.value(z) - self.near)
        return self.direction * values.real + np.abs(values.imag) if self.direction else np.abs(values)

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
        self.direction = ways[0] if len(ways) == 1 and self.near is None and not self.least_complex else 0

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
        waves = elements.phases(extremes, is_wave=True) / Tolerances.element_phase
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

    def _widened(self) -> Elements | None:
        elements = self.elements
        for end in self.coefficients.layout.truncated:
            if elements.reach(end.side) < Tolerances.max_mode_reach:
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
            is_open = is_discrete & self.coefficients.is_principal(every) & ~self._is_edge_state(every, at_cuts)
            # A level whose mode is a thin layer is rough too, but it keeps its place from one degree to the next.
            is_level = is_open & ((tails < Tolerances.spurious_tail) | (errors < np.abs(every - shift) / 50))
            is_good = is_level & (tails < 100 * Tolerances.rough_tail) & (at_cuts < 100 * Tolerances.decayed_mode)
            is_good &= errors < Tolerances.real_level * np.abs(every - shift)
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

    def _is_edge_state(self, z: Array, at_cuts: Array) -> Array:
        """The condition at a cut may bind a state of its own there, as it does in Dirac's equation."""
        found = at_cuts == 1
        for end in self.coefficients.layout.truncated if found.any() else ():
            ways = self.elements.reach(end.side) * np.linspace(0, 0.3, 8)[:, None]
            roots = self.coefficients.roots(self.elements.x[-end.side] - end.outward * ways, z)
            found &= ~(np.abs(roots.imag) > np.abs(roots.real)).any(axis=(0, 2))
        return found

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
