"""The exact Hankel determinant of polynomials in one variable, from its images modulo primes.

The numbers of points and of primes come from proved bounds, so the result is exact, not probable.
See von zur Gathen and Gerhard, Modern Computer Algebra, chapter 5. The entries must have rational coefficients.

>>> a = fmpq_poly([0, 1])
>>> polynomial_determinant([a, a**2 / 2, a**3 + 1])
3/4*x^4 + x
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing

from flint import fmpq_poly, fmpz, fmpz_poly

from tfsym.errors import LimitError
from tfsym.hankel import bounds
from tfsym.parallel import results
from tfsym.progress import track

MAX_RESULT_BITS = 2**29
_TASK_STEPS = 4 * 10**7  # a tenth of a second or so, which keeps Ctrl-C prompt
_MOST_CELLS = 10**6
_LARGEST_DIRECT = 4


def polynomial_determinant(entries: Sequence[fmpq_poly], executor: Executor | None = None) -> fmpq_poly:
    """Return det[entries[i + j]] for 2D - 1 entries."""
    size = (len(entries) + 1) // 2
    if size <= _LARGEST_DIRECT:  # quicker than importing NumPy
        return _by_minors([list(entries[row : row + size]) for row in range(size)])
    exponents = bounds.exponents(entries)
    if not exponents:
        return fmpq_poly()
    denominator = bounds.denominator(entries)
    bits = max(denominator.bit_length() + bounds.size_bits(entries), 0) + 1
    if bits * max(len(exponents), 500) > MAX_RESULT_BITS:
        raise LimitError(
            f"the determinant may have {len(exponents)} coefficients of {bits} bits, which is past the limit; "
            "a sequence of roots needs no polynomial"
        )
    numerator = fmpz_poly(_numerator(entries, exponents, denominator, bits, executor))
    return fmpq_poly(numerator.inflate(exponents.step).left_shift(exponents.start), denominator)


def _by_minors(rows: list[list[fmpq_poly]]) -> fmpq_poly:
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[1:] for row in rows[:at] + rows[at + 1 :]] for at in range(len(rows)))
    return sum(((-1) ** at * rows[at][0] * _by_minors(minor) for at, minor in enumerate(minors)), fmpq_poly())


def _numerator(
    entries: Sequence[fmpq_poly], exponents: range, denominator: fmpz, bits: int, executor: Executor | None
) -> list[fmpz]:
    """Return the coefficients of `denominator` times the determinant, given that they lie within 2^(bits - 1)."""
    from tfsym.hankel import residues

    problem = residues.ModularTask(
        [[(power, int(value)) for power, value in enumerate(entry.numer().coeffs()) if value] for entry in entries],
        [int(entry.denom()) for entry in entries],
        exponents,
    )
    excluded = fmpz(math.lcm(*problem.denominators))
    primes, modulus = [], fmpz(1)
    for candidate in range(residues.PRIME_LIMIT - 1, 0, -2):
        if fmpz(candidate).is_prime() and excluded % candidate and residues.is_usable(problem, candidate):
            primes.append(candidate)
            modulus *= candidate
            if modulus.bit_length() > bits:
                break
    cells = len(exponents) * len(entries)
    batch = max(1, min(4 * _TASK_STEPS // (cells * len(entries)), _MOST_CELLS // cells))
    batches = [primes[at : at + batch] for at in range(0, len(primes), batch)]
    parts = []
    tasks = [(problem, chosen) for chosen in batches]
    with track("primes", len(primes)) as advance, closing(results(executor, residues.images, tasks)) as done:
        for prime, image in zip(primes, (image for images in done for image in images)):
            scale = int(denominator % prime) * pow(int(modulus // prime % prime), -1, prime) % prime
            parts.append((fmpz_poly(image) * scale, fmpz(prime)))
            advance(len(parts))
    half = modulus // 2
    return [(value + half) % modulus - half for value in _sum_of_fractions(parts)[0].coeffs()]


def _sum_of_fractions(parts: Sequence[tuple[fmpz_poly, fmpz]]) -> tuple[fmpz_poly, fmpz]:
    """The numerator of the sum of r/p is Lagrange's form of the Chinese remainder."""
    if len(parts) == 1:
        return parts[0]
    middle = len(parts) // 2
    (left, left_modulus), (right, right_modulus) = _sum_of_fractions(parts[:middle]), _sum_of_fractions(parts[middle:])
    return left * right_modulus + right * left_modulus, left_modulus * right_modulus
