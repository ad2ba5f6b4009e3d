"""Reads the choice among the solutions of a problem, and solves it."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import decisive_ball
from tfsym.api.reading import read_guess, read_problem
from tfsym.bvp import solver
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import Levels, OdeSolution
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.errors import InputError, TfsymError, TfsymWarning, require_count
from tfsym.notation.arguments import listed, read_number
from tfsym.notation.points import fixed_points
from tfsym.parse import echo
from tfsym.parse.orders import read_orders
from tfsym.render.result import Result

_OTHER_VARIABLES = ("xi", "eta", "zeta", "rho", "tau", "theta", "phi")


def implied_variable(equation: Any, given: Any, interval: Any, values: Mapping[str, Constant]) -> str | None:
    """Return a name such as xi, if no variable occurs and the conditions are too few for it to be an unknown."""
    rows = equation if isinstance(equation, list | tuple) else [equation]
    if not any(isinstance(row, str) and name in row for row in rows for name in _OTHER_VARIABLES):
        return None
    with warnings.catch_warnings(action="ignore"), echo.listening(), suppress(TfsymError):
        problem = read_problem(equation, given, interval, None).subs(values)
        names = problem.equation.parameters.intersection(_OTHER_VARIABLES).difference(problem.free_names)
        if len(names) != 1 or any(tree.Variable() in row.walk() for row in problem.equation.residuals):
            return None
        if len(problem.conditions) + problem.is_homogeneous >= problem.form.size + len(problem.unknowns):
            return None
        if problem.is_infinite:  # a limit may stand for several conditions
            with suppress(InputError):
                layouts(problem, missing=problem.is_homogeneous)
                return None
        read_problem(equation, given, interval, min(names))
        return min(names)
    return None


def _called(function: Callable[[float], Any], xs: Any) -> Any:
    import numpy as np

    return np.vectorize(lambda x: float(function(float(x))), otypes=[float])(xs)


def _profile(guess: Any, problem: Problem) -> Any:
    """It pickles if the guess does, and so can go to a worker."""
    from tfsym.bvp.doubles import at_points
    from tfsym.bvp.guess.earlier import profile_of

    if isinstance(guess, OdeSolution):
        if len(guess._functions) > 1:
            raise InputError('choose one function of the solution as the guess, as in solution["F"]')
        return profile_of(guess, problem)
    return partial(_called, guess) if callable(guess) else partial(at_points, guess, values={})


def read_choice(problem: Problem, guess: Any, near: Any, solution: int = 1, varying: Collection[str] = ()) -> Choice:
    """A guess for a system names its functions, as in "F = x exp(-x), G = exp(-x)". `varying` names are not unknown."""
    names, first = problem.equation.names, None
    if isinstance(guess, Result) and hasattr(guess, "column"):
        raise InputError("a sweep or a branch holds many solutions; choose one as the guess, as in sweep[0]")
    if isinstance(guess, OdeSolution):
        from tfsym.bvp.guess.earlier import first_value

        first = first_value(guess, problem, varying)
    if hasattr(guess, "chebyshev_trial"):  # the collocation of a system
        guess = guess.functions
    elif hasattr(guess, "computed") or hasattr(guess, "functions"):
        guess = {name: guess[name] for name in names}
    if isinstance(guess, str) and "=" in guess:
        guess = dict(item.partition("=")[::2] for item in listed(guess))
    pairs = guess.items() if isinstance(guess, Mapping) else [] if guess is None else [(names[0], guess)]
    profiles = {}
    for key, function in pairs:
        if (name := str(key).partition("(")[0].strip()) not in names:
            raise InputError(f"the guess names {name}, but the functions are {', '.join(names)}")
        profiles[names.index(name)] = _profile(read_guess(function, problem.equation.independent), problem)
    target = None if near is None else decisive_ball(read_number(near, "near"))
    if target is not None and not target.imag.contains(0):
        raise InputError("near must be real")
    return Choice(
        None, first if target is None else float(target.real), profiles, require_count("solution", solution, 1, 50)
    )


def solved(problem: Problem, x: Any, digits: int, choice: Choice) -> OdeSolution:
    computed, notes, _ = solver.solve(problem, digits, fixed_points(x, problem.free_names), choice)
    result = OdeSolution._of(computed, digits, notes).with_table(x)
    for remark in result._singularity_remarks:
        warnings.warn(f"{remark}; the table stops there", TfsymWarning, stacklevel=4)
    return result


def solved_levels(
    problem: Problem, x: Any, digits: int, choice: Choice, nodes: Any, finish: Callable[[OdeSolution], OdeSolution]
) -> OdeSolution | Levels:
    counts, is_single = read_nodes(nodes, Tolerances.max_nodes)
    members = tuple(finish(solved(problem, x, digits, choice._replace(nodes=count))) for count in counts)
    return members[0] if is_single else Levels(tuple(count or 0 for count in counts), members)


def read_nodes(nodes: Any, most: int) -> tuple[Sequence[int | None], bool]:
    """Return the levels that are asked for, and whether that is one rather than a range."""
    if nodes is None:
        return [None], True
    asked = read_orders(nodes, "nodes") if isinstance(nodes, str) else nodes if isinstance(nodes, Iterable) else [nodes]
    counts = [require_count("nodes", count, 0, most) for count in asked]
    if not counts:
        raise InputError("the range of nodes is empty")
    return counts, not isinstance(nodes, Iterable) or (isinstance(nodes, str) and nodes.strip().isdigit())
