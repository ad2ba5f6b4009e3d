"""Constants that are analytic in their parameters only piece by piece, as abs(a) - a and asin(sin(a)) - a are.

Such a constant may be zero on one piece and not on the next, so one generic point does not speak for all.

>>> from tfsym.algebra.constant import Constant
>>> from tfsym.algebra.functions import apply
>>> a = Constant.parameter("a")
>>> signs_for_zero(apply("Abs", a - 5) + a - 5, {"a": fmpq(1, 3)})
[-a + 5]
>>> signs_for_zero(apply("asin", apply("sin", a)) - a, {"a": fmpq(1, 3)}) is None
True
"""

from collections.abc import Iterator, Mapping

from flint import acb, arb, fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.ring import Atom
from tfsym.algebra.table.functions import TABLE
from tfsym.algebra.values import enclose, scattered_points
from tfsym.numerics.precision import working_precision

_BITS = 256  # a piece on which the constant is not zero shows that at once
Point = Mapping[str, fmpq]


def parametric_atoms(constant: Constant) -> Iterator[Atom]:
    """Yield the atoms that hold one of the user's parameters, at any depth."""
    for atom in constant.atoms:
        if not all(name.startswith("@") for name in atom.parameters):
            yield atom
            if atom.argument is not None:
                yield from parametric_atoms(atom.argument)


def _has_kink(atom: Atom) -> bool:
    return atom.kind in TABLE and TABLE[atom.kind].is_real_only


def is_piecewise(constant: Constant) -> bool:
    """Tell whether a parameter stands under abs, sign, a root or a function with a cut."""
    return any(
        atom.kind == "base" or _has_kink(atom) or (atom.kind in TABLE and TABLE[atom.kind].cut)
        for atom in parametric_atoms(constant)
    )


def _ball(constant: Constant, point: Point) -> acb:
    with working_precision(_BITS):
        return enclose(constant, {name: arb(value) for name, value in point.items()})


def _sign(constant: Constant, point: Point) -> int:
    ball = _ball(constant, point)
    return (ball.real > 0) - (ball.real < 0) if ball.imag.contains(0) else 0


def _radicands(constant: Constant) -> Iterator[Constant]:
    """Yield what roots and logarithms have already taken to keep its sign."""
    inner = [atom.argument for atom in parametric_atoms(constant) if atom.argument is not None]
    yield from (atom.argument for atom in parametric_atoms(constant) if atom.kind in ("base", "log") and atom.argument)
    for part in (part for whole in (constant, *inner) for part in whole.as_fraction()):
        powers = (factor for _, monomial in part.summands() for factor in monomial)
        yield from {Constant.of_atom(atom) for atom, exponent in powers if exponent.q > 1 and atom.kind != "base"}


def signs_for_zero(constant: Constant, point: Point) -> list[Constant] | None:
    """Return what must stay positive for a constant that is zero near `point` to stay so; None if no signs do that."""

    def turns(value: Constant, other: Point) -> bool:
        return _sign(value, point) not in (0, _sign(value, other))

    radicands = set(_radicands(constant))
    others = [other for other in scattered_points(point) if not any(turns(value, other) for value in radicands)]
    kinks = list(
        dict.fromkeys(atom.argument for atom in parametric_atoms(constant) if _has_kink(atom) and atom.argument)
    )
    guards = [*kinks, *map(Constant.parameter, sorted(point))]
    needed = [kink for kink in kinks if not any(turns(kink, other) for other in others)]  # its far side was not seen
    for other in others:
        if not _ball(constant, other).contains(0) and not any(turns(guard, other) for guard in needed):
            if (guard := next((guard for guard in guards if turns(guard, other)), None)) is None:
                return None
            needed.append(guard)
    return [guard * _sign(guard, point) for guard in needed if _sign(guard, point)]
