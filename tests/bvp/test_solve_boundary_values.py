"""`solve` on the user's own problem: published constants, closed forms, and what it must refuse."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from support import KNOWN, assert_compiles, assert_rounds, needs_tex, refusal, run, run_json

import tfsym

BLASIUS = {"equation": "f''' + f f''/2 = 0", "given": "f(0)=0, f'(0)=0, f'(oo)=1"}
BRATU = {"equation": "y'' + exp(y) = 0", "given": "y(0)=0, y(1)=0"}
DISC = "F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F"
MONOPOLE = "K'' = K(K^2 - 1)/r^2 + K h^2; h'' + 2h'/r = 2h K^2/r^2"


@pytest.fixture(autouse=True)
def working_digits():
    with mpmath.workdps(60):
        yield


@pytest.mark.parametrize(
    ("equation", "given", "digits", "flags", "wanted"),
    [
        (*BLASIUS.values(), 40, [], {"f''(0)": "0.332057336215196298937180062010582966547094"}),
        (
            DISC,
            "F(0)=H(0)=0, G(0)=1, F(oo)=G(oo)=0",
            17,
            [],
            {"F'(0)": "0.5102326188672848844027", "G'(0)": "-0.6159220143993539663469"},
        ),
        ("-y'' + x^4 y = E y", "y(-oo)=0, y(oo)=0", 17, ["--nodes", 2], {"E": "7.45569793798673839215659134719"}),
        ("y'' + 2y'/x + y^3 = 0", "y(0)=1, y'(0)=0, y(x0)=0", 17, [], {"x0": "6.896848619376960375"}),
        ("u'' + u'/r - u + u^3 = 0", "u'(0)=0, u(oo)=0", 10, [], {"u(0)": "2.20620086465"}),
        ("f'' + f'/r - f/r^2 + f - f^3 = 0", "f(0)=0, f(oo)=1", 10, [], {"f'(0)": "0.58318949586"}),
        ("u'' = u^(3/2)/sqrt(x)", "u(0)=1, u(oo)=0", 17, [], {"u'(0)": KNOWN["atom"]["slope"]}),
        (
            "u'' = sqrt(x u)",
            "u(0)=1, u(x0)=0, u'(x0)=0",
            17,
            [],
            {"x0": KNOWN["magnetic"]["x0"], "u'(0)": KNOWN["magnetic"]["slope"]},
        ),
    ],
    ids=["Blasius", "disc", "quartic", "Lane-Emden", "Townes", "vortex", "atom", "magnetic"],
)
def test_published_constants_with_no_guess(equation, given, digits, flags, wanted):
    found = run_json("solve", equation, "--given", given, "--digits", digits, *flags)
    assert found["accuracy"] == "estimated" and found["constants"].keys() == wanted.keys()
    for name, value in wanted.items():
        assert_rounds(found["constants"][name], value, digits)


def test_hastings_mcleod_and_its_series_at_both_ends():
    given = "--given", "y(oo)=0", "--given", "y(-oo) ~ sqrt(-x/2)"
    found = run_json("solve", "y'' = 2y^3 + x y", *given, "--x", 0)
    assert_rounds(found["table"][0]["u"], "0.367061551548078427747792113175610962", 30)
    left, right = (end["functions"]["y"] for end in found["ends"])
    assert_rounds(left["terms"][0]["coefficient"], mpmath.sqrt(0.5), 30)
    amplitude = right["sectors"][0]["terms"][0]["coefficient"]
    assert_rounds(amplitude, 1 / (2 * mpmath.sqrt(mpmath.pi)), 10)  # it is fitted, and keeps 10 of the 30 digits


@pytest.mark.parametrize(
    ("equation", "given", "exact"),
    [
        ("y'' = x y", "y(0)=1, y(oo)=0", lambda x: mpmath.airyai(x) / mpmath.airyai(0)),
        ("y'' = y^2", "y(0)=6, y(oo)=0", lambda x: 6 / (1 + x) ** 2),
        ("y'' = y - 2y^3", "y(-oo)=0, y'(0)=0, y(oo)=0", mpmath.sech),
        ("y'' + y'/x + y = 0", "y(4)=1", lambda x: mpmath.besselj(0, x) / mpmath.besselj(0, 4)),
        ("y'' - y = cos(x)", "y(0)=y(2pi), y'(0)=y'(2pi)", lambda x: -mpmath.cos(x) / 2),
        ("y'' = y", "y(0)=1, y'(4) + y(4)^3 exp(8) = 0", lambda x: mpmath.exp(-x)),
        ("y'' = 100 y", "y(0)=1, y(4)=0", lambda x: mpmath.sinh(40 - 10 * x) / mpmath.sinh(40)),
        ("y' = 1 - y^2", "y(0)=0", mpmath.tanh),
    ],
)
def test_values_and_derivatives_against_closed_forms(equation, given, exact):
    found = tfsym.solve(equation, given=given, digits=22)
    for point in (0.125, 3.5):
        assert_rounds(found(point), exact(mpmath.mpf(point)), 22)
        assert_rounds(found.derivative(2)(point), mpmath.diff(exact, point, 2), 22)


def end_terms(equation, given, side):
    series = run_json("solve", equation, "--given", given, "--digits", "12")["ends"][side]["functions"]["y"]
    return {(term["exponent"], term["log"]): term["coefficient"] for term in series["terms"]}


def test_the_series_at_an_end_where_the_solution_opens_late():
    found = end_terms("y' = x^2 + y^2", "y(0)=0", 0)
    assert list(found) == [("3", 0), ("7", 0), ("11", 0), ("15", 0)]
    assert_rounds(found["11", 0], mpmath.mpf(2) / 2079, 12)


def test_an_asymptotic_condition_leaves_the_lower_terms_open():
    assert_rounds(end_terms("x y'' + y' = x y", "y(0) ~ -log(x), y(oo)=0", 0)["0", 0], mpmath.log(2) - mpmath.euler, 12)
    assert_rounds(end_terms("y'' + y'/x = 1/x^4", "y(1)=1, y(oo) ~ log(x)", 1)["0", 0], 0.75, 12)
    assert_rounds(end_terms("2x y'' + y' = 0", "y(1)=5, y(oo) ~ sqrt(x)", 1)["0", 0], 4, 12)


def test_the_constants_of_the_two_ends_are_kept_apart():
    yukawa = tfsym.solve("y'' + 2y'/x = y", given="y(0) ~ 1/x, y(oo)=0", digits=12)
    [sector] = yukawa.json()["ends"][1]["functions"]["y"]["sectors"]
    assert_rounds(sector["terms"][0]["coefficient"], 1, 12)
    assert_rounds(yukawa(100), mpmath.exp(-100) / 100, 12)


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="it is shown as 0, with a bound of 7e-97")
def test_a_value_far_past_the_cut_comes_from_the_series_at_infinity():
    yukawa = tfsym.solve("y'' + 2y'/x = y", given="y(0) ~ 1/x, y(oo)=0", digits=12)
    assert_rounds(yukawa(500), mpmath.exp(-500) / 500, 12)


def test_a_monopole_decays_both_as_a_power_and_exponentially():
    found = tfsym.solve(MONOPOLE, given="K(0)=1, h(0)=0, K(oo)=0, h(oo)=1", digits=15)
    assert_rounds(found.constants["h'(0)"], mpmath.mpf(1) / 3, 15)
    assert_rounds(found(2)["K"], 2 / mpmath.sinh(2), 15)
    assert_rounds(found["h"](2), mpmath.coth(2) - 0.5, 15)


def test_several_levels():
    levels = run_json("solve", "-y'' - 2y/x = E y", "--given", "y(0)=0, y(oo)=0", "--nodes", "0..2", "--digits", 12)
    for n, level in enumerate(levels["levels"], 1):
        assert_rounds(level["constants"]["E"], -mpmath.mpf(1) / n**2, 12)
    assert n == 3


def lowest_levels(potential, count):
    """By a sine basis on (-8, 24), which shares nothing with `solve`."""
    x, k = np.linspace(-8, 24, 602)[1:-1], np.arange(1, 601) * np.pi / 32
    basis = np.sin(np.outer(k, x + 8)) * np.sqrt(2 / 601)
    return np.linalg.eigvalsh(np.diag(k**2) + basis * potential(x) @ basis.T)[:count]


@pytest.mark.parametrize(
    ("text", "potential"),
    [
        ("(x^2 - 9)^2 + x/2", lambda x: (x**2 - 9) ** 2 + x / 2),
        ("x^2 - 200exp(-(x - 12)^2)", lambda x: x**2 - 200 * np.exp(-((x - 12) ** 2))),
    ],
)
def test_levels_in_a_second_well_are_counted(text, potential):
    levels = tfsym.solve(f"-y'' + ({text}) y = E y", given="y(-oo)=0, y(oo)=0", nodes=[0, 1], digits=10)
    assert [float(level.constants["E"]) for level in levels] == pytest.approx(lowest_levels(potential, 2), 1e-8)


def test_zeros_are_counted_where_the_mode_is_tiny():
    found = tfsym.solve("y'' + 100y' + E y = 0", given="y(0)=0, y(1)=0", nodes=1, digits=15)
    assert_rounds(found.constants["E"], 2500 + 4 * mpmath.pi**2, 15)


def test_a_multiple_eigenvalue_is_named():
    ring = tfsym.solve("y'' + E y = 0", given="y(0)=y(2pi), y'(0)=y'(2pi)", nodes=2, digits=12)
    beam = tfsym.solve("y'''' = E y", given="y(0)=0, y'(0)=0, y''(1)=0, y'''(1)=0", digits=12)
    assert_rounds(ring.constants["E"], 1, 12)
    assert ["multiple" in " ".join(found.notes) for found in (ring, beam)] == [True, False]


def test_a_layer_that_its_conditions_hold_only_weakly():
    found = tfsym.solve("y''/40 + y y' = 0", given="y(-1)=-1, y(1)=1", digits=15)
    size = mpmath.findroot(lambda a: a * mpmath.tanh(20 * a) - 1, 1)
    assert_rounds(found("1/1000"), size * mpmath.tanh(size / 50), 15)


def test_every_initial_condition_is_held():
    assert_rounds(tfsym.solve("y'^2 = 1 + y^2", given="y(0)=0, y'(0)=-1")(1), -mpmath.sinh(1), 30)
    assert "Another solution" in tfsym.solve("y'^2 = 1 + y^2", given="y(0)=0").notes[0]


def test_a_limit_at_infinity_rules_out_every_growing_mode():
    beam = tfsym.solve("y'''' + 4y = 0", given="y(0)=1, y'(0)=0, y(oo)=0", digits=12)
    assert_rounds(beam(1), (mpmath.cos(1) + mpmath.sin(1)) / mpmath.e, 12)


def test_a_far_source_enters_the_amplitude_at_infinity():
    found = run_json("solve", "y'' - y = -exp(-(x - 40)^2)", "--given", "y(0)=1, y(oo)=0", "--digits", "12")
    sectors = found["ends"][1]["functions"]["y"]["sectors"]
    [plain] = [sector for sector in sectors if len(sector["exponential"]) == 1]
    assert float(plain["terms"][0]["coefficient"]) == pytest.approx(np.sqrt(np.pi) / 2 * np.exp(40.25), 1e-6)


def test_a_series_in_powers_of_an_exponential_names_its_variable():
    found = tfsym.solve("y'' = 2y^3 - 2y", given="y(0)=0, y(oo) ~ 1 + c exp(-2x)", digits=10)
    assert "As x -> oo, with s = 1/exp(x):\ny = 1 - 2*s^2 + 2*s^4" in str(found)  # tanh x
    assert sympy.sympify(found.json()["ends"][1]["variable"]) == sympy.exp(-sympy.Symbol("x"))


def test_a_coefficient_that_decays_exponentially():
    found = run_json("solve", "y'' + y' + exp(-x) y^2 = 0", "--given", "y(0)=0, y(oo)=1", "--digits", "12")
    with mpmath.workdps(15):
        start = [0, mpmath.mpf(found["constants"]["y'(0)"])]
        assert mpmath.odefun(lambda x, y: [y[1], -y[1] - mpmath.exp(-x) * y[0] ** 2], 0, start)(30)[0] == pytest.approx(
            1
        )


def test_a_pole_at_an_end():
    assert_rounds(tfsym.solve("y'' = 2y^3 + y", given="y(0) ~ 1/x, y(oo)=0", digits=15)(1), 1 / mpmath.sinh(1), 15)


def test_regular_means_smooth_where_a_root_is_finite_too():
    levels = tfsym.solve("(1 - x^2) y'' - x y' + E y = 0", interval=(-1, 1), nodes=[1, 2], digits=10)
    assert [str(level.constants["E"]) for level in levels] == ["1.000000000", "4.000000000"]


def test_a_front_into_an_unstable_state():
    front = tfsym.solve("y'' + 5y'/sqrt(6) + y(1 - y) = 0", given="y(-oo)=1, y(0)=1/4, y(oo)=0", digits=12)
    assert_rounds(front(1), (1 + mpmath.exp(1 / mpmath.sqrt(6))) ** -2, 12)


def test_an_eigenvalue_that_enters_nonlinearly():
    found = tfsym.solve("y'' + (1/c^2 - 1) y = 0", given="y(0)=0, y'(1)=0", nodes=1, digits=12)
    assert_rounds(found.constants["c"], (1 + 9 * mpmath.pi**2 / 4) ** -0.5, 12)


def test_a_fourth_order_level_is_that_of_its_fourier_transform():
    found = tfsym.solve("y'''' + x^2 y = E y", given="y(-oo)=0, y(oo)=0", nodes=2, digits=12)
    assert_rounds(found.constants["E"], "7.455697937986738", 12)


def test_the_coupling_at_which_a_well_begins_to_bind():
    found = tfsym.solve("y'' + g exp(-x) y = 0", given="y(0)=0, y'(oo)=0", nodes=1, digits=12)
    assert_rounds(found.constants["g"], mpmath.besseljzero(0, 2) ** 2 / 4, 12)


def test_legendre_is_regular_at_both_ends():
    found = tfsym.solve("(1 - x^2) y'' - 2x y' + E y = 0", interval="-1,1", nodes=3, digits=15)
    assert_rounds(found.constants["E"], 12, 15)


def test_the_speed_of_a_front():
    found = tfsym.solve("y'' + c y' + y(1 - y)(y - 1/4) = 0", given="y(-oo)=1, y(0)=1/2, y(oo)=0", digits=15)
    assert_rounds(found.constants["c"], mpmath.sqrt(2) / 4, 15)


def test_a_thin_walled_bubble_is_not_the_zero_solution():
    """Its wall stands near 3/(sqrt(2) (1/2 - a)), where the curvature makes up for the difference of the wells."""
    bubble = tfsym.solve("y'' + 3y'/x = y(y - 1)(y - 0.498)", given="y'(0)=0, y(oo)=0", digits=10)
    inside, outside = bubble([1060, 1061], digits=5)
    assert inside > 0.5 > outside > 0
    assert "wall near x = 1100" in bubble.notes[0]


def test_poisson_boltzmann_with_a_large_constant():
    """Half of the interval is as good as infinite, and there y' = -2 sqrt(k) sinh(y/2)."""
    found = tfsym.solve("y'' = 40000 sinh(y)", given="y'(0)=-1000, y'(1)=-1000", digits=20)
    assert_rounds(found.constants["y(0)"], 2 * mpmath.asinh(2.5), 20)


