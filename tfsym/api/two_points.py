"""The input of a two-point Padé approximant: the two series, the degrees and the split."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.api import solutions
from tfsym.api.expand import expand
from tfsym.api.series_input import SeriesOptions, chosen_sector, kind_of, source_of
from tfsym.approximants import local_series, sources
from tfsym.approximants.common_variable import direction
from tfsym.approximants.frame import Frame
from tfsym.approximants.local_series import LocalSeries, LocalSource
from tfsym.approximants.result import MAX_TERMS
from tfsym.approximants.splitting import Request, posed
from tfsym.approximants.two_point import TwoPointPade
from tfsym.equation.conditions import Point, is_finite, point_with
from tfsym.errors import InputError, TfsymError, UnsupportedError, require_count
from tfsym.local.result.expansion import Expansion, Expansions, Sector
from tfsym.local.solver import only
from tfsym.local.systems.result import SystemExpansion
from tfsym.notation.arguments import listed, read_point, read_values
from tfsym.numerics.precision import bits_for
from tfsym.parse.systems import is_system
from tfsym.series.chart import chart_at, standard_variable
from tfsym.thomas_fermi.equations import equation_name

_MADE = (Expansion, Expansions, Sector, SystemExpansion)
_TERMS_FOR_CONSTANTS = 12  # within which a free constant is looked for
_ONE_SOLUTION = "Each series was found from the conditions at its own point; that one solution has both is not checked."


def points_of(at: Any) -> list[Any]:
    """Return the points of `at`, which may be one, a pair, or text such as "0,oo" or "(0, oo)"."""
    if isinstance(at, str) and (inner := re.fullmatch(r"\s*[(\[](.*,.*)[)\]]\s*", at)):
        depths = accumulate((character in "([") - (character in ")]") for character in inner[1])
        at = inner[1] if min(depths) >= 0 else at  # in (a) + f(1, 2) the outer brackets are no pair
    return listed(at) if isinstance(at, str | list | tuple) else [] if at is None else [at]


def is_pair(series: Any) -> bool:
    """Tell two series that are already made, each of which knows its point."""
    if not isinstance(series, list | tuple) or len(series) != 2:
        return False
    return any(isinstance(item, _MADE) or solutions.is_solution(item) for item in series)


def read_request(degrees: Any, order: int | None, split: Any, deflate: bool) -> Request:
    """One degree is the denominator's; `(3, None)` or "3," is the numerator's. One count is the first point's."""

    def pair(given: Any, name: str) -> list[int | None]:
        items = re.split(r"\s*[,;/]\s*|\s+", given.strip("[]() ")) if isinstance(given, str) else given
        items = list(items) if hasattr(items, "__iter__") else [items]
        if len(items) not in (1, 2):
            raise InputError(f"--{name} takes one or two whole numbers, such as 3,2")
        numbers = (int(n) if isinstance(n, str) and re.fullmatch(r"-?[0-9]{1,99}", n) else n for n in items)
        return [None if n is None or n == "" else require_count(f"each of --{name}", n, 0, MAX_TERMS) for n in numbers]

    above, below = [None, *pair(degrees, "degrees")][-2:]
    first, second = [*pair(split, "split"), None][:2]
    return Request(above, below, order, (first, second), deflate)


def two_point_pade(series: Any, options: SeriesOptions, request: Request, digits: int | None) -> TwoPointPade:
    points = points_of(options.at)
    if len(points) > 2:
        raise InputError(f"a Padé approximant takes one point or two, not {len(points)}")
    for name in ("case", "start", "variable"):
        if getattr(options, name) is not None:
            raise InputError(f"--{name} belongs to one point; make each series with `expand`, and give the two")
    notes: tuple[str, ...] = ()
    if isinstance(series, list | tuple) and len(series) == 2 and not is_system(series):
        items = list(zip(series, points or [None, None], strict=False)) if len(points) != 1 else []
        if not items:
            raise InputError("give the points of both series, or of neither")
    elif isinstance(series, _MADE) or solutions.is_made(series):
        raise InputError("a series that is already made has one point; give a list of two, one for each point")
    elif solutions.is_solution(series):
        whole = solutions.whole_solution(series)
        items = [(whole, point) for point in points]
    elif is_system(series) or (kind := kind_of(series)) == "equation":
        items, notes = _of_equation(series, points, options, digits)
        options = options.without_local()
    elif kind == "formula":
        items = [(series, point) for point in points]
    else:
        raise InputError("two points need two lists of coefficients, one for each")
    return _fitted(items, options, request, digits, notes)


