"""Lazy series of the table's functions, at the points where they are analytic and at those where they are not."""

import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import prod

from flint import acb, fmpq
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot, total
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.functions import Rules
from tfsym.algebra.ring import Atom
from tfsym.algebra.signs import signs_at, values_in_force
from tfsym.algebra.table.entry import DIRECTIONS
from tfsym.algebra.table.functions import entry
from tfsym.algebra.values import decisive_ball, narrow_ball
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.errors import UnsupportedError
from tfsym.series.assumptions import Assumptions
from tfsym.series.compositions import Composition
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.failures import NeedsValuesError
from tfsym.series.streams import LOG_NAME, Product, Stream, Term, least, log_coefficients

_LOOKAHEAD = 8
_NARROW = 2.0**-32  # a wider ball holds an integer only because the number is large
Place = Constant | str  # a number, or one of the table's `DIRECTIONS`


def place_of(leading: Term | None, assumptions: Assumptions | None = None) -> Place:
    """Return the limit of a series, from its leading term. The sign that it takes for granted is recorded."""
    if leading is None or leading[0] > 0:
        return ZERO
    if leading[0] == 0 and LOG_NAME not in leading[1].parameters:
        return leading[1]
    parts = log_coefficients(leading[1])
    ball = generic_value(size := parts[-1] * (-1) ** (len(parts) - 1))
    signs = tuple((part > 0) - (part < 0) for part in (ball.real, ball.imag))
    if assumptions:
        for sign, unit in zip(signs, (ONE, -functions.IMAGINARY_UNIT)):
            assume_right_half_plane(size * unit * sign, assumptions)
    return next((name for name, direction in DIRECTIONS.items() if direction == signs), "zoo")


def imaginary_part(value: Constant) -> Constant:
    """Return the multiple of i in a constant, whose other atoms count as real."""
    i = functions.IMAGINARY_UNIT.atoms[0]
    summands = [
        (scale, tuple(f for f in monomial if f[0] != i)) for scale, monomial in value.summands() if i in dict(monomial)
    ]
    return Constant.of_summands(summands) / value.as_fraction()[1]


def real_part(value: Constant) -> Constant:
    return value - functions.IMAGINARY_UNIT * imaginary_part(value)


def _is_complex(value: Constant, exempt: Sequence[Atom]) -> bool:
    atoms = (Constant.of_atom(atom) for atom in value.atoms if atom not in exempt)
    return not all(generic_value(atom).imag.contains(0) for atom in atoms)


def assume_right_half_plane(value: Constant, assumptions: Assumptions) -> None:
    """Record that a constant has a positive real part, for real parameters."""
    if not value.parameters:
        return
    factors = (factor**count for factor, count in irreducible_factors(value)[1] if not factor.parameters)
    number = prod(factors, start=ONE)
    if not _is_complex(value / number, ()):  # a number, perhaps complex, times a real part that holds the parameters
        ball = generic_value(number).real
        assumptions.positive(value / number * ((ball > 0) - (ball < 0)))
        return
    if not _is_complex(value, functions.IMAGINARY_UNIT.atoms):
        assumptions.positive(real_part(value))
        return
    mirror = conjugate(value)
    if not generic_value(mirror).conjugate().overlaps(generic_value(value)):
        raise NeedsValuesError(f"the sign of the real part of {value} depends on its parameters; give them values")
    assumptions.positive_as_a_whole(value + mirror)


def conjugate(value: Constant) -> Constant:
    """Put -i for i, inside functions too. Off their cuts that is the conjugate."""

    def mirrored(atom: Atom, exponent: fmpq) -> Constant:
        if atom.argument is None:
            return Constant.of_atom(atom, exponent) * (-1 if atom.kind == "i" else 1)
        inner = conjugate(atom.argument)
        if atom.kind == "exp":
            return functions.exp(inner * exponent)
        if atom.kind not in ("base", "prime"):
            inner = functions.apply(atom.kind, inner, *map(conjugate, atom.indices))
        return functions.power(inner, Constant(exponent))

    return _rebuilt(value, mirrored)


def with_real_roots(value: Constant, assumptions: Assumptions) -> Constant:
    """Write the root of a negative radicand with parameters as a unit times a real root, and record each sign."""

    def turned(atom: Atom, exponent: fmpq) -> Constant:
        if atom.kind == "parameter" and exponent.q != 1:
            assumptions.positive(Constant.of_atom(atom))
        if atom.kind != "base" or atom.argument is None or not atom.parameters:
            return Constant.of_atom(atom, exponent)
        ball = generic_value(radicand := with_real_roots(atom.argument, assumptions))
        if not ball.imag.contains(0):
            return Constant.of_atom(atom, exponent)
        assumptions.positive_as_a_whole(radicand if ball.real > 0 else -radicand)
        if ball.real > 0:
            return Constant.of_atom(atom, exponent)
        with signs_at(_generic_point(radicand.parameters)):
            return functions.half_turns(exponent) * functions.power(-radicand, Constant(exponent))

    return _rebuilt(value, turned) if value.parameters else value