def test_an_inner_layer():
    """The flow between two discs that turn against each other is odd about the middle."""
    system = "0.01 y'' = y w' - w y'; 0.01 w'''' = -w w''' - y y'"
    found = tfsym.solve(system, given="y(0)=-1, y(1)=1, w(0)=w'(0)=w(1)=w'(1)=0", digits=20)
    left, right = found(0.1), found(0.9)
    assert abs(left["y"]) > 0.1 and all(abs(left[name] + right[name]) < 1e-20 for name in "yw")


def test_a_shock_layer():
    """Outside the layer, y is x - 7/6 and then x + 1/2, so the jump is symmetric at x = 1/3."""
    found = tfsym.solve("0.001 y'' + y y' - y = 0", given="y(0)=-7/6, y(1)=3/2", digits=20)
    assert_rounds(found("1/6"), -1, 20)
    assert abs(found("1/3")) < 1e-20 and found.derivative()("1/3") > 300


def test_the_other_solutions_are_named_and_can_be_had():
    def slope(start):
        theta = mpmath.findroot(lambda t: t - mpmath.sqrt(2) * mpmath.cosh(t / 4), start)
        return theta * mpmath.tanh(theta / 4)

    lower = tfsym.solve(**BRATU, digits=20)
    assert_rounds(lower.constants["y'(0)"], slope(1.5), 20)
    assert "--solution 2" in lower.text()
    for choice in ({"solution": 2}, {"guess": "4 sin(pi x)"}, {"guess": lambda x: 16 * x * (1 - x)}):
        assert_rounds(tfsym.solve(**BRATU, digits=20, **choice).constants["y'(0)"], slope(11), 20)


