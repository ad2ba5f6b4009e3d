"""Complex problems, from the user's text to what is printed."""

import csv
import io
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from mpmath import exp, mpc, sqrt
from support import assert_compiles, assert_rounds, refusal, run_json

import tfsym

pytestmark = pytest.mark.filterwarnings("ignore::tfsym.TfsymWarning")


def assert_parts(shown, true, digits):
    assert_rounds(shown["re"], true.real, digits)
    assert_rounds(shown["im"], true.imag, digits)


@pytest.fixture(autouse=True)
def precise():
    with mpmath.workdps(50):
        yield


@pytest.fixture(scope="module")
def stokes():
    return tfsym.solve("y'' = 1i y", [1], given="y(0)=1, y(oo)=0", digits=10, find="J = integral(y)")


def test_the_json_and_the_csv_give_both_parts(stokes):
    data, k = stokes.json(), sqrt(mpc(0, 1))
    assert_parts(data["constants"]["y'(0)"], -k, 10)
    assert_parts(data["constants"]["J"], 1 / k, 10)
    assert_parts(data["table"][0]["u"], exp(-k), 10)
    [row] = csv.DictReader(io.StringIO(stokes.csv()))
    assert_parts({"re": row["Re du"], "im": row["Im du"]}, -k * exp(-k), 10)


def test_the_members_speak_of_the_complex_function(stokes, tmp_path):
    k, x = sqrt(mpc(0, 1)), sympy.Symbol("x")
    again = pickle.loads(pickle.dumps(stokes))
    assert again.text() == stokes.text()
    assert abs(again.derivative(2)("1 + 2i") / (1j * exp(-k * mpc(1, 2))) - 1) < 1e-10
    assert np.allclose(stokes.floats([0.5, 2]), np.exp(-complex(k) * np.array([0.5, 2])), rtol=1e-14, atol=0)
    assert abs(complex(stokes.to_sympy().diff(x).subs(x, 1).evalf(10)) + k * exp(-k)) < 1e-9
    assert_rounds(stokes.integral("abs(y)^2"), 1 / sqrt(2), 10)
    assert [line.get_label() for line in stokes.plot().lines] == ["Re $y$", "Im $y$"]
    assert_compiles(stokes.latex(), tmp_path)


def test_what_needs_a_real_solution_says_so(stokes):
    for verb in (tfsym.expand, tfsym.chebyshev, tfsym.approximate, lambda found: tfsym.pade(found, (2, 2))):
        with pytest.raises(tfsym.TfsymError, match="real solutions only"):
            verb(stokes)
    with pytest.raises(tfsym.TfsymError, match="real expression"):
        stokes.max("y")


def test_a_part_that_cannot_be_told_from_zero_leaves_a_real_number():
    data = run_json("solve", "y' = I y", "--given", "y(0)=1", "--x", "pi", "--digits", 8)
    assert (data["table"][0]["u"], data["table"][0]["du"]) == ("-1.0000000", {"re": "0", "im": "-1.0000000"})
    assert "I is read as the imaginary unit" in data["notes"][0]
    assert "may be any number under" in data["notes"][1]


def test_a_small_part_has_its_own_digits():
    shown = tfsym.solve("y' = 1e-20i y", 1, given="y(0)=1", digits=8).json()["table"][0]["u"]
    assert shown == {"re": "1.0000000", "im": "1.0000000e-20"}


def test_i_stays_an_unknown_where_the_conditions_fix_it():
    assert_rounds(tfsym.solve("y' = I y", given="y(0)=1, y(1)=2", digits=8).constants["I"], mpmath.log(2), 8)
    assert "a value for I or a" in refusal("solve", "y' = a y + I", "--given", "y(0)=1")


def test_re_is_a_function_only_where_it_could_be_no_factor():
    factor = tfsym.solve("y' = Re(1 - y)", given="y(0)=0", values={"Re": 2}, digits=8)
    assert_rounds(factor(1), 1 - exp(-2), 8)
    part = tfsym.solve("y' = 1i Re(y) + conj(y) - re(y)", 1, given="y(0)=1", digits=8)
    assert_parts(part.json()["table"][0]["u"], mpc(1, 1 - exp(-1)), 8)


def test_a_complex_leading_coefficient_brings_no_false_singularity():
    found = tfsym.solve("(1 + 1i x) y' = y", 1, given="y(0)=1", digits=8)
    assert_parts(found.json()["table"][0]["u"], mpc(1, 1) ** -1j, 8)


def test_a_root_is_continued_across_its_cut():
    found = tfsym.solve("y' = sqrt(-1 + 1i x)", 2, given="y(-1)=0", digits=8)
    assert_parts(found.json()["table"][0]["u"], (-(mpc(-1, 2) ** 1.5) - mpc(-1, -1) ** 1.5) / 1.5j, 8)


