"""A series solution as mathematics: its terms, their continuation, and its other side."""

import warnings
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.values import real_sign
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, TfsymWarning, UnsupportedError, require_count
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.branches import extend_series
from tfsym.local.recurrence.coefficients import EXPONENTIALS_MAY_BE_ADDED, TruncatedSeries
from tfsym.local.recurrence.exactness import NOT_PROVED, needs_proof, solves
from tfsym.local.recurrence.sides import ACROSS_THE_CUT, Request, on_principal_branch, solution_along
from tfsym.local.sectors.demands import demands_of
from tfsym.local.sectors.derivatives import derivative_in_logarithms, derivative_of
from tfsym.local.sectors.formulas import FormulaSectors
from tfsym.local.sectors.products import KEEPS_LARGE_PRODUCTS, OMITS_LARGE_PRODUCTS
from tfsym.local.sectors.transseries import RawSector, Transseries, is_linear
from tfsym.local.substitution import substituted
from tfsym.local.terms import RawTerm, flattened
from tfsym.notation.syntax import MAX_ORDER
from tfsym.series.assumptions import Assumptions
from tfsym.series.asymptotics import DEPTHS
from tfsym.series.chart import Chart
from tfsym.series.graded import CancelledError, Exponential, along, combined, growth
from tfsym.series.ordering import ordering
from tfsym.series.sheets import has_cut
from tfsym.series.streams import Term

MAX_TERMS = 20_000


