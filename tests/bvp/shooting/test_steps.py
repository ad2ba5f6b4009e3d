"""Multiple shooting's residual, Jacobian and update, and plain marching."""

from dataclasses import replace

import numpy as np
import pytest
from flint import arb
from problems import guess_of, layout_of

from tfsym.bvp.discretisation import Resolution
from tfsym.bvp.shooting.marching import has_other_start, march
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.numerics.precision import working_precision


@pytest.fixture(autouse=True)
def precise():
    with working_precision(300):
        yield


def shooting(eigenvalue, shift=0.0):
    layout = layout_of("y'' + k y = 0", "y(0)=0, y'(0)=1, y(30)=1")
    iterate = replace(guess_of(layout, np.sin, {"k": 1.0}).iterate, values={"k": arb(eigenvalue)})
    return MultipleShooting(iterate, [arb(0), arb(30)], Resolution(100, 100, shift))


def test_the_equations_are_those_of_the_exact_flow():
    equations = shooting(4)
    residual, rows = equations.residual(), equations.jacobian()
    mesh = equations.update([arb(0)] * len(rows)).mesh
    assert len(mesh) > 3 and len(residual) == len(rows) == 2 * len(mesh) + 1
    for node, ((y, slope), (following, _)) in enumerate(zip(equations.states, equations.states[1:])):
        h, row = mesh[node + 1] - mesh[node], rows[3 + 2 * node]
        cos, sin = (2 * h).cos(), (2 * h).sin()
        by_k = (-y * h * sin + slope * (h * cos / 2 - sin / 4)) / 4
        exact = {2 * node: cos, 2 * node + 1: sin / 2, 2 * node + 2: -1, 2 * len(mesh): by_k}
        assert abs(residual[3 + 2 * node] - (y * cos + slope * sin / 2 - following)) < 1e-28
        assert row.keys() == exact.keys() and all(abs(row[column] - exact[column]) < 1e-25 for column in row)


def test_an_update_moves_the_curve_between_the_mesh_points():
    equations = shooting(1)
    step = [arb(0)] * (2 * len(equations.states) + 1)
    before, after = equations.update(step), equations.update([arb(0.5), *step[1:]])
    x = before.mesh[1] / 3
    assert abs(after(x)[0] - before(x)[0] - x.cos() / 2) < 1e-25


def test_a_shifted_mesh_shares_no_inner_point():
    meshes = [e.update([arb(0)] * (2 * len(e.states) + 1)).mesh for e in (shooting(1), shooting(1, 0.618))]
    assert set(map(float, meshes[0])) & set(map(float, meshes[1])) == {0, 30}


def test_a_march_goes_both_ways_and_stops_at_a_pole():
    iterate, (left, right) = march(layout_of("y' = y^2", "y(0)=1"), [arb(-3), arb(2)], 100, 0.1)
    assert left is None and abs(right.place - 1) < 1e-15
    assert abs(iterate.state(arb(-3))[0] - 0.25) < 1e-28


def test_a_second_start_is_noticed():
    assert has_other_start(layout_of("y' = y", "y(0)^2=4")) and not has_other_start(layout_of("y' = y", "y(0)^3=8"))
