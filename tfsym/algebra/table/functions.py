"""All entries, by name.

>>> entry("atan").latex, named("ArcTan").name
('\\\\arctan', 'atan')
"""

from typing import Any

from flint import acb, arb

from tfsym.algebra.table.bessel import BESSEL
from tfsym.algebra.table.elementary import ELEMENTARY
from tfsym.algebra.table.entry import Function
from tfsym.algebra.table.gamma import GAMMA
from tfsym.algebra.table.hypergeometric import HYPERGEOMETRIC
from tfsym.algebra.table.lambert import LAMBERT
from tfsym.errors import UnsupportedError

TABLE = {function.name: function for function in [*ELEMENTARY, *GAMMA, *BESSEL, *HYPERGEOMETRIC, *LAMBERT]}
BASIC = ("exp", "log", "sin", "cos", "sinh", "cosh")


def entry(name: str) -> Function:
    if name not in TABLE:
        raise UnsupportedError(f"the function {name} is not in the table")
    return TABLE[name]


def named(spelling: str) -> Function | None:
    """Return the entry that a user's word stands for. Case counts only in words of up to three letters."""
    for function in TABLE.values():
        for word in [function.name, *function.spellings.split()]:
            if spelling in (word, word.capitalize()) or (len(word) > 3 and spelling.lower() == word.lower()):
                return function
    return None


def ball_value(name: str, z: Any, *indices: Any) -> Any:
    """Return a function at a ball. At an `arb` the answer is an `arb`, which is undefined if the value is not real."""
    if name in BASIC:
        return getattr(z, name)()
    value = (entry(name).ball or getattr(acb, name))(acb(z), *map(acb, indices))
    return value if isinstance(z, acb) else value.real if value.imag.contains(0) else arb.nan()
