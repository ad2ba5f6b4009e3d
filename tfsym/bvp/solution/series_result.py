"""The result of `tfsym.expand` for a solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from flint import acb

from tfsym.algebra import estimates
from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution import series_presentation as presentation
from tfsym.bvp.solution.end_series import NumericSector, NumericTerm
from tfsym.bvp.solution.germs import Germ, LocalTerms, resolved
from tfsym.bvp.solution.series_check import checked, numeric_chart, reach_bits, sector_at
from tfsym.equation import tree
from tfsym.equation.conditions import is_finite
from tfsym.errors import DomainError, InputError, require_count
from tfsym.local.result.expansion import SeriesTerm
from tfsym.local.sectors.transseries import MAX_SECTORS
from tfsym.local.solution import MAX_TERMS
from tfsym.notation.arguments import at_each, listed, read_constant, read_number
from tfsym.notation.syntax import MAX_ORDER
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render import plots
from tfsym.render.blocks import Block, definition
from tfsym.render.markup import primed, symbol
from tfsym.render.result import SymbolicResult
from tfsym.storage import codec

_PLOT_POINTS = 41
_PLOT_DIGITS = 8


@dataclass(frozen=True, repr=False, eq=False)
class SolutionSeries(SymbolicResult):
    """A solution's series at a point. A coefficient is exact where the conditions make it so, and else a decimal.

    For a system, `series["F"]` is one function.
    """

    germ: Germ
    count: int
    depth: int | None  # the most exponential modes in a product
    digits: int
    local: LocalTerms

    @classmethod
    def of(cls, germ: Germ, terms: int, sectors: int | None, digits: int) -> Self:
        bits_for(digits)
        count = require_count("terms", terms, 1, MAX_TERMS)
        depth = None if sectors is None else require_count("sectors", sectors, 0, MAX_SECTORS)
        return cls(germ, count, depth, digits, checked(germ, resolved(germ, count, depth, digits)))

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        def plain(sector: NumericSector) -> tuple[Any, ...]:
            return list(map(tuple, sector.exponential)), list(map(tuple, sector.terms)), sector.rest and (*sector.rest,)

        functions = {name: list(map(plain, sectors)) for name, sectors in self.local.functions.items()}
        fields = {"germ": self.germ, "count": self.count, "depth": self.depth, "digits": self.digits}
        return self._from_plain, fields | {"local": (*self.local._replace(functions=functions),)}  # type: ignore[arg-type]

    @classmethod
    def _from_plain(cls, germ: Germ, count: int, depth: int | None, digits: int, local: tuple[Any, ...]) -> Self:
        def sector(exponential: Any, terms: Any, rest: Any) -> NumericSector:
            made = NumericTerm._make
            return NumericSector(list(map(made, exponential)), list(map(made, terms)), rest and made(rest))

        stored: Any = LocalTerms(*local)
        functions = {name: [sector(*parts) for parts in sectors] for name, sectors in stored.functions.items()}
        return cls(germ, count, depth, digits, stored._replace(functions=functions))

    @property
    def _shown(self) -> LocalTerms:
        return presentation.rounded(self.local, self.digits)

    @property
    def problem(self) -> Problem:
        return Problem(replace(self.germ.equation, dependent=self.germ.names[0]), ())

    @property
    def functions(self) -> dict[str, Self]:
        return {name: self[name] for name in self.germ.names}

    def __getitem__(self, name: Any) -> Self:
        if (key := str(name).partition("(")[0]) not in self.local.functions:
            raise InputError(f"there is no function {key}; there are {', '.join(self.local.functions)}")
        local = self.local._replace(functions={key: self.local.functions[key]})
        return replace(self, germ=self.germ.only(key), local=local)

    @property
    def _sectors(self) -> list[NumericSector]:
        if len(self.germ.names) > 1:
            raise InputError(f"choose one of {', '.join(self.germ.names)}, as in series[{self.germ.names[0]!r}]")
        return self._shown.functions[self.germ.names[0]]

    def _sympy(self, value: estimates.Shown) -> Any:
        return estimates.as_sympy(value, self.germ.equation.symbols)

    def _terms(self, terms: Sequence[NumericTerm]) -> tuple[SeriesTerm, ...]:
        return tuple(SeriesTerm(self._sympy(power), log, self._sympy(value)) for power, log, value in terms)

    def _sum(self, terms: Sequence[NumericTerm], s: Any) -> Any:
        import sympy

        return sympy.Add(*(value * s**power * sympy.log(s) ** log for power, log, value in self._terms(terms)))

    @property
    def terms(self) -> tuple[SeriesTerm, ...]:
        """The terms of the power series, dominant first. A coefficient that is not exact is a `Float`."""
        return self._terms(self._sectors[0].terms)

    @property
    def order(self) -> Any:
        """The exponent of s in the O term; None if the power series ends."""
        return (rest := self._sectors[0].rest) and self._sympy(rest.exponent)

    @property
    def sectors(self) -> tuple["SolutionSector", ...]:
        """The parts that have an exponential."""
        return tuple(SolutionSector(self, place) for place in range(1, len(self._sectors)))

    @property
    def variable(self) -> Any:
        """The local variable s, in terms of the independent one."""
        return estimates.sympy_with(self.germ.equation.expression(self.local.definition), self._shown.ends)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the series leaves out, in words."""
        return presentation.notes(self.local)

    def extended(self, terms: int) -> Self:
        """Return it with another number of terms."""
        return self.of(self.germ, terms, self.depth, self.digits)

    def derivative(self, order: int = 1) -> Self:
        """Return the series of a derivative by the independent variable, with as many terms."""
        total = self.germ.order + require_count("the order", order, 0, MAX_ORDER)
        return self.of(self.germ.differentiated(total), self.count, self.depth, self.digits)

    def to_sympy(self, local: bool = False) -> Any:
        """Return the sum, without the O term, in the independent variable; with `local`, in s."""
        import sympy

        name = presentation.local_name(self.local, self.germ.equation)
        s = self._sympy(Constant.parameter(name)) if local else self.variable
        sums = [
            sympy.Add(*(sympy.exp(self._sum(part.exponential, s)) * self._sum(part.terms, s) for part in sectors))
            for sectors in self._shown.functions.values()
        ]
        return sums[0] if len(sums) == 1 else sympy.Tuple(*sums)

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        """Return the sum of the terms, to the digits that they support; what the O term stands for is not bounded."""
        digits = self.digits if digits is None else digits
        series = self if digits <= self.digits else self.of(self.germ, self.count, self.depth, digits)
        sums = {name: at_each(x, lambda point, f=name: series._value(f, point, digits)) for name in self.germ.names}  # type: ignore[misc]
        return sums if len(sums) > 1 else sums[self.germ.names[0]]

    def _value(self, name: str, x: Any, digits: int) -> Any:
        point = read_constant(x)
        point = point if point.parameters <= self.local.ends.keys() else read_number(x, "the point")
        s = tree.constant_value(self.local.definition, point)
        with working_precision(2 * bits_for(digits) + 64):
            total = sum((sector_at(sector, s, self.local.ends) for sector in self.local.functions[name]), acb(0))
            if not total.is_finite():
                raise DomainError("the series is infinite or undefined there")
            return estimates.shown(total, digits)

    def blocks(self) -> list[Block]:
        return presentation.blocks(self._shown, self.germ.equation, self.germ.order, self.notes)

    def _answer(self) -> list[Block]:
        return [*super()._answer(), *map(definition, presentation.legend(self._shown, self.germ.equation))]

    def _tables(self) -> list[Block]:
        return [presentation.term_table(self._shown, self.germ.equation)]

    def _exported(self) -> list[Any]:
        from tfsym.bvp.solution.series_export import functions

        return functions(self.germ, self.count, self.depth)

    def json(self) -> dict[str, Any]:
        entry = presentation.entry(self._shown, self.germ.equation, self.notes)
        return {"expansions": [entry], "digits": self.digits, "accuracy": "estimated"}

    def csv(self) -> str:
        """Return the terms, a row for each."""
        return presentation.term_table(self._shown, self.germ.equation).csv()

    def plot(self, ax: Any = None, interval: Any = None) -> Any:
        """Draw the sum against the solution, over `interval`; by default, about as far as its terms shrink."""
        with working_precision(64):
            ends = [float(enclose(read_number(end, "the interval")).real) for end in listed(interval)]
        if interval is not None and len(ends) != 2:
            raise InputError("the interval must be two numbers")
        xs = plots.grid(ends[0], ends[1], _PLOT_POINTS) if ends else self._near_points()
        curves, solutions = [], self.germ.values(xs)
        for name, solution in zip(self.germ.names, solutions):
            label = f"${primed(name, self.germ.order).latex}$"
            sums = [math.nan if math.isnan(y) else self._float(name, x) for x, y in zip(xs, solution)]
            curves += [plots.Curve(f"{label}: solution", xs, solution), plots.Curve(f"{label}: series", xs, sums)]
        if not (finite := [y for solution in solutions for y in solution if math.isfinite(y)]):
            raise InputError("the solution does not reach that interval")
        margin = (max(finite) - min(finite)) / 4 or 1.0
        x_label = f"${symbol(self.germ.equation.independent).latex}$"
        return plots.draw(ax, curves, x_label, "", y_range=(min(finite) - margin, max(finite) + margin))

    def _float(self, name: str, x: float) -> float:
        try:
            value = complex(self._value(name, x, _PLOT_DIGITS))
        except DomainError:
            return math.nan
        return math.nan if value.imag else value.real

    def _near_points(self) -> list[float]:
        """Go to where the last term is as large as the first, or from there outwards."""
        terms = max((part.terms for parts in self.local.functions.values() for part in parts), key=len)
        with working_precision(64):
            reach, chart = 2 ** reach_bits(terms), numeric_chart(self.germ, self.local)
            near, far = (
                (reach, 4 * reach) if chart.is_large else (-reach if is_finite(chart.point) else reach / 99, reach)
            )
            xs = (tree.constant_value(chart.position, Constant(to_rational(s))) for s in (near, far))
            left, right = sorted(float(enclose(x).real) for x in xs)
        return plots.grid(left, right, _PLOT_POINTS)


@dataclass(frozen=True)
class SolutionSector(codec.Stored):
    """exp(`exponential`) times the sum of `terms`, as SymPy objects. `pade` takes it if the exponential is exact."""

    series: SolutionSeries = field(repr=False)
    place: int  # after the power series, which is 0

    @property
    def exponential(self) -> Any:
        return self.series._sum(self.series._sectors[self.place].exponential, self.series.variable)

    @property
    def terms(self) -> tuple[SeriesTerm, ...]:
        return self.series._terms(self.series._sectors[self.place].terms)

    @property
    def order(self) -> Any:
        return (rest := self.series._sectors[self.place].rest) and self.series._sympy(rest.exponent)
