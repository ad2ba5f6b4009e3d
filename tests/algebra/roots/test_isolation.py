"""Isolated roots against FLINT's."""

import random

import pytest
from flint import fmpz_poly

from tfsym.algebra.roots import isolation


@pytest.mark.parametrize("seed", range(12))
def test_isolated_roots_agree_with_flint(seed):
    source = random.Random(seed)
    polynomial = fmpz_poly([source.randint(-99, 99) for _ in range(source.randint(8, 25))] + [1])
    mignotte = fmpz_poly([0] * 9 + [1]) - 2 * fmpz_poly([-1, 10 ** source.randint(1, 6)]) ** 2
    polynomial = (polynomial * mignotte * fmpz_poly([-3, 4]) ** 2)(fmpz_poly([0] * (1 + seed % 3) + [1]))
    ours, theirs = isolation.complex_roots(polynomial, 200), polynomial.complex_roots()
    assert len(ours) == len(theirs)
    assert all(root.rel_accuracy_bits() >= 200 for root, _ in ours)
    for ball, count in theirs:
        assert [(n, root.imag == 0) for root, n in ours if root.overlaps(ball)] == [(count, ball.imag == 0)]
