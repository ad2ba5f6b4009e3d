"""`solve` checks each step and each condition by another route, and makes no negative claim that it has not shown."""

import mpmath
import pytest
import sympy
from mpmath import cos, exp, mpf, pi, sin
from support import assert_rounds, refusal

import tfsym

pytestmark = pytest.mark.usefixtures("sixty_digits")


def rectified(x):
    return mpmath.quad(lambda t: abs(sin(t)) * exp(t - x), [*(k * pi for k in range(int(x / pi) + 1)), x])


@pytest.mark.parametrize(
    ("equation", "given", "x", "exact"),
    [
        ("y' = abs(sin(x)) - y", "y(0)=0", 30, lambda: rectified(30)),
        ("y' = -y + (sign(x-3) - sign(x-4))/2", "y(0)=1", 10, lambda: exp(-10) + exp(-6) - exp(-7)),
        ("y' = -y + (sign(x+3) - sign(x+4))/2", "y(0)=1", -10, lambda: exp(10) + exp(7) - exp(6)),
        ("y' = 1 + sign(x-2)", "y(0)=0", 3, lambda: 2),
        ("y' = sign(x)", "y(0)=0", -3, lambda: 3),
        ("y' = abs(abs(x) - 1)", "y(-2)=0", 3, lambda: 3.5),
        ("y' = sqrt(sin(x)^2)", "y(0)=0", 20, lambda: 13 - cos(20)),
        ("y'' = -y - sign(y')/10", "y(0)=1, y'(0)=0", 7, lambda: (1 + 5 * cos(7)) / 10),
        ("y'' = -sign(y)", "y(0)=1, y'(0)=0", "4sqrt(2) + 1", lambda: 0.5),
        ("y' = y", "y(0)=1e-200", 500, lambda: exp(500) / mpf(10) ** 200),
        ("y' = y", "y(0)=sin(10^400)", 1, lambda: mpmath.workdps(500)(lambda: sin(10**400))() * exp(1)),
        ("y' = 1 + y^2", "y(0)=0", "2/3", lambda: mpmath.tan(mpf(2) / 3)),
        ("y' = 1/((x-1)^2 + 1e-40)", "y(0)=0", 2, lambda: 2 * 10**20 * mpmath.atan(10**20)),
        ("y' = exp(-1e8(x-5)^2)", "y(0)=0", 10, lambda: mpmath.sqrt(pi) / 10**4),
        ("y' = sin(x)/x", "y(-1)=0", 1, lambda: 2 * mpmath.si(1)),
    ],
)
def test_no_step_skips_a_kink_a_pulse_or_a_peak(equation, given, x, exact):
    assert_rounds(tfsym.solve(equation, given=given, digits=12)(x), exact(), 12)


def test_a_pulse_in_a_boundary_value_problem():
    found = tfsym.solve("y'' = -(sign(x-0.4) - sign(x-0.42))/2", given="y(0)=0, y(1)=1", digits=25)
    assert_rounds(found.constants["y'(0)"], "1.0118", 25)


def test_the_series_at_an_end_that_is_a_kink_is_that_of_its_side():
    left, right = tfsym.solve("y'' = 6abs(x) + 2sign(x - 1)", given="y(0)=0, y(1)=0", digits=3).ends
    terms = [{t["exponent"]: t["coefficient"] for t in end["functions"]["y"]["terms"]} for end in (left, right)]
    assert terms == [{"2": "-1.00", "3": "1.00"}, {"1": "-1.00", "2": "2.00", "3": "-1.00"}]


@pytest.mark.parametrize(
    ("equation", "given", "cause"),
    [
        ("y'' = y - 1e-12 x", "y(0)=1, y(oo)=0", "another limit"),
        ("y'' = y - 1e-40 sin(x)", "y(0)=1, y(-oo)=0", "another limit"),
        ("y'' = y + y^2 + 1e-30", "y(0)=1, y(oo)=0", "another limit"),
        ("y'' = y", "y(0)=1, y(oo)=0, y'(oo)=1e-20", "another limit"),
        ("u' = v - 1e-12 x; v' = u", "u(0)=1, v(oo)=0", "another limit"),
        ("y'' = y - sin(x)", "y(0)=0, y'(oo)=0", "another limit"),
        ("y' = -y", "y(0)=1e-20, y(1)=9e-20", "has no solution"),
        ("y'' = y", "y(0)=1, y'(0)=-1, y(100)=9e-44", "has no solution"),
        ("y'' = y", "y(0)=1, y'(0)=-1 - 1e-25, y(oo)=0", "no solution was found"),
        ("y'' + y' = 0", "y(0)=1, y'(0)=-1 + 1e-9, y(oo)=0", "no solution was found"),
        ("y' = y^2", "y(0)=1, y(1/2)=2 + 1e-30", "no solution was found"),
    ],
)
def test_a_condition_that_fails_by_little_still_fails(equation, given, cause):
    assert cause in refusal("solve", equation, "--given", given, "--digits", 12)


