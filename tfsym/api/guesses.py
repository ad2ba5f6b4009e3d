"""Reads a guess for `solve`: an expression, a function, several by name, or an earlier result."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.api.complex import ComplexProfile
from tfsym.api.reading import read_guess
from tfsym.bvp.complex.closing import is_eigenproblem
from tfsym.bvp.complex.parts import Pair, Splitter
from tfsym.bvp.complex.splitting import is_complex
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.complex_result import ComplexSolution
from tfsym.bvp.solution.levels import Levels
from tfsym.bvp.solution.result import OdeSolution
from tfsym.equation.tree import Value
from tfsym.errors import InputError
from tfsym.notation.arguments import listed
from tfsym.notation.points import IMAGINARY_NAMES
from tfsym.numerics.precision import working_precision
from tfsym.render.result import Result

if TYPE_CHECKING:
    from tfsym.bvp.doubles import Guess


def guessed(problem: Problem, guess: Any) -> Choice:
    """A guess for a system names its functions, as in "F = x exp(-x), G = exp(-x)"."""
    names = problem.equation.names
    if isinstance(guess, Result) and hasattr(guess, "column"):
        raise InputError("a sweep or a branch holds many solutions; choose one as the guess, as in sweep[0]")
    if isinstance(guess, Levels):
        raise InputError("the guess must be one solution; choose a level, as in levels[0]")
    if isinstance(guess, ComplexSolution):
        if is_eigenproblem(problem) and guess.problem.unknown is not None:
            value = complex(guess.constants[guess.problem.unknown])
            return Choice(near=value if value.imag else value.real)
        if guess._values.is_split and guess.problem.equation.names == names and not guess.parts.problem.is_initial:
            return Choice(earlier=_sampled(guess.parts))
        guess = {name: guess[name].floats if names[1:] else guess.floats for name in names}
    if isinstance(guess, OdeSolution) and _is_whole(guess, names):
        return Choice(earlier=_sampled(guess), earlier_zeros=guess._zeros)
    if hasattr(guess, "chebyshev_trial"):  # the collocation of a system
        guess = guess.functions
    elif hasattr(guess, "functions") or (isinstance(guess, OdeSolution) and len(guess._functions) > 1):
        guess = {name: guess[name] for name in names}
    if isinstance(guess, str) and "=" in guess:
        guess = dict(item.partition("=")[::2] for item in listed(guess))
    pairs = guess.items() if isinstance(guess, Mapping) else [] if guess is None else [(names[0], guess)]
    profiles, variable = {}, problem.equation.independent
    units = {name: Value(IMAGINARY_UNIT) for name in IMAGINARY_NAMES if name != variable}
    for key, function in pairs:
        if (name := str(key).partition("(")[0].strip()) not in names:
            raise InputError(f"the guess names {name}, but the functions are {', '.join(names)}")
        profiles[names.index(name)] = _profile(read_guess(function, variable, units), problem)
    return Choice(profiles=profiles)


def _is_whole(solution: OdeSolution, names: tuple[str, ...]) -> bool:
    """Tell whether it has an interval and each of the functions. Two single functions need not share their name."""
    own = [solution.problem.equation.names[function] for function in solution._functions]
    has_all = set(names) <= set(own) or len(names) == len(solution.problem.equation.names) == 1
    return has_all and not solution.order and not solution.problem.is_initial


def _sampled(solution: OdeSolution) -> "Guess":
    from tfsym.bvp.guess.carried import sampled

    with working_precision(64):
        size = float(solution._converted.size(iterate := solution.computed.pair.fine))
    return sampled(iterate, size)


def _called(function: Callable[[float], Any], xs: Any, part: str = "real") -> Any:
    import numpy as np

    return np.vectorize(lambda x: getattr(complex(function(float(x))), part), otypes=[float])(xs)


def _profile(guess: Any, problem: Problem) -> Any:
    from tfsym.bvp.doubles import at_points
    from tfsym.bvp.guess.carried import Profile

    if isinstance(guess, OdeSolution):
        if len(guess._functions) > 1:
            raise InputError('choose one function of the solution as the guess, as in solution["F"]')
        # An initial-value problem has no interval to stretch.
        return guess.floats if guess.problem.is_initial else Profile(_sampled(guess), guess.function or 0, guess.order)
    if callable(guess):
        real, imaginary = (partial(_called, guess, part=part) for part in ("real", "imag"))
        return ComplexProfile(real, imaginary) if is_complex(problem) else real
    if (parts := Splitter(Pair, {})(guess)).is_real:
        return partial(at_points, guess, values={})
    return ComplexProfile(*(partial(at_points, part, values={}) for part in parts))
