"""Each kind of end: where the mesh stops, and what the solution is past that."""

import pytest
from flint import arb
from problems import layout_of

from tfsym.bvp.boundary.ends import End, SeriesAtInfinity, SingularEnd, TruncatedEnd
from tfsym.numerics.precision import working_precision


@pytest.mark.parametrize(
    ("equation", "given", "kinds", "edges"),
    [
        ("y'' = y", "y(1)=1, y(5)=0", (End, End), [1, 5]),
        ("x y'' + y' = x y - x exp(-x^2)", "y'(0)=0, y(oo)=0", (SingularEnd, TruncatedEnd), [0.5, 8]),
        ("y'' + y'/(x - 3) = y - y^3", "y(-oo)=0, y'(3)=0", (TruncatedEnd, SingularEnd), [2.5, -5]),
        ("y'' = y^2", "y(2)=6, y(oo)=0", (End, SeriesAtInfinity), [2, 10]),
    ],
)
def test_kinds_and_their_edges(equation, given, kinds, edges):
    layout = layout_of(equation, given)
    assert tuple(map(type, layout.ends)) == kinds
    assert list(map(float, layout.mesh_points({}, [0.5, 8]))) == edges


@pytest.mark.parametrize("bits", [60, 300])
def test_at_its_gap_a_series_has_the_bits_asked_for(bits):
    layout = layout_of("x y'' + y' + x y = 0", "y(1)=1").for_bits(bits)
    end, values = layout.ends[0], dict.fromkeys(layout.names, arb(1))
    with working_precision(2 * bits):
        gap = end.gap(end.reach(bits, values, 2), 0.0, arb(0), 0.0, 0.0)
        value, slope = end.matching_state(layout.problem, gap, values)
        assert 2.0**-20 < gap <= 0.25
        assert abs(value - gap.bessel_j(0)) < arb(2) ** -bits and abs(slope + gap.bessel_j(1)) < arb(2) ** -bits


def test_past_a_cut_the_state_follows_the_condition():
    layout = layout_of("f''' + f f''/2 = 0", "f(0)=0, f'(0)=0, f'(oo)=1")
    end, at_edge = layout.ends[1], [arb(8), arb(0.9), arb(0.1)]
    assert end.is_past(arb(11), arb(10)) and not end.is_past(arb(9), arb(10))
    assert not layout.ends[0].is_past(arb(-1), arb(0))
    assert end.continued(layout.problem, layout.imposed, arb(13), arb(10), lambda x: at_edge, {}) == [11, 1, 0]
