"""A solution as the series of `expand` and of the approximants, and the boundary problems that are solved for them."""

import warnings
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from tfsym.algebra.constant import ZERO
from tfsym.algebra.zero import vanishes
from tfsym.api.equations import equation_of
from tfsym.equation.conditions import Condition, is_finite, point_with
from tfsym.errors import InputError, TfsymError, UnsupportedError
from tfsym.notation.arguments import read_name, read_point, read_values
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.parse import echo
from tfsym.parse.conditions import read_conditions
from tfsym.parse.equations import read_relation
from tfsym.parse.systems import read_system
from tfsym.render.result import Derivative, Result

if TYPE_CHECKING:
    from tfsym.bvp.solution.germs import Germ
    from tfsym.bvp.solution.series_result import SolutionSeries

_SOLUTIONS = {"OdeSolution", "Levels", "ThomasFermiSolution", "ChebyshevSeries", "SystemChebyshev", "SolutionSeries"}
_AGREEMENT = 1e-2  # of a Chebyshev series with the solution that it leads to, relative to its size


def refuse_complex(given: Any) -> Any:
    """Return anything but a complex solution, or levels with one among them."""
    members = given if type(given).__name__ == "Levels" else [given]
    if any(type(member).__name__ == "ComplexSolution" for member in members):
        raise UnsupportedError(
            'series and formulas are made of real solutions only; in Python, solution.parts["Re y"] is one'
        )
    return given


def is_solution(given: Any) -> bool:
    """The classes are told by name, since importing them would slow every other call."""
    given = given.result if isinstance(given, Derivative) else given
    refuse_complex(given)
    names = {kind.__name__ for kind in type(given).__mro__}
    return (isinstance(given, Result) and bool(names & _SOLUTIONS)) or "SolutionSector" in names


def is_made(given: Any) -> bool:
    """Tell a solution's series, or one of its sectors."""
    return type(given).__name__ in ("SolutionSeries", "SolutionSector")


def conditions_of(equation: Any, given: Any, independent: Any, values: Any) -> list[Condition]:
    """Read the conditions of an equation quietly, since whatever takes them reads them again."""
    with warnings.catch_warnings(action="ignore"), echo.listening():
        rows = equation if isinstance(equation, list | tuple) else [equation]
        ode = read_system(rows, independent, given) if rows[1:] else equation_of(rows[0], independent, given, values)
        return read_conditions(given, ode)


def independent_of(problem: Any, independent: Any, values: Any) -> str:
    """Return the variable of a formula or an equation, as `expand` reads it."""
    with warnings.catch_warnings(action="ignore"), echo.listening():
        if isinstance(problem, list | tuple):
            return read_system(problem, independent).independent
        return equation_of(problem, independent, read=partial(read_relation, known=read_values(values))).independent


def other_point(equation: Any, at: Any, given: Any, independent: Any, values: Any) -> str | None:
    """Return why no local series can use the conditions, if one of them lies at another point."""
    if given is None or (isinstance(equation, list | tuple) and not equation):
        return None
    with suppress(TfsymError), warnings.catch_warnings(action="ignore"):  # the caller's own reading says what is wrong
        points = [
            value.point
            for condition in conditions_of(equation, given, independent, values)
            for k, value in enumerate(condition.arguments)
            if not condition.is_linear or condition.weights[k][1]
        ]
        exact = read_values(values)
        own, *others = (
            point_with(p, exact) for p in [*(points[:1] if at is None else [read_point(at)]), *points] or [ZERO]
        )
        for other in others:
            if not vanishes(own - other) if is_finite(own) and is_finite(other) else own != other:
                return f"a series at {own} cannot use a condition at {other}"
    return None


def solved(equation: Any, given: Any, independent: Any, values: Any, digits: int | None, cause: str = "") -> Any:
    """Return the solution of a problem. A failure says first why it was to be solved."""
    from tfsym.api.solve import solve

    try:
        found = solve(equation, given=given, independent=independent, values=values, digits=chosen_digits(digits))
    except TfsymError as failure:
        failure.args = (f"{cause or 'the series need the constants of the solution'}, and `solve` fails: {failure}",)
        raise
    return refuse_complex(found)


