"""Functions as they are shown: sums of constants times real functions.

>>> x = Constant.parameter("x")
>>> terms_of(exponential_form(functions.apply("cos", x) ** 2, "x"), "x")
((1/2, 1), (1/2, cos(2*x)))
"""

from functools import lru_cache
from typing import TypeAlias

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.factors import IMAGINARY_UNIT, additive_parts
from tfsym.algebra.ring import Atom, Monomial
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import (
    collect,
    conjugate,
    exponent_of,
    exponential_form,
    factors_of,
    is_oscillation,
    monomial_value,
    quotient,
    real_and_imaginary,
)

_REMEMBERED = 4096  # monomials; the same ones come in every order
Terms: TypeAlias = tuple[tuple[Constant, Constant], ...]  # each a coefficient, and the function that it multiplies


def terms_of(f: Constant, *variables: str, keeps_divisors: bool = True) -> Terms:
    """Return f with sines and cosines for its imaginary exponentials.

    A divisor with a cosine is kept whole, since to rationalise it would add zeros to the denominator.
    """
    parts, below = collect(f, *variables)
    if below == 1:
        return _real_terms(parts)
    if not any(map(is_oscillation, below.atoms)):
        return _over(parts, below, variables)
    divisor = ONE
    for factor, count in (pair for pair in factors_of(below) if not pair[0].parameters.isdisjoint(variables)):
        centred = quotient(factor, _centre(factor, variables))
        mirror = conjugate(centred)
        centred *= ONE if mirror == centred else IMAGINARY_UNIT if mirror == -centred else mirror
        wave = dot(_real_terms(collect(centred, *variables)[0]))
        scale = fmpq(0)
        for coefficient, _ in wave.summands():
            scale = scale.gcd(coefficient)
        f, wave = f * (centred / scale) ** count, (wave / scale).trimmed()
        is_kept = keeps_divisors and any(atom.kind == "cos" for atom in wave.atoms)
        divisor *= (Constant.of_atom(Atom("base", f"({wave})", wave)) if is_kept else wave) ** count
    return tuple((scale, shape / divisor) for scale, shape in _real_terms(collect(f, *variables)[0]))


def _centre(f: Constant, variables: tuple[str, ...]) -> Constant:
    """Return the oscillation whose frequency is the mean of those in f."""
    angles = {real_and_imaginary(exponent_of(monomial))[1] for monomial in collect(f, *variables)[0]}
    return functions.exp(sum(angles, ZERO) * IMAGINARY_UNIT / len(angles))


def _over(parts: dict[Monomial, Constant], below: Constant, variables: tuple[str, ...]) -> Terms:
    """Give each product of transcendental functions its own rational function, in lowest terms."""
    is_polynomial = all(atom.kind == "parameter" or atom.parameters.isdisjoint(variables) for atom in below.atoms)
    kinds = ("parameter",) if is_polynomial else ("parameter", "exp")
    groups: dict[Constant, Constant] = {}
    for scale, shape in _real_terms(parts):
        (monomial,) = collect(shape, *variables)[0]
        plain = monomial_value(factor for factor in monomial if factor[0].kind in kinds and factor[1].q == 1)
        rest = quotient(shape, plain)
        groups[rest] = groups.get(rest, ZERO) + scale * plain
    terms: list[tuple[Constant, Constant]] = []
    for rest, above in groups.items():
        terms += [(scale, shape * rest) for scale, shape in _partial_fractions(quotient(above, below), variables)]
    return tuple(terms)


def _partial_fractions(f: Constant, variables: tuple[str, ...]) -> Terms:
    """Split off the poles at rational factors of degree one; leave what has other poles as one fraction."""
    terms: list[tuple[Constant, Constant]] = []
    parts, below = collect(f, *variables)
    for factor, count in factors_of(below):
        names = factor.parameters.intersection(variables)
        if len(names) != 1 or len(line := functions.coefficients_in(factor, min(names)) or []) != 2:
            continue
        if any(atom.kind != "parameter" and not atom.parameters.isdisjoint(variables) for atom in f.atoms):
            break
        for power in range(count, 0, -1):
            residue = functions.substitute(f * factor**power, {min(names): -line[0] / line[1]})
            if not residue.parameters.isdisjoint(variables):
                break
            terms += [(residue, factor**-power)] if residue else []
            f -= residue / factor**power
    parts, below = collect(f, *variables)
    if below == 1:
        return (*_real_terms(parts), *terms)
    scale = next(iter(parts.values())) if len(parts) == 1 else ONE * f.summands()[0][0]
    return (*terms, (scale, f / scale))


def _real_terms(parts: dict[Monomial, Constant]) -> Terms:
    waves: dict[tuple[Monomial, Constant], list[Constant]] = {}
    for monomial, coefficient in parts.items():
        rest, angle, unit = _harmonic(monomial)
        pair = waves.setdefault((rest, angle), [ZERO, ZERO])
        pair[0] += coefficient
        pair[1] += coefficient * unit
    terms = []
    for (rest, angle), weights in sorted(waves.items(), key=lambda item: _rank(*item[0])):
        terms += [(weight, shape) for weight, shape in zip(weights, _shapes(rest, angle)) if not vanishes(weight)]
    return tuple(terms)


@lru_cache(maxsize=_REMEMBERED)
def _harmonic(monomial: Monomial) -> tuple[Monomial, Constant, Constant]:
    """Write a monomial as rest (cos(angle) + unit sin(angle))."""
    growth, angle = real_and_imaginary(exponent_of(tuple(f for f in monomial if is_oscillation(f[0]))))
    sign = -1 if angle and additive_parts(angle)[0][0] < 0 else 1
    rest = tuple(factor for factor in monomial if not is_oscillation(factor[0]))
    if growth:
        rest = (*rest, *next(iter(collect(functions.exp(growth), *growth.parameters)[0])))
    return rest, angle * sign, IMAGINARY_UNIT * sign if angle else ZERO


@lru_cache(maxsize=_REMEMBERED)
def _shapes(rest: Monomial, angle: Constant) -> list[Constant]:
    return [monomial_value(rest) * wave for wave in reversed(functions.sine_and_cosine(angle))]


@lru_cache(maxsize=_REMEMBERED)
def _rank(monomial: Monomial, angle: Constant) -> tuple[object, ...]:
    """Low harmonics and slow exponentials come first, and in each the low powers."""

    def size(value: Constant) -> list[tuple[str, fmpq]]:
        return [(repr(part), abs(scale)) for scale, part in additive_parts(value)]

    others = sorted((atom.kind == "parameter", atom.name, power) for atom, power in monomial if atom.kind != "exp")
    return size(angle), size(exponent_of(monomial)), [item for item in others if not item[0]], others


def real_form(f: Constant, *variables: str) -> Constant:
    """Return f in sines and cosines, as it must be inside a root, a logarithm or another function."""
    if not any(map(is_oscillation, f.atoms)):
        return f
    return dot(terms_of(exponential_form(f, *variables), *variables, keeps_divisors=False))
