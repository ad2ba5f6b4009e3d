"""Approximate solutions in double precision, by following all paths of a homotopy at once. Nothing here is proved.

The homotopy is (1 - t) F + t G, with t from 1 to 0. The start system G has the same trapezoid as F and as many
solutions as its volume, all known: with w the special unknown and L_0..L_N affine forms in the others,

    G_i = (L_i^shared - 1) (c_i L_i^(bottom - shared) - w^height L_i^(top - shared)),  shared = min(bottom, top).
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from tfsym.numerics.precision import working_precision
from tfsym.polysys.system import PolynomialSystem
from tfsym.progress import track

Array: TypeAlias = Any

_ROUNDS = 3
_MOST_STEPS = 1200
_TOLERANCES = (2e-3, 1e-5)  # of the predictor: for every path, then for those that failed or met


def _roots_of_unity(count: int) -> Array:
    return np.exp(2j * np.pi * np.arange(count) / max(count, 1))


class _Start:
    def __init__(self, system: PolynomialSystem, seed: int) -> None:
        shape = self.shape = system.trapezoid
        self.shared = min(shape.bottom, shape.top)
        self.others = [k for k in range(system.size) if k != shape.special]
        random = np.random.default_rng(seed)
        self.weights, self.c, self.gamma = np.exp(2j * np.pi * random.random((3, system.size)))
        # L = offset + forms x. L_1..L_N are the other unknowns, and weights . L = 1.
        self.forms = np.zeros((system.size, system.size), complex)
        self.forms[range(1, system.size), self.others] = 1
        self.forms[0, self.others] = -self.weights[1:] / self.weights[0]
        self.offset = np.eye(system.size)[0] / self.weights[0]

    def solutions(self) -> Array:
        shape, size = self.shape, len(self.c)
        excess = shape.bottom - shape.top
        first, second = _roots_of_unity(self.shared), _roots_of_unity(abs(excess))
        points = []
        for on_second in self._subsets(excess):
            # Where the second factor vanishes, L_i is a known multiple of one number, with scale^excess = w^height.
            leader = on_second.index(True)
            choices = [
                second * self.c[i] ** (-1 / excess) if on and excess else first for i, on in enumerate(on_second)
            ]
            choices[leader] = choices[leader][:1]
            forms, mask = np.array(list(product(*choices))), np.array(on_second)
            scale = (1 - forms[:, ~mask] @ self.weights[~mask]) / (forms[:, mask] @ self.weights[mask])
            forms[:, mask] *= scale[:, None]
            base = (self.c[leader] * forms[:, leader] ** excess) ** (1 / shape.height)
            for turn in _roots_of_unity(shape.height):
                block = np.empty((len(forms), size), complex)
                block[:, self.others], block[:, shape.special] = forms[:, 1:], base * turn
                points.append(block)
        return np.concatenate(points)

    def _subsets(self, excess: int) -> list[tuple[bool, ...]]:
        size = len(self.c)
        if not self.shared:
            return [(True,) * size]
        if not excess:
            return [tuple(i == k for i in range(size)) for k in range(size)]
        return list(product((False, True), repeat=size))[1:]

    def __call__(self, x: Array) -> tuple[Array, Array]:
        shape, forms, w = self.shape, self.offset + x @ self.forms.T, x[:, self.shape.special, None]

        def power(base: Array, exponent: int) -> tuple[Array, Array]:
            if exponent <= 1:
                return (base, 1) if exponent else (1, 0)
            lower = base ** (exponent - 1)
            return lower * base, exponent * lower

        first, first_slope = power(forms, self.shared)
        first = self.gamma * (first - 1 if self.shared else 1)
        low, low_slope = power(forms, shape.bottom - self.shared)
        high, high_slope = power(forms, shape.top - self.shared)
        lift, lift_slope = power(w, shape.height)
        second = self.c * low - lift * high
        by_form = self.gamma * first_slope * second + first * (self.c * low_slope - lift * high_slope)
        jacobian = by_form[:, :, None] * self.forms
        jacobian[:, :, shape.special] = -first * lift_slope * high
        return first * second, jacobian


class _Target:
    """The system in doubles, with its unknowns and equations scaled so that the coefficients are near 1."""

    def __init__(self, system: PolynomialSystem) -> None:
        self.system, size = system, system.size
        with working_precision(256):
            rows = system.balls().tolist()
            logs = np.array([[-np.inf if c.contains(0) else float(abs(c).log()) for c in row] for row in rows])
            signs = np.array([[(c > 0) - (c < 0) for c in row] for row in rows])
        exponents = np.array(system.monomials)
        # One scale for the special unknown and one for the rest, by least squares on the logarithms.
        special = np.arange(size) == system.trapezoid.special
        groups = np.stack([special, ~special], axis=1).astype(float)
        equation, monomial = np.nonzero(signs)
        design = np.hstack([(exponents @ groups)[monomial], np.eye(size)[equation]])
        log_scales = groups @ np.linalg.lstsq(design, -logs[equation, monomial], rcond=None)[0][:2]
        logs += exponents @ log_scales
        self.scales = np.exp(log_scales)
        coefficients = signs * np.exp(logs - logs.max(axis=1, keepdims=True))
        slopes = np.zeros((len(exponents), size, size))
        for place, unknown, factor, lower in system.slopes:
            slopes[lower, :, unknown] = factor * coefficients[:, place]
        self.lower = system.divisor_count
        self.coefficients = coefficients.T.astype(complex)
        self.slopes = slopes[: self.lower].reshape(self.lower, -1).astype(complex)

    def __call__(self, x: Array) -> tuple[Array, Array]:
        values = np.array(self.system.monomial_values(x.T, np.ones(len(x)))).T
        return values @ self.coefficients, (values[:, : self.lower] @ self.slopes).reshape(len(x), x.shape[1], -1)


def _solved(matrices: Array, vectors: Array) -> Array:
    try:
        return np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0]
    except np.linalg.LinAlgError:  # one singular matrix must not stop the other paths
        regular = np.linalg.slogdet(matrices)[0] != 0
        result = np.full_like(vectors, np.nan)
        result[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[:, :, 0]
        return result


def _relative(change: Array, x: Array, special: int) -> Array:
    """Measure the special unknown by its own size, and the others by the largest of them."""
    sizes = np.abs(x)
    special_sizes = sizes[:, special].copy()
    sizes[:, special] = 0
    sizes[:] = sizes.max(axis=1, keepdims=True)
    sizes[:, special] = special_sizes
    return (np.abs(change) / (sizes + 1e-2)).max(axis=1)


def _follow(target: _Target, start: _Start, x: Array, tolerance: float) -> Array:
    """Return the ends of the paths from the points `x`; a path that was given up ends in NaN."""

    def move(x: Array, t: Array, correct: bool) -> Array:
        (f, df), (g, dg), weight = target(x), start(x), t[:, None]
        jacobian = df * (1 - weight[:, :, None]) + dg * weight[:, :, None]
        return _solved(jacobian, -((1 - weight) * f + weight * g) if correct else g - f)

    x, t, step = x.copy(), np.ones(len(x)), np.full(len(x), 0.02)
    with track("following paths", len(x)) as advance:
        for _ in range(_MOST_STEPS):
            active = np.nonzero((t > 1e-40) & (step > 1e-10 * t) & (np.abs(x).max(axis=1) < 1e20))[0]
            if not len(active):
                break
            here, now = x[active], t[active]
            h = np.minimum(step[active], now)
            k1 = h[:, None] * move(here, now, False)
            k2 = h[:, None] * move(here + k1 / 2, now - h / 2, False)
            k3 = h[:, None] * move(here + k2 / 2, now - h / 2, False)
            k4 = h[:, None] * move(here + k3, now - h, False)
            there, errors = here + (k1 + 2 * k2 + 2 * k3 + k4) / 6, []
            for _ in range(2):
                correction = move(there, now - h, True)
                there += correction
                errors.append(np.nan_to_num(_relative(correction, here, start.shape.special), nan=1.0))
            good = (errors[0] < tolerance) & (errors[1] < np.maximum(errors[0] / 30, tolerance * 1e-4))
            x[active[good]], t[active[good]] = there[good], (now - h)[good]
            growth = np.clip(0.7 * (tolerance / (errors[0] + 1e-30)) ** 0.2, 0.7, 2.5)
            step[active] = h * np.where(good, growth, 0.4)
            advance(len(x) - len(active))
    x[t > 0] = np.nan
    for _ in range(2):
        x += move(x, np.zeros(len(x)), True)
    return x


def _doubtful(ends: Array, special: int) -> Array:
    """Mark the paths that failed, or that ended where another did."""
    met = [np.sum(_relative(ends - end, ends, special) < 1e-7) != 1 for end in ends]
    return np.array(met)


def approximate_solutions(system: PolynomialSystem) -> Iterator[list[list[complex]]]:
    """Yield batches of points near solutions. Later batches try harder for what earlier ones missed."""
    with np.errstate(all="ignore"):
        target = _Target(system)
    for seed in range(_ROUNDS):
        start = _Start(system, seed)
        points = start.solutions()
        for tolerance in _TOLERANCES:
            with np.errstate(all="ignore"):
                ends = _follow(target, start, points, tolerance)
                points = points[_doubtful(ends, start.shape.special)]
                ends = ends * target.scales
            yield ends[np.isfinite(ends).all(axis=1)].tolist()
            if not len(points):
                break
        if len(points) > 2 + start.shape.volume // 20:
            return  # so many failures are no accident: those paths end at infinity or at a repeated solution
