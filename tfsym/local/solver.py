"""From an equation and a point to its series solutions."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from gmpy2 import mpq

from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.equation.model import Condition, Equation, Point
from tfsym.errors import DomainError, InputError, TfsymError, UnsupportedError, require_count
from tfsym.local.branches import Findings, follow
from tfsym.local.diagnosis import explain
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence import Outcome
from tfsym.local.result import Expansion, Expansions
from tfsym.local.scales import other_scales
from tfsym.local.sides import ACROSS_THE_CUT, Request, solution_along, turned
from tfsym.local.solution import MAX_TERMS
from tfsym.local.terms import terms_text
from tfsym.local.transseries import MAX_SECTORS, is_linear
from tfsym.series.chart import Chart, chart_at, standard_variable
from tfsym.series.graded import growth
from tfsym.series.ordering import ordering, sample_of

DEFAULT_TERMS = 6
_POWER_LAWS_ONLY = (
    "this list may be incomplete: it holds the solutions that open with a power, for generic values of the parameters"
)


class LocalVariable(NamedTuple):
    """A name and a definition; what is None is chosen."""

    name: str | None = None
    definition: tree.Node | None = None


_STANDARD = LocalVariable()
_NO_VALUES: Mapping[str, Constant] = MappingProxyType({})


def local_chart(
    equation: Equation,
    point: Point,
    conditions: Sequence[Condition] = (),
    values: Mapping[str, Constant] = _NO_VALUES,
    variable: LocalVariable = _STANDARD,
) -> Chart:
    """Return the chart at a point, with a name for its variable that is not in use."""
    taken, (name, definition) = _names(equation, point, conditions, values), variable
    if name in taken:
        raise InputError(f"the name {name} is in use, so it cannot be the local variable")
    definition = definition or standard_variable(point)
    if name is None and definition == tree.Variable():
        name = equation.independent
    used = taken | tree.parameters_of(definition)
    unused = (candidate for candidate in ("s", "w", *(f"s{k}" for k in range(len(used)))) if candidate not in used)
    return chart_at(point, definition, name or next(unused))


def expansions(
    equation: Equation,
    chart: Chart,
    start: tree.Node | None = None,
    conditions: Sequence[Condition] = (),
    terms: int = DEFAULT_TERMS,
    values: Mapping[str, Constant] = _NO_VALUES,
    names: tuple[str, ...] = (),
    sectors: int | None = None,
    assumed: Sequence[Constant] = (),
    signs: Sequence[Constant] = (),
) -> Expansion | Expansions:
    """Return the series solutions that open with `start` and meet `conditions`; `names` are for the free constants.

    Each term c w^e is found by dominant balance, on the Newton polygon of the residual, until the linearised
    equation dominates. From there each coefficient is the residual's leading term over the indicial polynomial;
    at a root of that polynomial a free constant enters, with a logarithm unless the residual's term is zero.
    See Bruno, Russian Math. Surveys 59 (2004) 429, and for resonances Ablowitz, Ramani and Segur,
    J. Math. Phys. 21 (1980) 715.

    >>> from tfsym.parse.equations import read_equation
    >>> riccati = read_equation("y' = y^2 + x")
    >>> expansions(riccati, local_chart(riccati, Constant(0)), terms=2)[0].to_sympy()
    x**2/4 - 1/x

    The series are formal. `assumed` constants are positive; `signs` are too, but count only where the order of the
    terms cannot be told without them.
    """
    count, exact = require_count("terms", terms, 1, MAX_TERMS), dict(values)
    taken = _names(equation, chart.point, conditions, exact)
    taken |= {chart.name, *chart.parameters, *(tree.parameters_of(start) if start else ())}
    if strangers := [name for name in exact if name not in {*taken, *names} and not re.fullmatch(r"C\d+", name)]:
        raise InputError(f"a value is given for {strangers[0]}, which occurs nowhere")
    if clash := exact.keys() & {equation.dependent, equation.independent, chart.name}:
        raise InputError(f"{min(clash)} is a variable, so it cannot be given a value")
    problem = LocalProblem(equation.subs(exact), chart.subs(exact), names, exact)
    if equation.order and not problem.equation.order:
        raise InputError(f"with these values no derivative of {equation.dependent} is left in the equation")
    request = Request(start, tuple(conditions), frozenset(taken)).subs(exact)
    depth = None if sectors is None else require_count("sectors", sectors, 0, MAX_SECTORS)
    parameters = problem.equation.parameters.union(*(value.parameters for value in assumed))
    positive = [*assumed, *(value for value in signs if value.parameters <= parameters)]
    ordered = replace(problem, sample=sample_of(parameters, positive))
    attempts = [ordered] if assumed else [problem, ordered] if parameters else [problem]
    failures = []
    for attempt in attempts:
        try:
            found = _behaviours(attempt, request, count, depth, assumed)
        except UnsupportedError as failure:
            failures.append(failure)
            if "depends on" not in str(failure):
                break
        else:
            return _with_logarithmic_scale(found, attempt, request, count) if depth is None else found
    unused = next(name for name in ("s", "w", *(f"s{k}" for k in range(len(taken)))) if name not in taken)
    for attempt in (each for own in attempts for each in other_scales(own, unused) if not (start or conditions)):
        with suppress(TfsymError):
            return _behaviours(attempt, request, count, 0 if attempt.chart.is_logarithmic else depth, assumed)
    raise failures[-1]


def _with_logarithmic_scale(
    found: Expansion | Expansions, problem: LocalProblem, request: Request, count: int
) -> Expansion | Expansions:
    """Add the series in 1/log x, where the equation does not change when x is scaled."""
    if request.start or request.conditions or not isinstance(found, Expansions) or is_linear(problem.equation):
        return found
    if "s" not in request.taken:
        for other in (each for each in other_scales(problem, "s") if each.chart.is_logarithmic):
            with suppress(TfsymError):
                more = _behaviours(other, request, count, 0)
                new = [
                    each
                    for each in getattr(more, "members", ())
                    if any((t.exponent.rational or 0) < 0 for t in each.raw_terms)
                ]
                return replace(found, members=(*found.members, *new))
    return found


def _behaviours(
    problem: LocalProblem, request: Request, count: int, depth: int | None, assumed: Sequence[Constant] = ()
) -> Expansion | Expansions:
    with ordering(problem.sample):
        problem = turned(problem, None, problem.chart.home)
        findings, branch = Findings(), Branch(taken=request.taken).assuming(assumed)
        try:
            branch = request.opening(problem, problem.chart.home).assuming(assumed)
            findings = follow(problem, branch, count)
        except UnsupportedError as failure:
            if not problem.equation.is_formula or request.start or request.conditions:
                raise
            findings.gaps.append(str(failure))
        members = [_on_own_side(problem, outcome, request, count) for outcome in findings.outcomes]
    members.sort(key=lambda member: any(atom.kind == "root" for t in member.raw_terms[:1] for atom in t.exponent.atoms))
    members = [
        member.with_sectors(depth or 0 if member.raw_terms else _depth_at_zero(member, depth)) for member in members
    ]
    is_covered = members and (branch.known is not None or (depth and is_linear(problem.equation)))
    if depth != 0 and not request.start and not branch.terms and not is_covered:
        try:
            members += _exponential_behaviours(problem, replace(branch, known=mpq(0)), request, count, depth, members)
        except (UnsupportedError, DomainError) as failure:
            findings.gaps += [] if members or not is_linear(problem.equation) else [str(failure)]
    if not members and problem.equation.is_formula and findings.gaps:
        raise UnsupportedError(findings.gaps[-1].replace("the equation", "the formula"))
    if not members:
        raise explain(problem, branch, findings.gaps)
    if len(members) == 1 and (branch.known is not None or problem.equation.is_formula):
        return members[0] if members[0].is_direct else replace(members[0], gaps=tuple(findings.gaps))
    if any(member.is_direct for member in members):
        return Expansions(tuple(members))
    return Expansions(tuple(members), (_POWER_LAWS_ONLY, *findings.gaps))


def _depth_at_zero(member: Expansion, depth: int | None) -> int:
    """The zero solution has no power series to show, so by default it shows its modes, if they can be found."""
    if depth is not None or member.equation.is_formula or member.outcome.remainder:
        return depth or 0
    try:
        return 1 if member.with_sectors(1).raw_sectors else 0
    except (UnsupportedError, DomainError):
        return 0


def _exponential_behaviours(
    problem: LocalProblem, zero: Branch, request: Request, count: int, depth: int | None, others: Sequence[Expansion]
) -> list[Expansion]:
    """Return a formula's sectors, a linear equation's general solution, or the modes about a nonlinear one's zero."""
    is_direct = is_linear(problem.equation)
    if not is_direct and problem.residual([])[1].leading() is not None:
        return []
    if request.conditions and not isinstance(problem.chart.point, str):
        return []
    found = Expansion(problem, Outcome(zero, None), count, request=request, is_direct=is_direct).with_sectors(
        depth or 1
    )
    is_new = any(sector.exponential for sector in found.raw_sectors) or (is_direct and not others)
    if request.conditions and (any(growth(s.exponential) > 0 for s in found.raw_sectors) or found.raw_terms):
        return []
    return [found] if is_new and (found.raw_sectors or found.raw_terms or problem.equation.is_formula) else []


