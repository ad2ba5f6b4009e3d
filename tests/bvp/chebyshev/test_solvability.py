"""Features between the collocation points, and problems with no solution or with many."""

import math

import pytest
from support import refusal, run, run_json

import tfsym

ENDS = "y(0)=0, y(1)=0"
NO_EIGENVALUE = ("u'' = lam u", "--given", "u(-1)=0, u'(-1)=0", "--interval", "-1,1", "--unknown", "lam")


def test_a_spike_between_the_points_is_resolved():
    found = tfsym.chebyshev("y'' = 1 + 100 exp(-10000 (x-0.37)^2)", given=ENDS, digits=6)
    assert abs(found(0.5) - (-1 / 8 - math.sqrt(math.pi) * 0.37 / 2)) < 1e-6


@pytest.mark.parametrize(
    "words",
    [
        ["y'' = 1 + 10^6 exp(-10^12 (x-0.37)^2)"],
        ["y'' = 1 + 10^6/cosh(10^6 (x-0.37))^2"],
        ["y'' = 1 + 1000 exp(-1000000 (x-0.37)^2)", "-N", 20],
        ["y'' + (lam + 10^8 exp(-10^12 (x-0.37)^2)) y = 0", "--unknown", "lam"],
    ],
)
def test_a_feature_that_no_grid_resolves_is_refused(words):
    message = refusal("chebyshev", *words, "--given", ENDS, "--digits", 6)
    assert "varies too fast near x = 0.3" in message


def test_no_eigenvalue():
    assert "has no eigenvalue" in refusal("chebyshev", *NO_EIGENVALUE)
    words = ("collocate", *NO_EIGENVALUE, "-N", 2)
    assert run_json(*words)["physical"] is None
    assert "has no eigenvalue" in run(*words)[1]
    assert "has no eigenvalue" in run(*words, "--format", "csv")[2]


@pytest.mark.parametrize(
    ("equation", "given", "verdict"),
    [
        ("u'' + u = 0", "u(0)=0, u(2pi)=0", "has a family of solutions"),
        ("u'' + u = 1", "u(0)=0, u(2pi)=0", "has a family of solutions"),
        ("u'' + u = 0", "u(0)=u(2pi), u'(0)=u'(2pi)", "has a family of solutions"),
        ("u'' + u = 1", "u(0)=0, u(pi)=0", "has no solution:"),
        ("u'' = x", "u'(0)=0, u'(1)=0", "has no solution:"),
    ],
)
def test_a_singular_linear_problem(equation, given, verdict):
    assert verdict in refusal("chebyshev", equation, "--given", given)


def test_a_nearly_singular_problem_is_solved():
    found = tfsym.chebyshev("u'' + u = 0", given="u(0)=0, u(pi - 10^-20)=1", digits=10)
    assert abs(found.derivative()(0) / 1e20 - 1) < 1e-9


def test_a_family_with_an_unknown_load():
    words = ("y'' + y = p", "--given", "y(0)=0, y(2pi)=0, y(pi)=1", "--unknown", "p")
    assert "has a family of solutions" in refusal("chebyshev", *words)
