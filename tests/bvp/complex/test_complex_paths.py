"""Values at complex points."""

import mpmath
import pytest
from mpmath import mpc
from support import assert_rounds, refusal, run_json

import tfsym

pytestmark = pytest.mark.filterwarnings("ignore::tfsym.TfsymWarning")
TANGENT = "solve", "y' = 1 + y^2", "--given", "y(0)=0", "--digits", 8


def test_a_path_leads_round_a_pole_and_its_corners_are_the_table():
    table = run_json(*TANGENT, "--path", "1i, 2+1i, 2")["table"]
    assert [row["x"] for row in table] == [{"re": "0", "im": "1"}, {"re": "2", "im": "1"}, "2"]
    assert_rounds(table[1]["u"]["im"], mpmath.tan(mpc(2, 1)).imag, 8)
    assert_rounds(table[2]["u"], mpmath.tan(2), 8)


def test_a_path_through_a_pole_names_the_place():
    assert "singularity at x = 1.570796" in refusal(*TANGENT, "--path", "2")


def test_a_loop_round_a_branch_point_changes_the_sheet():
    root = tfsym.solve("y' = y/(2x)", given="y(1)=1", digits=8)
    assert str(root(4, path="i, -1, -i")) == "-2.0000000"
    assert str(root(-4, path="-i")) == "-2.0000000*I"


def test_a_singular_start_is_left_on_the_principal_side():
    power = tfsym.solve("x y' = y/3", given="y(0) ~ x^(1/3)", digits=8)
    for x in (-1 + 1j, -1 - 1j):
        assert abs(complex(power(x)) - x ** (1 / 3)) < 1e-8


def test_a_boundary_value_problem_is_continued_with_its_unknown():
    mode = tfsym.solve("y'' + E y = 0", given="y(0)=0, y(pi)=0", nodes=1, digits=8)
    assert abs(mode("4 + 1i") / (mpmath.sin(mpc(8, 2)) / 2) - 1) < 1e-8


def test_digits_that_cancel_along_the_path_are_made_good():
    decaying = tfsym.solve("y'' = y", given="y(0)=1, y'(0)=-1", digits=8)
    assert abs(decaying("30 + 1i") / mpmath.exp(-mpc(30, 1)) - 1) < 1e-8


def test_an_equation_that_is_not_analytic_is_refused():
    assert "not analytic" in refusal("solve", "y' = abs(y)", "--given", "y(0)=1", "--x", "1i")
