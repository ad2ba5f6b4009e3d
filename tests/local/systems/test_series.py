"""The series of systems at every kind of point."""

import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from support import run, run_json
from sympy import I, Rational, pi

import tfsym

x, r, s, a, b, c = sympy.symbols("x r s a b c")
PREY = "u' = a u - u v; v' = u v - v"
DISC = "F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F"
LORENZ = "x' = 10(y - x); y' = 28x - y - x z; z' = x y - 8z/3"
MONOPOLE = "K'' = K(K^2 - 1)/r^2 + K h^2; h'' + 2h'/r = 2h K^2/r^2"


def printed(*words, variable=x):
    """Return each expansion in the JSON as a map from functions to sums."""

    def total(terms):
        parts = (map(sympy.sympify, (term["coefficient"], term["exponent"], term["log"])) for term in terms)
        return sympy.Add(*(value * variable**power * sympy.log(variable) ** log for value, power, log in parts))

    def whole(function):
        sectors = (
            sympy.exp(sympy.sympify(sector["exponential"])) * total(sector["terms"]) for sector in function["sectors"]
        )
        return total(function["terms"]) + sympy.Add(*sectors)

    entries = run_json("expand", *words)["expansions"]
    return [{name: whole(function) for name, function in entry["functions"].items()} for entry in entries]


def assert_same(found, wanted):
    assert sympy.expand(found - wanted) == 0


def test_predator_and_prey():
    [found] = printed(PREY, "--given", "u(0)=2, v(0)=1", "--terms", 4)
    assert_same(found["u"].series(x, 0, 3).removeO(), 2 + 2 * (a - 1) * x + a * (a - 2) * x**2)
    assert_same(found["v"], 1 + x + (2 * a - 1) * x**2 / 2 + (2 * a**2 + 2 * a - 5) * x**3 / 6)


def test_the_rotating_disc_at_its_wall():
    [found] = printed(DISC, "--start", "F = a x, G = 1 + b x, H = -a x^2", "--terms", 4)
    assert_same(found["F"], a * x - x**2 / 2 - b * x**3 / 3 - b**2 * x**4 / 12)
    assert_same(found["G"], 1 + b * x + a * x**3 / 3 + (a * b - 1) * x**4 / 12)
    assert_same(found["H"].series(x, 0, 5).removeO(), -a * x**2 + x**3 / 3 + b * x**4 / 6)


def test_lorenz_at_a_movable_pole():
    words = LORENZ, "--at", "p", "--variable", "t - p", "--terms", 2
    pole, mirror, _ = printed(*words, variable=s)
    assert pole == {
        "x": 2 * I / s + 71 * I / 9,
        "y": -I / (5 * s**2) + 2 * I / s,
        "z": -1 / (5 * s**2) + Rational(17, 9) / s,
    }
    assert mirror["x"] == -pole["x"]
    assert "the resonances are -1, 2, 4; a logarithm enters" in run("expand", *words)[1]


def test_an_integrable_system_passes_the_painleve_test():
    found = tfsym.expand("u' = v w; v' = w u; w' = u v", at="p", variable="x - p", terms=4)
    poles = [pole for pole in found if pole["u"].terms[0].exponent == -1]
    assert len(poles) == 4 and all(pole.verify() for pole in poles)
    assert all("their conditions hold" in pole.text() and len(pole.free) == 3 for pole in poles)


def test_a_relativistic_star_at_its_centre():
    """With constant density, Schwarzschild's interior solution is known in closed form."""
    star = "p' = -(1 + p)(m + 4 pi r^3 p)/(r (r - 2m)); m' = 4 pi r^2"
    [found] = printed(star, "--given", "m(0)=0, p(0)=1/3", "--terms", 4, variable=r)
    root = sympy.sqrt(1 - 8 * pi * r**2 / 3)
    exact = (root - Rational(2, 3)) / (2 - root)
    assert_same(found["p"], exact.series(r, 0, 7).removeO())
    assert found["m"] == 4 * pi * r**3 / 3


def test_an_equation_with_no_derivative():
    star = "p' = -(rho + p)(m + 4 pi r^3 p)/(r (r - 2m)); m' = 4 pi r^2 rho; p = K rho^2"
    series = tfsym.expand(star, given="m(0)=0, rho(0)=c", terms=3)
    (p, m, rho), K = series.to_sympy(), sympy.Symbol("K")
    residual = p.diff(r) * r * (r - 2 * m) + (rho + p) * (m + 4 * pi * r**3 * p)
    for vanishing, order in ((residual, 6), (p - K * rho**2, 5), (m.diff(r) - 4 * pi * r**2 * rho, 7)):
        assert all(sympy.cancel(sympy.expand(vanishing).coeff(r, k)) == 0 for k in range(order))
    assert series.verify()


