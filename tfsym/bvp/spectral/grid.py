"""The collocation equations at one N, as Newton's method takes them.

The unknowns are the Chebyshev coefficients and the eigenvalue; the equations are the ODE at the interior points and
the conditions. The residual is computed at full precision by Fourier transforms. The Jacobian is inverted in
doubles, or in Arb where they are too short: an inexact inverse only slows the iteration, and each step still gains
about ten digits.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from flint import arb, arb_mat

from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import ball_value, derivatives, interior_points, interior_values
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import ball_of, evaluate
from tfsym.numerics import newton
from tfsym.numerics.columns import Column, largest, scale_of
from tfsym.numerics.newton import Map, NewtonFailure
from tfsym.numerics.precision import working_precision

_JACOBIAN_BITS = 256


class GridIterate(NamedTuple):
    coefficients: list[arb]
    eigenvalue: arb  # zero if the problem has none

    def resized(self, size: int) -> "GridIterate":
        return GridIterate([*self.coefficients[:size], *[arb(0)] * (size - len(self.coefficients))], self.eigenvalue)

    def is_constant(self, tolerance: float) -> bool:
        return bool(largest(self.coefficients[1:]) <= tolerance * largest(self.coefficients))

    def moved(self, step: Column, damping: float) -> "GridIterate":
        return _iterate(newton.moved([*self.coefficients, self.eigenvalue], step, damping))


class Grid:
    """The discrete problem. Make and use it at one working precision."""

    def __init__(self, problem: Problem, N: int) -> None:
        self.problem, self.size = problem, N + len(problem.conditions)
        self.half_width = ball_of(problem.half_width)
        self.t = interior_points(N + (problem.unknown is not None))
        self.x = problem.balls_at(self.t)
        arguments = (argument for condition in problem.conditions for argument in condition.arguments)
        self.places = {argument: ball_of(problem.to_t(argument.point)) for argument in arguments}
        self.order = max([problem.equation.order, *(argument.order for argument in self.places)])

    def _values(self, eigenvalue: arb) -> dict[str, arb]:
        return {self.problem.unknown or "": eigenvalue}

    def _columns(self, slopes: list[Column]) -> list[Column]:
        return [interior_values(series, len(self.t)) for series in slopes[: self.problem.equation.order + 1]]

    def residual(self, iterate: GridIterate) -> Column:
        slopes = derivatives(iterate.coefficients, self.half_width, self.order)
        values = self._values(iterate.eigenvalue)
        rows = evaluate(self.problem.equation.residual, self.x, self._columns(slopes), values)
        return [row if isinstance(row, arb) else arb.nan() for row in (*rows, *self._conditions(slopes, values))]

    def _conditions(self, slopes: list[Column], values: dict[str, arb]) -> Column:
        return [
            sum(ball_of(w, values) * ball_value(slopes[at.order], self.places[at]) for at, w in condition.weights)
            - ball_of(condition.value, values)
            for condition in self.problem.conditions
        ]

    def jacobian(self, iterate: GridIterate, number: Callable[[arb], Any] = float) -> Any:
        """Return the derivatives of the residual, as an array of `float` or `arb`; the eigenvalue's come last."""
        import numpy as np

        def array(column: Column) -> Any:
            return np.array([number(value.real.mid()) for value in column])

        problem, count, values = self.problem, len(self.t), self._values(iterate.eigenvalue)
        with working_precision(2 * _JACOBIAN_BITS):
            # Difference quotients at twice the precision need no derivative of the user's functions.
            nudge = arb(2) ** -_JACOBIAN_BITS
            columns = self._columns(series := derivatives(iterate.coefficients, self.half_width, self.order))
            base = evaluate(problem.equation.residual, self.x, columns, values)
            weights = []
            for k, column in enumerate(columns):
                h = nudge * scale_of(column)
                shifted = [*columns[:k], [value + h for value in column], *columns[k + 1 :]]
                moved = evaluate(problem.equation.residual, self.x, shifted, values)
                weights.append(array([(new - old) / h / self.half_width**k for new, old in zip(moved, base)]))
            ends = np.full((len(problem.conditions), self.order + 1, len(self.places)), number(arb(0)))
            for row, condition in enumerate(problem.conditions):
                for argument, weight in condition.weights:
                    scaled = ball_of(weight, values).real / self.half_width**argument.order
                    ends[row, argument.order, list(self.places).index(argument)] += number(scaled)
            result = []
            for slopes in _chebyshev_slopes(array([*self.t, *self.places.values()]), self.order, self.size):
                interior = sum(weight * slope[:count] for weight, slope in zip(weights, slopes))
                result.append(np.concatenate([interior, (ends * slopes[:, count:]).sum(axis=(1, 2))]))
            if problem.unknown is not None:
                h = nudge * scale_of([iterate.eigenvalue])
                nudged = self._values(iterate.eigenvalue + h)
                moved = evaluate(problem.equation.residual, self.x, columns, nudged) + self._conditions(series, nudged)
                pairs = zip(moved, base + self._conditions(series, values))
                result.append(
                    array([(new - old) / h if isinstance(new - old, arb) else arb.nan() for new, old in pairs])
                )
        return np.array(result).T

    def inverse(self, iterate: GridIterate, in_arb: bool) -> Map:
        """Return a function that solves with the Jacobian. Its answer always ends with an eigenvalue's entry."""
        solver = None if in_arb else _inverse_in_doubles(self.jacobian(iterate))
        if solver is None:
            if self.size > Tolerances.max_matrix_in_balls:
                raise NewtonFailure("the Jacobian is too ill-conditioned at this N")
            solver = _inverse_in_arb(self.jacobian(iterate, arb).tolist())
        return lambda residual: [*solver(residual), arb(0)][: self.size + 1]