def _fitted(
    items: list[tuple[Any, Any]], options: SeriesOptions, request: Request, digits: int | None, notes: tuple[str, ...]
) -> TwoPointPade:
    places = [_place(item, at, options) for item, at in items]
    read = [_read(item, at, other, options) for (item, at), other in zip(items, reversed(places))]
    (first, frame), (second, other_frame) = read
    named = [own for (item, _), (_, own) in zip(items, read) if _has_variable(item)]
    if len({own.independent for own in named}) > 1:
        raise InputError(f"one series is in {frame.independent} and the other in {other_frame.independent}")
    frame = (named or [frame])[0]
    equation = frame.equation if frame.equation == other_frame.equation else None
    frame = replace(frame, equation=equation, symbols=tuple(dict.fromkeys((*frame.symbols, *other_frame.symbols))))
    digits = solutions.chosen_digits(digits, *(item for item, _ in items))
    bits_for(digits)
    found: TwoPointPade
    if any(solutions.is_solution(item) for item, _ in items):
        from tfsym.api.solution_approximants import two_points

        found = two_points((first, second), frame, request, digits)
        return found
    conditions, fields = posed((first, second), frame, request)
    fields["notes"] += notes
    return TwoPointPade.solving(conditions, digits=digits, **fields).checked()


def _has_variable(item: Any) -> bool:
    if isinstance(item, _MADE) or solutions.is_solution(item):
        return True
    return kind_of(item) != "list" and bool(re.search(r"[^\W\d]", str(item)))


def _place(item: Any, at: Any, options: SeriesOptions) -> Point | None:
    """Return the point of an exact series, if it is known without more work."""
    if isinstance(item, Expansion | Sector | SystemExpansion):
        if at is not None and read_point(at) != item.chart.point:
            raise InputError(f"the series for the point {read_point(at)} is at {item.chart.point}")
        return item.chart.point
    if at is None and not (isinstance(item, Expansions) or solutions.is_solution(item)):
        raise InputError('a list or a formula needs its point, as in at=(0, "oo")')
    return (
        None if at is None or solutions.is_solution(item) else point_with(read_point(at), read_values(options.values))
    )


def _read(item: Any, at: Any, other: Point | None, options: SeriesOptions) -> tuple[Any, Frame]:
    """Return the source of one series, on the side that faces the other point, and its names."""
    if solutions.is_solution(item):
        from tfsym.api.solution_approximants import solution_source

        options._replace(at=None).allow("a solution", "function")
        source = solution_source(item, None if solutions.is_made(item) else at, options.function)
        return source, source.frame()
    if isinstance(item, Sector):
        item = chosen_sector(item, options._replace(at=None))
        equation = item.expansion.equation
        _check_side(item.expansion, _between(item.chart.point, other))
        return local_series.of_sector(item), Frame(equation.independent, symbols=equation.symbols)
    if isinstance(item, _MADE):
        item = _function_of(item, options.function)
        known = item.parameters | item.equation.parameters
        exact = {name: value for name, value in read_values(options.values).items() if name in known}
        return _of_expansion(item.subs(exact) if exact else item, other)
    if kind_of(item) == "formula" and not re.search(r"\bO\(", str(item)):
        options.allow("a formula", "at", "independent", "values")
        try:
            found = _facing(item, at, other, None, options)
        except UnsupportedError:
            if isinstance(item, str):  # SymPy may know more functions
                raise
        else:
            return _of_expansion(found, other)
    return _of_coefficients(item, at, options)


def _function_of(series: Any, function: Any) -> Expansion:
    series = only(series)
    if isinstance(series, SystemExpansion) and function is None:
        raise InputError(f"choose one of {', '.join(series.functions)} with --function")
    found: Expansion = series[function] if isinstance(series, SystemExpansion) else series
    return found


def _between(point: Point, other: Point | None) -> Constant | None:
    """Return a number on the side of a finite point that faces the other one, if that side is known."""
    if not is_finite(point) or other is None or other == point:
        return None
    inside = (point + other) / 2 if is_finite(other) else point + (1 if other == "oo" else -1)
    return None if inside.parameters else inside


def _check_side(series: Expansion, inside: Constant | None) -> None:
    """Which exponential leads is known only on a series' own side."""
    chart = series.chart
    if inside is not None and series.raw_sectors and chart.toward(inside)[1] != chart.home:
        raise InputError(
            f"the exponentials at {chart.point} are for the other side; expand in a --variable for this one"
        )


def _facing(problem: Any, at: Any, other: Point | None, given: Any, options: SeriesOptions) -> Expansion:
    """Return the series of a formula or an equation in a variable that is positive towards the other point."""
    keywords = {"at": at, "given": given, "independent": options.independent, "values": options.values}
    point = point_with(read_point(at), read_values(options.values))
    if is_finite(point) and other is not None and ((way := direction(point, other)) < 0 or point.parameters):
        name = solutions.independent_of(problem, options.independent, options.values)
        keywords["variable"] = f"({name} - ({point}))*({way})"
    return _function_of(expand(problem, **keywords), options.function)


def _of_expansion(expansion: Expansion, other: Point | None) -> tuple[LocalSource, Frame]:
    equation = expansion.equation
    if (inside := _between(expansion.chart.point, other)) is not None:
        _check_side(expansion, inside)
        expansion = expansion.toward(inside)
    obeyed = equation if expansion.solves_an_ode and not expansion.differentiated else None
    name = None if equation.is_formula else expansion.name + "'" * expansion.differentiated
    return local_series.of_expansion(expansion), Frame(
        equation.independent, equation=obeyed, symbols=equation.symbols, name=name
    )


