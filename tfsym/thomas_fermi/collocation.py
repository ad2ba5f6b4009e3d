"""The magnetic atom by collocation: the z equation with v(0) = 1, v(1) = v'(1) = 0, and its x0 and slope.

>>> magnetic_result(Options((1,), False, False, "collocation", 8, 100, False)).x0
3.1180904
"""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any, TypeVar

from flint import arb, fmpq, fmpq_poly

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.bvp.chebyshev.result import ChebyshevSolution
from tfsym.bvp.chebyshev.solver import by_collocation
from tfsym.bvp.collocate.numeric import at_one_size, table_of
from tfsym.bvp.collocate.options import Options
from tfsym.bvp.exact.result import Collocation
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.exact.solver import check_size, collocate
from tfsym.bvp.exact.table import CollocationTable
from tfsym.bvp.guess.polynomials import UserGuess
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import from_powers, to_powers
from tfsym.bvp.spectral.series import as_number
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, PointValue
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.thomas_fermi.z_form import z_equation

T = TypeVar("T")


@cache
def magnetic_problem() -> Problem:
    values = {PointValue(0, 0, ZERO): 1, PointValue(0, 0, ONE): 0, PointValue(0, 1, ONE): 0}
    return Problem(z_equation(), tuple(Condition.setting(*item) for item in values.items()))


def _radius(eigenvalue: arb) -> arb:
    return (eigenvalue / 2) ** fmpq(2, 5)


def as_kind(kind: type[T], result: Any) -> T:
    return kind(**{field.name: getattr(result, field.name) for field in fields(result)})


@dataclass(frozen=True, repr=False, eq=False)
class MagneticSolution(Solution):
    """A solution with a positive eigenvalue, and so with x0 = (lam/2)^(2/5) and the paper's slope v''(0)/x0."""

    def quantities(self) -> dict[str, Any]:
        finer = self.refined(self.digits + 20)
        with working_precision(bits_for(finer.digits)):
            x0 = _radius(finer.balls[0].real)
            return {"x0": x0, "slope": finer.derivative(2).ball_at(ZERO) / x0, **super().quantities()}

    @property
    def x0(self) -> Any:
        return to_mpmath(self.quantities()["x0"], self.digits)

    @property
    def slope(self) -> Any:
        return to_mpmath(self.quantities()["slope"], self.digits)


@dataclass(frozen=True, repr=False, eq=False)
class MagneticCollocation(Collocation):
    def __post_init__(self) -> None:
        solutions = (
            as_kind(MagneticSolution, s) if s.is_real and s.point.box[0].real > 0 else s for s in self.solutions
        )
        object.__setattr__(self, "solutions", tuple(solutions))

    @property
    def x0(self) -> Any:
        return as_kind(MagneticSolution, self.required_physical()).x0

    @property
    def slope(self) -> Any:
        return as_kind(MagneticSolution, self.required_physical()).slope


@dataclass(frozen=True, repr=False, eq=False)
class MagneticChebyshev(ChebyshevSolution):
    """v(z), with x0 and the slope u'(0) = -2 x0^(3/2) * integral of z^2 v, which keeps more digits than v''(0)/x0."""

    def quantities(self) -> dict[str, arb]:
        def integral(n: int) -> fmpq:
            return fmpq(0) if n % 2 else fmpq(2, 1 - n * n)

        # z^2 = (3 T_0 + 4 T_1 + T_2)/8, dz = dt/2, and T_k T_n = (T_(n+k) + T_(n-k))/2.
        moments = (
            sum(w * (integral(n + k) + integral(n - k)) for k, w in enumerate((3, 4, 1))) / 32
            for n in range(len(self.balls))
        )
        with working_precision(bits_for(self.digits) + 64):
            x0 = _radius(self.eigenvalue_ball)
            slope = -2 * x0 * x0.sqrt() * sum(ball * moment for ball, moment in zip(self.balls, moments))
        return {"x0": x0, "slope": slope, **super().quantities()}

    @property
    def x0(self) -> Any:
        return as_number(self.quantities()["x0"], self.digits)

    @property
    def slope(self) -> Any:
        return as_number(self.quantities()["slope"], self.digits)

    def trial_coefficients(self, count: int) -> list[arb]:
        """Return d_1..d_count of v = (z - 1)^2 (1 + sum of d_n (T_n + T_(n-1))), with estimated errors."""
        quotient = to_powers([to_rational(ball) for ball in self.balls]) // (fmpq_poly([-1, 1]) ** 2 / 4)
        found = [fmpq(0)]
        for coefficient in from_powers(quotient)[:0:-1]:  # which is d_n + d_(n+1)
            found.append(coefficient - found[-1])
        with working_precision(2 * bits_for(self.digits)):
            # Two divisions by t - 1 and the alternating sum magnify the error of a_n by less than 4 n^3.
            error = sum(4 * n**3 * ball.rad() for n, ball in enumerate(self.balls))
            return [arb(value) + arb(0, error) for value in found[::-1][:count]]


def magnetic_result(options: Options) -> MagneticCollocation | CollocationTable:
    """Return the result at one N, or the table."""
    problem = magnetic_problem()
    sizes = [check_size(problem, N, options.limit) for N in options.sizes]
    results = [as_kind(MagneticCollocation, at_one_size(problem, N, options, None)) for N in sizes]
    if not options.is_table:
        return results[0]
    found = chebyshev_magnetic(None, options.wanted_digits + 25, None, None, Tolerances.max_N)
    coefficients = dict(zip(results[-1].steps.source.trial.names, found.trial_coefficients(sizes[-1])))
    return table_of(results, found.quantities() | coefficients, found, options)


def chebyshev_magnetic(
    N: int | None, digits: int, guess: UserGuess | None, near: Constant | None, limit: int
) -> MagneticChebyshev:
    if guess is None and near is None:
        guess = collocate(magnetic_problem(), 1, 15, Tolerances.quick_solutions)
    return as_kind(MagneticChebyshev, by_collocation(magnetic_problem(), N, digits, guess, near, limit))
