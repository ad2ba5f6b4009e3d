"""Jumps, point sources, interfaces and dead cores, against closed forms."""

import pickle

import mpmath
import pytest
from support import assert_rounds, refusal

import tfsym

REST, BOX, PELLET = "y(0)=0, y'(0)=0", "y(0)=0, y(1)=0", "y'(0)=0, y(1)=1"


@pytest.mark.parametrize(
    ("equation", "given", "x", "true"),
    [
        ("y'' + y = delta(x - 1)", REST, 2, lambda: mpmath.sin(1)),
        ("y'' + y = delta(x)", REST, 1, lambda: mpmath.sin(1)),
        ("y'' + y = delta(x)", "y(0+)=0, y'(0+)=0", -1, lambda: mpmath.sin(1)),
        ("y' = piecewise(1/x, x > 1, 1)", "y(0)=0", 2, lambda: 1 + mpmath.log(2)),
        ("y' = piecewise(sqrt(x), x > 0, 0)", "y(-1)=0", 1, lambda: mpmath.mpf(2) / 3),
        ("y' = piecewise(max(log(x), 1), x > 1, 3)", "y(-1)=0", 3, lambda: 2 + mpmath.e + 3 * mpmath.log(3)),
        ("y'' = -max(y, 0) - 4 min(y, 0)", "y(0)=0, y'(0)=1", 4, lambda: -mpmath.sin(8) / 2),
        ("-y'' = delta(3x - 1)", BOX, 0.5, lambda: mpmath.mpf(1) / 18),
        ("1e-80 y'' = 1e-80 delta(x - 1/2)", REST, 1, lambda: mpmath.mpf(1) / 2),
        ("y'' = piecewise(1e40, 1/2 < x < 1/2 + 1e-40, 0)", BOX, "1/3", lambda: mpmath.mpf(-1) / 6),
        ("(piecewise(1, x < 1/2, 2) y')' = -delta(x - 1/2)", BOX, 0.5, lambda: mpmath.mpf(1) / 6),
        ("(piecewise(1, x < 1/2, 2) y'')'' = 1", REST + ", y''(1)=0, y'''(1)=0", 1, lambda: mpmath.mpf(31) / 256),
        ("y'''' = delta'(x - 1/2)", BOX + ", y''(0)=0, y''(1)=0", 0.25, lambda: mpmath.mpf(1) / 128),
        ("y'' + y'/r = -delta(r - 0.01)", "y'(0)=0, y(1)=0", 0, lambda: mpmath.log(100) / 100),
        ("y'' = 0", "y(0)=0, y(2)=1, y'(1+) = 2y'(1-)", 1, lambda: mpmath.mpf(1) / 3),
        ("y'' = 0", r"y(-1)=0, y(2)=2, y(0^+) - y(0^-) = 1", 1, lambda: mpmath.mpf(5) / 3),
        ("y'' = -delta(x - 1) y^3", "y(0)=0, y(2)=0", 1, lambda: mpmath.sqrt(2)),
    ],
)
def test_a_value(equation, given, x, true):
    with mpmath.workdps(30):
        assert_rounds(tfsym.solve(equation, given=given, digits=12)(x), true(), 12)


@pytest.mark.parametrize("equation", ["-y'' + 10 delta(x - 1/2) y = E y", ["y' = p", "p' = (10 delta(x - 1/2) - E) y"]])
def test_a_level_of_a_box_with_a_delta(equation):
    with mpmath.workdps(30):
        k = mpmath.findroot(lambda k: k * mpmath.cot(k / 2) + 5, 10.3)
        assert_rounds(tfsym.solve(equation, given=BOX, nodes=2, digits=15).constants["E"], k**2, 15)


def test_the_place_of_a_source_may_be_unknown():
    assert_rounds(tfsym.solve("-y'' = delta(x - a)", given=BOX + ", y'(0)=0.3", digits=12).constants["a"], "0.7", 12)


def test_a_value_at_a_jump_is_that_on_its_right_after_pickling_too():
    kicked = pickle.loads(pickle.dumps(tfsym.solve("-y'' = delta(3x - 1)", given=BOX, digits=8)))
    assert str(kicked.derivative()("1/3")) == "-0.11111111"
    with pytest.raises(tfsym.TfsymError, match="does not exist"):
        kicked.limit("y'", "1/3")


