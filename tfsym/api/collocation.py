"""tfsym.collocate"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from tfsym.api.inputs import (
    BoundaryKeywords,
    Conditions,
    EquationInput,
    Points,
    Scalar,
    Symbolic,
    SystemInput,
    Values,
)
from tfsym.api.pasted import reads_dialects
from tfsym.api.reading import read_point_problem, used_values
from tfsym.bvp.collocate import parametric
from tfsym.bvp.collocate.options import Options
from tfsym.bvp.exact.equations import Method
from tfsym.bvp.exact.result import Collocation
from tfsym.bvp.exact.system_result import SystemCollocation
from tfsym.bvp.exact.table import CollocationTable
from tfsym.bvp.posing import NO_SCALE, eigenparameter, posed
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import InputError, require_count
from tfsym.notation.arguments import read_constant, read_name, read_values
from tfsym.numerics.precision import bits_for
from tfsym.parse.conditions import without_cancelled_terms
from tfsym.parse.orders import read_orders
from tfsym.thomas_fermi.collocation import (
    MagneticCollocation,
    magnetic_result,
)
from tfsym.thomas_fermi.equations import equation_name

if TYPE_CHECKING:
    from tfsym.thomas_fermi.atom_collocation import AtomCollocation


class CollocateKeywords(BoundaryKeywords, total=False):
    method: str
    scale: Scalar | None
    digits: int | None
    steps: bool


_METHODS: dict[str, Method] = {"collocation": "collocation", "galerkin": "galerkin"}


@overload
def collocate(equation: Literal["magnetic"], N: int, **options: Unpack[CollocateKeywords]) -> MagneticCollocation: ...
@overload
def collocate(equation: Literal["atom"], N: int, **options: Unpack[CollocateKeywords]) -> "AtomCollocation": ...
@overload
def collocate(equation: EquationInput, N: int, **options: Unpack[CollocateKeywords]) -> Collocation: ...
@overload
def collocate(
    equation: SystemInput, N: str | Iterable[int], **options: Unpack[CollocateKeywords]
) -> CollocationTable: ...
@overload
def collocate(
    equation: list[Any] | tuple[Any, ...], N: int, **options: Unpack[CollocateKeywords]
) -> SystemCollocation: ...
@reads_dialects
def collocate(
    equation: SystemInput,
    N: int | str | Iterable[int],
    *,
    given: Conditions | None = None,
    interval: Points | None = None,
    unknown: Symbolic | None = None,
    method: str = "collocation",
    scale: Scalar | None = None,
    digits: int | None = None,
    steps: bool = False,
    independent: Symbolic | None = None,
    values: Values | None = None,
    limit: int = Tolerances.max_solutions,
) -> Any:
    """Return every solution of the collocation equations of a boundary-value problem, proved complete and ranked.

    The trial function is the general polynomial with N free coefficients that meets the linear conditions `given`.
    The residual vanishes at the m points cos(pi j/(m + 1)), mapped to the interval, where m is N, or N + 1 with an
    eigenparameter `unknown`. The interval defaults to the span of the conditions. "magnetic" needs only N.

    >>> import tfsym
    >>> found = tfsym.collocate("magnetic", 1, digits=10)
    >>> found.eliminant.as_expr()
    1701*lam**3 - 2246688*lam**2 + 18472960*lam + 1945632768
    >>> found.count, found.physical.eigenvalue, found.x0
    (3, 34.33616078, 3.118090351)
    >>> modes = tfsym.collocate("y'' + lam y = 0", 8, given="y(0)=0, y(1)=0", unknown="lam", digits=6)
    >>> [mode.eigenvalue for mode in modes.solutions[:2]]
    [9.86960, 39.4784]

    A name with no value stays a symbol, and the result is then a `ParametricCollocation`, whose `subs` sets it.
    `method="galerkin"` makes the residual orthogonal to the basis functions instead.

    >>> tfsym.collocate("y'' - k y = 1", 1, given="y(-1)=0, y(1)=0", method="galerkin").formulas
    [5*(x - 1)*(x + 1)/(2*(2*k + 5))]

    An infinite interval is mapped to [-1, 1] with a `scale`, which is chosen by default. So is "atom".

    Several N, as `range(1, 9)` or "1..8", give a table with the errors against the converged solution. `digits`
    is 30, or 10 in a printed table. `steps` prints every step and solution, however long.

    An N that may have more than `limit` solutions is refused, and a continuum of solutions is an error. With data
    that are not rational, such as pi or sin(x), the solutions are certified but there is no eliminant. Where the
    equation is no polynomial in the unknowns, real solutions are sought, and those found may not be all.
    """
    if method not in _METHODS:
        raise InputError(f"the method must be collocation or galerkin, not {str(method)[:40]!r}")
    sizes, limit = _sizes(N), require_count("the limit", limit, 1, 10**9)
    # Any N past this many is over the limit, so a huge range is refused without being read.
    checked = tuple(require_count("N", size, 1, 10**9) for size in islice(sizes or [N], limit + 8))
    options = Options(checked, sizes is not None, False, _METHODS[method], digits, limit, steps)
    bits_for(options.wanted_digits)
    length = None if scale is None else read_constant(scale)
    if name := named_problem(equation, given, scale, interval, unknown, independent, values):
        if name == "magnetic":
            return magnetic_result(options)
        from tfsym.thomas_fermi.atom_collocation import atom_result

        return atom_result(options, length)
    typed, name, is_coupled = typed_problem(equation, given, interval, unknown, independent, values)
    problem = posed(typed, eigenparameter(typed, name), is_coupled)
    return parametric.collocate(problem, replace(options, is_coupled=is_coupled), length)


def _sizes(N: Any) -> Iterable[Any] | None:
    """Return the several N that were asked for; None if it is just one."""
    if isinstance(N, str):
        return read_orders(N, "N")
    if isinstance(N, Iterable) and not (N := N if isinstance(N, range) else list(N)):
        raise InputError("the range of N is empty")
    return N if isinstance(N, Iterable) else None


def named_problem(equation: Any, given: Any, scale: Any, *others: Any) -> str | None:
    """Return "atom" or "magnetic", if the problem is that one with its own conditions."""
    name = equation_name(equation) if given is None else None
    if name and any(part is not None for part in others):
        raise InputError(f"{name} has its own interval, conditions and unknown; leave them out, or give conditions too")
    if name == "magnetic" and scale is not None:
        raise InputError(NO_SCALE)
    return name


def typed_problem(
    equation: Any, given: Any, interval: Any, unknown: Any, independent: Any, values: Any
) -> tuple[Problem, str | None, bool]:
    """Return the problem, the user's unknown, and whether it is coupled: a list, or under a nonlinear condition."""
    named, name = (
        read_point_problem(equation, given, interval, independent, unknown),
        None if unknown is None else read_name(unknown),
    )
    plain = [condition for condition in named.conditions if not condition.is_asymptotic]
    is_coupled = isinstance(equation, list | tuple) or not all(condition.is_linear for condition in plain)
    if not is_coupled:
        kept = (without_cancelled_terms(c, named.equation) if c in plain else c for c in named.conditions)
        named = replace(named, conditions=tuple(kept))
    if name in (known := used_values(named, values) if is_coupled else read_values(values)):
        raise InputError(f"{name} cannot both have a value and be the unknown")
    problem = named.subs(known).checked()
    if name is not None and name not in problem.unknowns:
        raise InputError(f"the unknown {name} is not a parameter of the equation or of its conditions")
    return problem, name, is_coupled