def _on_own_side(problem: LocalProblem, outcome: Outcome, request: Request, count: int) -> Expansion:
    found = solution_along(problem, outcome, request, problem.chart, problem.chart.home)
    if found is None:
        found = problem, replace(outcome, branch=outcome.branch.with_note(ACROSS_THE_CUT))
    return Expansion(*found, count, request=request)


def only(result: Expansion | Expansions) -> Expansion:
    """Return the one expansion of a result, or say how to choose among several."""
    if not isinstance(result, Expansions):
        return result
    if len(result) > 1 and not isinstance(result.members[0], Expansion):
        raise InputError(f"there are {len(result)} series; choose one with --start or --given")
    if len(result) > 1:
        openings = "; ".join(terms_text(member.raw_terms[:2], member.chart) for member in result[:6])
        raise InputError(
            f"there are {len(result)} series; choose one with --start or --given. They open with: {openings}"
        )
    return result.members[0]


def _names(
    equation: Equation, point: Point, conditions: Sequence[Condition], values: Mapping[str, Constant]
) -> set[str]:
    """Return the names in use, apart from those of the opening terms and the local variable."""
    constants = [*values.values(), *([] if isinstance(point, str) else [point])]
    variables = {*equation.names, equation.independent}
    if clash := variables & frozenset().union(*(constant.parameters for constant in constants)):
        raise InputError(f"{min(clash)} is a variable, so it cannot name a point or a value")
    constants += [value for condition in conditions for value in (condition.value, *dict(condition.weights).values())]
    return variables.union(equation.parameters, *(constant.parameters for constant in constants))
