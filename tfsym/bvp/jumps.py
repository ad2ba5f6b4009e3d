"""Refuses the conditions that a jump of the solution leaves unclear, and says how the others are read."""

from collections.abc import Sequence

from tfsym.algebra.constant import Constant
from tfsym.bvp.interfaces import has_source_at, is_zero_at
from tfsym.bvp.problem import Problem, in_order
from tfsym.equation.conditions import is_finite
from tfsym.equation.tree import Unknown
from tfsym.errors import InputError, UnsupportedError
from tfsym.ivp.jumps import jumps_of

_MOST_POINTS = 1000  # of a table, that are compared exactly with the jumps


def _is_outside(problem: Problem, place: Constant) -> bool:
    """Tell whether a delta lies past an end, as it does where delta(1 + x) was meant as a product."""
    ends = problem.points[0], problem.points[-1]
    if problem.is_initial or place.parameters or any(is_finite(end) and end.parameters for end in ends):
        return False
    ordered = in_order([*ends, place])
    return has_source_at(problem.equation, place) and (ordered[0], ordered[-1]) != ends


def check_jumps(problem: Problem, table: Sequence[Constant]) -> list[str]:
    """Return notes on the values that are taken at a jump."""
    if not (jumps := problem.equation.jumps):
        return []
    found, start, notes = list(jumps_of(problem.form)), problem.points[0], []
    for end in dict.fromkeys((start, problem.points[-1])):
        if has_source_at(problem.equation, end) and (not problem.is_initial or problem.is_singular_at(end)):
            raise InputError(
                f"a delta or an interface lies at the end {end}, where it is not clear how much of it acts; put it"
                " inside the interval, or into the condition there"
            )
    for at in (at for c in problem.conditions for at in c.arguments if at.point in problem.points[1:-1]):
        has_jump = any(is_zero_at(z, at.point) and Unknown(at.order, at.function) in state for z, _, state in found)
        if has_jump and {side for other, side in jumps.sided if other == at} != {1}:
            name = problem.equation.names[at.function] + "'" * at.order
            raise UnsupportedError(f"{name} jumps at {at.point}, where a condition may take only {name}({at.point}+)")
    for place in (place for _, place, _ in found if place is not None and _is_outside(problem, place)):
        notes.append(f"The jump at {place} lies outside the interval and has no effect; a product is delta*(...).")
    if problem.is_initial and has_source_at(problem.equation, start) and not jumps.sided:
        notes.append(
            f"The initial values are taken to hold just before the jump at {start}; write {start}+ for after it."
        )
    if any(is_zero_at(z, point) for z, _, _ in found for point in table[:_MOST_POINTS] if point != problem.points[-1]):
        notes.append("At a jump, the table shows the limit from the right.")
    return notes
