"""Each source of initial guesses finds what it is there for."""

import numpy as np
import pytest
from flint import arb
from problems import collocation_problem, layout_of

from tfsym.bvp.guess.bubbles import bubbles
from tfsym.bvp.guess.continuation import from_small_data
from tfsym.bvp.guess.polynomials import from_guess, polynomial_guesses
from tfsym.bvp.guess.scan import scanned
from tfsym.bvp.guess.search import search
from tfsym.bvp.guess.shapes import Shape, blank, shaped
from tfsym.notation.arguments import read_expression

BRATU = "y'' + exp(y) = 0", "y(0)=0, y(1)=0"
BRATU_SLOPES = [0.549352728775, 10.8468990194]


def test_a_shape_meets_the_conditions_and_has_its_zeros():
    assert shaped(layout_of(*BRATU), Shape(height=2, zeros=3), {}).zeros == 3
    f, slope, _ = shaped(layout_of("f''' + f f'' = 0", "f(0)=5, f'(0)=0, f'(oo)=2"), Shape(), {}).state
    assert (f[0], slope[0], slope[-1]) == pytest.approx((5, 0, 2), abs=1e-3)


def test_a_scan_brackets_both_solutions():
    slopes = sorted(guess.state[1, 0] for guess in scanned(blank(layout_of(*BRATU), Shape(), {})))
    assert slopes == pytest.approx(BRATU_SLOPES, rel=1e-4)


def test_the_search_puts_the_plainest_solution_first():
    assert [guess.state[1, 0] for guess in search([layout_of(*BRATU)], None, {}, {}, 2)] == pytest.approx(
        BRATU_SLOPES, rel=1e-2
    )
    first, *others = search([layout_of("y'' + 20 sin(y) = 0", "y(0)=0, y(1)=0")], None, {}, {})
    assert first.state[0].max() > 2 and first.zeros == 0 and others[-1].is_constant


def test_a_bubble_has_its_wall_where_the_thin_wall_formula_puts_it():
    [guess] = bubbles(layout_of("y'' + 3y'/x = y(y - 1)(y - 0.498)", "y'(0)=0, y(oo)=0"))
    assert guess.x[np.abs(guess.state[1]).argmax()] == pytest.approx(3 / np.sqrt(2) / 0.002, rel=1e-2)


def test_a_huge_slope_is_reached_from_small_data():
    [guess] = from_small_data(shaped(layout_of("y'' = sinh(y)", "y'(0)=-10^6, y(oo)=0"), Shape(), {}))
    assert guess.state[0, 0] == pytest.approx(2 * np.arcsinh(5e5), rel=1e-3)


def test_the_smoothest_polynomial_guess_comes_first():
    first = next(polynomial_guesses(collocation_problem("y'' = 3y^2/2", "y(0)=4, y(1)=1"), None, 100))
    assert np.polynomial.chebyshev.chebval(0, list(map(float, first.coefficients))) == pytest.approx(16 / 9)


def test_a_users_guess_is_scaled_to_the_conditions_and_gets_an_eigenvalue():
    problem = collocation_problem("y'' + E y = 0", "y(0)=0, y(pi)=0", "E")
    start = from_guess(problem, read_expression("7 sin(2x)", "x"), None)
    assert float(start.eigenvalue) == pytest.approx(4)
    assert np.polynomial.chebyshev.chebval(-0.5, list(map(float, start.coefficients))) == pytest.approx(0.5)
    assert from_guess(problem, read_expression("sin(x)", "x"), arb(9)).eigenvalue == 9
