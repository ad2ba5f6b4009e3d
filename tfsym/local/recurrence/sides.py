"""The solution that a request means along one ray from its point.

An equation with roots or logarithms may have one series to the right of the point and another to the left. So may a
local variable, such as x^2, that takes each value twice.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gmpy2 import mpq

from tfsym.algebra.constant import Constant
from tfsym.equation import tree
from tfsym.equation.conditions import Condition
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.errors import TfsymError
from tfsym.local.balances import first_terms
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.branches import solutions_from
from tfsym.local.recurrence.coefficients import TruncatedSeries
from tfsym.series.chart import Chart
from tfsym.series.network import Network
from tfsym.series.sheets import has_cut, on_principal_sheets

LOCAL = Unknown(0)  # stands for the local variable in opening terms
ACROSS_THE_CUT = "the series takes a root or logarithm of the equation across its cut, off the principal branch"
_MOST_PASSES = 3


@dataclass(frozen=True)
class Request:
    """What singles out a solution: opening terms, in the variable and `LOCAL`, and conditions at the point."""

    start: Node | None = None
    conditions: tuple[Condition, ...] = ()
    taken: frozenset[str] = frozenset()  # names that a free constant cannot have

    def subs(self, values: Mapping[str, Constant]) -> "Request":
        conditions = tuple(condition.subs(values) for condition in self.conditions)
        return replace(self, start=self.start and tree.rewrite(self.start, values), conditions=conditions)

    def start_along(self, chart: Chart, ray: Constant) -> Node | None:
        """Return the opening terms as a tree in w."""
        if self.start is None:
            return None
        in_w = tree.rewrite(self.start, leaves={Variable(): chart.position_in_w, LOCAL: chart.local_in_w})
        return on_principal_sheets(in_w, Network(Variable()), ray, chart.direction) if has_cut(self.start) else in_w

    def opening(self, problem: LocalProblem, ray: Constant) -> Branch:
        branch = Branch(taken=self.taken)
        if problem.equation.is_formula and not (self.start or self.conditions):
            lowest = problem.residual([])[1].lowest
            return replace(branch, known=mpq(0) if lowest is None else lowest - 1)
        if (start := self.start_along(problem.chart, ray)) is not None:
            branch = first_terms.from_terms(problem, branch, start)
        return first_terms.from_conditions(problem, branch, self.conditions) if self.conditions else branch


def on_principal_branch(
    problem: LocalProblem, outcome: TruncatedSeries | None, ray: Constant, leaves_cut: bool = True
) -> LocalProblem:
    """Return the problem whose residual has its principal value along `ray`, near a solution if one is known."""
    residual, chart = problem.equation.residual, problem.chart
    if chart.is_logarithmic and problem.equation.is_formula:
        in_s = tree.rewrite(residual, leaves={Variable(): chart.position})
        return replace(problem, sheet=on_principal_sheets(in_s, Network(chart.position_in_w), ray, chart.direction))
    if not has_cut(residual) or chart.is_logarithmic:
        return problem
    terms = [] if outcome is None else [*outcome.branch.terms, *filter(None, [outcome.remainder])]
    sheet = on_principal_sheets(residual, Network(chart.position_in_w, terms), ray, chart.direction, leaves_cut)
    return replace(problem, sheet=None if sheet is residual else sheet)


def solution_along(
    problem: LocalProblem, outcome: TruncatedSeries, request: Request, chart: Chart, ray: Constant
) -> tuple[LocalProblem, TruncatedSeries] | None:
    """Return the counterpart of a solution along `ray` in `chart`; None if the request singles out none there.

    The sheets depend on the solution and the solution on the sheets, so the two are iterated.
    """
    count = max(len(outcome.branch.terms), 1)
    is_stale = chart != problem.chart or request.start_along(chart, ray) != request.start_along(chart, chart.home)
    problem = replace(problem, chart=chart)
    for _ in range(_MOST_PASSES):
        moved = on_principal_branch(problem, outcome, ray)
        if moved.sheet == problem.sheet and not is_stale:
            return problem, outcome
        try:
            found = solutions_from(moved, request.opening(moved, ray), count).outcomes
        except TfsymError:
            return None
        alike = [other for other in found if other.branch.terms[:1] == outcome.branch.terms[:1]]
        if len(found) != 1 and len(alike) != 1:
            return None
        problem, outcome, is_stale = moved, (alike or found)[0], False
    return None
