"""The bound on a step's defect holds, is not far too large, and sees what the kernel cannot."""

import pytest
from flint import arb, arb_poly

from tfsym.equation.first_order import first_order
from tfsym.ivp.defect import Defect
from tfsym.ivp.stepper import Stepper
from tfsym.ivp.switches import first_zero
from tfsym.ivp.taylor import taylor
from tfsym.numerics.precision import working_precision
from tfsym.parse.equations import read_equation


@pytest.fixture(autouse=True)
def precise():
    with working_precision(300):
        yield


def step_of(equation, most=0):
    program, x, unit = Stepper(first_order(read_equation(equation))).program, arb(1), arb(0.125)
    series = taylor(program, x, [arb(1)], unit, 100, [(1,)], most=most)
    return series, lambda: Defect(program, series, x, unit)


@pytest.mark.parametrize(
    "rate", ["y^3", "-exp(y)", "sin(x y)/(1 + y^2)", "y^(3/2) log(x + y)", "besselj(0, 9y)", "lambertw(x + y)"]
)
def test_the_bound_holds_for_a_short_series(rate):
    defect = step_of(f"y' = {rate}", most=9)[1]()
    [bound], [y], points = defect.bounds(arb(1)), defect.state, [arb(k + 0.5) / 200 for k in range(200)]
    defects = (defect.program.balls(1 + s / 8, [y(s)])[0] / 8 - y.derivative()(s) for s in points)
    integral = abs(sum(defects)) / 200
    assert 1e-25 < 0.99 * integral < bound < 1000 * integral


def test_a_wrong_coefficient_is_seen():
    series, defect = step_of("y' = exp(-y)")
    assert defect().bounds(arb(1))[0] < 1e-28
    series.terms[0][5] += 1 << (series.point - 60)
    assert defect().bounds(arb(1))[0] > 2.0**-61


def test_a_pulse_whose_series_underflows_is_seen():
    series, defect = step_of("y' = exp(-1e8 (x - 1.1)^2)")
    assert not any(series.terms[0][1:])
    assert defect().bounds(arb(0.125))[0] < 1e-28 and defect().bounds(arb(1))[0] > 1e-4


def test_the_first_of_two_close_zeros_is_found():
    dip = arb_poly([-0.625, 1]) ** 2
    assert abs(first_zero(dip - 2.0**-100, arb(0), arb(1)) - 0.625 + 2.0**-50) < 1e-70
    assert first_zero(dip + 2.0**-100, arb(0), arb(1)) is None


def test_the_jacobian_across_a_jump_moves_the_jump():
    """From y = -1/4 the speed goes from 1 to 3, so a change of the start is tripled."""
    stepper = Stepper(first_order(read_equation("y' = 2 + sign(y)")))
    tangent, _ = stepper.step(arb(0), [arb(-0.25)], arb(1), arb(1), 100, slope_bits=60)
    assert abs(tangent.step.end - 0.25) < 1e-28 and abs(tangent.arrivals[0][0] - 3) < 1e-15
