"""Known series of each method, read back from the JSON."""

import pytest
import sympy
from sympy import Rational, cos, exp, log, pi, sin, sinh, sqrt, symbols

import tfsym

x, t, eps, A, w, k = symbols("x t eps A w k")
LINE, HALF_LINE = "y(-oo)=0, y(oo)=0", "u(0)=0, u(oo)=0"
VAN_DER_POL = "y'' + y = eps (1 - y^2) y'"


def perturb(equation, given=None, **options):
    return tfsym.perturb(equation, given=given, **({} if "large" in options else {"small": "eps"}) | options)


def constant(name, *problem, **options):
    terms = perturb(*problem, only=name, **options).json()["constants"][name]
    return sum(sympy.sympify(term["coefficient"]) * eps ** Rational(term["exponent"]) for term in terms)


def assert_same(found, expected):
    difference = sympy.sympify(found) - sympy.sympify(expected)
    point = {name: Rational(3 + n, 11) for n, name in enumerate(sorted(difference.free_symbols, key=str))}
    assert abs(difference.evalf(40, subs=point)) < 1e-30, difference


def powers(*coefficients):
    return sum(sympy.sympify(c) * eps**n for n, c in enumerate(coefficients))


@pytest.mark.parametrize(
    ("equation", "given", "order", "expected"),
    [
        ("y' + y = eps y^2", "y(0)=1", 1, exp(-x) + eps * (exp(-x) - exp(-2 * x))),
        ("y'' + 2y'/x = eps y^2", "y'(0)=0, y(1)=1", 1, 1 + eps * (x**2 - 1) / 6),
        ("y'' + y'/x + eps exp(y) = 0", "y(1)=0", 1, eps * (1 - x**2) / 4),
        ("y'' = -1/(1 + eps y)^2", "y(0)=0, y'(0)=1", 1, x - x**2 / 2 + eps * (x**3 / 3 - x**4 / 12)),
        ("y' = -y^2", "y(0)=1 + eps", 1, 1 / (1 + x) + eps / (1 + x) ** 2),
        ("x y' = y + eps x", "y(1)=1", 2, x + eps * x * log(x)),
        ("y'' = y + eps y^2", "y(0)=1, y(oo)=0", 1, exp(-x) + eps * (exp(-2 * x) - exp(-x)) / 3),
        ("y' = eps sqrt(2)/x^(3/2)", "y(1)=0", 1, eps * sqrt(8) * (1 - 1 / sqrt(x))),
        ("y'' = (1 + eps)(y^3 - y)", "y(0)=0, y(oo)=1", 0, sympy.tanh(x / sqrt(2))),
        ("y'' = (k^2 - 1) y + eps y^2", "y(0)=1, y(oo)=0", 0, exp(-x * sqrt(k + 1) * sqrt(k - 1))),
        ("y' = cos(x) y + eps cos(x) y^2", "y(0)=1", 1, exp(sin(x)) + eps * (exp(2 * sin(x)) - exp(sin(x)))),
        ("y' = 1/y^2 + eps", "y(0)=-1", 0, -((1 - 3 * x) ** Rational(1, 3))),
        ("y' = 1 - exp(y) + eps", "y(0)=1", 0, -log(1 - (1 - exp(-1)) * exp(-x))),
        ("y' + w y = besselj(0, eps y)", "y(0)=0", 1, (1 - exp(-w * x)) / w),
    ],
)
def test_regular_series(equation, given, order, expected):
    found = perturb(equation, given, order=order).json()
    assert found["method"] == "regular"
    assert_same(found["solution"], expected)


@pytest.mark.parametrize(("equation", "end"), [("y'' + y/4 = eps y^2", 1), ("y'' + y' + y = eps y", "1/2")])
def test_a_fractional_angle_at_an_end_leaves_a_short_real_formula(equation, end):
    found = perturb(equation, f"y(0)=0, y({end})=1").json()["solution"]
    assert "I" not in found
    assert len(found) < 4000


def test_bratu():
    found = constant("y'(0)", "y'' + eps exp(y) = 0", "y(0)=0, y(1)=0", order=4)
    assert found == powers(0, "1/2", "1/24", "1/160", "23/20160")


def test_a_free_end():
    assert_same(constant("R", "y'' + 1 + eps y = 0", "y(0)=1, y'(0)=0, y(R)=0", order=1), sqrt(2) * (1 - 5 * eps / 12))