def test_a_constrained_pendulum_is_the_plain_one():
    rod = "u'' = -L(x) u; v'' = -L(x) v - 1; u^2 + v^2 = 1"
    u = tfsym.expand(rod, given="u(0)=1, v(0)=0, v'(0)=0", terms=3)["u"].to_sympy()
    angle = tfsym.expand("y'' = -cos(y)", given="y(0)=0, y'(0)=0", terms=3).to_sympy()
    assert_same(u, sympy.cos(angle).series(x, 0, 9).removeO())


def test_a_linear_system_at_an_irregular_point_is_airys():
    [series] = tfsym.expand("u' = v; v' = x u", at="oo", terms=8)
    values = series(30, 15, {"C1": "1/(2 sqrt(pi))", "C2": 0})
    assert values["u"] == pytest.approx(mpmath.airyai(30), rel=1e-13, abs=0)
    assert values["v"] == pytest.approx(mpmath.airyai(30, derivative=1), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("system", "options"),
    [
        ("F'' = -F'; G'' = -G'; H' = -2F", {}),
        ("u' = -u + v; v' = -v", {}),
        ("u' = v + 1/x; v' = -u + v/x", {}),
        ("u' = x u + v; v' = u/x - v; w' = u + v - 2w", {}),
        ("u' = -u + a v/x; v' = u/x - 2v", {}),
        (MONOPOLE, {"given": "K(oo)=0, h(oo)=1", "sectors": 2}),
        ("f''' + f f''/2 = 0; T'' + f T'/3 = 0", {"start": "f = x, T = 0", "sectors": 1}),
    ],
)
def test_sectors_pass_the_independent_check(system, options):
    found = tfsym.expand(system, at="oo", terms=3, **options)
    series = found[0] if isinstance(found, tfsym.Expansions) else found
    assert any(function.sectors for function in series.functions.values()) and series.verify()


def test_the_rotating_disc_far_away_is_cochrans():
    [found] = printed(DISC, "--at", "oo", "--start", "F = 0, G = 0, H = -c", "--sectors", 2)
    decay = sympy.exp(-c * x)
    A, B = (sympy.expand(found[name]).coeff(decay) for name in "FG")
    assert A and B
    assert_same(found["F"], A * decay - (A**2 + B**2) / (2 * c**2) * decay**2)
    assert_same(found["H"], -c + 2 * A / c * decay - (A**2 + B**2) / (2 * c**3) * decay**2)


@pytest.mark.parametrize("seed", range(12))
def test_a_scalar_equation_and_its_first_order_system_agree(seed):
    choose = random.Random(seed)
    parts = choose.sample(["{y}^2", "x {y}", "{y} {v}", "sin({y} - 1)", "exp(x) {v}", "a {y}", "{v}^2", "1/{y}"], 3)
    right = " + ".join(f"({Fraction(choose.randint(1, 9) * choose.choice([1, -1]), 4)}) {part}" for part in parts)
    right += " - 2{v}/x" * (is_singular := seed % 3 == 0)
    slope = 0 if is_singular else choose.randint(1, 3)
    scalar = tfsym.expand("y'' = " + right.format(y="y", v="y'"), given=f"y(0)=1, y'(0)={slope}", terms=7)
    system = tfsym.expand("y' = v; v' = " + right.format(y="y", v="v"), given=f"y(0)=1, v(0)={slope}", terms=7)
    assert_same(system["y"].to_sympy(), scalar.to_sympy())
    assert system.verify()


def test_values_derivatives_and_substitution():
    series = tfsym.expand(PREY, given="u(0)=2, v(0)=1", terms=4).subs(a=1).extended(30)
    with mpmath.workdps(20):
        u, v = mpmath.odefun(lambda _, y: [y[0] - y[0] * y[1], y[0] * y[1] - y[1]], 0, [2, 1])(0.25)
    assert series(0.25, 15) == pytest.approx({"u": u, "v": v}, rel=1e-13, abs=0)
    assert series.derivative()(0.25, 15)["v"] == pytest.approx(u * v - v, rel=1e-12, abs=0)


def test_a_function_of_a_system_has_its_name_and_the_system_for_its_equation():
    series = tfsym.expand(PREY, given="u(0)=1, v(0)=2", terms=3)
    assert [function.name for function in series.components] == ["u", "v"]
    assert (series["v"].equation.rows, series["v"].equation.dependent) == (series.system.rows, "v")
    assert series["v"].subs(a=3).extended(2).text().startswith("v = 2 + x^2 + O(x^3)")


def test_a_function_of_a_pasted_system_says_how_the_system_was_read():
    series = tfsym.expand(r"\begin{cases} u' = v \\ v' = -\sin u \end{cases}", given="u(0)=0, v(0)=1", terms=3)
    assert series["v"].text().startswith("Read as LaTeX: u' = v; v' = -sin(u).\nv = 1 - x^2/2")
