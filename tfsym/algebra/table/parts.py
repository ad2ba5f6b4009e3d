"""The real part, the imaginary part and the conjugate. They are not analytic, so only `solve` takes them."""

from typing import Any

from flint import acb

from tfsym.algebra.table.entry import Function
from tfsym.errors import UnsupportedError


def _no_slope(f: Any, z: Any) -> Any:
    raise UnsupportedError("re, im and conj have no complex derivative; only `solve` takes them, and undifferentiated")


def _of_real(factor: int) -> Any:
    return lambda f, z: None if f.sign_of(z) is None else z * factor


PARTS = [
    Function(
        "re", "Re real", slope=_no_slope, exact=_of_real(1), ball=lambda z: acb(z.real), latex=r"\operatorname{Re}"
    ),
    Function(
        "im", "Im imag", slope=_no_slope, exact=_of_real(0), ball=lambda z: acb(z.imag), latex=r"\operatorname{Im}"
    ),
    Function(
        "conjugate",
        "conj Conjugate",
        slope=_no_slope,
        exact=_of_real(1),
        ball=lambda z: z.conjugate(),
        latex=r"\operatorname{conj}",
    ),
]
# These words are functions only before a bracket that could not be a factor, since Re is also Reynolds' number.
PART_WORDS = {word: function.name for function in PARTS for word in (function.name, *function.spellings.split())}