def _rebuilt(value: Constant, replaced: Callable[[Atom, fmpq], Constant]) -> Constant:
    above, below = (
        total(
            prod((replaced(*factor) for factor in monomial), start=Constant(scale))
            for scale, monomial in part.summands()
        )
        for part in value.as_fraction()
    )
    return above / below


def is_real(series: Stream, ray: Constant = ONE) -> bool:
    """Tell whether the first terms of a series are real where w points along `ray`. Parameters count as real."""
    turned = (
        value if ray == 1 else value * functions.power(ray, constant_of(exponent))
        for exponent, value in series.early_terms(_LOOKAHEAD)
    )
    return all(generic_value(value).imag.contains(0) for value in turned)


def _generic_point(names: Iterable[str]) -> dict[str, fmpq]:
    return {name: fmpq(zlib.crc32(name.encode()) % 1000 + 300, 1709) for name in names} | dict(values_in_force())


def generic_values(names: Iterable[str]) -> dict[str, acb]:
    return {name: acb(value) for name, value in _generic_point(names).items()}


def generic_value(value: Constant) -> acb:
    """Return a constant at the sample, or else at positive parameters, and with log w far below zero."""
    return decisive_ball(value, _generic_point(value.parameters))


def _integer_nearby(place: Place) -> Constant | None:
    """Return the integer that a constant with no normal form may equal."""
    if isinstance(place, str) or place.ring is None or place.ring.is_canonical:
        return None
    ball = narrow_ball(place, _generic_point(place.parameters))
    whole = ball.unique_fmpz() if ball is not None and ball.rad() < _NARROW else None
    return None if whole is None else Constant(whole)


def local_form(function: str, argument: tree.Node, place: Place, indices: Sequence[Constant]) -> tree.Node | None:
    """Return the function in terms of others that have a series there; None where it is analytic itself."""
    known = entry(function)
    whole = _integer_nearby(place) if known.near else None  # a singular point may be in disguise
    if whole is not None and (form := local_form(function, argument, whole, indices)) and vanishes(place - whole):
        return form
    if known.logarithmic and known.cut and (isinstance(place, str) or known.cut(Rules(), place, *indices)):
        return tree.by_rule(known.logarithmic, function, argument)
    form = tree.by_rule(known.near, function, argument, place, *indices)
    if form is None and isinstance(place, str):
        raise UnsupportedError(f"no series of {function} is known where its argument is infinite in that direction")
    return form


class Tail(Composition):
    """The terms of a series that tend to zero; if `is_scaled`, each times its exponent."""

    def __init__(self, argument: Stream, is_scaled: bool = False) -> None:
        self.is_scaled = is_scaled
        super().__init__(argument, mpq(0), mpq(0), ZERO)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.argument.extend(exponent)
        value = self.argument.coefficients.get(exponent, ZERO)
        return value * constant_of(exponent) if self.is_scaled else value

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return self.argument.following(exponent)


class Integral(Composition):
    """f(a), from its first term and the `rate` f'(a) w a', which is set later because it may hold f(a) itself."""

    rate: Stream

    def __init__(self, argument: Stream, first: Constant) -> None:
        super().__init__(argument, mpq(0), mpq(0), first)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.rate.extend(exponent)
        return self.rate.coefficients.get(exponent, ZERO) / constant_of(exponent)

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return (self.argument if exponent == self.origin else self.rate).following(exponent)


class FixedPoint(Stream):
    """A series that equals its `image`, in which it enters only at higher orders. It opens at `lowest` or later."""

    image: Stream

    def __init__(self, lowest: Exponent) -> None:
        super().__init__()
        self.frontier = lowest

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.image.extend(exponent)
        return self.image.coefficients.get(exponent, ZERO)

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return self.image.following(exponent)


class Composed(Composition):
    """The sum of c_k t^k, for a series t that tends to zero. It costs a convolution for each power."""

    def __init__(self, tail: Stream, coefficients: Iterator[Constant]) -> None:
        self.source, self.powers, first = coefficients, [tail], next(coefficients)
        self.weights = [next(coefficients)]
        super().__init__(tail, mpq(0), mpq(0), first)

    def coefficient_at(self, exponent: Exponent) -> Constant:
        pairs = []
        for power, weight in zip(self.powers, self.weights):  # both grow on the way
            power.extend(exponent)
            if exponent in power.coefficients:
                pairs.append((weight, power.coefficients[exponent]))
            if power is self.powers[-1] and power.exponents and power.exponents[0] <= exponent:
                self.powers.append(Product(power, self.argument))
                self.weights.append(next(self.source))
        return dot(pairs)

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        return least(power.following(exponent) for power in self.powers)

    def retreat(self) -> None:
        for power in self.powers[1:]:
            power.retreat()
        super().retreat()
