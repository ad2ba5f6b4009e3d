"""Conditions hold for every sector and mode, and coefficients may be exponentially small."""

import pickle
import random
import re

import mpmath
import pytest
import sympy
from support import refusal

import tfsym

x, a, C1, C2 = sympy.symbols("x a C1 C2")
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")


@pytest.mark.parametrize(
    ("equation", "given"),
    [
        ("y' = cos(x)", "y(oo)=0"),
        ("y' = cos(x)", "y(-oo)=1"),
        ("y' = cos(x^2)", "y(oo)=0, y'(oo)=0"),
        ("y' = cos(1/x)/x^2", "y(0)=0"),
        ("y'' + y = cos(x)/x", "y(oo)=0"),
        ("y' = exp(1/x)", "y(0)=1"),
        ("y' - y = exp(x)/x^2", "y(oo)=0"),
    ],
)
def test_a_forced_sector_that_has_no_limit(equation, given):
    assert "there is no solution" in refusal("expand", equation, "--given", given)


@pytest.mark.parametrize(
    ("equation", "given", "constants"),
    [
        ("y'' + x y = 0", "y(oo)=0", 2),
        ("y'' + x y = 0", "y(oo)=0, y'(oo)=0", 0),
        ("y'' = x y", "y'(-oo)=0", 0),
        ("y'' + y/x = 0", "y(oo)=0", 0),
        ("y'' + y/x = 0", "y'(oo)=0", 2),
        ("x^4 y'' + y = 0", "y(0)=0", 2),
        ("x^4 y'' + y = 0", "y(0)=0, y'(0)=0", 0),
        ("x^2 y'' + x y' + y = 0", "y(0)=0", 0),
        ("y'' + (1 + exp(-x)) y = 0", "y(oo)=0", 0),
        ("u' = v; v' = -x u", "u(oo)=0", 2),
        ("u' = v; v' = -x u", "u(oo)=0, v(oo)=0", 0),
        ("x u' = v; x v' = -u", "u(0)=0, v(0)=0", 0),
    ],
)
def test_the_modes_that_meet_the_conditions(equation, given, constants):
    series = pickle.loads(pickle.dumps(tfsym.expand(equation, given=given, terms=2)))
    assert len(series.free) == constants
    assert constants or (series.is_exact and not series.notes)


def test_a_parameter_that_decides_the_decay_is_stated():
    assert sympy.Gt(a, 0) in tfsym.expand("y'' + a y'/x + y = 0", given="y(oo)=0").assumptions
    assert not tfsym.expand("y'' + a y'/x + y = 0", given="y(oo)=0", assume="a < 0").free


def test_a_condition_on_a_sum_of_limits():
    assert tfsym.expand("y' = 1/x^2", given="y(oo) + y'(oo) = 1").to_sympy() == 1 - 1 / x


@pytest.mark.parametrize(
    ("equation", "options", "solution", "point"),
    [
        ("y' = exp(-x) y", {"given": "y(oo)=1"}, "exp(-exp(-x))", 6),
        ("y' = exp(x) y", {"given": "y(-oo)=1"}, "exp(exp(x))", -6),
        ("y' = exp(-x) y^2", {"given": "y(oo)=2"}, "1/(1/2 + exp(-x))", 8),
        ("y'' + 2 sech(x)^2 y = y", {"at": "oo", "start": "2 exp(-x)"}, "1/cosh(x)", 4),
        ("y'' + 2 sech(x)^2 y = y", {"given": "y(-oo)=0", "values": {"C1": 2}}, "1/cosh(x)", -4),
        ("y'' = (1 + exp(-x)) y", {"at": "oo", "start": "exp(-x)/2"}, "besseli(2, 2*exp(-x/2))", 4),
        ("y'' + 2 tanh(x) y' = 0", {"given": "y(oo)=1", "values": {"C1": -2}}, "tanh(x)", 4),
        ("y'' = exp(-x)", {"given": "y'(oo)=1", "values": {"C1": 5}}, "x + 5 + exp(-x)", 4),
        ("y'' = exp(-x)", {"at": "oo", "start": "x", "values": {"C1": 5}}, "x + 5 + exp(-x)", 4),
        ("y' = exp(-x^2) y", {"given": "y(oo)=1", "sectors": 2}, "exp(-sqrt(pi)*erfc(x)/2)", 4.5),
        ("y' = exp(-x) y^2/x", {"given": "y(oo)=1", "terms": 12}, "1/(1 - Ei(-x))", 18),
        ("y' = cos(x)/x", {"given": "y(oo)=1", "terms": 20}, "1 + Ci(x)", 40),
        ("y' = exp(-1/x) y/x^2", {"given": "y(0)=1", "sectors": 3}, "exp(exp(-1/x))", 0.125),
    ],
)
def test_exponential_coefficients(equation, options, solution, point):
    series = tfsym.expand(equation, **options)
    expected = sympy.sympify(solution).evalf(30, subs={x: point})
    assert complex(series(point)) == pytest.approx(complex(expected), rel=1e-12, abs=0) and series.verify()


