"""All solutions as rational functions of the roots of one polynomial, and their recovery from boxes.

Let T be a linear form that takes a different value T_i at each solution, and E the product of the T - T_i. Then
x = g(T)/E'(T) at the roots of E, where g is the sum of x_i E/(T - T_i): a rational univariate representation
(Rouillier). If the solutions are a full set of conjugates, E and g are rational. They are guessed from the boxes
by continued fractions, and accepted only after exact substitution into the equations.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from flint import acb, acb_poly, arb, arb_poly, fmpz, fmpz_mat, fmpz_poly

from tfsym.algebra.reconstruction import convergents
from tfsym.algebra.roots.aberth import are_disjoint
from tfsym.numerics.decimals import nearest, to_rational
from tfsym.numerics.precision import Ladder, working_precision
from tfsym.polysys.boxes import Box, IntervalNewton, is_real, magnitude, with_conjugates
from tfsym.polysys.system import PolynomialSystem
from tfsym.progress import track

Form = tuple[int, ...]

_SPARE_BITS = 40  # a wrong guess passes with a chance of about 2^-40, and then fails the substitution
_T = fmpz_poly([0, 1])


@dataclass(frozen=True, eq=False)
class Parametrisation:
    """At each root T of the squarefree `polynomial`, unknown k is `numerators[k] / denominator`, and form . x = T."""

    form: Form
    polynomial: fmpz_poly
    denominator: fmpz_poly
    numerators: tuple[fmpz_poly, ...]

    def at(self, root: acb) -> Box:
        below = acb_poly(self.denominator)(root)
        return tuple(acb_poly(above)(root) / below for above in self.numerators)


def primitive(polynomial: fmpz_poly) -> fmpz_poly:
    """Return the multiple with coprime coefficients and a positive leading one."""
    return polynomial // (polynomial.content() * (1 if polynomial.leading_coefficient() > 0 else -1))


def squarefree_part(polynomial: fmpz_poly) -> fmpz_poly:
    return primitive(polynomial // polynomial.gcd(polynomial.derivative()))


def linear_forms(size: int) -> Iterator[Form]:
    """Yield the first unknown, then forms with ever larger random weights."""
    yield (1, *[0] * (size - 1))
    source = random.Random(0)
    for reach in count(2):
        yield tuple(source.randint(1, reach) for _ in range(size))


def form_value(form: Form, box: Box) -> acb:
    return sum((weight * ball for weight, ball in zip(form, box) if weight), acb(0))


def _denominator(ball: arb) -> fmpz | None:
    """Return the denominator of a fraction in the ball that is too simple to be there by chance."""
    most = (-magnitude(ball.rad()) - _SPARE_BITS) // 2
    centre, radius = to_rational(ball), to_rational(ball.rad())
    slack = (radius * centre.q).ceil()
    for miss, denominator in convergents(centre.p % centre.q, centre.q):
        if denominator.bit_length() > most:
            break
        if miss.bit_length() <= denominator.bit_length() + slack.bit_length() and abs(miss) <= denominator * slack:
            return denominator
    return None


def _common_denominator(balls: Sequence[arb]) -> fmpz | None:
    """Guess by lattice reduction, which needs (1 + 1/k) times the answer's bits for k balls; one alone needs twice."""
    bits = -max(magnitude(ball.rad()) for ball in balls)
    if bits < 2 * _SPARE_BITS:
        return None
    bits = min(bits, 10**6)
    unit, size = fmpz(2) ** bits, len(balls)
    first = [fmpz(1), *(nearest(to_rational(ball) * unit) for ball in balls)]
    lattice = fmpz_mat([first, *([unit * (i == j) for i in range(-1, size)] for j in range(size))])
    guess = abs(lattice.lll()[0, 0])
    return guess if 0 < guess.bit_length() < bits * size // (size + 1) - _SPARE_BITS else None


