"""Chebyshev series for a system, or under conditions that are not linear: those of the general solver's solution."""

from dataclasses import dataclass, replace
from typing import Any, Self

from flint import acb, arb, fmpq

from tfsym.bvp.chebyshev.result import ChebyshevSeries, ChebyshevSolution, as_json, as_number, label
from tfsym.bvp.problem import BoundaryProblem, per_function
from tfsym.bvp.shooting.confirmed import Confirmed
from tfsym.bvp.shooting.problem import GeneralProblem
from tfsym.bvp.shooting.solver import Choice, solve_problem
from tfsym.equation.balls import ball_of
from tfsym.errors import ConvergenceError, InputError, LimitError, require_count
from tfsym.numerics.columns import largest
from tfsym.numerics.decimals import number_pieces
from tfsym.numerics.digits import supported
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render import plots
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import symbol
from tfsym.render.result import SymbolicResult


@dataclass(frozen=True, repr=False, eq=False)
class SystemChebyshev(SymbolicResult):
    """A Chebyshev series for each function of a system; `result["F"]` is one. The errors are estimates."""

    functions: dict[str, ChebyshevSeries]
    N: int
    eigenvalue_ball: arb

    @property
    def _first(self) -> ChebyshevSeries:
        return next(iter(self.functions.values()))

    @property
    def problem(self) -> BoundaryProblem:
        return self._first.problem

    @property
    def eigenvalue(self) -> Any:
        return as_number(self.eigenvalue_ball, self._first.digits) if self.problem.unknown else None

    def __getitem__(self, name: Any) -> ChebyshevSeries:
        if (key := str(name).partition("(")[0]) not in self.functions:
            raise InputError(f"the system has no function {key}; it has {', '.join(self.functions)}")
        return self.functions[key]

    def __call__(self, x: Any, digits: int | None = None) -> dict[str, Any]:
        return {name: own(x, digits) for name, own in self.functions.items()}

    def derivative(self, order: int = 1) -> Self:
        return replace(self, functions={name: own.derivative(order) for name, own in self.functions.items()})

    def to_sympy(self) -> Any:
        import sympy

        return sympy.Tuple(*(own.to_sympy() for own in self.functions.values()))

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Paragraph(f"Chebyshev series, N = {self.N}. Only supported digits are shown.")]
        if name := self.problem.unknown:
            blocks.append(Formula(symbol(name), number_pieces(*supported(self.eigenvalue_ball, self._first.digits))))
        return [*blocks, *(block for own in self.functions.values() for block in own.blocks())]

    def json(self) -> dict[str, Any]:
        return {
            "N": self.N,
            "eigenvalue": as_json(self.eigenvalue_ball, self._first.digits) if self.problem.unknown else None,
            "functions": {name: own.json() for name, own in self.functions.items()},
        }

    def plot(self, ax: Any = None, show: str = "values") -> Any:
        """Draw the functions' "values", or the decay of their "coefficients"."""
        if show == "values":
            curves = [own.curve(label(name)) for name, own in self.functions.items()]
            return plots.draw(ax, curves, label(self.problem.equation.independent), "")
        for own in self.functions.values():
            ax = own.plot(ax, show)
        return ax


def _coefficients(solution: Confirmed, problem: BoundaryProblem, function: int, count: int) -> list[arb]:
    """Interpolate at the roots of T_count."""
    middle, half = ball_of(problem.interval[0] + problem.half_width), ball_of(problem.half_width)
    xs = [(middle + half * arb.cos_pi_fmpq(fmpq(2 * j + 1, 2 * count))).mid() for j in range(count)]
    columns = [
        [run.layout.problem.derivative(function, 0, x, run.state(x), run.values) for x in xs] for run in solution.pair
    ]
    error = (
        4 * largest([new - old for old, new in zip(*columns)])
        + largest(columns[1]) * arb(2) ** -solution.pair.first.bits
    )
    sums = acb.dft([*columns[1], *reversed(columns[1])])
    turned = (total * acb(fmpq(-n, 2 * count)).exp_pi_i() for n, total in enumerate(sums[:count]))
    return [arb((total.real / (count if n else 2 * count)).mid(), error.abs_upper()) for n, total in enumerate(turned)]


def _series(
    solution: Confirmed, own: BoundaryProblem, function: int, N: int | None, digits: int, limit: int
) -> ChebyshevSeries:
    order, count = solution.layout.problem.form.orders[function], 32
    while True:
        balls = _coefficients(solution, own, function, count)
        floor = largest([largest(balls) * arb(2) ** -bits_for(digits), 2 * balls[0].rad()])
        needed = 1 + max((n for n, ball in enumerate(balls) if abs(ball.mid()) > floor), default=0)
        if needed < 0.7 * count or count > 2 * (N or limit) + 64:
            break
        count *= 2
    if N is None and needed > limit + order:
        raise ConvergenceError(
            f"{digits} digits would need N beyond the limit of {limit}; ask for fewer, give N, or use solve"
        )
    length = min(needed if N is None else N + order, count)
    slack = 1 if needed < 0.7 * count else 4  # the series goes on past the points
    rest = [arb(0, (slack * abs(ball)).abs_upper()) for ball in balls[length:]]
    return ChebyshevSeries(own, (*balls[:length], *rest), length, digits, 0)


def solve_coupled(
    problem: GeneralProblem, unknown: str | None, N: int | None, digits: int, choice: Choice, limit: int
) -> ChebyshevSolution | SystemChebyshev:
    bits, limit, own = bits_for(digits), require_count("the limit", limit, 1, 10**6), per_function(problem, unknown)
    if N is not None and require_count("N", N, 1, 10**9) > limit:
        raise LimitError(f"N is larger than the limit of {limit}; raise it with --limit")
    solution = solve_problem(problem, digits + 10, [], choice).solution
    eigenvalue = solution.first_balls([unknown])[0] if unknown else arb(0)
    with working_precision(bits + 128):
        series = [_series(solution, each, function, N, digits, limit) for function, each in enumerate(own)]
    size = N or max(each.length for each in series)
    if len(series) == 1:
        return ChebyshevSolution(own[0], series[0].balls, series[0].length, digits, 0, size, eigenvalue)
    return SystemChebyshev(dict(zip(problem.equation.names, series)), size, eigenvalue)
