import pickle

import mpmath
import pytest
from branches import bratu, faults
from support import assert_rounds

import tfsym
from tfsym.bvp.continuation.rows import Rows

FALKNER_SKAN = {"equation": "f''' + f f'' + b (1 - f'^2) = 0", "given": "f(0)=0, f'(0)=0, f'(oo)=1"}
BRATU = {"equation": "y'' + lam exp(y) = 0", "given": "y(0)=0, y(1)=0"}


def by_value(sweep, key, name):
    return {str(row.constants[key]): row.constants[name] for row in sweep}


@pytest.fixture
def no_taylor_steps(monkeypatch):
    monkeypatch.delattr(Rows, "_by_taylor_steps")


def test_falkner_skan_from_near_separation_to_two(no_taylor_steps):
    sweep = tfsym.solve(**FALKNER_SKAN, values="b=-0.19:2:0.03", digits=10)
    shear = by_value(sweep, "b", "f''(0)")
    assert len(shear) == 74
    assert list(shear.values()) == sorted(shear.values())
    assert_rounds(shear["-0.19"], "0.0856997440598168324", 10)
    assert_rounds(shear["0.5"], "0.92768003983665", 10)
    assert_rounds(shear["2"], "1.68721816920687", 10)
    assert "family" in " ".join(sweep[1].notes) and not sweep[-1].notes


def test_lane_emden_in_its_exponent_where_the_free_end_is_regular_and_singular_by_turns():
    star = {"equation": "y'' + 2y'/x + y^n = 0", "given": "y(0)=1, y'(0)=0, y(R)=0"}
    radii = by_value(tfsym.solve(**star, values="n=[0, 0.5, 1, 1.5, 3, 4.5, 4.9]", digits=10), "n", "R")
    known = [
        mpmath.sqrt(6),
        "2.75269805406",
        mpmath.pi,
        "3.65375373622",
        "6.89684861938",
        "31.8364632447",
        "171.43345006",
    ]
    for radius, true in zip(radii.values(), known, strict=True):
        assert_rounds(radius, true, 10)


def test_a_row_is_a_full_solution_that_computes_further_after_pickling(no_taylor_steps):
    row = pickle.loads(pickle.dumps(tfsym.solve(**BRATU, values="lam=[1, 3]", digits=8)[1]))
    with mpmath.workdps(60):
        assert_rounds(row("1/2", 40), bratu(3), 40)
    assert not row.problem.unknowns


def test_a_sweep_stays_on_the_upper_branch():
    upper = tfsym.solve(**BRATU, values="lam=[1, 3.5, 0.01]", solution=2, digits=8)
    for row in upper:  # y'(0) is over 4 there, and with theta from lam it is theta tanh(theta/4)
        lam, slope = row.constants.values()
        theta = mpmath.sqrt(slope**2 + 2 * lam)
        assert slope > 4 and abs(theta * mpmath.tanh(theta / 4) / slope - 1) < 1e-7


def test_values_past_a_fold_fail_with_its_place(monkeypatch):
    monkeypatch.setattr("tfsym.bvp.tolerances.Tolerances.max_failed_searches", (1, 0))
    sweep = tfsym.solve(**BRATU, values="lam=[3, 3.6, 3.5, 9]", digits=6)
    assert list(map(bool, sweep)) == [True, False, True, False]
    assert "past lam = 3.514" in sweep[3].failed


def test_a_value_on_another_sheet_says_so():
    sweep = tfsym.solve("y'' + lam exp(y/(1 + y/5)) = 0", given="y(0)=y(1)=0", values="lam=[4, 8]", digits=9)
    assert_rounds(sweep[1].constants["y'(0)"], "395.051834077", 9)
    assert "another branch" in sweep[1].notes[0]


def test_a_linear_problem_goes_on_past_a_resonance():
    sweep = tfsym.solve("y'' + k^2 y = 1", given="y(0)=0, y(pi)=0", values="k=[1/2, 1, 3/2, 5/2]", digits=8)
    assert "no solution" in sweep[1].failed and not sweep.notes
    assert list(map(str, sweep.column("y'(0)"))) == ["-2.0000000", "None", "0.66666667", "-0.40000000"]


