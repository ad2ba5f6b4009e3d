"""`solve` finds eigenvalues, and numbers them by the zeros of their modes."""

import mpmath
import numpy as np
import pytest
from support import assert_rounds, run_json

import tfsym
from tfsym.errors import ConvergenceError

pytestmark = pytest.mark.usefixtures("sixty_digits")


def test_several_levels():
    levels = run_json("solve", "-y'' - 2y/x = E y", "--given", "y(0)=0, y(oo)=0", "--nodes", "0..2", "--digits", 12)
    for n, level in enumerate(levels["levels"], 1):
        assert_rounds(level["constants"]["E"], -mpmath.mpf(1) / n**2, 12)
    assert n == 3


def lowest_levels(potential, count):
    """By a sine basis on (-8, 24), which shares nothing with `solve`."""
    x, k = np.linspace(-8, 24, 602)[1:-1], np.arange(1, 601) * np.pi / 32
    basis = np.sin(np.outer(k, x + 8)) * np.sqrt(2 / 601)
    modes = np.linalg.eigh(np.diag(k**2) + basis * potential(x) @ basis.T)[1][:, :count]
    # The matrix is large, and rounding moves its eigenvalues by 1e-10. Rayleigh's quotients keep 14 digits.
    return k**2 @ modes**2 + potential(x) @ (basis.T @ modes) ** 2


@pytest.mark.parametrize(
    ("text", "potential"),
    [
        ("(x^2 - 9)^2 + x/2", lambda x: (x**2 - 9) ** 2 + x / 2),
        ("x^2 - 200exp(-(x - 12)^2)", lambda x: x**2 - 200 * np.exp(-((x - 12) ** 2))),
    ],
)
def test_levels_in_a_second_well_are_counted(text, potential):
    levels = tfsym.solve(f"-y'' + ({text}) y = E y", given="y(-oo)=0, y(oo)=0", nodes=[0, 1], digits=10)
    for level, expected in zip(levels, lowest_levels(potential, 2), strict=True):
        assert_rounds(level.constants["E"], expected, 10)


def test_a_tail_may_rise_again_in_a_second_well():
    found = tfsym.solve("-y'' + ((x^2 - 9)^2 + 1e-8 x) y = E y", given="y(-oo)=0, y(oo)=0", digits=10)
    assert_rounds(found.constants["E"], lowest_levels(lambda x: (x**2 - 9) ** 2 + 1e-8 * x, 1)[0], 10)


def test_zeros_are_counted_where_the_mode_is_tiny():
    found = tfsym.solve("y'' + 100y' + E y = 0", given="y(0)=0, y(1)=0", nodes=1, digits=15)
    assert_rounds(found.constants["E"], 2500 + 4 * mpmath.pi**2, 15)


def test_a_multiple_eigenvalue_is_named():
    ring = tfsym.solve("y'' + E y = 0", given="y(0)=y(2pi), y'(0)=y'(2pi)", nodes=2, digits=12)
    beam = tfsym.solve("y'''' = E y", given="y(0)=0, y'(0)=0, y''(1)=0, y'''(1)=0", digits=12)
    assert_rounds(ring.constants["E"], 1, 12)
    assert ["multiple" in " ".join(found.notes) for found in (ring, beam)] == [True, False]


def test_regular_means_smooth_where_a_root_is_finite_too():
    levels = tfsym.solve("(1 - x^2) y'' - x y' + E y = 0", interval=(-1, 1), nodes=[1, 2], digits=10)
    assert [str(level.constants["E"]) for level in levels] == ["1.000000000", "4.000000000"]


def test_an_eigenvalue_that_enters_nonlinearly():
    found = tfsym.solve("y'' + (1/c^2 - 1) y = 0", given="y(0)=0, y'(1)=0", nodes=1, digits=12)
    assert_rounds(found.constants["c"], (1 + 9 * mpmath.pi**2 / 4) ** -0.5, 12)


def test_a_fourth_order_level_is_that_of_its_fourier_transform():
    found = tfsym.solve("y'''' + x^2 y = E y", given="y(-oo)=0, y(oo)=0", nodes=2, digits=12)
    assert_rounds(found.constants["E"], "7.455697937986738", 12)


def test_the_coupling_at_which_a_well_begins_to_bind():
    found = tfsym.solve("y'' + g exp(-x) y = 0", given="y(0)=0, y'(oo)=0", nodes=1, digits=12)
    assert_rounds(found.constants["g"], mpmath.besseljzero(0, 2) ** 2 / 4, 12)


def test_legendre_is_regular_at_both_ends():
    found = tfsym.solve("(1 - x^2) y'' - 2x y' + E y = 0", interval="-1,1", nodes=3, digits=15)
    assert_rounds(found.constants["E"], 12, 15)


def test_the_levels_of_a_deep_double_well_come_in_pairs():
    """Doubles see one well's mode alone, so its visible zeros are those of another level."""
    levels = tfsym.solve("-y'' + ((x-1)^2 - 25)^2 y = E y", given="y(-oo)=0, y(oo)=0", nodes=[1, 2], digits=10)
    odd, even = levels
    for level, expected in zip(levels, lowest_levels(lambda x: ((x - 8) ** 2 - 25) ** 2, 3)[1:], strict=True):
        assert_rounds(level.constants["E"], expected, 10)
    assert [float(mode(6.25) / mode(-4.25)) for mode in (odd, even)] == pytest.approx([-1, 1])


@pytest.mark.parametrize("nodes", [0, 59])
def test_a_deep_morse_well_has_sixty_levels(nodes):
    equation = "-y'' + 8000(exp(-3x) - 2exp(-3x/2)) y = E y"
    found = tfsym.solve(equation, given="y(-oo)=0, y(oo)=0", nodes=nodes, digits=12)
    assert_rounds(found.constants["E"], -((mpmath.sqrt(8000) - 1.5 * (nodes + 0.5)) ** 2), 12)


@pytest.mark.parametrize(
    ("equation", "given", "near", "expected"),
    [
        ("y'' = E y", "y(0)=0, y'(pi)=y'(0)", -4, lambda: -4),
        ("y'''' = E y", "y(0)=y'(0)=y(1)=y'(1)=0", 3e7, lambda: (23.5 * mpmath.pi) ** 4),
        ("y'' + E y = 0", "y(0)=y(1/2)=y(1)=0", 90, lambda: 4 * mpmath.pi**2),
    ],
)
def test_near_gives_the_nearest_eigenvalue(equation, given, near, expected):
    assert_rounds(tfsym.solve(equation, given=given, near=near, digits=12).constants["E"], expected(), 12)


@pytest.mark.parametrize(
    ("equation", "given", "expected"),
    [
        ("y'' + E y = 0", "y(0)=y(1/2)=y(1)=0", lambda: 4 * mpmath.pi**2),
        ("y'' + E y = 0", "y(0)=y(1)=y(2)=0", lambda: mpmath.pi**2),
        ("-y'' + x^2 y = E y", "y(-oo)=0, y(0)=0, y(oo)=0", lambda: 3),
    ],
)
def test_a_spare_condition_chooses_among_the_levels(equation, given, expected):
    assert_rounds(tfsym.solve(equation, given=given, digits=12).constants["E"], expected(), 12)


def test_a_spare_condition_that_is_just_missed_gives_no_level():
    with pytest.raises(ConvergenceError, match="was found with 1 interior zero that meets every condition"):
        tfsym.solve("y'' + E y = 0", given="y(0)=y(1/2 + 1e-20)=y(1)=0", nodes=1, digits=12)
