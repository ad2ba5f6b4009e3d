"""Seeded random equations. The residual is checked twice: by verify(), and numerically through SymPy."""

import random

import mpmath
import pytest
import sympy

import tfsym

PIECES = [
    "y^2", "y y'", "x y", "sqrt(y)", "y^(3/2)/sqrt(x)", "exp(-y)", "sin(y)", "cos(x y)", "log(y)", "y'/(1 + y^2)",
    "sinh(x) y", "cosh(y - 1)", "y^n", "x^(1/3)", "a y'^2", "y log(x)", "1/(y + x)",
]  # fmt: skip
SINGULAR_PIECES = ["x y", "y'", "x^2", "y'/x", "exp(x) y", "sin(x)", "a", "y^(1/2)"]
VALUES = {"a": sympy.Rational(3, 7), "n": sympy.Rational(5, 3), "C1": sympy.Rational(2, 5), "C2": 1, "p": 2}


def random_sum(rng, pieces, count):
    return " + ".join(
        f"({rng.choice([-3, -2, -1, 1, 2, 3])}/{rng.randint(1, 3)}) {piece}" for piece in rng.sample(pieces, count)
    )


def random_series(seed):
    rng = random.Random(seed)
    if seed % 3:
        equation = f"y'' + {rng.randint(0, 2)} y'/x = {random_sum(rng, PIECES, 3)}"
        return tfsym.expand(equation, given=f"y(0) = {rng.randint(1, 3)}", terms=6)
    equation = f"y'' = {rng.randint(1, 6)} y^{rng.choice(['2', '3', '(5/2)'])} + {random_sum(rng, SINGULAR_PIECES, 2)}"
    return tfsym.expand(equation, at="p", variable="p - x", terms=7)[0]


def measured_order(series):
    """Return the slope of log |residual| against log s, far down."""
    values = {sympy.Symbol(name): value for name, value in VALUES.items()}
    x = sympy.Symbol("x")
    equation = series.equation.to_sympy()
    residual = (equation.lhs - equation.rhs).subs(sympy.Function("y")(x), series.to_sympy().subs(values)).doit()
    position = series.equation.expression(series.chart.position).subs(values)
    function = sympy.lambdify(x, residual.subs(values), "mpmath")
    with mpmath.workdps(2500):
        near, nearer = (function(mpmath.mpf(position.subs(x, sympy.Rational(1, 10**k)).n(2500))) for k in (120, 180))
        return float(mpmath.log10(abs(near / nearer))) / 60


@pytest.mark.parametrize("seed", range(36))
def test_residual_has_the_promised_order(seed):
    series = random_series(seed)
    check = series.verify()
    assert check.ok
    if seed < 15:
        assert measured_order(series) == pytest.approx(float(check.order), abs=0.03)
