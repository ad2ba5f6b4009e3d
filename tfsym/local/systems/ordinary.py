"""A system at an ordinary point. There its indicial matrix is diagonal, so each series just integrates its rate, and
the work grows with the number of terms in the equations."""

from collections.abc import Sequence

from gmpy2 import mpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.table.functions import BASIC
from tfsym.algebra.values import real_sign
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.change import flattened
from tfsym.equation.first_order import FirstOrder, entry
from tfsym.errors import DomainError
from tfsym.local.problem import LocalProblem
from tfsym.local.sectors.transseries import Known
from tfsym.progress import track
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.network import Network
from tfsym.series.streams import MAX_CANCELLATIONS, Stream


class _Integrated(Stream):
    rate: Stream  # by w; it may hold this very stream

    def __init__(self, first: Constant) -> None:
        super().__init__()
        self.record(mpq(0), first)
        self.frontier = mpq(1)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.rate.extend(exponent - 1)
        return self.rate.coefficients.get(exponent - 1, ZERO) / constant_of(exponent)

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return exponent + 1


def is_ordinary(problem: LocalProblem, form: FirstOrder, state: Sequence[Constant]) -> bool:
    """Tell whether the rates are plainly analytic at a state."""
    point = problem.chart.point
    if isinstance(point, str) or form.constraints or not tree.derivative(problem.chart.position_in_w).is_constant:
        return False
    leaves: dict[tree.Node, Constant] = {tree.Variable(): point, **{entry(k): value for k, value in enumerate(state)}}
    for node in {node for rate in form.highest for node in rate.walk()}:
        if isinstance(node, tree.Call) and node.function not in BASIC:
            return False
        power = node.exponent.rational if isinstance(node, tree.Power) else None
        is_whole = power is not None and power.q == 1
        if (isinstance(node, tree.Power) and not (is_whole and power and power > 0)) or getattr(
            node, "function", ""
        ) == "log":
            try:
                value = flattened(node.children[0], leaves)[0]
            except DomainError:
                return False
            if vanishes(value) or not (is_whole or real_sign(value) == 1):
                return False
    return True


def taylor_series(
    problem: LocalProblem, form: FirstOrder, state: Sequence[Constant], count: int, assumptions: Assumptions
) -> list[Known] | None:
    """Return `count` terms of each function and the next; None if one of them may end."""
    entries, position = [_Integrated(value) for value in state], problem.chart.position_in_w
    network = Network(position, assumptions=assumptions, unknowns=entries)
    for integral, rate in zip(entries, form.rates):
        integral.rate = network.compile(rate * tree.derivative(position))
    functions = [network.compile(form.jet(function, 0)) for function in range(len(form.orders))]
    reach = mpq(0)
    with track("terms", count) as report:
        while lacking := [function for function in functions if len(function.exponents) <= count]:
            for stream in (*entries, *lacking):
                stream.extend(reach)
            if any(reach - (function.exponents or [0])[-1] > MAX_CANCELLATIONS for function in lacking):
                return None
            reach += 1
            report(len(lacking[0].exponents))
    return [(function.terms()[:count], function.terms()[count]) for function in functions]
