"""The points of a table. They stay exact, and may be written with a solution's own landmarks, as in x0 - 1e-40."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import acb, arb, fmpz

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT, substitute
from tfsym.algebra.parts import constant_parts, is_real
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import enclose
from tfsym.equation.balls import real_ball
from tfsym.errors import DomainError, InputError, LimitError
from tfsym.notation.arguments import listed, read_constant, read_point
from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import GUARD_BITS
from tfsym.numerics.floats import to_ball, to_mpmath
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render.markup import Math, join, long_complex, number

MAX_POINTS = 1_000_000
IMAGINARY_NAMES = ("i", "I")


class PointRange(NamedTuple):
    """start, start + step, ... up to and including stop."""

    start: Constant
    stop: Constant
    step: Constant


def is_single(given: Any) -> bool:
    """Tell whether an input is one point, so that its value is not put in a list."""
    if isinstance(given, str):
        return len(listed(given)) == 1 and ":" not in given
    return not isinstance(given, Iterable) or getattr(given, "shape", None) == ()


def read_points(given: Any, landmarks: Collection[str] = ()) -> list[Constant | PointRange]:
    """Read points and START:STOP:STEP ranges, from text with commas or from a sequence."""
    if getattr(given, "shape", None) == ():  # a NumPy scalar, or an array of no dimensions
        given = given.item()
    if isinstance(given, list) and all(isinstance(item, Constant | PointRange) for item in given):
        return [item if isinstance(item, PointRange) else _point(item, landmarks) for item in given]
    return [(_span if isinstance(item, str) and ":" in item else _point)(item, landmarks) for item in listed(given)]


def fixed_points(given: Any, landmarks: Collection[str]) -> list[Constant]:
    """Return the real points that hold no landmark, and so are known before anything is solved."""
    items = ((item, item if isinstance(item, PointRange) else [item]) for item in read_points(given, landmarks))
    known = [item for item, parts in items if not any(part.parameters for part in parts)]
    return list(filter(is_real, spread(known, {})))


def spelled_points(given: Any) -> list[str]:
    """Return each point of some texts, exactly, with the ranges written out.

    >>> spelled_points("0:0.5:1/4, 2+I, 1:4/3:1/3")
    ['0', '0.25', '0.5', '2+I', '1', '4/3']
    """
    points: list[str] = []
    for item in listed(given):
        inside = spread([_span(item, ())], {}) if ":" in item else []
        points += [_terminating(point) or str(point) for point in inside] or [item]
        _check_count(len(points))
    return points


def with_imaginary_unit(value: Constant, taken: Collection[str] = ()) -> Constant:
    """Where only a number can stand, i and I can mean nothing else."""
    return substitute(value, {name: IMAGINARY_UNIT for name in IMAGINARY_NAMES if name not in taken})


def _point(given: Any, landmarks: Collection[str]) -> Constant:
    point = read_point(given)
    if isinstance(point, str):
        raise DomainError("x must be finite")
    if strangers := (point := with_imaginary_unit(point, landmarks)).parameters - set(landmarks):
        raise InputError(f"x must be a number, but it holds the name {min(strangers)}")
    return point


def _span(text: str, landmarks: Collection[str]) -> PointRange:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"write a range as START:STOP:STEP, as in 0:1000:10, not as {text[:40]!r}")
    span = PointRange(*(_point(part, landmarks) for part in parts))
    if not span.step:
        raise InputError("the step of a range cannot be zero")
    if not any(part.parameters for part in span):
        _count(span, {})
    return span


def ball_of(point: Constant, landmarks: Mapping[str, arb]) -> arb:
    """Return a ball around a point at the working precision."""
    if point.rational is not None:
        return arb(point.rational)
    if missing := point.parameters - landmarks.keys():
        raise InputError(f"this solution has no {min(missing)}")
    ball = enclose(point, landmarks)
    if not ball.imag.contains(0):
        raise DomainError("x must be real")
    return ball.real


def _steps(span: PointRange, landmarks: Mapping[str, arb]) -> int:
    ratio = (span.stop - span.start) / span.step
    if not is_real(ratio):
        raise InputError("the step of a range does not point towards its end")
    with working_precision(256):
        steps = ratio.rational if ratio.rational is not None else ball_of(ratio, landmarks).mid().fmpq()
    if steps < 0:
        raise InputError("the step of a range leads away from its end")
    return int(steps.floor())


def _count(span: PointRange, landmarks: Mapping[str, arb]) -> int:
    return _check_count(_steps(span, landmarks) + 1)


def count_of(span: PointRange) -> int:
    """Return how many points a range of numbers has, however many those are."""
    return _steps(span, {}) + 1


def _check_count(count: int) -> int:
    if count > MAX_POINTS:
        raise LimitError(f"a table has more points than the limit of {MAX_POINTS}")
    return count


def spread(items: Sequence[Constant | PointRange], landmarks: Mapping[str, arb]) -> list[Constant]:
    """Return the points one by one."""
    counts = [_count(item, landmarks) if isinstance(item, PointRange) else 1 for item in items]
    _check_count(sum(counts))
    return [
        item.start + item.step * index if isinstance(item, PointRange) else item
        for item, count in zip(items, counts)
        for index in range(count)
    ]


def label(point: Constant, ball: arb, digits: int) -> str:
    """Return a point as a decimal: in full if it has an end, otherwise rounded.

    >>> from tfsym.notation.arguments import read_constant
    >>> label(read_constant("1/8"), arb(1) / 8, 2), label(read_constant("1/3"), arb(1) / 3, 2)
    ('0.125', '0.33')
    """
    return _terminating(point) or decimal(ball, digits)


def _terminating(point: Constant) -> str | None:
    exact = point.rational
    if exact is None or fmpz(10) ** (places := exact.q.bit_length()) % exact.q:
        return None
    figures = str(abs(exact * fmpz(10) ** places).p)
    count = len(figures.rstrip("0"))
    whole = len(figures) - places
    return decimal(exact, max(count, whole if whole <= 10 else 1, 1))


def exact_cell(value: Constant) -> Math:
    """Return a value as a decimal if that has an end, and otherwise as a formula."""
    if not is_real(value) and all(texts := [_terminating(part) for part in constant_parts(value)]):
        return join(long_complex(*map(str, texts)))
    return number(text) if (text := _terminating(value)) else typeset(value)


def exact_decimal(value: Constant, digits: int) -> Any:
    """Return a real number as `label` does, and a complex one as JSON holds it."""
    if not is_real(value):
        return {key: exact_decimal(part, digits) for key, part in zip(("re", "im"), constant_parts(value))}
    return _terminating(value) or str(exact_number(value, digits))


def exact_number(value: Constant, digits: int) -> Any:
    """Return a number as an mpmath number that is good to `digits` digits, and prints in full if it has an end.

    >>> [exact_number(read_constant(text), 5) for text in ("0.1", "200", "1/3")]
    [0.1, 200, 0.33333]
    """
    if not is_real(value):
        parts = [exact_number(part, digits) for part in constant_parts(value)]
        return to_mpmath(acb(*map(to_ball, parts)), max(part.digits for part in parts))
    text = _terminating(value)
    figures = max(len(re.sub(r"e.*|\D", "", text).lstrip("0")), 1) if text else digits
    with working_precision(bits_for(max(digits, figures)) + GUARD_BITS):
        return to_mpmath(real_ball(value), figures)


def point_cell(text: str) -> Math:
    """Return a point as it was typed, and set as mathematics."""
    if re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", text):
        return Math(text, number(text).latex)
    return Math(text, typeset(read_constant(text)).latex)


def table_keys(names: Sequence[str]) -> list[str]:
    """Return the JSON keys of a row. Where a function of a system is called x, the point's key is t."""
    if len(names) == 1:
        return ["x", "u", "du"]
    return [
        next(key for key in ("x", "t", "point") if key not in names),
        *(name + mark for name in names for mark in ("", "'")),
    ]
