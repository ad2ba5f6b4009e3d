"""Long rational series: the dense domain against the general recurrence, closed forms and the modular check."""

import math
import random
from dataclasses import replace

import pytest
import sympy
from flint import ctx

import tfsym
from tfsym.local.recurrence import coefficients as recurrence
from tfsym.local.recurrence.doubling import more_terms

CASES = [
    ("y'' = -sin(y)", {"given": "y(0)=0, y'(0)=1"}),
    ("y'' + 2y'/x + y^(3/2) = 0", {"given": "y(0)=1, y'(0)=0"}),
    ("y'' + 2y'/x + exp(y) = 0", {"given": "y(0)=0, y'(0)=0"}),
    ("atom", {"case": "origin", "values": "a=-3/2"}),
    ("magnetic", {"case": "critical", "values": "x0=1"}),
    ("y' = y^2 + x", {"at": 1, "start": "-1/s"}),
    ("y'' = 6y^2 + x", {"at": 1, "start": "1/s^2", "values": "C1=1/3"}),
    ("y'' = 6y^2 - 6x", {"at": "oo", "start": "sqrt(x)"}),
    ("y' = 2x y + log(1+x)", {"given": "y(0)=1", "variable": "x/(1+x)"}),
    ("y' = y^(1/3) + x", {"given": "y(0)=8"}),
    ("y' = 1 + x^45 y^2 + y", {"given": "y(0)=0"}),
    ("y exp(y) = x", {"start": "x"}),
    ("tanh(x + x^2)/cos(x)^2", {}),
    ("1/(sin(x) - x)", {}),
]
NOT_QUITE_RATIONAL = [
    ("magnetic", {"case": "critical"}),
    ("y' = y^2 + pi x^30", {"given": "y(0)=1"}),
    ("y' = y + x^25 log(x)", {"given": "y(0)=1"}),
    ("y' = y + x^(51/2)", {"given": "y(0)=1"}),
    ("y' = atan(y) + 1", {"given": "y(0)=0"}),
    ("erf(sin(x))", {}),
    ("besselj(1/2, x/(1-x))", {}),
    ("LambertW(x + x^2)", {}),
    ("sin(1 + x)", {}),
    ("(1 + x)^30", {}),
]


def assert_domains_agree(equation, options, monkeypatch):
    """Return how many terms the dense domain gave: with none, the general recurrence was compared with itself."""
    dense = []

    def recorded(*arguments):
        dense.extend(terms := more_terms(*arguments))
        return terms

    monkeypatch.setattr(recurrence, "more_terms", recorded)
    fast = tfsym.expand(equation, terms=55, **options).json()
    monkeypatch.setattr(recurrence, "more_terms", lambda *arguments: [])
    assert fast == tfsym.expand(equation, terms=55, **options).json()
    return len(dense)


@pytest.mark.parametrize(("equation", "options"), CASES)
def test_both_domains_give_one_series(equation, options, monkeypatch):
    assert assert_domains_agree(equation, options, monkeypatch) > 0


@pytest.mark.parametrize(("equation", "options"), NOT_QUITE_RATIONAL)
def test_the_dense_domain_spoils_no_series_that_leaves_it(equation, options, monkeypatch):
    assert_domains_agree(equation, options, monkeypatch)


@pytest.mark.parametrize("seed", range(12))
def test_random_equations(seed, monkeypatch):
    source = random.Random(seed)
    parts = ["y^2", "x y'", "sin(y)", "exp(x y)", "y y'", "sqrt(1 + y)", "sqrt(x) y", "y'^2/(2 + y)", "cosh(y)", "x^17"]
    right = " + ".join(f"({source.randint(-3, 3)}/{source.randint(1, 3)}) {part}" for part in source.sample(parts, 3))
    assert assert_domains_agree(f"y'' = x + {right}", {"given": "y(0)=0, y'(0)=1"}, monkeypatch) > 0


@pytest.mark.parametrize(("equation", "options"), CASES)
def test_a_long_series_is_checked_modulo_primes(equation, options):
    series = tfsym.expand(equation, terms=130, **options).extended(160)
    check = series.verify()
    assert check and check.method == "modulo primes" and check.order == check.promised
    terms = list(series.outcome.branch.terms)
    terms[-1] = terms[-1][0], terms[-1][1] * 2
    branch = replace(series.outcome.branch, terms=tuple(terms))
    assert not replace(series, outcome=replace(series.outcome, branch=branch)).verify()


def test_a_closed_form():
    cap, series = ctx.cap, tfsym.expand("y exp(y) = x", start="x", terms=600)
    assert series.terms[-1].coefficient == sympy.Rational((-600) ** 599, math.factorial(600))
    assert ctx.cap == cap


def test_values_go_into_a_long_series():
    symbolic = tfsym.expand("y' = y^2", given="y(0)=a", terms=120)
    assert symbolic.extended(130).subs(a=2).terms[-1].coefficient == 2**130


def test_a_long_formula_feeds_pade():
    assert tfsym.pade("sqrt(1 + x^2)/x", (30, 30))(1, digits=20) == pytest.approx(2**0.5, rel=1e-15, abs=0)