def test_a_free_end_is_the_first_crossing():
    assert constant("T", "y'' + y = eps y'", "y(-4pi)=1, y'(-4pi)=0, y(T)=0", order=1) == -7 * pi / 2 - eps / 2


def test_a_pitchfork_is_the_second_solution():
    found = perturb("y'' + (1 + eps) y = y^3", "y(0)=0, y(pi)=0", order=1, solution=2)
    assert_same(found.json()["solution"], sqrt(4 * eps / 3) * sin(x))


def test_a_resonant_response_has_fractional_powers():
    found = perturb("y'' + y = eps y^3 + sin(x)", "y(0)=0, y(pi)=0", order=0).constants["y'(0)"].terms[0]
    assert found[0] == Rational(-1, 3)
    assert_same(found[1] ** 3, Rational(-4, 3))


def test_a_system():
    found = perturb("u' = -u + eps v; v' = -2v + eps u^2", "u(0)=1, v(0)=1", order=1).json()["solution"]
    assert_same(found["u"], exp(-x) + eps * (exp(-x) - exp(-2 * x)))
    assert_same(found["v"], exp(-2 * x) * (1 + eps * x))


@pytest.mark.parametrize(
    ("equation", "given", "nodes", "expected"),
    [
        ("-y''/2 + x^2 y/2 + eps x^4 y = E y", LINE, 0, ["1/2", "3/4", "-21/8", "333/16", "-30885/128"]),
        ("-y''/2 + x^2 y/2 + eps x^4 y = E y", LINE, 2, ["5/2", "39/4", "-615/8"]),
        ("-y'' + w^2 x^2 y + eps x y = E y", LINE, 3, ["7*w", 0, "-1/(4*w**2)", 0]),
        ("-y''/2 + (1 - exp(-eps x))^2 y/(2 eps^2) = E y", LINE, 1, ["3/2", 0, "-9/8", 0, 0]),
        ("-u''/2 - u/r + eps r u = E u", HALF_LINE, 0, ["-1/2", "3/2", "-3/2", "27/4", "-795/16"]),
        ("-u''/2 - u'/r - u/r + eps r u = E u", "u(oo)=0", 0, ["-1/2", "3/2", "-3/2"]),
        ("-u''/2 - exp(-eps r) u/r = E u", HALF_LINE, 0, ["-1/2", 1, "-3/4", "1/2", "-11/16"]),
        ("-u''/2 + l(l+1) u/(2r^2) - u/r + eps r u = E u", HALF_LINE, 0, ["-1/(2*(l+1)**2)", "(l+1)*(2*l+3)/2"]),
        ("((1 - x^2) y')' + (E - eps x) y = 0", None, 0, [0, 0, "-1/6", 0, "11/1080"]),
        ("-y'' + eps x y = E y", "y(0)=0, y(pi)=0", 0, [1, pi / 2, (pi**2 - 15) / 48]),
        ("y'' + E y = 0", "y(0)=0, y'(1 + eps)=0", 1, [9 * pi**2 / 4, -9 * pi**2 / 2]),
        ("y'''' + eps x y = E y", "y(0)=0, y''(0)=0, y(pi)=0, y''(pi)=0", 1, [16, pi / 2]),
        ("-u''/2 - u/r + eps u/r^2 = E u", HALF_LINE, 0, ["-1/2", 2, -10]),
        ("-y'' + (x - 200000)^2 y + eps y = E y", LINE, 2, [5, 1]),
        ("y'''' = (1 + eps) y E^2", "y(0)=0, y''(0)=0, y(pi)=0, y''(pi)=0", 2, [9, "-9/2"]),
        ("y'''' + E y'' + (100 + eps) y = 0", "y(0)=0, y''(0)=0, y(pi)=0, y''(pi)=0", 0, ["181/9", "1/9"]),
        ("y'' + (E + eps) y = 0", "y(0)=y(pi), y'(0)=y'(pi)", 2, [4, -1]),
        ("y'' + E sin(y) = 0", "y(0)=0, y(1)=0, y'(0)=eps", 0, [pi**2, 0, "1/8"]),
    ],
)
def test_eigenvalues(equation, given, nodes, expected):
    assert_same(constant("E", equation, given, nodes=nodes, order=len(expected) - 1), powers(*expected))


