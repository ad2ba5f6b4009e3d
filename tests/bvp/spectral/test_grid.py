"""The Chebyshev basis, and the collocation equations at one N."""

import numpy as np
import pytest
from flint import arb
from problems import collocation_problem

from tfsym.bvp.spectral.basis import interpolant, interpolation_points
from tfsym.bvp.spectral.convergence import converge
from tfsym.bvp.spectral.features import finest_piece
from tfsym.bvp.spectral.grid import Grid, GridIterate
from tfsym.numerics.precision import working_precision


@pytest.mark.parametrize("count", [16, 21])
def test_the_interpolant_of_an_exponential(count):
    with working_precision(100):
        terms = interpolant([t.exp() for t in interpolation_points(count)])
        assert len(terms) == count
        assert all(abs(term - arb(1).bessel_i(n) * (2 if n else 1)) < 1e-15 for n, term in enumerate(terms))


def test_the_jacobian_is_the_residuals_derivative():
    problem = collocation_problem("y'' + E sin(y) y' = x", "y(1)=0, y'(4)=E y(4), y(2)=1", "E")
    with working_precision(600):
        grid, point = Grid(problem, 4), [arb(k + 1).sin() for k in range(8)]
        base = grid.residual(GridIterate(point[:-1], point[-1]))
        moved = ([value + (arb(2) ** -100 if at == k else 0) for at, value in enumerate(point)] for k in range(8))
        columns = [
            [float((a - b) * 2**100) for a, b in zip(grid.residual(GridIterate(p[:-1], p[-1])), base)] for p in moved
        ]
        assert grid.jacobian(GridIterate(point[:-1], point[-1])) == pytest.approx(np.array(columns).T, abs=1e-10)


def test_the_estimated_errors_hold_the_true_coefficients():
    problem = collocation_problem("y'' = y", "y(-1)=exp(-1), y(1)=exp(1)")
    balls, _ = converge(problem, GridIterate([arb(0)], arb(0)), 8, 30).balls()
    with working_precision(200):
        assert all(ball.overlaps(2 * arb(1).bessel_i(n)) and ball.rad() < 1e-8 for n, ball in enumerate(balls[1:10], 1))


def test_a_spike_is_placed():
    problem = collocation_problem("y'' = exp(-10^8 (x - 3.7)^2)", "y(0)=0, y(10)=0")
    assert float(5 * (finest_piece(problem, 1000).middle + 1)) == pytest.approx(3.7, abs=2e-3)
    assert finest_piece(collocation_problem("y'' = exp(x)", "y(0)=0, y(1)=0"), 16) is None
