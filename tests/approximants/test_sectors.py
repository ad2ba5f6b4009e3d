"""The approximant of a sector keeps its exponential."""

import pickle

import mpmath
import pytest
import sympy
from support import refusal, run_json

import tfsym

x = sympy.Symbol("x")
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")


def test_an_approximant_of_a_sector_keeps_its_exponential():
    table = run_json("pade", "erfc(x)", "--at", "oo", "--sector", 1, "--degrees", "1,1", "--x", 3)
    assert float(table["table"][0]["value"]) == pytest.approx(mpmath.erfc(3), rel=1e-3)
    assert table["exponential"] == "-x**2"


@pytest.mark.parametrize(("method", "degrees"), [(tfsym.pade, (6, 6)), (tfsym.shafer, (3, 3, 3))])
def test_every_form_of_it_has_the_exponential(method, degrees):
    approximant = pickle.loads(pickle.dumps(method(tfsym.expand("airyai(x)", at="oo").sectors[0], degrees)))
    assert approximant(4) == pytest.approx(mpmath.airyai(4), rel=1e-8)
    assert approximant.derivative()(4) == pytest.approx(mpmath.airyai(4, 1), rel=1e-8)
    assert float(approximant.to_sympy().evalf(30, subs={x: 4})) == pytest.approx(mpmath.airyai(4), rel=1e-8)
    assert "exp(-2*x^(3/2)/3)" in approximant.text() and r"\exp" in approximant.latex()
    ends = [line.get_ydata()[-1] for line in approximant.plot(interval=(3, 4)).get_lines()]
    assert pytest.approx(float(mpmath.airyai(4)), rel=1e-5) in ends


def test_a_parameter_in_the_exponential():
    sector = tfsym.expand("erfc(a x)", at="oo", assume="a > 0").sectors[0]
    for value in (tfsym.pade(sector, (5, 5))(2, values={"a": 2}), tfsym.pade(sector, (5, 5), values={"a": 2})(2)):
        assert value == pytest.approx(mpmath.erfc(4), rel=1e-8, abs=0)


def test_a_sector_says_when_it_is_not_the_whole_function():
    whole, part = (tfsym.pade(tfsym.expand(f, at="oo").sectors[0], (1, 1)).text() for f in ("erfc(x)", "erf(x)"))
    assert "one sector alone" in part and "one sector alone" not in whole


def test_values_that_remove_an_earlier_sector():
    growing = tfsym.expand("y'' = y", at="oo")[0].sectors[1]
    assert tfsym.pade(growing, (0, 0), values={"C1": 0, "C2": 3}).to_sympy() == 3 * sympy.exp(x)


def test_a_sector_of_a_system():
    words = ("pade", "u' = v; v' = x u", "--at", "oo", "--sector", 1, "--degrees", "4,4")
    value = run_json(*words, "--function", "u", "--set", "C1=1", "--x", 4)["table"][0]["value"]
    assert float(value) == pytest.approx(2 * mpmath.sqrt(mpmath.pi) * mpmath.airyai(4), rel=1e-7)
    assert "--function" in refusal(*words)
    assert "no exponential sector" in refusal("pade", "exp(x)", "--sector", 1, "--degrees", "1,1")
