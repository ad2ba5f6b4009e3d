"""Derivatives, values and the normal form of functions.

Sines, cosines and their hyperbolic forms are held as exponentials, in which equal functions look alike.

>>> x = Constant.parameter("x")
>>> derivative(x * functions.exp(2 * x), "x")
2*x*exp(2*x) + exp(2*x)
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot, total
from tfsym.algebra.elimination import echelon, null_vector
from tfsym.algebra.factors import IMAGINARY_UNIT, additive_parts, irreducible_factors
from tfsym.algebra.ring import Atom, Monomial
from tfsym.algebra.signs import values_in_force
from tfsym.algebra.strings import divide
from tfsym.algebra.table.functions import entry
from tfsym.errors import UnsupportedError

_LONG = 8  # terms
_MOST_MULTIPLE = 12  # of an angle that is written in powers of its sine and cosine; a higher one stays whole
WAVES = ("sin", "cos", "sinh", "cosh")


class NoClosedForm(UnsupportedError):
    """A step has no answer among the closed forms."""


def monomial_value(monomial: Iterable[tuple[Atom, fmpq]]) -> Constant:
    """Return a product of atoms, whose exponents may be negative."""
    factors = list(monomial)
    above = Constant.of_summands([(fmpq(1), tuple((atom, power) for atom, power in factors if power > 0))])
    below = Constant.of_summands([(fmpq(1), tuple((atom, -power) for atom, power in factors if power < 0))])
    return above if below == 1 else quotient(above, below)


def quotient(above: Constant, below: Constant) -> Constant:
    """Divide by what is known not to be zero. It spares the numerical test that `/` makes of exponentials."""
    if below.ring is None or below.denominator is not None or any(atom.relation for atom in below.atoms):
        return above / below
    return above * Constant.of_fraction(below.ring, below.ring.one, below.numerator)


def clearing_factor(values: Iterable[Constant]) -> Constant:
    """Return the factor that clears all their denominators."""
    common = ONE
    for value in values:
        common *= (value * common).as_fraction()[1]
    return common


def factors_of(f: Constant) -> list[tuple[Constant, int]]:
    """In the smallest ring, so that x does not split into square roots."""
    return irreducible_factors(f.trimmed())[1]


def grouped(polynomial: Constant, is_kept: Callable[[Atom], bool]) -> dict[Monomial, Constant]:
    """Return the coefficient of each monomial in some of the atoms of a numerator."""
    ring = polynomial.ring
    held = polynomial.numerator.degrees() if ring else ()
    places = [k for k, (atom, _) in enumerate(ring.generators) if held[k] > 0 and is_kept(atom)] if ring else []
    if ring is None or not places:
        return {(): polynomial.as_fraction()[0]} if polynomial else {}
    if len(places) == 1 and held[places[0]] == 1:  # linear in one atom, as in an open constant
        (atom, index), numerator = ring.generators[places[0]], polynomial.numerator
        slope = numerator.derivative(places[0])
        line = {((atom, fmpq(1, index)),): slope, (): numerator - slope * ring.context.gen(places[0])}
        return {key: Constant.of_fraction(ring, part) for key, part in line.items() if part}
    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
    for degrees, coefficient in polynomial.numerator.terms():
        rest = list(degrees)
        for k in places:
            rest[k] = 0
        groups.setdefault(tuple([degrees[k] for k in places]), {})[tuple(rest)] = coefficient
    generators = [ring.generators[k] for k in places]
    return {
        tuple((atom, fmpq(n, index)) for (atom, index), n in zip(generators, key) if n): Constant.of_fraction(
            ring, ring.context.from_dict(terms)
        )
        for key, terms in groups.items()
    }


def collect(f: Constant, *variables: str) -> tuple[dict[Monomial, Constant], Constant]:
    """Write f as a sum of constants times monomials in its varying atoms, over a denominator with no such factor."""

    def varies(atom: Atom) -> bool:
        return not atom.parameters.isdisjoint(variables)

    above, below = f.as_fraction()
    if below.ring is None:
        return grouped(above, varies), ONE
    common = Constant.of_fraction(below.ring, below.numerator.term_content()).summands()[0][1]
    shift = tuple(factor for factor in common if varies(factor[0]))
    below = quotient(below, monomial_value(shift))
    content = _content(list(grouped(below, varies).values()))
    scale = quotient(ONE, content)
    parts = grouped(above, varies)
    return {_sorted(divide(key, shift)): value * scale for key, value in parts.items()}, below * scale


def _sorted(monomial: Monomial) -> Monomial:
    return tuple(sorted(monomial, key=lambda factor: (factor[0].kind, factor[0].name)))


def _content(polynomials: list[Constant]) -> Constant:
    if len(polynomials) == 1:
        return polynomials[0]
    if any(part.ring is None for part in polynomials):
        return ONE
    common = polynomials[0].numerator
    for part in polynomials[1:]:
        common = common.gcd(part.numerator)
    assert polynomials[0].ring is not None
    return Constant.of_fraction(polynomials[0].ring, common)


def relations(vectors: Sequence[Sequence[Constant]], x: str) -> list[dict[int, Constant]]:
    """Return a basis of the linear relations, with constant weights, between some vectors of functions."""
    matrix = []
    for entries in zip(*vectors):
        common = ONE
        for f in entries:
            common *= collect(f * common, x)[1]
        columns = [collect(f * common, x)[0] for f in entries]
        matrix += [[column.get(key, ZERO) for column in columns] for key in {k: 0 for c in columns for k in c}]
    pivots = echelon(matrix)[0]
    return [null_vector(matrix, pivots, free) for free in range(len(vectors)) if free not in pivots]


def mapped(f: Constant, is_moved: Callable[[Atom], bool], image: Callable[[Atom, fmpq], Constant]) -> Constant:
    """Return f with each power of some atoms replaced."""
    if not any(map(is_moved, f.atoms)):
        return f
    power = cache(image)
    above, below = (_mapped_polynomial(part, is_moved, power) for part in f.as_fraction())
    return above if below == 1 else quotient(above, below) if _is_exponential(below) else above / below


def _is_exponential(f: Constant) -> bool:
    return f.ring is not None and len(f.numerator) == 1 and all(atom.kind == "exp" for atom in f.atoms)


def _mapped_polynomial(
    f: Constant, is_moved: Callable[[Atom], bool], image: Callable[[Atom, fmpq], Constant]
) -> Constant:
    if f.ring is not None and len(f.numerator) > _LONG:  # FLINT puts in the rational values
        moved = [(f.ring.position[atom], atom) for atom in f.atoms if is_moved(atom)]
        roots = {k: image(atom, fmpq(1)) for k, atom in moved if f.ring.generators[k][1] == 1}
        values = {k: value.rational for k, value in roots.items() if value.rational is not None}
        f = Constant.of_fraction(f.ring, f.numerator.subs(values)) if values else f
    groups = grouped(f, is_moved).items()
    return dot([(rest, math.prod((image(*factor) for factor in monomial), start=ONE)) for monomial, rest in groups])


def derivative(f: Constant, variable: str, order: int = 1) -> Constant:
    for _ in range(order):
        if f.ring is None or variable not in f.parameters:
            return ZERO
        above, below = f.as_fraction()
        slope = _polynomial_derivative(above, variable)
        if variable in below.parameters:
            slope -= above * quotient(_polynomial_derivative(below, variable), below)
        f = slope if below == 1 else quotient(slope, below)
    return f


def _polynomial_derivative(polynomial: Constant, variable: str) -> Constant:
    if (ring := polynomial.ring) is None:
        return ZERO
    degrees = polynomial.numerator.degrees()
    return dot(
        [
            (
                Constant.of_fraction(ring, polynomial.numerator.derivative(k)),
                _generator_derivative(atom, index, variable, values_in_force()),
            )
            for k, (atom, index) in enumerate(ring.generators)
            if degrees[k] > 0 and variable in atom.parameters
        ]
    )


@lru_cache(maxsize=1024)
def _generator_derivative(atom: Atom, index: int, variable: str, signs: object) -> Constant:
    """Return the derivative of atom^(1/index). `signs` is only part of the cache's key."""
    root = Constant.of_atom(atom, fmpq(1, index))
    if atom.argument is None:
        return root / Constant.of_atom(atom) / index
    inner = derivative(atom.argument, variable)
    if atom.kind == "exp":
        return root * inner / index
    if atom.kind == "base":
        return exponential_form(root * inner / atom.argument / index, variable)
    slope = entry(atom.kind).slope
    if slope is None or any(variable in part.parameters for part in atom.indices):
        raise NoClosedForm(f"the derivative of {Constant.of_atom(atom)} is not known")
    whole = exponential_form(inner * slope(functions.Rules(atom.kind), atom.argument, *atom.indices), variable)
    return whole if index == 1 else whole * root / Constant.of_atom(atom) / index