def test_an_initial_value_problem_reports_its_singularity():
    status, output, messages = run("solve", "y' = 1 + y^2", "--given", "y(0)=0", "--x", "1,2", "--digits", 20)
    assert status == 0 and "1.5707963267949" in messages and "1.5574077246549022305" in output
    with pytest.raises(tfsym.TfsymError, match="singular"):
        tfsym.solve("y' = 1 + y^2", given="y(0)=0")(2)


def test_a_long_table_of_a_pendulum():
    rows = run_json("solve", "y'' + sin(y) = 0", "--given", "y(0)=0, y'(0)=1", "--x", "0:100:25")["table"]
    for row in rows[1:]:
        assert_rounds(row["u"], 2 * mpmath.asin(mpmath.ellipfun("sn", mpmath.mpf(row["x"]), m=0.25) / 2), 30)
    assert len(rows) == 5


def test_the_table_of_a_system_names_its_functions():
    [row] = run_json("solve", "u' = v; v' = -u", "--given", "u(0)=0, v(0)=1", "--x", 1, "--digits", 5)["table"]
    assert row == {"x": "1", "u": "0.84147", "u'": "0.54030", "v": "0.54030", "v'": "-0.84147"}


def test_slow_decays_are_named_as_a_family():
    found = tfsym.solve("y'' + x y' + y/2 = 0", given="y(0)=1, y(oo)=0", digits=15)
    assert "they form a family" in found.text()
    assert_rounds(found(1), mpmath.exp(-0.25) * mpmath.pcfu(0, 1) / mpmath.pcfu(0, 0), 15)


