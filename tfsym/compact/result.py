"""The result of `tfsym.approximate`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any, Self

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.compact.expression import Node, number_of
from tfsym.compact.formula import Compact, value_at
from tfsym.compact.presentation import coefficient_rows, plot_formulas
from tfsym.compact.writing import Typesetter, string_of, sympy_of
from tfsym.errors import DomainError, InputError, UnsupportedError, require_count
from tfsym.notation.arguments import shaped_like
from tfsym.notation.points import ball_of, is_single, label, read_points, spread, table_keys
from tfsym.numerics.decimals import good_digits, parse_decimal
from tfsym.numerics.floats import number_cell, number_json, to_mpmath
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render.blocks import Aligned, Block, Cell, Formula, Heading, Paragraph, Table, value
from tfsym.render.markup import Math, join, number, primed, symbol
from tfsym.render.result import Result, SymbolicResult

_ACCURACY = (
    "The error was measured with the coefficients as printed, on points other than those fitted; it is estimated, not"
    " certified. The denominator is proved to have no zero in the interval."
)
_DOUBLINGS = 5  # of the precision, after which a value that is still around zero is zero
_DOUBLE_ERROR = 1e-12  # under it, SymPy must not read a short decimal as a double


@dataclass(frozen=True, repr=False, eq=False)
class Approximation(SymbolicResult):
    """One short formula for a solution over its whole interval. Call it for the formula's values.

    For a system a call gives a dictionary, and `approximation["F"]` is one function.
    """

    variable: str
    names: tuple[str, ...]
    parts: tuple[Compact, ...]
    asked: str  # the error
    digits: int  # of values
    unknowns: tuple[tuple[str, str], ...] = ()  # such as an eigenvalue
    free_ends: tuple[Constant | None, ...] = (None, None)  # as the user named them
    symbols: tuple[Any, ...] = ()
    points: tuple[Constant, ...] = ()
    order: int = 0

    certified = False

    @property
    def error(self) -> float:
        """The largest relative error that was measured, rounded up."""
        return max(float(part.error) for part in self.parts)

    @property
    def size(self) -> int:
        """The count of the numbers that were fitted or chosen."""
        return sum(len(part.expression.coefficients) for part in self.parts)

    @property
    def constants(self) -> dict[str, Any]:
        """The problem's unknown parameters and free ends."""
        return {name: to_mpmath(parse_decimal(text), self.digits) for name, text in self.unknowns}

    @property
    def _ends(self) -> tuple[Node | None, ...]:
        """Each function rounds a free end outwards in its own way, so the innermost serves all."""
        with working_precision(bits_for(self.digits)):
            return tuple(
                ends[0] and pick(ends, key=lambda end: number_of(end).mid())
                for pick, ends in zip((max, min), zip(*(part.ends for part in self.parts)))
            )

    @property
    def interval(self) -> tuple[Any, Any]:
        """The ends as SymPy numbers, which may be infinite. A free end is the decimal that the formula holds."""
        import sympy

        left, right = (end and sympy_of(end, None, self._least_digits) for end in self._ends)
        return -sympy.oo if left is None else left, sympy.oo if right is None else right

    @property
    def _least_digits(self) -> int:
        return 1 if float(self.asked) > _DOUBLE_ERROR else 4 - int(f"{float(self.asked):e}".partition("e")[2])

    def _each(self, values: Sequence[Any]) -> Any:
        return values[0] if len(values) == 1 else dict(zip(self.names, values))

    @property
    def formula(self) -> Any:
        """The formula as a string that SymPy reads; for a system, a dictionary of them."""
        return self._each([string_of(part.expression, self.variable, self._least_digits) for part in self.parts])

    def to_sympy(self, evaluate: bool = True) -> Any:
        """Return the formula, or a tuple of them. Without `evaluate`, it keeps the order that is safe in doubles."""
        import sympy

        x = next((known for known in self.symbols if known.name == self.variable), sympy.Symbol(self.variable))
        found = [sympy_of(part.expression, x, self._least_digits, evaluate) for part in self.parts]
        found = [expression.diff(x, self.order) for expression in found] if self.order else found
        return found[0] if len(found) == 1 else sympy.Tuple(*found)

    def __getitem__(self, name: Any) -> Self:
        if (key := str(name).partition("(")[0]) not in self.names:
            raise InputError(f"there is no function {key}; there are {', '.join(self.names)}")
        return replace(self, names=(key,), parts=(self.parts[self.names.index(key)],))

    def derivative(self, order: int = 1) -> Self:
        """Return a derivative of the formula, which is called in the same way. Its error was not measured."""
        return replace(self, order=self.order + require_count("the order of the derivative", order, 0, 30))

    def _landmarks(self) -> dict[str, arb]:
        """Return the constants that a point may name, at the working precision."""
        return {name: arb(parse_decimal(text)) for name, text in self.unknowns}

    def _points(self, x: Any) -> list[Constant]:
        with working_precision(bits_for(self.digits)):
            landmarks = self._landmarks()
            return spread(read_points(x, landmarks), landmarks)

    def _place(self, point: Constant, part: Compact) -> tuple[arb, arb | None]:
        """Return a point, and if it is an end, a step into the interval."""
        ends = [number_of(end) if end else None for end in part.ends]
        length = arb(abs(part.curve[-1][0] - part.curve[0][0]) if part.curve else 1)
        x = ball_of(point, self._landmarks())
        for outward, end, name in zip((-1, 1), ends, self.free_ends):
            is_rounded = end is not None and name is not None and 0 < (x - end) * outward < length * float(self.asked)
            if end is not None and (point == name or x.overlaps(end) or is_rounded):
                return end, -outward * length
            if end is not None and (x - end) * outward > 0:
                where = f"{'ends' if outward > 0 else 'starts'} at {float(end):.10g}"
                raise DomainError(f"{point} is outside the interval, which {where}")
        return x, None

    def _value(self, part: Compact, order: int, digits: int, point: Constant) -> Any:
        for doubling in range(_DOUBLINGS):
            with working_precision((bits_for(digits + self.digits) << doubling) * (order + 2)):
                ball = value_at(part.expression, order, *self._place(point, part))
            if ball.is_finite() and (ball.is_zero() or good_digits(ball) > digits + 3):
                break
        if not ball.is_finite():
            raise DomainError(f"the formula is infinite or undefined at {point}")
        return to_mpmath(arb(0) if ball.contains(0) else ball, digits)

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        """Return the formula's value at a point, or its values at several."""
        points, digits = self._points(x), self.digits if digits is None else digits
        columns = [[self._value(part, self.order, digits, point) for point in points] for part in self.parts]
        return self._each([column[0] if is_single(x) and column else shaped_like(x, column) for column in columns])

    def with_table(self, x: Any) -> Self:
        """Return it with a table of its values and slopes."""
        with working_precision(bits_for(self.digits)):
            for point in (points := self._points(x)):
                self._place(point, self.parts[0])
        return replace(self, points=tuple(points))

    def _rows(self) -> Iterator[list[Any]]:
        for point in self.points:
            with working_precision(bits_for(self.digits)):
                row: list[Any] = [label(point, self._place(point, self.parts[0])[0], self.digits)]
            for part, order in ((part, order) for part in self.parts for order in (0, 1)):
                row.append(None)
                with suppress(DomainError):
                    row[-1] = self._value(part, order, self.digits, point)
            yield row

    def _table(self) -> Table:
        header = [symbol(self.variable), *(primed(name, k) for name in self.names for k in (0, 1))]
        return Table(header, [[number(x), *map(number_cell, rest)] for x, *rest in self._rows()])

    def _free_name(self, index: int, letter: str) -> str:
        """Return a name for a part of a formula that the problem does not use."""
        taken = {self.variable, *self.names, *(name for name, _ in self.unknowns)}
        tries = (letter + "0" * k + (str(index + 1) if len(self.names) > 1 else "") for k in count())
        return next(name for name in tries if name not in taken)

    def _formulas(self, index: int) -> Aligned:
        writer = Typesetter(self.variable, partial(self._free_name, index))
        main = Formula(symbol(self.names[index]), writer.pieces(self.parts[index].expression))
        ordered = sorted(writer.definitions.items(), key=lambda item: "WPQtzr".index(item[0][0]))
        return Aligned([main, *(Formula(symbol(name), pieces) for name, pieces in ordered)])

    def _end(self, side: int) -> Math:
        end = self._ends[side]
        infinity = Math("oo", r"\infty") if side else Math("-oo", r"-\infty")
        return join(Typesetter(self.variable, str).pieces(end)) if end else infinity

    def _relative_to(self, part: Compact) -> list[Cell]:
        if part.largest is None:
            return ["the solution itself"]
        words: list[Cell] = ["the solution's largest value, ", number(part.largest)]
        if part.grows:
            words = ["the solution itself, or to ", number(part.largest), " where it is smaller"]
        for edge, sign in zip(part.tails, "<>"):
            where = edge and join([symbol(self.variable), Math(f" {sign} ", sign), number(edge)])
            words += [", and to the solution itself for ", where] if where else []
        return words

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"For {name} at {self._end(side).text}, {remark}."
            for name, part in zip(self.names, self.parts)
            for side, remark in part.remarks
        )

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [value(symbol(name), text) for name, text in self.unknowns]
        blocks.append(Paragraph("For ", symbol(self.variable), " from ", self._end(0), " to ", self._end(1), ":"))
        for index, part in enumerate(self.parts):
            size = len(part.expression.coefficients)
            opening = f"With {size} coefficient{'' if size == 1 else 's'}, the largest error is "
            sentence = Paragraph(opening, number(part.error), ", relative to ", *self._relative_to(part), ".")
            blocks += [self._formulas(index), sentence]
        return [*blocks, *([self._table()] if self.points else []), *map(Paragraph, (*self.notes, _ACCURACY))]

    def _answer(self) -> list[Block]:
        constants = (value(symbol(name), text) for name, text in self.unknowns)
        return [*map(self._formulas, range(len(self.parts))), *constants]

    def _exported(self) -> list[Any]:
        from tfsym.compact.export import function

        if self.order:
            raise UnsupportedError("the error of a derivative was not measured, so it is not written as code")
        remarks, found = [f"It belongs to {name} = {text}." for name, text in self.unknowns], []
        for name, part in zip(self.names, self.parts):
            error = Paragraph(f"estimated at {part.error} at most, relative to ", *self._relative_to(part)).text()
            found.append(function(name, self.variable, part, error, [*remarks, *self[name].notes]))
        return found

    def _rounding_losses(self, digits: int) -> list[str]:
        return []  # its coefficients are decimals already

    def csv(self) -> str:
        """Return the table, or the coefficients if no points were asked for."""
        if self.points:
            return Table(table_keys(self.names), self._table().rows).csv()
        rows = [[name, *row] for name, part in zip(self.names, self.parts) for row in coefficient_rows(part.expression)]
        return Table(["function", "part", "power", "coefficient"], rows).csv()

    def json(self) -> dict[str, Any]:
        rows = ([x, *map(number_json, rest)] for x, *rest in self._rows())
        ends = zip(self._ends, ("-oo", "oo"))
        return {
            "formula": self.formula,
            "error": max((part.error for part in self.parts), key=float),
            "size": self.size,
            "relative_to": self._each([Paragraph(*self._relative_to(part)).text() for part in self.parts]),
            "variable": self.variable,
            "interval": [string_of(end, self.variable) if end else infinity for end, infinity in ends],
            "constants": dict(self.unknowns),
            "table": [dict(zip(table_keys(self.names), row)) for row in rows],
            "accuracy": "estimated",
            "notes": list(self.notes),
        }

    def plot(self, ax: Any = None) -> Any:
        """Draw the solution where it changes, and under it the formula's relative error."""
        named = [(f"${symbol(name).latex}$", part) for name, part in zip(self.names, self.parts)]
        return plot_formulas(named, self.variable, named[0][0] if len(named) == 1 else "", float(self.asked), ax)


