"""Numerical values of exact constants, as balls."""

import math
import zlib
from collections.abc import Iterator, Mapping
from functools import lru_cache

from flint import acb, arb, ctx, fmpq, fmpq_poly

from tfsym.algebra.ring import Atom, Exact
from tfsym.algebra.roots.isolation import numbered_root
from tfsym.algebra.table.functions import BASIC, TABLE, ball_value
from tfsym.errors import InputError, UnsupportedError
from tfsym.numerics.precision import working_precision
from tfsym.numerics.special import UNDEFINED

_DECISION_BITS = (128, 1024, 8192)
_LEAST_GAIN_BITS = 64  # a ball that narrows by less from one of those precisions to the next has stalled
_MOST_SEPARATION_BITS = 1_000_000
_MOST_HIDDEN_BITS = 2**18  # elementary functions take a tenth of a second here; the others take minutes
_ROOM_FOR_PRODUCTS = 2  # a product of two sums cancels as much as both
_SCATTER = (1, 3, 7, 17, 61, fmpq(1, 19))  # sizes for a parameter, on both sides of 1, pi/2, pi and 2 pi


def enclose(constant: Exact, values: Mapping[str, arb | acb] | None = None) -> acb:
    """Return a ball around `constant` at the working precision, with `values` for its parameters.

    A ball that is not finite is undefined in both parts. It contains zero, and that says nothing of the constant.
    """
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
    ball = parts[0] / parts[1]
    return ball if ball.is_finite() else UNDEFINED


def index_value(index: Exact, values: Mapping[str, arb | acb] | None = None) -> fmpq | acb:
    """Return an index of a function as `ball_value` takes it: exactly, if it is rational."""
    return enclose(index, values) if index.rational is None else index.rational


def minimal_polynomial(atom: Atom) -> fmpq_poly:
    """Return the polynomial of an atom of kind `root`."""
    return fmpq_poly([-part.numerator for part in atom.relation] + [1])


def root_number(atom: Atom) -> int:
    """Return the place of a `root` atom in the order of `numbered_root`."""
    return int(atom.name.rpartition("#")[2])


def _generator(atom: Atom, index: int, values: Mapping[str, arb | acb]) -> acb:
    if atom.kind == "parameter":
        if atom.name not in values:
            raise InputError(f"the parameter {atom.name} needs a value")
        ball = acb(values[atom.name])
    elif atom.kind == "root":
        ball = numbered_root(minimal_polynomial(atom), root_number(atom), ctx.prec)
    elif atom.argument is None:
        ball = acb(0, 1) if atom.kind == "i" else acb(arb.pi() if atom.kind == "pi" else arb.const_euler())
    elif atom.indices and not atom.parameters:
        ball = _special_value(atom, ctx.prec)
    else:
        ball = enclose(atom.argument, values)
        if atom.kind == "exp":
            return (ball / index).exp()
        if atom.kind not in ("prime", "base"):
            ball = ball_value(atom.kind, ball, *(index_value(index, values) for index in atom.indices))
    return ball if index == 1 or ball.is_zero() else ball.root(index)


@lru_cache(maxsize=1024)
def _special_value(atom: Atom, bits: int) -> acb:
    """The same few values come in every coefficient of a series, and some are slow."""
    return ball_value(atom.kind, enclose(atom.argument), *map(index_value, atom.indices))


def _hidden_bits(constant: Exact, values: Mapping[str, arb], is_argument: bool = False) -> Iterator[arb]:
    """Yield estimates of how many bits a constant may cancel, though it is not zero.

    An extreme value does that in cosh z - sinh z, an extreme number in sqrt(1 + 10^-3000 a) - 1, and a large argument
    in zeta(z) - 1. A factor that all the terms share does not, except in an argument.
    """
    for part in constant.as_fraction()[: 1 + is_argument]:
        monomials = [dict(monomial) for _, monomial in part.summands()]
        yield from (arb(scale.height_bits()) for scale, _ in part.summands() if is_argument)
        for atom in (atom for atom in part.atoms if not atom.name.startswith("@") or atom.argument is not None):
            degrees = [monomial.get(atom, 0) for monomial in monomials]
            span = max(degrees) - (0 if is_argument else min(degrees))
            yield 2 * span * abs(abs(_generator(atom, 1, values)).log_base(2))
            if atom.argument is not None and atom.kind != "prime":
                yield from _hidden_bits(atom.argument, values, True)
                if atom.kind in TABLE and TABLE[atom.kind].dirichlet:
                    yield abs(enclose(atom.argument, values))


def _is_elementary(constant: Exact) -> bool:
    calls = (atom for atom in constant.atoms if atom.argument is not None)
    return all(atom.kind in (*BASIC, "base", "prime") and _is_elementary(atom.argument) for atom in calls)


def _decision_bits(constant: Exact, values: Mapping[str, fmpq]) -> Iterator[int | None]:
    """Yield rising precisions, the last of which tells small from zero; or else None, if that one is out of reach."""
    yield from _DECISION_BITS
    with working_precision(_DECISION_BITS[0]):
        estimates = list(_hidden_bits(constant, {name: arb(value) for name, value in values.items()}))
    hidden = _ROOM_FOR_PRODUCTS * max((float(bits) for bits in estimates if bits.is_finite()), default=0)
    if hidden > _DECISION_BITS[-1]:
        yield _DECISION_BITS[-1] + round(hidden) if hidden < _MOST_HIDDEN_BITS and _is_elementary(constant) else None


