"""The sectors of formulas at both infinities, against SymPy's values."""

import pytest
import sympy

import tfsym

x, C1, C2 = sympy.symbols("x C1 C2")
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")


@pytest.mark.parametrize("side", ["oo", "-oo"])
@pytest.mark.parametrize(
    "formula",
    [
        "erfc(x)",
        "erf(x)",
        "besselj(0, x)",
        "besseli(2, x)",
        "tanh(x)",
        "airyai(x)",
        "airybi(x)",
        "airyaiprime(x)",
        "Ei(x)",
        "Si(x)",
        "Ci(x)",
        "log(1 + exp(x))",
        "x/(exp(x) - 1)",
        "sqrt(cosh(x))",
        "gamma(abs(x))",
        "bessely(1/3, x^2)",
        "besselk(1, x^2)",
        "gamma(x^2 + 1/2)/gamma(x^2)",
        "airybiprime(x)",
    ],
)
def test_formulas(formula, side):
    series, point = tfsym.expand(formula, at=side, terms=26), 30 if side == "oo" else -30
    expected = complex(sympy.sympify(formula).subs(x, point).evalf(30))
    assert complex(series(point)) == pytest.approx(expected, rel=1e-11, abs=0) and series.verify()
