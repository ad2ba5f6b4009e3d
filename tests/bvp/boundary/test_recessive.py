"""Finite ends that are irregular or nearly critical, and ends of eigenproblems at which no condition is given."""

import pickle

import mpmath
import pytest
from support import assert_rounds, refusal

import tfsym
from tfsym.bvp.spectrum.standard import StandardForm
from tfsym.errors import TfsymWarning, UnsupportedError

pytestmark = pytest.mark.usefixtures("sixty_digits")


def test_a_solution_that_vanishes_faster_than_any_power():
    found = tfsym.solve("x^4 y'' = y", given="y(0)=0, y(1)=1", digits=10)  # x exp(1 - 1/x)
    assert_rounds(found("1/20"), mpmath.exp(-19) / 20, 10)
    assert_rounds(found.integral("y/x^3"), 1, 10)
    assert_rounds(pickle.loads(pickle.dumps(found))("1/3", digits=20), mpmath.exp(-2) / 3, 20)
    assert "recessive" in str(found)
    with pytest.warns(TfsymWarning, match="shown as 0"):
        assert found("1/1000") == 0
    with pytest.raises(UnsupportedError, match="cannot be told"):  # it is e, and the values past the cut would give 0
        found.limit("y exp(1/x)/x", 0)


def test_a_level_behind_a_wall_at_a_right_end():
    """With s = 3 - x, the mode is s exp(-1/s - s)."""
    found = tfsym.solve("-y'' + (1/(3 - x)^4 - 2/(3 - x)^2 - 2/(3 - x)) y = E y", given="y(-oo)=0, y(3)=0", digits=8)
    assert_rounds(found.constants["E"], -1, 8)


def test_a_source_leaves_a_power_series_past_the_cut():
    found = tfsym.solve("-y'' + y/x^4 = 1/x^2 - 2", given="y(0)=0, y(1)=2", digits=10)  # x^2 + x exp(1 - 1/x)
    assert_rounds(found("1/4"), mpmath.mpf(1) / 16 + mpmath.exp(-3) / 4, 10)
    assert_rounds(found("1/500"), mpmath.mpf(1) / 500**2, 10)


def test_a_coefficient_with_an_essential_singularity():
    found = tfsym.solve("y'' = exp(1/x) (y - x^2) + 2", given="y(0)=0, y(1)=1", digits=8)
    assert_rounds(found("1/3"), mpmath.mpf(1) / 9, 8)


def test_a_nearly_critical_power():
    found = tfsym.solve("y'' = 9y/x^(199/100)", given="y(0)=0, y(1)=1", digits=6)
    half = mpmath.mpf(1) / 2
    expected = mpmath.sqrt(half) * mpmath.besseli(100, 600 * half ** (half / 100)) / mpmath.besseli(100, 600)
    assert_rounds(found("1/2"), expected, 6)


def test_the_principal_solution_is_taken_even_if_it_is_not_finite():
    found = tfsym.solve("-(x^4 y')' - 2x^2 y = E x^4 y", given="y(1)=0", interval="0,1", digits=10)  # sin(pi x)/x^2
    assert_rounds(found.constants["E"], mpmath.pi**2, 10)
    assert any("Friedrichs" in note for note in found.notes)


def test_a_limit_point_end_leaves_no_choice():
    found = tfsym.solve("-y'' + 2y/x^2 = E y", given="y(1)=0", interval="0,1", digits=8)
    assert not any("Friedrichs" in note for note in found.notes)


def test_laguerres_levels_need_no_condition():
    found = tfsym.solve("x y'' + (1 - x) y' + E y = 0", interval="0,oo", nodes=2, digits=8)
    assert_rounds(found.constants["E"], 2, 8)


def test_a_high_level_counts_its_zeros_next_to_a_singular_end():
    """The first zeros of this mode lie nearer to the ends than the first mesh goes."""

    class Counted(Exception):
        pass

    def count(problem, request):
        raise Counted(StandardForm.of(problem).spectrum.level(1000))

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Counted) as stop:
        patch.setattr("tfsym.bvp.solver.eigenproblem", count)
        tfsym.solve("-((1 - x^2) y')' = E y", interval="-1,1", nodes=1000)
    [level] = stop.value.args
    assert level.is_isolated and abs(level.value - 1000 * 1001) < 16 * level.error


@pytest.mark.parametrize(
    ("equation", "given", "cause"),
    [
        ("x^4 y'' = y", "y(0)=1, y(1)=1", "no real, finite series"),
        ("-y'' - y/x^3 = E y", "y(0)=0, y(1)=0", "oscillate without end"),
    ],
)
def test_what_no_solution_meets_at_such_an_end(equation, given, cause):
    assert cause in refusal("solve", equation, "--given", given)
