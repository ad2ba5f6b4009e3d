"""Equations with abs, sign or the root of a square, whose solutions may need a negative coefficient."""

import random

import pytest
import sympy as sp

import tfsym

x, C1 = sp.symbols("x C1")


def formula(series):
    found = sp.sympify(series.to_sympy())
    return found.subs({symbol: sp.Symbol(symbol.name) for symbol in found.free_symbols})


@pytest.mark.parametrize(
    ("equation", "given", "expected"),
    [
        ("y'' = -y - sign(y')/2", "y(0) = 2, y'(0) = 0", 2 - 3 * x**2 / 4),  # Coulomb friction
        ("y' + abs(y')/2 = -1", "y(0) = 0", -2 * x),
        ("(x^2 abs(y') y')' + x^2 y^2 = 0", "y(0) = 1, y'(0) = 0", 1 - 2 * sp.sqrt(3 * x**2) * sp.sqrt(x) / 9),
        ("y' = y + abs(y)/2", "y'(0) = -1", -2 - x),
        ("y'' = y + y' abs(y')", "y(0) = 2, y''(0) = 1", 2 - x),
        ("y' = 1 + abs(y - 2) + y", "y(0) + y'(0) = 0", 3 * x - 3),
        ("y' = sign(y) + x", "y'(0) = -1", -C1 - x),
    ],
)
def test_a_negative_coefficient_meets_the_conditions(equation, given, expected):
    found = formula(tfsym.expand(equation, given=given, terms=2))
    assert sp.simplify((found - expected).subs(x, sp.Symbol("x", positive=True))) == 0


@pytest.mark.parametrize(
    ("equation", "at", "expected"),
    [
        ("abs(y - 1) - abs(y) = x", 0, (1 - x) / 2),
        ("x y' = -abs(y)", 0, -C1 * x),
        ("y' = -sqrt(abs(y))", 0, -(x**2) / 4),
        ("y'' = -1 - y' abs(y')", "oo", C1 - x),  # terminal velocity
        ("x^2 y'' = abs(x y')", "oo", C1 * x**2 + sp.Symbol("C2")),
    ],
)
def test_every_case_of_the_sign_is_listed(equation, at, expected):
    assert expected in [formula(series) for series in tfsym.expand(equation, at=at, terms=2)]


def test_a_second_value_that_meets_the_conditions_is_named():
    assert "y may also be -1" in tfsym.expand("y' = abs(y)", given="y'(0) = 1").text()


def test_an_approximant_takes_the_positive_case():
    assert tfsym.pade("x y' = -abs(y)", (0, 1)).json() == tfsym.pade("x y' = -abs(y)", (0, 1), start="C1/x").json()


@pytest.mark.parametrize("seed", range(12))
def test_two_masses_with_friction_start_as_newtons_law_says(seed):
    draw = random.Random(seed)
    u, v = (draw.choice([-1, 1]) * size for size in draw.sample([2, 5, 11], 2))
    system = "u'' = -u - sign(u' - v')/4; v'' = u - 2v + sign(u' - v')/4 - sign(v')/3"
    found = tfsym.expand(system, given=f"u(0) = {u}, v(0) = {v}, u'(0) = 0, v'(0) = 0", terms=2)
    first, second = (formula(found[name]).diff(x, 2) for name in "uv")
    assert first == -u - sp.sign(first - second) / 4
    assert second == u - 2 * v + sp.sign(first - second) / 4 - sp.sign(second) / 3
