"""From a user's request to its expansions."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tfsym.algebra.constant import ZERO, Constant
from tfsym.equation import reading, tree
from tfsym.equation.model import Condition, Equation, Point
from tfsym.errors import InputError, require_count
from tfsym.series.branching import follow
from tfsym.series.chart import Chart, chart_at, standard_variable
from tfsym.series.diagnosis import explain
from tfsym.series.expansion import MAX_TERMS, Expansion, Expansions
from tfsym.series.problem import Problem
from tfsym.series.recurrence import Outcome
from tfsym.series.sides import ACROSS_THE_CUT, LOCAL, Request, solution_along, turned
from tfsym.series.terms import terms_text

DEFAULT_TERMS = 6
_POWER_LAWS_ONLY = (
    "this list may be incomplete: it holds the solutions that open with a power, for generic values of the parameters"
)


def expand_all(
    equation: Any,
    *,
    at: Any = None,
    start: Any = None,
    given: Any = None,
    terms: int = DEFAULT_TERMS,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
    names: tuple[str, ...] = (),
) -> Expansion | Expansions:
    """Return the expansions that `tfsym.expand` describes. `names` are for the first free constants."""
    count = require_count("terms", terms, 1, MAX_TERMS)
    ode, exact = reading.read_equation(equation, independent), reading.read_values(values)
    conditions = reading.read_conditions(given, ode)
    point = reading.read_point(at) if at is not None else conditions[0].weights[0][0].point if conditions else ZERO
    taken = _names(ode, point, conditions, exact)
    chart = _chart(ode, point, variable, taken)
    taken |= {chart.name, *chart.parameters, *(reading.names_in(start) if start is not None else ())}
    if strangers := [name for name in exact if name not in {*taken, *names} and not re.fullmatch(r"C\d+", name)]:
        raise InputError(f"a value is given for {strangers[0]}, which occurs nowhere")
    if clash := exact.keys() & {ode.dependent, ode.independent, chart.name}:
        raise InputError(f"{min(clash)} is a variable, so it cannot be given a value")
    symbols = reading.symbols_of(ode.symbols, at, start, given, variable, values)
    problem = Problem(replace(ode.subs(exact), symbols=symbols), chart.subs(exact), names, exact)
    if not problem.equation.order:
        raise InputError(f"with these values no derivative of {ode.dependent} is left in the equation")
    start_tree = None if start is None else _start(problem, start)
    request = Request(start_tree, tuple(conditions), frozenset(taken)).subs(exact)
    problem = turned(problem, None, chart.home)
    branch = request.opening(problem, chart.home)
    findings = follow(problem, branch, count)
    if not findings.outcomes:
        raise explain(problem, branch, findings.gaps)
    members = tuple(_on_own_side(problem, outcome, request, count) for outcome in findings.outcomes)
    if branch.known is not None and len(members) == 1:
        return replace(members[0], gaps=tuple(findings.gaps))
    return Expansions(members, (_POWER_LAWS_ONLY, *findings.gaps))


def _on_own_side(problem: Problem, outcome: Outcome, request: Request, count: int) -> Expansion:
    found = solution_along(problem, outcome, request, problem.chart, problem.chart.home)
    if found is None:
        found = problem, replace(outcome, branch=outcome.branch.with_note(ACROSS_THE_CUT))
    return Expansion(*found, count, request=request)


def only(result: Expansion | Expansions) -> Expansion:
    """Return the one expansion of a result, or say how to choose among several."""
    if isinstance(result, Expansion):
        return result
    if len(result) > 1:
        openings = "; ".join(terms_text(member.raw_terms[:2], member.chart) for member in result[:6])
        raise InputError(
            f"there are {len(result)} series; choose one with --start or --given. They open with: {openings}"
        )
    return result.members[0]


def _names(equation: Equation, point: Point, conditions: list[Condition], values: Mapping[str, Constant]) -> set[str]:
    """Return the names in use, apart from those of the opening terms and the local variable."""
    constants = [*values.values(), *([] if isinstance(point, str) else [point])]
    variables = {equation.dependent, equation.independent}
    if clash := variables & frozenset().union(*(constant.parameters for constant in constants)):
        raise InputError(f"{min(clash)} is a variable, so it cannot name a point or a value")
    constants += [value for condition in conditions for value in (condition.value, *dict(condition.weights).values())]
    return variables.union(equation.parameters, *(constant.parameters for constant in constants))


def _chart(equation: Equation, point: Point, variable: Any, taken: set[str]) -> Chart:
    name = None
    if isinstance(variable, str) and "=" in variable:
        left, _, variable = variable.partition("=")
        if (name := reading.read_name(left)) in taken:
            raise InputError(f"the name {name} is in use, so it cannot be the local variable")
    if variable is None:
        definition = standard_variable(point)
    else:
        definition = reading.read_expression(variable, equation.independent)
        if definition.is_constant or equation.dependent in tree.parameters_of(definition):
            raise InputError(f"the local variable must be a function of {equation.independent}")
    if name is None and definition == tree.Variable():
        name = equation.independent
    used = taken | tree.parameters_of(definition)
    unused = (candidate for candidate in ("s", "w", *(f"s{k}" for k in range(len(used)))) if candidate not in used)
    return chart_at(point, definition, name or next(unused))


def _start(problem: Problem, start: Any) -> tree.Node:
    """Read opening terms, in the local or the independent variable."""
    equation, chart = problem.equation, problem.chart
    if isinstance(start, str):
        start = re.sub(
            rf"^\s*{re.escape(equation.dependent)}\s*=|\+\s*(\.\.\.|…)\s*$", lambda match: " " * len(match[0]), start
        )
    aliases = {chart.name: LOCAL, equation.independent: tree.Variable()}
    if "s" not in equation.parameters | chart.parameters:
        aliases.setdefault("s", LOCAL)
    node = reading.read_expression(start, None, aliases)
    if equation.dependent in tree.parameters_of(node):
        raise InputError(f"the opening terms cannot hold {equation.dependent} itself")
    return node
