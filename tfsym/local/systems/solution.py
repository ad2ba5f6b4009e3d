"""The series of a system as mathematics: one recurrence on vectors, read function by function."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import factorial
from typing import Self

from gmpy2 import mpq

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import substitute
from tfsym.equation import tree
from tfsym.equation.first_order import first_order
from tfsym.equation.ode import System
from tfsym.errors import InputError, UnsupportedError, require_count
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.coefficients import TruncatedSeries, continue_series
from tfsym.local.sectors.demands import Demand
from tfsym.local.sectors.transseries import Known, LazySolution, is_linear
from tfsym.local.solution import MAX_TERMS, LocalSolution
from tfsym.local.systems.indicial import linearised
from tfsym.local.systems.openings import Opening, from_conditions, open_coefficient
from tfsym.local.systems.ordinary import taylor_series
from tfsym.local.systems.sectors import SystemTransseries
from tfsym.series.assumptions import Assumptions, restricted
from tfsym.series.exponents import Exponent
from tfsym.series.network import Network
from tfsym.series.sheets import has_cut, on_principal_sheets
from tfsym.series.streams import Stream, Term
from tfsym.series.vectors import components

# Where one function has few terms, the search for them stops at this multiple of the count, plus the spare ones.
_LONGEST_SEARCH, _SPARE_TERMS = 4, 20
_LOOKAHEAD = 8  # terms past those shown in which free constants are sought, so that no mode takes their names


@dataclass(frozen=True, repr=False)
class SystemSolution(LocalSolution):
    """The first `count` exponents of each function, or of a derivative of each. They are found when first read."""

    problem: LocalProblem
    opening: Opening | None  # None if there is a `state`, and for the general solution of a linear system
    taken: frozenset[str]
    count: int
    differentiated: int = 0
    depth: int = 0  # the most exponential modes in a product
    state: tuple[Constant, ...] = ()  # at an ordinary point
    unchecked: str | None = None  # why the numerical check could not be made
    is_degenerate: bool = False  # whether only the wider search for balances found it
    demands: tuple[Demand, ...] = ()  # of the conditions or the start
    rivals: tuple[str, ...] = ()  # the opening terms of balances that meet the conditions too
    shows_general: bool = False  # whether the general term is printed with it
    case = None
    _shared_with_derivatives = ("outcome", "ordinary")

    @property
    def system(self) -> System:
        assert isinstance(self.problem.equation, System)
        return self.problem.equation

    @cached_property
    def is_linear(self) -> bool:
        return self.transseries.form.is_linear if self.depth else is_linear(self.system)

    @property
    def _offsets(self) -> tuple[Exponent, ...]:
        return self.opening.known if self.opening else (mpq(0),) * len(self.system.functions)

    @cached_property
    def transseries(self) -> SystemTransseries:
        if self.opening is None:
            return SystemTransseries(self.problem, None, self.depth, self.taken, frozenset())
        longer = cache(lambda count: replace(self, count=count, depth=0, differentiated=0))
        base: list[Stream] = [
            LazySolution(lambda count, j=j: longer(count)._power_series[j], *known)  # type: ignore[misc]
            for j, known in enumerate(longer(self.count)._power_series)
        ]
        free = longer(self.count + _LOOKAHEAD).outcome.branch.taken - self.taken
        return SystemTransseries(self.problem, base, self.depth, self.taken, free, self.demands)

    @property
    def is_plain(self) -> bool:
        """Whether every function is a Taylor series."""
        terms = [term for function in self.components for term in function.all_terms]
        powers = (term.exponent.rational for term in terms)
        is_whole = all(power is not None and power >= 0 and power.q == 1 for power in powers)
        return is_whole and not any(term.log for term in terms) and not self.chart.is_large

    @cached_property
    def ordinary(self) -> tuple[list[Known], Assumptions] | None:
        """The Taylor series from `state`, and what they assume; None if one of them may end."""
        made = Assumptions()
        found = taylor_series(self.problem, first_order(self.system), self.state, self.count, made)
        return None if found is None else (found, made)

    def _with_end_provable(self) -> Self:
        """Hand a series that may end to the recurrence on vectors, which can prove that."""
        if not self.state or self.ordinary is not None:
            return self
        places, slope = (
            first_order(self.system).places,
            tree.constant_value(tree.derivative(self.chart.position_in_w)),
        )
        conditions = [open_coefficient(j, k) * factorial(k) - v * slope**k for (j, k), v in zip(places, self.state)]
        degrees = [max(order - 1, 0) for order in self.system.orders]
        return replace(self, state=(), opening=from_conditions(self.problem, conditions, degrees, self.taken, [])[0])

    def _terms_by_function(self, outcome: TruncatedSeries) -> list[list[Term]]:
        if self.state and self.ordinary:
            return [[*terms, *filter(None, [rest])] for terms, rest in self.ordinary[0]]
        size = len(self.system.functions)
        found: list[list[Term]] = [[] for _ in range(size)]
        for exponent, value in [*outcome.branch.terms, *filter(None, [outcome.remainder])]:
            for terms, offset, part in zip(found, self._offsets, components(value, size)):
                terms += [(exponent + offset, part)] if part else []
        return found

    @cached_property
    def outcome(self) -> TruncatedSeries:  # type: ignore[override]
        """The recurrence, carried on until each function has its terms, and at a movable point past the resonances."""
        if self.state and self.ordinary:
            taken = self.taken.union(*(value.parameters for value in self.state))
            return TruncatedSeries(Branch(known=mpq(0), taken=taken, assumptions=self.ordinary[1].listed()), None)
        if self.opening is None:
            return TruncatedSeries(Branch(known=mpq(0), taken=self.taken.union(self.transseries.names)), None)
        problem, branch = self.opening.posed(self.problem.of_power_series, self.taken)
        if self.demands and all(isinstance(known, mpq) for known in self.opening.known):
            branch = replace(branch, limit=mpq(0))
        if (linear := linearised(problem, branch)) is None:
            raise UnsupportedError("these opening terms contradict the system, or are too few, or it is singular there")
        length = max(self.count, len(branch.terms))
        while True:
            outcome = continue_series(linear[0], branch, linear[1], length)
            shortest = min(map(len, self._terms_by_function(outcome)))
            ahead = [root for root in outcome.resonances if isinstance(root, mpq) and root > outcome.branch.known]
            is_done = shortest > self.count and not (ahead and self.chart.parameters)
            if (
                is_done
                or outcome.remainder is None
                or len(outcome.branch.terms) < length
                or length > _LONGEST_SEARCH * self.count + _SPARE_TERMS
            ):
                break
            branch, length = outcome.branch, length + max(self.count + 1 - shortest, 1)
        network = Network(problem.chart.position_in_w, outcome.branch.terms, offsets=problem.offsets)
        if any(on_principal_sheets(row, network, ONE) is not row for row in problem.equation.residuals if has_cut(row)):
            raise UnsupportedError("a root or logarithm in the system leaves its principal branch here")
        return outcome

    @cached_property
    def _power_series(self) -> list[Known]:
        """The terms of each function that are shown, and the first that is left out."""
        found: list[Known] = []
        for terms, offset in zip(self._terms_by_function(self.outcome), self._offsets):
            beyond = self.outcome.remainder and (self.outcome.remainder[0] + offset, ONE)
            remainder = terms[self.count] if len(terms) > self.count else beyond
            found.append(([t for t in terms[: self.count] if remainder is None or t[0] != remainder[0]], remainder))
        return found

    def _outcomes_by_function(self) -> list[TruncatedSeries]:
        made, series = self.outcome.branch.assumptions, self._power_series
        if self.depth:  # the sectors of one function may assume what those of the others do not
            series = [self.transseries.of(j).sectors(self.count)[0][1:] for j in range(len(series))]
            made = Assumptions([*made, *self.transseries.assumptions.listed()]).listed()
        return [TruncatedSeries(Branch(tuple(terms), assumptions=made), remainder) for terms, remainder in series]

    @property
    def is_exact(self) -> bool:
        """Whether every series ends, so that they solve the system exactly."""
        return (not self.depth or self.is_linear) and all(function.is_exact for function in self.components)

    def extended(self, terms: int) -> Self:
        """Return the same solution with another number of terms."""
        return replace(self, count=require_count("terms", terms, 1, MAX_TERMS))._with_end_provable()

    def with_values(self, exact: Mapping[str, Constant]) -> Self:
        """Return the series with values for some names."""
        problem = self.problem
        if strangers := exact.keys() - {*self.free, *self.system.parameters, *self.outcome.branch.taken}:
            raise InputError(f"the series has no constant {min(strangers)}")
        restricted(self.outcome.branch.assumptions, exact)
        problem = replace(
            problem,
            equation=self.system.subs(exact),
            chart=problem.chart.subs(exact),
            values={**exact, **problem.values},
        )
        if self.opening is None:
            state = tuple(substitute(value, exact) for value in self.state)
            return replace(self, problem=problem, state=state)._with_end_provable()
        taken = self.opening.posed(self.problem, self.taken)[1].taken
        return replace(self, problem=problem, opening=self.opening.subs(exact), taken=taken)
