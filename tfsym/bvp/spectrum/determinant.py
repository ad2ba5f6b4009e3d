"""The characteristic determinant, whose zeros are the eigenvalues: their count in a disc, and the zeros themselves.

The count is the argument principle's. The search starts from the moments of Delves and Lyness, Math. Comp. 21 (1967).
"""

from bisect import bisect
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tfsym.bvp.doubles import Array
from tfsym.bvp.implicit.gauss import gauss
from tfsym.bvp.spectrum.elements import Elements
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError

_DEGREE = 8
_STEP = 1.0  # the most by which the logarithm may change between two points of a contour; far less than pi
_AT_ONCE = 5  # zeros that rough moments can place
_BATCH = 2_000_000  # entries of the stages' matrices that are held at a time
_MOST_PHASE, _MOST_SPREAD = 12, 1e3  # e-folds in all, and sizes of numbers; past them, a term may be lost in rounding
_FLAT = 1e-9  # a bend of the logarithm that is rounding, beside waves that turn by some radians
_NOISE = 0.01  # a change of the logarithm from mesh to mesh, which leaves the determinant without two digits


class NoSpectrum(InputError):
    """The conditions single out no values of the unknown."""


class Uncounted(ConvergenceError):
    """The determinant is not analytic on a circle, or varies too fast there."""


def _transfers(elements: Elements, z: Array) -> Array:
    """Return the matrix that carries the state over each element, at each z."""
    rule, units, size = gauss(_DEGREE), elements.units, len(elements.units)
    slopes = elements.coefficients.slopes(elements.at(rule.points[1:]), z[:, None, None])
    slopes -= elements.drifts[:, None, None, None] * np.eye(size)
    slopes *= elements.widths[:, None, None, None] * units / units[:, None]
    steps = np.einsum("il,seljk->seijlk", rule.integration, slopes).reshape(
        len(z), -1, (_DEGREE + 1) * size, _DEGREE * size
    )
    starts = np.broadcast_to(np.tile(np.eye(size), (_DEGREE, 1)), (*steps.shape[:2], _DEGREE * size, size))
    stages = np.linalg.solve(np.eye(_DEGREE * size) - steps[..., :-size, :], starts)
    return elements.joins(z) @ (np.eye(size) + steps[..., -size:, :] @ stages)


def log_determinant(elements: Elements, z: Array) -> Array:
    """The solutions are carried along with their values at the earlier points, and kept orthonormal."""
    size, points = len(elements.units), elements.points
    if len(z) > 1 and len(z) * len(elements.x) * (_DEGREE * size) ** 2 > _BATCH:
        return np.concatenate([log_determinant(elements, half) for half in np.array_split(z, 2)])
    basis, total = np.tile(np.eye(size, dtype=complex), (len(z), 1, 1)), np.zeros(len(z), complex)
    with np.errstate(all="ignore"):
        try:
            for node, transfer in enumerate(_transfers(elements, z).swapaxes(0, 1)):
                basis = np.concatenate([basis if node in points else basis[:, :-size], transfer @ basis[:, -size:]], 1)
                triangle = np.linalg.qr(basis, "r")
                basis = basis @ np.linalg.inv(triangle)  # unlike Q, this keeps the digits of a tiny row
                total += np.log(np.diagonal(triangle, axis1=1, axis2=2)).sum(axis=1)
        except np.linalg.LinAlgError:
            return total + np.nan
        rows, count = elements.coefficients.boundary(elements.x[points], z), size * len(points)
        on_states = (rows[..., :count] * np.tile(elements.units, len(points))) @ basis
        sign, height = np.linalg.slogdet(np.concatenate([on_states, rows[..., count:]], axis=2))
        return total + height + 1j * np.angle(sign)


def _changes(logs: Array) -> Array:
    changes = np.diff(logs)
    return changes.real + 1j * ((changes.imag + np.pi) % (2 * np.pi) - np.pi)


def _probes(elements: Elements) -> Array | None:
    """Return points round a circle that is about as wide as the first level is likely to be far."""
    ring, sizes = np.exp(2j * np.pi * (np.arange(16) + 0.3) / 16), 1.5 ** np.arange(-20, 60)
    wanted = elements.phases(sizes[:1] * ring[0]).sum() + np.pi * (len(elements.units) + 2) / 4
    k = bisect(sizes, wanted, key=lambda size: elements.phases(size * ring[::4]).sum())
    return sizes[k] * ring if k < len(sizes) else None


def check_spectrum(elements: Elements) -> None:
    """Refuse a determinant that is zero, or exp(a + b z). Spare conditions might still choose among the modes."""
    layout, name = elements.coefficients.layout, elements.coefficients.layout.names[0]
    if layout.series or layout.truncated or layout.spare or not elements.coefficients.is_in_equation:
        return
    if elements.coefficients.spread > _MOST_SPREAD:
        return
    if (z := _probes(elements)) is None or (phases := elements.phases(z)).sum() > _MOST_PHASE:
        return
    logs, finer = (log_determinant(elements.split(count * np.ceil(phases)), z) for count in (2, 3))
    with np.errstate(invalid="ignore"):  # only changes compare, since each mesh has a constant factor of its own
        agree, slopes = np.abs(_changes(logs - finer)) < _NOISE, _changes(finer) / np.diff(z)
    if not np.isnan(logs).any() and agree.mean() < 1 / 4:
        raise NoSpectrum(f"the conditions leave a mode at every value of {name}, as far as doubles can tell")
    if np.abs((slopes - slopes[0]) * np.diff(z)).max() < _FLAT:
        raise NoSpectrum(
            "no eigenvalue was found: the characteristic determinant has no zero, as far as doubles can tell"
        )


