"""`tfsym.expand` for a system."""

from collections.abc import Sequence
from typing import Any

from tfsym.algebra.constant import ZERO
from tfsym.errors import InputError
from tfsym.local.checks.results import checked
from tfsym.local.mirror import Starts, on_its_side
from tfsym.local.result.expansion import Expansions
from tfsym.local.solver import local_chart
from tfsym.local.systems.result import SystemExpansion
from tfsym.local.systems.solver import system_expansions
from tfsym.notation.arguments import read_point, read_values
from tfsym.parse.conditions import read_conditions
from tfsym.parse.interfaces import refuse_jumps
from tfsym.parse.local import read_start, read_variable
from tfsym.parse.systems import read_system, start_items
from tfsym.series.chart import Chart


def expand_system(
    equations: Sequence[Any],
    at: Any,
    start: Any,
    given: Any,
    terms: int,
    sectors: int | None,
    variable: Any,
    independent: Any,
    values: Any,
) -> SystemExpansion | Expansions:
    exact = read_values(values)
    system = read_system(equations, independent, at, start, given, variable, values)
    refuse_jumps(system, allows_fluxes=True)
    relations = read_conditions(given, system)
    point = read_point(at) if at is not None else relations[0].arguments[0].point if relations else ZERO
    if start is not None and relations:
        raise InputError("for a system give either opening terms or conditions, not both")
    chart = local_chart(system, point, (), exact, read_variable(variable, system))
    starts = [] if start is None else [read_start(item, system, chart) for item in start_items(start, system)]

    def solved(chart: Chart, starts: Starts) -> SystemExpansion | Expansions:
        found = system_expansions(
            system, chart, starts or None, relations, terms, exact, sectors=sectors, is_thorough=True
        )
        return checked(found, relations)

    return on_its_side(solved, system, chart, starts, relations, exact)