@pytest.mark.parametrize("last", ["y(100)=exp(-100)", "y(oo)=0"])
def test_a_spare_condition_that_holds_is_accepted(last):
    assert_rounds(tfsym.solve("y'' = y", given=f"y(0)=1, y'(0)=-1, {last}", digits=12)(1), exp(-1), 12)


def test_a_source_that_dies_out_slowly_is_not_refused():
    found = tfsym.solve("y'' = y + 2/(1 + x)^3 - 1/(1 + x)", given="y(0)=1, y(oo)=0", digits=10)
    assert_rounds(found(3), 0.25, 10)


def test_a_boundary_at_a_complex_point_is_refused():
    assert "not real" in refusal("solve", "y'' + y = 0", "--given", "y(0)=0, y(0.5+1i)=1")


def test_a_tiny_value_has_its_digits():
    found = tfsym.solve("y'' = x y", given="y(0)=1, y(oo)=0", digits=12)
    assert_rounds(found(200), mpmath.airyai(200) / mpmath.airyai(0), 12)


@pytest.mark.parametrize("given", ["y(0)=1, y'(0)=0", "y'(0)=0, y(1)=sin(1)"])
def test_a_high_derivative_has_its_digits(given):
    exact = mpmath.quad(lambda t: t**20 * cos(t / 10), [0, 1])
    assert_rounds(tfsym.solve("y'' + 2y'/x + y = 0", given=given, digits=12).derivative(20)("0.1"), exact, 12)


def test_a_call_warns_of_a_value_that_it_cannot_tell_from_zero():
    with pytest.warns(tfsym.TfsymWarning, match="may be any number under"):
        assert tfsym.solve("y'' + y = 0", given="y(0)=0, y'(0)=1", digits=10)("pi") == 0


@pytest.mark.parametrize(
    ("equation", "given", "name", "expected"),
    [
        ("y'' + y' = exp(-1e4(x-300)^2)", "y(0)=0, y(oo)=0", "y'(0)", lambda root: -root / 100),
        ("y'' = exp(-(x-3000)^2)", "y(0)=0, y'(oo)=0", "y'(0)", lambda root: -root),
        ("y' = exp(x) + exp(-(x+1e6)^2)", "y(0)=0, y(-oo)=a", "a", lambda root: -1 - root),
        (
            "y'' + 2y'/x = -1 - exp(-1e6(x-0.1)^2)",
            "y'(0)=0, y(1)=0",
            "y(0)",
            lambda root: mpmath.mpf(1) / 6 + root / 1000 * mpmath.mpf("0.0899995"),
        ),
    ],
)
def test_a_narrow_source_is_not_left_to_a_series_or_a_cut(equation, given, name, expected):
    found = tfsym.solve(equation, given=given, digits=12)
    assert_rounds(found.constants[name], expected(mpmath.sqrt(mpmath.pi)), 12)


def test_a_small_solution_is_no_family():
    found = tfsym.solve("y'' - y = exp(-2x)", given="y(50)=0, y(oo)=0", digits=12)
    assert_rounds(found.constants["y'(50)"], -mpmath.exp(-100) / 3, 12)


def test_two_switches_may_be_very_close():
    found = tfsym.solve("y' = sign((x-1)^2 - 1e-100) - 1", given="y(0)=0", digits=12)
    assert_rounds(found(2), "-4e-50", 12)


def test_a_spare_limit_is_tested_to_the_smallest_term_of_the_data():
    with pytest.raises(tfsym.TfsymError, match="^no solution was found.*does not seem"):
        tfsym.solve("y'' = y", given="y(0)=1, y'(0)=-1+exp(-200), y(oo)=0", digits=12)


@pytest.mark.parametrize(
    ("equation", "compatible", "conflicting"),
    [
        ("y'' = 0", "y'(0)=1, y'(1)=1", "y'(0)=1, y'(1)=2"),
        ("y'' = x", "y'(0)=1, y'(1)=3/2", "y'(0)=1, y'(1)=3/2 + 1e-40"),
        ("y'' = cos(pi x)", "y'(0)=0, y'(1)=0", "y'(0)=0, y'(1/2)=0"),
        ("y'' + 100y' = 1", "y'(0)=0, y'(1)=(1 - exp(-100))/100", "y'(0)=0, y'(1)=1/100"),
    ],
)
def test_neumann_data_conflict_only_if_they_miss_the_compatibility_condition(equation, compatible, conflicting):
    assert "form a family" in refusal("solve", equation, "--given", compatible)
    assert "has no solution" in refusal("solve", equation, "--given", conflicting)


