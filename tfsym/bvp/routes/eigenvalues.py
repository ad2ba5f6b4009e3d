"""The route of a linear eigenproblem."""

from contextlib import suppress
from dataclasses import replace

from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.refinement import Choice, Request, Solved, from_guess
from tfsym.bvp.spectrum.numbering import zeros_of
from tfsym.errors import ConvergenceError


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
                if index_of(found := from_guess(replace(normalised(mode), is_final=True), request)) == index:
                    return _level(found, index)
    start = normalised(mode := find_mode(layout, nodes, choice.near, choice.profiles.get(0), choice.place))
    index = index_of(found := from_guess(solved(start) or start, request))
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
