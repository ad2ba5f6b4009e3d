"""A series holds on one side of its point or on both, and a value is computed for its side."""

import pytest
import sympy
from support import refusal, run, run_json

import tfsym


@pytest.mark.parametrize(
    "words, key, expected",
    [
        (["expand", "y' = sqrt(1-x)", "--given", "y(1)=0", "--x", 0.9], "u", "-0.021081851"),
        (["expand", "y' = log(1-x)", "--given", "y(1)=0", "--x", 0.9], "u", "0.33025851"),
        (["pade", "sqrt(1-x^2)", "--at", 1, "--degrees", "2,2", "--x", 0.9], "value", "0.43588989"),
        (["expand", "y' = 2x y", "--given", "y(0)=1", "--variable", "x^2", "--x", -0.1], "du", "-0.20201003"),
        (["expand", "y' = y", "--given", "y(0)=1", "--variable", "x^2", "--x", -0.01], "u", "0.99004983"),
        (["expand", "y' = -1/(2y)", "--at", 1, "--start", "sqrt(1-x)", "--x", 0.75], "u", "0.50000000"),
        (["expand", "y' = y/x^2", "--at", "-oo", "--variable", "1/x^2", "--start", 1, "--x", -50], "u", "1.0202013"),
        (["expand", "y' = y/x^2", "--at", "-oo", "--variable", "1/x", "--start", 1, "--x", -50], "u", "1.0202013"),
    ],
)
def test_a_value_is_computed_for_its_own_side(words, key, expected):
    assert run_json(*words, "--digits", 8)["table"][0][key] == expected


def test_a_series_names_its_side_only_where_that_matters():
    assert run_json("expand", "y' = sqrt(1-x)", "--given", "y(1)=0")["expansions"][0]["side"] == "x > 1"
    assert "it holds for x < 1" in run("expand", "y' = sqrt(x-1)", "--given", "y(1)=0", "--variable", "1-x")[1]
    assert run_json("expand", "y' = sqrt(1-x)", "--given", "y(0)=0")["expansions"][0]["side"] is None
    assert run_json("expand", "y' = 2x y", "--given", "y(0)=1", "--variable", "x^2")["expansions"][0]["side"] is None


def test_a_side_with_no_such_solution_is_refused():
    assert "holds for x > 0" in refusal("expand", "y' = 2 sqrt(y)", "--start", "x^2", "--x", -1)


def test_a_base_that_leaves_the_cut_downwards_takes_the_lower_value():
    series = tfsym.expand("y' = sqrt(-1 - sqrt(-1) x)", given="y(0)=0")
    assert series.terms[0].coefficient == -sympy.I and series.verify()


def test_an_assumption_on_the_variable_chooses_the_side_of_a_solution():
    found = tfsym.expand("y'' = abs(x)", given="y(0)=0, y'(0)=2", assume="x < 0")
    assert "it holds for x < 0" in str(found)
    assert "y = -2*s + s^3/6" in str(found)
