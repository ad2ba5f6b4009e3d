"""What tfsym knows of one function.

A rule is called as `rule(f, z, *indices)`. The indices are constants, such as a Bessel function's order. `z` is a
tree or a constant, and `f` builds the same kind of thing: `f.exp(z)`, `f.besselj(n, z)`, `f.power(z, n)`, `f.pi`.

A form at infinity is a complete transseries: it has every exponential, however small. On a Stokes line each divergent
series stands for its median sum, which commutes with sums and products. So identities hold term by term.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import perm
from typing import Any

from flint import fmpq

from tfsym.errors import LimitError, UnsupportedError

Rule = Callable[..., Any]
HALF = fmpq(1, 2)
# The ways to infinity, with the signs of the real and the imaginary part. In "zoo" these are not known.
DIRECTIONS = {
    "oo": (1, 0),
    "-oo": (-1, 0),
    "I*oo": (0, 1),
    "-I*oo": (0, -1),
    "(1 + I)*oo": (1, 1),
    "(1 - I)*oo": (1, -1),
    "(-1 + I)*oo": (-1, 1),
    "(-1 - I)*oo": (-1, -1),
}
_LONGEST_SHIFT = 2000
_SHORT_SHIFT = 128  # over more steps, a recurrence swells a symbolic value and cancels thousands of digits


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
    near: Rule | None = None  # of (f, z, point, *indices): its form at a singular point, or in one of `DIRECTIONS`
    dirichlet: Rule | None = None  # of (f, z, k, *indices): term k of its Dirichlet series, which serves far right
    reciprocal: str = ""  # a hidden entry for 1 over it, which has a form where poles leave this one none
    contraction: Rule | None = None  # of (f, z, v): for large z, the function is its fixed point v, which is small
    cut: Rule | None = None  # whether z lies on a cut or at its end
    beside_cut: Rule | None = None  # of (f, z, side, *indices): above (1) or below its cut, from its series along it
    logarithmic: Rule | None = None  # its form in logarithms, which serves on its cuts and at infinity
    simplified: Rule | None = None  # a simpler function that it is for these indices
    exact: Rule | None = None  # a special value, or the value in terms of others
    identity: Rule | None = None  # another form, for the test of zero
    exponential: Rule | None = None  # exp of its value
    ball: Callable[..., Any] | None = None  # of (z, *indices), as in `numerics.special`; by default `acb`'s method
    latex: str = ""  # without the brackets; # stands for the index
    on_side: Rule | None = None  # of (z, sign): what it is where z has that sign, if it is analytic only for real z

    @property
    def is_real_only(self) -> bool:
        return self.on_side is not None


def values(table: Callable[[Any], Sequence[tuple[Any, Any]]], is_odd: bool = False) -> Rule:
    """Return the `exact` rule for some pairs of a point and its value."""

    def exact(f: Any, z: Any) -> Any:
        if is_odd and z.summands() and z.summands()[0][0] < 0:
            return -f.itself(-z)
        return next((value for point, value in table(f) if z == point), None)

    return exact


def formal_series(name: str, coefficients: Callable[..., Iterator[Any]]) -> list[Function]:
    """Return the hidden entries of a series at 0 and of its derivatives, whose first index is their order."""

    def derived(f: Any, z: Any, order: Any, *indices: Any) -> Iterator[Any]:
        k = f.integer(order)
        return (value * perm(n, k) for n, value in enumerate(coefficients(f, z, *indices)) if n >= k)

    slope = f"{name}_slope"
    return [
        Function(name, slope=lambda f, z, *indices: getattr(f, slope)(1, *indices, z), taylor=coefficients),
        Function(slope, slope=lambda f, z, order, *indices: f.itself(order + 1, *indices, z), taylor=derived),
    ]


def half_turn(f: Any, z: Any) -> Any:
    """Return log(z) - log(-z): i pi on and above the negative axis, and -i pi below it."""
    near = z / (1 - z)  # on the same side; at infinity it tends to -1, so nothing is assumed of the parameters in z
    return f._limit(f.log(near) - f.log(-near))


def left_log(f: Any, z: Any) -> Any:
    """Return log(z) near the negative axis, in a form that takes -z to be positive."""
    return f.log(-z) + half_turn(f, z)


def is_pole(f: Any, z: Any) -> bool:
    """Tell whether gamma has a pole at z."""
    return (whole := f.integer(z)) is not None and whole <= 0


def checked_shift(steps: int, name: str) -> int:
    if abs(steps) > _LONGEST_SHIFT:
        raise LimitError(f"an argument of {name} is larger than the limit of {_LONGEST_SHIFT}")
    return steps


def short_shift(steps: int) -> int:
    """Cut a long shift down to the way to the nearest of a few fixed stops, so that neighbours still look alike."""
    return steps if abs(steps) <= _SHORT_SHIFT else (steps + _SHORT_SHIFT // 2) % _SHORT_SHIFT - _SHORT_SHIFT // 2


def whole_order(f: Any, n: Any, name: str) -> int:
    if (order := f.integer(n)) is None or order < 0:
        raise UnsupportedError(f"the order of {name} must be a whole number that is not negative")
    return checked_shift(order, name)
