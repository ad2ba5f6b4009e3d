"""The two Taylor steppers, on problems with closed forms."""

import pytest
from flint import arb

from tfsym.equation.first_order import first_order
from tfsym.ivp.balls.steps import InitialValues, step
from tfsym.ivp.path import Stuck
from tfsym.ivp.stepper import Stepper
from tfsym.numerics.precision import working_precision
from tfsym.parse.equations import read_equation


def stepper(equation):
    return Stepper(first_order(read_equation(equation)))


@pytest.mark.parametrize("bits", [100, 500])  # plain sums, and block products
def test_both_steppers_follow_the_power_law_of_the_atom(bits):
    equation, start, goal = "u'' = u^(3/2)/sqrt(x)", [arb(144), arb(-432)], arb(2)
    with working_precision(bits):
        *_, last = stepper(equation).march(arb(1), start, goal, bits)
        state = InitialValues(arb(1), start)
        while state.x != goal:
            _, state = step(read_equation(equation).residual, state, goal)
        for middle, ball, exact in zip(last(goal), state.values, (18, -27), strict=True):
            assert abs(middle / exact - 1) < arb(2) ** (16 - bits)
            assert ball.contains(exact)
            assert ball.rel_accuracy_bits() > bits - 24


def test_a_series_that_begins_late_is_not_taken_for_a_polynomial():
    with working_precision(100):
        *_, last = stepper("y' = 81x^80").march(arb(0), [arb(1)], arb(1), 80)
        assert abs(last(arb(1))[0] - 2) < 2.0**-60


def test_the_steps_stop_at_a_pole_and_say_where_it_is():
    with working_precision(100):
        with pytest.raises(Stuck) as stopped:
            list(stepper("y' = y^2").march(arb(0), [arb(1)], arb(2), 80))
        assert abs(stopped.value.place - 1) < stopped.value.gap < 1e-10


def test_the_jacobian_of_a_step_is_that_of_the_flow():
    with working_precision(120):
        (taken, changes, *_), _ = stepper("y' = y^2").step(arb(0), [arb(1)], arb(0.25), arb(0.25), 100, slope_bits=60)
        assert abs(changes[0][0](taken.end / taken.unit) * (1 - taken.end) ** 2 - 1) < 2.0**-50
