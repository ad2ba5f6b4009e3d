"""Reads a guess for `solve`: an expression, a function, several by name, or an earlier result."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from tfsym.api.reading import read_guess
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.eigenvalues import level_note
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.result import Levels, OdeSolution
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import InputError
from tfsym.notation.arguments import listed
from tfsym.numerics.precision import working_precision


def guessed(problem: Problem, guess: Any) -> Choice:
    """A guess for a system names its functions, as in "F = x exp(-x), G = exp(-x)"."""
    names = problem.equation.names
    if isinstance(guess, Levels):
        raise InputError("the guess must be one solution; choose a level, as in levels[0]")
    if isinstance(guess, OdeSolution) and _is_whole(guess, names):
        from tfsym.bvp.guess.carried import sampled

        with working_precision(64):
            size = float(guess._converted.size(iterate := guess.computed.pair.fine))
        zeros = next((k for k in range(Tolerances.max_nodes + 1) if level_note(k) in guess.remarks), None)
        return Choice(earlier=sampled(iterate, size), earlier_zeros=zeros)
    if hasattr(guess, "chebyshev_trial"):  # the collocation of a system
        guess = guess.functions
    elif hasattr(guess, "functions") or (isinstance(guess, OdeSolution) and len(guess._functions) > 1):
        guess = {name: guess[name] for name in names}
    if isinstance(guess, str) and "=" in guess:
        guess = dict(item.partition("=")[::2] for item in listed(guess))
    pairs = guess.items() if isinstance(guess, Mapping) else [] if guess is None else [(names[0], guess)]
    profiles = {}
    for key, function in pairs:
        if (name := str(key).partition("(")[0].strip()) not in names:
            raise InputError(f"the guess names {name}, but the functions are {', '.join(names)}")
        profiles[names.index(name)] = _profile(read_guess(function, problem.equation.independent))
    return Choice(profiles=profiles)


def _is_whole(solution: OdeSolution, names: tuple[str, ...]) -> bool:
    """Tell whether it has an interval and each of the functions. Two single functions need not share their name."""
    own = solution.problem.equation.names
    has_all = set(names) <= set(own) or len(names) == len(own) == 1
    return has_all and not solution.order and not solution.problem.is_initial


def _stretched(solution: OdeSolution, x: Any) -> Any:
    """Return one function of a solution on a mesh. If it has two finite ends, those of the mesh stand for them."""
    import numpy as np

    problem = solution.problem
    if problem.is_initial or problem.is_infinite:
        return solution.floats(x)
    left, right = (float(solution._place(end)) for end in problem.interval)
    return solution.floats(np.interp(x, [x.min(), x.max()], [left, right]))


def _profile(guess: Any) -> Any:
    import numpy as np

    from tfsym.bvp.doubles import at_points

    if isinstance(guess, OdeSolution):
        return partial(_stretched, guess)
    if callable(guess):
        return np.vectorize(lambda x: float(guess(float(x))), otypes=[float])
    return partial(at_points, guess, values={})