@pytest.mark.parametrize(
    ("equation", "given", "x", "slopes"),
    [
        ("y'' = delta(x - 1)", "y(0)=1, y'(0)=1", "1", [1, 2, 2]),
        ("y'' = delta(x - 1)", "y(0)=2, y(2)=7", "1", [2, 3, 3]),
        ("y'' + y'/(x - 1) = delta(x - 1/2)", "y(0)=0, y'(1)=0", "1/2", [-1, 0, 0]),  # it is solved from the right
        ("y' = sign(sin(x))", "y(0)=0", "pi", [1, -1, -1]),
        ("y' = piecewise(1, y < 1, 2)", "y(0)=0", "1", [1, 2, 2]),
    ],
)
def test_a_point_beside_a_jump_has_its_own_side(equation, given, x, slopes):
    found = tfsym.solve(equation, given=given, x=f"{x} - 1e-40, {x}, {x} + 1e-40", digits=6)
    assert [float(row["du"]) for row in found.table] == pytest.approx(slopes)


def test_a_point_beside_a_core_has_its_own_side():
    assert str(tfsym.solve("y'' = 8 heaviside(y)", given=PELLET, digits=3)("1/2 + 1e-30")) == "4.00e-60"


def test_a_delta_outside_the_interval_is_pointed_out():
    assert "outside the interval" in tfsym.solve("y'' + delta(1 + x) y = 1", given=BOX, digits=3).notes[0]


def test_a_largest_value_may_lie_just_before_a_jump():
    assert str(tfsym.solve("y'' = 1 - 2 delta(x - 1/2)", given=BOX, digits=8).max("y'")) == "1.0000000"


def test_a_sweep_moves_a_break():
    sweep = tfsym.solve("(piecewise(1, x < a, 3) y')' = 0", given="y(0)=0, y(1)=1", values="a=[1/4, 1/2]", digits=6)
    assert str(sweep.column("y'(0)")) == "[2.00000, 1.50000]"


@pytest.mark.parametrize(
    ("equation", "given", "cause"),
    [
        ("y' = delta(x - 1) y", "y(0)=1", "not defined at a jump"),
        ("piecewise(1, x < 1/2, 2) y'' = delta(x - 1/2)", BOX, "not defined at a jump"),
        ("y' = delta'(x - 1)", "y(0)=1", "would hold a delta"),
        ("y'' = delta(x)", BOX, "lies at the end 0"),
        ("y'' = delta(x - 1)", "y(0)=0, y(2)=0, y'(1+) = y'(1-)", "conflicts"),
        ("y'' = delta(x - 1) + c", "y(0)=0, y(2)=0, y'(1)=0", "may take only y'(1+)"),
    ],
)
def test_what_is_ill_defined_is_refused(equation, given, cause):
    assert cause in refusal("solve", equation, "--given", given)


@pytest.mark.parametrize("verb", ["chebyshev", "collocate"])
def test_other_verbs_refuse_a_flux(verb):
    assert "only `solve`" in refusal(verb, "((2 + sign(x - 1/2)) y')' = 1", "--given", BOX, "-N", 3)


def test_a_dead_core():
    found = tfsym.solve("y'' = 100 sqrt(y)", given=PELLET, find="I = integral(1 + sqrt(y))", digits=15)
    with mpmath.workdps(50):
        width = mpmath.sqrt(12) / 10
        assert_rounds(found.constants["core_end"], 1 - width, 15)
        assert_rounds(found.constants["I"], 1 + width / 3, 15)
        assert_rounds(pickle.loads(pickle.dumps(found))(0.9, digits=25), (1 - 1 / (10 * width)) ** 4, 25)
    assert found(0.5) == 0 and found.floats([0.5, 1]).tolist() == [0, 1]
    with pytest.raises(tfsym.TfsymError, match="dead core"):
        tfsym.expand(found)


def test_a_core_in_the_middle_at_another_level():
    found = tfsym.solve("y'' = 8 heaviside(y - 1)", given="y(-1)=2, y(2)=5", digits=8)
    assert [found.json()["constants"][name] for name in ("core_start", "core_end")] == ["-0.50000000", "1.0000000"]
    assert str(found([0, 1.5])) == "[1.0000000, 2.0000000]"


def test_below_the_critical_modulus_there_is_no_core():
    assert tfsym.solve("y'' = heaviside(y)", given=PELLET, digits=8).json()["constants"] == {"y(0)": "0.50000000"}


def test_a_core_under_a_coefficient_that_varies():
    """For y = (x - 1/2)^4 (1 + x), y''/sqrt(y) = (20x + 8)/sqrt(1 + x)."""
    found = tfsym.solve("y'' = (20x + 8) sqrt(y/(1 + x))", given="y'(0)=0, y(1)=1/8", digits=8)
    assert str(found.constants["core_end"]) == "0.50000000"
