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


def other_scales(problem: LocalProblem, name: str) -> Iterator[LocalProblem]:
    """Yield the problem in each other local variable, called `name`, in which its equation has series."""
    equation, point = problem.equation, problem.chart.point
    if problem.chart.definition != standard_variable(point) or equation.is_formula:
        return
    if isinstance(point, str) and _has_exponential(equation.residual):
        with suppress(TfsymError):
            yield replace(problem, chart=chart_at(point, tree.call("exp", -standard_variable(point)), name))
    if point in ("oo", 0):
        sign = 1 if point == "oo" else -1
        position = tree.call("exp", Variable() * sign)
        with suppress(TfsymError):
            changed = change(equation, position, Unknown(0), name, equation.dependent)
            if not _has_exponential(changed.residual):
                chart = Chart(name, point, tree.call("log", Variable()) * sign, position, True, is_logarithmic=True)
                yield replace(problem, chart=chart, sheet=changed.residual)


def _has_exponential(node: tree.Node) -> bool:
    calls = (part for part in node.walk() if isinstance(part, Call) and part.function in ("exp", "sinh", "cosh"))
    return any(Variable() in call.walk() for call in calls)
