"""The real and the imaginary part of an exact constant.

>>> constant_parts((3 + IMAGINARY_UNIT) / (1 - IMAGINARY_UNIT))
(1, 2)
"""

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.algebra.values import decisive_ball


def is_real(constant: Constant) -> bool:
    """Tell whether a number is real; a name in it is taken to be, unless it stands beside the imaginary unit."""
    if constant.rational is not None:
        return True
    if constant.parameters:
        numbers = (Constant.of_atom(atom) for atom in constant.atoms if not atom.parameters)
        inner = (atom.argument for atom in constant.atoms if atom.parameters and atom.argument is not None)
        return all(map(is_real, (*numbers, *inner)))
    return bool(decisive_ball(constant).imag.contains(0)) and not _has_lone_unit(constant)


def _has_lone_unit(constant: Constant) -> bool:
    """With i its only complex atom, a constant is not real, however far its imaginary part cancels."""
    others = [atom for atom in constant.atoms if atom.kind != "i"]
    return len(others) < len(constant.atoms) and all(is_real(Constant.of_atom(atom)) for atom in others)


def constant_parts(constant: Constant) -> tuple[Constant, Constant]:
    """Return those of a constant whose names are real."""
    if is_real(constant):
        return constant, ZERO
    (a, b), (c, d) = map(_polynomial_parts, constant.as_fraction())
    return ((a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)) if d else (a / c, b / c)


def _polynomial_parts(polynomial: Constant) -> tuple[Constant, Constant]:
    real, imaginary = ZERO, ZERO
    for scale, monomial in polynomial.summands():
        a, b = Constant(scale), ZERO
        for factor in (Constant.of_atom(*power) for power in monomial):
            if factor == IMAGINARY_UNIT:
                c, d = ZERO, ONE
            else:
                c, d = (factor, ZERO) if is_real(factor) else (functions.apply(part, factor) for part in ("re", "im"))
            a, b = a * c - b * d, a * d + b * c
        real, imaginary = real + a, imaginary + b
    return real, imaginary
