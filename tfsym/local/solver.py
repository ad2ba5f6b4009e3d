"""From an equation and a point to its series solutions."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Point
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError, InputError, TfsymError, UnsupportedError, require_count
from tfsym.local.balances.first_terms import lower_logarithms
from tfsym.local.balances.scales import has_exponential, other_scales
from tfsym.local.behaviours import behaviours
from tfsym.local.parameters import can_hold, sample_for
from tfsym.local.problem import LocalProblem
from tfsym.local.recurrence.sides import LOCAL, Request
from tfsym.local.result.expansion import Expansion, Expansions
from tfsym.local.sectors.oscillations import SecularError
from tfsym.local.sectors.transseries import MAX_SECTORS, is_linear
from tfsym.local.solution import MAX_TERMS
from tfsym.local.terms import terms_text
from tfsym.series.chart import Chart, chart_at, standard_variable
from tfsym.series.failures import NeedsValuesError
from tfsym.series.ordering import Sample, can_be_positive, ordering, strongest

DEFAULT_TERMS = 6
_IN_LOGARITHMS = "some have series in 1/log x, which are listed where no conditions are given"
_BESIDE_EXPONENTIALS = "a negative or fractional power of x beside an exponential is not sought"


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
    return chart_at(point, definition, name or unused_variable(taken | tree.parameters_of(definition)))


def unused_variable(taken: Collection[str]) -> str:
    """Return a name for a local variable."""
    return next(name for name in ("s", "w", *(f"s{k}" for k in range(len(taken)))) if name not in taken)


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
    ordered = replace(problem, sample=sample_for(problem, parameters, positive))
    attempts = [ordered] if assumed else [problem, ordered] if parameters else [problem]
    failures = []
    for attempt in attempts:
        try:
            found = _with_ordered_modes(attempt, ordered.sample, request, count, depth, assumed)
        except InputError as failure:
            if (slow := _in_logarithms(attempt, request, count, assumed)) is not None:
                return slow
            if not (attempt.sample and (request.start or request.conditions)):
                raise
            return _in_another_case(attempt, request, count, depth, assumed, failure)
        except UnsupportedError as failure:
            failures.append(failure)
            if not isinstance(failure, NeedsValuesError):
                break
        else:
            if _is_consistent(found, attempt, positive):
                is_wanted = depth is None or bool(conditions)
                return _with_logarithmic_scale(found, attempt, request, count) if is_wanted else found
    is_open = not (start or conditions)
    is_exponential = _brings_exponentials(problem, request) and not isinstance(failures[-1], SecularError)
    perturbed = None if is_open else _perturbed(attempts, request, count, depth, assumed)
    # Powers of exp(-x) go further than sectors do, but cannot show a solution that differs by a power of x.
    if perturbed is None or (isinstance(perturbed, Expansion) and perturbed.outcome.remainder is None):
        name = unused_variable(taken)
        for attempt in (scaled for plain in attempts for scaled in other_scales(plain, name, is_exponential)):
            if attempt.chart.is_logarithmic and not is_open:
                continue
            with suppress(TfsymError):
                modes = 0 if attempt.chart.is_logarithmic and not equation.is_formula else depth
                moved = _in_scale(request, problem.chart, attempt)
                found = _with_ordered_modes(attempt, ordered.sample, moved, count, modes, assumed)
                if _is_consistent(found, attempt, positive):
                    is_zero = _is_zero(found) and not is_linear(equation)
                    return _with_gap(found, _BESIDE_EXPONENTIALS) if is_zero else found
    last = _perturbed(attempts, request, count, depth, assumed) if is_open else perturbed
    if last is None and (last := _in_logarithms(attempts[0], request, count, assumed)) is None:
        raise failures[-1]
    return last


def _is_zero(found: Expansion | Expansions) -> bool:
    return isinstance(found, Expansion) and not found.all_terms


def _with_ordered_modes(
    problem: LocalProblem, sample: Sample, request: Request, count: int, depth: int | None, assumed: Sequence[Constant]
) -> Expansion | Expansions:
    """Where only zero is left because a parameter orders the modes, as in y' = a y/x, a sample orders them."""
    found = behaviours(problem, request, count, depth, assumed)
    if not problem.sample and isinstance(found, Expansion) and _is_zero(found) and found.outcome.branch.needs_values:
        with suppress(TfsymError):
            if not _is_zero(other := behaviours(replace(problem, sample=sample), request, count, depth, assumed)):
                return other
    return found


def _in_another_case(
    problem: LocalProblem,
    request: Request,
    count: int,
    depth: int | None,
    assumed: Sequence[Constant],
    failure: InputError,
) -> Expansion | Expansions:
    """Reverse an inequality by which the sample ruled out every solution, as a > -1 does for y' = x^a y, y(oo) = 1."""
    with ordering(problem.sample) as used, suppress(TfsymError):
        behaviours(problem, request, count, depth, assumed)
    names = [name for name, _ in problem.sample]
    if not (chosen := [value for value in strongest(used) if can_be_positive([*assumed, -value])]):
        raise failure
    for value in chosen:
        with suppress(TfsymError):
            other = replace(problem, sample=sample_for(problem, names, [*assumed, -value]))
            return behaviours(other, request, count, depth, assumed)
    case = ", ".join(f"{value} > 0" for value in chosen)
    raise InputError(f"{failure}. That is for {case}; --assume or --set chooses another case") from None