def _of_coefficients(item: Any, at: Any, options: SeriesOptions) -> tuple[LocalSource, Frame]:
    """A list at infinity holds the coefficients of 1, 1/x, 1/x^2, ..."""
    point, is_formula = read_point(at), kind_of(item) == "formula"
    source = source_of(item, options._replace(at=at if is_formula else None), deflate=False)
    frame = source(1).frame
    definition = frame.definition if is_formula else standard_variable(point if is_finite(point) else "oo")
    chart = chart_at(point_with(point, read_values(options.values)), definition, frame.local)

    def terms(count: int) -> LocalSeries:
        series = source(count)
        if not is_formula:
            series = series._replace(frame=replace(series.frame, step=series.frame.step * chart.direction))
        return local_series.of_series(
            series, chart, "the given terms end" if isinstance(source, sources.Finite) else None
        )

    return terms, Frame(frame.independent, symbols=frame.symbols)


def _of_equation(
    equation: Any, points: list[Any], options: SeriesOptions, digits: int | None
) -> tuple[list[tuple[Any, Any]], tuple[str, ...]]:
    """Take the exact series if the conditions at each point fix them. Otherwise solve for the constants.

    A problem that cannot be solved for its parameters, or for lack of conditions, keeps its free constants as names.
    """
    independent, values = options.independent, options.values
    if equation_name(equation) and options.given is None:
        solution = solutions.solved(equation, None, independent, values, digits)
        return [(solution, point) for point in points], ()
    conditions = solutions.conditions_of(equation, options.given, independent, values)
    exact = read_values(values)
    places = [point_with(read_point(point), exact) for point in points]
    own = [[c for c in conditions if {point_with(p, exact) for p in c.points} == {place}] for place in places]
    local: list[Expansion] = []
    failure: TfsymError | None = None
    if sum(map(len, own)) == len(conditions) and not any(condition.is_asymptotic for condition in conditions):
        try:
            sides = zip(points, reversed(places), own)
            local = [_facing(equation, point, other, given or None, options) for point, other, given in sides]
        except TfsymError as error:
            failure = error
    notes = (_ONE_SOLUTION,)
    if local and not any(map(_free_constants, local)) and not _has_unknowns(local, conditions):
        return [(series, None) for series in local], notes
    try:
        solution = solutions.solved(equation, options.given, independent, values, digits)
    except TfsymError as error:
        if local and (isinstance(error, InputError) or not any(map(_free_constants, local))):
            local = _apart(local, exact)
            if free := [meaning for series in local for meaning in _meanings(series)]:
                notes = (f"Free constants are left open, since `solve` cannot fix them: {'; '.join(free)}.",)
            return [(series, None) for series in local], notes
        if failure and not conditions:
            raise failure from None
        raise
    return [(solution, point) for point in points], ()


def _meanings(series: Expansion) -> list[str]:
    """Say of each free constant which term of its series it multiplies."""
    found = []
    for name in (name for name in _free_constants(series) if re.fullmatch(r"[CD]\d+", name)):
        term = next((term for term in series.terms if str(term.coefficient) == name and not term.log), None)
        power = term and str(series.variable**term.exponent).replace("**", "^")
        role = (
            "a constant of"
            if term is None
            else f"the coefficient of {power} in"
            if term.exponent
            else "the constant term of"
        )
        found.append(f"{name} is {role} the series at {series.chart.point}")
    return found


def _free_constants(series: Expansion) -> list[str]:
    """Return those of the part that would be matched, with any that enter after its first terms."""
    with suppress(TfsymError):
        local = local_series.of_expansion(series)(_TERMS_FOR_CONSTANTS)
        return sorted(
            {name for term in local.terms for name in term.coefficient.parameters}.intersection(
                series.extended(_TERMS_FOR_CONSTANTS).free
            )
        )
    return list(series.free)


def _has_unknowns(local: list[Expansion], conditions: list[Any]) -> bool:
    """Tell an eigenproblem: it has a parameter, and more conditions than its order."""
    equation = local[0].equation
    names = equation.parameters.union(*(series.parameters for series in local))
    return bool(names) and len(conditions) > equation.order


def _apart(local: list[Expansion], exact: dict[str, Constant]) -> list[Expansion]:
    """Give the free constants of the second series names that the first does not use."""
    first, second = (series.extended(_TERMS_FOR_CONSTANTS) for series in local)
    taken = {*first.parameters, *second.parameters, *exact}
    fresh = (name for k in range(1, 2 * len(taken) + 2) if (name := f"D{k}") not in taken)
    renamed = {name: Constant.parameter(next(fresh)) for name in second.free if re.fullmatch(r"C\d+", name)}
    return [first, second.with_values(renamed) if renamed else second]
