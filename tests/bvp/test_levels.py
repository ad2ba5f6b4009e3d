"""`--levels` where Sturm's theorem does not number the levels."""

import json
import pickle

import mpmath
import pytest
from support import assert_compiles, assert_rounds, refusal, run_json

import tfsym
from tfsym.api.reading import read_problem
from tfsym.bvp.levels import Eigenproblem
from tfsym.bvp.routes.spectra import Numbered

pytestmark = pytest.mark.filterwarnings("ignore::tfsym.TfsymWarning")
RING = "y(0)=y(2pi), y'(0)=y'(2pi)"


def values(equation, given, count, digits=8, **options):
    found = tfsym.solve(equation, given=given, levels=count, digits=digits, **options)
    return [level.constants["E"] for level in found]


def assert_near(found, true):
    assert list(map(complex, found)) == pytest.approx(list(map(complex, true)), rel=1e-7)


def test_a_double_level_has_independent_modes_that_compute_further():
    levels = pickle.loads(pickle.dumps(tfsym.solve("-y'' = E y", given=RING, levels=2, near=4.2, digits=8)))
    assert not levels.counts_zeros and "2 independent modes" in levels[0].notes[0]
    with mpmath.workdps(60):
        assert_rounds(levels[0](1, digits=25), mpmath.cos(2), 25)
        assert_rounds(levels[1](1, digits=25), mpmath.sin(2) / 2, 25)


def test_levels_that_doubles_cannot_tell_apart_are_split():
    found = values("-u'' + 1e-15 v = E u, -v'' + 1e-15 u = E v", "u(0)=0, v(0)=0, u(pi)=0, v(pi)=0", 2, 16)
    assert list(map(str, found)) == ["0.9999999999999990", "1.000000000000001"]


def test_a_defective_level_is_listed_twice():
    assert_near(values("y'' = (E^2 + 2E) y", "y(0)=0, y(pi)=0", 2, 5), [-1, -1])


def test_a_level_in_a_thin_layer_is_not_missed():
    assert_near(values("-y'' = E y", "y(0)=0, y'(1) = 1000 y(1) + 1e-20 E y(1)", 1, 3), [-(10**6)])


def test_the_root_of_an_outgoing_wave_is_the_principal_one():
    true = mpmath.findroot(lambda e: mpmath.sqrt(100 + e) * mpmath.cot(mpmath.sqrt(100 + e)) + mpmath.sqrt(-e), -91.9)
    assert_near(values("-y'' - 100 y = E y", "y(0)=0, y'(1) = -sqrt(-E) y(1)", 1), [true])


def test_the_determinant_finds_levels_that_no_matrix_gives():
    true = mpmath.lambertw(-mpmath.e) - 1
    assert_near(values("y'' = (E + exp(-E)) y", "y(0)=0, y(pi)=0", 1), [true])


def test_a_complex_level_may_be_double():
    assert_near(values("-y'' + 1i y = E y", RING, 2, 5, near="1+1i"), [1 + 1j, 1 + 1j])


def test_json_and_latex_of_a_list_with_complex_levels(tmp_path):
    levels = tfsym.solve("-y'' + y' = E y", given=RING, levels=2, digits=3)
    assert [(entry["level"], entry["constants"]["E"], "nodes" in entry) for entry in levels.json()["levels"]] == [
        (0, "0", False),
        (1, {"re": "1.00", "im": "1.00"}, False),
    ]
    assert "argument principle in a disc" in levels.json()["notes"][1]
    assert_compiles(levels.latex(), tmp_path)


def test_a_finite_spectrum_says_how_many_levels_it_has():
    with pytest.warns(tfsym.TfsymWarning, match="the problem has only 2 levels"):
        found = values("y'' = y", "y'(0) = -E y(0), y'(1) = E y(1)", 3)
    assert_near(found, [mpmath.tanh(0.5), mpmath.coth(0.5)])