class Contour(NamedTuple):
    """Points round the unit circle, and the change of the determinant's logarithm from each to the next."""

    elements: Elements
    turns: Array
    changes: Array

    @property
    def winding(self) -> int:
        return round(self.changes.imag.sum() / (2 * np.pi))

    def moment(self, power: int) -> complex:
        """Return the sum of a power of the zeros inside."""
        means = np.diff(self.turns ** (power + 1)) / np.diff(self.turns) / (power + 1)
        return complex(means @ self.changes / (2j * np.pi))


def contour(elements: Elements, centre: complex, radius: float) -> Contour:
    """Follow the determinant round a circle, on a mesh that resolves every local mode there."""
    probes = centre + radius * np.exp(2j * np.pi * (np.arange(12) + 0.1) / 12)
    parts = elements.phases(probes) / Tolerances.determinant_phase
    if not np.ceil(parts).sum() <= Tolerances.max_determinant_elements:
        raise Uncounted("the characteristic determinant needs too fine a mesh")
    elements = elements.split(parts)
    # The determinant turns no faster than the modes change with z, so this many points miss no whole turn.
    rates = np.abs(elements.coefficients.roots(elements.at(np.array([0.5])), probes)).sum(axis=2)
    count = 32 + int(np.nan_to_num(rates.max(axis=1)) @ elements.widths) * elements.coefficients.is_in_equation
    most = Tolerances.max_contour_work // (len(elements.x) * len(elements.units) ** 2)
    if 2 * count > most:
        raise Uncounted("the characteristic determinant varies too fast to be followed")
    angles = 2 * np.pi * np.arange(count) / count + 0.01
    logs = log_determinant(elements, centre + radius * np.exp(1j * angles))
    angles, logs = np.append(angles, angles[0] + 2 * np.pi), np.append(logs, logs[0])
    while np.isfinite(logs).all() and len(logs) < most and np.diff(angles).min() > 1e-9:
        if not len(wide := np.flatnonzero(np.abs(changes := _changes(logs)) > _STEP)):
            return Contour(elements, np.exp(1j * angles), changes)
        middles = (angles[wide] + angles[wide + 1]) / 2
        logs = np.insert(logs, wide + 1, log_determinant(elements, centre + radius * np.exp(1j * middles)))
        angles = np.insert(angles, wide + 1, middles)
    raise Uncounted("the characteristic determinant is singular, or has a branch cut, among the levels")


def _polished(logarithm: Callable[[Array], Array], starts: Array, known: Array, scale: float) -> Array | None:
    """Aberth's iteration, with the known zeros divided out. Towards a multiple zero it slows, and ends at rounding."""
    z, step = starts, np.full(len(starts), scale / 100)
    with np.errstate(all="ignore"):
        for _ in range(60):
            nudge = np.maximum(np.abs(step) / 1000, 1e-10 * scale)
            here, after, before = np.split(logarithm(np.concatenate([z, z + nudge, z - nudge])), 3)
            slopes = (np.exp(after - here) - np.exp(before - here)) / (2 * nudge)
            gaps = z[:, None] - np.append(z, known)
            step = np.nan_to_num(1 / (slopes - np.where(gaps == 0, 0, 1 / gaps).sum(axis=1)))
            z = z - step / np.maximum(1, 4 * np.abs(step) / scale)
            if np.abs(step).max() < 1e-10 * scale:
                break
    return z if np.abs(step).max() < Tolerances.same_level * scale else None


def _between(circle: Contour, centre: complex, radius: float, known: Array) -> Array | None:
    """Return the zeros inside a circle that are not known; None if there are too many, or they are not found."""
    if not 0 < (count := circle.winding - len(known)) <= _AT_ONCE:
        return None if count else np.zeros(0)
    sums = [circle.moment(power) - (((known - centre) / radius) ** power).sum() for power in range(1, count + 1)]
    polynomial = [1.0 + 0j]
    for k in range(1, count + 1):  # Newton's identities
        polynomial.append(-np.dot(polynomial[::-1], sums[:k]) / k)
    starts = centre + radius * (np.roots(polynomial) + 1e-3 * np.exp(1j * np.arange(1, count + 1)))
    found = _polished(partial(log_determinant, circle.elements), starts, known, radius)
    return found if found is not None and (np.abs(found - centre) < radius).all() else None


def nearest_zeros(elements: Elements, centre: complex, is_enough: Callable[[Array], bool]) -> tuple[Array, float]:
    """Return all the zeros in a disc, and its radius. That grows until it `is_enough`, or can grow no farther."""
    known, inner, growth = np.zeros(0, complex), 0.0, 0.7137
    for _ in range(2 * Tolerances.max_survey_rounds):
        if is_enough(known) or growth < Tolerances.close_levels * inner:
            break
        try:
            found = _between(contour(elements, centre, inner + growth), centre, inner + growth, known)
        except Uncounted:
            found = None
        if found is None:
            growth *= 0.37
        else:
            known, inner, growth = np.append(known, found), inner + growth, growth * (1.2 if len(found) > 2 else 1.9)
    return known, inner