def test_mathieus_levels_split_in_order():
    """DLMF 28.6."""
    levels = perturb("y'' + (a - 2 eps cos(2x)) y = 0", "y(0)=y(2pi), y'(0)=y'(2pi)", nodes="0..4", only="a")
    expected = [(0, 0, "-1/2"), (1, -1, "-1/8"), (1, 1, "-1/8"), (4, 0, "-1/12"), (4, 0, "5/12")]
    assert [level.to_sympy() for level in levels] == [powers(*row) for row in expected]


def test_long_sums_in_blocks_agree_with_those_on_constants():
    equation = "-y''/2 + x^2 y/2 + eps x^4 y + eps x y = E y"
    assert constant("E", equation, LINE, order=35) == constant("E", equation, LINE + ", y(0)=1", order=35)


@pytest.mark.parametrize(
    ("equation", "given", "expected"),
    [
        ("y'' + y + eps y^3 = 0", "y(0)=1, y'(0)=0", [1, "3/8", "-21/256", "81/2048"]),
        (VAN_DER_POL, None, [1, 0, "-1/16", 0, "17/3072", 0, "35/884736"]),
        ("y'' + w^2 y + eps y^2 = 0", "y(0)=A, y'(0)=0", [w, 0, -5 * A**2 / (12 * w**3)]),
        ("y'' + sin(y) = 0", "y(0)=eps, y'(0)=0", [1, 0, "-1/16", 0, "1/3072"]),
        ("u' = u - u v; v' = u v - v", "u(0)=1 + eps, v(0)=1", [1, 0, "-1/12"]),
        ("y'' + y = eps y^3 + eps^2 (1 - y^2) y'", None, [1, "-3/2"]),
        ("u' = -v + (eps - u^2 - v^2) u; v' = u + (eps - u^2 - v^2) v", None, [1, 0]),
        ("y'' + y + y^5 = 0", "y(0)=eps, y'(0)=0", [1, 0, 0, 0, "5/16", 0]),
        ("y'' + y = (eps - y^2) y'", None, [1, 0, "-1/16"]),
    ],
)
def test_frequencies(equation, given, expected):
    assert_same(constant("omega", equation, given, order=len(expected) - 1), powers(*expected))


def test_the_amplitude_of_a_limit_cycle():
    assert constant("y(0)", VAN_DER_POL, order=4) == powers(2, 0, "1/96", 0, "-1033/552960")


def test_amplitude_equations():
    found = perturb(VAN_DER_POL, method="multiple-scales", order=0).parts["amplitude_equations"]
    a = sympy.Function("a")(x)
    assert sympy.expand(found["a'"] - eps * a * (4 - a**2) / 8) == 0


def test_forced_resonance():
    equation = "y'' + y + eps (2 m y' + y^3) = eps f cos((1 + eps s) t)"
    found = perturb(equation, order=0).parts["amplitude_equations"]
    a, phi, (m, f, s) = sympy.Function("a")(t), sympy.Function("phi")(t), symbols("m f s")
    assert sympy.expand(found["a'"] + eps * (m * a + f * sin(phi) / 2)) == 0
    assert sympy.expand(found["phi'"] - eps * (3 * a**2 / 8 - s - f * cos(phi) / (2 * a))) == 0


def test_parametric_resonance():
    found = perturb("y'' + (1 + eps cos(2t)) y = 0", "y(0)=1, y'(0)=0", order=0).json()
    assert_same(found["solution"], sympy.cosh(eps * t / 4) * cos(t) - sinh(eps * t / 4) * sin(t))


def test_the_approach_to_a_limit_cycle():
    found = perturb(VAN_DER_POL, "y(0)=1, y'(0)=0", order=0).json()
    assert found["method"] == "multiple-scales"
    assert_same(found["solution"], 2 * cos(x) / sqrt(1 + 3 * exp(-eps * x)))


def test_damping_from_another_initial_point():
    found = perturb("y'' + 2 eps y' + y = 0", "y(1)=1, y'(1)=0", order=0).json()
    assert_same(found["solution"], exp(-eps * (x - 1)) * cos(x - 1))


def test_outer_inner_and_composite():
    found = perturb("eps y'' + (1+x) y' + y = 0", "y(0)=1, y(1)=1", order=1).json()
    outer, inner = 2 / (1 + x) + eps * (2 / (1 + x) ** 3 - 1 / (2 * (1 + x))), x / eps
    layer = exp(-inner) * (-1 + eps * (inner**2 - 3) / 2)
    assert_same(found["outer"], outer)
    assert_same(found["solution"], outer + layer)
    assert_same(found["inner"], 2 + eps * (Rational(3, 2) - 2 * inner) + layer)


