"""A Chebyshev series as a function that knows its error."""

from dataclasses import dataclass
from typing import Any, cast

from flint import arb, fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.strings import exact_string
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import real_sign
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value, derivatives, to_powers
from tfsym.bvp.spectral.grid import GridIterate
from tfsym.equation.balls import ball_of
from tfsym.errors import DomainError, InputError, require_count
from tfsym.notation.arguments import at_each, read_number
from tfsym.numerics.columns import largest
from tfsym.numerics.decimals import json_number, number_pieces, to_rational
from tfsym.numerics.digits import supported
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render import plots
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, join, number, symbol
from tfsym.render.result import SymbolicResult


def cell(ball: Any, digits: int) -> Math:
    return join(number_pieces(*supported(ball, digits)))


def as_number(ball: Any, digits: int) -> Any:
    return to_mpmath(*supported(ball, digits))


def as_json(ball: Any, digits: int) -> Any:
    return json_number(*supported(ball, digits))


def label(name: str) -> str:
    """Return a name for an axis."""
    return f"${symbol(name).latex}$" if name.isascii() and len(name) < 4 else name


def normalisation(problem: Problem) -> Math:
    assert problem.normalisation
    name, (_, order, point) = symbol(problem.equation.dependent), problem.normalisation.arguments[0]
    primes, place = "'" * order, typeset(cast(Constant, point))
    return Math(f"{name.text}{primes}({place.text}) = 1", f"{name.latex}{primes}({place.latex}) = 1")


def mapped_variable(problem: Problem) -> tuple[Math, Math]:
    """Return a name for the variable of the T_n, and its definition."""
    equation = problem.equation
    taken = (equation.independent, equation.dependent, problem.unknown)
    name = symbol(next(name for name in "tswq" if name not in taken))
    position = typeset(problem.to_t(Constant.parameter(equation.independent)))
    return name, join([name, Math(" = ", "="), position])


@dataclass(frozen=True, repr=False, eq=False)
class ChebyshevSeries(SymbolicResult):
    """The sum of a_n T_n(t), where t runs over [-1, 1] as x runs over the interval; a_0 is not halved.

    The radii of `balls` are the errors. Only the first `length` are terms; the rest stand for those left out.
    """

    problem: Problem
    balls: tuple[Any, ...]
    length: int
    digits: int
    order: int  # of the derivative that this is

    @property
    def _terms(self) -> list[Any]:
        with working_precision(self._bits):
            radius = arb(0, largest([ball.rad() for ball in self.balls]))
            return [ball.mid() + radius for ball in self.balls[: self.length]]

    @property
    def _bits(self) -> int:
        return 2 * bits_for(self.digits) + 64 + len(self.balls)

    @property
    def coefficients(self) -> list[Any]:
        """The a_n, each with the digits that the error supports; one that is below the error is zero."""
        return [as_number(ball, self.digits) for ball in self._terms]

    @property
    def error(self) -> Any:
        """The estimated largest error of the function on the interval."""
        with working_precision(64):
            return to_mpmath(sum(ball.rad() for ball in self.balls), 2)

    def ball_at(self, x: Constant) -> Any:
        t, (left, right) = self.problem.to_t(x), self.problem.interval
        if real_sign(1 - t) not in (0, 1) or real_sign(1 + t) not in (0, 1):
            raise DomainError(f"{x} is outside the interval from {left} to {right}")
        with working_precision(self._bits):
            return ball_value(self.balls, ball_of(t))

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        """Return the value with the digits that the error supports, up to `digits`; zero if it is below the error."""
        digits = self.digits if digits is None else digits
        bits_for(digits)
        return at_each(x, lambda point: as_number(self.ball_at(read_number(point, "the argument")), digits))

    def derivative(self, order: int = 1) -> "ChebyshevSeries":
        """Return a derivative, with its own, larger error."""
        length = max(self.length - (n := require_count("the order of the derivative", order, 0, 100)), 1)
        with working_precision(self._bits):
            balls = derivatives(self.balls, ball_of(self.problem.half_width), n)[-1]
        return ChebyshevSeries(self.problem, tuple(balls), length, self.digits, self.order + n)

    def state(self, eigenvalue: arb) -> GridIterate:
        return GridIterate([ball.real.mid() for ball in self.balls[: self.length]], eigenvalue.real.mid())

    def curve(self, name: str) -> plots.Curve:
        """Return the real part at evenly spaced points."""
        with working_precision(64):
            left, right = (float(ball_of(end)) for end in self.problem.interval)
            terms = [ball.real.mid() for ball in self.balls[: self.length]]
            values = [float(ball_value(terms, arb(t))) for t in plots.grid(-1, 1)]
        return plots.Curve(name, plots.grid(left, right), values)

    def to_sympy(self) -> Any:
        """Return a polynomial in t with `Float` coefficients, or a sum of cos(n acos t) where powers would cancel."""
        import sympy

        equation = self.problem.equation
        t = self.problem.to_t(Constant.parameter(equation.independent)).to_sympy(equation.symbols)
        total = sympy.S.Zero
        for unit, part in ((1, "real"), (sympy.I, "imag")):
            terms = [to_rational(getattr(supported(ball, self.digits)[0], part)) for ball in self.balls[: self.length]]
            powers = to_powers(terms).coeffs()
            if sum(map(abs, powers)) <= 1000 * max(map(abs, terms)):
                pairs = [(c, t**n) for n, c in enumerate(powers)]
            else:
                pairs = [(c, sympy.cos(n * sympy.acos(t))) for n, c in enumerate(terms)]
            total += unit * sympy.Add(*(_float(c, self.digits + 5) * term for c, term in pairs if c))
        return total

    def blocks(self) -> list[Block]:
        name, primes = symbol(self.problem.equation.dependent), "'" * self.order
        t, definition = mapped_variable(self.problem)
        total = Math(f"sum of a_n T_n({t.text})", rf"\sum_{{n=0}}^{{{self.length - 1}}} a_n T_n({t.latex})")
        rows: list[list[Cell]] = [[str(n), cell(ball, self.digits)] for n, ball in enumerate(self._terms)]
        return [
            Formula(Math(name.text + primes, name.latex + primes), [total]),
            Paragraph("where ", definition, ". The largest error is estimated at ", number(str(self.error)), "."),
            Table([symbol("n"), symbol("a_n")], rows),
        ]

    def json(self) -> dict[str, Any]:
        return {
            "coefficients": [as_json(ball, self.digits) for ball in self._terms],
            "interval": [exact_string(end) for end in self.problem.interval],
            "error": str(self.error),
        }

    def plot(self, ax: Any = None, show: str = "coefficients") -> Any:
        """Draw the decay of the "coefficients", or the function's "values"."""
        if show == "values":
            name = label(self.problem.equation.dependent) + "'" * self.order
            return plots.draw(ax, [self.curve(name)], label(self.problem.equation.independent), name)
        if show != "coefficients":
            raise InputError('a Chebyshev series can show its "coefficients" or its "values"')
        with working_precision(64):
            kept = [(n, abs(ball.mid()).log_base(10)) for n, ball in enumerate(self._terms) if not ball.contains(0)]
        curve = plots.Curve("coefficients", [n for n, _ in kept], [float(size) for _, size in kept], "points")
        return plots.draw(ax, [curve], "$n$", r"$\log_{10} |a_n|$")


def _float(value: fmpq, digits: int) -> Any:
    import sympy

    return sympy.Float(to_mpmath(value, digits), digits)
