import pickle

import mpmath
import numpy as np
import pytest
from flint import arb
from shared_levels import by_newton, verdicts
from support import assert_rounds

from tfsym import solve
from tfsym.algebra.constant import Constant
from tfsym.bvp.liouville import counting, modes
from tfsym.bvp.liouville.evaluator import LevelEvaluator
from tfsym.bvp.liouville.exponentials import cancelled, has_huge
from tfsym.bvp.liouville.packing import Packing
from tfsym.bvp.spectrum.sturm import _Matrix
from tfsym.equation import tree
from tfsym.equation.balls import value_at
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import working_precision

MATHIEU = {"equation": "-y'' + 2cos(2x) y = E y", "given": "y(0)=0, y(pi)=0"}


def is_shared(member):
    return isinstance(member.computed, LevelEvaluator)


def mathieu(index, q=1):
    """By the continued fraction of the sine series, from level 2 on."""
    order = index + 1

    def mismatch(level):
        above = below = 0
        for k in range(order + 80, order, -2):
            above = q * q / (level - k * k - above)
        for k in range(2 - order % 2, order, 2):
            below = q * q / (level - k * k + q * (k == 1) - below)
        return level - order**2 - above - below

    with mpmath.workdps(60):
        return mpmath.findroot(mismatch, order**2)


@pytest.fixture(scope="module")
def levels():
    return solve(**MATHIEU, nodes=[20, 2, 3, 9], digits=30)


def test_levels_have_their_digits(levels):
    for index, member in zip(levels.nodes, levels):
        assert is_shared(member)
        assert_rounds(member.json()["constants"]["E"], mathieu(index), 30)


def test_a_level_reads_as_newtons_method_gives_it_and_is_stored(levels):
    other, member = by_newton(MATHIEU, 2, 30), levels[1]
    assert not is_shared(other)
    assert member.json() == other.json() == pickle.loads(pickle.dumps(member)).json()
    assert str(member.derivative()([1, 3])) == str(other.derivative()([1, 3]))


def test_a_high_level():
    found = solve(**MATHIEU, nodes=120, digits=12)
    assert is_shared(found)
    assert_rounds(found.json()["constants"]["E"], mathieu(120), 12)


def test_a_cluster_is_told_apart():
    coffey_evans = "-y'' + (900 sin(2x)^2 - 60 cos(2x)) y = E y"
    found = solve(coffey_evans, given="y(-pi/2)=0, y(pi/2)=0", nodes="2..4", digits=13)
    assert all(map(is_shared, found))
    assert [member._decimals()["E"] for member in found] == ["231.6649292371", "231.6649293130", "231.6649293888"]


def test_a_sweep_shares_its_levels_and_fails_row_by_row():
    sweep = solve("-y'' = E y/a", given="y(0)=0, y(pi)=0", values={"a": [0, 3]}, nodes="0..1", digits=6)
    assert [level and float(level) for level in sweep.column("E")] == [None, None, 3, 12]


def test_a_mode_on_the_line_has_its_series_from_farther_cuts():
    found = solve("-y'' + x^2 y = E y", given="y(-oo)=0, y(oo)=0", nodes=2, digits=8)
    far = found.computed._far_pair
    assert is_shared(found) and found._decimals() == {"E": "5.0000000"}
    assert far.coarse.gaps[1] > 2 * found.computed.pair.fine.gaps[1]
    with mpmath.workdps(30), working_precision(100):
        assert abs(float(far.fine.state(arb(15))[0]) / (449 * mpmath.exp(-112.5)) - 1) < 1e-12


@pytest.mark.parametrize("term", ["40 delta(x - 1/2) y", "2 (1 - 2x) E y"])
def test_a_jump_or_a_weight_of_both_signs_is_left_to_the_general_route(term):
    assert not is_shared(solve(f"-y'' + {term} = E y", given="y(0)=0, y(1)=0", nodes=0, digits=4))


def test_a_wrong_index_is_caught_by_the_count_of_zeros(monkeypatch):
    right = counting.Counter.levels
    monkeypatch.setattr(counting.Counter, "levels", lambda self, indices: right(self, indices)[::-1])
    found = solve("-y'' = E y", given="y(0)=0, y(pi)=0", nodes="0..1", digits=4)
    assert [float(member.constants["E"]) for member in found] == [1, 4]