def narrow_ball(constant: Exact, values: Mapping[str, fmpq] | None = None) -> acb | None:
    """Return a finite ball that excludes zero, unless the constant is zero to thousands of bits.

    Return None where more bits do not narrow the ball: at a pole, across a cut, or past the reach of the numerics;
    and where the sizes of its parts leave it in doubt whether a ball around zero is narrow.
    """
    ball = UNDEFINED
    for bits in _decision_bits(constant, values or {}):
        if bits is None:
            return None if ball.contains(0) else ball
        with working_precision(bits):
            wider, ball = ball, enclose(constant, {name: arb(value) for name, value in (values or {}).items()})
        if ball.is_finite() and not ball.contains(0) and ball.rel_accuracy_bits() > 64:
            return ball
    if not ball.is_finite():
        return None
    has_narrowed = ball.rad() * 2**_LEAST_GAIN_BITS <= (wider.rad() if wider.is_finite() else arb(1))
    return ball if has_narrowed else None


def decisive_ball(constant: Exact, values: Mapping[str, fmpq] | None = None) -> acb:
    """Return a `narrow_ball`, from which signs may be read, or refuse the constant."""
    if (ball := narrow_ball(constant, values)) is None:
        raise UnsupportedError(f"{str(constant)[:200]} is infinite, or its value is too hard to compute")
    return ball


def generic_point(constant: Exact) -> dict[str, fmpq]:
    """Return values for the parameters at which nothing special is likely to happen."""
    return {name: _generic(name) for name in constant.parameters}


def _generic(name: str) -> fmpq:
    return fmpq(zlib.crc32(name.encode()) + 2**31, 2**33 + 1)


def scattered_points(point: Mapping[str, fmpq]) -> Iterator[dict[str, fmpq]]:
    """Yield points with other signs and sizes for one of the user's parameters at a time, and then for all."""
    names = sorted(name for name in point if not name.startswith("@"))
    for moved in [*([name] for name in names), *([names] if len(names) > 1 else [])]:
        for scale in (size * sign for size in _SCATTER for sign in (1, -1)):
            yield {**point, **{name: _generic(name) * scale for name in moved}}


def is_nonzero_somewhere(constant: Exact) -> bool:
    """Tell whether a constant that is zero at the generic point, as abs(a) - a is, is not so at another."""
    with working_precision(_DECISION_BITS[0]):
        points = ({name: arb(value) for name, value in p.items()} for p in scattered_points(generic_point(constant)))
        return any(not enclose(constant, point).contains(0) for point in points)


def real_sign(constant: Exact) -> int | None:
    """Return the sign of a real number; None if it is not real or depends on a parameter."""
    if constant.ring is None:
        return (constant.numerator > 0) - (constant.numerator < 0)
    if constant.parameters:
        return None
    ball = decisive_ball(constant)
    return (ball.real > 0) - (ball.real < 0) if ball.imag.contains(0) else None


def is_algebraic(atom: Atom) -> bool:
    """Tell whether an atom is built of radicals and roots alone."""
    inner = [] if atom.argument is None else atom.argument.atoms
    return atom.kind in ("i", "prime", "base", "root") and all(map(is_algebraic, inner))


def _height(constant: Exact) -> float:
    """Return a bound in bits on the absolute logarithmic height of an algebraic constant."""
    height = 0.0
    for part in constant.as_fraction():
        summands = part.summands()
        common = math.lcm(*(int(scale.q) for scale, _ in summands))
        height += math.log2(max(common, sum(int(abs(scale * common)) for scale, _ in summands)))
        for atom in part.atoms:
            atom_height = sum(map(_height, atom.relation)) + 1 if atom.argument is None else _height(atom.argument)
            height += atom_height * float(max(dict(monomial).get(atom, 0) for _, monomial in summands))
    return height


def _degree(constant: Exact) -> int:
    """Return a bound on the degree of an algebraic constant."""
    if constant.ring is None:
        return 1
    opaque = (_degree(a.argument) * index for a, index in constant.ring.generators if a.argument and not a.relation)
    return math.prod(degree for _, degree, _ in constant.ring.relations) * math.prod(opaque)


def is_zero_by_size(constant: Exact) -> bool | None:
    """Tell whether a constant is identically zero, where a ball proves it; otherwise return None.

    An algebraic number of degree d and height h is zero or at least 2^(-d h), by Liouville's inequality.
    """
    if constant.ring is None or constant.ring.is_canonical:
        return not constant
    if (ball := narrow_ball(constant, generic_point(constant))) is None:
        return None
    if not ball.contains(0):
        return False
    if not all(map(is_algebraic, constant.atoms)):
        return None
    separation = math.ceil(_degree(constant.trimmed()) * _height(constant)) + 2
    if separation > _MOST_SEPARATION_BITS:
        return None
    with working_precision(3 * separation + 128):
        ball = enclose(constant)
        return True if abs(ball) < arb(2) ** -separation else None if ball.contains(0) else False