def test_a_peak_that_the_first_solution_lacks_is_not_missed(no_taylor_steps):
    sweep = tfsym.solve("y'' = a exp(-1e8 (x - 0.3)^2)", given="y(0)=0, y(1)=1", values="a=[0, 100]", digits=10)
    assert_rounds(sweep[1].constants["y'(0)"], 1 - 0.7 * mpmath.sqrt(mpmath.pi) / 100, 10)


def test_a_grid_with_its_length_in_the_table_is_the_same_in_other_processes():
    problem = {"equation": "y'' + y'/x = k y", "given": "y'(0)=0, y(L)=1", "values": "k=[1, 2], L=1:2:0.5", "x": "L/2"}
    sweep = tfsym.solve(**problem, digits=12)
    assert sweep.json() == tfsym.solve(**problem, digits=12, jobs=2).json()
    assert_rounds(sweep[5].table[0]["u"], mpmath.besseli(0, 2**0.5) / mpmath.besseli(0, 8**0.5), 12)


def test_periods_of_a_limit_cycle():
    cycle = {"equation": "y'' + y = m (1 - y^2) y'", "given": "y'(0)=0, y(T)=y(0), y'(T)=0"}
    assert_rounds(tfsym.solve(**cycle, values="m=[1, 5]", digits=11)[1].constants["T"], "11.6122306677", 11)


def test_generated_problems_in_other_units():
    assert list(faults([0, 4, 12, 19])) == []


def test_a_narrow_feature_in_the_solution_itself_is_not_missed():
    problem = {"equation": "y'' = b exp(-1e7 (y - 0.37)^2)", "given": "y(0)=0, y(1)=1", "digits": 9}
    assert_rounds(tfsym.solve(**problem, values="b=[0, 1]")[1].constants["y'(0)"], "0.999646933038", 9)


@pytest.mark.parametrize(
    ("equation", "given"),
    [("y'' = y - 1 - b", "y(0)=0, y(oo)=1"), ("y'' = 1 + b/(x - 1/3)^2", "y(0)=y(1)=0")],
)
def test_a_tiny_term_that_rules_out_a_solution_fails_its_row(equation, given):
    assert list(map(bool, tfsym.solve(equation, given=given, values="b=[0, 1e-20]", digits=3))) == [True, False]


def test_a_sweep_does_not_jump_the_gap_of_an_imperfect_pitchfork():
    sweep = tfsym.solve("y'' + lam y - y^3 = 0.001", given="y(0)=y(pi)=0", values="lam=[0.5, 2]", digits=4)
    assert sweep[1].constants["y'(0)"] < -1


def test_a_sweep_passes_through_zero_and_starts_from_it_in_any_units():
    assert tfsym.solve(**BRATU, values="lam=[-1, 0, 1]", digits=6)[1].constants["y'(0)"] == 0
    tiny = tfsym.solve("y'' + 1e-9 lam exp(1e9 y) = 0", given="y(0)=y(1)=0", values="lam=[0, 3.5]", digits=6)
    assert_rounds(tiny[1].constants["y'(0)"], "3.70396703116e-9", 6)


def test_a_point_may_meet_an_end():
    sweep = tfsym.solve("y''' = 0", given="y(0)=1, y'(a)=2, y(1)=0", values="a=[3/4, 1]", digits=3)
    assert list(map(str, sweep.column("y''(0)"))) == ["12.0", "6.00"]


def test_a_singular_end_that_no_condition_names_may_stay_or_move():
    disc = tfsym.solve("y'' + y'/x = k y", given="y(1)=1", values="k=[1, 4]", digits=8)
    assert_rounds(disc[1].constants["y(0)"], 1 / mpmath.besseli(0, 2), 8)
    moving = tfsym.solve("y'' + y'/(x - a) = 1", given="y(2)=0", values="a=[0, 1, -1]", x="3/2", digits=4)
    assert list(map(str, moving.column("y(1.5)"))) == ["-0.4375", "-0.1875", "-0.6875"]  # ((x - a)^2 - (2 - a)^2)/4
