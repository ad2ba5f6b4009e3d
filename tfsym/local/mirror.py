"""When the local variable gives way to -s: sectors need a positive one, and an assumption may choose the other side."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from tfsym.algebra.constant import ONE, Constant
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.conditions import Condition
from tfsym.equation.ode import Equation
from tfsym.errors import CheckError, TfsymError
from tfsym.local.recurrence.sides import LOCAL
from tfsym.local.solver import LocalVariable, local_chart
from tfsym.series.chart import Chart
from tfsym.series.network import Network

R = TypeVar("R")
Starts = Sequence[tree.Node]


def on_its_side(
    solve: Callable[[Chart, Starts], R],
    equation: Equation,
    chart: Chart,
    starts: Starts,
    conditions: Sequence[Condition],
    values: Mapping[str, Constant],
    assumed: Sequence[Constant] = (),
) -> R:
    """Return what `solve` finds and checks in this chart, or in that of -s where the sign of s matters."""

    def mirrored() -> R:
        name = local_chart(equation, chart.point, conditions, values, LocalVariable(definition=-chart.definition)).name
        turned = [tree.rewrite(start, leaves={LOCAL: -LOCAL}) for start in starts]
        return solve(replace(chart.mirrored(), name=name, sign=1), turned)

    if chart.sign == 1:
        if not any(_rules_out(value, equation.independent, chart) for value in assumed):
            return solve(chart, starts)
        with suppress(TfsymError):
            as_asked = solve(chart, starts)
            if not any(series.is_one_sided for series in _series(as_asked)):
                return as_asked
        return solve(twin, starts) if (twin := chart.twin) else mirrored()
    with suppress(TfsymError):
        if equation.is_formula and not getattr(as_asked := solve(chart, starts), "unchecked", True):
            return as_asked
    found = None
    with suppress(TfsymError):
        found = mirrored()
        if any(
            series.depth and (conditions or starts or not series.sectors_hold_along(-ONE)) for series in _series(found)
        ):
            return found
    try:
        return solve(chart, starts)
    except CheckError:  # it kept a mode that decays only on the other side
        if found is None:
            raise
        return found


def _rules_out(positive: Constant, variable: str, chart: Chart) -> bool:
    """Tell whether an inequality on the variable fails on the chart's own side of a finite point."""
    if positive.parameters != {variable} or isinstance(chart.point, str):
        return False
    network = Network(chart.position_in_w)
    return network.sign_of(network.compile(as_tree(positive, {variable: tree.Variable()}))) < 0


def _series(result: Any) -> list[Any]:
    """Return the series of each function in each behaviour."""
    return [series for member in getattr(result, "members", [result]) for series in member.components]
