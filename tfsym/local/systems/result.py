"""The result of a system's expansion, and its functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from tfsym.algebra.constant import ONE, Constant
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, UnsupportedError
from tfsym.local.problem import Note
from tfsym.local.recurrence.coefficients import TruncatedSeries
from tfsym.local.result import stored
from tfsym.local.result.expansion import Expansion, LocalResult
from tfsym.local.sectors.demands import Demand
from tfsym.local.sectors.transseries import Transseries
from tfsym.local.systems.notes import notes_of
from tfsym.local.systems.openings import Opening
from tfsym.local.systems.solution import SystemSolution
from tfsym.local.verification.sectors import series_hold
from tfsym.local.verification.series import Verification
from tfsym.notation.arguments import read_values
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.series.assumptions import Assumptions
from tfsym.series.sheets import has_cut
from tfsym.series.vectors import components, vector

if TYPE_CHECKING:
    from tfsym.local.general.result import GeneralTerm

_STORED_AS_THEY_ARE = (
    "count",
    "differentiated",
    "depth",
    "state",
    "unchecked",
    "is_degenerate",
    "rivals",
    "shows_general",
)


@dataclass(frozen=True, repr=False)
class SystemExpansion(SystemSolution, LocalResult):
    """The series of all the functions of a system. `series["F"]` is one of them, an `Expansion`."""

    @cached_property
    def components(self) -> tuple["Component", ...]:
        return tuple(
            Component._in(self, j, outcome, self.differentiated)
            for j, outcome in enumerate(self._outcomes_by_function())
        )

    @cached_property
    def functions(self) -> dict[str, "Component"]:
        return dict(zip(self.system.functions, self.components))

    def __getitem__(self, name: Any) -> "Component":
        if (key := str(name).partition("(")[0]) not in self.functions:
            raise InputError(f"the system has no function {key}; it has {', '.join(self.functions)}")
        return self.functions[key]

    @property
    def _notes(self) -> list[Note]:
        return notes_of(self)

    def with_reading(self, note: str | tuple[str, str]) -> Self:
        """Its functions take the reading from their `whole`, so those that are found already move to the copy."""
        copied = super().with_reading(note)
        vars(copied).pop("functions", None)
        if "components" in vars(self):
            vars(copied)["components"] = tuple(replace(function, whole=copied) for function in self.components)
        return copied

    def subs(self, values: Any = None, /, **named: Any) -> Self:
        """Return the series with values for constants or parameters."""
        return self.with_values(read_values(values) | read_values(named))

    def __call__(self, x: Any, digits: int = DEFAULT_DIGITS, values: Mapping[Any, Any] | None = None) -> dict[str, Any]:
        return {function.name: function(x, digits, values) for function in self.components}

    def to_sympy(self) -> Any:
        """Return the tuple of the sums, in the order of the functions."""
        import sympy

        return sympy.Tuple(*(function.to_sympy() for function in self.components))

    def verify(self) -> Verification:
        """Put all the series, each with its O term, into every equation, in arithmetic that the engine does not use."""
        holds = self._sectors_hold() if self.depth else series_hold(self.problem, self._power_series)
        return Verification(holds, None, None)

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        """The power series go with it if they have been found: as Taylor series, or with a list for each vector."""
        outcome, taylor, size = vars(self).get("outcome"), vars(self).get("ordinary"), len(self.system.functions)
        series = outcome and _with_coefficients(stored.series_data(outcome), lambda value: components(value, size))
        return self._from_stored, {
            "problem": stored.problem_data(self.problem),
            "first_terms": self.opening and (self.opening.terms, self.opening.known),
            "demands": tuple((demand.function, demand.order, demand.exponent) for demand in self.demands),
            "reserved_names": self.taken,
            "series": series,
            "taylor_series": taylor and (taylor[0], taylor[1].listed()),
            **{name: getattr(self, name) for name in _STORED_AS_THEY_ARE},
        }

    @classmethod
    def _from_stored(
        cls,
        problem: Any,
        first_terms: Any,
        demands: Any,
        reserved_names: Any,
        series: Any,
        taylor_series: Any,
        **fields: Any,
    ) -> Self:
        opening, demands = first_terms and Opening(*first_terms), tuple(Demand(*demand) for demand in demands)
        result = cls(stored.problem_from(problem), opening, reserved_names, demands=demands, **fields)
        if series:  # an O term that is only a bound has 1 for its coefficient, which is no vector
            vars(result)["outcome"] = stored.series_from(_with_coefficients(series, lambda parts: vector(parts) or ONE))
        if taylor_series:
            vars(result)["ordinary"] = taylor_series[0], Assumptions(taylor_series[1])
        return result


def _with_coefficients(series: dict[str, Any], convert: Callable[[Any], Any]) -> dict[str, Any]:
    terms, remainder = series["terms"], series["remainder"]
    return series | {
        "terms": tuple((exponent, convert(value)) for exponent, value in terms),
        "remainder": remainder and (remainder[0], convert(remainder[1])),
    }


@dataclass(frozen=True, repr=False, kw_only=True)
class Component(Expansion):
    """One function of a system. Its `equation` is the system, and its `outcome` holds this function's terms alone."""

    whole: SystemExpansion
    index: int  # among the system's functions
    obeys_equation = False

    @classmethod
    def _in(cls, whole: SystemExpansion, index: int, outcome: TruncatedSeries, differentiated: int) -> Self:
        return cls(whole.problem, outcome, whole.count, differentiated, depth=whole.depth, whole=whole, index=index)

    def _of(self, whole: SystemExpansion) -> Any:
        return replace(whole.components[self.index], differentiated=self.differentiated)

    @property
    def name(self) -> str:
        return self.problem.equation.names[self.index]

    @cached_property
    def transseries(self) -> Transseries:
        return self.whole.transseries.of(self.index)

    @cached_property
    def is_linear(self) -> bool:
        return self.whole.is_linear

    @cached_property
    def is_doubtful(self) -> bool:
        return self.whole.is_doubtful

    @cached_property
    def equation(self) -> Equation:
        """The system, with this function as its `dependent`."""
        return replace(self.problem.equation, dependent=self.name)

    @property
    def has_sides(self) -> bool:
        return self.chart.has_sides or has_cut(self.equation.residual)

    @property
    def is_one_sided(self) -> bool:
        is_sided = self.has_sides or (self.depth > 0 and self.has_one_sided_sectors)
        return is_sided and not isinstance(self.chart.point, str)

    @property
    def is_singled_out(self) -> bool:
        return bool(self.whole.demands)

    def toward(self, x: Constant) -> Self:
        if self.depth and not self.has_sides:
            return super().toward(x)
        if self.has_sides and self.chart.toward(x) != (self.chart, self.chart.home):
            raise UnsupportedError(
                "this series holds where its variable is positive; expand in a --variable for the other side"
            )
        return self

    def extended(self, terms: int) -> Self:
        return self._of(self.whole.extended(terms))

    def with_values(self, exact: Mapping[str, Constant], symbols: tuple[Any, ...] = ()) -> Self:
        return self._of(self.whole.with_values(exact))

    @cached_property
    def general(self) -> "GeneralTerm":
        """That of the whole system."""
        return self.whole.derivative(self.differentiated - self.whole.differentiated).general

    def verify(self) -> Verification:
        return self.whole.verify()

    def plot(self, ax: Any = None, interval: Any = None, values: Mapping[Any, Any] | None = None) -> Any:
        return self.whole.derivative(self.differentiated - self.whole.differentiated).plot(ax, interval, values)

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        fields = {"whole": self.whole, "index": self.index, "differentiated": self.differentiated}
        return self._from_whole, fields | {"series": stored.series_data(self.outcome)}

    @classmethod
    def _from_whole(cls, whole: SystemExpansion, index: int, series: Any, differentiated: int) -> Self:
        return cls._in(whole, index, stored.series_from(series), differentiated)
