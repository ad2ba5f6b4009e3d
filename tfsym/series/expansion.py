"""The result of an expansion."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.precision import DEFAULT_DIGITS
from tfsym.algebra.values import vanishes
from tfsym.equation import tree
from tfsym.equation.model import Equation
from tfsym.equation.reading import read_constant, read_values, symbols_of
from tfsym.equation.syntax import MAX_ORDER
from tfsym.errors import InputError, TfsymWarning, UnsupportedError, require_count
from tfsym.render.blocks import Block, Heading, Paragraph
from tfsym.render.result import Result, SymbolicResult
from tfsym.series import evaluation, presentation
from tfsym.series.assumptions import restricted
from tfsym.series.branching import follow
from tfsym.series.chart import Chart
from tfsym.series.exponents import constant_of, exponent_of
from tfsym.series.lattice import Lattice, common_step, on_grid
from tfsym.series.network import Network
from tfsym.series.problem import Problem
from tfsym.series.recurrence import Outcome
from tfsym.series.sheets import has_cut
from tfsym.series.sides import ACROSS_THE_CUT, Request, solution_along, turned
from tfsym.series.streams import MAX_CANCELLATIONS, Term
from tfsym.series.terms import RawTerm, flattened

if TYPE_CHECKING:
    from tfsym.series.verification import Verification

MAX_TERMS = 5000


class SeriesTerm(NamedTuple):
    """`coefficient * s^exponent * log(s)^log`, as SymPy objects."""

    exponent: Any
    log: int
    coefficient: Any


@dataclass(frozen=True, repr=False)
class Expansion(SymbolicResult):
    """A series solution in its local variable s. It is exact up to its O term, and formal: it may diverge."""

    problem: Problem
    outcome: Outcome
    count: int  # the exponents that are shown
    differentiated: int = 0
    case: str | None = None
    gaps: tuple[str, ...] = ()  # why other solutions with the same opening may exist
    request: Request = Request()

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
    def _shown(self) -> tuple[list[Term], Term | None]:
        """The same for the derivative that this result stands for."""
        terms, remainder = self.solution
        if not self.differentiated:
            return terms, remainder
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
        return self._shown[1] is None

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The names in the terms and the local variable: the equation's parameters and the free constants."""
        parts = (part for term in self.raw_terms for part in (term.exponent, term.coefficient))
        return self.chart.parameters.union(*(part.parameters for part in parts))

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The names of the free constants, as they appear. A movable point is one."""
        parts = (part for term in self.raw_terms for part in (term.coefficient, term.exponent))
        names = [*sorted(self.chart.parameters), *(name for part in parts for name in sorted(part.parameters))]
        return tuple(name for name in dict.fromkeys(names) if name not in self.equation.parameters)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the series leaves out, in words."""
        return tuple(Paragraph(*note).text() for note in presentation.notes(self))

    @property
    def has_sides(self) -> bool:
        """Whether the series may differ from one ray to another."""
        trees = filter(None, [self.equation.residual, self.request.start])
        return self.chart.has_sides or any(map(has_cut, trees))

    @cached_property
    def is_one_sided(self) -> bool:
        """Whether the other side of a finite point has another series."""
        chart, request, problem = self.chart, self.request, self.problem
        if isinstance(chart.point, str) or self.case or not self.has_sides:  # the named cases are for positive x
            return False
        if twin := chart.twin:
            found = solution_along(problem, self.outcome, request, twin, chart.home)
            return found is None or replace(self, problem=found[0], outcome=found[1]).raw_terms != self.raw_terms
        here, there = (turned(problem, self.outcome, ray).sheet for ray in (chart.home, -chart.home))
        starts = {request.start_along(chart, ray) for ray in (chart.home, -chart.home)}
        return here == problem.sheet != there or len(starts) > 1

    @cached_property
    def _counterparts(self) -> dict[tuple[Chart, Constant], "Expansion"]:
        return {}

    def toward(self, x: Constant) -> "Expansion":
        """Return the series that holds on the ray through x."""
        if not self.has_sides or (key := self.chart.toward(x)) == (self.chart, self.chart.home):
            return self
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

    def _sympy(self, value: Constant) -> Any:
        return value.to_sympy(self.equation.symbols)

    @cached_property
    def terms(self) -> tuple[SeriesTerm, ...]:
        """The terms, dominant first."""
        return tuple(SeriesTerm(self._sympy(power), log, self._sympy(value)) for power, log, value in self.raw_terms)

    @property
    def variable(self) -> Any:
        """The local variable s, in terms of the independent one."""
        return self.equation.expression(self.chart.definition).together()

    @property
    def order(self) -> Any:
        """The exponent of s in the O term; None if the series is exact."""
        return None if self.raw_remainder is None else self._sympy(self.raw_remainder.exponent)

    @property
    def resonances(self) -> tuple[Any, ...]:
        """The exponents of s at which the linearised equation lets a free constant in."""
        return tuple(self._sympy(constant_of(root) * self.chart.direction) for root in self.outcome.resonances)

    @property
    def assumptions(self) -> tuple[Any, ...]:
        """The conditions on the parameters under which the series holds, as SymPy relations."""
        import sympy

        made = self.outcome.branch.assumptions
        return tuple(sympy.Rel(self._sympy(value), 0, relation, evaluate=False) for value, relation in made)

    def to_sympy(self, local: bool = False) -> Any:
        """Return the sum, without the O term, in the independent variable; with `local`, in s."""
        import sympy

        s = self._sympy(Constant.parameter(self.chart.name)) if local else self.variable
        return sympy.Add(*(value * s**power * sympy.log(s) ** log for power, log, value in self.terms))

    def extended(self, terms: int) -> "Expansion":
        """Return the same solution with another number of terms."""
        count = require_count("terms", terms, 1, MAX_TERMS)
        if count <= len(self.outcome.branch.terms) or self.outcome.remainder is None:
            return replace(self, count=count)
        return replace(self, outcome=self._continued(self.problem, self.outcome, count), count=count)

    @staticmethod
    def _continued(problem: Problem, outcome: Outcome, count: int) -> Outcome:
        findings = follow(problem, outcome.branch, count)
        if len(findings.outcomes) != 1:
            raise UnsupportedError("; ".join(findings.gaps) or "these terms no longer single out one solution")
        return findings.outcomes[0]

    def subs(self, values: Any = None, value: Any = None, /, **named: Any) -> "Expansion":
        """Return the series with values for constants or parameters: `subs(a=-1)`, `subs({a: -1})`, `subs(a, -1)`."""
        values = values if value is None else {values: value}
        exact = read_values(values) | read_values(named)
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
        symbols = tuple(dict.fromkeys(self.equation.symbols + symbols_of(values, named)))
        equation = replace(self.equation.subs(exact), symbols=symbols)
        later = {name: functions.substitute(value, exact) for name, value in self.problem.values.items()}
        problem = replace(self.problem, equation=equation, chart=self.chart.subs(exact), values=exact | later)
        problem = replace(problem, sheet=problem.sheet and tree.rewrite(problem.sheet, exact))
        # The first omitted term may vanish now, or the series may end, so it is found again.
        outcome = self._continued(problem, replace(self.outcome, branch=branch), len(branch.terms))
        return replace(self, problem=problem, outcome=outcome, request=self.request.subs(exact))

    def derivative(self, order: int = 1) -> "Expansion":
        """Return the series of a derivative by the independent variable."""
        return replace(self, differentiated=self.differentiated + require_count("the order", order, 0, MAX_ORDER))

    def __call__(self, x: Any, digits: int = DEFAULT_DIGITS, values: Mapping[Any, Any] | None = None) -> Any:
        """Return the sum of the terms at a point or a sequence of points.

        The digits are those of this finite sum, certified; what the O term stands for is not bounded.
        """
        return evaluation.evaluate(self, x, digits, read_values(values))

    def lattice(self, count: int, power: Any = 1) -> Lattice:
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
                return on_grid(terms, step, count, read_constant(power), self.chart.direction)
            if len(series.outcome.branch.terms) < series.count:
                raise UnsupportedError(f"only {count - missing} coefficients are known: {'; '.join(series.notes)}")
            series = series.extended(min(series.count + missing, MAX_TERMS + 1))

    def verify(self) -> "Verification":
        """Put the series back into the equation, by arithmetic that shares no recurrence with the engine."""
        from tfsym.series.verification import verify

        outcome = self.outcome
        if self.count >= len(outcome.branch.terms):
            return verify(self.problem, list(outcome.branch.terms), outcome.remainder, outcome.shift)
        # Opening terms that are not shown may be the ones that make the promise hold.
        shown = None if outcome.shift is None else verify(self.problem, *self.solution, outcome.shift)
        return shown or replace(self, count=len(outcome.branch.terms)).verify()

    def plot(self, ax: Any = None, interval: Any = None, values: Mapping[Any, Any] | None = None) -> Any:
        """Draw partial sums against the solution, over `interval` (two values of the independent variable)."""
        from tfsym.series.plotting import plot

        return plot(self.subs(values) if values else self, ax, interval)

    def blocks(self) -> list[Block]:
        return presentation.blocks(self)

    def json(self) -> dict[str, Any]:
        return {"expansions": [presentation.entry(self)]}

    def csv(self) -> str:
        """Return the terms, a row for each."""
        return presentation.term_table([self]).csv()


@dataclass(frozen=True, repr=False)
class Expansions(Result, Sequence[Expansion]):
    """Several expansions. `notes` says why the list may be incomplete."""

    members: tuple[Expansion, ...]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Expansion]:
        return iter(self.members)

    def __getitem__(self, key: Any) -> Any:
        """Take a member by its position, or by the name of its case."""
        return {member.case: member for member in self}[key] if isinstance(key, str) else self.members[key]

    def to_sympy(self) -> list[Any]:
        return [member.to_sympy() for member in self]

    def plot(self, ax: Any = None) -> Any:
        if len(self) > 1:
            raise InputError("there are several expansions; choose one to plot with --case, --start or --given")
        return self[0].plot(ax)

    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for number, member in enumerate(self, 1):
            title = f"Case {member.case}" if member.case else f"Behaviour {number} of {len(self)}"
            blocks += [Heading(title), *member.blocks()]
        return blocks + [Paragraph("")] * bool(self.notes) + [Paragraph(f"Note: {note}.") for note in self.notes]

    def json(self) -> dict[str, Any]:
        return {"expansions": [presentation.entry(member) for member in self], "notes": list(self.notes)}

    def csv(self) -> str:
        return presentation.term_table(self).csv()
