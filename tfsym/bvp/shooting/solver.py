"""From a problem to its confirmed solution.

A start is found in doubles, or from the matrix of a linear eigenproblem; a linear problem needs none. Newton's method
then matches Taylor steps to the exact series at the singular ends, with the precision doubled at each step.
`tfsym.solve` has examples. The solution must be real, isolated and analytic inside the interval.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.shooting.confirmed import Confirmed, needed_bits
from tfsym.bvp.shooting.cuts import cuts_for
from tfsym.bvp.shooting.ends import position
from tfsym.bvp.shooting.initial import Marcher, has_other_start
from tfsym.bvp.shooting.layout import Layout, layouts
from tfsym.bvp.shooting.limits import check_limits, slow_freedom
from tfsym.bvp.shooting.matching import Run, TooManySteps
from tfsym.bvp.shooting.problem import GeneralProblem, in_order
from tfsym.bvp.shooting.refinement import Degenerate, NotIsolated, Refiner
from tfsym.bvp.shooting.values import Item, constants_of, measured
from tfsym.equation import tree
from tfsym.equation.ode import Point, PointValue
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.precision import working_precision

_FIRST_CUT = 10.0
_MOST_TRIED = 3


class Choice(NamedTuple):
    """Which solution is meant. `profiles` are guesses for the functions, on arrays of doubles."""

    nodes: int | None = None
    near: float | None = None
    profiles: Mapping[int, Any] = {}
    place: int = 1


class Solved(NamedTuple):
    solution: Confirmed
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Zero:
    size: int
    span: tuple[arb, arb]

    def __call__(self, x: arb) -> list[arb]:
        return [arb(0)] * self.size


def _near_items(run: Run, wanted: Sequence[Item]) -> dict[Item, arb]:
    """Return the places of the values that lie well within the reach of a start."""
    ends, points = [], run.layout.problem.points
    with working_precision(64):
        for side, (anchor, edge) in enumerate(zip(run.layout.anchors(run.values), run.curve.span)):
            ends.append(anchor + (edge - anchor) * (3 if isinstance(points[-side], str) else 0))
        places = {item: position(item.point, run.values) for item in wanted if isinstance(item, PointValue)}
    return {item: x for item, x in places.items() if ends[0].mid() <= x <= ends[1].mid()}


def _confirmed(refiner: Refiner, digits: int, near: Iterable[Item]) -> Confirmed:
    watch = partial(measured, items=[*(own.item for own in constants_of(refiner.layout)), *near])
    found = Confirmed(refiner.confirmed(watch, needed_bits(digits)), needed_bits(digits))
    found.is_delicate = refiner.is_delicate or refiner.measured_loss > max(found.needed, 40)
    check_limits(found)
    return found


def _from_sketch(sketch: Any, digits: int, wanted: Sequence[Item]) -> Confirmed:
    from tfsym.bvp.shooting.search import polished

    near = _near_items(sketch.run, wanted)
    cuts = cuts_for(sketch.run, sketch.gaps, needed_bits(digits) + 12, list(near.values()))
    start = sketch if sketch.is_final else polished(sketch, cuts)
    return _confirmed(Refiner(sketch.layout, start.run, cuts, 24), digits, near)


def _linear(layout: Layout, digits: int, wanted: Sequence[Item]) -> Confirmed:
    values = dict.fromkeys(layout.names, arb(0))
    gaps = [_FIRST_CUT if isinstance(layout.problem.points[-side], str) else 0.0 for side in (0, 1)]
    with working_precision(64):
        xs = layout.stations(values, [arb(gap) for gap in gaps])
    run = Run(layout, values, _Zero(layout.problem.form.size, (xs[0], xs[-1])), 53)
    near = _near_items(run, wanted)
    cuts = cuts_for(run, gaps, needed_bits(digits) + 12, list(near.values()))
    return _confirmed(Refiner(layout, run, cuts, 0), digits, near)


def zeros_of(run: Run) -> int:
    """Count the changes of sign of the first function."""
    import numpy as np

    from tfsym.bvp.shooting.sketch import sign_changes

    with working_precision(96):
        steps: Any = run.curve.steps  # type: ignore[attr-defined]
        samples = [
            step.polynomials[0]((step.end - step.start) / step.unit * (k / 12)) for step in steps for k in range(12)
        ]
        for side, (end, edge) in enumerate(zip(run.layout.series, run.curve.span)):
            if end and not isinstance(end.point, str):  # the series may reach far in
                point = position(end.point, run.values)
                own = [end.value(0, 0, (point + (edge - point) * k / 40).mid(), run.values) for k in range(1, 41)]
                samples = [*samples, *reversed(own)] if side else [*own, *samples]
    return sign_changes(np.array([float(value) for value in samples]), run.layout.least_lobe or 1e-7)


def _near(problem: GeneralProblem, choice: Choice) -> dict[str, float]:
    if choice.near is None:
        return {}
    if not problem.unknowns:
        raise InputError("near chooses the value of an unknown, but the problem has none; give a guess instead")
    return {min(problem.unknowns, key=lambda name: name in problem.free_names): choice.near}


def _level(found: Confirmed, zeros: int) -> Solved:
    notes = [f"The mode has {zeros} interior zero{'' if zeros == 1 else 's'}; --nodes chooses another."]
    if found.layout.least_lobe:
        notes.append("The small ripples of its tails are not counted.")
    if found.is_delicate and not found.layout.problem.has_simple_levels:
        notes.append("The eigenvalue is multiple, or too near another to tell. This is one of its modes.")
    return Solved(found, tuple(notes))


def _eigenproblem(problem: GeneralProblem, digits: int, wanted: Sequence[Item], choice: Choice) -> Solved:
    from tfsym.bvp.shooting.modes import mode, normalised
    from tfsym.bvp.shooting.sketch import solved
    from tfsym.bvp.shooting.sturm import spectrum

    layout, nodes, [name] = layouts(problem, missing=1)[0], choice.nodes, problem.unknowns
    ordered = spectrum(layout)

    def zeros_in(found: Confirmed) -> int:
        place = ordered.place_of(float(found.pair.second.values[name])) if ordered else None
        return zeros_of(found.pair.second) if place is None else place

    if ordered and not choice.profiles and choice.place == 1:
        place = nodes if nodes is not None else 0 if choice.near is None else ordered.nearest(choice.near)
        if (rough := ordered.mode(place)) and rough.is_constant and choice == Choice():
            rough = ordered.mode(place := 1)
        if rough:
            nodes = place
            with suppress(ConvergenceError, NotIsolated):
                found = _from_sketch(replace(normalised(rough), is_final=True), digits, wanted)
                if zeros_in(found) == place:
                    return _level(found, place)
    rough = mode(layout, nodes, _near(problem, choice), choice.profiles, choice.place)
    start = normalised(rough)
    found = _from_sketch(solved(start) or start, digits, wanted)
    if (zeros := zeros_in(found)) != (rough.zeros if nodes is None else nodes) and choice.near is None:
        raise ConvergenceError(
            f"Newton's method left its start, for a mode with {zeros} interior zeros; give {name} roughly (--near)"
        )
    return _level(found, zeros)


def _described(sketch: Any) -> str:
    with working_precision(64):
        named = constants_of(sketch.layout)[:2]
        run = sketch.run
        parts = [f"{name.text} = {float(_rough(run, item)):.3g}" for name, item in named]
    return ", ".join([*parts, f"{sketch.zeros} zero{'' if sketch.zeros == 1 else 's'}"])


def _rough(run: Run, item: Item) -> arb:
    if isinstance(item, str) or run.layout.series[0]:
        return measured(run, [item])[0][0]
    return run.layout.problem.derivative(item.function, item.order, x := run.curve.span[0], run.state(x), run.values)


def _about_others(chosen: Any, fitting: Sequence[Any], met: Sequence[Any]) -> tuple[str, ...]:
    """Say which other solutions the search met, and the flag that asks for each."""
    flags = [(each, f"--solution {place}") for place, each in enumerate(fitting, 1) if each is not chosen]
    flags += [(each, f"--nodes {each.zeros}") for each in met if each not in fitting]
    if flags:
        listed = "; ".join(f"{flag} ({'constant' if s.is_constant else _described(s)})" for s, flag in flags[:6])
        return (f"Other solutions were met, unconfirmed: {listed}. There may be more; --guess leads to them.",)
    return ("This solution is constant, and no other was found; --guess may lead to one.",) * chosen.is_constant


def _about_wall(sketch: Any) -> tuple[str, ...]:
    """At the origin a thin-walled bubble looks like a constant solution, so say where it is not."""
    if not sketch.is_final:
        return ()
    x, wall = sketch.layout.problem.equation.independent, sketch.x[abs(sketch.state[1]).argmax()]
    return (f"It stays on a plateau, and leaves it in a wall near {x} = {float(format(wall, '.2g')):g}.",)


def _nonlinear(problem: GeneralProblem, digits: int, wanted: Sequence[Item], choice: Choice) -> Solved:
    from tfsym.bvp.shooting.search import TRIED, search

    met = search(layouts(problem), choice.nodes, _near(problem, choice), choice.profiles, choice.place)
    fitting = [each for each in met if choice.nodes in (None, each.zeros)]
    if len(fitting) < choice.place:
        if met:
            listed = "; ".join(map(_described, met[:6]))
            raise ConvergenceError(f"no such solution was found. Those that were met have: {listed}. Try --guess")
        tried = "the guess" if choice.profiles else TRIED
        raise ConvergenceError(
            f"no solution was found, and there may be none. Newton's method was started from {tried};"
            " try --guess or --near"
        )
    failures: list[Exception] = []
    for sketch in fitting[choice.place - 1 :][:_MOST_TRIED]:
        if sketch.is_constant and failures:
            break
        try:
            found = _from_sketch(sketch, digits, wanted)
        except (TooManySteps, Degenerate):
            raise
        except (ConvergenceError, NotIsolated, InputError) as failure:
            failures.append(failure)
            continue
        if choice.nodes not in (None, zeros_of(found.pair.second)) and not sketch.is_constant:
            failures.append(ConvergenceError("its count of zeros changed"))
            continue
        others = () if found.is_delicate else _about_others(sketch, fitting, met)
        return Solved(found, (*_about_wall(sketch), *slow_freedom(found), *others))
    if isinstance(failures[0], ConvergenceError):
        raise ConvergenceError(f"a rough solution was found, but it could not be confirmed: {failures[0]}")
    raise failures[0]


def _check_translation(problem: GeneralProblem) -> None:
    is_autonomous = not any(tree.Variable() in rate.walk() for rate in problem.form.rates)
    if problem.points == ("-oo", "oo") and is_autonomous and not any(each.is_asymptotic for each in problem.relations):
        name = problem.equation.dependent
        raise NotIsolated(
            "any shift of a solution is a solution, so they form a family;"
            f" fix its place by a condition on {name}(0) or {name}'(0)"
        )


def _towards(problem: GeneralProblem, points: Sequence[Point]) -> GeneralProblem:
    """Where all the conditions stand at one infinite end, the interval reaches in as far as the table does."""
    is_right = problem.points[0] == "oo"
    usual = Constant((1 if is_right else -1) if problem.is_singular_at(ZERO) else 0)
    ordered = in_order([*problem.points, usual, *points])
    return replace(problem, points=(ordered[0], ordered[-1]))


def _initial(problem: GeneralProblem, digits: int) -> Solved:
    layout, *others = layouts(problem)
    watch, needed = partial(measured, items=[own.item for own in constants_of(layout)]), needed_bits(digits)
    found = Confirmed(Marcher(layout, [None, None]).confirmed(watch, needed, []), needed)
    is_one_of_several = bool(others) or (not problem.is_linear and has_other_start(layout))
    return Solved(found, ("Another solution meets the same conditions; a further one chooses.",) * is_one_of_several)


def _by_kind(problem: GeneralProblem, digits: int, wanted: Sequence[Item], choice: Choice) -> Solved:
    if problem.is_initial and isinstance(problem.points[0], Constant):
        if choice != Choice():
            raise InputError(
                "an initial-value problem has one solution; leave out --nodes, --near, --guess and --solution"
            )
        return _initial(problem, digits)
    if problem.is_initial:
        problem = _towards(problem, [item.point for item in wanted if isinstance(item, PointValue)])
    _check_translation(problem)
    if problem.is_homogeneous and len(problem.unknowns) == 1 and not problem.free_names:
        return _eigenproblem(problem, digits, wanted, choice)
    if problem.is_linear and not problem.unknowns:
        _near(problem, choice)
        found = _linear(layouts(problem)[0], digits, wanted)
        if choice.place > 1 or (choice.nodes is not None and choice.nodes != zeros_of(found.pair.second)):
            raise InputError("the problem is linear, and its only solution is not the one asked for")
        return Solved(found, ("The only solution is zero.",) if problem.is_homogeneous else slow_freedom(found))
    return _nonlinear(problem.sized() if problem.is_homogeneous else problem, digits, wanted, choice)


def solve_problem(problem: GeneralProblem, digits: int, wanted: Sequence[Item], choice: Choice) -> Solved:
    """Return the solution, good for `digits` digits of its constants and of what is `wanted`."""
    found, notes = _by_kind(problem, digits, wanted, choice)
    special = (end.point for end in found.layout.series if end and end.is_special and not problem.is_initial)
    remarks = (f"Solutions of another form are finite at {at} too; a condition there chooses." for at in special)
    return Solved(found, (*notes, *remarks))
