"""tfsym.collocate, tfsym.chebyshev and tfsym.change_variables"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, Literal, TypeAlias, Unpack, overload

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import real_sign
from tfsym.api.equations import equation_of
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
from tfsym.api.problems import read_choice, read_guess, read_interval, read_problem, used_values
from tfsym.bvp.chebyshev.result import ChebyshevSolution, SystemChebyshev
from tfsym.bvp.chebyshev.solver import by_collocation, by_interpolation, of_solution
from tfsym.bvp.collocate import parametric
from tfsym.bvp.collocate.numeric import Options
from tfsym.bvp.exact.equations import Method
from tfsym.bvp.exact.result import Collocation, SystemCollocation
from tfsym.bvp.exact.table import CollocationTable
from tfsym.bvp.guess.polynomials import EarlierResult, UserGuess
from tfsym.bvp.posing import NO_SCALE, eigenparameter, posed, unposed
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.change import ChangedEquation
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import InputError, require_count
from tfsym.notation.arguments import read_constant, read_name, read_number, read_values
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for
from tfsym.parse.conditions import without_cancelled_terms
from tfsym.parse.orders import read_orders
from tfsym.parse.substitutions import read_change
from tfsym.thomas_fermi.atom_collocation import (
    AtomChebyshev,
    AtomCollocation,
    atom_result,
    chebyshev_atom,
    chebyshev_of,
)
from tfsym.thomas_fermi.collocation import (
    MagneticChebyshev,
    MagneticCollocation,
    chebyshev_magnetic,
    magnetic_problem,
    magnetic_result,
)
from tfsym.thomas_fermi.equations import equation_name
from tfsym.thomas_fermi.result import ThomasFermiSolution


class CollocateKeywords(BoundaryKeywords, total=False):
    method: str
    scale: Scalar | None
    digits: int | None
    steps: bool


GuessInput: TypeAlias = Scalar | Callable[[float], Scalar] | EarlierResult
_METHODS: dict[str, Method] = {"collocation": "collocation", "galerkin": "galerkin"}


@overload
def collocate(equation: Literal["magnetic"], N: int, **options: Unpack[CollocateKeywords]) -> MagneticCollocation: ...
@overload
def collocate(equation: Literal["atom"], N: int, **options: Unpack[CollocateKeywords]) -> AtomCollocation: ...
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
    checked = tuple(require_count("N", size, 1, 10**9) for size in islice(sizes or [N], limit + 8))
    options = Options(checked, sizes is not None, False, _METHODS[method], digits, limit, steps)
    bits_for(options.wanted_digits)
    length = None if scale is None else read_constant(scale)
    if name := _named(equation, given, scale, interval, unknown, independent, values):
        return atom_result(options, length) if name == "atom" else magnetic_result(options)
    typed, name, is_coupled = _problem(equation, given, interval, unknown, independent, values)
    problem = posed(typed, eigenparameter(typed, name), is_coupled)
    return parametric.collocate(problem, replace(options, is_coupled=is_coupled), length)


def _sizes(N: Any) -> Iterable[Any] | None:
    """Return the several N that were asked for; None if it is just one."""
    if isinstance(N, str):
        return read_orders(N, "N")
    if isinstance(N, Iterable) and not (N := N if isinstance(N, range) else list(N)):
        raise InputError("the range of N is empty")
    return N if isinstance(N, Iterable) else None


@overload
def chebyshev(
    equation: Literal["magnetic"],
    N: int | None = None,
    *,
    digits: int = ...,
    guess: GuessInput | None = None,
    near: Scalar | None = None,
    limit: int = ...,
) -> MagneticChebyshev: ...
@overload
def chebyshev(
    equation: Literal["atom"], N: int | None = None, *, digits: int = ..., scale: Scalar | None = None, limit: int = ...
) -> AtomChebyshev: ...
@overload
def chebyshev(
    equation: OdeSolution | ThomasFermiSolution,
    N: int | None = None,
    *,
    digits: int = ...,
    interval: Points | None = None,
    scale: Scalar | None = None,
    limit: int = ...,
) -> Any: ...
@overload
def chebyshev(
    equation: EquationInput,
    N: int | None = None,
    *,
    digits: int = ...,
    guess: GuessInput | None = None,
    near: Scalar | None = None,
    scale: Scalar | None = None,
    **options: Unpack[BoundaryKeywords],
) -> ChebyshevSolution: ...
@overload
def chebyshev(
    equation: list[Any] | tuple[Any, ...],
    N: int | None = None,
    *,
    digits: int = ...,
    guess: Any = None,
    near: Scalar | None = None,
    scale: Scalar | None = None,
    **options: Unpack[BoundaryKeywords],
) -> SystemChebyshev: ...
@reads_dialects
def chebyshev(
    equation: SystemInput | OdeSolution | ThomasFermiSolution,
    N: int | None = None,
    *,
    given: Conditions | None = None,
    interval: Points | None = None,
    unknown: Symbolic | None = None,
    digits: int = DEFAULT_DIGITS,
    guess: GuessInput | None = None,
    near: Scalar | None = None,
    scale: Scalar | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    limit: int = Tolerances.max_N,
) -> ChebyshevSolution | SystemChebyshev:
    """Return one solution of a boundary-value problem as the sum of a_n T_n, by Newton's method.

    The problem and its equations are those of `collocate`, with a value for each parameter. Without N, it is chosen
    to support `digits` digits. `guess` is an expression, a Python function, or a result of `collocate` or
    `chebyshev`; `near` is a first value of the eigenparameter. Without them, the start is a solution at small N.

    >>> import tfsym
    >>> tfsym.chebyshev("magnetic", digits=20).x0
    3.0688571828147994262
    >>> bratu = {"equation": "y'' + exp(y) = 0", "given": "y(0)=0, y(1)=0", "digits": 12}
    >>> tfsym.chebyshev(**bratu)(0.5), tfsym.chebyshev(**bratu, guess="4 sin(pi x)").derivative()(0)
    (0.140539214400, 10.8468990194)

    On an infinite interval the T_n are rational Chebyshev functions, with a `scale` that is chosen by default. An end
    may be free. `equation` may also be a result of `solve`, and `interval` then any part of its own.

    >>> tfsym.chebyshev("atom", digits=20).slope
    -1.5880710226113753127

    Errors are estimated from the solution at a larger N, and only the digits that they support are given.
    The solution must be real, simple and smooth; if the iteration fails, or N would pass
    `limit`, that is an error.
    """
    target = None if near is None else read_number(near, "near")
    if (length := None if scale is None else read_number(scale, "the scale")) is not None and real_sign(length) != 1:
        raise InputError("the scale must be positive")
    if isinstance(equation, OdeSolution | ThomasFermiSolution):
        if any(part is not None for part in (given, unknown, guess, near, independent, values)):
            raise InputError("a solution is already chosen; it takes only N, digits, interval, scale and limit")
        return _of_solution(equation, N, digits, limit, length, read_interval(interval))
    if (name := _named(equation, given, scale, interval, unknown, independent, values)) == "magnetic":
        return chebyshev_magnetic(N, digits, _guess(guess, magnetic_problem()), target, limit)
    if name and (guess is not None or near is not None):
        raise InputError("the neutral atom has one solution; leave out --guess and --near")
    if name:
        return chebyshev_atom(N, digits, limit, length)
    typed, name, is_coupled = _problem(equation, given, interval, unknown, independent, values)
    if typed.free_names or not all(map(is_finite, typed.points)):
        return by_interpolation(typed, N, digits, read_choice(typed, guess, near), limit, length)
    problem = posed(typed, eigenparameter(typed, name), is_coupled)
    if length is not None:
        raise InputError(NO_SCALE)
    if loose := problem.symbols:
        hint = "" if problem.unknown else f", or make it the eigenparameter (--unknown {loose[0]})"
        raise InputError(f"the parameter {loose[0]} needs a value (--set {loose[0]}=...){hint}")
    if is_coupled:
        return by_interpolation(unposed(problem), N, digits, read_choice(problem, guess, near), limit)
    return by_collocation(problem, N, digits, _guess(guess, problem), target, limit)


def _of_solution(
    solution: OdeSolution | ThomasFermiSolution,
    N: int | None,
    digits: int,
    limit: int,
    scale: Constant | None,
    ends: tuple[Point, ...],
) -> ChebyshevSolution | SystemChebyshev:
    if isinstance(solution, ThomasFermiSolution):
        return chebyshev_of(solution, N, digits, limit, scale, ends)
    if solution.order:
        raise InputError("give the solution itself, and take the derivative of its series")
    found = of_solution(Converted(solution.computed), N, digits, limit, scale, ends)
    if isinstance(found, SystemChebyshev) and solution.function is not None:
        return found.one(solution.problem.equation.names[solution.function])
    return found


def _guess(given: Any, problem: Problem) -> UserGuess | None:
    if given is None or isinstance(given, EarlierResult):
        return given
    guess = read_guess(given, problem.equation.independent)
    return (lambda x: read_number(guess(x), "the value of the guess")) if callable(guess) else guess


def _named(equation: Any, given: Any, scale: Any, *others: Any) -> str | None:
    """Return "atom" or "magnetic", if the problem is that one with its own conditions."""
    name = equation_name(equation) if given is None else None
    if name and any(part is not None for part in others):
        raise InputError(f"{name} has its own interval, conditions and unknown; leave them out, or give conditions too")
    if name == "magnetic" and scale is not None:
        raise InputError(NO_SCALE)
    return name


def _problem(
    equation: Any, given: Any, interval: Any, unknown: Any, independent: Any, values: Any
) -> tuple[Problem, str | None, bool]:
    """Return the problem, the user's unknown, and whether it is coupled: a list, or under a nonlinear condition."""
    named, name = (
        read_problem(equation, given, interval, independent, unknown),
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


@reads_dialects
def change_variables(
    equation: EquationInput,
    *substitutions: Symbolic | Mapping[Any, Scalar],
    independent: Symbolic | None = None,
    values: Values | None = None,
) -> ChangedEquation:
    """Return an ODE in new variables, given as x = f(z), u = g(z, v) or both, multiplied out.

    A substitution is text, a SymPy `Eq`, or a dictionary of them. The new variable is the one new name on the
    right, or else the one written as a function, v(z), or with a usual name (z, t, r, s; v, w, y, u, f); other new
    names are parameters. `values` are set afterwards, and `independent` names the old variable if that is not plain.

    >>> import tfsym
    >>> tfsym.change_variables("magnetic", "x = x0 z^2", "u = v^2")
    z*v*v'' + z*v'^2 - v*v' = 2*x0^(5/2)*z^4*v
    Taken to be positive: v, x0, z.

    The result goes into any function that takes an equation. Denominators are cleared, and a radical of a product
    is split, which is right where the factors that the result lists are positive.
    """
    changed = read_change(equation_of(equation, independent), substitutions)
    return changed.subs(read_values(values))  # type: ignore[return-value]
