"""Where a series stops being uniform: where its later terms outgrow its first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise

from flint import acb, arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.signs import values_in_force
from tfsym.algebra.solutions import solve
from tfsym.algebra.strings import as_power
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose
from tfsym.closed.calculus import derivative
from tfsym.closed.real_form import Terms
from tfsym.closed.zeros import ball_at, position, singular_factors, zeros
from tfsym.equation.conditions import Point, is_finite
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.perturbation.formulas import Note, Series
from tfsym.perturbation.setting import Parameter
from tfsym.render.markup import Math, join, number, symbol

_OPENING = "The series is not uniform: "
_SHARE = 0.38  # of the way to a singular point; no simple fraction of it
_OCTAVES = (100, 140)  # of two distances from a point, between which a power law is read off
_COARSE_OCTAVES = (16, 28)  # for a point that is known only as a float
# A logarithm reads as the power 0.012, or 0.07 if coarse, and a bounded function as nearly 0.
_LOGARITHMIC = fmpq(1, 200)
_POWER = fmpq(2, 25)
_BITS = 2048
_HUGE = 2**1500
_EXPONENTIAL = 10**4  # what reads as a higher power is an exponential
_SAME = 1e-11  # relative distance at which a float is a given point


def singular_points(
    series: Sequence[Series], x: str, left: Point, right: Point, truly: bool = False
) -> list[Constant | float]:
    """Return the points of a closed interval at which a term may be singular, or `truly` is; exact ones if possible."""
    known, series = {x, *dict(values_in_force())}, [part.first_orders() for part in series]
    shapes = {shape * part.factor for part in series for _, terms in part.orders for _, shape in terms}
    factors = {factor for shape in shapes for factor in singular_factors(shape, x) if factor.parameters <= known}
    found: dict[str, Constant | float] = {}
    for factor in factors:
        places = zeros(factor, x, left, right)
        roots = solve(factor, x).roots if places else ()
        exact = [*filter(is_finite, (left, right)), *(root for root in roots if ball_at(root).imag.contains(0))]
        for place in places:
            point = next((p for p in exact if math.isclose(position(p), place, rel_tol=_SAME)), place)
            if not isinstance(found.get(key := f"{place_of(point):.10e}"), Constant):  # whichever factor came first
                found[key] = point
    points = sorted(found.values(), key=place_of)
    return [p for p in points if not truly or any(_is_unbounded(part, x, p) for part in series)]


def place_of(point: Constant | float) -> float:
    return point if isinstance(point, float) else position(point)


def point_math(x: str, point: Constant | float) -> Math:
    return join([symbol(x), Math(" = ", "="), number(f"{point:.6g}") if isinstance(point, float) else typeset(point)])


def _growth(terms: Terms, x: str, point: Point | float, side: int) -> fmpq:
    """Return the power of the distance, or of 1/x at infinity, by which some terms grow."""
    sizes, octaves = [], _COARSE_OCTAVES if isinstance(point, float) else _OCTAVES
    with working_precision(_BITS):
        values = {name: arb(value) for name, value in values_in_force()}
        for far in (arb(2) ** octave for octave in octaves):
            if isinstance(point, str):  # an oscillation counts by its envelope
                places = [-side * (far + arb(phase).sqrt() * 7) for phase in range(8)]
            elif isinstance(point, float):
                places = [point + side * max(abs(point), 1.0) / far]
            else:
                places = [enclose(point, values).real + side / far]
            balls = (sum((enclose(c, values) * enclose(f, values | {x: p}) for c, f in terms), acb(0)) for p in places)
            logs = (abs(ball).log_base(2) for ball in balls)
            sizes.append(max((size.mid() for size in logs if size.is_finite()), default=None))
        if sizes[0] is None or sizes[1] is None:
            return fmpq(-_HUGE)
        slope = (sizes[1] - sizes[0]) / (octaves[1] - octaves[0])
        return to_rational(slope) if abs(slope) < _HUGE else fmpq(_HUGE if slope > 0 else -_HUGE)


def _scale(series: Series, x: str, point: Point | float, side: int) -> fmpq | str | None:
    """Return the power of the small quantity at which the later terms catch up, or the kind of another law."""
    if len(series.orders) < 2:
        return None
    (first, opening), *later = series.orders
    base, growths = _growth(opening, x, point, side), [_growth(terms, x, point, side) for _, terms in later]
    if not isinstance(point, str) and max(growths) < _LOGARITHMIC:  # at a zero, nothing fails
        return None
    excess, gap = max(((g - base, n - first) for g, (n, _) in zip(growths, later)), key=lambda p: p[0] / p[1])
    if len(later) > 1 and all(b - a > _POWER for a, b in pairwise([base, *growths])):  # the law settles late
        steps = zip(pairwise(growths), pairwise(n for n, _ in later))
        excess, gap = max([(excess, gap), *((b - a, n - m) for (a, b), (m, n) in steps)], key=lambda p: p[0] / p[1])
    atoms = {atom for _, terms in later for _, shape in terms for atom in shape.atoms if x in atom.parameters}
    if excess < _POWER:
        return "logarithmic" if excess > _LOGARITHMIC and any(atom.kind == "log" for atom in atoms) else None
    if excess > _EXPONENTIAL:  # if that is because the first term dies away, the next one leads
        is_growing = max(growths) > _EXPONENTIAL
        return "exponential" if is_growing else _scale(replace(series, orders=tuple(later)), x, point, side)
    if any(atom.kind == "exp" and as_power(atom, fmpq(1))[0] is not None for atom in atoms):
        return "symbolic"
    powers = (fmpq((excess * q + fmpq(1, 2)).floor(), q) for q in count(1))
    return gap / next(power for power in powers if abs(power - excess) < _POWER * fmpq(3, 4))


def failures(
    series: Sequence[Series], small: Parameter, x: str, left: Point, right: Point, is_initial: bool = False
) -> Iterator[Note]:
    """Yield a note for each place at which some series in x fail. An initial point has solutions on both sides."""
    low, high, known = position(left), position(right), {x, *dict(values_in_force())}
    series = [part for part in map(Series.first_orders, series) if part.parameters <= known]
    behind = [p for p in singular_points(series, x, "-oo", left) if place_of(p) < low][-1:] if is_initial else []
    for point in [*behind, *singular_points(series, x, left, right)]:
        side, where = -1 if place_of(point) > low else 1, point_math(x, point)
        scales = [scale for part in series if (scale := _scale(part, x, point, side)) is not None]
        if powers := [scale for scale in scales if isinstance(scale, fmpq)]:
            yield _OPENING + "it fails within a distance of order ", small.math(min(powers)), " of ", where, "."
        elif scales:
            yield _OPENING + "its later terms outgrow the first near ", where, "."
        if low < place_of(point) < high and (scales or any(_is_unbounded(part, x, point) for part in series)):
            yield "The terms are singular at ", where, ", and the series holds only on the side of the conditions."
            return
    laws = {
        side: _law([_scale(part, x, end, side) for part in series])
        for end, side in ((left, 1), (right, -1))
        if not is_finite(end)
    }
    sizes = {1: join([Math("-", "-"), symbol(x)]), -1: symbol(x)}
    if len(laws) == 2 and laws[1] == laws[-1]:
        laws, sizes = {1: laws[1]}, {1: Math(f"|{x}|", f"|{symbol(x).latex}|")}
    for side, law in laws.items():
        if law == "exponential":
            yield (
                _OPENING + "it fails where ",
                sizes[side],
                " is of the order of the logarithm of ",
                small.math(fmpq(-1)),
                ".",
            )
        elif isinstance(law, fmpq):
            yield _OPENING + "it fails where ", sizes[side], " is of order ", small.math(-law), "."
        elif law == "symbolic":
            yield _OPENING + "its later terms outgrow the first where ", sizes[side], " is large."
        elif law:
            yield _OPENING + "it fails where the logarithm of ", sizes[side], " is large."


def _law(scales: list[fmpq | str | None]) -> fmpq | str | None:
    """Return the failure that comes first."""
    powers = [scale for scale in scales if isinstance(scale, fmpq)]
    return "exponential" if "exponential" in scales else min(powers) if powers else next(filter(None, scales), None)


def ordinary_point(start: Constant, *limits: float) -> Constant:
    """Return a point at which to check a series: after `start`, and well before the first limit that follows it."""
    reach = min([limit - position(start) for limit in limits if limit > position(start)], default=math.inf)
    return start + to_rational(float(f"{min(reach, 1.0) * _SHARE:.3g}"))


def inner_point(series: Sequence[Series], x: str, left: Point, right: Point, *limits: float) -> Constant:
    """Return a point of an interval at which to check some series."""
    if not is_finite(left):
        return (right if is_finite(right) else ZERO) - to_rational(_SHARE)
    places = map(place_of, singular_points(series, x, left, right))
    return ordinary_point(left, position(right), *places, *limits)


def _is_unbounded(series: Series, x: str, point: Constant | float) -> bool:
    """Tell a true singularity, such as a pole or a branch point, from one that cancels."""
    terms = (dot(terms) for _, terms in series.orders[:2])
    return any(_growth(((ONE, derivative(f, x, k)),), x, point, -1) > _LOGARITHMIC for f in terms for k in (0, 2))
