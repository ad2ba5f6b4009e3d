"""Which conditions are imposed, so that there are as many equations as unknowns."""

import pytest
from flint import arb
from problems import layout_of

import tfsym
from tfsym.bvp.boundary.equations import boundary_equations
from tfsym.bvp.problem import UNFOLDING
from tfsym.numerics.precision import working_precision


def shown(conditions):
    return [(function, order, str(point)) for condition in conditions for function, order, point in condition.arguments]


@pytest.mark.parametrize(
    ("equation", "given", "imposed", "surplus"),
    [
        ("y'' = y", "y(0)=1, y(oo)=0, y'(oo)=0", [(0, 0, "0"), (0, 0, "oo")], [(0, 1, "oo")]),
        ("y'''' + 4y = 0", "y(0)=1, y'(0)=0, y(oo)=0", [(0, 0, "0"), (0, 1, "0"), (0, 0, "oo"), (0, 1, "oo")], []),
        ("y' = 1 - y", "y(oo)=1, y(0)=0", [(0, 0, "0")], [(0, 0, "oo")]),
        ("f''' + f f'' = 0", "f(0)=0, f'(0)=0, f(oo) ~ x", [(0, 0, "0"), (0, 1, "0"), (0, 1, "oo")], []),
    ],
    ids=["derivative follows", "two growing modes", "attracting equilibrium", "shift left open"],
)
def test_conditions_at_infinity(equation, given, imposed, surplus):
    layout = layout_of(equation, given)
    assert (shown(layout.imposed), shown(layout.surplus), layout.shortfall) == (imposed, surplus, 0)


def test_a_pinned_pulse_gets_an_unfolding_parameter():
    assert layout_of("y'' = y - 2y^3", "y(-oo)=0, y'(0)=0, y(oo)=0").names == (UNFOLDING,)


def test_a_cut_meets_the_series_where_a_power_and_an_exponential_decay():
    monopole = ["K'' = K(K^2 - 1)/r^2 + K h^2", "h'' + 2h'/r = 2h K^2/r^2"]
    layout = layout_of(monopole, "K(0)=1, h(0)=0, K(oo)=0, h(oo)=1")
    assert len(layout.problem.auxiliary) == 1 and shown(layout.imposed) == [(0, 0, "oo"), (1, 0, "oo"), (1, 1, "oo")]


def test_too_few_conditions_are_counted():
    with pytest.raises(tfsym.TfsymError, match="give 2 more conditions"):
        layout_of("y'''' = y", "y(0)=1, y(1)=0")


def test_the_jacobian_of_a_condition_at_a_free_end_holds_the_slope():
    layout, states = layout_of("y'' = -y", "y(0)=1, y'(0)=0, y(L)^2=4"), [[arb(1), arb(0)], [arb(3), arb(5)]]
    with working_precision(200):
        residual, rows = boundary_equations(layout, {"L": arb(2)}, [arb(0), arb(2)], states, [0, 1], 80)
    assert list(map(float, residual)) == [0, 0, 5]
    assert [{column: float(entry) for column, entry in row.items()} for row in rows] == [{0: 1}, {1: 1}, {2: 6, 4: 30}]
