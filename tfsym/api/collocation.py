"""tfsym.collocate, tfsym.chebyshev and tfsym.change_variables"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, TypeAlias, Unpack, overload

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
from tfsym.api.problems import read_choice, read_guess, read_problem, used_values
from tfsym.bvp.chebyshev.result import ChebyshevSolution, SystemChebyshev
from tfsym.bvp.chebyshev.solver import by_collocation, by_interpolation
from tfsym.bvp.collocation import miscount, posed
from tfsym.bvp.exact import solver as exact
from tfsym.bvp.exact.result import Collocation, SystemCollocation
from tfsym.bvp.exact.table import TABLE_DIGITS, CollocationTable
from tfsym.bvp.guess.polynomials import EarlierResult, UserGuess
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.change import ChangedEquation
from tfsym.errors import ConvergenceError, InputError, TfsymWarning, UnsupportedError
from tfsym.notation.arguments import read_name, read_number, read_values
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.parse.conditions import without_cancelled_terms
from tfsym.parse.orders import read_orders
from tfsym.parse.substitutions import read_change
from tfsym.thomas_fermi.collocation import (
    MagneticChebyshev,
    MagneticCollocation,
    chebyshev_magnetic,
    collocate_magnetic,
    magnetic_problem,
)
from tfsym.thomas_fermi.equations import equation_name

GuessInput: TypeAlias = Scalar | Callable[[float], Scalar] | EarlierResult


@overload
def collocate(
    equation: Literal["magnetic"], N: int, *, digits: int | None = None, steps: bool = False, limit: int = ...
) -> MagneticCollocation: ...
@overload
def collocate(
    equation: EquationInput,
    N: int,
    *,
    digits: int | None = None,
    steps: bool = False,
    **options: Unpack[BoundaryKeywords],
) -> Collocation: ...
@overload
def collocate(
    equation: EquationInput,
    N: str | Iterable[int],
    *,
    digits: int | None = None,
    steps: bool = False,
    **options: Unpack[BoundaryKeywords],
) -> CollocationTable: ...
@overload
def collocate(
    equation: list[Any] | tuple[Any, ...], N: int, *, digits: int | None = None, **options: Unpack[BoundaryKeywords]
) -> SystemCollocation: ...
@reads_dialects
def collocate(
    equation: SystemInput,
    N: int | str | Iterable[int],
    *,
    given: Conditions | None = None,
    interval: Points | None = None,
    unknown: Symbolic | None = None,
    digits: int | None = None,
    steps: bool = False,
    independent: Symbolic | None = None,
    values: Values | None = None,
    limit: int = Tolerances.max_solutions,
) -> Collocation | CollocationTable | SystemCollocation:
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

    Several N, as `range(1, 9)` or "1..8", give a table with the errors against the converged solution. `digits`
    is 30, or 10 in a printed table. `steps` prints every step and solution, however long.

    The equation must be polynomial in the unknown function and the eigenparameter. An N that may have more than
    `limit` solutions is refused, and a continuum of solutions is an error. With data that are not rational, such
    as pi or sin(x), the solutions are certified but there is no eliminant.
    """
    problem, is_coupled = _problem(equation, given, interval, unknown, independent, values)
    sizes, wanted, is_magnetic = _sizes(N), DEFAULT_DIGITS if digits is None else digits, problem is magnetic_problem()
    if is_coupled:
        if sizes is not None:
            raise UnsupportedError("a system, or a condition that is not linear, takes a single N")
        return exact.collocate_coupled(problem, N, wanted, limit)
    checked = [exact.check_size(problem, size, limit) for size in sizes or [N]]
    if (remark := miscount(problem)) is not None:
        warnings.warn(f"{remark}: the collocation solutions need not converge", TfsymWarning, stacklevel=2)
    results = tuple(
        collocate_magnetic(size, wanted, limit, steps)
        if is_magnetic
        else exact.collocate(problem, size, wanted, limit, steps)
        for size in checked
    )
    if sizes is None:
        return results[0]
    return CollocationTable(results, *_limits(results[-1], is_magnetic, wanted), wanted, digits or TABLE_DIGITS)


def _sizes(N: Any) -> Iterable[Any] | None:
    """Return the several N that were asked for; None if it is just one."""
    if isinstance(N, str):
        return read_orders(N, "N")
    if isinstance(N, Iterable) and not (N := N if isinstance(N, range) else list(N)):
        raise InputError("the range of N is empty")
    return N if isinstance(N, Iterable) else None