@pytest.mark.parametrize(
    ("equation", "given", "cause"),
    [
        ("y'' + y = 0", "y(0)=1, y(pi)=1", "no solution"),
        ("y'' + y = 0", "y(0)=1, y(pi)=-1", "family"),
        ("y'' + 4 exp(y) = 0", "y(0)=0, y(1)=0", "no solution was found"),
        ("-y'' + y/(1 + x^2) = E y", "y(-oo)=0, y(oo)=0", "bound state"),
        ("y'' = y - 2y^3", "y(-oo)=0, y(oo)=0", "family"),
        ("y'' + y = 0", "y(0)=1, y(oo)=0", "oscillate"),
        ("y'' - y' = 0", "y(0)=1, y(oo)=0", "another limit"),
        ("y'' - y = 1/1000 + 1/(1 + x)", "y(0)=1, y(oo)=0", "another limit"),
        ("y''' = y", "y(0)=1, y(1)=0", "too few"),
        ("y'' = y", "y(0)=1, y'(0)=0, y(1)=5", "no solution"),
        ("y' = y", "y(0)=1, y'(0)=7", "do not all hold"),
        ("y'' + y + y^3 = 0", "y(0)=y(T), y'(0)=y'(T), y(0)=1", "not isolated"),
        ("y'' + y y' = 0", "y(0) + y(1) = 0, y(1/2)=0", "not isolated"),
        ("x^4 y'' = y", "y(0)=0, y(1)=1", "irregular singular point"),
    ],
)
def test_no_digits_for_what_is_not_solved(equation, given, cause):
    assert cause in refusal("solve", equation, "--given", given, "--digits", 12)


