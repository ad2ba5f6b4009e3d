"""Trial functions, and the one path from them to the equations."""

import math

import pytest
from problems import collocation_problem

import tfsym
from tfsym.algebra.constant import Constant
from tfsym.bvp.exact.trial import echelon_trial, factored_trial, value_of

GIVEN = "y(1) = 2, y'(3) - 5y(2) = 7"


@pytest.mark.parametrize("build", [factored_trial, echelon_trial])
def test_a_trial_function_meets_its_conditions_whatever_its_coefficients(build):
    problem = collocation_problem("y'' = y^2", GIVEN)
    trial = build(problem, 3)
    y, (one, two, three) = trial.combined(0), map(Constant, (1, 2, 3))
    assert trial.names == ("d1", "d2", "d3") and len(y) == 5
    assert set().union(*(term.parameters for term in y)) == set(trial.names)
    assert (value_of(problem, y, 0, one), value_of(problem, y, 1, three) - 5 * value_of(problem, y, 0, two)) == (2, 7)


def test_both_bases_give_the_same_solutions():
    single, system = (tfsym.collocate(form, 2, given=GIVEN, digits=12) for form in ("y'' = y^2", ["y'' = y^2"]))
    assert isinstance(system, tfsym.SystemCollocation) and single.count == system.count == 4
    assert {str(solution(2.5)) for solution in single.solutions} == {
        str(solution(2.5)) for solution in system.solutions
    }


def test_an_asymptotic_condition_is_refused():
    with pytest.raises(tfsym.TfsymError, match="no asymptotic condition"):
        tfsym.collocate("y'' = y", 2, given="y(0) ~ x, y(1)=1")


def test_a_system_refuses_a_negative_factor_only_where_splitting_it_off_changes_the_equation():
    given = "u(-2)=1, u(-1)=0, v(-2)=0, v(-1)=0"
    found = tfsym.collocate("u'' = v log(x^2); v'' = u", 6, given=given, digits=8)
    converged = tfsym.chebyshev("u'' = v log(x^2); v'' = u", given=given, guess=found, digits=8)
    assert found(-1.5)["u"] == pytest.approx(converged(-1.5)["u"], rel=1e-6)
    assert [series.problem.equation.dependent for series in found.functions.values()] == ["u", "v"]
    for coefficient in ("sqrt(x^2)", "log(x^2)^2"):
        with pytest.raises(tfsym.TfsymError, match="negative factor"):
            tfsym.collocate(f"u'' = v {coefficient}; v'' = u", 2, given=given)


def test_a_condition_of_high_degree_does_not_ask_for_paths_without_end():
    found = tfsym.collocate("p' = 3q; q' = -p/3", 9, given="p(100)=0, p(101)^3=8", digits=10)
    assert found.count == 3 and found(100.5)["p"] == pytest.approx(2 * math.sin(0.5) / math.sin(1), rel=1e-8)
    with pytest.raises(tfsym.TfsymError, match="more solutions than the limit"):
        tfsym.collocate("p' = pi q; q' = -p", 9, given="p(0)=0, p(1)^3=8")
