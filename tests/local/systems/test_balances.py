"""The balances of systems, degenerate ones included, and exponents in algebraic fields."""

import pytest
import sympy

import tfsym

x, p, C1 = sympy.symbols("x p C1")
AT_A_POLE = {"at": "p", "variable": "x - p"}


def test_halphen():
    halphen = "u' = v w - u v - u w; v' = w u - v w - v u; w' = u v - w u - w v"
    poles = [member for member in tfsym.expand(halphen, terms=2, **AT_A_POLE) if member.is_exact]
    s = x - p
    assert len(poles) == 4 and all(member.verify() for member in poles)
    assert {(1 / s,) * 3, (C1 / s**2 + 1 / s, 1 / s, 1 / s)} <= {tuple(member.to_sympy()) for member in poles}
    assert "the resonances are -1, -1, -1" in poles[0].notes[-1]


def test_an_exponent_that_a_coefficient_fixes():
    found = tfsym.expand("u' = u (1 - 2u - v); v' = v (1 - u - 3v)", terms=3, **AT_A_POLE)
    openings = {tuple(function.terms[0].exponent for function in member.functions.values()) for member in found}
    assert openings == {(-1, -1), (0, 0), (sympy.Rational(-1, 3), -1), (-1, sympy.Rational(-1, 2))}
    assert all(member.verify() for member in found)


def test_both_branches_of_an_integrable_henon_heiles_system():
    found = tfsym.expand("u'' = -u - 2 u v; v'' = -v - u^2 - 6 v^2", terms=1, **AT_A_POLE)
    assert any("the resonances are -1, 0, 3, 6; their conditions hold" in member.notes for member in found)


def test_the_taylor_series_is_taken_beside_a_degenerate_balance():
    assert len(tfsym.expand("u' = u v; v' = v^2")) == 2
    assert tfsym.pade("u' = u v; v' = v^2", (0, 1), function="v", values={"C1": 1, "C2": 1}).to_sympy() == 1 / (1 - x)


@pytest.mark.parametrize(
    "rates", [("1 - 2*I", "2 + I"), ("1 + sqrt(2)", "3 + sqrt(3)"), ("1 + I", "2 - 3*I", "sqrt(5)")]
)
def test_exponents_in_a_field_bring_no_logarithm(rates):
    names = "uvw"[: len(rates)]
    rows = [
        f"x {name}' = ({rate.replace('I', 'sqrt(-1)')}) {name} + {names[k - 1]}^2"
        for k, (name, rate) in enumerate(zip(names, rates))
    ]
    series = tfsym.expand(rows, start=", ".join(f"{name} = 0" for name in names), terms=4)
    assert "log" not in series.text() and series.verify()
    assert set(series.resonances) == set(map(sympy.sympify, rates))


@pytest.mark.parametrize(("rate", "has_logarithm"), [(1, True), (2, False), (1 + sympy.I, False)])
def test_mixing_the_functions_keeps_the_painleve_verdict(rate, has_logarithm):
    """a' = -a^2 and b' = rate a b + 1 have a = 1/s, and b = s log(s) at the rate 1."""
    u, v = sympy.symbols("u v")
    mixing = sympy.Matrix([[1, sympy.I], [-1, 1]])
    a, b = mixing * sympy.Matrix([u, v])
    rates = (mixing.inv() * sympy.Matrix([-(a**2), rate * a * b + 1])).expand()
    rows = [f"{name}' = {row}".replace("I", "sqrt(-1)") for name, row in zip("uv", rates)]
    pole = tfsym.expand(rows, terms=2, **AT_A_POLE)[0]
    assert set(pole.resonances) == {-1, rate + 1} and ("logarithm" in pole.notes[-1]) == has_logarithm


@pytest.mark.parametrize(
    ("system", "given", "exponent"),
    [
        ("x u'' + u'/2 = u v; v' = u", "u(0)=1, v(0)=0", "1/2"),
        ("x^2 u'' + 3x u'/2 = v; v' = -v", "u(oo)=0, v(oo)=0", "-1/2"),
        ("u' = v; v' = u^(3/2)/sqrt(x)", "u(oo)=0", "(1 - sqrt(73))/2"),
    ],
)
def test_a_mode_between_whole_powers(system, given, exponent):
    found = tfsym.expand(system, given=given, terms=2)
    assert found.free == ("C1",) and sympy.sympify(exponent) in [term.exponent for term in found["u"].terms]


def test_limits_that_a_balance_meets():
    system = "u' = v; v' = -v - (u - 1)^3"
    start = tfsym.expand(system, given="u(oo)=1, v(oo)=0", terms=1).notes[-1].partition("; or ")[2]
    assert tfsym.expand(system, at="oo", start=start, terms=2)["u"].to_sympy() == 1 + 1 / sympy.sqrt(2 * x)
    assert tfsym.expand("u' = 1/u; v' = u", given="u(0)=0, v(0)=0")[0]["u"].to_sympy() ** 2 == 2 * x


def test_a_balance_in_whole_powers_where_a_divisor_is_zero():
    found = tfsym.expand("u' = v; v' = v^2/u + 1", terms=1, **AT_A_POLE)
    assert (-((x - p) ** 2) / 2, p - x) in [tuple(member.to_sympy()) for member in found]


def test_the_painleve_verdict_rests_on_the_leading_terms():
    start = "u = 1/s^2 - p^2 s^2/10, v = -2/s^3 - p^2 s/5"
    longer = tfsym.expand("u' = v; v' = 6u^2 + x^2", start=start, terms=2, **AT_A_POLE)
    assert longer.notes == ("the resonances are -1, 6; a logarithm enters, so a condition fails",)
    assert "branch point" in tfsym.expand("u' = u^2; v' = u v/2", terms=1, **AT_A_POLE)[1].notes[-1]


@pytest.mark.parametrize(
    ("system", "solution"),
    [
        ("u' = u^2 - v^2; v' = 2 u v", (-1 / (x - p), 0)),
        ("P' = (P^2 - Q)/12; Q' = (P Q - R)/3; R' = (P R - Q^2)/2", (-12 / (x - p), 0, 0)),  # Ramanujan's
    ],
)
def test_a_pole_in_an_invariant_subspace(system, solution):
    assert tuple(tfsym.expand(system, terms=2, **AT_A_POLE)[-1].to_sympy()) == solution
