"""A sequence of roots as a result: the table by D, the limit with its estimated error, and the other limits."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, fmpq

from tfsym.errors import UnsupportedError
from tfsym.hankel.balls import Ball
from tfsym.hankel.determinant import determinant_name
from tfsym.hankel.track import distance
from tfsym.numerics.decimals import decimal, json_number, parse_decimal, to_rational
from tfsym.numerics.digits import settled_digits
from tfsym.numerics.floats import number_json, to_ball, to_mpmath
from tfsym.render import plots
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, join, long_complex, long_number, number, symbol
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
_PAIRS = "The coefficients are real, so the conjugate of a complex limit is a limit too."
_NONE_REAL = "No real limit was found. If the value that you want is real, these determinants do not show it."
_UNSEEN = "An imaginary part smaller than the estimated error would not show."
_EQUALS = (
    "These limits are unchecked, and are listed as equals, by size. Some may belong to no solution that you want, "
    "however fast they converge: check them by another method, and choose with --near."
)


@codec.stored
class Row(NamedTuple):
    """The root of H_D. On the way to a real limit it is complex where two real roots have just met."""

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


def nonzero_parts(value: Ball) -> list[arb]:
    """Return the real and the imaginary part, without one that is zero; zero itself has one part."""
    return [part for part in (value.real, value.imag) if not part.is_zero()] or [arb(0)]


def shown_digits(value: Ball, error: Any, most: int) -> int:
    """Return the digits that the error supports in both parts."""
    return min(supported_digits(to_mpmath(part, most), error, most) for part in nonzero_parts(value))


@dataclass(frozen=True, repr=False)
class HankelSequence(SymbolicResult):
    """The roots of H_D^d for rising D. `value` is the last root, without a part too small to tell from zero.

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
    has_conjugates: bool = True  # whether the entries are real, so that a complex limit's conjugate is one too
    hints_at_resonances: bool = False  # whether a limit that looks real may well not be
    later_imaginary_part: Any = None  # what the roots past D show, if `value` is still real

    @property
    def is_one_of_several(self) -> bool:
        """Whether nothing but a rule of thumb sets `value` apart from other limits."""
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
        real, imag = (
            sympy.Float(part, supported_digits(part, self.error, self.digits)) if part else sympy.S.Zero
            for part in (self.value.real, self.value.imag)
        )
        return real + sympy.I * imag

    def _supported(self, value: Any, error: Any) -> str:
        if not value:
            return "0"
        text = decimal(to_ball(value).real, supported_digits(value, error, self.digits))
        is_whole = not error and parse_decimal(text).q == 1 and parse_decimal(text) == to_rational(to_ball(value))
        return str(parse_decimal(text)) if is_whole else text

    def _pieces(self, value: Any, error: Any) -> list[Math]:
        """Return each part to the digits that the error supports."""
        real = self._supported(value.real, error)
        return long_complex(real, self._supported(value.imag, error)) if value.imag else long_number(real)

    def _cell(self, value: Any, error: Any) -> Math:
        return join(self._pieces(value, error)) if value.imag else number(self._supported(value, error))

    def _remarks(self) -> list[Block]:
        """Say what is known of imaginary parts."""
        remarks: list[Block] = []
        if self.later_imaginary_part is not None:
            start = "The limit followed is not real: later roots have an imaginary part of about "
            remarks.append(Paragraph(start, number(repr(self.later_imaginary_part)), ". Raise D to see it."))
        if self.has_conjugates and any(limit.value.imag for limit in self.limits):
            if all(limit.value.imag for limit in self.limits):
                remarks.append(Paragraph(_NONE_REAL))
            remarks.append(Paragraph(_PAIRS))
        return remarks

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
            figures = self.digits if self.value.imag else 2
            for cells, ball in zip(rows, balls):
                cells.append("" if ball.imag.is_zero() else number(decimal(ball.imag, figures)))
        return Table(header, rows)

    def _caveat(self, opening: str) -> str:
        shown = self.limits if self.is_one_of_several else [self]
        looks_real = any(limit.kind == "converges" and not limit.value.imag for limit in shown)
        return f"{opening} {_UNSEEN}" if looks_real and self.hints_at_resonances else opening

    def _verdict(self) -> list[Block]:
        name = symbol(self.unknown)
        if self.kind == "does not converge":
            return [Paragraph("The sequence does not converge, as far as these determinants show; it gives no limit.")]
        pieces = self._pieces(self.value, self.error)
        if self.kind != "converges":
            exact = Formula(name, pieces if self.rational is None else [number(str(self.rational))])
            meaning = f"This root is {_MEANINGS[self.kind]}."
            is_alone = all(limit.kind == "trivial" for limit in self.limits)
            return [exact, Paragraph(meaning + _NO_OTHER * is_alone)]
        is_cut = self.rows[-1].root.imag and not self.value.imag
        remark = [" The last root is complex, and its real part is taken."] if is_cut else []
        return [
            Formula(name, pieces, _ABOUT),
            Paragraph("The estimated error of the last root is ", number(repr(self.error)), ".", *remark),
            Paragraph(self._caveat(_UNPROVED)),
        ]

    def blocks(self) -> list[Block]:
        rows: list[list[Cell]] = [
            [self._cell(value, error), number(repr(error)), str(size), _MEANINGS[kind]]
            for value, error, size, kind in sorted(self.limits, key=lambda limit: (limit.value.real, limit.value.imag))
        ]
        limits = Table([symbol(self.unknown), "estimated error", symbol("D"), "kind"], rows)
        example = "the fastest sequence" if self.limits[:1] and self.limits[0].value == self.value else "one sequence"
        which = f" for {example}, as an example" if self.is_one_of_several else ""
        roots: list[Block] = []
        if self.rows and self.kind not in _AT_REST:
            roots = [Paragraph("Roots of ", determinant_name("D", self.d), which + ":"), self._table()]
        if self.is_one_of_several:
            return [Paragraph(self._caveat(_EQUALS)), limits, *self._remarks(), *roots]
        others: list[Block] = [Paragraph("The limits found, all unchecked, by size (--near chooses):"), limits]
        return [*roots, *self._verdict(), *others * (len(self.limits) > self.converged), *self._remarks()]

    def csv(self) -> str:
        """Return the table by D."""
        return self._table().csv()

    def _entry(self, value: Any, error: Any) -> dict[str, Any]:
        """The error covers the printed value, so it includes the rounding to `digits`."""
        ball = to_ball(value)
        if value.imag and error:  # a small part has few digits, so each part is cut to those that are supported
            texts = [self._supported(part, error) for part in (value.real, value.imag)]
        else:
            texts = [decimal(part, self.digits) for part in (ball.real, ball.imag)]
        text = {"re": texts[0], "im": texts[1]} if value.imag else texts[0]
        if error is None:
            return {"value": text, "error": None}
        rounding = sum(abs(parse_decimal(x) - to_rational(part)) for x, part in zip(texts, (ball.real, ball.imag)))
        estimate = to_rational(to_ball(error))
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
            "note": self._caveat(_EQUALS if self.is_one_of_several else _UNPROVED),
            "has_conjugates": self.has_conjugates,
            "later_imaginary_part": number_json(self.later_imaginary_part),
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