def _limits(last: Collocation, is_magnetic: bool, digits: int) -> tuple[dict[str, Any], ChebyshevSolution | None]:
    """Return the converged quantities of a table that ends with `last`, and the converged function."""
    if is_magnetic:
        found = chebyshev_magnetic(None, digits + 25, None, None, Tolerances.max_N)
        coefficients = dict(zip(last.steps.source.trial.names, found.trial_coefficients(last.N)))
        return found.quantities() | coefficients, found
    for wanted in (digits, 4) if last.physical else ():
        with suppress(ConvergenceError, InputError):
            function = by_collocation(last.problem, None, wanted, last, None, 400)
            return function.quantities(), function
    return {}, None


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
    equation: EquationInput,
    N: int | None = None,
    *,
    digits: int = ...,
    guess: GuessInput | None = None,
    near: Scalar | None = None,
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
    **options: Unpack[BoundaryKeywords],
) -> SystemChebyshev: ...
@reads_dialects
def chebyshev(
    equation: SystemInput,
    N: int | None = None,
    *,
    given: Conditions | None = None,
    interval: Points | None = None,
    unknown: Symbolic | None = None,
    digits: int = DEFAULT_DIGITS,
    guess: GuessInput | None = None,
    near: Scalar | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    limit: int = Tolerances.max_N,
) -> ChebyshevSolution | SystemChebyshev:
    """Return one solution of a boundary-value problem as the sum of a_n T_n, by Newton's method.

    The problem and its equations are those of `collocate`, but need not be polynomial. Without N, it is chosen
    to support `digits` digits. `guess` is an expression, a Python function, or a result of `collocate` or
    `chebyshev`; `near` is a first value of the eigenparameter. Without them, the start is a solution at small N.

    >>> import tfsym
    >>> tfsym.chebyshev("magnetic", digits=20).x0
    3.0688571828147994262
    >>> bratu = {"equation": "y'' + exp(y) = 0", "given": "y(0)=0, y(1)=0", "digits": 12}
    >>> tfsym.chebyshev(**bratu)(0.5), tfsym.chebyshev(**bratu, guess="4 sin(pi x)").derivative()(0)
    (0.140539214400, 10.8468990194)

    Errors are estimated from the solution at a larger N, and only the digits that they support are given.
    The solution must be real, simple and smooth on a finite interval; if the iteration fails, or N would pass
    `limit`, that is an error.
    """
    target = None if near is None else read_number(near, "near")
    problem, is_coupled = _problem(equation, given, interval, unknown, independent, values)
    if is_coupled:
        return by_interpolation(problem, N, digits, read_choice(problem, guess, near), limit)
    if problem is magnetic_problem():
        return chebyshev_magnetic(N, digits, _guess(guess, problem), target, limit)
    return by_collocation(problem, N, digits, _guess(guess, problem), target, limit)


def _guess(given: Any, problem: Problem) -> UserGuess | None:
    if given is None or isinstance(given, EarlierResult):
        return given
    guess = read_guess(given, problem.equation.independent)
    return (lambda x: read_number(guess(x), "the value of the guess")) if callable(guess) else guess


def _problem(
    equation: Any, given: Any, interval: Any, unknown: Any, independent: Any, values: Any
) -> tuple[Problem, bool]:
    """Return the problem, and whether it is coupled: a list of equations, or under a condition that is not linear."""
    if equation_name(equation) == "magnetic" and given is None:
        if any(part is not None for part in (interval, unknown, independent, values)):
            raise InputError(
                "magnetic has its own interval, conditions and unknown; leave them out, or give conditions too"
            )
        return magnetic_problem(), False
    if equation_name(equation) == "atom" and given is None:
        raise UnsupportedError(
            "the neutral atom's interval is infinite; use solve, or give conditions at finite points"
        )
    named, name = (
        read_problem(equation, given, interval, independent, unknown),
        None if unknown is None else read_name(unknown),
    )
    is_coupled = isinstance(equation, list | tuple) or not all(condition.is_linear for condition in named.conditions)
    if not is_coupled:
        named = replace(named, conditions=tuple(without_cancelled_terms(c, named.equation) for c in named.conditions))
    if name in (known := used_values(named, values) if is_coupled else read_values(values)):
        raise InputError(f"{name} cannot both have a value and be the unknown")
    return posed(named.subs(known).checked(), name, is_coupled), is_coupled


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
