"""tfsym.collocate, tfsym.chebyshev and tfsym.change_variables"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack, overload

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
from tfsym.bvp import starts
from tfsym.bvp.chebyshev import convergence
from tfsym.bvp.chebyshev.result import ChebyshevSolution
from tfsym.bvp.exact import result as exact
from tfsym.bvp.exact.sweep import TABLE_DIGITS, CollocationTable
from tfsym.bvp.problem import BoundaryProblem, posed, warn_of_miscount
from tfsym.bvp.shooting.problem import GeneralProblem
from tfsym.equation.change import ChangedEquation
from tfsym.errors import ConvergenceError, InputError, UnsupportedError
from tfsym.notation.arguments import listed, read_expression, read_name, read_number, read_point, read_values
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.parse.equations import NonlinearCondition, read_conditions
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

if TYPE_CHECKING:
    from tfsym.bvp.chebyshev.coupled import SystemChebyshev
    from tfsym.bvp.exact.coupled_result import SystemCollocation

GuessInput: TypeAlias = Scalar | Callable[[float], Scalar] | starts.Earlier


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
) -> exact.Collocation: ...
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
) -> "SystemCollocation": ...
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
    limit: int = exact.DEFAULT_LIMIT,
) -> "exact.Collocation | CollocationTable | SystemCollocation":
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
    [9.86960, 39.47...]

    Several N, as `range(1, 9)` or "1..8", give a table with the errors against the converged solution. `digits`
    is 30, or 10 in a printed table. `steps` prints every step and solution, however long.

    The equation must be polynomial in the unknown function and the eigenparameter. An N that may have more than
    `limit` solutions is refused, and a continuum of solutions is an error. With data that are not rational, such
    as pi or sin(x), the solutions are certified but there is no eliminant.
    """
    is_magnetic = _is_magnetic(equation, given, interval, unknown, independent, values)
    if general := _coupled(equation, given, interval, independent, values):
        from tfsym.bvp.exact.coupled import collocate_coupled

        if _sizes(N) is not None:
            raise UnsupportedError("a system, or a condition that is not linear, takes a single N")
        name = None if unknown is None else read_name(unknown)
        return collocate_coupled(general, name, N, DEFAULT_DIGITS if digits is None else digits, limit)
    problem = magnetic_problem() if is_magnetic else _problem(equation, interval, given, unknown, independent, values)
    sizes = _sizes(N)
    checked = [exact.check_size(problem, size, limit) for size in sizes or [N]]
    warn_of_miscount(problem)
    wanted = DEFAULT_DIGITS if digits is None else digits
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


def _limits(last: exact.Collocation, is_magnetic: bool, digits: int) -> tuple[dict[str, Any], ChebyshevSolution | None]:
    """Return the converged quantities of a table that ends with `last`, and the converged function."""
    if is_magnetic:
        found = chebyshev_magnetic(None, digits + 25, None, None, convergence.DEFAULT_LIMIT)
        coefficients = dict(zip(last.steps.source.trial.names, found.trial_coefficients(last.N)))
        return found.quantities() | coefficients, found
    for wanted in (digits, 4) if last.physical else ():
        with suppress(ConvergenceError, InputError):
            function = starts.solve(last.problem, None, wanted, last, None, 400)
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
) -> "SystemChebyshev": ...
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
    limit: int = convergence.DEFAULT_LIMIT,
) -> "ChebyshevSolution | SystemChebyshev":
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
    if _is_magnetic(equation, given, interval, unknown, independent, values):
        return chebyshev_magnetic(N, digits, _guess(guess, magnetic_problem()), target, limit)
    if general := _coupled(equation, given, interval, independent, values):
        from tfsym.api.problems import read_choice
        from tfsym.bvp.chebyshev.coupled import solve_coupled

        name = None if unknown is None else read_name(unknown)
        return solve_coupled(general, name, N, digits, read_choice(general, guess, near), limit)
    problem = _problem(equation, interval, given, unknown, independent, values)
    return starts.solve(problem, N, digits, _guess(guess, problem), target, limit)


def _coupled(equation: Any, given: Any, interval: Any, independent: Any, values: Any) -> GeneralProblem | None:
    """Return the problem if it is a system, or has a condition that is not linear."""
    if not isinstance(equation, list | tuple):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the input is read again
                read_conditions(given, equation_of(equation, independent))
            return None
        except NonlinearCondition:
            pass
    from tfsym.api.problems import read_problem

    return read_problem(equation, given, interval, independent, values)


def _guess(given: Any, problem: BoundaryProblem) -> starts.Guess | None:
    if given is None or isinstance(given, starts.Earlier):
        return given
    if callable(given) and not hasattr(given, "free_symbols"):
        return lambda x: read_number(given(x), "the value of the guess")
    return read_expression(given, problem.equation.independent)


def _is_magnetic(equation: Any, *description: Any) -> bool:
    """Tell whether the user means the neutral magnetic atom: the name, and no problem of their own."""
    return equation_name(equation) == "magnetic" and all(part is None for part in description)


def _problem(equation: Any, interval: Any, given: Any, unknown: Any, independent: Any, values: Any) -> BoundaryProblem:
    name = equation_name(equation)
    if name == "magnetic" and given is None:
        raise InputError(
            "magnetic has its own interval, conditions and unknown; leave them out, or give conditions too"
        )
    if name == "atom" and given is None:
        raise UnsupportedError(
            "the neutral atom's interval is infinite; use solve, or give conditions at finite points"
        )
    ode = equation_of(equation, independent, given, unknown)
    ends = [interval.start, interval.end] if getattr(interval, "is_Interval", False) else listed(interval)
    points = None if interval is None else [read_point(end) for end in ends]
    eigenparameter = None if unknown is None else read_name(unknown)
    return posed(ode, read_conditions(given, ode), points, eigenparameter, read_values(values))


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