@pytest.mark.parametrize(
    ("equation", "given", "period"),
    [
        ("y'' = -y", "y(0)=1, y'(0)=0, y(T)=1, y'(T)=0", lambda: 2 * mpmath.pi),
        ("y'' = -y", "y(0)=0, y'(0)=1, y(T)=0, y'(T)=1", lambda: 2 * mpmath.pi),
        ("y'' = -2y^3", "y(0)=0, y'(0)=1, y(T)=y(0), y'(T)=y'(0)", lambda: mpmath.beta(0.25, 0.5)),
        ("y'' = -sin(y)", "y(0)=1, y'(0)=0, y(T)=y(0), y'(T)=0", lambda: 4 * mpmath.ellipk(mpmath.sin(0.5) ** 2)),
    ],
)
def test_a_period_is_the_first_return_of_the_whole_state(equation, given, period):
    found = tfsym.solve(equation, given=given, digits=12)
    assert_rounds(found.constants["T"], period(), 12)
    assert "--solution 1" not in " ".join(found.notes)


def test_a_solution_that_hardly_varies_is_not_constant():
    """The fin has a second solution, with negative temperatures. Its first integral checks the slope."""
    fin = tfsym.solve("T'' = 5.67e-8 (T^4 - 290^4)", given="T(0)=300, T'(0.01)=0", digits=20)
    tip, slope = mpmath.mpf(fin("0.01")), fin.constants["T'(0)"]
    assert 299.99 < tip < 300
    assert_rounds(
        sympy.N(slope, 12), -mpmath.sqrt(2 * mpmath.mpf("5.67e-8") * ((300**5 - tip**5) / 5 - 290**4 * (300 - tip))), 12
    )


def test_a_small_step_on_a_large_level_is_no_family():
    found = tfsym.solve("y'' + 2x y' = 0", given="y(0)=1000, y(oo)=1000.01", digits=12)
    assert_rounds(found.constants["y'(0)"], 1 / (50 * mpmath.sqrt(mpmath.pi)), 12)


def test_an_arrhenius_source_is_scaled_at_the_given_temperature():
    found = tfsym.solve("0.2 T'' + 1e15 exp(-1e4/T) = 0", given="T'(0)=0, T(0.01)=400", digits=12)
    centre = mpmath.mpf(found.constants["T(0)"])
    heat = 1e16 * mpmath.quad(lambda t: mpmath.exp(-1e4 / t), [400, centre])
    assert centre < 420 and float(found.derivative()("0.01")) ** 2 == pytest.approx(float(heat), rel=1e-9)


def test_a_spare_condition_singles_out_a_member_of_a_family():
    found = tfsym.solve("y'' + y = 0", given="y(0)=0, y(pi)=0, y(2pi)=0, y(1)=1", digits=12)
    assert_rounds(found.constants["y'(0)"], 1 / sin(1), 12)
    assert "has no solution" in refusal("solve", "y'' + y = 0", "--given", "y(0)=0, y(pi)=0, y(2pi)=1")


def test_a_weak_source_leaves_no_constant_solution():
    found = tfsym.solve("y'' = y^3 - 8 + 1e-6 cos(pi x)", given="y'(0)=0, y'(1)=0", digits=12)
    assert_rounds(found.constants["y(0)"], 2 - mpf("1e-6") / (12 + pi**2), 12)
    assert not found.notes


def test_a_solution_leaves_a_singular_point_towards_its_table():
    found = tfsym.solve("y'' + 2y'/x + y = 0", given="y(0)=1, y'(0)=0", x=-1, digits=12)
    assert_rounds(found.table[0]["u"], sin(1), 12)


def test_a_huge_source_far_out_is_felt_through_a_decaying_mode():
    found = tfsym.solve("y'' = y + 1e30 exp(-(x-80)^2)", given="y(0)=1, y(oo)=0", digits=10)
    assert_rounds(found.derivative()(0), -1 - 1e30 * mpmath.sqrt(mpmath.pi) * mpmath.exp(-79.75), 10)


@pytest.mark.parametrize(
    ("equation", "given"), [("y'' + 9.5 sin(y) = 0", "y(0)=y(1)=0"), ("y'' + y'/x + y = y^3", "y'(0)=y(1)=0")]
)
def test_short_of_a_pitchfork_the_solution_is_zero(equation, given):
    found = tfsym.solve(equation, given=given, digits=6)
    assert list(found.constants.values()) == [0] and "constant" in found.notes[0]


def test_two_values_at_one_point_contradict_each_other():
    with pytest.raises(tfsym.TfsymError, match="contradict"):
        tfsym.solve("y''' = y", given="y(0)=1, y(1)=2, y(1)=0")
