"""`solve` on textbook problems with thin layers, far features and slow decay."""

import mpmath
import pytest
from support import assert_rounds

import tfsym

WALL = "f(0)=0, f'(0)=0, f'(oo)=1"
pytestmark = pytest.mark.usefixtures("sixty_digits")


def constant(equation, given, name, digits=12):
    return tfsym.solve(equation, given=given, digits=digits).constants[name]


@pytest.mark.parametrize(
    ("b", "shear", "digits"), [("-0.05", "0.400322595418", 12), ("-0.1988", "0.005218", 4), (10, "3.675234101", 9)]
)
def test_falkner_skan_gives_the_attached_layer(b, shear, digits):
    assert_rounds(constant(f"f''' + f f'' + ({b})(1 - f'^2) = 0", WALL, "f''(0)", digits), shear, digits)


@pytest.mark.parametrize(("prandtl", "flux"), [("0.01", "0.05158851751248"), ("100", "1.571831753146")])
def test_layers_of_very_different_thickness(prandtl, flux):
    """The flux is 1 over the integral of exp(-Pr F/2), where F' = f."""
    system = f"f''' + f f''/2 = 0; T'' + {prandtl} f T'/2 = 0"
    assert_rounds(constant(system, f"{WALL}, T(0)=0, T(oo)=1", "T'(0)", 10), flux, 10)


@pytest.mark.parametrize(
    ("equation", "start", "slope"),
    [("y'' = 6y^2", "1", "-2"), ("y'' = 2y^3", "-3", "9"), ("y'' = 9y^(5/4)/8", "1", "-1")],
)
def test_a_shifted_power(equation, start, slope):
    assert_rounds(constant(equation, f"y(0)={start}, y(oo)=0", "y'(0)"), slope, 12)


def test_a_free_end_far_out():
    assert_rounds(constant("y'' + 2y'/x + y^4.99 = 0", "y(0)=1, y'(0)=0, y(x0)=0", "x0", 11), "1758.1891545", 11)


def test_initial_values_with_a_spare_limit():
    plummer = tfsym.solve("y'' + 2y'/x + y^5 = 0", given="y(0)=1, y'(0)=0, y(oo)=0", digits=12)
    assert_rounds(plummer(3), 0.5, 12)


def test_an_exponential_that_makes_a_very_thin_layer():
    assert_rounds(constant("y'' = exp(20 y log(10))", "y(0)=1, y(1)=0", "y'(0)", 15), "-2083973324.93305", 15)


def test_thin_layers_at_both_ends():
    """The first integral gives the slope, but for a share of about exp(-40)."""
    assert_rounds(constant("y'' = 100 sinh(y)", "y(0)=30, y(1)=30", "y'(0)"), -20 * mpmath.sinh(15), 12)


def test_a_far_source_with_a_tail_that_is_a_power():
    found = constant("y'' + 2y'/x = -exp(-(x - 30)^2)", "y'(0)=0, y(oo)=0", "y(0)")
    assert_rounds(found, 30 * mpmath.sqrt(mpmath.pi), 12)


def test_a_pulse_that_is_pinned_off_its_peak():
    pulse = tfsym.solve("y'' = y - y^3", given="y(-oo)=0, y(0)=1, y(oo)=0", digits=10)
    assert_rounds(pulse("asinh(1)"), mpmath.sqrt(2), 10)


def test_a_thin_layer_whose_function_tends_to_its_limit():
    """Over a stretching sheet f = 1 - exp(-x), and T is a Kummer function."""
    system, p = "f''' + f f'' = f'^2; T'' + 1000 (f T' - f' T) = 0", mpmath.mpf(1000)
    flux = p - p * (p - 1) / (p + 1) * mpmath.hyp1f1(p, p + 2, -p) / mpmath.hyp1f1(p - 1, p + 1, -p)
    assert_rounds(constant(system, "f(0)=0, f'(0)=1, f'(oo)=0, T(0)=1, T(oo)=0", "T'(0)", 8), -flux, 8)


@pytest.mark.parametrize(("radius", "end", "centre"), [("30", "oo", "450"), ("0.03", "1", "0.000441")])
def test_a_series_stops_short_of_a_jump(radius, end, centre):
    assert_rounds(constant(f"y'' + 2y'/x = (sign(x - {radius}) - 1)/2", f"y'(0)=0, y({end})=0", "y(0)"), centre, 12)


def test_a_guess_is_found_across_a_jump():
    """y' is the tangent of 1/2 - |x - 1/2|."""
    found = constant("y'' = (1 + y'^2) sign(1/2 - x)", "y'(0)=0, y(1)=0", "y(0)")
    assert_rounds(found, 2 * mpmath.log(mpmath.cos(0.5)), 12)


def test_a_greek_name_that_lacks_a_condition_is_the_variable():
    with pytest.warns(tfsym.TfsymWarning, match="xi is read as the independent variable") as heard:
        star = tfsym.solve("theta'' + 2theta'/xi + theta = 0", given="theta(0)=1, theta'(0)=0, theta(xi1)=0", digits=12)
    assert len(heard) == 1
    assert_rounds(star.constants["xi1"], mpmath.pi, 12)
    string = tfsym.solve("y'' + theta y = 0", given="y(0)=y(1)=0", digits=12)
    assert_rounds(string.constants["theta"], mpmath.pi**2, 12)