@dataclass(frozen=True, repr=False, eq=False)
class ApproximateLevels(Result, Sequence[Approximation]):
    """The formulas for several levels, in the order of `nodes`."""

    nodes: tuple[int, ...]
    members: tuple[Approximation, ...]
    counts_zeros: bool = True  # whether the `nodes` do; else they are places in a list of levels

    @property
    def _label(self) -> str:
        return "nodes" if self.counts_zeros else "level"

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, place: Any) -> Any:
        return self.members[place]

    def blocks(self) -> list[Block]:
        title = self._label.capitalize()
        parts = ([Heading(f"{title} {n}"), *member.blocks()[:-1]] for n, member in zip(self.nodes, self.members))
        return [*(block for part in parts for block in part), Paragraph(_ACCURACY)]

    def _answer(self) -> list[Block]:
        return [block for member in self.members for block in member._answer()]

    def _exported(self) -> list[Any]:
        from tfsym.export.function import labelled

        return labelled(self.members, self.nodes)

    def _rounding_losses(self, digits: int) -> list[str]:
        return []

    def csv(self) -> str:
        tables = [member.csv().splitlines() for member in self.members]
        rows = (f"{n},{row}" for n, table in zip(self.nodes, tables) for row in table[1:])
        return "\n".join([f"{self._label},{tables[0][0]}", *rows]) + "\n"

    def json(self) -> dict[str, Any]:
        levels = [{self._label: n, **member.json()} for n, member in zip(self.nodes, self.members)]
        return {"levels": levels, "accuracy": "estimated"}

    def plot(self, ax: Any = None) -> Any:
        labels = (f"{n} node{'' if n == 1 else 's'}" if self.counts_zeros else f"level {n}" for n in self.nodes)
        named = [(label, member.parts[0]) for label, member in zip(labels, self.members)]
        first = self.members[0]
        return plot_formulas(named, first.variable, f"${symbol(first.names[0]).latex}$", float(first.asked), ax)
