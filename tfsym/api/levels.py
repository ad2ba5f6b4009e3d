"""Reads which levels are asked for, and solves for each."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from heapq import merge
from itertools import count, islice
from typing import TYPE_CHECKING, Any

from tfsym.algebra.parts import is_real
from tfsym.api.problems import solved
from tfsym.api.shared import by_zeros
from tfsym.bvp.complex.splitting import is_complex
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.levels import Levels
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError, TfsymError, TfsymWarning, require_count
from tfsym.notation.points import fixed_points
from tfsym.parse.orders import read_orders

if TYPE_CHECKING:
    from tfsym.bvp.levels import Eigenproblem, Listed


def solved_levels(
    problem: Problem,
    x: Any,
    digits: int,
    choice: Choice,
    nodes: Any,
    levels: int | None,
    finish: Callable[[Any], Any],
) -> Any:
    """Return `Levels` for a count of `levels` or a range of `nodes`, and else one solution."""
    if levels is None:
        counts, is_single = read_nodes(nodes, Tolerances.max_levels)
        if counts == [None]:
            return finish(_one(problem, x, digits, choice))
        members = tuple(map(finish, _by_nodes(problem, x, digits, choice, counts)))
        return members[0] if is_single else Levels(tuple(count or 0 for count in counts), members)
    wanted = require_count("levels", levels, 1, Tolerances.max_levels)
    if nodes is not None or choice.has_guess or choice.place != 1:
        raise InputError("--levels chooses the levels itself; leave out --nodes, --guess and --solution")
    found = _first(problem, x, digits, choice, wanted)
    if len(found) < wanted:
        warnings.warn(found.remarks[0][0].lower() + found.remarks[0][1:-1], TfsymWarning, stacklevel=4)
    return replace(found, members=tuple(map(finish, found)))


def _by_nodes(problem: Problem, x: Any, digits: int, choice: Choice, counts: Sequence[int | None]) -> list[OdeSolution]:
    """Return the solution with each count of zeros."""
    level = by_zeros(problem, x, digits, choice, counts)

    def solution(count: int | None) -> Any:
        try:
            return level(count)
        except ConvergenceError as failure:  # a mode in doubles may be a mixture of close levels, which the list splits
            from tfsym.bvp.spectrum.box import NoLevel

            if count is not None and choice == Choice() and not isinstance(failure, NoLevel):
                with suppress(TfsymError):
                    own = _eigenproblem(problem)
                    if own and not own.has_index and (found := own.with_zeros(count, digits, _real_points(x))):
                        return found.with_table(x)
            raise

    return list(map(solution, counts))


def _real_points(x: Any) -> list[Any]:
    return list(filter(is_real, fixed_points(x, [])))


def _eigenproblem(problem: Problem) -> "Eigenproblem | None":
    if len(problem.unknowns) != 1 or problem.free_names:
        return None
    from tfsym.bvp.levels import Eigenproblem

    return Eigenproblem.of(problem)


def _listed(eigenproblem: "Eigenproblem", x: Any, digits: int, near: Any, count: int) -> "Listed":
    found = eigenproblem.levels(count, near, digits, _real_points(x))
    return found._replace(members=[member.with_table(x) for member in found.members])


def _one(problem: Problem, x: Any, digits: int, choice: Choice) -> Any:
    """A real problem gives the mode with the fewest zeros. If it has none, or is complex, it gives its first level."""
    if choice.has_guess:
        return solved(problem, x, digits, choice)
    if is_complex(problem) or isinstance(choice.near, complex):
        eigenproblem = _eigenproblem(problem)
        return _at_place(eigenproblem, x, digits, choice) if eigenproblem else solved(problem, x, digits, choice)
    try:
        found = solved(problem, x, digits, choice)
    except (ConvergenceError, NotIsolated) as failure:
        try:
            if (eigenproblem := _eigenproblem(problem)) and not eigenproblem.has_index:
                return _at_place(eigenproblem, x, digits, choice)
        except TfsymError:
            raise failure from None
        raise
    with suppress(TfsymError):
        if (eigenproblem := _eigenproblem(problem)) and not eigenproblem.has_index:
            return replace(found, remarks=(*found.remarks, *eigenproblem.complex_note(choice.near)))
    return found


def _at_place(eigenproblem: "Eigenproblem", x: Any, digits: int, choice: Choice) -> Any:
    members, notes, shortage = _listed(eigenproblem, x, digits, choice.near, choice.place)
    if shortage:
        raise ConvergenceError(shortage)
    beside = "" if choice.near is None else " with this --near"
    note = f"It is level {choice.place - 1} in the list that --levels gives{beside}."
    return replace(members[-1], remarks=(note, *notes, *members[-1].remarks))


def _first(problem: Problem, x: Any, digits: int, choice: Choice, wanted: int) -> Levels:
    """The solutions of a nonlinear problem go by their zeros, as Sturm's levels do."""
    eigenproblem = _eigenproblem(problem)
    if eigenproblem and not eigenproblem.goes_by_index(choice.near):
        members, notes, shortage = _listed(eigenproblem, x, digits, choice.near, wanted)
        notes = [f"{shortage[0].upper()}{shortage[1:]}.", *notes] if shortage else notes
        return Levels(tuple(range(len(members))), tuple(members), False, tuple(notes))
    if choice.near is not None and not eigenproblem:
        raise InputError("--near with --levels needs a linear eigenproblem")
    if choice.near is not None:
        members = _nearest(problem, x, digits, choice, wanted)
    elif eigenproblem and eigenproblem.may_pass_over:
        members = _passing_over(problem, x, digits, choice, wanted)
    else:
        members = _until_none(by_zeros(problem, x, digits, choice, range(wanted)), range(wanted))
    found = f"Only {len(members)} level{'s' * (len(members) > 1)} could be found"
    notes = [f"{found}; one whose mode hardly decays may be missed."] if len(members) < wanted else []
    nodes = (place if member._zeros is None else member._zeros for place, member in enumerate(members))
    return Levels(tuple(nodes), tuple(members), remarks=tuple(notes))