@pytest.mark.parametrize(
    ("equation", "given", "expected"),
    [
        ("eps y'' - y' + y = 0", "y(0)=1, y(1)=0", exp(x) - exp(1 - (1 - x) / eps)),
        ("eps y'' - y = -x", "y(0)=1, y(1)=0", x + exp(-x / sqrt(eps)) - exp((x - 1) / sqrt(eps))),
        ("eps y'' + y y' - y = 0", "y(0)=0, y(1)=3", x + 2 * sympy.tanh(x / eps)),
        ("eps y'' + 2y' + exp(y) = 0", "y(0)=0, y(1)=0", log(2 / (1 + x)) - log(2) * exp(-2 * x / eps)),
        ("eps y'' + y' + y = 0", "y(0)=0, y'(0)=1/eps", exp(-x) - exp(-x / eps)),
    ],
)
def test_layers(equation, given, expected):
    found = perturb(equation, given, order=0).json()
    assert found["method"] == "matched"
    assert_same(found["solution"], expected)


def test_michaelis_and_menten():
    found = perturb("s' = -s + (s + 1/2) c; eps c' = s - (s + 1) c", "s(0)=1, c(0)=0", order=0).json()["solution"]
    s = sympy.LambertW(exp(1 - x / 2))
    assert_same(found["c"], s / (1 + s) - exp(-2 * x / eps) / 2)


def test_wkb():
    found = perturb("eps^2 y'' = (1+x^2)^2 y", "y(0)=0, y'(0)=1", order=1).json()
    assert found["method"] == "wkb"
    assert_same(found["solution"], eps * sinh((x + x**3 / 3) / eps) / sqrt(1 + x**2))


@pytest.mark.parametrize(
    ("equation", "given", "expected"),
    [
        ("eps^2 y'' + x y = 0", "y(1)=1, y'(1)=0", cos(2 * (x * sqrt(x) - 1) / (3 * eps)) / sqrt(sqrt(x))),
        ("eps^2 y'' + (2 + cos(x))^2 y = 0", "y(0)=1, y'(0)=0", sqrt(3 / (2 + cos(x))) * cos((2 * x + sin(x)) / eps)),
        ("eps y' = y + x", "y(0)=1", exp(x / eps) - x),
        ("y'' + exp(-eps x) y = 0", "y(0)=1, y'(0)=0", exp(eps * x / 4) * cos(2 * (1 - exp(-eps * x / 2)) / eps)),
    ],
)
def test_leading_orders_of_wkb(equation, given, expected):
    assert_same(perturb(equation, given, order=0).json()["solution"], expected)


def test_wkb_for_a_system_whose_functions_differ_in_size():
    found = perturb("eps u' = v; v' = -(1 + x)^2 u", "u(0)=1, v(0)=0", order=0).json()["solution"]
    assert_same(found["u"], cos((x + x**2 / 2) / sqrt(eps)) / sqrt(1 + x))


def test_wkb_between_two_ends_in_a_large_parameter():
    found = perturb("y'' + k^2 (1+x)^2 y = 0", "y(0)=0, y(1)=1", large="k", order=0)
    assert_same(found.json()["solution"], sqrt(2 / (1 + x)) * sin(k * (x + x**2 / 2)) / sin(3 * k / 2))
    assert any("resonance" in note for note in found.notes)


def test_a_slowly_varying_frequency():
    found = perturb("y'' + (1 + eps t)^2 y = 0", "y(0)=1, y'(0)=0", order=0).json()
    assert_same(found["solution"], cos(t + eps * t**2 / 2) / sqrt(1 + eps * t))