def _chebyshev_slopes(t: Any, order: int, count: int) -> Any:
    """Yield, for n < count, the array of the derivatives 0..order of T_n at the points t."""
    import numpy as np

    ranks = 2 * np.arange(1, order + 1)[:, None].astype(t.dtype)
    earlier, current = np.array([t * 0] * (order + 1)), np.array([t * 0 + 1, *[t * 0] * order])
    earlier[0], earlier[1] = t, t * 0 + 1  # T_(-1) = T_1
    for _ in range(count):
        yield current
        earlier, current = current, 2 * t * current - earlier
        current[1:] += ranks * earlier[:-1]


def _inverse_in_doubles(matrix: Any) -> Map | None:
    import numpy as np

    with np.errstate(all="ignore"):
        rows = np.abs(matrix).max(axis=1)
        columns = np.abs(matrix / rows[:, None]).max(axis=0)
        matrix = matrix / rows[:, None] / columns
        try:
            inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            return None
        probe = np.cos(np.arange(len(matrix)) ** 2)
        if not np.abs(inverse @ (matrix @ probe) - probe).max() < Tolerances.inverse_in_doubles:
            return None

    def solve(residual: Column) -> Column:
        scale = scale_of(residual)  # which may be far outside the range of doubles
        with working_precision(64), np.errstate(all="ignore"):
            step = inverse @ (np.array([float(value.mid() / scale) for value in residual]) / rows) / columns
            return [scale * entry for entry in step.tolist()]

    return solve


def _inverse_in_arb(rows: list[list[arb]]) -> Map:
    size = len(rows)
    matrix = arb_mat(rows).mid()
    try:
        if not largest(matrix.entries()).is_finite():
            raise ZeroDivisionError
        with working_precision(_JACOBIAN_BITS):
            identity = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
            inverse = matrix.solve(identity, algorithm="approx")
    except ZeroDivisionError:
        raise NewtonFailure("the Jacobian is singular or undefined") from None
    return lambda residual: (inverse * arb_mat(size, 1, residual)).entries()


def _iterate(point: Column) -> GridIterate:
    return GridIterate(point[:-1], point[-1])


def solve_on_grid(
    problem: Problem, N: int, start: GridIterate, bits: int, strategy: newton.Strategy, rough: bool = False
) -> GridIterate:
    """Return the solution to `bits` bits of its largest coefficient; if `rough`, to 0.1% of its distance from start."""
    guard = 64 + 4 * problem.equation.order * N.bit_length()

    def norm(point: Column, first: Column) -> newton.Norm:
        scale, unit = scale_of([*point[:-1], *first[:-1]]), largest([least_unit, point[-1]])
        return lambda step: largest([largest(step[:-1]) / scale, step[-1] / unit])

    def zero(point: Column) -> Column | None:
        limit = [*[arb(0)] * grid.size, point[-1]]
        has_faded = largest(point[:-1]) < Tolerances.vanished * largest(start.coefficients)
        return limit if has_faded and largest(grid.residual(_iterate(limit))) == 0 else None

    with working_precision(bits + guard + _JACOBIAN_BITS // 2):
        grid = Grid(problem, N)
        start = start.resized(grid.size)
        least_unit = abs(start.eigenvalue) if abs(start.eigenvalue) > Tolerances.vanished else arb(1)
        equations = newton.Equations(
            lambda point: grid.residual(_iterate(point)),
            lambda point, in_arb: grid.inverse(_iterate(point), in_arb),
            norm,
            zero,
        )
        label = f"Newton at {grid.size} coefficients"
        found = newton.newton(equations, [*start.coefficients, start.eigenvalue], bits, strategy, rough, label)
        return _iterate(newton.moved(*found))
