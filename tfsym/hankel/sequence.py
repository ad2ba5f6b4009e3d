"""A sequence of roots as a result: the table by D, the limit with its estimated error, and the other limits."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, fmpq

from tfsym.errors import UnsupportedError
from tfsym.hankel.determinant import determinant_name
from tfsym.hankel.track import distance
from tfsym.numerics.decimals import decimal, json_number, parse_decimal, to_rational
from tfsym.numerics.digits import settled_digits
from tfsym.numerics.floats import to_ball, to_mpmath
from tfsym.render import plots
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, long_number, number, symbol
from tfsym.render.result import SymbolicResult
from tfsym.storage import codec

_ABOUT = Math("=", r"\approx")
_MEANINGS = {
    "converges": "converges",
    "exact": "exact: the series is a rational function",
    "fits": "unproved: the terms seen are those of a rational function",
    "trivial": "trivial: a zero or constant solution",
}
_AT_REST = ("exact", "fits", "trivial")
_NO_OTHER = " No other limit was found; another -d or --power, or --near, may show one."
_UNPROVED = "Nothing proves that a limit belongs to the solution that you want; check it by another method."
_EQUALS = (
    "These limits are unchecked, and are listed as equals, by size. Some may belong to no solution that you want, "
    "however fast they converge: check them by another method, and choose with --near."
)


@codec.stored
class Row(NamedTuple):
    """The root of H_D. It is complex where two real roots have just met; its conjugate is then a root too."""

    D: int
    root: Any
    certified: bool


@codec.stored
class Limit(NamedTuple):
    """A limit as seen at some D. `kind` is "converges", or with no error "exact", "fits" or "trivial"."""

    value: Any
    error: Any
    D: int
    kind: str


def upper_estimate(size: arb | fmpq) -> Any:
    """Return a number of two digits that is not below `size`."""
    return to_mpmath(parse_decimal(decimal(to_rational(size) * fmpq(21, 20), 2)), 2)


def supported_digits(value: Any, error: Any, most: int) -> int:
    """Return the most digits to which `value` rounds alike whatever its error; at least one."""
    return settled_digits(to_rational(to_ball(value)), to_rational(to_ball(error)), most) if error else most


@dataclass(frozen=True, repr=False)
class HankelSequence(SymbolicResult):
    """The roots of H_D^d for rising D. `value` is the last root, or its real part if it is complex.

    `error` estimates its distance from the limit; it is None if the sequence does not converge.
    `limits` lists every limit that was found. None is checked against the problem, and their order is no ranking.
    """

    unknown: str
    d: int
    D: int
    value: Any
    error: Any
    kind: str  # "converges", "exact", "fits", "trivial" or "does not converge"
    rows: tuple[Row, ...]
    limits: tuple[Limit, ...]
    digits: int
    rational: fmpq | None = None  # the value, if it is an exact root and rational
    is_chosen: bool = False  # whether the user said which limit to follow

    @property
    def is_one_of_several(self) -> bool:
        """Whether nothing but its speed of convergence sets `value` apart from other limits."""
        return not self.is_chosen and sum(limit.kind != "trivial" for limit in self.limits) > 1

    @property
    def converged(self) -> bool:
        return self.error is not None

    def to_sympy(self) -> Any:
        """Return the limit to the digits that the estimate supports; an exact rational root as a `Rational`."""
        import sympy

        if not self.converged:
            raise UnsupportedError("the sequence does not converge, so it has no limit")
        if self.rational is not None:
            return sympy.Rational(int(self.rational.p), int(self.rational.q))
        return sympy.Float(self.value, supported_digits(self.value, self.error, self.digits))

    def _supported(self, value: Any, error: Any) -> str:
        text = decimal(to_ball(value).real, supported_digits(value, error, self.digits))
        is_whole = not error and parse_decimal(text).q == 1 and parse_decimal(text) == to_rational(to_ball(value))
        return str(parse_decimal(text)) if is_whole else text

    def _table(self) -> Table:
        balls = [to_ball(row.root) for row in self.rows]
        steps: list[Cell] = ["", *(number(decimal(distance(new, old), 2)) for old, new in pairwise(balls))]
        header: list[Cell] = [symbol("D"), symbol(self.unknown), "change"]
        rows: list[list[Cell]] = [
            [str(row.D), number(decimal(ball.real, self.digits)), step]
            for row, ball, step in zip(self.rows, balls, steps)
        ]
        if any(not ball.imag.is_zero() for ball in balls):
            header.append("imaginary part")
            for cells, ball in zip(rows, balls):
                cells.append("" if ball.imag.is_zero() else number(decimal(ball.imag, 2)))
        return Table(header, rows)

    def _verdict(self) -> list[Block]:
        name = symbol(self.unknown)
        if self.kind == "does not converge":
            return [Paragraph("The sequence does not converge, as far as these determinants show; it gives no limit.")]
        pieces = long_number(self._supported(self.value, self.error))
        if self.kind != "converges":
            exact = Formula(name, pieces if self.rational is None else [number(str(self.rational))])
            meaning = f"This root is {_MEANINGS[self.kind]}."
            is_alone = all(limit.kind == "trivial" for limit in self.limits)
            return [exact, Paragraph(meaning + _NO_OTHER * is_alone)]
        remark = [" The last root is complex, and its real part is taken."] if self.rows[-1].root.imag else []
        return [
            Formula(name, pieces, _ABOUT),
            Paragraph("The estimated error of the last root is ", number(repr(self.error)), ".", *remark),
            Paragraph(_UNPROVED),
        ]

    def blocks(self) -> list[Block]:
        rows: list[list[Cell]] = [
            [number(self._supported(value, error)), number(repr(error)), str(size), _MEANINGS[kind]]
            for value, error, size, kind in sorted(self.limits, key=lambda limit: limit.value)
        ]
        limits = Table([symbol(self.unknown), "estimated error", symbol("D"), "kind"], rows)
        which = " for the fastest sequence, as an example" if self.is_one_of_several else ""
        roots: list[Block] = []
        if self.rows and self.kind not in _AT_REST:
            roots = [Paragraph("Roots of ", determinant_name("D", self.d), which + ":"), self._table()]
        if self.is_one_of_several:
            return [Paragraph(_EQUALS), limits, *roots]
        others: list[Block] = [Paragraph("The limits found, all unchecked, by size (--near chooses):"), limits]
        return [*roots, *self._verdict(), *others * (len(self.limits) > self.converged)]

    def csv(self) -> str:
        """Return the table by D."""
        return self._table().csv()

    def _entry(self, value: Any, error: Any) -> dict[str, Any]:
        """The error covers the printed value, so it includes the rounding to `digits`."""
        text = decimal(to_ball(value).real, self.digits)
        if error is None:
            return {"value": text, "error": None}
        rounding, estimate = abs(parse_decimal(text) - to_rational(to_ball(value))), to_rational(to_ball(error))
        return {
            "value": text,
            "error": repr(error if 1000 * rounding <= estimate else upper_estimate(estimate + rounding)),
        }

    def json(self) -> dict[str, Any]:
        return {
            **self._entry(self.value, self.error),
            "root_error": None if self.error is None else repr(self.error),
            "converged": self.converged,
            "kind": self.kind,
            "one_of_several": self.is_one_of_several,
            "note": _EQUALS if self.is_one_of_several else _UNPROVED,
            "unknown": self.unknown,
            "D": self.D,
            "d": self.d,
            "sequence": [
                {"D": size, "value": json_number(to_ball(root), self.digits), "certified": certified}
                for size, root, certified in self.rows
            ],
            "limits": [
                {**self._entry(value, error), "D": size, "kind": kind} for value, error, size, kind in self.limits
            ],
        }

    def plot(self, ax: Any = None) -> Any:
        """Draw each root's distance from the last one against D, and the estimated error of the last."""
        if self.kind in _AT_REST or len(self.rows) < 2:
            raise UnsupportedError("the root is exact, or the only one, so there is no convergence to draw")
        name, earlier = symbol(self.unknown).latex, self.rows[:-1]
        distances = [float(distance(to_ball(row.root), to_ball(self.value))) for row in earlier]
        curves = [plots.Curve(f"$d = {self.d}$", [row.D for row in earlier], distances, "both")]
        if self.converged:
            curves.append(plots.Curve(f"estimated error, $d = {self.d}$", [self.D], [float(self.error)], "points"))
        ax = plots.draw(ax, curves, "$D$", f"distance of ${name}$ from the last root", log_y=True)
        ax.xaxis.get_major_locator().set_params(integer=True)
        return ax
