"""The one description of a problem."""

import math

import pytest
from problems import problem_of
from support import assert_rounds

import tfsym
from tfsym.algebra.constant import Constant
from tfsym.api.reading import read_problem
from tfsym.bvp.problem import UNFOLDING
from tfsym.parse import conditions


def test_parameters_stay_named_until_they_get_values():
    named = read_problem("y'' + lam exp(y) = 0", "y(0)=0, y(L)=a", None, None)
    assert (named.unknowns, named.free_names) == (("L", "a", "lam"), ["L"])
    for length in (-2, 3):
        problem = named.subs({"L": Constant(length), "a": Constant(1)})
        assert (problem.unknowns, problem.free_names) == (("lam",), [])
        assert problem.interval == tuple(map(Constant, sorted((0, length))))
    assert named.subs({"a": Constant(1)}).subs({"lam": Constant(2)}) == named.subs(
        {"a": Constant(1), "lam": Constant(2)}
    )


def test_points_run_from_left_to_right_with_a_name_as_a_large_number():
    problem = problem_of("y'''' = y", "y(oo)=0, y(b)=1, y(pi)=1, y(-a)=0, y(3)=2")
    assert list(map(str, problem.points)) == ["-a", "3", "pi", "b", "oo"]


@pytest.mark.parametrize(
    ("equation", "given", "is_linear", "is_homogeneous"),
    [
        ("y'' + k^2 y = 0", "y(0)=0, y'(1)=k y(1)", True, True),
        ("y'' + y = x", "y(0)=0, y(1)=0", True, False),
        ("y'' + y = 0", "y(0)=0, y(1)=1", True, False),
        ("y'' + y = 0", "y(0)=0, y(1) y'(1)=0", False, False),
        (["u' = v", "v' = u v"], "u(0)=0, u(1)=0", False, False),
    ],
)
def test_linearity_counts_the_conditions(equation, given, is_linear, is_homogeneous):
    problem = problem_of(equation, given)
    assert (problem.is_linear, problem.is_homogeneous) == (is_linear, is_homogeneous)


def test_too_few_conditions_reach_to_the_singular_points():
    assert list(map(str, problem_of("(1 - x^2) y'' - 2x y' + E y = 0").with_singular_ends().points)) == ["-1", "1"]
    assert list(map(str, problem_of("x y'' + y' = x y", "y(2)=1").with_singular_ends().points)) == ["0", "2"]
    assert problem_of("x y'' + y' = x y", "y(2)=1, y'(2)=0").with_singular_ends().is_initial


def test_an_unknown_of_the_solver_comes_after_the_users():
    assert problem_of("y'' = k y", "y(0)=0, y(1)=0").unfolded().unknowns == ("k", UNFOLDING)


@pytest.mark.parametrize(
    ("equation", "interval", "cause"),
    [("y'' = y", "1,0", "smaller number"), ("y'' = y", "0,1/2", "outside"), ("y'' = log(-2) y", None, "must be real")],
)
def test_refusals(equation, interval, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        problem_of(equation, "y(0)=0, y(1)=1", interval)


@pytest.mark.parametrize("given", ["y(0)=1, y(1)=2", "y(0)=1, y(1)^2=4"])
def test_collocation_reads_each_condition_once(monkeypatch, given):
    read, original = [], conditions._condition
    monkeypatch.setattr(conditions, "_condition", lambda source, *rest: read.append(source) or original(source, *rest))
    tfsym.collocate("y'' = y", 1, given=given)
    assert len(read) == 2


def test_a_point_need_be_real_only_at_the_values_of_its_parameters():
    found = tfsym.solve("y'' = y", given="y(0)=0, y(sqrt(1 - a))=1", values="a=3/4", digits=10)
    assert_rounds(found.constants["y'(0)"], 1 / math.sinh(0.5), 10)


def test_an_end_that_is_written_in_two_ways_is_one_point():
    problem = problem_of("y'' = y", "y(atan(1/2) + atan(1/3))=1, y(2)=0", "pi/4,2")
    assert list(map(str, problem.points)) == ["pi/4", "2"]


def test_close_points_are_ordered_exactly():
    assert problem_of("y'' = y", "y(1 + 10^-45)=0, y(1)=1").interval[0] == 1
    with pytest.raises(tfsym.TfsymError, match="outside the interval"):
        problem_of("y'' = y", "y(0)=0, y(1 + 10^-45)=1", "0,1")


def test_a_results_conditions_may_be_given_again():
    first = tfsym.chebyshev("y'' = y", given="y(0)=1, y'(1)=2y(1)", digits=8)
    assert tfsym.chebyshev("y'' = y", given=first.problem.conditions, digits=8).json() == first.json()
