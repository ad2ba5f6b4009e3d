"""What tfsym knows of one function.

A rule is called as `rule(f, z, *indices)`. The indices are constants, such as a Bessel function's order. `z` is a
tree or a constant, and `f` builds the same kind of thing: `f.exp(z)`, `f.besselj(n, z)`, `f.power(z, n)`, `f.pi`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

Rule = Callable[..., Any]
HALF = fmpq(1, 2)


@dataclass(frozen=True)
class Function:
    """An entry needs a `formula` or a `slope`; the rest refines it. A rule answers None where it does not apply."""

    name: str  # as SymPy spells it; a hidden entry, a formal series that other entries use, opens with _
    spellings: str = ""  # other names, in any dialect
    indices: int = 0  # how many arguments come before z; -1 for the two lists of pFq
    formula: Rule | None = None  # it is only a name for this, and every argument may vary
    slope: Rule | None = None  # the derivative
    ode: Callable[..., Sequence[Any]] | None = None  # p_0, p_1, p_2 of (z, *indices), where sum of p_k f^(k) = 0
    taylor: Callable[..., Iterator[Any] | None] | None = (
        None  # the coefficients at z, where no finite system gives them
    )
    near: Rule | None = None  # of (f, z, point, *indices): its form at a singular point, "oo" and "-oo" among them
    cut: Rule | None = None  # whether z lies on a cut or at its end
    logarithmic: Rule | None = None  # its form in logarithms, which serves on its cuts and at infinity
    simplified: Rule | None = None  # a simpler function that it is for these indices
    exact: Rule | None = None  # a special value, or the value in terms of others
    identity: Rule | None = None  # another form, for the test of zero
    exponential: Rule | None = None  # exp of its value
    ball: Callable[..., Any] | None = None  # of (z, *indices) as `acb`; by default the method of its name
    latex: str = ""  # without the brackets; # stands for the index
    is_real_only: bool = False  # it is analytic along the real axis alone


def values(table: Callable[[Any], Sequence[tuple[Any, Any]]], is_odd: bool = False) -> Rule:
    """Return the `exact` rule for some pairs of a point and its value."""

    def exact(f: Any, z: Any) -> Any:
        if is_odd and z.summands() and z.summands()[0][0] < 0:
            return -f.own(-z)
        return next((value for point, value in table(f) if z == point), None)

    return exact