def exponential_form(f: Constant, *variables: str) -> Constant:
    """Return f with exponentials for the sines and cosines that vary. Those inside other functions stay."""

    def image(atom: Atom, exponent: fmpq) -> Constant:
        assert atom.argument is not None
        unit = ONE if atom.kind.endswith("h") else IMAGINARY_UNIT
        fixed = total(
            part * scale for scale, part in additive_parts(atom.argument) if part.parameters.isdisjoint(variables)
        )
        up, down = (exponential(fixed * u) * functions.exp((atom.argument - fixed) * u) for u in (unit, -unit))
        wave = (up - down) / (2 * unit) if atom.kind.startswith("sin") else (up + down) / 2
        if exponent.q != 1:
            raise NoClosedForm(f"a fractional power of {Constant.of_atom(atom)} has no form in exponentials")
        return wave ** int(exponent.p)

    return mapped(f, lambda atom: atom.kind in WAVES and not atom.parameters.isdisjoint(variables), image)


def real_and_imaginary(value: Constant) -> tuple[Constant, Constant]:
    """Split off the terms that hold i as a factor."""
    parts = grouped(value, lambda atom: atom.kind == "i")
    below = value.as_fraction()[1]
    real = parts.pop((), ZERO)
    return quotient(real, below), quotient(total(parts.values()), below)