def test_sturms_levels_keep_their_nodes_and_go_by_distance():
    shown = run_json("solve", "-y'' = E y", "--given", "y(0)=0, y(pi)=0", "--levels", 3, "--near", 8, "--digits", 3)
    assert [(entry["nodes"], entry["constants"]["E"]) for entry in shown["levels"]] == [
        (2, "9.00"),
        (1, "4.00"),
        (0, "1.00"),
    ]


def test_one_real_level_comes_with_a_note_on_complex_ones():
    mode = tfsym.solve("y'' = E^2 y", given="y'(0)=0, y'(1) = -E y(1)/2", near=-0.5, digits=5)
    assert any("complex eigenvalues too, as near E = -0.5493+3.142i" in note for note in mode.notes)


@pytest.mark.parametrize("flags, cause", [(("--nodes", 1), "leave out --nodes"), (("--levels", 10**5), "4000")])
def test_refusals(flags, cause):
    assert cause in refusal("solve", "-y'' = E y", "--given", RING, "--levels", 2, *flags).replace(",", "")


@pytest.mark.parametrize(
    "equation, given, flags, cause",
    [
        ("y'' + E y = 0", "y(0)=y(1), y'(0)=-y'(1)", (), "a mode at every value of E"),
        ("y'''' + P y'' = 0", "y(0)=0, y'(0)=0, y''(1)=0, y'''(1)=0", ("--levels", 2), "has no zero"),
        ("y'' + k^2 y = 0", "y(0)=0, y'(1) = 1i k y(1)", (), "has no zero"),
    ],
)
def test_conditions_that_leave_no_spectrum_are_refused(equation, given, flags, cause):
    assert cause in refusal("solve", equation, "--given", given, *flags)


def test_a_determinant_that_only_looks_flat_is_not_refused():
    assert_near([tfsym.solve("y' = E y", given="y(1) = 1e14 y(0)", digits=8).constants["E"]], [mpmath.log(10**14)])


def test_a_double_level_takes_a_size_in_the_mode_that_can():
    sized, other = tfsym.solve("-y'' = E y", given=f"{RING}, y(0)=3", levels=2, near=1, digits=5)
    assert_rounds(sized(1), 3 * mpmath.cos(1), 5)
    assert other(0) == 0 and "cannot take the given size" in other.notes[0]


def test_complex_levels_are_noted_past_a_list_and_beside_a_given_value():
    listed = tfsym.solve("y'' + E y = 0", given="y(0)=0, y'(0) = 10 y(1)", levels=1, digits=3)
    assert "near E = 196.6+24.66i, past these" in listed.text()
    assert '"level": 0' in json.dumps(tfsym.approximate(listed, error=1e-2).json())
    assert (
        "near E = 2683+118.4i"
        in tfsym.solve("y'' + E y = 0", given="y(0)=0, y'(0) = 30 y(1)", near=3000, digits=3).text()
    )


def surveyed(equation):
    form = next(Eigenproblem.of(read_problem(equation, "y(0)=0, y(oo)=0", None, None))._forms())
    return Numbered.of(form, 1).values


def test_the_least_complex_level_may_hardly_decay():
    true = mpmath.findroot(
        lambda e: mpmath.sqrt(5 + 1j + e) * mpmath.cot(2 * mpmath.sqrt(5 + 1j + e)) + mpmath.sqrt(-e), 0.7 - 0.15j
    )
    assert_near(surveyed("-y'' - (5 + 1i) heaviside(2 - x) y = E y"), [true])


def test_complex_levels_that_crowd_at_zero_go_by_their_real_part():
    assert surveyed("-y'' - (2 + 0.4i) y/x = E y") == pytest.approx([-((1 + 0.2j) ** 2)], rel=1e-5)


def test_y_is_the_variable_of_a_shear_flow():
    with pytest.warns(tfsym.TfsymWarning, match="y is read as the independent variable"):
        found = values("v'' + (E - y) v = 0", "v(0)=0, v(9)=0", 1, 8)
    assert_near(found, [-mpmath.airyaizero(1)])