def _cleared(polynomial: arb_poly, scale: fmpz) -> tuple[fmpz_poly, fmpz] | None:
    """Return the integer polynomial that `polynomial` seems to be after scaling, and that multiple of `scale`."""
    guesses = []
    for coefficient in reversed(polynomial.coeffs()):
        extra = _denominator(coefficient * scale)
        if extra is None:
            return None
        scale *= extra
        guesses.append((nearest(coefficient * scale), scale))
    return fmpz_poly([whole * (scale // used) for whole, used in reversed(guesses)]), scale


def _interpolate(form: Form, boxes: Sequence[Box], unknowns: Sequence[int]) -> tuple[arb_poly, list[arb_poly]]:
    """Return E, and g for some unknowns. A box that is not real stands for its conjugate too."""
    if len(boxes) > 1:
        half = len(boxes) // 2
        (left, lefts), (right, rights) = (_interpolate(form, part, unknowns) for part in (boxes[:half], boxes[half:]))
        return left * right, [a * right + b * left for a, b in zip(lefts, rights)]
    box, root = boxes[0], form_value(form, boxes[0])
    if is_real(box):
        return arb_poly([-root.real, 1]), [arb_poly([box[k].real]) for k in unknowns]
    quadratic = arb_poly([(root * root.conjugate()).real, -2 * root.real, 1])
    return quadratic, [arb_poly([-2 * (box[k] * root.conjugate()).real, 2 * box[k].real]) for k in unknowns]


def satisfies(system: PolynomialSystem, candidate: Parametrisation) -> bool:
    """Tell, in integer arithmetic, whether the roots of the candidate give distinct solutions of the system."""
    assert system.rows is not None
    polynomial, below, form = candidate.polynomial, candidate.denominator, candidate.form
    identity = sum((weight * above for weight, above in zip(form, candidate.numerators)), -_T * below)
    if polynomial.gcd(below).degree() > 0 or squarefree_part(polynomial).degree() < polynomial.degree():
        return False
    # An unknown that is T itself needs no denominator, which keeps the products small.
    plain = [weight == sum(form) == 1 for weight in form]
    point = [_T if is_plain else above for is_plain, above in zip(plain, candidate.numerators)]
    degrees = [sum(power for power, is_plain in zip(m, plain) if not is_plain) for m in system.monomials]
    values = system.monomial_values(point, fmpz_poly([1]))
    with track("substituting", system.size) as advance:
        for done, row in enumerate(system.rows):
            advance(done)
            total = fmpz_poly()
            for degree in range(max(degrees) + 1):
                terms = (
                    value * c for value, c, total_degree in zip(values, row, degrees) if c and total_degree == degree
                )
                total = sum(terms, total * below)
            if not _divides(polynomial, total):
                return False
    return _divides(polynomial, identity)


def _divides(divisor: fmpz_poly, polynomial: fmpz_poly) -> bool:
    return bool(polynomial // divisor * divisor == polynomial)


class Recovery:
    """Exact polynomials from boxes around a set of solutions, which are tightened as far as that needs."""

    def __init__(self, system: PolynomialSystem, boxes: Sequence[Box]) -> None:
        assert system.rows is not None
        self.system, self.newton, self.boxes, self.bits = system, IntervalNewton(system), list(boxes), 128
        self._tighten(self.bits)
        # Several times the arithmetic Bezout bound: a set that is still not rational by then is taken not to be.
        height = max(c.bit_length() for row in system.rows for c in row) + len(system.monomials).bit_length()
        self.most_bits = 4096 + 8 * system.trapezoid.volume * system.size * height

    def _tighten(self, bits: int) -> None:
        self.bits = bits
        with track(f"refining to {bits} bits", len(self.boxes)) as advance:
            for place, box in enumerate(self.boxes):
                self.boxes[place] = self.newton.tighten(box, bits)
                advance(place)

    def separates(self, form: Form) -> bool:
        with working_precision(256):
            return are_disjoint([form_value(form, box) for box in with_conjugates(self.boxes)])

    def parametrise(self, form: Form) -> Parametrisation | None:
        """Return the proved parametrisation by a form that separates the solutions."""
        while self.bits < self.most_bits:
            with working_precision(self.bits + 64):
                monic = _interpolate(form, self.boxes, [])[0]
                scale = _common_denominator(monic.coeffs()[-7:-1])
                lacking = max(magnitude(c.rad() * (scale or 0)) for c in monic.coeffs()) + 4 * _SPARE_BITS
            if scale is None:
                self._tighten(2 * self.bits if self.bits < 4000 else self.bits * 7 // 5)
                continue
            candidate = self._guess(form, monic, scale) if lacking <= 0 else None
            if candidate is not None and satisfies(self.system, candidate):
                return candidate
            # The lower coefficients add small primes to the denominator, and that needs bits to spare.
            self._tighten(self.bits + max(lacking, 0) + 128 + self.bits // 8)
        return None

    def _guess(self, form: Form, monic: arb_poly, scale: fmpz) -> Parametrisation | None:
        unknowns = [k for k, weight in enumerate(form) if not weight == sum(form) == 1]
        with working_precision(self.bits + 64):
            cleared = _cleared(monic, scale)
            if cleared is None:
                return None
            (polynomial, scale), guesses = cleared, {}
            for k, approximate in zip(unknowns, _interpolate(form, self.boxes, unknowns)[1]):
                if (cleared := _cleared(approximate, scale)) is None:
                    return None
                guesses[k], scale = cleared, cleared[1]
        below = polynomial.derivative() * (scale // polynomial.leading_coefficient())
        numerators = (
            guesses[k][0] * (scale // guesses[k][1]) if k in guesses else _T * below for k in range(len(form))
        )
        return Parametrisation(form, primitive(polynomial), below, tuple(numerators))

    def characteristic_polynomial(self, form: Form, denominator: fmpz) -> fmpz_poly:
        """Return the product of T - T_i over all solutions, given a number that is known to clear its fractions."""
        for bits in (ladder := Ladder(self.bits, "the eliminant cannot be recovered")):
            self._tighten(bits)
            with working_precision(bits + 64):
                exact = (_interpolate(form, self.boxes, [])[0] * denominator).unique_fmpz_poly()
            if exact is not None:
                break
            ladder.wanted = bits * 7 // 5
        assert exact is not None
        return exact
