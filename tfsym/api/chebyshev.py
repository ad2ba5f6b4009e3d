"""tfsym.chebyshev"""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, Unpack, overload

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import real_sign
from tfsym.api.collocation import named_problem, typed_problem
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
from tfsym.api.problems import read_choice
from tfsym.api.reading import read_guess, read_interval
from tfsym.api.solutions import refuse_complex
from tfsym.bvp.chebyshev.of_solution import by_interpolation, of_solution
from tfsym.bvp.chebyshev.result import ChebyshevSolution, SystemChebyshev
from tfsym.bvp.chebyshev.solver import by_collocation
from tfsym.bvp.guess.polynomials import EarlierResult, UserGuess
from tfsym.bvp.posing import NO_SCALE, eigenparameter, posed, unposed
from tfsym.bvp.problem import Problem
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Point
from tfsym.errors import InputError
from tfsym.notation.arguments import read_number
from tfsym.numerics.precision import DEFAULT_DIGITS
from tfsym.thomas_fermi.atom_collocation import (
    AtomChebyshev,
    chebyshev_atom,
    chebyshev_of,
)
from tfsym.thomas_fermi.collocation import (
    MagneticChebyshev,
    chebyshev_magnetic,
    magnetic_problem,
)
from tfsym.thomas_fermi.result import ThomasFermiSolution

GuessInput: TypeAlias = Scalar | Callable[[float], Scalar] | EarlierResult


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
    refuse_complex(equation)
    if isinstance(equation, OdeSolution | ThomasFermiSolution):
        if any(part is not None for part in (given, unknown, guess, near, independent, values)):
            raise InputError("a solution is already chosen; it takes only N, digits, interval, scale and limit")
        return _of_solution(equation, N, digits, limit, length, read_interval(interval))
    if (name := named_problem(equation, given, scale, interval, unknown, independent, values)) == "magnetic":
        return chebyshev_magnetic(N, digits, _guess(guess, magnetic_problem()), target, limit)
    if name and (guess is not None or near is not None):
        raise InputError("the neutral atom has one solution; leave out --guess and --near")
    if name:
        return chebyshev_atom(N, digits, limit, length)
    typed, name, is_coupled = typed_problem(equation, given, interval, unknown, independent, values)
    if typed.free_names or typed.is_infinite:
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
