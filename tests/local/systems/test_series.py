"""Systems: their series at every kind of point, and what the other verbs do with them."""

import pickle
import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from support import assert_compiles, needs_tex, refusal, run, run_json
from sympy import I, Rational, pi

import tfsym

x, r, s, a, b, c = sympy.symbols("x r s a b c")
PREY = "u' = a u - u v; v' = u v - v"
DISC = "F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F"
LORENZ = "x' = 10(y - x); y' = 28x - y - x z; z' = x y - 8z/3"
MONOPOLE = "K'' = K(K^2 - 1)/r^2 + K h^2; h'' + 2h'/r = 2h K^2/r^2"
PLATE = {"equation": "u'' = v; v'' = u^2", "given": "u(0)=1, u(1)=0, v(0)=0, v(1)=0"}


def printed(*words, variable=x):
    """Return each expansion in the JSON as a map from functions to sums."""

    def total(terms):
        parts = (map(sympy.sympify, (term["coefficient"], term["exponent"], term["log"])) for term in terms)
        return sympy.Add(*(value * variable**power * sympy.log(variable) ** log for value, power, log in parts))

    def whole(own):
        sectors = (sympy.exp(sympy.sympify(each["exponential"])) * total(each["terms"]) for each in own["sectors"])
        return total(own["terms"]) + sympy.Add(*sectors)

    entries = run_json("expand", *words)["expansions"]
    return [{name: whole(own) for name, own in entry["functions"].items()} for entry in entries]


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
    poles = [each for each in found if each["u"].terms[0].exponent == -1]
    assert len(poles) == 4 and all(each.verify() for each in poles)
    assert all("their conditions hold" in each.text() and len(each.free) == 3 for each in poles)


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
    assert any(own.sectors for own in series.functions.values()) and series.verify()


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


@pytest.mark.parametrize(
    "text",
    [
        "u' = v, v' = -sin(u)",
        "u' = v\nv' = -sin(u)",
        "u' + v' = v - sin(u); u' - v' = v + sin(u)",
        "{u'[x] == v[x], v'[x] == -Sin[u[x]]}",
        "{diff(u(x),x) = v(x), diff(v(x),x) = -sin(u(x))}",
        "[Eq(u(x).diff(x), v(x)), Eq(v(x).diff(x), -sin(u(x)))]",
        r"\begin{align} \frac{du}{dx} &= v, \\ \frac{dv}{dx} &= -\sin u. \end{align}",
        r"\begin{cases} u' = v \\ v' = -\sin u \end{cases}",
        r"\left\{ \begin{array}{l} u' = v \\ v' = -\sin u \end{array} \right.",
        ["u' = v", "v' = -sin(u)"],
    ],
)
def test_every_way_to_write_a_system(text):
    found = tfsym.expand(text, given="u(0)=0, v(0)=1", terms=3)
    assert found["u"].to_sympy() == x - x**3 / 6 + x**5 / 60


def test_a_list_of_sympy_equations():
    t, (u, v) = sympy.Symbol("t"), sympy.symbols("u v", cls=sympy.Function)
    system = [sympy.Eq(u(t).diff(t), v(t)), sympy.Eq(v(t).diff(t), -u(t))]
    found = tfsym.expand(system, given={u(0): 0, v(0): 1}, terms=2)
    assert found.to_sympy() == (t - t**3 / 6, 1 - t**2 / 2) and found[v(t)].to_sympy() == 1 - t**2 / 2


def test_values_derivatives_and_substitution():
    series = tfsym.expand(PREY, given="u(0)=2, v(0)=1", terms=4).subs(a=1).extended(30)
    with mpmath.workdps(20):
        u, v = mpmath.odefun(lambda _, y: [y[0] - y[0] * y[1], y[0] * y[1] - y[1]], 0, [2, 1])(0.25)
    assert series(0.25, 15) == pytest.approx({"u": u, "v": v}, rel=1e-13)
    assert series.derivative()(0.25, 15)["v"] == pytest.approx(u * v - v, rel=1e-12)


