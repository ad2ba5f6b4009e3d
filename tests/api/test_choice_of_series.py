"""Which series a verb takes when an equation has several behaviours, and the approximants of sectors."""

import pickle

import mpmath
import pytest
import sympy
from support import refusal, run_json

import tfsym

x = sympy.Symbol("x")
EULER = "x^2 y' + y = x"
EULER_SERIES = [0, 1, -1, 2, -6, 24, -120]
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")


def test_the_power_law_is_taken_beside_an_exponential_behaviour():
    assert len(tfsym.expand(EULER)) == 2
    assert tfsym.pade(EULER, (2, 2)).to_sympy() == (3 * x**2 + x) / (2 * x**2 + 4 * x + 1)
    assert tfsym.pade(tfsym.expand(EULER), (2, 2)).to_sympy() == tfsym.pade(EULER_SERIES, (2, 2)).to_sympy()
    assert (
        tfsym.shafer(EULER, (1, 1, 1)).equation().lhs.subs("y", "f") == tfsym.shafer(EULER_SERIES, K=1).equation().lhs
    )
    assert run_json("hankel", EULER + " + a x^2", "-D", 2, "--exact")
    assert float(run_json("expand", EULER, "--terms", 3, "--x", "0.1")["table"][0]["u"]) == 0.092
    assert tfsym.expand(EULER).plot().get_lines()


def test_the_power_law_is_taken_beside_other_scales():
    assert tfsym.pade("y' = y^2 - y", (0, 0), at="oo").to_sympy() == 1
    assert tfsym.pade("x y' = y^2 - y^3", (0, 0), at="oo", values={"C1": 0}).to_sympy() == 1


def test_two_power_laws_still_need_a_choice():
    assert "choose one" in refusal("pade", "y'' = y", "--degrees", "1,1")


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
        assert value == pytest.approx(mpmath.erfc(4), rel=1e-8)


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


def test_hankel_takes_a_sector():
    sector = tfsym.expand("y'' = (x^2 - E) y", at="oo", values={"C1": 1})[0].sectors[0]
    assert tfsym.hankel_determinant(sector, 2).to_sympy().subs("E", 5) == 0


def test_an_assumption_on_the_variable_chooses_the_side_of_a_solution():
    found = tfsym.expand("y'' = abs(x)", given="y(0)=0, y'(0)=2", assume="x < 0")
    assert "it holds for x < 0" in str(found)
    assert "y = -2*s + s^3/6" in str(found)


def test_an_approximant_keeps_the_sign_of_a_symbol():
    a = sympy.Symbol("a", negative=True)
    assert tfsym.pade(sympy.sqrt(a**2 + x), (1, 1)).to_sympy().subs(x, 0) == -a


@pytest.mark.parametrize(
    ("equation", "given", "opening"),
    [
        ("y' = 1/(x log(x)^2)", "y(oo)=0", "y = -1/s\nas x -> oo, where s = log(x)"),
        ("x y' = y/log(x)^2", "y(0)=2", "y = 2 + 2/s + 1/s^2"),  # 2 exp(-1/log x)
    ],
)
def test_a_limit_that_is_reached_as_a_power_of_a_logarithm(equation, given, opening):
    assert str(tfsym.expand(equation, given=given)).startswith(opening)


def test_the_signs_that_one_behaviour_needs_do_not_bind_another():
    taylor, parabola = tfsym.expand("y' = a sqrt(y) + b x", terms=3)
    assert taylor.subs({"a": -1, "b": -1, "C1": 1}).to_sympy() == 1 - x - x**2 / 4
    with pytest.raises(tfsym.TfsymError, match="assumes"):
        parabola.subs({"a": -3, "b": -1})  # x^2/4 solves it only with the other root
