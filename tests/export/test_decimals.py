"""Coefficients as decimals, in every form."""

import pickle
import warnings

import mpmath
import pytest
import sympy
from support import assert_compiles, assert_rounds, needs_tex

import tfsym

BLASIUS = {"given": "f(0)=0, f'(0)=0, f''(0)=0.332057336215196", "deflate": True}


def read(text):
    return sympy.sympify(text.replace("^", "**"), rational=True)


def test_a_long_approximant_becomes_short():
    exact = tfsym.pade("f''' + f f''/2 = 0", (6, 6), **BLASIUS)
    before, short = exact.latex(), exact.decimals(20)
    assert len(short.latex()) < len(before) / 5 and exact.latex() == before
    data, rows = short.json(), short.csv().splitlines()[1:]
    for shown, true, row in zip(data["numerator"], exact.numerator, rows, strict=True):
        if true.q > 10**20:
            assert_rounds(shown, true.evalf(60), 20)
        assert row.split(",")[1] == shown and shown.lstrip("-") in short.text()
    assert pickle.loads(pickle.dumps(short)).text() == short.text()


def test_symbols_and_exponents_stay():
    series = tfsym.expand("atom", case="infinity", terms=3).decimals(5)
    assert "d*x^(1/2 - sqrt(73)/2) + 0.0043451*d^2*x^(4 - sqrt(73))" in series.text()
    last = series.json()["expansions"][0]["terms"][-1]
    assert (last["exponent"], last["coefficient"]) == ("-sqrt(73) + 4", "0.0043451*d**2")
    assert "exp(-2*x^(3/2)/3)" in tfsym.expand("airyai(x)", at="oo").decimals(5).text()
    assert "s = x - 1/3" in tfsym.expand("log(x)", at="1/3").decimals(5).text()


def test_ties_and_carries():
    listed = ["0.125", "0.375", "0.999", "1/2", "-1234", "sqrt(2)*10^-9", "1 + pi*sqrt(-1)"]
    found = tfsym.pade(listed, (6, 0)).decimals(2).json()["numerator"]
    assert found == ["0.12", "0.38", "1.0", "0.5", "-1.2e+3", "1.4e-9", {"re": "1", "im": "3.1"}]


@pytest.mark.parametrize(
    "make",
    [
        lambda: tfsym.pade("(1 + x)^a exp(b x/7)", (1, 1)),
        lambda: tfsym.pade("sqrt(pi + a x)/(a + sqrt(3))", (1, 2)),
        lambda: tfsym.expand("gamma(a + x)/(3b - x)", terms=3),
        lambda: tfsym.perturb("y'' - a^2 y = b y^2", given="y(0)=0.3, y(1)=0", small="b", order=1),
    ],
)
def test_the_text_reads_back_as_the_same_function(make):
    result = make()
    lines = result.decimals(25).text("formula").replace("\n   ", "").replace("~", "=").splitlines()
    formulas = [
        [read(side.replace("O(", "0*(").replace("P", "p").replace("Q", "q")) for side in line.split("=")]
        for line in lines
    ]
    point = {"x": sympy.Rational(1, 7), "a": sympy.Rational(5, 3), "b": sympy.Rational(2, 9)}
    shown = formulas[0][1].subs(formulas[1:]).subs(point).evalf(30)
    assert abs(shown / result.to_sympy().subs(point).evalf(30) - 1) < 1e-22


@pytest.mark.filterwarnings("error")
def test_json_of_perturb_and_collocate():
    duffing = tfsym.perturb("y'' + y + g y^3 = 0", given="y(0)=0.7, y'(0)=0", small="g")
    data, point = duffing.decimals(12).json(), {"x": 2, "g": sympy.Rational(1, 9)}
    assert "/" not in data["solution"] and data["constants"]["omega"][1]["coefficient"] == "0.18375"
    assert abs((read(data["solution"]) - duffing.to_sympy()).subs(point).evalf()) < 1e-12
    data = tfsym.collocate("y'' = y^2", 1, given="y(0)=1/3, y(1)=1", steps=True).decimals(4).json()
    assert "0.3333" in data["trial"]


def test_a_warning_only_where_rounding_spoils_the_values():
    with pytest.warns(tfsym.TfsymWarning, match="may give only about"):
        spoiled = tfsym.expand("exp(x)", terms=40).decimals(12)
    with mpmath.workdps(40):
        terms = spoiled.json()["expansions"][0]["terms"]
        value = sum(mpmath.mpf(term["coefficient"]) * (-9) ** int(term["exponent"]) for term in terms)
        assert abs(value / spoiled.exact(-9) - 1) > 1e-7
    with pytest.warns(tfsym.TfsymWarning, match="the eliminant"):
        tfsym.collocate("magnetic", 4).decimals(6)
    with warnings.catch_warnings(action="error"):
        tfsym.expand("1/(3 - x)", terms=40).decimals(12)
        tfsym.expand("atom", case="infinity").decimals(100)
        tfsym.chebyshev("y'' = y", given="y(0)=0, y(1)=1").decimals()


def test_refusals():
    with pytest.raises(tfsym.TfsymError, match="digits"):
        tfsym.expand("exp(x)").decimals(0)
    with pytest.raises(tfsym.TfsymError, match="no formula"):
        tfsym.hankel_determinant("atom", 2).decimals()


@needs_tex
@pytest.mark.filterwarnings("ignore::tfsym.TfsymWarning")
def test_latex_fits_the_page(tmp_path):
    results = [tfsym.expand("atom", terms=7), tfsym.pade("(1+x)^a exp(x/3)", (2, 2)), tfsym.expand("sqrt(x - 2)^(2/3)")]
    assert_compiles("\n".join(r.decimals(digits).latex() for r in results for digits in (5, 30, 70)), tmp_path)
