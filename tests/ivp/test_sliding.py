"""Solutions that stick at a switch or slide along it, against closed forms."""

import pickle

import mpmath
import pytest
from support import assert_rounds, refusal

import tfsym

FRICTION = "y'' + y + 0.1 sign(y') = 0"


@pytest.mark.parametrize(
    ("equation", "given", "x", "true"),
    [
        ("y'' + y + 0.1 y'/abs(y') = 0", "y(0)=0.43, y'(0)=0", 10**6, lambda: mpmath.mpf(3) / 100),
        ("y' = x/3 - sign(y)", "y(0)=1/2", 4, lambda: mpmath.mpf(1) / 6),
        ("y'' = -sign(y + y')", "y(0)=1, y'(0)=0", 9, lambda: (3**0.5 - 1) * mpmath.exp(3**0.5 - 10)),
        ("y'' + y + 0.3 sign(y' - 0.2) = 0", "y(0)=0, y'(0)=0.2", 3, lambda: 0.3 + mpmath.sin(1.5) / 5),
        ("y' = piecewise(-1, y > sin(x), 2, sin(x) > y)", "y(0)=1", 2, lambda: mpmath.sin(2)),
        ("y' = delta(x - 2) - sign(y)", "y(0)=1", 2.25, lambda: 0.75),
        ("y' = sign(y) + 1/2", "y(0)=1", -2, lambda: 0),
    ],
)
def test_a_value(equation, given, x, true):
    value = tfsym.solve(equation, given=given, x=x, digits=10).table[0]["u"]
    assert value == pytest.approx(float(true()), rel=1e-9, abs=0)


def test_a_body_at_rest_has_no_acceleration_after_pickling_too():
    found = pickle.loads(pickle.dumps(tfsym.solve(FRICTION, given="y(0)=0.25, y'(0)=0", x=5, digits=8)))
    assert str(found(5)) == "-0.050000000" and "Filippov" in found.notes[0]
    assert found.derivative(2).floats([3.5, 5]).tolist() == [0, 0]


def test_two_switches_hold_at_once():
    found = tfsym.solve(["u' = v/2 - sign(u)", "v' = u + 1/2 - sign(v)"], given="u(0)=0, v(0)=1", x=[1, 3], digits=8)
    assert [[row[key] for key in ("u", "v", "v'")] for row in found.table] == [[0, 0.5, -0.5], [0, 0, 0]]


def test_a_curved_surface():
    rows = ["u' = -v - u sign(u^2 + v^2 - 1)", "v' = u - v sign(u^2 + v^2 - 1)"]
    with mpmath.workdps(30):
        assert_rounds(tfsym.solve(rows, given="u(0)=2, v(0)=0", x=4, digits=12).table[0]["u"], mpmath.cos(4), 12)


def test_switches_that_pile_up_end_the_steps():
    message = refusal("solve", "y'' = -2 sign(y) - sign(y')", "--given", "y(0)=1, y'(0)=0", "--x", 9, "--digits", 5)
    assert "could not go on past x = 4.46" in message and "switch without end" in message