class LocalSolution:
    """The series of every unknown function at a point. One equation is a system of size one."""

    problem: LocalProblem
    outcome: TruncatedSeries
    count: int
    differentiated: int
    depth: int
    case: str | None
    unchecked: str | None
    shows_general: bool
    obeys_equation = True  # false for one function of a system
    _shared_with_derivatives: ClassVar[tuple[str, ...]]  # cached properties that are dear to find again

    @property
    @abstractmethod
    def components(self) -> Sequence["SeriesSolution"]:
        """The series of each function."""

    @property
    @abstractmethod
    def is_exact(self) -> bool: ...

    @property
    def equation(self) -> Equation:
        return self.problem.equation

    @property
    def chart(self) -> Chart:
        return self.problem.chart

    @cached_property
    def is_linear(self) -> bool:
        """Whether the modes add up, so that they have no products."""
        return is_linear(self.equation)

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the free constants, as they appear. A movable point is one."""
        terms = (term for function in self.components for term in function.all_terms)
        parts = (part for term in terms for part in (term.coefficient, term.exponent))
        names = [*sorted(self.chart.parameters), *(name for part in parts for name in sorted(part.parameters))]
        return tuple(name for name in dict.fromkeys(names) if name not in self.equation.parameters)

    @cached_property
    def is_doubtful(self) -> bool:
        """Whether all the sectors end, but their sums are not proved to be a solution."""
        if not self.depth or self.components[0].transseries.error is not None:
            return False
        with ordering(self.problem.sample):
            functions = []
            for function in self.components:
                functions.append(sectors := function.transseries.sectors(self.count))
                if any(sector.remainder for sector in sectors) or (sectors[1:] and not self.is_linear):
                    return False
            terms = (term for sector in functions[0] for term in sector.terms)
            if self.equation.is_formula and not needs_proof(self.problem, terms):
                return False
            sums = [[sector[:2] for sector in sectors] for sectors in functions]
            return not solves(replace(self.problem, is_reduced=False), sums)

    def derivative(self, order: int = 1) -> Self:
        """Return the series of a derivative by the independent variable."""
        total = self.differentiated + require_count("the order", order, 0, MAX_ORDER)
        result = replace(self, differentiated=total)  # type: ignore[type-var]
        vars(result).update({name: vars(self)[name] for name in self._shared_with_derivatives if name in vars(self)})
        return result


@dataclass(frozen=True, repr=False)
class SeriesSolution(LocalSolution):
    """The first `count` exponents of a solution, or of one of its derivatives."""

    problem: LocalProblem
    outcome: TruncatedSeries
    count: int  # the exponents that are shown
    differentiated: int = 0
    case: str | None = None
    gaps: tuple[str, ...] = ()  # why other solutions with the same opening may exist
    request: Request = Request()
    depth: int = 0  # the most exponential modes in a product
    modes: tuple[str, ...] = ()  # the names of their constants
    is_direct: bool = False  # whether the power series was found along with the sectors, and not by balance
    unchecked: str | None = None  # why the numerical check could not be made
    shows_general: bool = False  # whether the general term is printed with it
    _shared_with_derivatives = ("transseries",)

    @property
    def name(self) -> str:
        """The name of the function."""
        return self.equation.dependent

    @property
    def components(self) -> tuple[Self]:
        return (self,)

    @property
    def solves_an_ode(self) -> bool:
        """Whether it solves a differential equation by itself, unlike a formula or one function of a system."""
        return self.obeys_equation and not self.equation.is_formula

    @cached_property
    def solution(self) -> tuple[list[Term], Term | None]:
        """The terms in w of the solution itself, and the first that is left out."""
        terms = self.outcome.branch.terms
        known = terms[: self.count], terms[self.count] if len(terms) > self.count else self.outcome.remainder
        if self.depth and self.solves_an_ode and known[1] is not None:
            with ordering(self.problem.sample):
                known = self.transseries.cut((), known)
        return list(known[0]), known[1]

    @cached_property
    def transseries(self) -> Transseries:
        outcome, request = self.outcome, self.request
        with ordering(self.problem.sample):
            if self.equation.is_formula:
                return FormulaSectors(self.problem, self.depth, self.count)
            base, demands = None if self.is_direct else outcome, demands_of(self.problem, request)
            return Transseries(self.problem, base, self.depth, self.modes, outcome.branch.taken, demands)

    @cached_property
    def omitted(self) -> Exponential | None:
        """The largest exponential that is left out of a formula, or of an equation's right side."""
        with ordering(self.problem.sample):
            return self.transseries.omitted(self.differentiated) if self.depth else None

    @cached_property
    def raw_sectors(self) -> tuple[RawSector, ...]:
        if self.chart.is_logarithmic and self.differentiated and not self.depth:
            return (derivative_in_logarithms(self.chart, *self.solution, self.differentiated),)
        with ordering(self.problem.sample):
            sectors = self.transseries.sectors(self.count, self.differentiated)[1:] if self.depth else ()
        return tuple(sector.left_open() if self.is_doubtful else sector for sector in sectors)

    def with_branch(self, branch: Branch) -> Self:
        return replace(self, outcome=replace(self.outcome, branch=branch))

    def with_sectors(self, depth: int) -> Self:
        """Return it with products of up to `depth` modes, their constants named, and what they assume recorded."""
        if not depth:
            return self
        with ordering(self.problem.sample) as used:
            found = (trial := replace(self, depth=depth)).transseries
            branch, remainder = self.outcome.branch, self.outcome.remainder
            # The power series must not give the modes' names to constants of its own.
            if not self.is_direct and remainder is not None:
                reserved = replace(self.outcome, branch=replace(branch, taken=branch.taken.union(found.names)))
                found = replace(trial, outcome=reserved, modes=tuple(found.names)).transseries
            base = found.sectors(self.count)[0]
        if self.is_direct:
            branch, remainder = replace(branch, terms=base.terms), base.remainder
        stale = [KEEPS_LARGE_PRODUCTS, OMITS_LARGE_PRODUCTS]
        stale += [] if found.omits_waves else [EXPONENTIALS_MAY_BE_ADDED]
        kept = (note for note in branch.notes if note[0] not in stale)
        notes = tuple(dict.fromkeys([*kept, *((note,) for note in (found.products.notes if found.products else ()))]))
        made = Assumptions([*branch.assumptions, *found.assumptions.listed()]).listed()
        branch = replace(branch, taken=branch.taken.union(found.names), assumptions=made, notes=notes).assuming(used)
        result = replace(
            trial, outcome=replace(self.outcome, branch=branch, remainder=remainder), modes=tuple(found.names)
        )
        vars(result)["transseries"] = found
        if result.is_doubtful:
            result = result.with_branch(branch.with_note(NOT_PROVED))
            vars(result)["transseries"] = found
        return result

    def with_a_term(self, depth: int) -> Self:
        """Return a formula's sectors to this depth, or to a greater one if all of those cancel."""
        *trials, last = [depth, *(deeper for deeper in DEPTHS if deeper > depth)]
        for trial in trials:
            with suppress(CancelledError):
                found = self.with_sectors(trial)
                if found.raw_terms or found.raw_remainder or found.raw_sectors or found.omitted is None:
                    return found
        return self.with_sectors(last)

    @cached_property
    def all_terms(self) -> tuple[RawTerm, ...]:
        """The terms of the power series, of the sectors and of their exponentials."""
        parts = (part for sector in self.raw_sectors for part in (sector.terms, sector.exponential))
        return (*self.raw_terms, *(term for part in parts for term in flattened(part, self.chart)))

    @cached_property
    def _shown(self) -> tuple[list[Term], Term | None]:
        """The same for the derivative that this result stands for."""
        terms, remainder = self.solution
        if not self.differentiated:
            return terms, remainder
        if self.chart.is_logarithmic and not self.depth:
            return [], None
        with ordering(self.problem.sample):
            if self.chart.is_logarithmic:
                _, shown, remainder = self.transseries.sectors(self.count, self.differentiated)[0]
                return list(shown), remainder
            return derivative_of(self.chart, terms, remainder, self.differentiated)

    @cached_property
    def raw_terms(self) -> tuple[RawTerm, ...]:
        return flattened(self._shown[0], self.chart)

    @cached_property
    def raw_remainder(self) -> RawTerm | None:
        remainder = self._shown[1]
        return None if remainder is None else flattened([remainder], self.chart)[0]

    @property
    def is_exact(self) -> bool:
        """Whether the series ends, so that it solves the equation exactly."""
        if (self.depth and self.transseries.error is not None) or any(s.remainder for s in self.raw_sectors):
            return False
        return self._shown[1] is None and not self.is_doubtful and (not self.raw_sectors or self.is_linear)

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The names in the terms and the local variable: the equation's parameters and the free constants."""
        parts = (part for term in self.all_terms for part in (term.exponent, term.coefficient))
        return self.chart.parameters.union(*(part.parameters for part in parts))

    @property
    def has_sides(self) -> bool:
        """Whether the series may differ from one ray to another."""
        trees = filter(None, [self.equation.residual, self.request.start])
        return self.chart.has_sides or not self.chart.is_logarithmic and any(map(has_cut, trees))

    @cached_property
    def is_one_sided(self) -> bool:
        """Whether the other side of a finite point has another series."""
        chart, request, problem = self.chart, self.request, self.problem
        if isinstance(chart.point, str) or self.case or chart.is_logarithmic:  # the named cases are for positive x
            return False
        if self.depth:
            return self.has_one_sided_sectors
        if not self.has_sides:
            return False
        if twin := chart.twin:
            found = solution_along(problem, self.outcome, request, twin, chart.home)
            return found is None or replace(self, problem=found[0], outcome=found[1]).raw_terms != self.raw_terms
        try:
            with ordering(problem.sample):
                here, there = (
                    on_principal_branch(problem, self.outcome, ray).sheet for ray in (chart.home, -chart.home)
                )
                starts = {request.start_along(chart, ray) for ray in (chart.home, -chart.home)}
        except UnsupportedError:  # the other side has no series
            return True
        return here == problem.sheet != there or len(starts) > 1

    @property
    def is_singled_out(self) -> bool:
        """Whether conditions or opening terms chose it."""
        return bool(self.request.start or self.request.conditions)

    @property
    def has_one_sided_sectors(self) -> bool:
        """Whether the sectors fail across the point, or the conditions would choose others there."""
        shown = [sector.exponential for sector in self.raw_sectors]
        return not self.sectors_hold_along(-ONE) or self._choice_turns([*shown, *self.transseries.left_out])

    def _choice_turns(self, exponentials: Sequence[Exponential]) -> bool:
        """Tell whether one of these, kept or left out for its size, changes that size across a finite point."""
        with ordering(self.problem.sample):
            turns = any(growth(along(exponential, -ONE)) != growth(exponential) for exponential in exponentials)
        return turns and self.is_singled_out and not isinstance(self.chart.point, str)

    def sectors_hold_along(self, ray: Constant) -> bool:
        """Tell whether the sectors that were found for positive s stand for the same function along another ray."""
        if self.has_sides or self.chart.is_logarithmic:
            return False
        gaps = self.omitted_over_shown or [sector.exponential for sector in self.raw_sectors if self.omits_products]
        with ordering(self.problem.sample):
            return all(growth(along(gap, ray**self.chart.direction)) <= growth(gap) for gap in gaps)

    @property
    def omitted_over_shown(self) -> list[Exponential]:
        """The quotients of the exponential that is left out by each that is shown."""
        shown = [sector.exponential for sector in self.raw_sectors] or ([()] if self.raw_terms else [])
        with ordering(self.problem.sample):
            return (
                []
                if self.omitted is None
                else [combined(self.omitted, exponential, weights=(1, -1)) for exponential in shown]
            )

    @property
    def omits_products(self) -> bool:
        """Whether products of the modes are left out."""
        return bool(self.depth and self.raw_sectors) and not self.is_linear

    def _sectors_toward(self, x: Constant) -> Self:
        chart, ray = self.chart.toward(x)
        is_lost = ray == -self.chart.home and self._choice_turns([sector.exponential for sector in self.raw_sectors])
        holds = (chart, ray) == (self.chart, self.chart.home) or self.sectors_hold_along(ray * self.chart.sign)
        if holds and not is_lost:
            return self
        if not self.equation.is_formula or chart.is_logarithmic or real_sign(ray) is None:
            side = self.chart.side(self.equation.independent).text
            raise UnsupportedError(f"these sectors hold for {side}; expand on the other side, with --at or --variable")
        if (chart, ray) not in self._counterparts:
            with ordering(self.problem.sample):
                other = replace(chart if ray == 1 else chart.mirrored(), sign=1)
                problem = on_principal_branch(replace(self.problem, chart=other, sheet=None), None, ONE)
            self._counterparts[chart, ray] = replace(self, problem=problem).with_a_term(self.depth)
        return self._counterparts[chart, ray]

    @cached_property
    def _counterparts(self) -> dict[tuple[Chart, Constant], Self]:
        return {}

    def toward(self, x: Constant) -> Self:
        """Return the series that holds on the ray through x."""
        if self.depth:
            return self._sectors_toward(x)
        if not self.has_sides or (key := self.chart.toward(x)) == (self.chart, self.chart.home):
            return self
        if key not in self._counterparts:
            if (found := solution_along(self.problem, self.outcome, self.request, *key)) is None:
                chart, ray = key
                if chart == self.chart and on_principal_branch(self.problem, self.outcome, ray, False) == self.problem:
                    warnings.warn(f"on that side {ACROSS_THE_CUT}", TfsymWarning, stacklevel=2)
                    return self._counterparts.setdefault(key, self)
                side = self.chart.side(self.equation.independent).text
                raise UnsupportedError(
                    f"this series holds for {side}. Towards {x} a root or logarithm takes another branch, and the "
                    "same opening gives no single series there; expand in a --variable that is positive on that side"
                )
            if found[1] is self.outcome:
                return self
            self._counterparts[key] = replace(self, problem=found[0], outcome=found[1]).extended(self.count)
        return self._counterparts[key]

    def extended(self, terms: int) -> Self:
        """Return the same solution with another number of terms."""
        count = require_count("terms", terms, 1, MAX_TERMS)
        is_known = self.is_direct or count <= len(self.outcome.branch.terms) or self.outcome.remainder is None
        outcome = self.outcome if is_known else extend_series(self.problem, self.outcome.branch, count)
        return replace(self, outcome=outcome, count=count).with_sectors(self.depth)

    def with_values(self, exact: Mapping[str, Constant], symbols: tuple[Any, ...] = ()) -> Self:
        """Return the series with values for some names; `symbols` are the user's own that they bring."""
        known = self.parameters | self.equation.parameters | self.outcome.branch.taken
        if strangers := sorted(exact.keys() - known):
            raise InputError(
                f"the series has no constant {strangers[0]}; it has {', '.join(sorted(self.parameters)) or 'none'}"
            )
        introduced = frozenset().union(*(value.parameters for value in exact.values()))
        if clash := (introduced | exact.keys()) & {self.equation.independent, self.name, self.chart.name}:
            raise InputError(f"{min(clash)} is a variable, not a constant; to evaluate the series, call it")
        problem, branch = substituted(self.problem, self.outcome.branch, exact, symbols)
        # The first omitted term may vanish now, or the series may end, so it is found again.
        is_zero = self.depth and not self.outcome.branch.terms
        outcome = replace(self.outcome, branch=branch)
        if not (self.is_direct or is_zero):
            outcome = extend_series(problem, branch, len(branch.terms))
        result = replace(self, problem=problem, outcome=outcome, request=self.request.subs(exact))
        return result.with_sectors(self.depth)
