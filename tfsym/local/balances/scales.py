"""Other scales, for an equation that has no series in powers of x: powers of exp(-x), and powers of 1/log(x)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from tfsym.equation import tree
from tfsym.equation.change import change
from tfsym.equation.tree import Call, Unknown, Variable
from tfsym.errors import TfsymError
from tfsym.local.problem import LocalProblem
from tfsym.series.chart import Chart, chart_at, standard_variable


def other_scales(problem: LocalProblem, name: str, is_exponential: bool = False) -> Iterator[LocalProblem]:
    """Yield the problem in each other local variable, called `name`, in which its equation has series.

    `is_exponential` tells that the request brings exponentials of x, though the equation may show none.
    """
    equation, point = problem.equation, problem.chart.point
    if problem.chart.definition != standard_variable(point):
        return
    if equation.is_formula:
        yield replace(problem, chart=_logarithmic(problem.chart, name))
        return
    if isinstance(point, str) and (is_exponential or has_exponential(equation.residual)):
        with suppress(TfsymError):
            yield replace(problem, chart=chart_at(point, tree.call("exp", -standard_variable(point)), name))
    if point in ("oo", 0):
        chart = _logarithmic(problem.chart, name)
        with suppress(TfsymError):
            changed = change(equation, chart.position, Unknown(0), name, equation.dependent)
            if not has_exponential(changed.residual):
                yield replace(problem, chart=chart, sheet=changed.residual)


def _logarithmic(chart: Chart, name: str) -> Chart:
    """Return the chart of -log w, which tends to infinity."""
    sign = -chart.direction
    position = tree.rewrite(chart.position, leaves={Variable(): tree.call("exp", Variable() * sign)})
    return Chart(name, chart.point, tree.call("log", chart.definition) * sign, position, True, is_logarithmic=True)


def has_exponential(node: tree.Node) -> bool:
    calls = (part for part in node.walk() if isinstance(part, Call) and part.function in ("exp", "sinh", "cosh"))
    return any(Variable() in call.walk() for call in calls)
