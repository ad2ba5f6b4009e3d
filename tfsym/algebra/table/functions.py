"""All entries, by name.

>>> entry("atan").latex, named("ArcTan").name
('\\\\arctan', 'atan')
"""

from typing import Any

from flint import acb, arb, fmpq

from tfsym.algebra.table.barnes import BARNES
from tfsym.algebra.table.bessel import BESSEL
from tfsym.algebra.table.confluent import CONFLUENT
from tfsym.algebra.table.elementary import ELEMENTARY
from tfsym.algebra.table.entry import Function
from tfsym.algebra.table.gamma import GAMMA
from tfsym.algebra.table.hypergeometric import HYPERGEOMETRIC
from tfsym.algebra.table.integrals import INTEGRALS
from tfsym.algebra.table.lambert import LAMBERT
from tfsym.algebra.table.parts import PARTS
from tfsym.algebra.table.steps import STEP_FUNCTIONS
from tfsym.algebra.table.zeta import ZETA
from tfsym.errors import UnsupportedError
from tfsym.numerics.special import UNDEFINED

_FAMILIES = (ELEMENTARY, GAMMA, ZETA, BESSEL, HYPERGEOMETRIC, BARNES, CONFLUENT, INTEGRALS, LAMBERT, STEP_FUNCTIONS)
TABLE = {function.name: function for family in _FAMILIES for function in family}
TABLE |= {function.name: function for function in PARTS}
BASIC = ("exp", "log", "sin", "cos", "sinh", "cosh")
_LARGEST_EXPONENT = 2**48  # of two; FLINT may abort the process on one that does not fit a machine word


def entry(name: str) -> Function:
    if name not in TABLE:
        raise UnsupportedError(f"the function {name} is not in the table")
    return TABLE[name]


def named(spelling: str) -> Function | None:
    """Return the entry that a user's word stands for. Case counts only in words of up to three letters."""
    for function in (function for function in TABLE.values() if function not in PARTS):
        for word in [function.name, *function.spellings.split()]:
            if spelling in (word, word.capitalize()) or (len(word) > 3 and spelling.lower() == word.lower()):
                return function
    return None


def _is_in_range(ball: acb) -> bool:
    numbers = (number for part in (ball.real, ball.imag) for number in (part.mid(), part.rad()))
    return ball.is_finite() and all(abs(number.man_exp()[1]) < _LARGEST_EXPONENT for number in numbers)


def ball_value(name: str, z: Any, *indices: Any) -> Any:
    """Return a function at a ball. At an `arb` the answer is an `arb`, which is undefined if the value is not real.

    An index is a ball, or better an `fmpq` if it is rational. A value that is not finite is undefined in both parts.
    """
    if name in BASIC:
        return getattr(z, name)()
    value = UNDEFINED
    if all(_is_in_range(acb(value)) for value in (z, *indices)):
        known = (index if isinstance(index, fmpq) else acb(index) for index in indices)
        value = (entry(name).ball or getattr(acb, name))(acb(z), *known)
    value = value if value.is_finite() else UNDEFINED
    return value if isinstance(z, acb) else value.real if value.imag.contains(0) else arb.nan()
