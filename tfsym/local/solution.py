"""A series solution as mathematics: its terms, their continuation, and its other side."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.model import Equation
from tfsym.errors import InputError, TfsymWarning, UnsupportedError, require_count
from tfsym.local.branches import carry_on
from tfsym.local.problem import LocalProblem
from tfsym.local.recurrence import EXPONENTIALS_MAY_BE_ADDED, Outcome
from tfsym.local.sides import ACROSS_THE_CUT, Request, solution_along, turned
from tfsym.local.terms import RawTerm, flattened
from tfsym.local.transseries import RawSector, Transseries, first_terms, is_linear
from tfsym.notation.syntax import MAX_ORDER
from tfsym.render.blocks import Paragraph
from tfsym.series.assumptions import Assumptions, restricted
from tfsym.series.chart import Chart
from tfsym.series.exponents import constant_of, exponent_of
from tfsym.series.lattice import Lattice, common_step, on_grid
from tfsym.series.network import Network
from tfsym.series.ordering import ordering, sample_of
from tfsym.series.sheets import has_cut
from tfsym.series.streams import MAX_CANCELLATIONS, Term

MAX_TERMS = 20_000


@dataclass(frozen=True, repr=False)
class SeriesSolution:
    """The first `count` exponents of a solution, or of one of its derivatives."""

    problem: LocalProblem
    outcome: Outcome
    count: int  # the exponents that are shown
    differentiated: int = 0
    case: str | None = None
    gaps: tuple[str, ...] = ()  # why other solutions with the same opening may exist
    request: Request = Request()
    depth: int = 0  # the most exponential modes in a product
    modes: tuple[str, ...] = ()  # the names of their constants
    is_direct: bool = False  # whether the power series was found along with the sectors, and not by balance
    obeys_equation = True  # false for one function of a system

    @property
    def equation(self) -> Equation:
        return self.problem.equation

    @property
    def chart(self) -> Chart:
        return self.problem.chart

    @cached_property
    def solution(self) -> tuple[list[Term], Term | None]:
        """The terms in w of the solution itself, and the first that is left out."""
        terms = self.outcome.branch.terms
        return list(terms[: self.count]), terms[self.count] if len(terms) > self.count else self.outcome.remainder

    @cached_property
    def transseries(self) -> Transseries:
        outcome, request = self.outcome, self.request
        is_general = is_linear(self.equation) and not request.start and not request.conditions
        with ordering(self.problem.sample):
            base = None if self.is_direct else outcome
            return Transseries(self.problem, base, self.depth, self.modes, outcome.branch.taken, is_general)

    @cached_property
    def raw_sectors(self) -> tuple[RawSector, ...]:
        if self.chart.is_logarithmic and self.differentiated:
            return (self._over_power_of_x(),)
        with ordering(self.problem.sample):
            return tuple(self.transseries.sectors(self.count, self.differentiated)[1:]) if self.depth else ()

    def _over_power_of_x(self) -> RawSector:
        """Return a derivative of a series in log x: x^k (d/dx)^k is theta (theta - 1) ... (theta - k + 1)."""
        (terms, remainder), sign = self.solution, 1 if self.chart.point == "oo" else -1
        node: tree.Node = tree.Unknown(0)
        for k in range(self.differentiated):
            node = tree.derivative(node) * sign - node * k
        stream = Network(self.chart.position_in_w, terms).compile(node)
        found = first_terms(stream, (len(terms) + 1) * (self.differentiated + 1))[0]
        remainder = remainder and (remainder[0] + 1, remainder[1])
        kept = tuple(term for term in found if remainder is None or term[0] < remainder[0])
        return RawSector(((exponent_of(-ONE), Constant(-sign * self.differentiated)),), kept, remainder)

    def with_sectors(self, depth: int) -> Self:
        """Return it with products of up to `depth` modes, their constants named, and what they assume recorded."""
        if not depth:
            return self
        with ordering(self.problem.sample) as used:
            found = (trial := replace(self, depth=depth)).transseries
            branch, remainder = self.outcome.branch, self.outcome.remainder
            if not self.is_direct:  # the power series must not give the modes' names to constants of its own
                reserved = replace(self.outcome, branch=replace(branch, taken=branch.taken.union(found.names)))
                found = replace(trial, outcome=reserved, modes=tuple(found.names)).transseries
            base = found.sectors(self.count)[0]
        if self.is_direct:
            branch, remainder = replace(branch, terms=base.terms), base.remainder
        notes = tuple(note for note in branch.notes if note != (EXPONENTIALS_MAY_BE_ADDED,))
        made = Assumptions([*branch.assumptions, *found.assumptions.listed()]).listed()
        branch = replace(branch, taken=branch.taken.union(found.names), assumptions=made, notes=notes).assuming(used)
        result = replace(
            trial, outcome=replace(self.outcome, branch=branch, remainder=remainder), modes=tuple(found.names)
        )
        vars(result)["transseries"] = found
        return result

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
        if self.chart.is_logarithmic:
            return [], None
        with ordering(self.problem.sample):
            return self._derivative_of(terms, remainder)

    def _derivative_of(self, terms: list[Term], remainder: Term | None) -> tuple[list[Term], Term | None]:
        network = Network(self.chart.position_in_w, terms)
        stream = network.derivative(self.differentiated)
        if remainder is not None:
            remainder = (remainder[0] + network.derivative_shift * self.differentiated, remainder[1])
        for _ in range((len(terms) + MAX_CANCELLATIONS) * (self.differentiated + 1)):
            if stream.frontier is None or (remainder is not None and stream.frontier >= remainder[0]):
                return stream.terms(), remainder
            stream.advance()
        return stream.terms(), (stream.frontier, ONE)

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
        return self._shown[1] is None and (not self.raw_sectors or is_linear(self.equation))

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The names in the terms and the local variable: the equation's parameters and the free constants."""
        parts = (part for term in self.all_terms for part in (term.exponent, term.coefficient))
        return self.chart.parameters.union(*(part.parameters for part in parts))

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the free constants, as they appear. A movable point is one."""
        parts = (part for term in self.all_terms for part in (term.coefficient, term.exponent))
        names = [*sorted(self.chart.parameters), *(name for part in parts for name in sorted(part.parameters))]
        return tuple(name for name in dict.fromkeys(names) if name not in self.equation.parameters)

    @property
    def has_sides(self) -> bool:
        """Whether the series may differ from one ray to another."""
        trees = filter(None, [self.equation.residual, self.request.start])
        return self.chart.has_sides or not self.chart.is_logarithmic and any(map(has_cut, trees))

    @cached_property
    def is_one_sided(self) -> bool:
        """Whether the other side of a finite point has another series."""
        chart, request, problem = self.chart, self.request, self.problem
        if (
            isinstance(chart.point, str) or self.case or self.depth or not self.has_sides
        ):  # the named cases are for positive x
            return False
        if twin := chart.twin:
            found = solution_along(problem, self.outcome, request, twin, chart.home)
            return found is None or replace(self, problem=found[0], outcome=found[1]).raw_terms != self.raw_terms
        here, there = (turned(problem, self.outcome, ray).sheet for ray in (chart.home, -chart.home))
        starts = {request.start_along(chart, ray) for ray in (chart.home, -chart.home)}
        return here == problem.sheet != there or len(starts) > 1

    @cached_property
    def _counterparts(self) -> dict[tuple[Chart, Constant], Self]:
        return {}

    def toward(self, x: Constant) -> Self:
        """Return the series that holds on the ray through x."""
        if not self.has_sides or (key := self.chart.toward(x)) == (self.chart, self.chart.home):
            return self
        if self.depth:
            raise UnsupportedError("these sectors hold where the local variable is positive; expand on the other side")
        if key not in self._counterparts:
            if (found := solution_along(self.problem, self.outcome, self.request, *key)) is None:
                if key[0] == self.chart and turned(self.problem, self.outcome, key[1], False) == self.problem:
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
        outcome = self.outcome if is_known else carry_on(self.problem, self.outcome.branch, count)
        return replace(self, outcome=outcome, count=count).with_sectors(self.depth)

    def derivative(self, order: int = 1) -> Self:
        """Return the series of a derivative by the independent variable."""
        return replace(self, differentiated=self.differentiated + require_count("the order", order, 0, MAX_ORDER))

    def lattice(self, count: int, power: Constant = ONE) -> Lattice:
        """Return `count` coefficients of u^power = s^exponent * sum c_j t^j, with the largest t = s^step that fits."""
        require_count("the number of coefficients", count, 1, MAX_TERMS)
        series = self.extended(max(self.count, min(count, 12)))
        while True:
            terms, remainder = series._shown
            if not terms and remainder is None:
                raise UnsupportedError("the solution is zero, so it has no leading term")
            exponents = [exponent for exponent, _ in [*terms, *([remainder] if remainder else [])]]
            step = common_step(exponents)
            missing = 0 if remainder is None else count - int((remainder[0] - exponents[0]) / step)
            if missing <= 0:
                return on_grid(terms, step, count, power, self.chart.direction)
            if len(series.outcome.branch.terms) < series.count:
                notes = "; ".join(Paragraph(*note).text() for note in series.outcome.branch.notes)
                raise UnsupportedError(f"only {count - missing} coefficients are known: {notes}")
            series = series.extended(min(series.count + missing, MAX_TERMS + 1))

    def with_values(self, exact: Mapping[str, Constant], symbols: tuple[Any, ...] = ()) -> Self:
        """Return the series with values for some names; `symbols` are the user's own that they bring."""
        known = self.parameters | self.equation.parameters | self.outcome.branch.taken
        if strangers := sorted(exact.keys() - known):
            raise InputError(
                f"the series has no constant {strangers[0]}; it has {', '.join(sorted(self.parameters)) or 'none'}"
            )
        introduced = frozenset().union(*(value.parameters for value in exact.values()))
        if clash := (introduced | exact.keys()) & {self.equation.independent, self.equation.dependent, self.chart.name}:
            raise InputError(f"{min(clash)} is a variable, not a constant; to evaluate the series, call it")
        branch = self.outcome.branch
        assumptions = tuple(restricted(branch.assumptions, exact))

        def moved(exponent: Any) -> Any:
            return exponent_of(functions.substitute(constant_of(exponent), exact))

        terms = [(moved(exponent), functions.substitute(value, exact)) for exponent, value in branch.terms]
        branch = replace(
            branch,
            terms=tuple(term for term in terms if not vanishes(term[1])),
            known=moved(branch.known),
            taken=branch.taken | introduced,
            assumptions=assumptions,
            notes=(),
        )
        symbols = tuple(dict.fromkeys(self.equation.symbols + symbols))
        equation = replace(self.equation.subs(exact), symbols=symbols)
        later = {name: functions.substitute(value, exact) for name, value in self.problem.values.items()}
        problem = replace(self.problem, equation=equation, chart=self.chart.subs(exact), values={**exact, **later})
        problem = replace(problem, sheet=problem.sheet and tree.rewrite(problem.sheet, exact))
        if problem.sample:
            positive = [made.value for made in assumptions if made.relation == ">"]
            names = equation.parameters.union(*(value.parameters for value in positive))
            problem = replace(problem, sample=sample_of(names, positive))
        # The first omitted term may vanish now, or the series may end, so it is found again.
        is_zero = self.depth and not self.outcome.branch.terms
        outcome = (
            replace(self.outcome, branch=branch)
            if self.is_direct or is_zero
            else carry_on(problem, branch, len(branch.terms))
        )
        return replace(self, problem=problem, outcome=outcome, request=self.request.subs(exact)).with_sectors(
            self.depth
        )
