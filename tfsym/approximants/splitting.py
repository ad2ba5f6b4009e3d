"""The degrees of a two-point approximant, and how many terms it takes from each point."""

from typing import Any, NamedTuple

from tfsym.algebra.typeset import raised
from tfsym.approximants.common_variable import Both, in_one_variable
from tfsym.approximants.conditions import Conditions
from tfsym.approximants.frame import Frame
from tfsym.approximants.local_series import LocalSource
from tfsym.approximants.result import MAX_SYMBOLIC_TERMS, MAX_TERMS, bracket
from tfsym.errors import InputError, LimitError

_FIRST_TERMS = 8  # enough to guess the variable
_SPARE_TERMS = 4  # at each point beyond those needed, to see how many really match
_IN_WORDS: dict[Any, str] = {"oo": "infinity", "-oo": "minus infinity"}


class Request(NamedTuple):
    """What the user gave; None is left open. `split` is in the order in which the points were named."""

    numerator: int | None = None
    denominator: int | None = None
    order: int | None = None  # the sum of the degrees
    split: tuple[int | None, int | None] = (None, None)
    deflate: bool = False


def _growth(both: Both) -> str:
    """Say what ties the degrees."""
    frame, gap = both.near.frame, -both.far.lowest
    t = frame.variable(both.near.parameters)
    legend = " and ".join(part.text for part in frame.legend(t))
    subject = "what is left beside " + frame.prefactor()[0].text if frame.prefactor() else "the function"
    behaviour = f"goes as {raised(t, gap).text}" if gap else "tends to a constant"
    return f"at {both.points[1]} {subject} {behaviour}{f', where {legend}' if legend else ''}, so L - M must be {gap}"


def _degrees(both: Both, request: Request, lengths: tuple[int, int]) -> tuple[int, int]:
    above, below, order = request[:3]
    gap = -both.far.lowest if both.far.t is None else None
    if above is None and below is None and order is None:
        if None not in request.split:
            order = sum(count or 0 for count in request.split) + both.far.pole - 1
        elif all(both.obstacles):
            order = sum(lengths) + both.far.pole - 1
            order -= (order - gap) % 2 if gap is not None else 0
        else:
            raise InputError(
                "give --degrees, such as 2,3, or their sum with -M, or the terms at each point with --split"
            )
    if order is not None and gap is None:
        return order - (below := max(order - order // 2, min(both.far.pole, order))), below
    if order is not None and gap is not None:
        if (order - gap) % 2 or order < abs(gap):
            least = max(order + 1, abs(gap))
            raise InputError(
                f"{_growth(both)}; so L + M may be {least} or {least + 2}, with {least + 1} or {least + 3} terms, "
                f"but not {order}"
            )
        return (order + gap) // 2, (order - gap) // 2
    if gap is None:
        if above is None or below is None:
            raise InputError("two finite points do not tie the degrees; give both, or their sum with -M")
        return above, below
    found = (below or 0) + gap if above is None else above, (above or 0) - gap if below is None else below
    if found[0] - found[1] != gap or min(found) < 0:
        near = max(found[1], -gap, 0)
        raise InputError(f"{_growth(both)}; take the degrees {near + gap},{near}, or give one and leave the other open")
    return found


def _split(both: Both, bounds: tuple[int, int], asked: tuple[int | None, ...], lengths: tuple[int, int]) -> list[int]:
    """Return the terms at t = 0 and at the far point. By default they are even, as far as each series goes."""
    pole = both.far.pole
    total = sum(bounds) + 1 - pole
    if pole > bounds[1] or total < 2:
        cause = f"the pole of order {pole} at {both.points[1]} takes as many zeros of the denominator, so " * bool(pole)
        raise InputError(f"{cause}the degrees {bracket(bounds)} are too low to match a term at each point")
    most = [length if obstacle else total for length, obstacle in zip(lengths, both.obstacles)]
    if asked[0] is not None or asked[1] is not None:
        first = total - (asked[1] or 0) if asked[0] is None else asked[0]
        split = [first, total - first if asked[1] is None else asked[1]]
        if sum(split) != total or min(split) < 1:
            raise InputError(f"the degrees {bracket(bounds)} match {total} terms in all, at least one at each point")
    else:
        first = min(max(total - total // 2, total - most[1]), most[0], total - 1)
        split = [first, total - first]
    if any(count > limit for count, limit in zip(split, most)):
        causes = (
            f"only {length} at {at}, where {obstacle}"
            for length, at, obstacle in zip(lengths, both.points, both.obstacles)
            if obstacle
        )
        raise InputError(f"the degrees {bracket(bounds)} need {total} terms, but there are {', and '.join(causes)}")
    return split


def posed(
    sources: tuple[LocalSource, LocalSource], frame: Frame, request: Request, most: int = MAX_TERMS
) -> tuple[Conditions, dict[str, Any]]:
    """Return the conditions, and the other fields of the approximant."""
    count = _FIRST_TERMS
    while True:
        first, second = (source(count) for source in sources)
        if first.obstacle and second.obstacle:  # lists, which give all that they have
            count = max(count, MAX_TERMS)
        both = in_one_variable(first, second, frame, count, request.deflate)
        is_swapped = both.points[0] != first.point
        lengths = len(both.near.coefficients), len(both.far.coefficients)
        # An obstacle past the coefficients that were asked for is none yet.
        reached = [obstacle if length < count else None for obstacle, length in zip(both.obstacles, lengths)]
        both = both._replace(obstacles=(reached[0], reached[1]))
        try:
            bounds = _degrees(both, request, lengths)
        except InputError:
            # The variable, and so the tie, may change with a term that the degrees would reach.
            if count >= (wanted := min(sum(filter(None, request[:3])) // 2 + _SPARE_TERMS, 8 * _FIRST_TERMS)):
                raise
            count = wanted
            continue
        if (total := sum(bounds) + 1) > most:
            raise LimitError(f"these degrees need {total} terms, more than the limit of {most}")
        values = (*both.near.coefficients[:total], *both.far.coefficients[:total], *filter(None, [both.far.t]))
        if total > MAX_SYMBOLIC_TERMS and any(value.rational is None for value in values):
            raise LimitError(
                f"these degrees need {total} terms; the limit is {MAX_SYMBOLIC_TERMS} where they are not all rational"
            )
        split = _split(both, bounds, request.split[:: -1 if is_swapped else 1], lengths)
        if count >= max(split) + _SPARE_TERMS:
            break
        count = max(split) + _SPARE_TERMS
    if any(wanted > length for wanted, length in zip(split, lengths)):
        raise InputError(f"only {lengths[0]} terms are known at {both.points[0]}, and {lengths[1]} at {both.points[1]}")
    notes = tuple(
        f"At {_IN_WORDS.get(at, at)} no more terms can be matched: {obstacle}."
        for at, obstacle, wanted, length in zip(both.points, both.obstacles, split, lengths)
        if obstacle and wanted == length and wanted < sum(split) // 2
    )
    conditions = Conditions(both.near, both.far, bounds, (split[0], split[1]))
    return conditions, {"places": both.points, "is_swapped": is_swapped, "notes": notes, "assumed": both.assumed}