def test_exponential_coefficients_hide_no_power_law():
    found = tfsym.expand("y' = -y^2 + exp(-x)", given="y(oo)=0", terms=2)
    assert [member.terms[:1] for member in found] == [(), ((-1, 0, 1),)]


def test_a_mode_beyond_all_powers_of_the_coefficient():
    series = tfsym.expand("y'' = (x + exp(-x)) y", given="y(oo)=0", terms=2)
    airy = -2 * x ** sympy.Rational(3, 2) / 3
    assert [sector.exponential for sector in series.sectors] == [airy, airy - x] and series.verify()


def test_exponential_coefficients_in_a_system():
    series = tfsym.expand("u' = exp(-x) v; v' = exp(-x) u", given="u(oo)=1, v(oo)=0")
    assert series(5)["u"] == pytest.approx(mpmath.cosh(mpmath.exp(-5)), rel=1e-15, abs=0)


def test_a_start_that_is_exponential():
    series = tfsym.expand("y'' = sin(y)", at="oo", start="4 exp(-x)")
    assert series(4) == pytest.approx(4 * mpmath.atan(mpmath.exp(-4)), rel=1e-15, abs=0)


def test_a_limit_that_other_solutions_reach_slowly_has_a_note():
    assert "1/log x" in tfsym.expand("y' = -y^2/x", given="y(oo)=0").notes[0]
    assert "oscillating" in tfsym.expand("y'' + y + y'^3 = 0", given="y(oo)=0").notes[0]


def test_a_resonant_product_that_is_larger_than_a_mode():
    series = tfsym.expand("y'' + 3y' + 2y = y^2", given="y(oo)=0")
    expected = C2 * sympy.exp(-x) + (C1 - C2**2 * x) * sympy.exp(-2 * x)
    assert sympy.expand(series.to_sympy() - expected) == 0 and series.verify()
    assert "though larger" in tfsym.expand("y'' + 41y' + 40y = y^2", given="y(oo)=0").notes[0]


@pytest.mark.parametrize("seed", range(12))
def test_generated_oscillations(seed):
    """The solutions are x^a cos(c x^b + phase), and each derivative multiplies their size by x^(b - 1)."""
    generator = random.Random(seed)
    power, rate = sympy.Rational(generator.randint(-6, 2), 4), sympy.Rational(generator.randint(1, 5), 2)
    speed, orders = generator.choice([1, 3, 50]), generator.choice([[0], [1], [0, 1]])
    weight = f"({(speed * rate) ** 2})*x^({2 * rate - 2}) + ({power * (power + rate)})/x^2"
    equation = f"y'' + ({1 - 2 * power - rate})*y'/x + ({weight})*y = 0"
    series = tfsym.expand(equation, given=[f"y{chr(39) * k}(oo)=0" for k in orders])
    assert len(series.free) == (2 if all(power + k * (rate - 1) < 0 for k in orders) else 0)


def test_a_mode_that_meets_a_condition_on_one_side_only():
    series = tfsym.expand("x^2 y' = y", given="y(0)=0", values={"C1": 1})
    assert series.json()["expansions"][0]["side"] == "x > 0"
    with pytest.raises(tfsym.TfsymError, match="hold for x > 0"):
        series(-0.1)
    assert "it holds for x > 0" in str(tfsym.expand("x^2 u' = u; v' = u", given="u(0)=0, v(0)=0"))
    assert "it holds for" not in str(tfsym.expand("x^3 y' = y", given="y(0)=0"))
    assert float(tfsym.expand("y' = -y", given="y(oo)=0", values={"C1": 1})(-1)) == pytest.approx(float(mpmath.e))


def test_the_approximant_of_a_sector_keeps_its_side():
    sector = tfsym.expand("x^2 y' = y + x^2 y + y^2", given="y(0)=0").sectors[0]
    approximant = pickle.loads(pickle.dumps(tfsym.pade(sector, (1, 1)).subs({"C1": 1})))
    assert "It holds for x > 0." in str(approximant)
    assert float(approximant(0.2)) == pytest.approx(float(mpmath.exp(-5)) * 11 / 9)
    with pytest.raises(tfsym.TfsymError, match="x > 0"):
        approximant(-0.2)


def test_a_negative_variable_keeps_the_modes_of_its_own_side():
    system = "u' = u + v^2; v' = 2v"
    assert tfsym.expand(system, given="u(-oo)=0, v(-oo)=0", variable="x")["u"].to_sympy() == C1 * sympy.exp(x)
    assert tuple(tfsym.expand(system, given="u(oo)=0, v(oo)=0", variable="-x").to_sympy()) == (0, 0)
    assert tfsym.expand("y' = -y + y^2", given="y(-oo)=0", variable="x").to_sympy() == 0


