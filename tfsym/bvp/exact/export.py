"""A solution of the collocation equations as code, and as one formula."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import zip_longest
from typing import Any, TypeAlias

from flint import acb_poly, arb, fmpq, fmpq_poly, fmpz_poly

from tfsym.bvp.spectral.basis import ball_value
from tfsym.bvp.spectral.convergence import converge, nearby_solution
from tfsym.bvp.spectral.export import belonging_to, chebyshev_formulas, chebyshev_function, power_formula
from tfsym.bvp.spectral.series import mapped_variable
from tfsym.errors import TfsymError
from tfsym.export.function import Function, loss_of_digits
from tfsym.numerics.decimals import decimal, number_pieces, parse_decimal
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.render.blocks import Block, Formula
from tfsym.render.markup import symbol

Solution: TypeAlias = Any  # the class is built on this module

_DIGITS = 20  # of the coefficients, and of the solution that they are compared with
_MOST_N = 200
_SAMPLES = 256


def _error(solution: Solution) -> str:
    """Compare it with the solution of the ODE to which Newton's method takes it."""
    problem = solution.equations.problem
    if not solution.equations.is_coupled and (start := nearby_solution(problem, solution.state())):
        with suppress(TfsymError):
            converged = converge(problem, start, None, _DIGITS, _MOST_N).iterate.coefficients
            with working_precision(256):
                gap = [a - b for a, b in zip_longest(solution.series().balls, converged, fillvalue=0)]
                points = (arb.cos_pi_fmpq(fmpq(k, _SAMPLES)) for k in range(_SAMPLES + 1))
                error = max(abs(ball_value(gap, t)).mid() for t in points)
                floor = sum(map(abs, converged)) * arb(10) ** -_DIGITS
            size = decimal(error, 2) if error > floor else f"less than {decimal(floor, 1)}"
            return f"estimated at {size}, its largest distance from the converged solution"
    return f"not known; the residual of the ODE, relative to its terms, is {solution.residual:.2g}"


def functions(solution: Solution) -> list[Function]:
    solution = solution.refined(max(solution.digits, _DIGITS))
    equations, title = solution.equations, f"the collocation solution at N = {solution.equations.N}"
    error = _error(solution) if solution.is_real else ""
    every = (solution.series(name) for name in equations.problem.equation.names)
    found = [chebyshev_function(series.problem, series.balls, 0, title, error) for series in every]
    return belonging_to(found, _constants(solution))


def _constants(solution: Solution) -> Mapping[str, Any]:
    """Return the eigenvalue, and what follows from it."""
    coefficients = solution.names[len(solution.equations.problem.unknowns) :]
    return {name: ball for name, ball in solution.quantities().items() if name not in coefficients}


def answer(solution: Solution) -> list[Block]:
    """Return each function with its numbers put in, in powers of x unless those cancel, and the eigenvalue."""
    problem, digits = solution.equations.problem, solution.digits
    sums = {symbol(name): solution.series(name).balls for name in problem.equation.names}
    powers = [power_formula(name, problem, balls, digits) for name, balls in sums.items() if solution.is_real]
    formulas: list[Block] = list(filter(None, powers))
    if len(formulas) < len(sums):
        formulas = chebyshev_formulas(sums, digits, *mapped_variable(problem))
    return [*formulas, *(Formula(symbol(name), number_pieces(b, digits)) for name, b in _constants(solution).items())]


def eliminant_losses(eliminant: fmpz_poly | None, solution: Solution | None, digits: int) -> list[str]:
    """Say so if rounding the eliminant's coefficients moves the root that belongs to a solution."""
    if eliminant is None or solution is None:
        return []
    change = fmpq_poly([parse_decimal(decimal(c, digits)) - c for c in eliminant.coeffs()])
    with working_precision(bits_for(digits) + 64 + 2 * eliminant.height_bits()):
        root = solution.refined(_DIGITS + 4 * eliminant.degree()).balls[0].mid()
        shift = acb_poly(change)(root) / acb_poly(eliminant.derivative())(root)  # one step of Newton's method
        loss = loss_of_digits(abs(shift / root) * arb(10) ** digits, digits, "eliminant", solution.names[0])
    return [loss] if loss else []