def _from_chebyshev(series: Any) -> Any:
    """Return the solution that a Chebyshev series stands for."""
    from tfsym.api.problems import read_choice, solved as solved_problem

    parts = getattr(series, "functions", None) or {series.problem.equation.dependent: series}
    problem, order = series.problem, next(iter(parts.values())).order
    if order or len(parts) != len(problem.equation.names):
        raise UnsupportedError("give the whole result of `chebyshev`, and choose from the series that it gives")
    digits = next(iter(parts.values())).digits
    found = solved_problem(problem, None, digits, read_choice(problem, series, getattr(series, "eigenvalue", None)))
    left, right = problem.interval
    points = [left + (right - left) * k / 7 for k in range(1, 7)]
    for name, part in parts.items():
        pairs = [(complex(part(x)), complex(found[name](x, 5))) for x in points]
        if max(abs(a - b) for a, b in pairs) > _AGREEMENT * max(abs(b) for _, b in pairs):
            raise UnsupportedError("`solve` finds another solution than this Chebyshev series; raise N, or use `solve`")
    return found


def whole_solution(given: Any) -> Any:
    """Return an `OdeSolution` or a `ThomasFermiSolution`, or a derivative of one, for whatever stands for it."""
    kinds = {kind.__name__ for kind in type(given).__mro__}
    if "Levels" in kinds:
        if len(given) != 1:
            raise InputError(f"there are {len(given)} levels; choose one, as in levels[0]")
        return given[0]
    return _from_chebyshev(given) if kinds & {"ChebyshevSeries", "SystemChebyshev"} else given


def chosen_digits(digits: int | None, *inputs: Any) -> int:
    """Return the digits that were asked for; by default those that a solution among the inputs shows."""
    shown = (whole_digits(given) for given in inputs if is_solution(given))
    return min(shown, default=DEFAULT_DIGITS) if digits is None else digits


def whole_digits(given: Any) -> int:
    for part in ("result", "series", "_first"):  # of a derivative, a sector, and a system's Chebyshev series
        given = getattr(given, part, given)
    digits: int = getattr(given, "members", [given])[0].digits
    return digits


def germ_of(given: Any, at: Any, function: Any = None) -> "Germ":
    """Return a solution at a point; None stands for its left end, or for the point of a series that is already made."""
    from tfsym.bvp.solution.series_result import SolutionSector, SolutionSeries
    from tfsym.bvp.solution.solution_at import SolutionAt
    from tfsym.thomas_fermi.result import ThomasFermiSolution
    from tfsym.thomas_fermi.solution_at import AtomAt

    germ: Germ
    if isinstance(given, SolutionSeries | SolutionSector):
        if at is not None:
            raise InputError("--at does not apply to a series that is already made")
        germ = (given if isinstance(given, SolutionSeries) else given.series).germ
    else:
        if isinstance(at, list | tuple):
            raise InputError("a series is made at one point; only `pade` takes two")
        # A number stays as it was given, since the decimal of a free end stands for that end.
        point = at if at is None or is_finite(named := read_point(at)) else named
        solution, order = (given.result, given.order) if isinstance(given, Derivative) else (given, 0)
        if isinstance(solution, ThomasFermiSolution):
            germ = AtomAt.of(solution, point, order)
        else:
            germ = SolutionAt.of(solution, point)
    return germ if function is None else germ.only(read_name(str(function).partition("(")[0]))


def solution_for(given: Any, digits: int | None, /, **options: Any) -> Any:
    """Return a solution that was given, or that of an equation with conditions away from the series' point; or None."""
    at, conditions, independent, values = (options.get(name) for name in ("at", "given", "independent", "values"))
    if is_solution(given):
        kind, allowed = "a solution", ["at"]
    elif options.get("case") is None and options.get("start") is None:
        if not (cause := other_point(given, at, conditions, independent, values)):
            return None
        kind, allowed = f"a problem that is solved first, since {cause}", ["at", "given", "independent", "values"]
    else:
        return None
    if strangers := [name for name, value in options.items() if value is not None and name not in allowed]:
        raise InputError(f"--{'set' if strangers[0] == 'values' else strangers[0]} does not apply to {kind}")
    return (
        whole_solution(given)
        if is_solution(given)
        else solved(given, conditions, independent, values, digits, cause or "")
    )


def expand_solution(solution: Any, at: Any, terms: int, sectors: int | None, digits: int | None) -> "SolutionSeries":
    from tfsym.bvp.solution.series_result import SolutionSeries

    return SolutionSeries.of(germ_of(solution, at), terms, sectors, chosen_digits(digits, solution))
