"""The result of `tfsym.solve` for a complex problem, or at complex points."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from flint import acb

from tfsym.algebra.constant import Constant
from tfsym.algebra.parts import constant_parts, is_real
from tfsym.bvp.complex.numbers import Ball, Decimal, cell_of, csv_parts, decimal_of, number_of, parts_of, pieces
from tfsym.bvp.complex.splitting import Split, part_names
from tfsym.bvp.derived.complex_parts import confirmed_parts
from tfsym.bvp.derived.members import Derivable, Findings, about_zeros
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.complex_plots import plot_complex
from tfsym.bvp.solution.complex_values import ComplexValues
from tfsym.bvp.solution.presentation import ACCURACY, Note, end_blocks
from tfsym.bvp.solution.selection import Selectable
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solution.values import name_of, user_constants
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError, InputError, TfsymWarning, UnsupportedError
from tfsym.notation.arguments import shaped_like
from tfsym.notation.derived import Operations
from tfsym.notation.points import (
    exact_cell,
    exact_decimal,
    exact_number,
    is_single,
    label,
    read_points,
    spread,
    table_keys,
)
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table, separated
from tfsym.render.markup import Math, join, primed, symbol
from tfsym.render.result import SymbolicResult

_FLOAT_DIGITS = 17


@dataclass(frozen=True, repr=False, eq=False)
class ComplexSolution(Selectable, SymbolicResult, Derivable):
    """A solution with complex values. It has the members of an `OdeSolution`; errors are estimated.

    A number whose imaginary part cannot be told from zero is given as a real one. `parts` is the real solution behind
    it, whose functions are "Re y" and "Im y" if the problem is complex. Points are reached from the end of a `path`.
    """

    split: Split
    parts: Any  # an OdeSolution
    digits: int
    remarks: tuple[str, ...] = ()
    path: tuple[Constant, ...] = ()
    points: tuple[Constant, ...] = ()
    rows: tuple[tuple[acb, ...], ...] = ()
    function: int | None = None
    order: int = 0
    settings: tuple[tuple[str, Constant], ...] = ()  # the swept parameters, with their values in this row
    found: Findings = Findings()  # noqa: RUF009
    is_on_path: bool = False  # whether the table's points are the path's own corners

    certified = False
    _iterable = False  # or SymPy would take `__getitem__` for a sequence

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return self._from_plain, fields | {"split": tuple(self.split), "found": tuple(self.found)}

    @classmethod
    def _from_plain(cls, split: tuple[Any, ...], found: tuple[Any, ...], **fields: Any) -> Self:
        return cls(Split(*split), found=Findings(*found), **fields)

    @classmethod
    def _of(cls, parts: Any, split: Split | None = None) -> Self:
        """Without a `split`, `parts` solves the user's own real problem."""
        if not isinstance(parts._converted, Converted):
            raise UnsupportedError("a solution that is joined from pieces has no values off the real axis")
        if split is None:
            own = Split(parts.problem, parts.problem, parts.problem.equation)
            shown = {name: getattr(parts, name) for name in ("remarks", "function", "order", "settings", "found")}
            return cls(own, parts, parts.digits, **shown)
        remarks = [re.sub(r", \d+ zeros?", "", remark) for remark in parts.remarks]  # a complex function has none
        path = (parts.problem.points[0] + split.offset,) if split.offset else ()
        own = replace(parts, end_constants="solved")
        return cls(split, own, parts.digits, (*remarks, *split.remarks), path, settings=parts.settings)

    @cached_property
    def _values(self) -> ComplexValues:
        return ComplexValues(self.split, self.parts._converted)

    @property
    def problem(self) -> Problem:
        return self.split.typed

    @property
    def _source(self) -> Any:
        return self.parts._source

    @property
    def _settings(self) -> dict[str, Constant]:
        return dict(self.settings)

    @property
    def _vocabulary(self) -> tuple[Equation, Sequence[str]]:
        return self.problem.equation, self.problem.unknowns

    def _confirmed(self, operations: Operations, nodes: Mapping[str, tree.Node], digits: int) -> Sequence[Ball]:
        if self.split.offset:
            raise UnsupportedError("find needs a solution on the real axis, but this one starts at a complex point")
        return confirmed_parts(self._source, self.split, operations, nodes, digits)

    @cached_property
    def _own_constants(self) -> list[tuple[Math, Ball]]:
        if not (values := self._values).is_split:
            return [*self.parts._solved, *self.parts._at_ends.constants]
        problem, left, count = self.problem, self.parts.problem.points[0], len(self.problem.equation.names)
        names: dict[Any, Math] = {name: symbol(name) for name in problem.unknowns}
        for value in user_constants(self.parts.computed.layout):
            if (
                isinstance(value, PointValue)
                and (own := PointValue(value.function // 2, value.order, left)).function < count
            ):
                names[own] = name_of(problem, own._replace(point=left + self.split.offset))
        solved = zip(names.values(), values.on_axis(list(names), None))
        return [*((name, ball) for name, ball in solved if ball.is_finite()), *self._end_constants()]

    def _end_constants(self) -> list[tuple[Math, Ball]]:
        """Those of the ends' series whose two parts are both listed, as coefficients of one term."""
        listed = {name.text: (name, ball) for name, ball in self.parts._at_ends.constants}
        found: list[tuple[Math, Ball]] = []
        for function in self.problem.equation.names:
            real, imaginary = f"Re {function}", f"Im {function}"
            for text, (name, ball) in listed.items():
                term = text.removeprefix(real)
                if re.match(r"'*[(\[](?!exp at|power at)", term) and imaginary + term in listed:
                    latex = name.latex.replace(symbol(real).latex, symbol(function).latex)
                    found.append((Math(function + term, latex), acb(ball, listed[imaginary + term][1])))
        return found

    @property
    def _named(self) -> list[tuple[Math, Ball]]:
        return [*self._own_constants, *((symbol(name), ball) for name, ball in self.found.items())]

    @property
    def constants(self) -> dict[str, Any]:
        """The unknowns, the open values at the left end, the constants of the ends' series, and what was found."""
        swept = {name: exact_number(setting, self.digits) for name, setting in self.settings}
        return swept | {name.text: number_of(ball, self.digits) for name, ball in self._named}

    def _decimals(self) -> dict[str, Decimal]:
        swept: dict[str, Decimal] = {name: exact_decimal(setting, self.digits) for name, setting in self.settings}
        return swept | {name.text: decimal_of(ball, self.digits) for name, ball in self._named}

    @property
    def singularities(self) -> list[Any]:
        """Where an initial-value problem's solution ends on the real axis, short of a point of its table."""
        return list(self.parts.singularities)

    @property
    def ends(self) -> list[dict[str, Any] | None]:
        """The series at each end of a real problem; None for a complex one."""
        return [None] * min(len(self.parts.problem.points), 2) if self._values.is_split else list(self.parts.ends)

    @property
    def table(self) -> list[dict[str, Any]]:
        """Each function and its derivative at the points that were asked for, under the keys of the JSON form."""
        rows = ((self._values.place(point), *row) for point, row in zip(self.points, self.rows))
        numbers = ([number_of(ball, self.digits) if ball.is_finite() else None for ball in row] for row in rows)
        return [dict(zip(table_keys(self.problem.equation.names), row)) for row in numbers]

    def exact_points(self, x: Any) -> list[Constant]:
        """Read points, which may hold the free ends. With no path, a real one must lie in the interval."""
        ends = {name.text: ball for name, ball in self.parts._solved if name.text in self.problem.free_names}
        points = spread(read_points(x, ends), ends)
        on_axis = iter(self.parts.exact_points([point for point in points if is_real(point) and not self.path]))
        return [next(on_axis) if is_real(point) and not self.path else point for point in points]

    def _corners(self, path: Any) -> tuple[Constant, ...]:
        if not (corners := tuple(replace(self, path=(Constant(0),)).exact_points(path))):
            raise InputError("the path has no point")
        return corners

    def along(self, path: Any) -> Self:
        """Return it continued along the straight lines through some points. Its table has the values at those."""
        corners = self._corners(path)
        routes = [[corners[0], *corners[: k + 1]] for k in range(len(corners))]
        rows = tuple(map(tuple, self._values.along(routes, self._columns, self.digits)))
        return replace(self, path=corners, points=corners, rows=rows, is_on_path=True)

    @property
    def _columns(self) -> list[tuple[int, int]]:
        return [(function, order) for function in range(len(self.problem.equation.names)) for order in (0, 1)]

    def with_table(self, x: Any, path: Any = None) -> Self:
        """Return it with a table. Real points past a singularity are left out, unless a `path` leads round it."""
        if path is not None and x is None:
            return self.along(path)
        if path is not None:
            return replace(self, path=self._corners(path)).with_table(x)
        points, parts = self.exact_points(x), self.parts
        if on_axis := [point for point in points if is_real(point) and not self.path]:
            parts = replace(parts.with_table(on_axis), points=(), rows=())
            points = [point for point in points if point not in on_axis or parts._converted.reaches(point)]
        rows = self._values.along([[*self.path, point] for point in points], self._columns, self.digits)
        return replace(self, parts=parts, points=tuple(points), rows=tuple(map(tuple, rows)), is_on_path=False)

    def __call__(self, x: Any, digits: int | None = None, path: Any = None) -> Any:
        """Return the value at a point, or the values at several, with the digits that are confirmed, up to `digits`."""
        if path is not None:
            return self.with_table([], path)(x, digits)
        points, digits = self.exact_points(x), self.digits if digits is None else digits
        wanted = [(function, self.order) for function in self._functions]
        rows = self._values.along([[*self.path, point] for point in points], wanted, digits)
        for point, row in zip(points, rows):
            if is_real(point) and not self.path:
                self.parts._check_reached(point)
            if not all(ball.is_finite() for ball in row):
                raise DomainError(f"the value at {point} is infinite or undefined")
        for remark in about_zeros([ball for row in rows for ball in row if ball.contains(0)]):
            warnings.warn(remark, TfsymWarning, stacklevel=2)
        columns = ([number_of(row[k], digits) for row in rows] for k in range(len(wanted)))
        shaped = [column[0] if is_single(x) and column else shaped_like(x, column) for column in columns]
        return shaped[0] if len(shaped) == 1 else dict(zip(self.problem.equation.names, shaped))

    def floats(self, x: Any) -> Any:
        """Return the values at a number or an array as complex NumPy floats; at real points, far faster than a call."""
        import numpy as np

        if (given := np.asarray(x)).dtype.kind not in "iufc" or not np.isfinite(given).all():
            raise InputError("floats takes finite numbers; call the solution itself for any other point")
        columns, flat = [], given.ravel()
        is_near = (flat.imag == 0) & (not self.path)
        for function in self._functions:
            column = np.zeros(len(flat), complex)
            for unit, part in zip((1, 1j), self._values.parts(PointValue(function, 0, "oo"))):
                assert isinstance(part, PointValue)
                column[is_near] += unit * replace(self.parts, function=part.function, order=self.order).floats(
                    flat[is_near].real
                )
            with warnings.catch_warnings(action="ignore"):
                column[~is_near] = replace(self, function=function)(flat[~is_near].tolist(), _FLOAT_DIGITS)
            columns.append(column.reshape(given.shape)[()])
        return columns[0] if len(columns) == 1 else dict(zip(self.problem.equation.names, columns))

    @property
    def _singularity_remarks(self) -> list[str]:
        return [remark.replace(" or not real", "") for remark in self.parts._singularity_remarks]

    @property
    def notes(self) -> tuple[str, ...]:
        shown = [ball for row in (dict(self._named).values(), *self.rows) for ball in row if ball.is_finite()]
        zeros = [
            remark.replace("a value shown as 0", "a value or part that is 0 here") for remark in about_zeros(shown)
        ]
        at_ends = () if self._values.is_split else self.parts._at_ends.remarks
        remarks = (*self._singularity_remarks, *zeros, *at_ends, *self.found.remarks(self.digits))
        return (*self.remarks, *(f"{remark[0].upper()}{remark[1:]}." for remark in remarks))

    def _normalisation(self) -> list[Block]:
        """Say what the values rest on besides the problem: the size of a mode, and the way to the points."""
        blocks: list[Block] = [] if self._values.is_split else self.parts._normalisation()
        if self._values.is_split and (condition := self.problem.normalisation) is not None:
            size = join([name_of(self.problem, condition.arguments[0]), Math(" = 1", "= 1")])
            blocks.append(Paragraph("Its size and phase are fixed by ", size, "."))
        if self.path:
            corners = enumerate((self._values.origin(self.path[0]), *self.path))
            kept = [exact_cell(p) for k, p in corners if k != 1 or p != self._values.origin(p)]
            onward = "." if self.is_on_path else ", and on to each point."
            blocks.append(Paragraph("The path runs straight through ", *separated(kept), onward))
        elif not all(map(is_real, self.points)):
            start, *others = self.parts.problem.points
            where: Cell = exact_cell(start) if is_finite(start) and not others else "the nearest point of the interval"
            blocks.append(Paragraph("Each complex point is reached by a straight line from ", where, "."))
        return blocks

    def _label(self, point: Constant) -> Decimal:
        parts = zip(constant_parts(point), parts_of([self._values.place(point)]))
        real, imaginary = (label(part, ball, self.digits) for part, ball in parts)
        return real if is_real(point) else {"re": real, "im": imaginary}

    def _cells(self) -> list[list[Decimal]]:
        return [[self._label(x), *(decimal_of(b, self.digits) for b in row)] for x, row in zip(self.points, self.rows)]

    def _table(self) -> Table:
        equation = self.problem.equation
        header = [symbol(equation.independent), *(primed(name, k) for name in equation.names for k in (0, 1))]
        return Table(header, [[exact_cell(x), *map(cell_of, row[1:])] for x, row in zip(self.points, self._cells())])

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Formula(symbol(name), [exact_cell(setting)]) for name, setting in self.settings]
        blocks += [Formula(name, pieces(decimal_of(ball, self.digits))) for name, ball in self._named]
        blocks += [] if self._values.is_split else end_blocks(self.parts._ends, self.parts.computed.layout, self.digits)
        tables = [self._table()] if self.rows else []
        return [*blocks, *self._normalisation(), *tables, *map(Note, (*self.notes, ACCURACY))]

    def _answer(self) -> list[Block]:
        return [block for block in self.blocks() if isinstance(block, Formula)]

    def csv(self) -> str:
        """Return the table, or the constants if no points were asked for. Each value has a column for each part."""
        if not self.rows:
            return Table(
                ["name", "re", "im"], [[name, *csv_parts(one)] for name, one in self._decimals().items()]
            ).csv()
        header = [title for key in table_keys(self.problem.equation.names) for title in part_names(key)]
        rows = [[part for cell in row for part in csv_parts(cell)] for row in self._cells()]
        if all(map(is_real, self.points)):
            header, rows = [header[0][3:], *header[2:]], [[row[0], *row[2:]] for row in rows]
        return Table(header, rows).csv()

    def json(self) -> dict[str, Any]:
        return {
            "constants": self._decimals(),
            "table": [dict(zip(table_keys(self.problem.equation.names), row)) for row in self._cells()],
            "path": list(map(self._label, self.path)),
            "ends": self.ends,
            "singularities": list(map(str, self.singularities)),
            "digits": self.digits,
            "accuracy": "estimated",
            "notes": [*(block.text() for block in self._normalisation()), *self.notes],
        }

    def plot(self, ax: Any = None, interval: Any = None) -> Any:
        """Draw the real and the imaginary part of each function: over a real range, or along the way to the table."""
        return plot_complex([("", self)], ax, None if interval is None else self.exact_points(interval))
