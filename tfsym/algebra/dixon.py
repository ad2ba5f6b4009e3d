"""Exact solution of a block Toeplitz system by p-adic lifting (Dixon's method).

Two things make it faster than a dense solver on large systems. The matrix is applied as a few polynomial products, and
the digits grow from one machine word to half the size of an entry, so that those products are balanced.
See Dixon, Numer. Math. 40 (1982) 137; `benchmarks/bench_algorithms.py` times it beside `fmpq_mat.solve`.

>>> system = ToeplitzSystem([fmpz_poly([6, 6, 3, 1])], [(0, 1), (0, 2)], [2, 3])
>>> solve(system, [fmpz(-3), fmpz(-1)], 2**61 - 1)
([-4, 1], 6)
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz, fmpz_mat, fmpz_poly, nmod_mat

from tfsym.algebra.reconstruction import convergents
from tfsym.progress import track

_SLACK_BITS = 96  # a fraction this much shorter than its modulus is no accident
_GROWTH = 1.12  # of the precision, between attempts at reconstruction


class ToeplitzSystem(NamedTuple):
    """The column (k, j) holds the coefficients of t^j series[k]; `rows` are powers of t, rising."""

    series: Sequence[fmpz_poly]
    columns: Sequence[tuple[int, int]]
    rows: Sequence[int]

    def matrix(self, modulus: fmpz | int) -> fmpz_mat:
        """Return the entries, reduced."""
        count = self.rows[-1] + 1 if self.rows else 0
        residues = [[series[n] % modulus for n in range(count)] for series in self.series]
        entries = [residues[k][row - j] if row >= j else 0 for row in self.rows for k, j in self.columns]
        return fmpz_mat(len(self.rows), len(self.columns), entries)

    def combination(self, weights: Sequence[fmpz], count: int) -> fmpz_poly:
        """Return the weighted sum of the columns, modulo t^count."""
        factors = [[fmpz(0)] * (max(j for _, j in self.columns) + 1) for _ in self.series]
        for (k, j), weight in zip(self.columns, weights):
            factors[k][j] = weight
        products = (series.mul_low(fmpz_poly(factor), count) for series, factor in zip(self.series, factors))
        return sum(products, fmpz_poly())


def solve(system: ToeplitzSystem, right: Sequence[fmpz], prime: int) -> tuple[list[fmpz], fmpz]:
    """Return the numerators and the common denominator of the solution; the caller verifies it.

    The matrix must be square and invertible modulo `prime`.
    """
    size = len(right)
    height = max(series.height_bits() for series in system.series)
    base = fmpz(prime)
    inverse = fmpz_mat(size, size, [int(entry) for entry in nmod_mat(system.matrix(prime), prime).inv().entries()])
    # One random combination of the unknowns shows when the precision is enough for them all.
    generator = random.Random(prime)
    mixture = fmpz_mat(1, size, [generator.getrandbits(20) + 1 for _ in right])
    digits: list[tuple[fmpz_poly, fmpz]] = []
    probe, modulus, next_attempt = fmpz(0), fmpz(1), 0.0
    with track("bits of the exact solution") as report:
        while True:
            digit = _reduced(inverse * fmpz_mat(size, 1, [entry % base for entry in right]), base)
            image = system.combination(digit.entries(), system.rows[-1] + 1)
            right = [(entry - image[row]) // base for entry, row in zip(right, system.rows)]
            digits.append((fmpz_poly(digit.entries()), base))
            probe += (mixture * digit)[0, 0] * modulus
            modulus *= base
            bits = modulus.bit_length()
            report(bits // 2)
            if bits >= next_attempt:
                # Rational reconstruction: the shortest (n, d) with n = d * probe.
                numerator, denominator = fmpz_mat([[modulus, 0], [probe % modulus, 1]]).lll().tolist()[0]
                length = max(numerator.bit_length(), denominator.bit_length())
                if 2 * length < bits - _SLACK_BITS:
                    return _fractions(digits, size, abs(denominator), length)
                next_attempt = _GROWTH * bits
            # A longer digit costs two matrix products, which only a long run repays.
            if 2 * base.bit_length() <= height / 2 and len(digits) % (size // 16 + 1) == 0:
                error = fmpz_mat(size, size, [entry // base for entry in (system.matrix(base**2) * inverse).entries()])
                inverse -= _reduced(inverse * _reduced(error, base), base) * base
                base *= base


def _reduced(matrix: fmpz_mat, modulus: fmpz) -> fmpz_mat:
    return fmpz_mat(matrix.nrows(), matrix.ncols(), [entry % modulus for entry in matrix.entries()])


def _joined(digits: Sequence[tuple[fmpz_poly, fmpz]]) -> tuple[fmpz_poly, fmpz]:
    """Return the vector that has these mixed-radix digits, and its modulus."""
    if len(digits) == 1:
        return digits[0]
    (low, base), (high, other) = _joined(digits[: len(digits) // 2]), _joined(digits[len(digits) // 2 :])
    return low + high * base, base * other


def _fractions(
    digits: Sequence[tuple[fmpz_poly, fmpz]], size: int, denominator: fmpz, bits: int
) -> tuple[list[fmpz], fmpz]:
    """With the denominator known up to a small factor, half of the digits give every numerator."""
    count = held = 0
    while count < len(digits) and held < bits + 4 * _SLACK_BITS:
        held += digits[count][1].bit_length() - 1
        count += 1
    residues, modulus = _joined(digits[:count])
    bound = (bits + modulus.bit_length()) // 2
    numerators: list[fmpz] = []
    for index in range(size):
        candidates = convergents(residues[index] * denominator % modulus, modulus)
        numerator, factor = next(pair for pair in candidates if pair[0].bit_length() <= bound)
        if factor != 1:
            numerators, denominator = [earlier * factor for earlier in numerators], denominator * factor
        numerators.append(numerator)
    return numerators, denominator
