"""Counts a complex problem's conditions against its unknowns, and chooses the real problems that may stand for it."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.algebra.parts import constant_parts, is_real
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.complex.splitting import Split, is_complex, real_functions, split, takes_parts
from tfsym.bvp.problem import Problem
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, is_finite
from tfsym.errors import InputError, TfsymError, UnsupportedError


def is_homogeneous(problem: Problem) -> bool:
    return not takes_parts(problem) and problem.is_homogeneous


def is_eigenproblem(problem: Problem) -> bool:
    return len(problem.unknowns) == 1 and not problem.free_names and is_homogeneous(problem)


def size_condition(problem: Problem) -> Condition | None:
    """Return the one condition with data, if without it the problem is an eigenproblem."""
    if takes_parts(problem) or problem.integrals or start_offset(problem) or len(problem.points) < 2:
        return None
    data = [c for c in problem.conditions if not replace(problem, conditions=(c,)).is_homogeneous]
    if len(data) != 1 or not data[0].is_linear or not all(map(is_finite, data[0].points)):
        return None
    return data[0] if is_eigenproblem(problem.keeping(c for c in problem.conditions if c not in data)) else None


def _can_close(real: Problem, missing: int = 0) -> bool:
    """A singular end, or a limit, may stand for several conditions. Where its series fails, that error is raised."""
    if len(real.conditions) + len(real.form.constraints) + missing >= real.form.size + len(real.unknowns):
        return True
    with suppress(InputError):
        return bool(layouts(real.with_singular_ends(), missing))
    return False


def is_determined(problem: Problem, is_lenient: bool = False) -> bool:
    """Tell whether there are conditions enough for all its unknowns. A mode's size is fixed for the user.

    If it `is_lenient`, the unknowns of a complex problem may be real, and a doubt counts as yes.
    """
    with suppress(TfsymError):
        missing = bool(problem.unknowns) and is_homogeneous(problem)
        if offset := start_offset(problem):
            problem = _shifted(problem, offset)
        if not is_complex(problem):
            return _can_close(problem, missing)
        choices = [(), problem.unknowns] if is_lenient else [()]
        return any(_can_close(split(problem, names).real, 2 * missing) for names in choices)
    return is_lenient


def has_complex_exponents(real: Problem) -> bool:
    """Tell whether the series at a singular end holds a complex power, whose parts no real series gives."""
    with suppress(TfsymError):
        ends = layouts(real.with_singular_ends())[0].series.values()
        return not all(is_real(term.exponent) for series in ends for term in series.terms)
    return False


def start_offset(problem: Problem) -> Constant:
    """Return i times the imaginary part of the one point at which all the conditions stand; else zero."""
    points = {point for condition in problem.conditions for point in condition.points}
    if len(points) != 1 or problem.ends or not is_finite(point := points.pop()):
        return ZERO
    return IMAGINARY_UNIT * constant_parts(point)[1]


def _shifted(problem: Problem, offset: Constant) -> Problem:
    """Return it in the variable x - offset."""
    leaves: dict[tree.Node, tree.Node] = {tree.Variable(): tree.Variable() + offset}
    if (equation := problem.equation).jumps:
        raise UnsupportedError("a problem with jumps must start at a real point")
    if len(rows := tuple(tree.rewrite(row, leaves=leaves) for row in equation.residuals)) > 1:
        equation = replace(equation, rows=rows).subs({})  # type: ignore[call-arg]
    else:
        equation = replace(equation, left=rows[0], right=tree.number(0))
    conditions = (
        replace(c, node=tree.rewrite(c.node, leaves=leaves)).with_arguments(
            {at: at._replace(point=at.point - offset) for at in c.arguments if is_finite(at.point)}
        )
        for c in problem.conditions
    )
    return replace(problem, equation=equation, conditions=tuple(conditions))


def _principal_and_continued(problem: Problem, real_names: Collection[str]) -> Iterator[Split]:
    """An initial-value problem continues its roots at once. Any other tries their principal values first, since the
    added functions make a linear problem nonlinear, and have no series at a singular end."""
    found: list[Split] = []
    failures: list[UnsupportedError] = []
    for continues in (True, False) if problem.is_initial else (False, True):
        try:
            one = split(problem, real_names, continues)
        except UnsupportedError as failure:
            failures.append(failure)
        else:
            if not any(one.real == other.real for other in found):
                found.append(one)
                yield one
    if not found:
        raise failures[0]


def splits(problem: Problem, real_names: Collection[str] = ()) -> Iterator[Split]:
    """Yield the real problems to try. The unknowns are real if the conditions are too few for complex ones."""
    if offset := start_offset(problem):
        yield from (one._replace(offset=offset) for one in splits(_shifted(problem, offset), real_names))
        return
    if {*problem.unknowns} - {*real_names} and is_homogeneous(problem):
        problem = problem.normalised_at_left()
    if {*problem.unknowns} - {*problem.free_names, *real_names}:
        generic = dict.fromkeys(real_names, Constant(7) / 11)
        with suppress(TfsymError):
            as_complex, as_real = (
                next(_principal_and_continued(problem, names)) for names in (real_names, problem.unknowns)
            )
            if not _can_close(as_complex.real.subs(generic)) and _can_close(as_real.real.subs(generic)):
                real_names = problem.unknowns
    with suppress(UnsupportedError):
        real = set() if problem.is_initial or problem.integrals else real_functions(problem, real_names)
        if 0 < len(real) < len(problem.equation.names):
            yield split(problem, real_names, real=real)
    yield from _principal_and_continued(problem, real_names)
