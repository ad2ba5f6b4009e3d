"""`tfsym.approximate`"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Unpack, overload

from tfsym.api.inputs import ChoiceKeywords, Conditions, Near, Orders, Points, Scalar, Symbolic, SystemInput, Values
from tfsym.api.reading import read_interval, read_problem
from tfsym.api.solutions import refuse_complex
from tfsym.api.solve import solve
from tfsym.bvp.solution.levels import Levels
from tfsym.bvp.solution.result import OdeSolution
from tfsym.compact import driver
from tfsym.compact.result import ApproximateLevels, Approximation
from tfsym.equation.balls import ball_of
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import ConvergenceError, InputError, LimitError, TfsymError
from tfsym.notation.arguments import assignments, is_sweep, listed, read_number
from tfsym.numerics.precision import bits_for
from tfsym.render.result import Result
from tfsym.thomas_fermi.result import ThomasFermiSolution

DEFAULT_ERROR = "1e-6"
_LEAST_ERROR, _LARGEST_ERROR = 1e-60, 0.1


class _Keywords(ChoiceKeywords, total=False):
    values: Values | None
    digits: int
    error: Scalar
    slope: Scalar | None
    charge: Scalar | None
    radius: Scalar | None


@overload
def approximate(  # type: ignore[overload-overlap]
    equation: SystemInput | OdeSolution | ThomasFermiSolution,
    x: Points | None = None,
    *,
    nodes: int | None = None,
    **options: Unpack[_Keywords],
) -> Approximation: ...
@overload
def approximate(
    equation: SystemInput | Levels,
    x: Points | None = None,
    *,
    nodes: str | Iterable[int] | None = None,
    **options: Unpack[_Keywords],
) -> ApproximateLevels: ...
def approximate(
    equation: SystemInput | OdeSolution | ThomasFermiSolution | Levels,
    x: Points | None = None,
    *,
    error: Scalar = DEFAULT_ERROR,
    given: Conditions | None = None,
    interval: Points | None = None,
    nodes: Orders | None = None,
    guess: Any = None,
    near: Near | None = None,
    solution: int = 1,
    independent: Symbolic | None = None,
    values: Values | None = None,
    slope: Scalar | None = None,
    charge: Scalar | None = None,
    radius: Scalar | None = None,
    digits: int | None = None,
) -> Approximation | ApproximateLevels:
    """Return one short formula for a solution over its whole interval, with the right behaviour at both ends.

    It takes a problem as `solve` does, or its solution, of which `interval` may choose a part. `error` is relative
    to the solution's largest value, or to the solution itself where that grows, or falls as a power at infinity. `x`
    asks for a table of the formula's values, and `digits` says how many are shown; by default, two past the error.

    >>> bratu = approximate("y'' + exp(y) = 0", given="y(0)=0, y(1)=0", error=1e-4)
    >>> bratu.size, bratu.error < 1e-4, bratu("1/2", digits=4)
    (2, True, 0.1405)
    """
    allowed = _read_error(error)
    if digits is not None:
        bits_for(digits)
    options: dict[str, Any] = {"given": given, "nodes": nodes, "guess": guess, "near": near, "values": values}
    options |= {"independent": independent, "slope": slope, "charge": charge, "radius": radius}
    _check_single(equation, options)
    solved: Any = refuse_complex(equation)
    if isinstance(equation, OdeSolution | ThomasFermiSolution | Levels):
        if extra := [name for name, option in options.items() if option is not None] + ["solution"] * (solution != 1):
            raise InputError(f"the problem is solved already, so {extra[0]} cannot be given")
    else:
        is_named = isinstance(equation, str) and equation.strip().isidentifier() and given is None
        options |= {"solution": solution, "digits": driver.reference_digits(allowed)}
        solved, interval = (solve(solved, **options), interval) if is_named else _solved(solved, interval, options)
        if isinstance(solved, OdeSolution) and solved.problem.is_initial:
            solved = solved.with_table(x)
    found = _approximated(refuse_complex(solved), x, read_interval(interval), allowed, digits)
    return found.with_reading(solved._note) if solved._note else found


def _check_single(equation: Any, options: dict[str, Any]) -> None:
    """A formula stands for one solution."""
    if isinstance(equation, Result) and hasattr(equation, "column"):
        raise InputError("a sweep or a branch holds many solutions; choose one, as in sweep[0] or branch.folds[0]")
    values = {name: options[name] for name in ("slope", "charge", "radius")}
    with suppress(TfsymError):  # `solve` reads pasted names, and says what is wrong
        values |= assignments(options["values"])
    for name, value in values.items():
        if is_sweep(value) or (isinstance(value, str) and len(listed(value)) > 1):
            raise InputError(f"{name} takes one value here; only `solve` sweeps a range or a list")


def _solved(equation: Any, interval: Any, options: dict[str, Any]) -> tuple[Any, Any]:
    """Return the solution, and the interval if that is yet to be cut from it.

    On the interval itself, `solve` finds the series at a singular end. Without it, an initial-value problem is followed
    step by step, which reaches much farther, and the conditions may lie outside.
    """
    try:
        return solve(equation, interval=interval, **options), None
    except (InputError, ConvergenceError) as failure:
        if interval is not None and _is_a_part(equation, interval, options):
            with suppress(TfsymError):
                return solve(equation, **options), interval
        raise failure from None


def _is_a_part(equation: Any, interval: Any, options: dict[str, Any]) -> bool:
    """Tell whether the conditions alone may fix a solution that reaches past the interval."""
    try:
        ends = read_interval(interval)
        problem = read_problem(equation, options["given"], None, options["independent"])
    except TfsymError:
        return False
    if problem.is_initial:
        return all(map(is_finite, ends))
    is_reached = all(is_finite(end) or end in problem.points for end in ends)
    return is_reached and set(ends) != {*problem.points[:1], *problem.points[-1:]}


def _approximated(solved: Any, x: Any, ends: Sequence[Point], error: float, digits: int | None) -> Any:
    if isinstance(solved, Levels):
        members = tuple(_approximated(level, x, ends, error, digits) for level in solved)
        return ApproximateLevels(solved.nodes, members, solved.counts_zeros)
    if isinstance(solved, OdeSolution):
        return driver.of_solution(solved, ends, error, digits).with_table(x)
    return driver.of_atom(solved, ends, error, digits).with_table(x)


def _read_error(error: Any) -> float:
    ball = ball_of(read_number(error, "the error"))
    if not ball.imag.is_zero() or not ball.real > 0:
        raise InputError("the error must be a positive number, such as 1e-8")
    if not _LEAST_ERROR <= (value := float(f"{float(ball):.12g}")) <= _LARGEST_ERROR:
        raise LimitError(f"the error is limited to {_LEAST_ERROR} ... {_LARGEST_ERROR}")
    return value
