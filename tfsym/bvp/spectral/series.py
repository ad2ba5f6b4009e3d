"""A Chebyshev series as a function that knows its error."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count, zip_longest
from typing import Any, cast

from flint import arb, fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.strings import exact_string
from tfsym.algebra.typeset import added, enclosed, multiplied, signed, typeset
from tfsym.algebra.values import real_sign
from tfsym.bvp.mapping import IntervalMap
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value, derivative, interior_points, times, to_powers
from tfsym.bvp.spectral.grid import GridIterate
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.conditions import is_finite
from tfsym.equation.tree import Node
from tfsym.errors import DomainError, InputError, require_count
from tfsym.notation.arguments import at_each, read_constant, read_number
from tfsym.notation.printer import node_math
from tfsym.numerics.columns import largest
from tfsym.numerics.decimals import json_number, number_pieces, to_rational
from tfsym.numerics.digits import supported
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import bits_for, magnitude, working_precision
from tfsym.render import plots
from tfsym.render.blocks import Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, join, number, primed, symbol
from tfsym.render.result import SymbolicResult

_SETTLED = 0.01  # of its range, by which a function that a plot leaves out differs from its limit
_FARTHEST = 12  # of 400 Chebyshev points, the first that is drawn: 450 scales out on a half line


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
    """Return the condition that fixes the size of a mode; its weights are all 1."""
    condition = (problem.as_typed if problem.mapping else problem).normalisation
    assert condition
    terms = []
    for function, order, point in condition.arguments:
        name, place = primed(problem.equation.names[function], order), typeset(cast(Constant, point))
        terms.append((False, [Math(f"{name.text}({place.text})", f"{name.latex}({place.latex})")]))
    return join([*added(terms), Math(" = 1", "= 1")])


def mapped_variable(problem: Problem) -> tuple[Math, Math]:
    """Return a name for the variable of the T_n, and its definition."""
    equation = problem.equation
    taken = {equation.independent, *equation.names, *problem.unknowns, *problem.symbols}
    name = symbol(next(name for name in chain("tswq", (f"t{k}" for k in count())) if name not in taken))
    if problem.mapping and problem.mapping.is_whole_line:
        position = node_math(problem.mapping.coordinate, equation.independent)
    elif problem.mapping and not problem.mapping.is_infinite:
        origin, scale = problem.mapping.origin, problem.mapping.scale
        position = node_math(tree.Variable() / scale - origin / scale, equation.independent)
    else:
        position = typeset((problem.mapping or problem).to_t(Constant.parameter(equation.independent)))
    return name, join([name, Math(" = ", "="), position])


def map_json(problem: Problem) -> dict[str, Any]:
    """Return the interval, the variable of the T_n and its scale; nothing if the interval is finite and fixed."""
    if (mapping := problem.mapping) is None:
        return {}
    return {
        "interval": [exact_string(end) if is_finite(end) else end for end in (mapping.left, mapping.right)],
        "t": exact_string(mapping.to_t(Constant.parameter(problem.equation.independent))),
        "scale": exact_string(mapping.scale) if mapping.is_infinite else None,
    }


@dataclass(frozen=True, repr=False, eq=False)
class ChebyshevSeries(SymbolicResult):
    """The sum of a_n T_n(t), where t runs over [-1, 1] as x runs over the interval; a_0 is not halved.

    With a mapping, t is that of the map, and the function is the map's growth plus the sum.
    The radii of `balls` are the errors. Only the first `length` are terms; the rest stand for those left out.
    """

    problem: Problem
    balls: tuple[Any, ...]
    length: int
    digits: int
    order: int  # of the derivative that this is
    constants: Mapping[str, Any] = field(default_factory=dict, kw_only=True)  # the unknowns, if there is a mapping

    @property
    def terms(self) -> list[Any]:
        """The a_n, each with the largest error."""
        with working_precision(self._bits):
            radius = arb(0, largest([ball.rad() for ball in self.balls]))
            return [ball.mid() + radius for ball in self.balls[: self.length]]

    @property
    def _bits(self) -> int:
        return 2 * bits_for(self.digits) + 64 + len(self.balls)

    @property
    def coefficients(self) -> list[Any]:
        """The a_n, each with the digits that the error supports; one that is below the error is zero."""
        return [as_number(ball, self.digits) for ball in self.terms]

    @property
    def error(self) -> Any:
        """The estimated largest error of the function on the interval."""
        with working_precision(64):
            return to_mpmath(sum(ball.rad() for ball in self.balls), 2)

    def _mapped_value(self, mapping: IntervalMap, x: arb, t: arb) -> Any:
        growth = evaluate(self.growth, [x], [], self.constants)[0]
        return growth + ball_value(self.balls, t) * ((1 - t * t).sqrt() if mapping.has_sine(self.order) else 1)

    @property
    def growth(self) -> Node:
        """The unbounded part, as a tree in x."""
        mapping, equation = self.problem.mapping, self.problem.equation
        return mapping.growth(equation.names.index(equation.dependent), self.order) if mapping else tree.number(0)

    def _is_outside(self, gap: Constant) -> bool:
        """A free end is known only to its error."""
        if not gap.parameters:
            return real_sign(gap) not in (0, 1)
        with working_precision(self._bits):
            return not isinstance(ball := ball_of(gap, self.constants), arb) or ball < 0

    def ball_at(self, x: Constant) -> Any:
        mapping = self.problem.mapping
        left, right = (mapping.left, mapping.right) if mapping else self.problem.interval
        gaps = [(x - end) * sign if is_finite(end) else x * x for end, sign in ((left, 1), (right, -1))]
        if any(map(self._is_outside, gaps)):
            raise DomainError(f"{x} is outside the interval from {left} to {right}")
        with working_precision(self._bits):
            if mapping is None:
                return ball_value(self.balls, ball_of(self.problem.to_t(x)))
            if not mapping.is_infinite:
                return ball_value(self.balls, ball_of(mapping.to_t(x), self.constants))
            place = ball_of(x, self.constants)
        with working_precision(self._bits + 2 * int(max(magnitude(place), 0))):  # t comes near an end as 1/x^2
            place = ball_of(x, self.constants)
            return self._mapped_value(mapping, place, evaluate(mapping.coordinate, [place], [], self.constants)[0])

    def _point(self, given: Any) -> Constant:
        """A point may be given by a free end, as R/2 is."""
        is_named = self.constants and read_constant(given).parameters <= {*self.problem.as_typed.free_names}
        return read_constant(given) if is_named else read_number(given, "the argument")

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        """Return the value with the digits that the error supports, up to `digits`; zero if it is below the error."""
        digits = self.digits if digits is None else digits
        bits_for(digits)
        return at_each(x, lambda point: as_number(self.ball_at(self._point(point)), digits))

    def derivative(self, order: int = 1) -> "ChebyshevSeries":
        """Return a derivative, with its own, larger error."""
        n, mapping, balls = (
            require_count("the order of the derivative", order, 0, 100),
            self.problem.mapping,
            self.balls,
        )
        with working_precision(self._bits):
            width = ball_of(mapping.scale, self.constants) if mapping else ball_of(self.problem.half_width)
            for k in range(self.order, self.order + n):
                slope = derivative(balls, width)
                if mapping and mapping.is_infinite:
                    a, b = mapping.chain_rule(k)
                    pairs = zip_longest(times(slope, a), times(balls, b), fillvalue=0)
                    slope = [first + second / width for first, second in pairs]
                balls = tuple(slope)
        length = max(self.length + len(balls) - len(self.balls), 1)
        return ChebyshevSeries(self.problem, balls, length, self.digits, self.order + n, constants=self.constants)

    def state(self, eigenvalue: arb) -> GridIterate:
        return GridIterate([ball.real.mid() for ball in self.balls[: self.length]], eigenvalue.real.mid())

    @property
    def span(self) -> tuple[float, float]:
        """The interval to draw. Towards infinity, it stops a little past where the sum has all but settled."""
        with working_precision(64):
            if (mapping := self.problem.mapping) is None:
                return float(ball_of(self.problem.interval[0])), float(ball_of(self.problem.interval[1]))
            ts = [arb(-1), *interior_points(400)[::-1], arb(1)]
            values = [float(ball_value([ball.real.mid() for ball in self.balls[: self.length]], t)) for t in ts]
            least, ends = (max(values) - min(values)) * _SETTLED, []
            for end, order in ((mapping.left, 1), (mapping.right, -1)):
                pairs = list(zip(ts, values))[::order]
                t = next((t for t, value in pairs[_FARTHEST:] if abs(value - pairs[0][1]) > least), arb(order) / -2)
                ends.append(float(mapping.balls_at([pairs[0][0] if is_finite(end) else t], self.constants)[0]))
        margin = (ends[1] - ends[0]) / 5
        return ends[0] - margin * (mapping.left == "-oo"), ends[1] + margin * (mapping.right == "oo")

    def curve(self, name: str, span: tuple[float, float] | None = None) -> plots.Curve:
        """Return the real part at evenly spaced points."""
        mapping = self.problem.mapping
        xs = plots.grid(*(span if span and mapping and mapping.is_infinite else self.span))
        shown = replace(self, balls=tuple(ball.real.mid() for ball in self.balls[: self.length]))
        with working_precision(128):
            if mapping and mapping.is_infinite:
                ts = evaluate(mapping.coordinate, list(map(arb, xs)), [], self.constants)
                return plots.Curve(name, xs, [float(shown._mapped_value(mapping, arb(x), t)) for x, t in zip(xs, ts)])
            return plots.Curve(name, xs, [float(ball_value(shown.balls, arb(t))) for t in plots.grid(-1, 1)])

    def to_sympy(self) -> Any:
        """Return a polynomial in t with `Float` coefficients, or a sum of cos(n acos t) where powers would cancel."""
        import sympy

        equation, mapping = self.problem.equation, self.problem.mapping
        if mapping:
            t = equation.expression(mapping.coordinate)
        else:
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
        total *= sympy.sqrt(1 - t**2) if mapping and mapping.has_sine(self.order) else 1
        numbers = {
            Constant.parameter(name).to_sympy(equation.symbols): sympy.sympify(to_mpmath(ball.mid(), self.digits + 5))
            for name, ball in self.constants.items()
        }
        return (total + equation.expression(self.growth)).xreplace(numbers)

    def formula(self, total: list[Math]) -> Formula:
        """Return the function, given the pieces of its sum."""
        equation, mapping, t = self.problem.equation, self.problem.mapping, mapped_variable(self.problem)[0]
        if mapping and mapping.has_sine(self.order):
            total = multiplied([[Math(f"sqrt(1 - {t.text}^2)", rf"\sqrt{{1 - {t.latex}^{{2}}}}")], enclosed(total)])
        growth = [] if self.growth == tree.number(0) else [(False, [node_math(self.growth, equation.independent)])]
        return Formula(primed(equation.dependent, self.order), added([*growth, signed(total)]))

    def blocks(self) -> list[Block]:
        t, definition = mapped_variable(self.problem)
        total = Math(f"sum of a_n T_n({t.text})", rf"\sum_{{n=0}}^{{{self.length - 1}}} a_n T_n({t.latex})")
        rows: list[list[Cell]] = [[str(n), cell(ball, self.digits)] for n, ball in enumerate(self.terms)]
        return [
            self.formula([total]),
            Paragraph("where ", definition, ". The largest error is estimated at ", number(str(self.error)), "."),
            Table([symbol("n"), symbol("a_n")], rows),
        ]

    def _answer(self) -> list[Block]:
        from tfsym.bvp.spectral.export import chebyshev_formulas

        return chebyshev_formulas([self], *mapped_variable(self.problem))

    def _exported(self) -> list[Any]:
        from tfsym.bvp.spectral.export import chebyshev_function

        return [chebyshev_function(self, "a Chebyshev series", f"estimated at {self.error} at most")]

    def json(self) -> dict[str, Any]:
        found = {
            "coefficients": [as_json(ball, self.digits) for ball in self.terms],
            "interval": [exact_string(end) for end in self.problem.interval],
            "error": str(self.error),
        }
        if mapping := self.problem.mapping:
            x = Constant.parameter(self.problem.equation.independent)
            found |= {**map_json(self.problem), "growth": exact_string(tree.constant_value(self.growth, x))}
            found |= {"factor": "sqrt(1 - t**2)"} if mapping.has_sine(self.order) else {}
        return found

    def plot(self, ax: Any = None, show: str = "coefficients") -> Any:
        """Draw the decay of the "coefficients", or the function's "values"."""
        if show == "values":
            name = label(self.problem.equation.dependent) + "'" * self.order
            return plots.draw(ax, [self.curve(name)], label(self.problem.equation.independent), name)
        if show != "coefficients":
            raise InputError('a Chebyshev series can show its "coefficients" or its "values"')
        with working_precision(64):
            kept = [(n, abs(ball.mid()).log_base(10)) for n, ball in enumerate(self.terms) if not ball.contains(0)]
        curve = plots.Curve("coefficients", [n for n, _ in kept], [float(size) for _, size in kept], "points")
        return plots.draw(ax, [curve], "$n$", r"$\log_{10} |a_n|$")


def _float(value: fmpq, digits: int) -> Any:
    import sympy

    return sympy.Float(to_mpmath(value, digits), digits)
