"""The result of `tfsym.solve` for the user's own problem."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.parts import is_real
from tfsym.algebra.typeset import typeset
from tfsym.bvp.derived.members import Derivable, Findings, about_zeros
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution import presentation, records
from tfsym.bvp.solution.complex_result import ComplexSolution
from tfsym.bvp.solution.derived import SolutionSource
from tfsym.bvp.solution.end_series import LocalForm
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.listing import Listing, headline_first, listing
from tfsym.bvp.solution.plots import plot_solutions
from tfsym.bvp.solution.selection import Selectable
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solution.values import name_of, user_constants
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue
from tfsym.errors import DomainError, InputError, TfsymWarning
from tfsym.notation.arguments import shaped_like
from tfsym.notation.points import (
    PointRange,
    exact_cell,
    exact_decimal,
    exact_number,
    is_single,
    label,
    read_points,
    spread,
    table_keys,
)
from tfsym.numerics.decimals import decimal, to_rational
from tfsym.numerics.digits import supported
from tfsym.numerics.floats import to_mpmath
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table, value
from tfsym.render.markup import Math, join, number, primed, symbol
from tfsym.render.result import SymbolicResult

_SLIDES = "on a stretch the solution sticks at a switch or slides along it, by Filippov's rule"
_ACCURACY = presentation.ACCURACY


def _text(ball: arb, digits: int) -> str | None:
    return decimal(*supported(ball, digits)) if ball.is_finite() else None


def _leaves_axis(items: list[Constant | PointRange], path: Any) -> bool:
    points = (point for item in items for point in (item if isinstance(item, PointRange) else [item]))
    return path is not None or not all(map(is_real, points))


def _listed(x: Any) -> Any:
    """The points are read twice, which an iterator would not bear."""
    return list(x) if hasattr(x, "__next__") else x


@dataclass(frozen=True, repr=False, eq=False)
class OdeSolution(Selectable, SymbolicResult, Derivable):
    """A solution of an initial- or boundary-value problem. Call it for its values; errors are estimated.

    For a system a call gives a dictionary, and `solution["F"]` is one function.
    """

    computed: Evaluator
    digits: int
    balls: tuple[arb, ...]  # of the constants
    remarks: tuple[str, ...] = ()
    points: tuple[Constant, ...] = ()
    rows: tuple[tuple[arb, ...], ...] = ()
    function: int | None = None
    order: int = 0
    singular_points: tuple[arb | None, ...] = (None, None)  # those that its table ran into, on the left and the right
    settings: tuple[tuple[str, Constant], ...] = ()  # the swept parameters, with their values in this row
    found: Findings = Findings()  # noqa: RUF009
    end_constants: Literal["all", "solved", "none"] = "all"  # those that it lists; a result stored without them, none
    _zeros: int | None = None  # of a mode, where their count is established

    certified = False

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        shown = self.digits, self.balls, self.remarks, self.points, self.rows, self.function, self.order
        numbers = {**records.numbers_of(self.computed), "shown": (*shown, self.singular_points)}
        return self._from_numbers, {
            **numbers,
            "settings": self.settings,
            "found": tuple(self.found),
            "end_constants": self.end_constants,
            **({} if self._zeros is None else {"_zeros": self._zeros}),
        }

    @classmethod
    def _of(cls, computed: Evaluator, digits: int, notes: tuple[Any, ...], zeros: int | None = None) -> Self:
        return cls(computed, digits, tuple(Converted(computed).constants()), notes, _zeros=zeros)

    @classmethod
    def _from_numbers(
        cls,
        bits: int,
        iterates: list[dict[str, Any]],
        shown: tuple[Any, ...],
        found: tuple[Any, ...] = (),
        extended: tuple[str | None] | None = None,
        **fields: Any,
    ) -> Self:
        fields.setdefault("end_constants", "none")
        computed = records.evaluator_of(bits, iterates, shown[-1], extended)
        return replace(cls(computed, *shown), found=Findings(*found), **fields)

    @cached_property
    def _converted(self) -> Converted:
        return Converted(self.computed)

    @property
    def problem(self) -> Problem:
        return self._converted.problem

    @cached_property
    def _solved(self) -> list[tuple[Math, arb]]:
        return list(zip(user_constants(self.computed.layout).values(), self.balls))

    @cached_property
    def _source(self) -> SolutionSource:
        return SolutionSource(self._converted, self.digits)

    @property
    def _settings(self) -> dict[str, Constant]:
        return dict(self.settings)

    @property
    def _is_quick(self) -> bool:
        """One solution of many lists no constant that needs a fit at a cut."""
        return bool(self.settings) or self.end_constants != "all"

    @cached_property
    def _at_ends(self) -> Listing:
        is_listed = self.end_constants != "none"
        return listing(self._converted, self.digits, self._is_quick) if is_listed else Listing([], [])

    @property
    def _named(self) -> list[tuple[Math, arb]]:
        return [*self._solved, *self._at_ends.constants, *((symbol(name), ball) for name, ball in self.found.items())]

    @property
    def constants(self) -> dict[str, Any]:
        """The unknowns, the open values at the left end, the constants of the ends' series, and what was found."""
        swept = {name: exact_number(setting, self.digits) for name, setting in self.settings}
        return swept | {name.text: to_mpmath(*supported(ball, self.digits)) for name, ball in self._named}

    def _decimals(self) -> dict[str, Any]:
        swept = {name: exact_decimal(setting, self.digits) for name, setting in self.settings}
        return {**swept, **{name.text: _text(ball, self.digits) for name, ball in self._named}}

    @property
    def singularities(self) -> list[Any]:
        """Where an initial-value problem's solution ends, short of a point of its table."""
        return [to_mpmath(*supported(ball, self.digits)) for ball in self.singular_points if ball is not None]

    @property
    def table(self) -> list[dict[str, Any]]:
        """Each function and its derivative at the points that were asked for, under the keys of the JSON form."""
        rows = ((self._place(point), *row) for point, row in zip(self.points, self.rows))
        numbers = ([to_mpmath(*supported(b, self.digits)) if b.is_finite() else None for b in row] for row in rows)
        return [dict(zip(table_keys(self.problem.equation.names), row)) for row in numbers]

    def _place(self, point: Constant) -> arb:
        return self._converted.place(point, self.computed.pair)

    def exact_points(self, x: Any) -> list[Constant]:
        """Read points, which may hold the free ends. An end's own decimal stands for that end."""
        ends = {name.text: ball for name, ball in self._solved if name.text in self.problem.free_names}
        decimals = {Constant(to_rational(ball)): Constant.parameter(name) for name, ball in ends.items()}
        points = [decimals.get(point, point) for point in spread(read_points(x, ends), ends)]
        for point in points:
            self._converted.check_inside(point)
        return points

    def _singularity_remark(self, place: arb | None) -> str:
        where = f"{self.problem.equation.independent} = {decimal(*supported(place, self.digits))}"
        cause = "to switch without end, or " if self.problem.stepper.switches else ""
        return f"the steps could not go on past {where}, where the solution seems {cause}to be singular or not real"

    @property
    def _singularity_remarks(self) -> list[str]:
        return [self._singularity_remark(place) for place in self.singular_points if place is not None]

    def _check_reached(self, point: Constant) -> None:
        if not self._converted.reaches(point):
            remark = self._singularity_remark(self._converted.singularity(self._converted.side_of(point)))
            raise DomainError(f"no value at {point} was found: {remark}")

    def with_table(self, x: Any, path: Any = None) -> Self:
        """Return it with a table. Points past a singularity are left out, unless they all are.

        With a complex point, or a `path` that leads to the points, the result is a `ComplexSolution`.
        """
        if _leaves_axis(items := read_points(x, self.problem.free_names), path):
            continued: Any = ComplexSolution._of(replace(self, points=(), rows=()))
            return continued.with_table(None if x is None else items, path)
        points, width = self.exact_points(items), 2 * len(self.problem.equation.names)
        balls = self._converted.balls([PointValue(k // 2, k % 2, p) for p in points for k in range(width)], self.digits)
        kept = [at for at, point in enumerate(points) if self._converted.reaches(point)]
        if points and not kept:
            self._check_reached(points[0])
        rows = tuple(tuple(balls[at * width : (at + 1) * width]) for at in kept)
        passed = {self._converted.side_of(point) for point in points if not self._converted.reaches(point)}
        met = tuple(self._converted.singularity(s) if s in passed else self.singular_points[s] for s in (0, 1))
        return replace(self, points=tuple(points[at] for at in kept), rows=rows, singular_points=met)

    def _balls(self, points: list[Constant], functions: list[int], digits: int) -> list[arb]:
        balls = self._converted.balls([PointValue(j, self.order, point) for j in functions for point in points], digits)
        for point, ball in zip(points * len(functions), balls):
            self._check_reached(point)
            if not ball.is_finite():
                raise DomainError(f"the value at {point} is infinite or undefined")
        return balls

    def __call__(self, x: Any, digits: int | None = None, path: Any = None) -> Any:
        """Return the value at a point, or the values at several, with the digits that are confirmed, up to `digits`.

        A complex point is reached by a straight line: from the end of a `path`, or else from the real solution.
        """
        if _leaves_axis(items := read_points(x := _listed(x), self.problem.free_names), path):
            return ComplexSolution._of(self)(x, digits, path)
        points, digits, functions = self.exact_points(items), self.digits if digits is None else digits, self._functions
        balls = self._balls(points, functions, digits)
        for remark in about_zeros(balls):
            warnings.warn(remark, TfsymWarning, stacklevel=2)
        numbers = [to_mpmath(*supported(ball, digits)) for ball in balls]
        columns = (numbers[at * len(points) : (at + 1) * len(points)] for at in range(len(functions)))
        shaped = [column[0] if is_single(x) and column else shaped_like(x, column) for column in columns]
        return shaped[0] if len(shaped) == 1 else dict(zip(self.problem.equation.names, shaped))

    def floats(self, x: Any) -> Any:
        """Return the values at a number or an array as NumPy floats, good to about 15 digits of their neighbours."""
        import numpy as np

        from tfsym.bvp.solution.floats import DIGITS, floats

        if (given := np.asarray(x)).dtype.kind == "c":
            return ComplexSolution._of(self).floats(given)
        if given.dtype.kind not in "iuf" or not np.isfinite(given).all():
            raise InputError("floats takes finite numbers; call the solution itself for any other point")
        xs, places = np.unique(given.astype(float), return_inverse=True)
        ends = [self._converted.nearest_inside(end) for end in xs[[0, -1]].tolist()] if len(xs) else []
        columns = []
        for function in self._functions:
            outer = [0.0 if ball.contains(0) else float(ball) for ball in self._balls(ends, [function], DIGITS)]
            inner = floats(self._converted, function, self.order, xs[1:-1])
            columns.append(np.concatenate([outer[:1], inner, outer[1:]])[places].reshape(given.shape)[()])
        return columns[0] if len(columns) == 1 else dict(zip(self.problem.equation.names, columns))

    @cached_property
    def _ends(self) -> list[LocalForm | None]:
        is_old = self.end_constants == "none"  # it reads as it did when it was stored
        return [self._converted.local_form(side, self.digits, is_old) for side in (0, 1)[: len(self.problem.points)]]

    @property
    def ends(self) -> list[dict[str, Any] | None]:
        """The series at each end, as in the JSON form; None where none was found."""
        return [end and presentation.entry(end, self.problem.equation, self.digits) for end in self._ends]

    @property
    def notes(self) -> tuple[str, ...]:
        shown = [ball for row in (dict(self._named).values(), *self.rows) for ball in row if ball.is_finite()]
        remarks = (
            *self._singularity_remarks,
            *([_SLIDES] if self._converted.has_slide else []),
            *about_zeros(shown),
            *self._at_ends.remarks,
            *self.found.remarks(self.digits),
        )
        return (*self.remarks, *(f"{remark[0].upper()}{remark[1:]}." for remark in remarks))

    def _normalisation(self) -> list[Block]:
        if (condition := self.problem.normalisation) is None:
            return []
        if condition.target is None:
            return [Paragraph("Its size is fixed by the first coefficient of its series at the left end.")]
        left, size = name_of(self.problem, condition.arguments[0]), tree.constant_value(condition.target)
        return [Paragraph("Its size is fixed by ", join([left, Math(f" = {size}", f"= {size}")]), ".")]

    def _cells(self) -> list[list[str | None]]:
        rows = zip(self.points, self.rows)
        return [[label(x, self._place(x), self.digits), *(_text(b, self.digits) for b in row)] for x, row in rows]

    def _table(self) -> Table:
        equation = self.problem.equation
        header = [symbol(equation.independent), *(primed(name, k) for name in equation.names for k in (0, 1))]
        rows: list[list[Cell]] = [[number(cell) if cell else "undefined" for cell in row] for row in self._cells()]
        for row, point, cells in zip(rows, self.points, self._cells()):
            if point.rational is None or to_rational(cells[0]) != point.rational:  # a decimal would be rounded
                row[0] = typeset(point)
        return Table(header, rows)

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Formula(symbol(name), [exact_cell(setting)]) for name, setting in self.settings]
        named = headline_first(self._named, self.computed.layout)
        blocks += [value(name, _text(ball, self.digits) or "undefined") for name, ball in named]
        blocks += self._normalisation()
        blocks += presentation.end_blocks(self._ends, self.computed.layout, self.digits)
        return [*blocks, *([self._table()] if self.rows else []), *map(presentation.Note, (*self.notes, _ACCURACY))]

    def _answer(self) -> list[Block]:
        return [block for block in self.blocks() if isinstance(block, Formula)]

    def csv(self) -> str:
        """Return the table, or the constants if no points were asked for."""
        if self.rows:
            header, rows = table_keys(self.problem.equation.names), self._cells()
        else:
            header, rows = ["name", "value"], [list(pair) for pair in self._decimals().items()]
        return Table(header, [[cell or "" for cell in row] for row in rows]).csv()

    def json(self) -> dict[str, Any]:
        equation = self.problem.equation
        return {
            "constants": self._decimals(),
            "table": [dict(zip(table_keys(equation.names), row)) for row in self._cells()],
            "ends": self.ends,
            "singularities": list(map(str, self.singularities)),
            "digits": self.digits,
            "accuracy": "estimated",
            "notes": [*(block.text() for block in self._normalisation()), *self.notes],
        }

    def plot(self, ax: Any = None, interval: Any = None) -> Any:
        """Draw each function over `interval`; by default over the table's points, or where the solution changes."""
        ends = self.points if interval is None else self.exact_points(interval)
        return plot_solutions([("", self._converted)], self._functions, self.order, ends, ax, bool(self.singularities))
