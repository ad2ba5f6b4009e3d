"""The ways from a problem to its confirmed solution. They differ in where the initial guess comes from.

What works in doubles is imported late, since an initial-value or a linear problem needs no SciPy.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb, arb_poly

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial, Scheme, TooManySteps
from tfsym.bvp.problem import Problem, position
from tfsym.bvp.refine.confirmation import confirm, confirm_marching
from tfsym.bvp.refine.newton import Degenerate, Newton, NotIsolated
from tfsym.bvp.refine.truncation import cuts_for
from tfsym.bvp.shooting.marching import has_other_start
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.limits import slow_freedom, with_limits_checked
from tfsym.bvp.solution.values import constants_of, measured, monitor
from tfsym.bvp.spectrum.numbering import zeros_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import PointValue
from tfsym.errors import ConvergenceError, InputError
from tfsym.ivp.path import Step
from tfsym.numerics.precision import working_precision

if TYPE_CHECKING:
    from tfsym.bvp.doubles import Guess


class Choice(NamedTuple):
    """Which solution is meant. `profiles` are guesses for the functions, on arrays of doubles."""

    nodes: int | None = None
    near: float | None = None
    profiles: Mapping[int, Any] = {}
    place: int = 1


class Request(NamedTuple):
    scheme: Scheme
    bits: int
    points: Sequence[Constant]
    choice: Choice


class Solved(NamedTuple):
    solution: Evaluator
    notes: tuple[str, ...] = ()
    is_ill_conditioned: bool = False  # whether the Jacobian is all but singular, as at a multiple eigenvalue

    @property
    def iterate(self) -> Iterate:
        return self.solution.pair.fine

    def noting(self, *notes: str) -> "Solved":
        return self._replace(notes=(*notes, *self.notes))


def _refined(start: Iterate, gaps: Sequence[float], request: Request, guess: "Guess | None" = None) -> Solved:
    """Confirm the solution that a start leads to. A point far past a cut is left to the series at that end."""
    layout, bits = start.layout, request.bits
    with working_precision(64):
        ends = zip(layout.ends, start.anchors, start.edges)
        left, right = (a + (edge - a) * (Tolerances.series_share if end.is_infinite else 0) for end, a, edge in ends)
        near = {point: x for point in request.points if left.mid() <= (x := position(point, {})) <= right.mid()}
    cuts = cuts_for(start, gaps, bits + 12, list(near.values()))
    if guess and not guess.is_final:
        from tfsym.bvp.guess.search import polished

        start = polished(guess, cuts).iterate
    functions = range(len(layout.problem.equation.names))
    wanted = [*constants_of(layout), *(PointValue(j, k, point) for point in near for j in functions for k in (0, 1))]
    newton = Newton(request.scheme, start, cuts, Tolerances.guess_bits if guess else 0)
    solution = with_limits_checked(Evaluator.of(request.scheme, confirm(newton, monitor(wanted), bits), bits))
    special = (point for point, series in layout.series.items() if series.is_special)
    notes = tuple(f"Solutions of another form are finite at {at} too; a condition there chooses." for at in special)
    return Solved(
        solution, notes, newton.is_ill_conditioned or newton.log_condition > max(bits, Tolerances.ill_conditioned_bits)
    )


def _from_guess(guess: "Guess", request: Request) -> Solved:
    return _refined(guess.iterate, guess.gaps, request, guess)


def initial_value(problem: Problem, request: Request) -> Solved:
    layout, *others = layouts(problem)
    pair = confirm_marching(layout, monitor(constants_of(layout)), request.bits, [], [None, None])
    found = Solved(Evaluator.of(request.scheme, pair, request.bits))
    if others or (not problem.is_linear and has_other_start(layout)):
        return found.noting("Another solution meets the same conditions; a further one chooses.")
    return found


def linear(problem: Problem, request: Request) -> Solved:
    """Newton's method starts from zero."""
    layout, choice, size = layouts(problem)[0], request.choice, problem.form.size
    values, gaps = dict.fromkeys(layout.names, arb(0)), [Tolerances.first_cut * end.is_infinite for end in layout.ends]
    with working_precision(64):
        left, *_, right = layout.mesh_points(values, gaps)
    zero = PiecewisePolynomial([Step(left, right, arb(1), [arb_poly()] * size, [0.0] * size)])
    found = _refined(Iterate(layout, values, zero, 0), gaps, request)
    if choice.place > 1 or (choice.nodes is not None and choice.nodes != zeros_of(found.iterate)):
        raise InputError("the problem is linear, and its only solution is not the one asked for")
    notes = ["The only solution is zero."] if problem.is_homogeneous else slow_freedom(found.iterate)
    return found.noting(*notes)


