"""Numerical values of exact constants, as balls."""

import zlib
from collections.abc import Mapping

from flint import acb, arb, ctx, fmpq, fmpq_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.precision import working_precision
from tfsym.algebra.ring import Atom
from tfsym.algebra.roots import complex_roots
from tfsym.errors import InputError

_DECISION_BITS = (128, 1024, 8192)


def enclose(constant: Constant, values: Mapping[str, arb | acb] | None = None) -> acb:
    """Return a ball around `constant` at the working precision, with `values` for its parameters."""
    if constant.ring is None:
        return acb(constant.numerator)
    used = set(constant.atoms)
    generators = [
        _generator(atom, index, values or {}) if atom in used else None for atom, index in constant.ring.generators
    ]
    parts = []
    for polynomial in (constant.numerator, constant.denominator or constant.ring.one):
        parts.append(acb(0))
        for degrees, coefficient in polynomial.terms():
            term = acb(coefficient)
            for generator, degree in zip(generators, degrees):
                if degree:
                    term *= generator**degree
            parts[-1] += term
    return parts[0] / parts[1]


def minimal_polynomial(atom: Atom) -> fmpq_poly:
    """Return the polynomial of an atom of kind `root`."""
    return fmpq_poly([-part.numerator for part in atom.relation] + [1])


def root_number(atom: Atom) -> int:
    """Return the place of a `root` atom among the roots that `complex_roots` lists."""
    return int(atom.name.rpartition("#")[2])


def _generator(atom: Atom, index: int, values: Mapping[str, arb | acb]) -> acb:
    if atom.kind == "parameter":
        if atom.name not in values:
            raise InputError(f"the parameter {atom.name} needs a value")
        ball = acb(values[atom.name])
    elif atom.kind == "root":
        ball = complex_roots(minimal_polynomial(atom), ctx.prec)[root_number(atom)][0]
    elif atom.argument is None:
        ball = acb.pi() if atom.kind == "pi" else acb(0, 1)
    else:
        ball = enclose(atom.argument, values)
        if atom.kind == "exp":
            return (ball / index).exp()
        if atom.kind not in ("prime", "base"):
            ball = getattr(ball, atom.kind)()
    return ball if index == 1 or ball.is_zero() else ball.root(index)


def decisive_ball(constant: Constant, values: Mapping[str, fmpq] | None = None) -> acb:
    """Return a ball that excludes zero, unless the constant is zero to thousands of bits."""
    for bits in _DECISION_BITS:
        with working_precision(bits):
            ball = enclose(constant, {name: arb(value) for name, value in (values or {}).items()})
        if not ball.contains(0) and ball.rel_accuracy_bits() > 64:
            break
    return ball


def real_sign(constant: Constant) -> int | None:
    """Return the sign of a real number; None if it is not real or depends on a parameter."""
    if constant.ring is None:
        return (constant.numerator > 0) - (constant.numerator < 0)
    if constant.parameters:
        return None
    ball = decisive_ball(constant)
    return (ball.real > 0) - (ball.real < 0) if ball.imag.contains(0) else None


def vanishes(constant: Constant) -> bool:
    """Tell whether a constant is identically zero.

    The answer is exact for rational functions of parameters, radicals of rationals, i and pi. With other
    atoms, "no" is certified by a ball, and "yes" may rest on 8192 bits at one generic point.
    """
    if constant.ring is None or constant.ring.is_canonical or len(constant.numerator) == 1:
        return not constant
    numerator = constant.as_fraction()[0]
    point = {name: fmpq(zlib.crc32(name.encode()) + 2**31, 2**33 + 1) for name in numerator.parameters}
    ball = decisive_ball(numerator, point)
    return bool(ball.is_finite() and ball.contains(0))
