"""Vectors of fixed-point numbers in one long integer each (Kronecker substitution).

A sum, or a product by a scalar, is then one operation of GMP however long the vector is.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gmpy2 import mpz

from tfsym.bvp.doubles import Array

Packed = Any  # an mpz
_WORD = 32
_HEADROOM = 64  # bits above the binary point of a product; every entry must stay under that


def _repeated(value: int, width: int, count: int) -> Packed:
    return mpz.from_bytes(value.to_bytes(width // 8, "little") * count, "little")


class Packing:
    """The vector v is held as the sum of v[k] 2^(point + k width), with signed entries."""

    def __init__(self, count: int, point: int, noise: int) -> None:
        """An entry under 2^noise units is negligible."""
        self.count, self.point = count, point
        self.width = width = -((2 * point + _HEADROOM) // -_WORD) * _WORD
        ones = _repeated(1, width, count)
        self._bias, self._kept = ones << (width - 1), (ones << (width - point)) - ones
        self._lowered_bias = self._bias >> point
        self._noise, self._above_noise = ones << noise, ~((ones << (noise + 1)) - ones)

    def unit(self, place: int) -> Packed:
        return mpz(1) << (self.point + place * self.width)

    def rescaled(self, product: Packed) -> Packed:
        """Return a product by a fixed-point scalar with the usual point, and without entries past the last."""
        return (((product + self._bias) >> self.point) & self._kept) - self._lowered_bias

    def is_negligible(self, vector: Packed) -> bool:
        return not (vector + self._noise) & self._above_noise

    def _bytes(self, vectors: Sequence[Packed], bias: Packed) -> bytes:
        return b"".join((vector + bias).to_bytes(self.count * self.width // 8, "little") for vector in vectors)

    def integers(self, vectors: Sequence[Packed]) -> list[int]:
        """Return the entries of all in one list, times 2^point."""
        data, size, half = self._bytes(vectors, self._bias), self.width // 8, 1 << (self.width - 1)
        return [int.from_bytes(data[at : at + size], "little") - half for at in range(0, len(data), size)]

    def doubles(self, vectors: Sequence[Packed]) -> Array:
        """Return a row for each. With words that are signed too, no entry borrows from the next."""
        words, half = self.width // _WORD, 1 << (_WORD - 1)
        data = np.frombuffer(self._bytes(vectors, _repeated(half, _WORD, self.count * words)), "<u4")
        near = np.arange(max(self.point // _WORD - 3, 0), (self.point + _HEADROOM) // _WORD + 1)
        return (data.reshape(len(vectors), self.count, words)[..., near] - float(half)) @ 2.0 ** (
            _WORD * near - self.point
        )
