"""`solve` on boundary-value problems: published constants, closed forms, layers and fronts."""

import mpmath
import pytest
from support import KNOWN, assert_rounds, run_json

import tfsym

BLASIUS = {"equation": "f''' + f f''/2 = 0", "given": "f(0)=0, f'(0)=0, f'(oo)=1"}
BRATU = {"equation": "y'' + exp(y) = 0", "given": "y(0)=0, y(1)=0"}
DISC = "F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F"
MONOPOLE = "K'' = K(K^2 - 1)/r^2 + K h^2; h'' + 2h'/r = 2h K^2/r^2"
pytestmark = pytest.mark.usefixtures("sixty_digits")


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
    assert found["accuracy"] == "estimated" and {name for name in found["constants"] if "oo" not in name} == set(wanted)
    for name, value in wanted.items():
        assert_rounds(found["constants"][name], value, digits)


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


def test_a_monopole_decays_both_as_a_power_and_exponentially():
    found = tfsym.solve(MONOPOLE, given="K(0)=1, h(0)=0, K(oo)=0, h(oo)=1", digits=15)
    assert_rounds(found.constants["h'(0)"], mpmath.mpf(1) / 3, 15)
    assert_rounds(found.constants["K[r^2 at 0]"], mpmath.mpf(-1) / 6, 15)
    assert_rounds(found.constants["K[exp at oo]"], 2, 15)
    assert_rounds(found.constants["h[r^(-1) at oo]"], -1, 15)
    assert [line.partition(" = ")[0] for line in str(found).splitlines()].index("K'(0)") == 4  # it says nothing
    assert_rounds(found(2)["K"], 2 / mpmath.sinh(2), 15)
    assert_rounds(found["h"](2), mpmath.coth(2) - 0.5, 15)


def test_a_layer_that_its_conditions_hold_only_weakly():
    found = tfsym.solve("y''/40 + y y' = 0", given="y(-1)=-1, y(1)=1", digits=15)
    size = mpmath.findroot(lambda a: a * mpmath.tanh(20 * a) - 1, 1)
    assert_rounds(found("1/1000"), size * mpmath.tanh(size / 50), 15)


def test_a_limit_at_infinity_rules_out_every_growing_mode():
    beam = tfsym.solve("y'''' + 4y = 0", given="y(0)=1, y'(0)=0, y(oo)=0", digits=12)
    assert_rounds(beam(1), (mpmath.cos(1) + mpmath.sin(1)) / mpmath.e, 12)


def test_a_coefficient_that_decays_exponentially():
    found = run_json("solve", "y'' + y' + exp(-x) y^2 = 0", "--given", "y(0)=0, y(oo)=1", "--digits", "12")
    with mpmath.workdps(15):
        start = [0, mpmath.mpf(found["constants"]["y'(0)"])]
        far, _ = mpmath.odefun(lambda x, y: [y[1], -y[1] - mpmath.exp(-x) * y[0] ** 2], 0, start)(30)
    assert abs(far - 1) < 1e-11


def test_a_pole_at_an_end():
    assert_rounds(tfsym.solve("y'' = 2y^3 + y", given="y(0) ~ 1/x, y(oo)=0", digits=15)(1), 1 / mpmath.sinh(1), 15)


def test_a_front_into_an_unstable_state():
    front = tfsym.solve("y'' + 5y'/sqrt(6) + y(1 - y) = 0", given="y(-oo)=1, y(0)=1/4, y(oo)=0", digits=12)
    assert_rounds(front(1), (1 + mpmath.exp(1 / mpmath.sqrt(6))) ** -2, 12)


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
    assert abs(found.floats(1 / 3)) < 1e-13 and found.derivative()("1/3") > 300


def test_the_other_solutions_are_named_and_can_be_had():
    def slope(start):
        theta = mpmath.findroot(lambda t: t - mpmath.sqrt(2) * mpmath.cosh(t / 4), start)
        return theta * mpmath.tanh(theta / 4)

    lower = tfsym.solve(**BRATU, digits=20)
    assert_rounds(lower.constants["y'(0)"], slope(1.5), 20)
    assert "--solution 2" in lower.text()
    for choice in ({"solution": 2}, {"guess": "4 sin(pi x)"}, {"guess": lambda x: 16 * x * (1 - x)}):
        assert_rounds(tfsym.solve(**BRATU, digits=20, **choice).constants["y'(0)"], slope(11), 20)


def test_slow_decays_are_named_as_a_family():
    found = tfsym.solve("y'' + x y' + y/2 = 0", given="y(0)=1, y(oo)=0", digits=15)
    assert "they form a family" in found.text()
    assert_rounds(found(1), mpmath.exp(-0.25) * mpmath.pcfu(0, 1) / mpmath.pcfu(0, 0), 15)
