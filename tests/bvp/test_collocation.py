"""How a problem is posed for the two collocation verbs."""

import pytest
from problems import collocation_problem

import tfsym
from tfsym.algebra.constant import ONE, ZERO
from tfsym.bvp.collocation import degenerates_at, implied_value, miscount


def test_a_condition_that_follows_from_the_others_is_dropped():
    problem = collocation_problem("y'' = y^2", "y(0) + y(1) = 3, y(0) - y(1) = 1, y(0) = 2")
    assert len(problem.conditions) == 2 and miscount(problem) is None
    assert (implied_value(problem, 0, ONE), implied_value(problem, 1, ONE)) == (1, None)
    with pytest.raises(tfsym.TfsymError, match="contradict"):
        collocation_problem("y'' = y^2", "y(0) + y(1) = 3, y(0) - y(1) = 1, y(0) = 5")


def test_a_mode_is_normalised_at_the_regular_end():
    problem = collocation_problem("x y'' + y' + E x y = 0", "y(1)=0", "E", "0,1")
    assert (degenerates_at(problem, ZERO), degenerates_at(problem, ONE)) == (True, False)
    assert problem.normalisation.arguments == ((0, 1, ONE),)


def test_a_condition_whose_terms_cancel_is_refused():
    with pytest.raises(tfsym.TfsymError, match="says nothing about y"):
        tfsym.chebyshev("y'' = y", given="y(0)=0, y(1)=1, y(2) - y(2) = 0")


def test_every_value_is_an_eigenvalue_though_some_make_the_equation_complex():
    with pytest.raises(tfsym.TfsymError, match="every value of lam"):
        tfsym.chebyshev("y'' = sqrt(lam) y", given="y(0)=y(1), y'(0)=-y'(1)", unknown="lam", digits=8)
