"""Sums of products of long functions. Those in one generator, and i, go through FLINT's dense polynomials."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_poly

from tfsym.algebra.constant import ZERO, Constant, dot
from tfsym.algebra.factors import IMAGINARY_UNIT
from tfsym.algebra.ring import Atom, ring_of

_LEAST_WORK = 250  # products of terms; below that, packing costs more than it saves
_I = IMAGINARY_UNIT.atoms[0]


class _Packed(NamedTuple):
    """atom^low (real + i imaginary)(atom^step) / denominator."""

    atom: Atom | None
    low: fmpq
    step: fmpq  # 0 for one term
    parts: tuple[fmpz_poly, fmpz_poly]
    denominator: fmpz


def common_denominator(numbers: Sequence[fmpq]) -> fmpz:
    """Most denominators divide the others' multiple, so a division replaces a gcd."""
    found = fmpz(1)
    for number in numbers:
        found = found if found % number.q == 0 else found.lcm(number.q)
    return found


def _packed(f: Constant) -> _Packed | None:
    atoms = [atom for atom in f.atoms if atom != _I]
    if len(atoms) > 1 or (atoms and atoms[0].relation):
        return None
    if f.ring is None:
        return _Packed(None, fmpq(0), fmpq(0), (fmpz_poly([f.numerator.p]), fmpz_poly()), f.numerator.q)
    if len(below := f.denominator or f.ring.one) > 1:
        return None
    atom, unit = atoms[0] if atoms else None, f.ring.position.get(_I)
    common = f.numerator.coefficient(len(f.numerator) // 2).q  # most of the denominator, so that the gcds are short
    place, monomials, scales = f.ring.position[atom or _I], f.numerator.monoms(), (f.numerator * common).coeffs()
    powers, index = [int(degrees[place]) if atom else 0 for degrees in monomials], f.ring.generators[place][1]
    low, denominator = min(powers), common_denominator(scales)
    step = math.gcd(*(power - low for power in powers))
    parts = fmpz_poly(), fmpz_poly()
    for power, degrees, scale in zip(powers, monomials, scales):
        parts[0 if unit is None else degrees[unit]][(power - low) // (step or 1)] = scale.p * (denominator // scale.q)
    return _Packed(atom, fmpq(low - below.degrees()[place], index), fmpq(step, index), parts, denominator * common)


class Convolver:
    """It keeps the packed form of each operand, since a series' coefficients come again at every order."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Constant, _Packed | None]] = {}  # each is held, so that its id stays its own

    def _pack(self, f: Constant) -> _Packed | None:
        if id(f) not in self._known:
            self._known[id(f)] = f, _packed(f)
        return self._known[id(f)][1]

    def __call__(self, pairs: Sequence[tuple[Constant, Constant]]) -> Constant:
        pairs = [(left, right) for left, right in pairs if left and right]
        work = sum(math.prod(1 if f.ring is None else len(f.numerator) for f in pair) for pair in pairs)
        if len(pairs) < 4 or work < _LEAST_WORK:
            return dot(pairs)
        dense, others, atom = [], [], None
        for pair in pairs:
            left, right = map(self._pack, pair)
            atoms = {part.atom for part in (left, right) if part} - {None} | ({atom} if atom else set())
            if left and right and len(atoms) == 1:
                dense.append((left, right))
                (atom,) = atoms
            else:
                others.append(pair)
        return dot(others) + (_dense_sum(dense, atom) if atom else ZERO)


def _dense_sum(pairs: Sequence[tuple[_Packed, _Packed]], atom: Atom) -> Constant:
    low, step, denominator = min(left.low + right.low for left, right in pairs), fmpq(0), fmpz(1)
    for left, right in pairs:
        step = step.gcd(left.step).gcd(right.step).gcd(left.low + right.low - low)
        denominator = denominator.lcm(left.denominator * right.denominator)
    step, sums = step or fmpq(1), [fmpz_poly(), fmpz_poly()]
    for left, right in pairs:
        scale = denominator // (left.denominator * right.denominator)
        firsts, seconds = (
            [part.inflate(int(side.step / step)) if side.step > step else part for part in side.parts]
            for side in (left, right)
        )
        for j, first in enumerate(firsts):
            for k, second in enumerate(seconds):
                if first and second:
                    weight = -scale if j and k else scale
                    short, long = (first, second) if len(first) < len(second) else (second, first)
                    sums[j ^ k] += (short * weight * long).left_shift(int((left.low + right.low - low) / step))
    index = math.lcm(int(low.q), int(step.q))
    ring = ring_of([(atom, index), (_I, 1)])
    lowest, stride, terms = int(low * index), int(step * index), {}
    for unit, polynomial in enumerate(sums):
        for k, value in enumerate(polynomial.coeffs()):
            degrees = [unit, unit]
            degrees[ring.position[atom]] = max(lowest, 0) + k * stride
            terms[tuple(degrees)] = value
    below = ring.context.gen(ring.position[atom]) ** -lowest if lowest < 0 else None
    return Constant.of_fraction(ring, ring.context.from_dict(terms) / denominator, below)