def test_the_approximants_take_a_function():
    words = "u' = v; v' = -u", "--given", "u(0)=0, v(0)=1"
    assert run_json("pade", *words, "--function", "v", "--degrees", "2,2")["denominator"] == ["1", "0", "1/12"]
    assert run_json("shafer", *words, "--function", "u", "--degrees", "1,1,1")["P"]
    assert "choose one of u, v with --function" in refusal("pade", *words, "--degrees", "2,2")
    vortex = "f' = g; g' = -g/r + f/r^2 - f + f^3", "--start", "f = a r, g = a", "--function", "f"
    assert run_json("hankel", *vortex, "-d", 1, "-D", 9, "--near", 0.6)["value"].startswith("0.583189")


@pytest.mark.parametrize(
    ("problem", "N"),
    [
        (PLATE, 2),
        ({"equation": "u' = u v; v' = 1 - u^2", "given": "u(0)=1, v(1)=u(1)"}, 2),
        ({"equation": "y'' = y^2", "given": "y(0)=1, y'(1) + y(1)^2 = 0"}, 2),
    ],
)
def test_collocation_counts_match_a_groebner_basis(problem, N):
    found = tfsym.collocate(N=N, **problem)
    first, *others = found.unknowns
    eliminant = sympy.groebner(found.equations, *others, first, order="grevlex").fglm("lex").exprs[-1]
    assert sympy.Poly(eliminant, first).monic() == found.eliminant.monic()
    assert sum(solution.multiplicity for solution in found.solutions) == sympy.degree(eliminant, first)


def test_the_collocation_solution_meets_the_equations_at_its_points():
    u, v = tfsym.collocate(N=2, **PLATE).to_sympy()
    for residual in (u.diff(x, 2) - v, v.diff(x, 2) - u**2):
        assert all(abs(residual.subs(x, Rational(k, 4))) < 1e-25 for k in (1, 3))
    assert abs(u.subs(x, 0) - 1) < 1e-25 and abs(v.subs(x, 1)) < 1e-25


def test_chebyshev_series_of_a_system():
    found = tfsym.chebyshev("u' = v; v' = -u", given="u(0)=0, u(1)^3 + v(1)^3 = 1", guess="u = x, v = 1", digits=25)
    with mpmath.workdps(30):
        size = (mpmath.sin(1) ** 3 + mpmath.cos(1) ** 3) ** (-mpmath.mpf(1) / 3)
        assert abs(found["u"](0.5) - size * mpmath.sin(0.5)) < 1e-24
        assert abs(found.derivative()(0.5)["v"] + size * mpmath.sin(0.5)) < 1e-22


@pytest.fixture(scope="module")
def results():
    return [
        tfsym.expand(PREY, given="u(0)=2, v(0)=1", values="a=1"),
        tfsym.expand(MONOPOLE, at="oo", given="K(oo)=0, h(oo)=1", sectors=2, terms=3),
        tfsym.expand(LORENZ, at="p", terms=3),
        tfsym.collocate(N=2, **PLATE),
        tfsym.chebyshev(**PLATE, digits=12),
    ]


def test_results_pickle(results):
    for result in results:
        stored = pickle.dumps(result)
        assert b"tfsym." not in stored and pickle.loads(stored).json() == result.json()


@needs_tex
def test_results_compile(results, tmp_path):
    assert results[0].latex().count(r"\begin{align") == 1
    assert_compiles("\n\n".join(result.latex() for result in results), tmp_path)


def test_plots_draw_every_function(results):
    pytest.importorskip("matplotlib")
    for result in (results[0], *results[3:]):
        labels = "".join(line.get_label() for line in result.plot().get_lines())
        assert "u" in labels and "v" in labels


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        ("u' + v' = u", "1 equation for 2 functions"),
        ("u' = v; v' = u; u = 2v", "3 equations for 2 functions"),
        ("u' + v' = u; 2u' + 2v' = 2u", "singular"),
        ("; ".join(f"u{k}' = u{k}" for k in range(101)), "limit of 100"),
    ],
)
def test_refusals(system, cause):
    assert cause in refusal("expand", system)