def eigenproblem(problem: Problem, request: Request) -> Solved:
    """A Sturm-Liouville problem's level is found by its index; any other, or one that fails, by the box scheme."""
    from tfsym.bvp.doubles import solved
    from tfsym.bvp.spectrum.box import find_mode, normalised
    from tfsym.bvp.spectrum.sturm import sturm_matrix

    layout, choice, [name] = layouts(problem, missing=1)[0], request.choice, problem.unknowns
    sturm, nodes = sturm_matrix(layout), choice.nodes

    def index_of(found: Solved) -> int:
        index = sturm.index_of(float(found.iterate.values[name])) if sturm else None
        return zeros_of(found.iterate) if index is None else index

    if sturm and not choice.profiles and choice.place == 1:
        index = nodes if nodes is not None else 0 if choice.near is None else sturm.nearest(choice.near)
        if (mode := sturm.mode(index)) and mode.is_constant and choice == Choice():
            mode = sturm.mode(index := 1)
        if mode:
            nodes = index
            with suppress(ConvergenceError, NotIsolated):
                if index_of(found := _from_guess(replace(normalised(mode), is_final=True), request)) == index:
                    return _level(found, index)
    start = normalised(mode := find_mode(layout, nodes, choice.near, choice.profiles.get(0), choice.place))
    index = index_of(found := _from_guess(solved(start) or start, request))
    if index != (mode.zeros if nodes is None else nodes) and choice.near is None:
        raise ConvergenceError(
            f"Newton's method left its start, for a mode with {index} interior zeros; give {name} roughly (--near)"
        )
    return _level(found, index)


def _level(found: Solved, zeros: int) -> Solved:
    notes = [f"The mode has {zeros} interior zero{'' if zeros == 1 else 's'}; --nodes chooses another."]
    if found.solution.layout.least_lobe:
        notes.append("The small ripples of its tails are not counted.")
    if found.is_ill_conditioned and not found.solution.layout.problem.has_simple_levels:
        notes.append("The eigenvalue is multiple, or too near another to tell. This is one of its modes.")
    return found.noting(*notes)


def nonlinear(problem: Problem, request: Request) -> Solved:
    from tfsym.bvp.guess.search import TRIED, search

    choice, names = request.choice, sorted(problem.unknowns, key=lambda name: name in problem.free_names)
    near = {} if choice.near is None else {names[0]: choice.near}
    met = search(layouts(problem), choice.nodes, near, choice.profiles, choice.place)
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
            found = _from_guess(guess, request)
            if choice.nodes is not None and not guess.is_constant and choice.nodes != zeros_of(found.iterate):
                raise ConvergenceError("its count of zeros changed")
        except (TooManySteps, Degenerate):
            raise
        except (ConvergenceError, NotIsolated, InputError) as failure:
            failures.append(failure)
        else:
            others = [] if found.is_ill_conditioned else _about_others(guess, fitting, met)
            return found.noting(*_about_wall(guess), *slow_freedom(found.iterate), *others)
    if isinstance(failures[0], ConvergenceError):
        raise ConvergenceError(f"a rough solution was found, but it could not be confirmed: {failures[0]}")
    raise failures[0]


def _described(guess: "Guess") -> str:
    named = list(constants_of(guess.layout).items())[:2]
    parts = [f"{name.text} = {float(measured(guess.iterate, [quantity])[0][0]):.3g}" for quantity, name in named]
    return ", ".join([*parts, f"{guess.zeros} zero{'' if guess.zeros == 1 else 's'}"])


def _about_others(chosen: "Guess", fitting: Sequence["Guess"], met: Sequence["Guess"]) -> list[str]:
    """Say which other solutions the search met, and the flag that asks for each."""
    flags = [(guess, f"--solution {place}") for place, guess in enumerate(fitting, 1) if guess is not chosen]
    flags += [(guess, f"--nodes {guess.zeros}") for guess in met if guess not in fitting]
    if flags:
        listed = "; ".join(f"{flag} ({'constant' if g.is_constant else _described(g)})" for g, flag in flags[:6])
        return [f"Other solutions were met, unconfirmed: {listed}. There may be more; --guess leads to them."]
    return ["This solution is constant, and no other was found; --guess may lead to one."] if chosen.is_constant else []


def _about_wall(guess: "Guess") -> list[str]:
    """At the origin a thin-walled bubble looks like a constant solution, so say where it is not."""
    if not guess.is_final:
        return []
    x, wall = guess.layout.problem.equation.independent, guess.x[abs(guess.state[1]).argmax()]
    return [f"It stays on a plateau, and leaves it in a wall near {x} = {float(format(wall, '.2g')):g}."]
