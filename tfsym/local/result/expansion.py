"""The result of an expansion."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar, overload

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import substitute
from tfsym.errors import InputError, UnsupportedError, require_count
from tfsym.local.checks.results import checked
from tfsym.local.problem import Note
from tfsym.local.recurrence.coefficients import TruncatedSeries
from tfsym.local.recurrence.sides import Request
from tfsym.local.result import evaluation, presentation, stored
from tfsym.local.result.sector_forms import in_independent
from tfsym.local.sectors.transseries import RawSector
from tfsym.local.solution import MAX_TERMS, LocalSolution, SeriesSolution
from tfsym.local.terms import RawTerm, flattened
from tfsym.local.verification.sectors import sectors_hold
from tfsym.local.verification.series import Verification, verify
from tfsym.notation.arguments import read_constant, read_values, symbols_of
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.render.blocks import Block, Heading, Paragraph
from tfsym.render.result import Result, SymbolicResult
from tfsym.series.chart import Chart
from tfsym.series.exponents import constant_of
from tfsym.series.graded import combined, growth
from tfsym.series.lattice import Lattice, common_step, on_grid
from tfsym.series.ordering import ordering
from tfsym.storage import codec

if TYPE_CHECKING:
    from tfsym.local.general.result import GeneralTerm

R = TypeVar("R")
_TERMS_FOR_A_STEP = 12  # enough to guess the step between exponents; a finer one that shows later still counts
_STORED_AS_THEY_ARE = (
    "count",
    "differentiated",
    "case",
    "gaps",
    "depth",
    "modes",
    "is_direct",
    "unchecked",
    "shows_general",
)


@codec.stored
class SeriesTerm(NamedTuple):
    """`coefficient * s^exponent * log(s)^log`, as SymPy objects."""

    exponent: Any
    log: int
    coefficient: Any


class LocalResult(LocalSolution, SymbolicResult):
    """What `Expansion` and `SystemExpansion` show alike."""

    @property
    @abstractmethod
    def _notes(self) -> list[Note]: ...

    @abstractmethod
    def subs(self, values: Any = None, /) -> "LocalResult": ...

    @property
    def notes(self) -> tuple[str, ...]:
        """What the series leaves out, in words."""
        return tuple(Paragraph(*note).text() for note in self._notes)

    def _sympy(self, value: Constant) -> Any:
        return value.to_sympy(self.equation.symbols)

    @property
    def resonances(self) -> tuple[Any, ...]:
        """The exponents of s at which the linearised equation lets a free constant in.

        Those of a system are the roots of its indicial determinant, counted from the last of the opening terms.
        """
        return tuple(self._sympy(constant_of(root) * self.chart.direction) for root in self.outcome.resonances)

    @cached_property
    def general(self) -> "GeneralTerm":
        """The recurrence for the coefficients, and the sum in closed form where that is found."""
        from tfsym.local.general.result import GeneralTerm

        return GeneralTerm(self)

    def _sectors_hold(self) -> bool:
        return sectors_hold(self.problem, [function.transseries for function in self.components], self.count)

    def plot(self, ax: Any = None, interval: Any = None, values: Mapping[Any, Any] | None = None) -> Any:
        """Draw partial sums against the solution, over `interval` (two values of the independent variable)."""
        from tfsym.local.result.plots import plot

        series = self.subs(values) if values else self
        return plot(series.components, series.equation, ax, interval)

    def blocks(self) -> list[Block]:
        return presentation.blocks(self, self._notes) + (self.general.blocks() if self.shows_general else [])

    def _answer(self) -> list[Block]:
        return [*presentation.answer(self), *(self.general._answer() if self.shows_general else ())]

    def _exported(self) -> list[Any]:
        from tfsym.local.result.export import functions

        return functions(self, self.notes)

    def entry(self) -> dict[str, Any]:
        """Return its member of the list in `json`."""
        return presentation.entry(self, self.notes) | ({"general": self.general.json()} if self.shows_general else {})

    def json(self) -> dict[str, Any]:
        return {"expansions": [self.entry()]}

    def csv(self) -> str:
        """Return the terms, a row for each."""
        return presentation.term_table([self]).csv()


@dataclass(frozen=True, repr=False)
class Expansion(SeriesSolution, LocalResult):
    """A series solution in its local variable s. It is exact up to its O term, and formal: it may diverge."""

    @property
    def _notes(self) -> list[Note]:
        return presentation.notes(self)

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
    def assumptions(self) -> tuple[Any, ...]:
        """The conditions on the parameters under which the series holds, as SymPy relations."""
        import sympy

        made = self.outcome.branch.assumptions
        return tuple(sympy.Rel(self._sympy(value), 0, relation, evaluate=False) for value, relation in made)

    def subs(self, values: Any = None, value: Any = None, /, **named: Any) -> "Expansion":
        """Return the series with values for constants or parameters: `subs(a=-1)`, `subs({a: -1})`, `subs(a, -1)`."""
        values = values if value is None else {values: value}
        return checked(self.with_values(read_values(values) | read_values(named), symbols_of(values, named)))

    def to_sympy(self, local: bool = False) -> Any:
        """Return the sum, without the O term, in the independent variable; with `local`, in s."""
        import sympy

        s = self._sympy(Constant.parameter(self.chart.name)) if local else self.variable

        def summed(terms: Sequence[RawTerm]) -> Any:
            return sympy.Add(
                *(self._sympy(c) * s ** self._sympy(power) * sympy.log(s) ** log for power, log, c in terms)
            )

        parts = ([summed(flattened(part, self.chart)) for part in sector[:2]] for sector in self.raw_sectors)
        return sympy.Add(summed(self.raw_terms), *(sympy.exp(exponent) * factor for exponent, factor in parts))

    @property
    def is_power_law(self) -> bool:
        """Whether a balance opened it with a power, unlike a sum of modes or a series in 1/log x."""
        return bool(self.outcome.branch.terms) and not self.is_direct and not self.chart.is_logarithmic

    @property
    def is_led_by_its_power_series(self) -> bool:
        """Whether it has terms in powers of its variable, and every sector decays."""
        with ordering(self.problem.sample):
            decays = all(growth(sector.exponential) < 0 for sector in self.raw_sectors)
        return bool(self.raw_terms) and decays and not self.chart.is_logarithmic

    @property
    def sectors(self) -> tuple["Sector", ...]:
        """The parts that have an exponential."""
        return tuple(Sector(self, place) for place in range(len(self.raw_sectors)))

    def __call__(self, x: Any, digits: int = DEFAULT_DIGITS, values: Mapping[Any, Any] | None = None) -> Any:
        """Return the sum of the terms at a point or a sequence of points.

        The digits are those of this finite sum, certified; what the O term stands for is not bounded.
        """
        return evaluation.evaluate(self, x, digits, read_values(values))

    def verify(self) -> Verification:
        """Put the series back into the equation, by arithmetic that shares no recurrence with the engine."""
        with ordering(self.problem.sample):
            if not self.depth:
                return self._verify_power_series()
            holds = self._sectors_hold()
            if self.is_direct or not self.outcome.branch.terms:
                return Verification(holds, None, None)
            check = self._verify_power_series()
        return replace(check, ok=check.ok and holds)

    def _verify_power_series(self) -> Verification:
        outcome = self.outcome
        if self.count >= len(outcome.branch.terms):
            return verify(self.problem, list(outcome.branch.terms), outcome.remainder, outcome.shift)
        # Opening terms that are not shown may be the ones that make the promise hold.
        shown = None if outcome.shift is None else verify(self.problem, *self.solution, outcome.shift)
        return shown or replace(self, count=len(outcome.branch.terms))._verify_power_series()

    def lattice(self, count: int, power: Any = 1) -> Lattice:
        """Return `count` coefficients of u^power = s^exponent * sum c_j t^j, with the largest t = s^step that fits."""
        power = read_constant(power)
        require_count("the number of coefficients", count, 1, MAX_TERMS)
        series = self.extended(max(self.count, min(count, _TERMS_FOR_A_STEP)))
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

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        """The sectors are left out: they are lazy series, which are found again when they are first read."""
        return self._from_stored, {
            "problem": stored.problem_data(self.problem),
            "start": self.request.start,
            "conditions": self.request.conditions,
            "reserved_names": self.request.taken,
            "series": stored.series_data(self.outcome),
            **{name: getattr(self, name) for name in _STORED_AS_THEY_ARE},
        }

    @classmethod
    def _from_stored(
        cls, problem: Any, start: Any, conditions: Any, reserved_names: Any, series: Any, **fields: Any
    ) -> Self:
        request = Request(start, conditions, reserved_names)
        return cls(stored.problem_from(problem), stored.series_from(series), request=request, **fields)


@dataclass(frozen=True)
class Sector(codec.Stored):
    """exp(`exponential`) times the sum of `terms`, as SymPy objects. `pade` takes it, and keeps the factor."""

    expansion: Expansion = field(repr=False)
    place: int

    @property
    def chart(self) -> Chart:
        return self.expansion.chart

    @property
    def outcome(self) -> TruncatedSeries:
        return self.expansion.outcome

    @property
    def is_one_sided(self) -> bool:
        return self.expansion.is_one_sided

    @property
    def has_sides(self) -> bool:
        """The other end of the real line has other sectors."""
        return self.is_one_sided or isinstance(self.chart.point, str)

    def toward(self, x: Constant) -> Self:
        """Return it for a point, unless that lies on the side where the solution has other sectors."""
        if isinstance(self.chart.point, str) and self.expansion.solves_an_ode:
            evaluation.warn_of_the_other_end(self.expansion, x)
        elif self.chart.toward(x)[1] == -self.chart.home and self.expansion.toward(x) is not self.expansion:
            side = self.chart.side(self.expansion.equation.independent).text
            raise UnsupportedError(f"this sector holds for {side}; expand on the other side, with --at or --variable")
        return self

    def subs(self, values: Any) -> "Sector":
        """Return it with values for constants or parameters."""
        exact = read_values(values)
        exponential = combined(tuple((power, substitute(value, exact)) for power, value in self.raw.exponential))
        for other in self.expansion.subs(values).sectors:
            if other.raw.exponential == exponential:
                return other
        raise InputError("with these values the sector vanishes")

    @property
    def raw(self) -> RawSector:
        return self.expansion.raw_sectors[self.place]

    @property
    def exponential(self) -> Any:
        equation = self.expansion.equation
        return in_independent(self.raw.exponential, self.chart, equation.independent).to_sympy(equation.symbols)

    @property
    def terms(self) -> tuple[SeriesTerm, ...]:
        terms, convert = flattened(self.raw.terms, self.chart), self.expansion._sympy
        return tuple(SeriesTerm(convert(power), log, convert(value)) for power, log, value in terms)

    @property
    def order(self) -> Any:
        remainder = self.raw.remainder
        return remainder and self.expansion._sympy(flattened([remainder], self.chart)[0].exponent)

    def lattice(self, count: int) -> Lattice:
        _, terms, remainder = self.expansion.extended(count + 1).raw_sectors[self.place]
        if not terms:
            raise UnsupportedError("no term of this sector is known, since all that were computed cancel")
        step = common_step([exponent for exponent, _ in terms])
        if remainder is not None and remainder[0] - terms[0][0] <= (count - 1) * step:
            raise UnsupportedError("too few terms of this sector are known; raise --sectors")
        return on_grid(list(terms), step, count, ONE, self.chart.direction)


@dataclass(frozen=True, repr=False)
class Expansions(Result, Sequence[Expansion]):
    """Several expansions. `notes` says why the list may be incomplete."""

    members: tuple[Expansion, ...]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Expansion]:
        return iter(self.members)

    @overload
    def __getitem__(self, key: int | str) -> Expansion: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Expansion, ...]: ...
    def __getitem__(self, key: Any) -> Any:
        """Take a member by its position, or by the name of its case."""
        return {member.case: member for member in self}[key] if isinstance(key, str) else self.members[key]

    @property
    def general(self) -> "GeneralTerm":
        """That of the member that is meant where one series is needed."""
        if (member := self.single) is None:
            raise InputError("there are several expansions; each has a general term of its own")
        return member.general

    @property
    def single(self) -> Expansion | None:
        """The member that is meant where one series is needed: the only one, or else the only power law.

        A power law whose exponents hold a `CRootOf` gives way to one whose exponents do not, and one that makes
        the argument of an abs negative to one that does not. A system's degenerate balances give way to its other
        series.
        """
        if len(self) == 1 or not isinstance(self[0], Expansion):
            usual = [member for member in self if len(self) == 1 or not getattr(member, "is_degenerate", False)]
            return usual[0] if len(usual) == 1 else None
        laws = [member for member in self if member.is_power_law]
        laws = [law for law in laws if not law.outcome.branch.has_other_sign] or laws
        plain = [law for law in laws if all(atom.kind != "root" for t in law.raw_terms for atom in t.exponent.atoms)]
        return choice[0] if len(choice := plain or laws) == 1 else None

    def to_sympy(self) -> list[Any]:
        return [member.to_sympy() for member in self]

    def plot(self, ax: Any = None) -> Any:
        if (member := self.single) is None:
            raise InputError("there are several expansions; choose one to plot with --case, --start or --given")
        return member.plot(ax)

    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for number, member in enumerate(self, 1):
            title = f"Case {member.case}" if member.case else f"Behaviour {number} of {len(self)}"
            blocks += [Heading(title), *member.blocks()]
        return blocks + ([Paragraph("")] if self.notes else []) + [Paragraph(f"Note: {note}.") for note in self.notes]

    def _answer(self) -> list[Block]:
        return [block for member in self for block in member._answer()]

    def _exported(self) -> list[Any]:
        from tfsym.export.function import labelled

        return labelled(self, [member.case for member in self])

    def json(self) -> dict[str, Any]:
        return {"expansions": [member.entry() for member in self], "notes": list(self.notes)}

    def csv(self) -> str:
        if not all(isinstance(member, Expansion) for member in self):
            return "\n".join(member.csv() for member in self)
        return presentation.term_table(self).csv()


def showing_general(result: R) -> R:
    """Return an expansion, a system's, or several, to be printed with the general term."""
    series: Any = result
    if isinstance(result, Expansions):
        return replace(series, members=tuple(map(showing_general, result.members)))
    return replace(series, shows_general=True)
