import pickle

import mpmath
import pytest
from branches import bratu_fold
from support import assert_rounds, refusal

import tfsym

BRATU = {"equation": "y'' + lam exp(y) = 0", "given": "y(0)=0, y(1)=0"}


@pytest.fixture(autouse=True)
def few_points(monkeypatch):
    """Confirming the regular points is most of the work."""
    monkeypatch.setattr("tfsym.bvp.continuation.branches._ROUND_VALUES", 2)
    monkeypatch.setattr("tfsym.bvp.continuation.branches._MOST_POINTS", 3)


def values(points, name):
    return [point.constants[name] for point in points]


def test_bratu_turns_at_its_fold_which_computes_further_after_pickling():
    branch = tfsym.solve(**BRATU, follow="lam=1:4")
    [fold], slopes = branch.folds, values(branch.branch, "y'(0)")
    assert str(fold.constants["lam"]) == "3.51383071912516120620783709324"
    assert slopes == sorted(slopes) and not branch.bifurcations
    assert branch.ending == "It leaves the range at lam = 1."
    assert_rounds(slopes[-1], "10.846899019389452394840314792329488", 30)
    with mpmath.workdps(70):  # y'(0) = 4 at the fold, and y'^2 + 2 lam exp(y) is constant
        assert_rounds(pickle.loads(pickle.dumps(fold))("1/2", 50), mpmath.log(1 + 8 / bratu_fold()[0]), 50)


def test_falkner_skan_turns_at_separation_onto_its_lower_branch():
    problem = {"equation": "f''' + f f'' + b (1 - f'^2) = 0", "given": "f(0)=0, f'(0)=0, f'(oo)=1"}
    branch = tfsym.solve(**problem, follow="b=-0.1:-0.3", digits=18)
    assert list(map(str, values(branch.folds, "b"))) == ["-0.198837735046677547"]
    assert abs(branch.branch[-1].constants["f''(0)"] + 0.140546212979) < 1e-12


def test_the_elastica_buckles_and_its_crossing_branches_have_their_amplitude():
    branch = tfsym.solve("y'' + lam sin(y) = 0", given="y'(0)=y'(1)=0", follow="lam=1:42", switch=True, digits=12)
    for found, k in zip(values(branch.bifurcations, "lam"), (1, 2), strict=True):
        assert_rounds(found, (k * mpmath.pi) ** 2, 12)
    ends = [half.branch[-1].constants["y(0)"] for half in branch.crossing]
    lengths = [2 * mpmath.ellipk(mpmath.sin(end / 2) ** 2) / mpmath.sqrt(42) for end in ends]
    assert lengths == pytest.approx([1, 1, 0.5, 0.5], rel=1e-10) and ends[0] + ends[1] == 0
    assert not branch.folds


def test_two_branch_points_within_one_step_are_both_found_and_the_loop_between_them_closes():
    problem = {"equation": "y'' + (1.0001 - (p - 0.3)^2) y = y^3", "given": "y(0)=y(pi)=0", "guess": "0"}
    branch = tfsym.solve(**problem, follow="p=0:1", switch=True, digits=8)
    assert list(map(str, values(branch.bifurcations, "p"))) == ["0.29000000", "0.31000000"]
    assert [loop.ending for loop in branch.crossing] == ["It closes on itself."]


def test_an_imperfect_pitchfork_has_no_branch_point():
    branch = tfsym.solve("y'' + lam y - y^3 = 1e-6", given="y(0)=y(pi)=0", follow="lam=0.5:2", digits=6)
    assert not branch.bifurcations and not branch.notes and branch.branch[-1].constants["y'(0)"] < -1


def test_a_fold_with_a_singular_end():
    [fold] = tfsym.solve("y'' + y'/x + k exp(y) = 0", given="y'(0)=y(1)=0", follow="k=1.8:3", digits=12).folds
    assert_rounds(fold.constants["k"], 2, 12)
    assert_rounds(fold.constants["y(0)"], mpmath.log(4), 12)


def test_a_fold_in_the_length():
    [fold] = tfsym.solve("y'' + exp(y) = 0", given="y(0)=y(L)=0", follow="L=1.7:3", digits=12).folds
    assert_rounds(fold.constants["L"], mpmath.sqrt(bratu_fold()[0]), 12)


def test_a_double_branch_point_is_noted():
    problem = {"equation": "y'' + lam y + y^3 = 0", "given": "y(0)=y(1), y'(0)=y'(1)", "guess": "0"}
    assert "multiple branch point near lam = 39.478" in " ".join(
        tfsym.solve(**problem, follow="lam=30:50", digits=5).notes
    )


def test_a_branch_that_runs_off_says_so():
    branch = tfsym.solve("y'' + k^2 y = 1", given="y(0)=y(pi)=0", follow="k=0.5:2", digits=5)
    assert "run off" in branch.ending and "k = 1" in branch.ending


def test_a_spiral_ends():
    branch = tfsym.solve("y'' + 2y'/x + k exp(y) = 0", given="y'(0)=y(1)=0", follow="k=1:4", digits=4)
    assert list(map(str, values(branch.folds, "k")))[:3] == ["3.322", "1.664", "2.109"]
    assert "spiral" in branch.ending and "k = 2" in branch.ending


def test_initial_values_have_no_branch():
    assert "sweep it" in refusal("solve", "y' = a y", "--given", "y(0)=1", "--follow", "a=1:2")


def test_close_branch_points_stay_apart():
    beam = {"equation": "y'''' + P y'' + 389.6 y + y^3 = 0", "given": "y(0)=y(1)=y''(0)=y''(1)=0", "guess": "0"}
    for found, k in zip(tfsym.solve(**beam, follow="P=1:60", digits=8).bifurcations, (1, 2), strict=True):
        assert_rounds(found.constants["P"], (k * mpmath.pi) ** 2 + 389.6 / (k * mpmath.pi) ** 2, 8)


def test_a_constant_state_loses_its_symmetry():
    [point] = tfsym.solve("y'' + y^2 = k", given="y'(0)=y'(1)=0", guess="1.4", follow="k=2:30", digits=8).bifurcations
    assert_rounds(point.constants["k"], mpmath.pi**4 / 4, 8)


def test_cycles_end_at_their_hopf_point():
    branch = tfsym.solve("y'' + y = (m - y^2) y'", given="y'(0)=0, y(T)=y(0), y'(T)=0", follow="m=1:-1", digits=5)
    assert "near m = 0," in branch.ending and "Hopf" in branch.ending and not branch.folds
