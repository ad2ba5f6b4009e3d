"""The Chebyshev series of a known solution, and the scale of the map that makes it shortest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Protocol

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.bvp.mapping import IntervalMap
from tfsym.bvp.problem import Problem, size_of
from tfsym.bvp.spectral.basis import interpolant, interpolation_points, scattered_values
from tfsym.bvp.spectral.series import ChebyshevSeries
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import ConvergenceError, DomainError, UnsupportedError
from tfsym.numerics.columns import largest
from tfsym.numerics.precision import bits_for, magnitude, working_precision

_ROUND_SCALES = (fmpq(1), fmpq(3, 2), fmpq(2), fmpq(3), fmpq(5), fmpq(7))  # of each decade
_FIRST_COUNT = 32
_FIRST_SCAN = sorted(range(-18, 19, 3), key=abs)  # three decades on each side of the problem's own length
_NOISE_BITS = 48  # tails that are smaller tie, as all those of a constant do
_MOST_CLIMBS = 30
_ALIASING = 8  # times the later half of the coefficients, which covers the error of an interpolant that misses nothing
_FAR = 10**6  # scales out, where a bounded function has all but its limit


class Sampler(Protocol):
    """A solution, as `SolutionSampler` presents one."""

    @property
    def constants(self) -> Mapping[str, arb]: ...
    @property
    def length(self) -> Constant: ...
    @property
    def mesh(self) -> list[arb]: ...
    def bounded_part(self, mapping: IntervalMap, function: int, xs: Sequence[arb]) -> list[arb]: ...


def slopes_within(whole: IntervalMap | None, ends: Sequence[Point]) -> tuple[tuple[Constant, Constant], ...]:
    """Return the slopes at infinity that a part of the interval keeps."""
    pairs = whole.slopes if whole else ()
    return tuple((left if "-oo" in ends else ZERO, right if "oo" in ends else ZERO) for left, right in pairs)


def round_scale(place: int) -> Constant:
    decade, step = divmod(place, len(_ROUND_SCALES))
    return Constant(_ROUND_SCALES[step] * fmpq(10) ** decade)


def place_of(length: Constant) -> int:
    """Return the place of the `round_scale` that is about so long."""
    return round(size_of(length) * len(_ROUND_SCALES))


def best_place(cost: Callable[[int], float], places: Sequence[int]) -> int:
    """Descend from the best of some places. The cost is jagged, so two steps are tried on each side."""
    cost = cache(cost)
    best = min(places, key=cost)
    for _ in range(_MOST_CLIMBS):
        if (found := min((best + step for step in (0, -1, 1, -2, 2)), key=cost)) == best:
            break
        best = found
    return best


class Interpolants:
    """Those of each function, by the count of points and the place of the scale. Use them at one precision."""

    def __init__(self, problem: Problem, mapping: IntervalMap | None, sampler: Sampler) -> None:
        self.problem, self.mapping, self.sampler = problem, mapping, sampler
        self.at = cache(self._at)

    def _map(self, scale: Constant | None) -> IntervalMap:
        if self.mapping is None:
            return IntervalMap.of(*self.problem.interval, ONE)
        return replace(self.mapping, scale=scale or self.mapping.scale)

    def _at(self, count: int, scale: Constant | None) -> list[list[arb]]:
        """The points may all miss a feature. Then a last term stands for what is left at the solution's own mesh."""
        mapping, sampler, found = self._map(scale), self.sampler, []
        xs = [x.mid() for x in mapping.balls_at(interpolation_points(count), sampler.constants)]
        pairs = zip(sampler.mesh, evaluate(mapping.coordinate, sampler.mesh, [], sampler.constants))
        probes = [(x, t) for x, t in pairs if abs(t) < 1]
        for function in range(len(self.problem.equation.names)):
            values = sampler.bounded_part(mapping, function, [*xs, *(x for x, _ in probes)])
            if not all(value.is_finite() for value in values):
                raise DomainError("the solution is infinite or undefined at a point of the interval")
            error, terms = 2 * largest([value.rad() for value in values]), interpolant(values[:count])
            fitted = scattered_values(terms, [t for _, t in probes])
            misfit = largest([arb(0), *(value - known for value, known in zip(fitted, values[count:]))])
            is_seen = misfit <= _ALIASING * (error + sum(abs(term.mid()) for term in terms[count // 2 :]))
            found.append([arb(term.mid(), error) for term in (terms if is_seen else [*terms, misfit])])
        return found

    def of(self, function: int, scale: Constant | None, count: int) -> list[arb]:
        return self.at(count, scale)[function]

    def tail(self, count: int, scale: Constant, first: int) -> float:
        """Return log2 of the largest share that the coefficients from the `first` on have in a function."""
        shares = (sum(map(abs, terms[first:])) / _size(terms) for terms in self.at(count, scale))
        return max(magnitude(share) for share in shares)

    def best_scale(self, terms: int) -> Constant:
        """Return the scale at which so many terms leave the least."""
        count, start = max(_FIRST_COUNT, 2 * terms + 16), place_of(self.sampler.length)
        places = [start + step for step in _FIRST_SCAN]
        return round_scale(best_place(lambda k: max(self.tail(count, round_scale(k), terms), -_NOISE_BITS), places))


def _size(terms: Sequence[arb]) -> arb:
    """A function that is zero to within its error has a tail of no account."""
    return largest(terms) if largest(terms) > terms[0].rad() else arb.pos_inf()


def _needed(terms: Sequence[arb], digits: int) -> int:
    floor = largest([largest(terms) * arb(2) ** -bits_for(digits), 2 * terms[0].rad()])
    return 1 + max((n for n, term in enumerate(terms) if abs(term.mid()) > floor), default=0)


def _scale_for_digits(found: Interpolants, digits: int, limit: int) -> Constant:
    """The best scale moves with the count of terms, so it is sought again at each doubling."""
    count, place = _FIRST_COUNT, place_of(found.best_scale(_FIRST_COUNT // 4))

    def cost(place: int) -> float:
        """The terms that are needed, extrapolated from the tail if there are too few."""
        scale, kept = round_scale(place), int(Tolerances.resolved_share * count)
        needed = max(_needed(terms, digits) for terms in found.at(count, scale))
        return (
            needed
            if needed < kept
            else kept + bits_for(digits) + max(found.tail(count, scale, kept), -bits_for(digits))
        )

    while cost(place := best_place(cost, [place])) >= int(Tolerances.resolved_share * count) and 2 * count < limit + 64:
        count *= 2
    return round_scale(place)


def check_bounded(problem: Problem, mapping: IntervalMap, sampler: Sampler) -> None:
    """Refuse a function that changes as much from one far decade to the next as in the decades before."""
    origin, length = ball_of(mapping.origin, sampler.constants), abs(ball_of(sampler.length))
    for side, end in ((-1, mapping.left), (1, mapping.right)):
        for function, name in enumerate(problem.equation.names if not is_finite(end) else ()):
            xs = [(origin + side * length * _FAR**k).mid() for k in (1, 2, 3)]
            near, far, farthest = sampler.bounded_part(replace(mapping, scale=sampler.length), function, xs)
            if abs(farthest - far) > 0.9 * abs(far - near):
                raise UnsupportedError(
                    f"{name} has no limit at {end}, even without a straight line that the conditions give, so it is"
                    " no sum of rational Chebyshev functions; take a finite --interval, or use solve"
                )


def interpolated(
    problem: Problem,
    mapping: IntervalMap | None,
    sampler: Sampler,
    N: int | None,
    digits: int,
    limit: int,
    scale: Constant | None,
) -> list[ChebyshevSeries]:
    """Return the series of each function; one of order k has N + k terms."""
    found, orders = Interpolants(problem, mapping, sampler), problem.form.orders
    with working_precision(bits_for(digits) + 128):
        if mapping and mapping.is_infinite:
            check_bounded(problem, mapping, sampler)
            scale = scale or (found.best_scale(N + max(orders)) if N else _scale_for_digits(found, digits, limit))
            mapping = replace(mapping, scale=scale)
        if mapping:  # the equation stays the one in x, since only its names are used from here on
            problem = replace(problem, conditions=(), ends=(-ONE, ONE), original=problem, mapping=mapping)
        constants = dict(sampler.constants) if mapping else {}
        series = []
        for function, name in enumerate(problem.equation.names):
            balls, length = _terms(partial(found.of, function, scale), N, orders[function], digits, limit)
            series.append(ChebyshevSeries(problem.about(name), balls, length, digits, 0, constants=constants))
    return series


def too_many_terms(digits: int, limit: int) -> ConvergenceError:
    return ConvergenceError(
        f"{digits} digits would need N beyond the limit of {limit}; ask for fewer, give N, or use solve. A branch point"
        " at an end makes the series converge slowly"
    )


def _terms(
    at: Callable[[int], list[arb]], N: int | None, order: int, digits: int, limit: int
) -> tuple[tuple[arb, ...], int]:
    """Double the points until the last of the coefficients are negligible."""
    count = _FIRST_COUNT
    while True:
        needed = _needed(balls := at(count), digits)
        if (is_resolved := needed < Tolerances.resolved_share * count) or count > 2 * (N or limit) + 64:
            break
        count *= 2
    if N is None and needed > limit + order:
        raise too_many_terms(digits, limit)
    length, slack = min(needed if N is None else N + order, count), 1 if is_resolved else Tolerances.error_safety
    return (*balls[:length], *(arb(0, (slack * abs(ball)).abs_upper()) for ball in balls[length:])), length