def _in_logarithms(
    problem: LocalProblem, request: Request, count: int, assumed: Sequence[Constant]
) -> Expansion | Expansions | None:
    """Return the series in 1/log x that tend to a given value. A condition on a derivative does not carry over."""
    orders = {sample.order for condition in request.conditions for sample, _ in condition.weights}
    if orders == {0} and not request.start:
        for other in other_scales(problem, unused_variable(request.taken)):
            with suppress(TfsymError):
                if other.chart.is_logarithmic:
                    return behaviours(other, request, count, 0, assumed)
    return None


def _brings_exponentials(problem: LocalProblem, request: Request) -> bool:
    """Tell whether the start holds exp(x), or the equation holds exp(y) where y may open with x."""
    nodes = [problem.equation.residual, *filter(None, [request.start])] if request.start or request.conditions else []
    return any(has_exponential(tree.rewrite(node, leaves={LOCAL: tree.Variable()})) for node in nodes)


def _in_scale(request: Request, chart: Chart, problem: LocalProblem) -> Request:
    """Return a request that was made in `chart`, for a problem in powers of exp(-x)."""
    if request.start is None:
        return request
    start = tree.rewrite(request.start, leaves={LOCAL: chart.definition})
    in_w = Request(start).start_along(problem.chart, problem.chart.home)
    return replace(request, start=start + lower_logarithms(problem, in_w or start))


def _perturbed(
    attempts: Sequence[LocalProblem], request: Request, count: int, depth: int | None, assumed: Sequence[Constant]
) -> Expansion | Expansions | None:
    """Return the power series of the equation without its exponential terms, with the sectors that those add."""
    for problem in attempts if depth != 0 and not attempts[0].equation.is_formula else ():
        try:
            with ordering(problem.sample):
                if (reduced := replace(problem, is_reduced=True)).tree == problem.tree:
                    return None
            return behaviours(reduced, request, count, depth or 1, assumed)
        except (UnsupportedError, DomainError):
            continue
        except InputError:
            if is_linear(problem.equation):  # otherwise only these series are ruled out
                raise
    return None


def _is_consistent(found: Expansion | Expansions, problem: LocalProblem, positive: Sequence[Constant]) -> bool:
    """With no sample, each root takes its factors to be positive. That may contradict another, or a symbol's sign."""
    members = found.members if isinstance(found, Expansions) else [found]
    made = (member.outcome.branch.assuming(positive).assumptions for member in members)
    return bool(problem.sample) or all(can_hold(assumptions, problem.equation.parameters) for assumptions in made)


def _with_logarithmic_scale(
    found: Expansion | Expansions, problem: LocalProblem, request: Request, count: int
) -> Expansion | Expansions:
    """Add the series in 1/log x, where the equation does not change when x is scaled.

    Where conditions single out a constant, a note says if such a series tends to it too.
    """
    if isinstance(found, Expansions):
        is_sought = not request.conditions
    else:
        is_sought = bool(request.conditions) and found.is_exact and not any(t.exponent for t in found.all_terms)
    if request.start or not is_sought or is_linear(problem.equation):
        return found
    if "s" not in request.taken:
        for other in (scaled for scaled in other_scales(problem, "s") if scaled.chart.is_logarithmic):
            with suppress(TfsymError):
                more = behaviours(other, replace(request, conditions=()), count, 0)
                new = [
                    member
                    for member in getattr(more, "members", ())
                    if any((t.exponent.rational or 0) < 0 for t in member.raw_terms)
                ]
                if isinstance(found, Expansions):
                    return replace(found, members=(*found.members, *new))
                openings = ([term for term in member.outcome.branch.terms if term[0] <= 0] for member in new)
                if list(found.outcome.branch.terms) in openings:
                    return _with_gap(found, _IN_LOGARITHMS)
    return found


def _with_gap(found: Any, gap: str) -> Any:
    return replace(found, gaps=(*found.gaps, gap))


def only(result: Expansion | Expansions) -> Expansion:
    """Return the one expansion of a result, or say how to choose among several."""
    if not isinstance(result, Expansions):
        return result
    if (member := result.single) is not None:
        return member
    advice = f"there are {len(result)} series; choose one with --start or --given"
    if not isinstance(result.members[0], Expansion):
        raise InputError(advice)
    openings = (terms_text(member.raw_terms[:2], member.chart) for member in result[:6] if member.is_power_law)
    raise InputError(f"{advice}. They open with: {'; '.join(openings)}")


def _names(
    equation: Equation, point: Point, conditions: Sequence[Condition], values: Mapping[str, Constant]
) -> set[str]:
    """Return the names in use, apart from those of the opening terms and the local variable."""
    constants = [*values.values(), *([] if isinstance(point, str) else [point])]
    variables = {*equation.names, equation.independent}
    if clash := variables & frozenset().union(*(constant.parameters for constant in constants)):
        raise InputError(f"{min(clash)} is a variable, so it cannot name a point or a value")
    in_conditions = (condition.parameters for condition in conditions)
    return variables.union(equation.parameters, *in_conditions, *(constant.parameters for constant in constants))