def test_a_point_source_radiates():
    given = "y'(-1) = -2i y(-1), y'(1) = 2i y(1)"
    found = tfsym.solve("y'' + 4y = delta(x)", "1/2", given=given, digits=8)
    assert_parts(found.json()["table"][0]["u"], exp(1j) / 4j, 8)


def test_a_sweep_takes_complex_values():
    rows = run_json("solve", "y' = k y", "--given", "y(0)=1", "--set", "k=[1, 2+i]", "--x", 1, "--digits", 8)["sweep"]
    assert rows[1]["constants"]["k"] == {"re": "2", "im": "1"}
    assert_rounds(rows[0]["table"][0]["u"], mpmath.e, 8)
    assert_parts(rows[1]["table"][0]["u"], exp(mpc(2, 1)), 8)


def test_a_nonlinear_sweep_is_continued_in_parts():
    sweep = tfsym.solve("y'' = 2y^3", given="y(0)=1/(c + 1i), y(1)=1/(1 + c + 1i)", values={"c": [2, 3]}, digits=6)
    for c, row in zip((2, 3), csv.DictReader(io.StringIO(sweep.csv())), strict=True):
        assert_parts({"re": row["Re y'(0)"], "im": row["Im y'(0)"]}, -(mpc(c, 1) ** -2), 6)


def test_levels_are_listed_at_each_value():
    sweep = tfsym.solve("-y'' + k y = E y", given="y(0)=0, y(pi)=0", values={"k": [1, 2j]}, levels=2, digits=6)
    assert np.allclose(list(map(complex, sweep.column("E"))), [2, 5, 1 + 2j, 4 + 2j], rtol=1e-6)


def test_a_complex_mode_takes_a_given_size():
    found = tfsym.solve("-y'' + 1i y = E y", 1, given="y(0)=0, y(pi)=0, y'(0)=2+1i", near=3.5, digits=6)
    assert_parts(found.json()["table"][0]["u"], mpc(2, 1) * mpmath.sin(2) / 2, 6)


def test_near_names_any_constants():
    def slope(lam, start):
        theta = mpmath.findroot(lambda t: t - sqrt(2 * lam) * mpmath.cosh(t / 4), start)
        return theta * mpmath.tanh(theta / 4)

    upper = tfsym.solve("y'' + exp(y) = 0", given="y(0)=0, y(1)=0", near="y'(0)=10", digits=6)
    assert_rounds(upper.constants["y'(0)"], slope(1, 10), 6)
    past_the_fold = tfsym.solve("y'' + 4exp(y) = 0", given="y(0)=0, y(1)=0", near={"y'(0)": 4 + 2j}, digits=6)
    assert_parts(past_the_fold.json()["constants"]["y'(0)"], slope(4, 4.6 + 1.7j), 6)


@pytest.mark.parametrize(
    ("equation", "options", "cause"),
    [
        ("y'' = y^2", {"given": "y(0)=0, y(1)=1", "near": "z=1"}, "near names z"),
        ("y'' = y^2", {"given": "y(0)=0, y(1)=1", "near": "y(2)=1"}, "points of the interval"),
        ("y'' = 1i y", {"given": "y(0)=0, y(1)=1", "nodes": 1}, "no zeros to count"),
        ("y' = 1i a y", {"given": "y(0)=1"}, "2 more real conditions, or a value for a "),
        ("y' = gamma(1 + 1i x)*y", {"given": "y(0)=1"}, "complex argument"),
    ],
)
def test_refusals_name_the_cause(equation, options, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        tfsym.solve(equation, **options)


def test_i_stays_an_unknown_that_a_singular_point_fixes():
    with pytest.warns(tfsym.TfsymWarning, match="for the imaginary unit write 1i"):
        assert tfsym.solve("x y' + y = I", given="y(1)=2", digits=6).constants["I"] == 2
    beyond = tfsym.solve("x y' + y = I", 2, given="y(1)=2", digits=6)
    assert complex(beyond.table[0]["u"]) == 1 + 0.5j


def test_a_power_of_i_x_passes_through_zero():
    shown = tfsym.solve("y' = (1i x)^(3/2)", 1, given="y(-1)=0", interval="-1, 1", digits=6).table[0]["u"]
    assert_rounds(shown, -2 * sqrt(2) / 5, 6)


def test_a_wave_at_infinity_is_refused_with_the_remedy():
    assert "at a finite L" in refusal("solve", "y'' + y = 0", "--given", "y(0)=1, y'(oo) = 1i y(oo)")


def test_a_solution_may_leave_a_singular_point_leftwards():
    text = tfsym.solve("x y'' + y = 0", "-3, 2i", given="y(0)=0, y'(0)=1", digits=6).text()
    assert "with s = -x" in text
    assert "y = -s - 0.5*s^2" in text
    assert "-10.4059" in text  # x 0F1(2; -x)
