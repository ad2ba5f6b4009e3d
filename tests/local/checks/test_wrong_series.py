"""The numerical check stops a series that has been made wrong, and lets a right one through."""

from dataclasses import replace

import pytest
from support import refusal, run

import tfsym
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.table.functions import TABLE
from tfsym.errors import CheckError
from tfsym.local.checks.results import claim_of, obstacle
from tfsym.local.terms import RawTerm
from tfsym.series.compositions import Power

RIGHT = [
    ("tan(sin(x)) - sin(tan(x))", {}),
    ("exp(x)", {"terms": 300}),
    ("exp(1e30 x)/(1 - x)", {}),
    ("exp(1e-30 x)", {}),
    ("besselk(0, x)", {}),
    ("x^(1/100)/(1 + x^(1/100))", {}),
    ("gamma(x)", {"at": "oo"}),
    ("besselj(n, x)", {"at": "oo"}),
    ("tanh(x)", {"at": "-oo", "sectors": 3}),
    ("LambertW(x)", {"at": "oo"}),
    ("sqrt(1 + x)", {"at": -1, "variable": "-1 - x"}),
    ("y exp(y) = x", {"start": "x"}),
    ("y'' + 2y'/x + y^n = 0", {"given": "y(0)=1, y'(0)=0"}),
    ("y'' + sin(y) = 0", {"given": "y(0)=0, y'(0)=1", "terms": 120}),
    ("u'' = 6u^2 + x", {"at": "p", "start": "p^-2/s^2"}),
    ("y'' = x y", {"given": "y(oo)=0"}),
    ("y'' = 6y^2 - 6x", {"at": "oo", "start": "sqrt(x)", "sectors": 1}),
    ("atom", {"case": "infinity"}),
    ("u' = a u - u v; v' = u v - v", {"given": "u(0)=2, v(0)=1"}),
]


def with_part(claim, place, part):
    parts = [part if k == place else old for k, old in enumerate(claim.functions[0])]
    return claim._replace(functions=[parts, *claim.functions[1:]])


@pytest.mark.parametrize(("problem", "options"), RIGHT)
def test_a_wrong_last_coefficient_is_stopped(problem, options):
    series = tfsym.expand(problem, **options)
    claim = claim_of(series)
    assert obstacle(claim) is None and "not checked" not in series.text()
    place, part = [(k, part) for k, part in enumerate(claim.functions[0]) if part.terms][-1]
    *kept, last = part.terms
    if "C1" in str(last.coefficient) and not place:  # a free constant may have any value
        *kept, last = kept
    wrong = [term._replace(coefficient=term.coefficient * 2) if term is last else term for term in part.terms]
    with pytest.raises(CheckError, match="failed its numerical check"):
        obstacle(with_part(claim, place, part._replace(terms=wrong)))


def test_a_small_error_a_missing_logarithm_and_a_false_ending_are_stopped():
    claim = claim_of(tfsym.expand("exp(x) + x^3 log(x)", terms=3))
    part = claim.functions[0][0]
    nudged = part.terms[-1]._replace(coefficient=part.terms[-1].coefficient * (1 + ONE / 10**5))
    for wrong in (
        part._replace(terms=[*part.terms[:-1], nudged]),
        part._replace(remainder=RawTerm(Constant(3), 0, ONE)),
        part._replace(remainder=None),
    ):
        with pytest.raises(CheckError, match="differs from the formula"):
            obstacle(with_part(claim, 0, wrong))


@pytest.mark.parametrize(("at", "order"), [(0, 1), ("oo", -2)])
def test_an_o_term_above_the_last_term_is_stopped(at, order):
    claim = claim_of(tfsym.expand("1/(1 - x)", at=at, terms=3))
    with pytest.raises(CheckError, match="O term is larger"):
        obstacle(with_part(claim, 0, claim.functions[0][0]._replace(remainder=RawTerm(Constant(order), 0, ONE))))


@pytest.mark.parametrize("hidden", ["x^170", "exp(-1/x)", "1e-200 x"])
def test_an_ending_that_drops_a_tiny_term_is_stopped(hidden):
    claim = claim_of(tfsym.expand("1 + x^2"))
    with pytest.raises(CheckError, match="differs from the formula"):
        obstacle(claim._replace(equation=tfsym.expand(f"1 + x^2 + {hidden}").equation))


@pytest.mark.parametrize(
    ("equation", "found", "asked"),
    [
        ("y' = y", "y(0)=1", "y(0)=1.0000001"),
        ("y'' = -y", "y(2)=0, y'(2)=1", "y(2)=0, y'(2)=2"),
        ("y' = 1/x^2", "y(oo)=1", "y(oo)=0"),
    ],
)
def test_a_condition_that_is_not_met_is_stopped(equation, found, asked):
    claim, other = (claim_of(tfsym.expand(equation, given=given)) for given in (found, asked))
    with pytest.raises(CheckError, match="does not meet the condition on y"):
        obstacle(claim._replace(conditions=other.conditions))


def test_modes_that_do_not_die_away_meet_no_condition():
    claim = claim_of(tfsym.expand("y'' + y = 0", at="oo")[0])
    with pytest.raises(CheckError, match=r"condition on y\(oo\)"):
        obstacle(claim._replace(conditions=claim_of(tfsym.expand("y' = -y", given="y(oo)=0")).conditions))


def test_parameters_take_every_sign_that_the_assumptions_allow():
    claim = claim_of(tfsym.expand("abs(a + x)"))
    with pytest.raises(CheckError, match="at a = -"):
        obstacle(claim._replace(assumptions=()))


def test_a_fault_in_the_engine_is_a_refusal_in_every_verb(monkeypatch):
    right = Power.coefficient_at
    monkeypatch.setattr(Power, "coefficient_at", lambda self, exponent: right(self, exponent) * 2)
    for words in (["expand", "1/(1 - x)"], ["pade", "sqrt(1 + x)", "--degrees", "2,2"]):
        assert "failed its numerical check" in refusal(*words)


def test_a_check_that_cannot_be_made_is_a_note(monkeypatch):
    monkeypatch.setitem(TABLE, "erf", replace(TABLE["erf"], ball=lambda z: z * float("nan")))
    status, output, _ = run("expand", "erf(x)", "--terms", 2)
    assert status == 0 and "2*x/sqrt(pi)" in output and "Note: it was not checked numerically" in output
    with pytest.warns(tfsym.TfsymWarning, match="not checked"):
        tfsym.pade("erf(x)", (1, 2))


@pytest.mark.parametrize("equation", ["y'' + 10^-400 y'/x + y = 0", "x^2 y'' + (1 + 10^-20) x y' + y = 0"])
def test_a_very_slow_decay_meets_its_condition(equation):
    series = tfsym.expand(equation, given="y(oo)=0", terms=2)
    assert len(series.free) == 2 and "not checked" not in series.text()


def test_a_point_too_near_for_flint_is_left_for_a_farther_one():
    series = tfsym.expand("hyper([], [4/3], log(a x)) - loggamma(1 + a (x^2 + sqrt(-1) x^3))", terms=2)
    assert series.sectors and "not checked" not in series.text()


def test_a_series_is_shown_though_the_logarithms_of_its_o_term_cancel_at_a_test_point():
    series = tfsym.expand("atom", case="pole", terms=30)
    assert series.unchecked is None
    assert series.verify()