def test_an_error_of_one_mesh_is_caught_by_the_other(monkeypatch):
    right = modes.ends.edges

    def moved(layout, window, cuts, bits, share):
        left, end = right(layout, window, cuts, bits, share)
        return [left, (end + arb(1e-9) * (share < 1)).mid()]

    monkeypatch.setattr(modes.ends, "edges", moved)
    assert solve("-y'' = E y", given="y(0)=0, y(pi)=0", nodes=1, digits=12)._decimals()["E"] == "4.00000000000"


def test_packed_entries_keep_their_signs():
    packing, entries = Packing(4, 100, 8), [3, -5, 0, -1]
    vector = packing.rescaled(sum(entry * packing.unit(k) for k, entry in enumerate([*entries, 7])) * (1 << 98))
    assert packing.integers([vector]) == [entry << 98 for entry in entries]
    assert np.array_equal(packing.doubles([vector]), [[0.75, -1.25, 0, -0.25]])
    assert packing.is_negligible(5 - (3 << packing.width)) and not packing.is_negligible(vector)


@pytest.mark.parametrize("seed", [0, 18])
def test_generated_levels(seed):
    assert set(verdicts(seed, 6)) == {"right"}


def test_a_mode_is_computed_again_for_more_digits():
    found = solve("-y'' = E y", given="y(0)=0, y(pi)=0", nodes="0..1", digits=6)[1]
    assert is_shared(found)
    with mpmath.workdps(50):
        assert_rounds(str(found(1, digits=40)), mpmath.sin(2) / 2, 40)


def test_a_level_next_to_the_threshold_of_a_well_with_huge_parts():
    """Its mode reaches to where cosh(x) has 100,000 digits."""
    found = solve("-y'' - 1.0001/10000 y/cosh(x)^2 = E y", given="y(-oo)=0, y(oo)=0", nodes=0, digits=8)
    assert is_shared(found)
    assert abs(float(found.constants["E"]) * 1e8 + 1) < 1e-8


def test_a_mode_in_the_layer_of_a_robin_condition():
    found = solve("-y'' = E y", given="y(1)=0, y(0) + 1e-6 y'(0) = 0", nodes=0, digits=6)
    assert float(found.constants["E"]) == -1e12
    with pytest.raises(ConvergenceError, match="cannot be counted"):
        solve("-y'' = E y", given="y(0)=0, y(1) - 1e-20 y'(1) = 0", nodes=0, digits=6)


def test_the_series_at_the_ends_are_those_of_the_general_route():
    problem = {"equation": "-(exp(x) y')' + abs(x - 1) y = k^2 (1 + x) y", "given": "y(1) = 2y'(1), y(2)=0"}
    found = solve(**problem, nodes=1, digits=8)
    assert is_shared(found) and found.ends == by_newton(problem, 1, 8).ends


@pytest.mark.parametrize("x", [-300, 300])
def test_huge_exponentials_cancel_and_leave_the_value(x):
    u = tree.Variable() / 2
    exp, cosh, sinh = (tree.call(name, u) for name in ("exp", "cosh", "sinh"))
    node = sinh / cosh + 3 * exp / (1 + exp) + tree.Power(cosh, Constant(-1) / 2) * tree.Power(1 + exp, Constant(1) / 2)
    with working_precision(400):
        plain = cancelled(node, arb(x))
        assert has_huge(node, arb(x)) and not has_huge(plain, arb(x))
        assert all(abs(value_at(plain - node, arb(at))) < 1e-100 for at in (x, 1))


def test_the_count_of_a_matrix_is_that_of_its_eigenvalues():
    rng = np.random.default_rng(0)
    for size in (700, 1025):
        matrix = _Matrix(None, None, 2 + rng.random(size) / 100, -np.ones(size - 1), None, 1.0)
        levels = matrix.levels(0, size - 1)
        for value in (0.0, 0.006, 0.03, 1.0, 2.005, 3.9, 9.0):
            assert matrix.count_below(value) == np.count_nonzero(levels < value)
