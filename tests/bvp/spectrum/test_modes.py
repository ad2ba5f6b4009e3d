"""Finding and numbering modes."""

import numpy as np
import pytest
from flint import arb
from problems import collocation_problem, guess_of, layout_of

import tfsym
from tfsym.bvp.spectrum.box import Wanted, find_mode
from tfsym.bvp.spectrum.chebyshev import is_pencil, matrix_mode
from tfsym.bvp.spectrum.normalisation import normalised
from tfsym.bvp.spectrum.numbering import mode_direction, zeros_of
from tfsym.bvp.spectrum.pencil import real_eigenpairs
from tfsym.bvp.spectrum.pruefer import count_below
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.bvp.spectrum.sturm import Spectrum
from tfsym.bvp.spectrum.symmetry import centre_of

STRING = "y'' + E y = 0", "y(0)=0, y(pi)=0"


def test_complex_and_infinite_eigenvalues_are_left_out():
    matrix = np.array([[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 5, 0], [0, 0, 0, 1.0]])
    slope = -np.diag([1, 1, 1, 0.0])
    eigenvalues, vectors = real_eigenpairs(matrix + 2 * slope, slope, 2)
    assert eigenvalues == pytest.approx([5]) and np.abs(vectors.T) == pytest.approx(np.array([[0, 0, 1, 0]]))
    assert not len(real_eigenpairs(matrix + 5 * slope, slope, 5)[0])


@pytest.mark.parametrize("index", [0, 3])
def test_the_three_matrices_agree(index):
    level, layout = (index + 1) ** 2, layout_of(*STRING, missing=1)
    assert Spectrum.of(Operator.of(layout)).level(index).value == pytest.approx(level, rel=1e-5)
    assert find_mode(layout, Wanted(index)).values["E"] == pytest.approx(level)
    assert float(matrix_mode(collocation_problem(*STRING, "E"), arb(level + 0.9), 100).eigenvalue) == pytest.approx(
        level
    )


def test_the_matrix_and_pruefers_angle_count_alike():
    operator = Operator.of(layout_of("-y'' + x^2 y = E y", "y(-oo)=0, y(oo)=0", missing=1))
    for count in (Spectrum.of(operator).count_below, lambda value: count_below(operator, value)):
        assert list(map(count, (0.5, 40.9, 41.1))) == [0, 20, 21]


@pytest.mark.parametrize(
    ("equation", "given"), [("y'' + E y = 0", "y(0)=y(1), y'(0)=y'(1)"), ("y'' + E x y = 0", "y(-1)=0, y(1)=0")]
)
def test_sturms_theorem_is_not_used_where_it_fails(equation, given):
    operator = Operator.of(layout_of(equation, given, missing=1))
    assert operator is None or Spectrum.of(operator) is None


def test_a_normalised_mode_starts_positive():
    mode = normalised(find_mode(layout_of(*STRING, missing=1), Wanted(1)))
    assert mode.layout.shortfall == 0 and mode.state[0] == pytest.approx(np.sin(2 * mode.x) / 2, abs=1e-2)


def test_zeros_are_counted_on_any_curve():
    assert zeros_of(guess_of(layout_of("y'' = y", "y(0)=0, y(1)=1"), lambda x: np.sin(17 * x)).iterate) == 5


@pytest.mark.parametrize(
    ("equation", "direction", "is_linear"),
    [("y'' + E y = 0", 1, True), ("y'' = E y", -1, True), ("y'' + E^2*y = 0", 0, False)],
)
def test_the_direction_of_the_spectrum(equation, direction, is_linear):
    problem = collocation_problem(equation, STRING[1], "E")
    assert (mode_direction(problem), is_pencil(problem)) == (direction, is_linear)


def test_an_infinite_eigenvalue_is_not_taken_where_all_others_are_complex():
    layout = layout_of("y''' = E y", "y(0)=-y(1), y'(0)=-y'(1), y''(0)=-y''(1)", missing=1)
    with pytest.raises(tfsym.TfsymError, match="no real eigenvalue"):
        find_mode(layout, Wanted())


def test_a_narrow_bump_breaks_the_symmetry():
    bumps = ("exp(-1e10(x - 0.31234)^2)", "exp(-1e10(x - 1/2)^2)")
    operators = (Operator.of(layout_of(f"y'' + (E + {bump}) y = 0", "y(0)=0, y(1)=0", missing=1)) for bump in bumps)
    assert [centre_of(operator) is None for operator in operators] == [True, False]
