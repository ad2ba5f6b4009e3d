"""Where a series stops being uniform: where its later terms outgrow its first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import acb, arb, fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.signs import values_in_force
from tfsym.algebra.solutions import solve
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose
from tfsym.equation.conditions import Point, is_finite
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import magnitude, working_precision
from tfsym.perturbation.closed.calculus import derivative
from tfsym.perturbation.closed.real_form import Terms
from tfsym.perturbation.closed.zeros import position, singular_factors, zeros
from tfsym.perturbation.formulas import Note, Series
from tfsym.perturbation.setting import Parameter
from tfsym.render.markup import Math, join, number, symbol

_OPENING = "The series is not uniform: "
_SHARE = 0.38  # of the way to a singular point; no simple fraction of it
_ORDERS = 6  # that are compared with the first; the law of growth shows in them
_OCTAVES = (24, 40)  # of two distances from a point, between which a power law is read off
_LOGARITHMIC = 0.02  # a logarithm reads as the power 0.046 there, and a bounded function as under 0.001
_POWER = 0.16  # and its cube as 0.14


def singular_points(
    series: Sequence[Series], x: str, left: Point, right: Point, truly: bool = False
) -> list[Constant | float]:
    """Return the points of a closed interval at which a term may be singular, or `truly` is; exact ones if possible."""
    known = {x, *dict(values_in_force())}
    shapes = {shape * part.factor for part in series for _, terms in part.orders[:_ORDERS] for _, shape in terms}
    factors = {factor for shape in shapes for factor in singular_factors(shape, x) if factor.parameters <= known}
    found: dict[str, Constant | float] = {}
    for factor in factors:
        places = zeros(factor, x, left, right)
        exact = [*filter(is_finite, (left, right)), *(solve(factor, x).roots if places else ())]
        for place in places:
            point = next(
                (p for p in exact if math.isclose(position(p), place, rel_tol=1e-6, abs_tol=1e-11 * (not p))), place
            )
            found.setdefault(f"{place_of(point):.6e}", point)
    points = sorted(found.values(), key=place_of)
    return [p for p in points if not truly or any(_is_unbounded(part, x, _exact(p)) for part in series)]


def _exact(point: Constant | float) -> Constant:
    return Constant(to_rational(point)) if isinstance(point, float) else point


def place_of(point: Constant | float) -> float:
    return point if isinstance(point, float) else position(point)


def point_math(x: str, point: Constant | float) -> Math:
    return join([symbol(x), Math(" = ", "="), number(f"{point:.6g}") if isinstance(point, float) else typeset(point)])


def _growth(terms: Terms, x: str, point: Point, side: int) -> float:
    """Return the power of the distance, or of 1/x at infinity, by which some terms grow; infinite if exponential."""
    sizes = []
    with working_precision(2048):
        values = {name: arb(value) for name, value in values_in_force()}
        for octave in _OCTAVES:
            best = -math.inf
            for phase in range(8) if not is_finite(point) else (0,):  # an oscillation counts by its envelope
                far = arb(2) ** octave + arb(phase).sqrt() * 7
                place = enclose(point, values).real + side / far if is_finite(point) else -side * far
                ball = abs(sum((enclose(c, values) * enclose(f, values | {x: place}) for c, f in terms), acb(0)))
                best = max(best, magnitude(ball) if ball.is_finite() and not ball.contains(0) else -math.inf)
            sizes.append(best)
    return (sizes[1] - sizes[0]) / (_OCTAVES[1] - _OCTAVES[0]) if -math.inf < min(sizes) else -math.inf


def _scale(series: Series, x: str, point: Point, side: int) -> fmpq | str | None:
    """Return the power of the small quantity at which the later terms catch up, or the kind of a slower law."""
    if len(series.orders) < 2:
        return None
    (first, opening), *later = series.orders[: _ORDERS + 1]
    base = _growth(opening, x, point, side)
    base = max(base, 0.0) if is_finite(point) and series.factor == 1 else base  # at a zero, nothing fails
    excesses = [(_growth(terms, x, point, side) - base, exponent - first) for exponent, terms in later]
    excess, gap = max(excesses, key=lambda pair: pair[0] / float(pair[1]))
    if not excess > (_LOGARITHMIC if is_finite(point) else _POWER) and not _has_log(later, x, excess):
        return None
    if excess > 2.0 ** _OCTAVES[0]:  # if that is because the first term dies away, the next one leads
        return (
            _scale(replace(series, orders=tuple(later)), x, point, side)
            if base < -_POWER and excess + base < 2.0 ** _OCTAVES[0]
            else "exponential"
        )
    if excess < _POWER:
        return "logarithmic"
    power = Fraction(round(excess * 2), 2) if excess > 0.4 else Fraction(excess).limit_denominator(6)
    return gap / fmpq(power.numerator, power.denominator)


def _has_log(orders: Sequence[tuple[fmpq, Terms]], x: str, excess: float) -> bool:
    atoms = (atom for _, terms in orders for _, shape in terms for atom in shape.atoms)
    return excess > _LOGARITHMIC and any(atom.kind == "log" and x in atom.parameters for atom in atoms)


def failures(
    series: Sequence[Series], small: Parameter, x: str, left: Point, right: Point, is_initial: bool = False
) -> Iterator[Note]:
    """Yield a note for each place at which some series in x fail. An initial point has solutions on both sides."""
    low, high, known = position(left), position(right), {x, *dict(values_in_force())}
    series = [part for part in map(_telling, series) if part.parameters <= known]
    behind = [p for p in singular_points(series, x, "-oo", left) if place_of(p) < low][-1:] if is_initial else []
    for point in [*behind, *singular_points(series, x, left, right)]:
        side, where = -1 if place_of(point) > low else 1, point_math(x, point)
        scales = [scale for part in series if (scale := _scale(part, x, _exact(point), side)) is not None]
        if powers := [scale for scale in scales if isinstance(scale, fmpq)]:
            yield _OPENING + "it fails within a distance of order ", small.math(min(powers)), " of ", where, "."
        elif scales:
            yield _OPENING + "its later terms outgrow the first near ", where, "."
        if low < place_of(point) < high and (scales or any(_is_unbounded(part, x, _exact(point)) for part in series)):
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
        elif law:
            yield _OPENING + "it fails where the logarithm of ", sizes[side], " is large."


def _telling(series: Series) -> Series:
    """Keep the first orders and the last."""
    return replace(series, orders=(*series.orders[:_ORDERS], *series.orders[_ORDERS:][-1:]))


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


def _is_unbounded(series: Series, x: str, point: Constant) -> bool:
    """Tell a true singularity, such as a pole or a branch point, from one that cancels."""
    terms = (dot(terms) for _, terms in series.orders[:2])
    return any(_growth(((ONE, derivative(f, x, k)),), x, point, -1) > _LOGARITHMIC for f in terms for k in (0, 2))
