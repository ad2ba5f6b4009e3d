"""A Thomas-Fermi equation u'' = f(x, u) in the form that the numerical work needs.

Both equations keep their form under u(x) -> L^e u(x/L), where x^e is their power-law solution. So one
solution with a convenient radius stands for all of its shape, and is rescaled afterwards to u(0) = 1.
"""

from dataclasses import dataclass
from functools import cache, cached_property

from flint import arb

from tfsym.equation.balls import value_at
from tfsym.equation.ode import Equation
from tfsym.local.result.continuation import LocalSeries
from tfsym.thomas_fermi.cases import expand_case
from tfsym.thomas_fermi.equations import named_equation

_OPENING_TERMS = 3
_POLE_TERMS = 10  # all that come before the logarithm


@dataclass(frozen=True)
class Model:
    name: str

    @property
    def equation(self) -> Equation:
        return named_equation(self.name)

    @property
    def is_atom(self) -> bool:
        return self.name == "atom"

    @cached_property
    def exponent(self) -> int:
        """The e of the scaling law: -3 for the atom, 5 in a magnetic field."""
        return int(self.series("infinity").exponent.numerator)

    def series(self, case: str) -> LocalSeries:
        return _series(self.name, case)

    def force(self, x: arb, u: arb) -> arb:
        """Return u''."""
        return value_at(self.equation.right, x, [u])


ATOM, MAGNETIC = Model("atom"), Model("magnetic")


@cache
def _series(name: str, case: str) -> LocalSeries:
    return LocalSeries(expand_case(name, case, _POLE_TERMS if case == "pole" else _OPENING_TERMS))