@pytest.fixture(scope="module")
def blasius():
    return tfsym.solve(**BLASIUS, x=[0, "1/3", "sqrt(2)"], digits=15)


def test_a_result_is_a_function(blasius):
    assert_rounds(blasius(1000), 1000 - mpmath.mpf("1.7207876575205028196"), 15)
    assert_rounds(blasius.derivative(2)(0, digits=35), "0.332057336215196298937180062010582966547094", 35)
    assert blasius(np.linspace(0, 1, 3)).shape == (3,)
    with pytest.raises(tfsym.TfsymError, match="outside the interval"):
        blasius(-1)
    f, x = blasius.to_sympy(), sympy.Symbol("x")
    residual = f.diff(x, 3) + f * f.diff(x, 2) / 2
    assert abs(sympy.lambdify(x, residual)(1.0)) < 1e-13 and abs(f.subs(x, 1).evalf() - blasius(1)) < 1e-14


def test_sympy_input():
    t, y = sympy.Symbol("t"), sympy.Function("y")
    found = tfsym.solve(sympy.Eq(y(t).diff(t, 2), y(t)), given={y(0): 1, y(sympy.oo): 0}, digits=12)
    assert_rounds(found(1), mpmath.exp(-1), 12)


def test_a_result_pickles_and_still_computes(blasius):
    levels = tfsym.solve("y'' + E y = 0", given="y(0)=0, y(pi)=0", nodes=[0, 1], digits=10)
    initial = tfsym.solve("u' = v; v' = -u", given="u(0)=0, v(0)=1", x=1, digits=10)
    for result in (blasius, levels, initial):
        stored = pickle.dumps(result)
        assert b"tfsym." not in stored and pickle.loads(stored).json() == result.json()
    assert pickle.loads(pickle.dumps(blasius))(2.5, digits=20) == blasius(2.5, digits=20)


def test_csv_and_plot(blasius):
    assert blasius.csv().splitlines()[:2] == ["x,u,du", "0,0,0"]
    pytest.importorskip("matplotlib")
    [line] = tfsym.solve(**BLASIUS, digits=5).derivative().plot().get_lines()
    assert 5 < max(line.get_xdata()) < 12 and line.get_ydata()[-1] == pytest.approx(1, abs=1e-2)


@needs_tex
def test_latex_compiles_with_points_as_mathematics(blasius, tmp_path):
    assert r"\sqrt{2}" in blasius.latex()
    wide = tfsym.solve("u' = v; v' = -w; w' = u", given="u(0)=0, v(0)=1, w(0)=0", x="0:2:1")
    assert_compiles(f"{blasius.latex()}\n\n{wide.latex()}", tmp_path)


def test_chebyshev_shares_the_starts():
    found = tfsym.chebyshev("u'' + u'/r - u + u^3 = 0", given="u'(0)=0, u(12)=0", digits=8)
    assert_rounds(found(0), "2.20620086", 8)