def _until_none(level: Callable[[int], OdeSolution], indices: Iterable[int], may_be_empty: bool = False) -> list[Any]:
    from tfsym.bvp.spectrum.box import NoLevel

    members = []
    try:
        for index in indices:
            members.append(level(index))
    except NoLevel:
        if not members and not may_be_empty:
            raise
    return members


def _passing_over(problem: Problem, x: Any, digits: int, choice: Choice, wanted: int) -> list[OdeSolution]:
    """A mode that fails a spare condition, or cannot take the size, is left out; a long run of such ends the list."""
    members, last = list[OdeSolution](), -1
    for index in count():
        if found := _until_none(lambda k: _by_nodes(problem, x, digits, choice, [k])[0], [index], True):
            members, last = [*members, *found], index
        if len(members) == wanted or index - last > Tolerances.max_unsized:
            break
    return members or [solved(problem, x, digits, choice)]


def _nearest(problem: Problem, x: Any, digits: int, choice: Choice, wanted: int) -> list[OdeSolution]:
    """Go outwards by index from the nearest level, on both sides."""

    def distance(member: OdeSolution) -> Any:
        return abs(member.balls[0] - choice.near).mid()

    def side(indices: Iterable[int]) -> Iterator[OdeSolution]:
        for index in indices:
            if not (found := _until_none(lambda k: _by_nodes(problem, x, digits, choice, [k])[0], [index], True)):
                return
            yield found[0]

    first = solved(problem, x, digits, choice)
    if first._zeros is None:
        raise ConvergenceError("the number of the nearest level could not be established")
    others = merge(side(range(first._zeros - 1, -1, -1)), side(count(first._zeros + 1)), key=distance)
    return [first, *islice(others, wanted - 1)]


def read_nodes(nodes: Any, most: int) -> tuple[Sequence[int | None], bool]:
    """Return the levels that are asked for, and whether that is one rather than a range."""
    if nodes is None:
        return [None], True
    asked = read_orders(nodes, "nodes") if isinstance(nodes, str) else nodes if isinstance(nodes, Iterable) else [nodes]
    counts = [require_count("nodes", count, 0, most) for count in asked]
    if not counts:
        raise InputError("the range of nodes is empty")
    return counts, not isinstance(nodes, Iterable) or (isinstance(nodes, str) and nodes.strip().isdigit())
