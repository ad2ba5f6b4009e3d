"""The positive roots of a square-free integer polynomial, by Descartes' rule of signs on FLINT's Taylor shifts.

Intervals are halved until each has at most one change of sign. Only the leading bits of the coefficients are
carried, with a bound on what was dropped, so a deep cluster costs no more per level than a lone root.
See Rouillier and Zimmermann, J. Comput. Appl. Math. 162 (2004) 33. python-flint can only isolate all complex roots,
which is over ten times slower on a Hankel determinant (`benchmarks/bench_algorithms.py`).

>>> [root.ball(20).str(5, radius=False) for root in positive_roots(fmpz_poly([6, 0, -5, 0, 1]))]
['1.4142', '1.7321']
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_poly, fmpq, fmpz, fmpz_poly

from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import MAX_BITS, Ladder, working_precision
from tfsym.progress import track

_NEXT = fmpz_poly([1, 1])


@dataclass
class Bracket:
    """The only root of `polynomial` from offset * 2^scale to (offset + 1) * 2^scale; neither end is a root."""

    polynomial: fmpz_poly
    offset: int
    scale: int
    is_exact: bool = False  # then the root is the lower end itself
    precision: int = 128

    def _value(self, offset: int, scale: int, bits: int) -> arb:
        for self.precision in Ladder(self.precision, "the sign of a polynomial cannot be found"):  # noqa: B020
            with working_precision(self.precision + offset.bit_length() + bits):
                value = arb_poly(self.polynomial)(arb((offset, scale)))
            if value.is_exact() or value.rel_accuracy_bits() >= bits:
                break
        return value

    def ball(self, bits: int) -> arb:
        """Narrow the bracket to `bits` bits, by Abbott's quadratic interval refinement, and return it."""
        gain, ends = 1, None
        while not self.is_exact and self.offset.bit_length() <= bits + 2:
            gain = min(gain, bits + 3 - self.offset.bit_length())
            accuracy = 2 * gain + 8
            low, high = ends or [self._value(self.offset + end, self.scale, accuracy) for end in (0, 1)]
            with working_precision(accuracy):
                secant = int((low / (low - high) * 2**gain + 0.5).mid().floor().unique_fmpz())
            first, scale = (self.offset << gain) + max(1, min(secant, 2**gain - 1)), self.scale - gain
            at_first = self._value(first, scale, accuracy)
            second = first + (1 if (at_first > 0) == (low > 0) else -1)
            at_second = self._value(second, scale, accuracy)
            if at_first.is_zero() or at_second.is_zero():
                self.offset, self.scale, self.is_exact = first if at_first.is_zero() else second, scale, True
            elif (at_first > 0) != (at_second > 0):
                self.offset, self.scale, gain = min(first, second), scale, 2 * gain
                ends = [at_first, at_second][:: second - first]
            else:
                gain //= 2
        with working_precision(self.offset.bit_length() + 8):
            if self.is_exact:
                return arb((self.offset, self.scale))
            return arb((2 * self.offset + 1, self.scale - 1), (1, self.scale - 1))


class _Piece(NamedTuple):
    """A multiple of polynomial((offset + x) * 2^scale), each coefficient within `error`."""

    polynomial: fmpz_poly
    offset: int
    scale: int
    coefficients: list[fmpz]
    error: int
    bits: int  # how many were kept when it was last taken from the polynomial
    age: int = 0  # halvings since then


def _shifted(coefficients: Sequence[fmpz]) -> list[fmpz]:
    shifted = fmpz_poly(list(coefficients))(_NEXT).coeffs()
    return shifted + [fmpz()] * (len(coefficients) - len(shifted))


def _fresh(polynomial: fmpz_poly, offset: int, scale: int, bits: int) -> _Piece:
    degree = polynomial.degree()
    scaled = [value << (scale * k - min(scale, 0) * degree) for k, value in enumerate(polynomial.coeffs())]
    exact = fmpz_poly(scaled)(fmpz_poly([offset, 1]))
    dropped = max(exact.height_bits() - bits, 0)
    return _Piece(polynomial, offset, scale, [value >> dropped for value in exact.coeffs()], min(dropped, 1), bits)


def _halves(piece: _Piece) -> list[_Piece]:
    degree = len(piece.coefficients) - 1
    left = [value << (degree - k) for k, value in enumerate(piece.coefficients)]
    is_rounded = piece.error > 0 or max(value.bit_length() for value in left) > piece.bits + degree
    return [
        piece._replace(
            offset=2 * piece.offset + side,
            scale=piece.scale - 1,
            coefficients=[value >> degree for value in half] if is_rounded else half,
            error=(piece.error << side) + is_rounded,  # the sum over k of C(k, j) / 2^k is 2
            age=piece.age + 1,
        )
        for side, half in enumerate([left, _shifted(left)])
    ]


def _sign_changes(piece: _Piece, binomials: Sequence[fmpz]) -> int | None:
    """Return 0, 1 or more, as Descartes' rule counts for the interval; None if the dropped bits could matter."""
    values = _shifted(piece.coefficients[::-1])
    signs = [value > 0 for value, count in zip(values, binomials) if abs(value) > piece.error * count]
    changes = sum(left != right for left, right in pairwise(signs))
    return changes if changes > 1 or not piece.error or len(signs) == len(values) else None


def root_bound_bits(polynomial: fmpz_poly) -> int:
    """Return n such that every root is smaller than 2^n in size, by Fujiwara's bound."""
    lead, *rest = (value.bit_length() for value in reversed(polynomial.coeffs()))
    return 1 + max(-((lead - 1 - length) // k) for k, length in enumerate(rest, 1) if length)


def positive_roots(polynomial: fmpz_poly) -> list[Bracket]:
    """Return a bracket for each positive root, in rising order. Zero must not be a root."""
    if polynomial.degree() < 1:
        return []
    found: list[Bracket] = []
    binomials: dict[int, list[fmpz]] = {}
    pending = [_fresh(polynomial, 0, root_bound_bits(polynomial), 2 * polynomial.degree() + 128)]
    with track("real roots") as advance:
        while pending:
            advance(len(found))
            piece = pending.pop()
            length = len(piece.coefficients)
            if length not in binomials:
                binomials[length] = (_NEXT**length).coeffs()[1:]
            changes = _sign_changes(piece, binomials[length])
            if changes is None:
                bits = piece.bits * 2 if piece.age < 4 else piece.bits * 17 // 16
                if bits > MAX_BITS:
                    raise ConvergenceError(f"the real roots cannot be told apart within the limit of {MAX_BITS} bits")
                pending.append(_fresh(piece.polynomial, piece.offset, piece.scale, bits))
            elif changes == 1:
                found.append(Bracket(piece.polynomial, piece.offset, piece.scale))
            elif changes:
                left, right = _halves(piece)
                middle = right.offset * fmpq(2) ** right.scale
                if abs(right.coefficients[0]) <= right.error and piece.polynomial(middle) == 0:
                    found.append(Bracket(piece.polynomial, right.offset, right.scale, is_exact=True))
                    rest = piece.polynomial // fmpz_poly([-middle.p, middle.q])
                    left, right = (_fresh(rest, half.offset, half.scale, half.bits) for half in (left, right))
                pending += [right, left]
    return sorted(found, key=lambda root: (root.offset * fmpq(2) ** root.scale, not root.is_exact))
