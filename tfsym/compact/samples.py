"""The points at which a solution is sampled, its values there, and what its error is relative to.

A point is named by a real u that runs over the whole line, and is the logarithm of the distance near each end.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx, fmpq

from tfsym.compact.ends import End, size, sum_of
from tfsym.compact.expression import Node, chosen, evaluate, exact, number_of
from tfsym.compact.sources import Source
from tfsym.errors import LimitError, UnsupportedError
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.numerics.precision import magnitude, working_precision

_SPACING, _CORE = 0.25, 6  # of the first grid in u; past the core, the spacing grows with u
_RESOLVED = 3e-4  # the relative error of cubic interpolation on the grid: about 20 points to a wavelength
_MAX_POINTS = 4000
_MAX_MESH = 1500
_FARTHEST = 700.0  # in u: the range of doubles
_TAIL, _TAIL_BESIDE_ASYMPTOTE = 1e7, 700.0  # how far an exponent is followed; beside an asymptote it costs bits
_SPARE_BITS = 14  # by which the reference must be better than the error


class Sample(NamedTuple):
    u: float
    x: arb
    y: arb
    deviation: arb  # from the asymptote of the nearer end
    extra_bits: int  # that it takes to hold both


def log_size(ball: arb) -> float:
    return max(magnitude(ball), -1e9) * math.log(2)


def short(value: float | arb) -> fmpq:
    """Round to one digit."""
    return parse_decimal(decimal(arb(value), 1))


def at_samples(node: Node, samples: Sequence[Sample]) -> list[arb]:
    found: list[arb] = []
    for extra, group in groupby(samples, lambda sample: sample.extra_bits):
        with working_precision(ctx.prec + extra):
            found += evaluate(node, [sample.x for sample in group])
    return found


class Reference:
    """A solution at any u. Its `scale` is a length on which it changes, and `centre` the middle of the whole line."""

    def __init__(self, source: Source, error: float) -> None:
        self.source, self.ends, self.error = source, source.ends, error
        self.places = [number_of(end.point) if end.point else None for end in self.ends]
        self.finite = [place for place in self.places if place is not None]
        left, right = self.places
        inside = [x for x in source.mesh if (left is None or x > left) and (right is None or x < right)]
        self.mesh = inside[:: len(inside) // _MAX_MESH + 1]
        self.known: dict[float, Sample] = {}
        self.centre, self.scale = exact(0), arb(1)
        self.parity = 0  # 1 if the solution is even about the centre, and -1 if it is odd apart from a constant
        self._find_scale()

    def x(self, u: float) -> arb:
        left, right = self.places
        if left is not None and right is not None:
            return (left + (right - left) / (1 + arb(-u).exp())).mid()
        if left is None and right is None:
            return (number_of(self.centre) + self.scale * arb(u).sinh()).mid()
        inward = 1 if right is None else -1
        return (self.finite[0] + inward * self.scale * arb(inward * u).exp()).mid()

    def u(self, x: arb) -> float:
        left, right = self.places
        if not self.finite:
            return float(((x - number_of(self.centre)) / self.scale).asinh())
        return log_size(self.scale if left is None else x - left) - log_size(self.scale if right is None else right - x)

    def _quantiles(self) -> list[arb] | None:
        """Return where a quarter, half and three quarters of a bounded solution's variation have passed."""
        edges = [place + (self.mesh[-side] - place) / 64 for side, place in enumerate(self.places) if place is not None]
        mesh = sorted(x.mid() for x in (*self.mesh, *edges))
        xs = [(a + (b - a) * k / 2).mid() for a, b in pairwise(mesh) for k in range(2)]
        pairs = [(x, y) for x, y in zip(xs, self.source.values(xs)) if y.is_finite()]
        steps = [abs(b - a).mid() for (_, a), (_, b) in pairwise(pairs)]
        if not (whole := sum(steps, arb(0))) > 0:
            return None
        shares = np.cumsum([0.0, *(float(step / whole) for step in steps)])
        places = np.interp([0.25, 0.5, 0.75], shares, np.arange(len(pairs)))
        return [(pairs[int(k)][0] + (pairs[int(k) + 1][0] - pairs[int(k)][0]) * (k % 1)).mid() for k in places.tolist()]

    def _find_scale(self) -> None:
        centres = [exact(centre) for centre in dict.fromkeys(self.source.centres)]
        if len(self.finite) == 2:
            self.scale, centres = (self.finite[1] - self.finite[0]).mid(), [self.centre]
        elif self.mesh and not any(end.is_unbounded for end in self.ends) and (quantiles := self._quantiles()):
            low, middle, high = quantiles
            self.scale = abs(middle - self.finite[0]).mid() if self.finite else ((high - low) / 2).mid()
            unit = fmpq(10) ** math.floor(log_size(self.scale) / math.log(10))
            near = [centre for centre in centres if abs(number_of(centre) - (low + high) / 2) < self.scale]
            centres = [*near, chosen(round(to_rational((low + high) / 2) / unit) * unit)]
        elif radii := [end.radius for end in self.ends if end.radius is not None]:
            self.scale = (arb(2) ** (sum(radii) / len(radii))).mid()
        # Where only one end falls to zero as a power, the two halves differ in what their error is relative to.
        left, right = (end.leading_power > 0 and not end.point for end in self.ends)
        if len(self.finite) != 1:
            symmetric = next(filter(self._is_symmetric_about, centres if left == right else ()), None)
            self.centre = symmetric or centres[0]
            self.parity = self._parity() if symmetric else 0

    def _is_symmetric_about(self, centre: Node) -> bool:
        self.centre = centre
        return bool(self._parity())

    def _mirrored(self, us: Sequence[float]) -> list[tuple[arb, arb]]:
        pairs = zip(*(self.source.values([self.x(sign * u) for u in us]) for sign in (1, -1)))
        return [(a, b) for a, b in pairs if a.is_finite() and b.is_finite()]

    def _parity(self) -> int:
        us = [0.07 * 1.5**k for k in range(11)]
        if len(core := self._mirrored(us)) < len(us) // 2:
            return 0
        typical = max(abs(a).mid() + abs(b).mid() for a, b in core[: len(us) // 2])

        def holds(sign: int, pairs: Sequence[tuple[arb, arb]]) -> bool:
            constant, share = sum(core[0]) if sign < 0 else 0, self.error / 2**_SPARE_BITS
            return not any(abs(a - sign * b - constant) > (typical + abs(a)) * share for a, b in pairs)

        sign = next((sign for sign in (1, -1) if holds(sign, core)), 0)
        # A thin layer or a distant bump shows only on the mesh.
        return sign if sign and holds(sign, self._mirrored(list(map(self.u, self.mesh)))) else 0

    def distance(self, end: End, x: arb) -> arb:
        place = self.places[end.outward > 0]
        return ((x - end.origin) if place is None else (place - x)).mid() * end.outward

    def _exponent(self, end: End, x: arb) -> float:
        """Return by how much the exponent of a tail has changed since the middle."""
        if not end.sector:
            return 0.0
        here, middle = (sum_of(end.sector.exponential, self.distance(end, at)) for at in (x, self.x(0)))
        change = here - (middle if middle.is_finite() else 0)
        return abs(float(change)) if change.is_finite() else 0.0

    @cached_property
    def _past_cuts(self) -> list[arb]:
        """At each end, a ball for what dies out past the cut: as large as it is at the last point that is known."""
        known = [(x, y) for x, y in zip(self.mesh, self.source.values(self.mesh)) if y.is_finite()]
        balls = []
        for end, (x, y) in zip(self.ends, (known[0], known[-1]) if known else ()):
            left_over = y - sum_of(end.series.terms, self.distance(end, x))
            left_over += arb(0, sum((term.doubt for term in end.series.terms), arb(0)).abs_upper())
            is_open = end.point is None and end.series.rest is None and (end.has_falling_tail or not end.sector)
            balls.append(arb(0, left_over.abs_upper()) if is_open else arb.nan())
        return balls or [arb.nan()] * 2

    def _sample(self, u: float, x: arb, computed: arb) -> Sample:
        """Take the solver's value, or the series' where that is better and agrees with it."""
        end, bound = self.ends[u > 0], self._past_cuts[u > 0]
        is_hidden = end.sector is not None and end.series.terms and self._exponent(end, x) > 20
        extra = int(2 * _TAIL_BESIDE_ASYMPTOTE) if is_hidden else 0
        # A line is shifted to the formula's origin at the plain precision, and a tail under that is out of sight.
        slopes = [term.coefficient * (abs(x) + abs(end.origin)) for term in end.series.terms if extra and term.exponent]
        blur = arb(0, sum(map(abs, slopes), arb(0)).abs_upper() * arb(2) ** (16 - ctx.prec))
        with working_precision(ctx.prec + extra):
            asymptote, rest = end.value(s := self.distance(end, x), self.scale)
            if not asymptote.is_finite():
                return Sample(u, x, computed, computed, 0)
            computed += arb(0, abs(asymptote).abs_upper() * self.error / 2 ** (2 * _SPARE_BITS))
            if end.remark and not end.sector:
                rest += bound
            elif end.sector and not (s > 0 and rest.is_finite() and not rest.abs_upper() > 4 * bound.rad()):
                rest = bound if not computed.is_finite() and bound.is_finite() else rest if s > 0 else arb.nan()
            agrees = (asymptote + rest + arb(0, 3 * computed.rad())).overlaps(computed)
            if rest.is_finite() and (not computed.is_finite() or (rest.rad() < computed.rad() and agrees)):
                return Sample(u, x, asymptote + rest + blur, rest, extra)
            return Sample(u, x, computed, computed - asymptote, extra)

    @cached_property
    def largest_on_mesh(self) -> arb:
        return max((abs(y).mid() for y in self.source.values(self.mesh) if y.is_finite()), default=arb(0))

    def _is_vague(self, sample: Sample) -> bool:
        end = self.ends[sample.u > 0]
        is_relative = end.point is None and (end.is_unbounded or not end.sector and end.leading_power)
        scale = abs(sample.y).mid() + (0 if is_relative and abs(sample.u) > _CORE else self.largest_on_mesh)
        return not sample.y.is_finite() or bool(sample.y.rad() > scale * self.error / 2**_SPARE_BITS)

    def samples(self, us: Iterable[float]) -> list[Sample]:
        wanted = sorted(set(us))
        new = [u for u in wanted if u not in self.known]
        xs = list(map(self.x, new))
        made = list(map(self._sample, new, xs, self.source.values(xs)))
        if vague := list(filter(self._is_vague, made)):
            made += [self._sample(s.u, s.x, y) for s, y in zip(vague, self.source.further([s.x for s in vague]))]
        self.known.update((sample.u, sample) for sample in made)
        for sample in (self.known[u] for u in new if not self.known[u].y.is_finite()):
            raise UnsupportedError(f"the solution has no value at {decimal(sample.x, 10)}, so no formula can be tested")
        for sample in filter(self._leaves_its_limit, (self.known[u] for u in new)):
            raise UnsupportedError(
                f"at {decimal(sample.x, 3)} the solution is far from the limit that it seemed to have, so its behaviour"
                " at infinity is not known; give a finite interval, or the limit as a condition"
            )
        return [self.known[u] for u in wanted]

    def _leaves_its_limit(self, sample: Sample) -> bool:
        end, bound = self.ends[sample.u > 0], self._past_cuts[sample.u > 0]
        if (
            end.point
            or not end.remark
            or not self.mesh
            or not (sample.x - self.mesh[-(sample.u > 0)]) * end.outward > 0
        ):
            return False
        left_over = sample.y - sum_of(end.series.terms, self.distance(end, sample.x))
        return bool(abs(left_over) > 4 * bound.rad() + (self.largest_on_mesh + abs(sample.y)) * self.error)

    def reach(self, end: End) -> float:
        """Return the |u| past which the series' leading term is all that matters."""
        if end.sector:
            limit = _TAIL_BESIDE_ASYMPTOTE if end.series.terms else _TAIL
            us = (k / 8 for k in range(8 * int(_FARTHEST)))
            return max(next(u for u in us if self._exponent(end, self.x(end.outward * (u + 1 / 8))) > limit), 2)
        radius = 0.0 if end.radius is None else (end.radius - magnitude(self.scale)) * math.log(2)
        gap = min([1.0, *map(size, end.gaps)])
        if end.point and end.point.coefficients and end.leading_power > 0:  # a root magnifies the rounding of its place
            gap = min(gap, end.leading_power)
        depth = (_SPARE_BITS * math.log(2) - math.log(self.error)) / gap + max(-radius if end.point else radius, 0)
        return min(depth, _FARTHEST if end.point is None else ctx.prec * math.log(2) + 2 * math.log(self.error) - 40)

    def _misfits(self, grid: Sequence[Sample], probes: Sequence[Sample]) -> list[float]:
        """Return the probes that a cubic in u, through the values or their logarithms, does not predict."""
        us, found = np.array([sample.u for sample in grid]), []
        logs, signs = np.array([log_size(s.y) for s in grid]), np.array([1.0 if s.y > 0 else -1.0 for s in grid])
        scales = error_scale(self, grid).logs
        for probe in probes:
            first = min(max(int(np.searchsorted(us, probe.u)) - 2, 0), len(us) - 4)
            near, own = slice(first, first + 4), log_size(probe.y)
            weights = [np.prod([(probe.u - b) / (a - b) for b in us[near] if b != a]) for a in us[near]]
            top = max(own, logs[near].max(), scales[near].min())
            plain = abs(np.dot(weights, signs[near] * np.exp(logs[near] - top)) - float(probe.y * arb(-top).exp()))
            is_smooth = abs(signs[near].sum()) == 4 and abs(np.dot(weights, logs[near]) - own) < _RESOLVED
            is_far = self.ends[probe.u > 0].sector and self._exponent(self.ends[probe.u > 0], probe.x) > 200
            found += [] if plain < _RESOLVED or is_smooth or (is_far and own > top - 1) else [probe.u]
        return found

    @cached_property
    def grid(self) -> list[Sample]:
        """Samples that resolve the solution."""
        us: list[float] = []
        for end in self.ends:
            count = math.ceil(math.asinh((reach := self.reach(end)) / _CORE) * _CORE / _SPACING)
            inner = (_CORE * math.sinh((k + 0.4) * _SPACING / _CORE) for k in range(count))
            us += [end.outward * u for u in (*(u for u in inner if u < reach - 0.01), reach)]
        mesh = self.samples(u for u in map(self.u, self.mesh) if min(us) < u < max(us))
        grid = self.samples(us)
        while len(grid) < _MAX_POINTS:
            us = [sample.u for sample in grid]
            middles = [(a + b) / 2 for a, b in pairwise(us) if b - a > 1e-9]
            places = np.searchsorted(us, self._misfits(grid, [*self.samples(middles), *mesh]))
            if not (new := {(us[k - 1] + us[k]) / 2 for k in places if us[k] - us[k - 1] > 1e-9}):
                return grid
            grid = self.samples([*us, *new])
        raise LimitError("the solution has too many features for a short formula; take a shorter interval")


def between(samples: Sequence[Sample], shares: Sequence[float]) -> list[float]:
    return [a.u + (b.u - a.u) * share for a, b in pairwise(samples) for share in shares]


class ErrorScale(NamedTuple):
    """The error is relative to the solution where it exceeds `largest`, and past `edges`; elsewhere to `largest`."""

    largest: arb
    edges: tuple[float, float]  # in u
    logs: Any = None  # of the scale at the samples that it was made from

    def at(self, sample: Sample) -> arb:
        own = abs(sample.y).mid()
        return max(own, self.largest) if self.edges[0] <= sample.u <= self.edges[1] else own


def rising_run(values: Sequence[arb]) -> int:
    """Return how many values, from the first on, grow in size and keep their sign."""
    stops = (k + 1 for k, (a, b) in enumerate(pairwise(values)) if abs(b) < abs(a) or a * b < 0 or b.contains(0))
    return next(stops, len(values))


def error_scale(reference: Reference, samples: Sequence[Sample]) -> ErrorScale:
    ys, edges, core = [sample.y for sample in samples], [-math.inf, math.inf], [0, len(samples)]
    for side, end in enumerate(reference.ends):
        inwards = ys[:: -end.outward]
        if end.is_unbounded:  # from its first local minimum on
            stops = (k + 1 for k, (a, b) in enumerate(pairwise(inwards)) if abs(b) > abs(a) or a * b < 0)
            count = next(stops, len(ys))
            core[side] = len(ys) - count if side else count
        elif end.point is None and not end.sector and end.leading_power > 0:
            count = rising_run(inwards)
            edges[side] = samples[-count if side else count - 1].u if count < len(ys) else -end.outward * math.inf
    if sum(edges[0] < sample.u < edges[1] for sample in samples) < 2:  # two tails meet at one peak
        edges = [math.inf, -math.inf]
    largest = max((abs(y).mid() for y in ys[core[0] : core[1]]), default=arb(0))
    decays = any(end.sector and not end.series.terms and not end.is_unbounded for end in reference.ends)
    has_free_zero = any(e.point and e.point.coefficients and e.leading_power > 0 for e in reference.ends)
    crossings = [a.u for a, b in pairwise(samples) if a.y * b.y < 0]
    crossings += [b.u for a, b, c in zip(samples, samples[1:], samples[2:]) if b.y.contains(0) and abs(a.y * c.y) > 0]
    if any(end.is_unbounded for end in reference.ends):  # a zero needs a floor, and there may be no peak
        for u in crossings or ([0.0] if decays or has_free_zero else []):
            largest = max([largest, *(abs(sample.y).mid() for sample in samples if abs(sample.u - u) < 0.3)])
    scale = ErrorScale(largest, (edges[0], edges[1]))
    return scale._replace(logs=np.array([log_size(scale.at(sample)) for sample in samples]))