def exponential(argument: Constant) -> Constant:
    """Return exp of a constant, with powers of cos a + i sin a for its imaginary part."""
    real, angle = real_and_imaginary(argument)
    result = functions.exp(real)
    for scale, part in additive_parts(angle):
        count = 1 if part == functions.PI or abs(scale.p) > _MOST_MULTIPLE else int(scale.p)
        sine, cosine = functions.sine_and_cosine(part * scale / count)
        result *= (cosine + sine * IMAGINARY_UNIT * (1 if count > 0 else -1)) ** abs(count)
    return result


def _shared_step(f: Constant, atom: Atom, argument: Constant) -> fmpq:
    """Return an exponent that divides all those of an exponential in f, so that its powers share one angle.

    It is that of the ring's generator, which other functions share too, unless the angle would be a high multiple.
    """
    assert f.ring is not None
    place, angle = f.ring.position[atom], real_and_imaginary(argument)[1]
    step = fmpq(1, f.ring.generators[place][1])
    if not angle:
        return step
    common = math.gcd(
        *(int(degrees[place]) for p in (f.numerator, f.denominator or f.ring.one) for degrees in p.monoms())
    )
    is_high = any(abs((scale * step).p) * common > _MOST_MULTIPLE for scale, _ in additive_parts(angle))
    return step * common if is_high else step


def substituted(f: Constant, values: Mapping[str, Constant], *variables: str) -> Constant:
    """Return f with names replaced. The result is in the normal form of a function of `variables`."""
    steps: dict[Atom, fmpq] = {}

    def image(atom: Atom, exponent: fmpq) -> Constant:
        if atom.argument is None:
            return functions.power(values[atom.name], Constant(exponent))
        inner = substituted(atom.argument, values)
        if atom.kind == "exp":
            moving = total(part * k for k, part in additive_parts(inner) if not part.parameters.isdisjoint(variables))
            if atom not in steps:
                steps[atom] = _shared_step(f, atom, inner - moving)
            step = steps[atom].gcd(exponent)
            return exponential((inner - moving) * step) ** int(exponent / step) * functions.exp(moving * exponent)
        if atom.kind != "base":
            inner = functions.apply(atom.kind, inner, *(substituted(index, values) for index in atom.indices))
        return functions.power(inner, Constant(exponent))

    found = mapped(f, lambda atom: not atom.parameters.isdisjoint(values), image)
    return exponential_form(found, *variables) if variables else found


def exponent_of(monomial: Monomial) -> Constant:
    """Return the logarithm of the exponentials in a monomial."""
    return total(atom.argument * power for atom, power in monomial if atom.kind == "exp" and atom.argument)


def conjugate(f: Constant) -> Constant:
    """Return f with -i for i, also in its exponentials."""

    def image(atom: Atom, exponent: fmpq) -> Constant:
        if atom.argument is None:
            return -IMAGINARY_UNIT
        return functions.exp(conjugate(atom.argument) * exponent)

    return mapped(f, lambda atom: atom.kind == "i" or is_oscillation(atom), image)


def is_oscillation(atom: Atom) -> bool:
    return atom.kind == "exp" and atom.argument is not None and any(a.kind == "i" for a in atom.argument.atoms)
