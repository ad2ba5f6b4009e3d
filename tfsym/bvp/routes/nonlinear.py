"""The route of a nonlinear problem: a search in doubles, and then its best guesses in turn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.discretisation import TooManySteps
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import Degenerate, NotIsolated
from tfsym.bvp.routes.refinement import Request, Solved, from_guess
from tfsym.bvp.solution.limits import slow_freedom
from tfsym.bvp.solution.values import in_user_units, measured, scaled, user_constants
from tfsym.bvp.spectrum.numbering import zeros_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError

if TYPE_CHECKING:
    from tfsym.bvp.doubles import Guess

_CONSTANT = "This solution is constant, and no other was found; --guess may lead to one."
_OTHER_BRANCH = "The guess could not be followed to this problem by continuation, so this may be another branch."


def nonlinear(problem: Problem, request: Request) -> Solved:
    from tfsym.bvp.guess.carried import by_likeness
    from tfsym.bvp.guess.homotopy import on_branch
    from tfsym.bvp.guess.nearby import nearest
    from tfsym.bvp.guess.search import TRIED, search

    choice, names = request.choice, sorted(problem.unknowns, key=lambda name: name in problem.free_names)
    near = {} if choice.near is None else {names[0]: choice.near}
    closed, earlier, lost = layouts(problem), choice.earlier, list[str]()
    if earlier and not (near or choice.nearby):
        followed = on_branch(earlier, by_likeness(closed, earlier.layout)[0])
        earlier, lost = followed or earlier, [] if followed else [_OTHER_BRANCH]
    if choice.nearby:
        met = nearest(closed, choice.nodes, choice.nearby, choice.profiles, earlier)
    else:
        met = search(closed, choice.nodes, near, choice.profiles, choice.place, earlier)
    fitting = [guess for guess in met if choice.nodes in (None, guess.zeros)]
    if not met:
        raise ConvergenceError(
            "no solution was found, and there may be none. Newton's method was started from"
            f" {'the guess' if choice.profiles else TRIED}; try --guess or --near"
        )
    if len(fitting) < choice.place:
        listed = "; ".join(map(_described, met[:6]))
        raise ConvergenceError(f"no such solution was found. Those that were met have: {listed}. Try --guess")
    failures: list[Exception] = []
    for guess in fitting[choice.place - 1 :][: Tolerances.max_guesses]:
        if guess.is_constant and failures:
            break
        try:
            found = from_guess(guess, request)
            if choice.nodes is not None and not guess.is_constant and choice.nodes != zeros_of(found.iterate):
                raise ConvergenceError("its count of zeros changed")
        except (TooManySteps, Degenerate):
            raise
        except (ConvergenceError, NotIsolated, InputError) as failure:
            failures.append(failure)
        else:
            others = [] if found.is_ill_conditioned else _about_others(guess, fitting, met)
            if found.iterate.is_zero and not guess.is_constant:  # just short of a pitchfork, a rough guess may be none
                others = [_CONSTANT]
            return found.noting(*lost, *_about_wall(guess), *slow_freedom(found.iterate), *others)
    if isinstance(failures[0], ConvergenceError):
        raise ConvergenceError(f"a rough solution was found, but it could not be confirmed: {failures[0]}")
    raise failures[0]


def _described(guess: "Guess") -> str:
    problem, parts = guess.layout.problem, []
    for quantity, name in list(user_constants(guess.layout).items())[:2]:
        [(value, _)] = measured(guess.iterate, [scaled(problem, quantity)])
        parts.append(f"{name.text} = {float(in_user_units(problem, quantity, value)):.3g}")
    return ", ".join([*parts, f"{guess.zeros} zero{'' if guess.zeros == 1 else 's'}"])


def _about_others(chosen: "Guess", fitting: Sequence["Guess"], met: Sequence["Guess"]) -> list[str]:
    """Say which other solutions the search met, and the flag that asks for each."""
    flags = [(guess, f"--solution {place}") for place, guess in enumerate(fitting, 1) if guess is not chosen]
    flags += [(guess, f"--nodes {guess.zeros}") for guess in met if guess not in fitting]
    if flags:
        listed = "; ".join(f"{flag} ({'constant' if g.is_constant else _described(g)})" for g, flag in flags[:6])
        return [f"Other solutions were met, unconfirmed: {listed}. There may be more; --guess leads to them."]
    return [_CONSTANT] if chosen.is_constant else []


def _about_wall(guess: "Guess") -> list[str]:
    """At the origin a thin-walled bubble looks like a constant solution, so say where it is not."""
    if not guess.is_final:
        return []
    problem, steepest = guess.layout.problem, guess.mesh[abs(guess.state[1]).argmax()]
    x, wall = problem.equation.independent, float(problem.scaling.user_x(steepest))
    return [f"It stays on a plateau, and leaves it in a wall near {x} = {float(format(wall, '.2g')):g}."]
