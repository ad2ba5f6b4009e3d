"""A solution computes further when it is called, and what it shows stays as it is."""

import pickle

import mpmath
import pytest
from matplotlib.figure import Figure
from support import assert_rounds

import tfsym

pytestmark = pytest.mark.usefixtures("sixty_digits")


def forms(result):
    return result.text(), result.latex(), result.json(), result.singularities, result.notes, result.table


def test_a_call_past_a_singularity_changes_nothing():
    found = tfsym.solve("y' = 1 + y^2", 1, given="y(0)=0", digits=10)
    before = forms(found)
    with pytest.raises(tfsym.TfsymError, match="could not go on past x = 1.57079633"):
        found(2)
    assert forms(found) == before and found.singularities == []
    assert forms(found.with_table(1)) == forms(pickle.loads(pickle.dumps(found))) == before
    [pole] = found.with_table("1,2").singularities
    assert_rounds(pole, mpmath.pi / 2, 9)  # the steps stop short of it, so it has fewer digits


def test_more_digits_are_kept_but_not_shown():
    found = tfsym.solve("y'' + y = 0", "L/3", given="y(0)=0, y'(0)=1, y(L)=0", digits=8)
    before = forms(found)
    assert_rounds(found(1, digits=40), mpmath.sin(1), 40)
    stored = pickle.loads(pickle.dumps(found))
    assert forms(found) == forms(stored) == before
    assert stored.computed.best.fine.bits > 140 > stored.computed.pair.fine.bits


def test_far_past_a_cut_the_fitted_series_takes_over():
    found = tfsym.solve("y'' = y", given="y(0)=3, y(oo)=0", digits=8)
    assert_rounds(found(10**4), 3 * mpmath.exp(-(10**4)), 8)
    assert found.computed.best is found.computed.pair


def test_a_pole_does_not_flatten_the_plot():
    with pytest.warns(tfsym.TfsymWarning, match="the table stops"):
        found = tfsym.solve("y' = y^2", "0.5,0.999,2", given="y(0)=1", digits=6)
    assert 20 < found.plot(Figure().subplots()).get_ylim()[1] < 100


def test_an_equilibrium_that_the_solution_leaves_is_not_its_limit():
    leaving, arriving = (
        tfsym.solve(f"y' = {s}(y^2 - y)", given="y(0)=0.999999", interval="0,oo", digits=6) for s in "+-"
    )
    assert leaving.ends[1] is None and arriving.ends[1] is not None