@pytest.mark.parametrize(
    ("equation", "given", "options", "words"),
    [
        ("y'' + y + eps y^3 = 0", "y(0)=1, y'(0)=0", {"method": "regular"}, "fails where x is of order eps^(-1)"),
        ("(x + eps y) y' + y = 0", "y(1)=1", {}, "within a distance of order eps^(1/2) of x = 0"),
        ("-y'' + x^2 y + eps x^4 y = E y", LINE, {}, "fails where |x| is of order eps^(-1/4)"),
        ("y' = y - y^5", "y(0)=eps", {}, "of the order of the logarithm of eps^(-1)"),
        ("y' = -y + eps y x^(1/3)", "y(0)=1", {}, "of order eps^(-3/4)"),
        ("y' = 1 + y^2 + eps", "y(0)=0", {"order": 1}, "singular at x = pi/2"),
        ("eps y' = 1 - x - y^2", "y(0)=0", {"order": 1}, "of order eps^(2/3) of x = 1"),
        ("eps^2 y'' + y = sin(x^2)", "y(0)=1, y'(0)=0", {}, "fails where x is of order eps^(-1)"),
        ("eps^2 y'' + eps (1 - x) y' + y = 1", "y(0)=0, y'(0)=0", {"order": 0}, "only before x = 1,"),
        ("eps y'' + (1 + a cos(x)) y' = 0", "y(0)=0, y(4)=1", {"order": 0}, "a*cos(x) + 1 > 0 throughout"),
        ("y'' + y = eps y^2 + x", "y(0)=1, y'(0)=0", {"method": "regular"}, "of order eps^(-1/2)"),
        ("y' = y^2 + eps", "y(0)=1", {}, "singular at x = 1"),
        ("y'' + y + eps abs(y') y' = 0", "y(0)=1, y'(0)=0", {"order": 1}, "holds up to x = 3.14159"),
        ("y' + y = eps exp(x^2)", "y(0)=1", {}, "the integral of exp(x^2 + x) with respect to x"),
        ("eps^2 y'' + (1 - x) y = 0", "y(0)=1, y'(0)=0", {}, "before the turning point at x = 1"),
    ],
)
def test_it_says_where_a_series_fails_or_stops(equation, given, options, words):
    assert words in " ".join(perturb(equation, given, **options).notes)


@pytest.mark.parametrize(
    ("equation", "given", "options", "words"),
    [
        ("eps y'' + x y' - y = 0", "y(-1)=1, y(1)=2", {}, "turning point at x = 0"),
        ("eps^2 y'' = x y", "y(-1)=1, y(1)=0", {}, "turning point at x = 0"),
        ("eps y'' + y y' - y = 0", "y(0)=-1, y(1)=3/2", {"order": 0}, "interior layer"),
        ("y'' + 2y'/x + eps y y' = 0", "y(1)=0, y(oo)=1", {}, "logarithmic switchback"),
        (VAN_DER_POL, "y(0)=1, y'(0)=0", {"method": "lindstedt"}, "use multiple-scales"),
        ("y'' + sin(y) + eps y' = 0", "y(0)=1, y'(0)=0", {}, "no closed form"),
        ("y'' + 2y'/x = eps^3 y", "y(1)=1, y(oo)=0", {"order": 1}, "switchback"),
        ("-y'' + x^2 y + eps abs(x) y = E y", LINE, {}, "piecewise"),
        ("y'' = eps abs(cos(x))", "y(0)=0, y(pi)=0", {}, "piecewise"),
        ("y'' = eps abs(sin(x))", "y(-1)=0, y(1)=0", {}, "piecewise"),
        ("y'' = eps/cos(x)^2", "y(0)=0, y(pi)=0", {}, "singular at x = pi/2"),
        ("y'^2 = eps y", "y(0)=1", {"method": "matched"}, "no fast mode"),
        ("(y' - y)^2 = eps y'", "y(0)=1", {}, "multiple root"),
        ("y' = eps y", "y(0)=1", {"order": 1001}, "limit of 1000"),
        ("y' = a y", "y(0)=1", {}, "eps is no parameter of the problem, which has a"),
        ("y' = eps y", "y(0)=1", {"only": "E"}, "no constant E"),
        ("y' = eps y", "y(0)=1", {"nodes": 1}, "eigenvalue problem"),
    ],
)
def test_refusals_name_the_cause(equation, given, options, words):
    with pytest.raises(tfsym.TfsymError) as refusal:
        perturb(equation, given, **options)
    assert words in str(refusal.value)


def test_an_oscillation_far_from_the_origin():
    assert constant("omega", "y'' + 14400 y + eps y^3 = 0", "y(1000)=2, y'(1000)=0", order=1) == 120 + eps / 80
    found = perturb("y'' + 400 y = eps y^2", "y(1000)=0, y(1001)=1", order=1).json()["solution"]
    near = perturb("y'' + 400 y = eps y^2", "y(0)=0, y(1)=1", order=1).to_sympy()
    assert "I" not in found
    assert_same(found, near.subs(x, x - 1000))


def test_sympy_reads_a_derivative_of_zeta():
    found = perturb("y' + y = Zeta(3 + eps x)", "y(0)=0", order=1, method="regular").json()["solution"]
    assert "Derivative(zeta(s)" in found