def test_a_function_with_no_condition_may_grow():
    found = tfsym.expand("u' = u; v' = -v", given="v(oo)=0")
    assert tuple(found.to_sympy()) == (C1 * sympy.exp(x), C2 * sympy.exp(-x))
    assert tuple(tfsym.expand("f' = g; g' = h; h' = -f h/2", given="g(oo)=1").to_sympy()) == (x + C1, 1, 0)
    assert tuple(tfsym.expand("u' = v; v' = 0", given="u'(-oo)=2").to_sympy()) == (2 * x + C1, 2)
    assert "may be left out" in str(tfsym.expand("x u' = -u/2; x v' = v/2", given="u(oo)=0"))
    assert "may be left out" in str(tfsym.expand("u' = v; v' = 1 - v/(2x)", given="u(0)=0"))  # u = sqrt(x) + x^2/3


def test_zero_is_not_passed_off_as_the_only_solution():
    assert "is not sought" in str(tfsym.expand("y' = -y + exp(x) y^2", given="y(oo)=0"))  # exp(-x)/(C - x)
    assert "more slowly" in str(tfsym.expand("u' = -u^3; v' = -v", given="u(oo)=0, v(oo)=0"))
    assert "more slowly" in str(tfsym.expand("u' = -u^2 + exp(-x); v' = -v", given="u(oo)=0, v(oo)=0", terms=2))
    assert "is singular" in str(tfsym.expand("y'^2 = y^2 - y^4", given="y(oo)=0"))  # sech(x - C)
    assert "1/log x" in str(tfsym.expand("y' = -y^2/x", given="y(oo)=0", sectors=1))


def test_a_system_says_what_it_leaves_out_of_its_right_side():
    series = tfsym.expand("u' = tanh(1/x); v' = u")[0].subs(C1=0, C2=0)
    assert series.notes == ("terms of the size of exp(-4/x) are left out",) and not series.is_exact
    with pytest.raises(tfsym.TfsymError, match="hold for x > 0"):
        series(-0.1)


def test_conditions_on_a_linear_system_with_an_oscillating_right_side():
    found = tfsym.expand("u' = cos(x)/x; v' = u - v", given="u(oo)=1, v(oo)=1", terms=2)
    assert float(found["u"](9)) == pytest.approx(float(1 + mpmath.sin(9) / 9 - mpmath.cos(9) / 81))
    assert pickle.loads(pickle.dumps(found)).subs(C1=0).verify()
    assert "there is no solution" in refusal("expand", "u' = cos(x); v' = -v", "--given", "u(oo)=0, v(oo)=0")
    # u = sin(x), v = 0 solves this one
    assert "unless a mode" in refusal("expand", "u' = v + cos(x); v' = sin(x) - u", "--given", "v(oo)=0")


def test_a_function_that_opens_with_a_product_of_modes():
    found = tfsym.expand("u' = -u; w' = w + u^2", given="u(oo)=0, w(oo)=0")
    assert found["w"].to_sympy() == -(C1**2) * sympy.exp(-2 * x) / 3
    with pytest.raises(tfsym.TfsymError, match="from its limit"):  # w grows as log x
        tfsym.expand("u' = v; v' = -v/x - u; w' = u^2", given="u(oo)=0, v(oo)=0, w(oo)=0", terms=1)


@pytest.mark.parametrize(
    ("equation", "assume", "stated", "modes"),
    [
        ("y'' + E y = 0", None, "E > 0", 0),
        ("-y''/2 - y/x = E y", None, "E > 0", 0),
        ("y'' + a x y = 0", None, "a > 0", 2),
        ("a x y'' + b y' + (c x + d) y = 0", None, "b > 0", 2),
        ("diff(y, x, 4) + k y = 0", None, "k > 0", 2),
        ("m y'' + c y' + k y = 0", "c^2 < 4 m k", "c > 0", 2),
        ("y'' + g y' + sin(y) = 0", "g < 2", "g > 0", 2),
        ("y'' + c y' + y(1 - y) = 0", "c > 2", "c - 2 > 0", 2),
    ],
)
def test_the_signs_that_decide_whether_a_mode_decays_are_stated(equation, assume, stated, modes):
    found = tfsym.expand(equation, given="y(oo)=0", assume=assume, terms=2)
    assumptions = " ".join(found.text().split()).partition("assuming ")[2]
    assert stated in re.split("[,;.] ?", assumptions) and len(found.free) == modes


def test_the_drift_where_the_frequency_is_a_root():
    found = tfsym.expand("y'' + y'/x + a y + b y^3 = 0", given="y(oo)=0", assume="a > 0", terms=2)
    assert "cos(sqrt(a)*x + 3*b*(C1^2 + C2^2)*log(x)/(8*sqrt(a)))" in found.text()


def test_a_value_at_the_other_end_of_the_line():
    with pytest.warns(tfsym.TfsymWarning, match="holds towards oo"):
        tfsym.expand("y' = 1/(1 + x^2)", given="y(oo)=0")(-10)
    with pytest.raises(tfsym.TfsymError, match="holds for x > 0"):
        tfsym.pade(tfsym.expand("erfc(x)", at="oo").sectors[0], (2, 2))(-3)
    assert "--sector 1" in refusal("pade", "besselk(0, x)", "--at", "oo", "--degrees", "2,2")
