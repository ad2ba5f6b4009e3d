"""The route of a linear eigenproblem."""

from contextlib import suppress
from typing import TYPE_CHECKING

from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.newton import NotIsolated
from tfsym.bvp.routes.nonlinear import nonlinear
from tfsym.bvp.routes.refinement import Choice, Request, Solved
from tfsym.bvp.routes.shared import by_transfer
from tfsym.bvp.routes.size import MULTIPLE, Size
from tfsym.bvp.spectrum.numbering import zeros_named
from tfsym.errors import ConvergenceError, InputError, TfsymError, UnsupportedError

if TYPE_CHECKING:
    from tfsym.bvp.spectrum.standard import StandardForm


def eigenproblem(problem: Problem, request: Request, size: Size | None = None) -> Solved:
    """A Sturm-Liouville problem's level is found by its index; any other, or one that fails, by the box scheme."""
    from tfsym.bvp.routes.levels import by_index
    from tfsym.bvp.routes.modes import by_boxes
    from tfsym.bvp.spectrum.standard import StandardForm

    form = StandardForm.of(problem, is_whole=request.choice.nodes is None and request.choice.near is not None)
    _check_nearest(form, request := _with_level(form, request))
    if (nodes := request.choice.nodes) is not None and not size and (found := by_transfer(form, request, [nodes])):
        return found[nodes]
    try:
        return _noted(form, request, *(by_index(form, request, size) or by_boxes(form, request, size)))
    except NotIsolated:  # under a strong drift Newton's method is too ill-conditioned, and transfer matrices are not
        if request.choice != Choice() or size or not (found := by_transfer(form, request, [0])):
            raise
        return found[0]


def _with_level(form: "StandardForm", request: Request) -> Request:
    """Where Sturm's theorem numbers the levels, an earlier mode stands for its number, whatever its shape."""
    choice = request.choice
    if (
        choice.earlier_zeros is None
        or not form.spectrum
        or (choice.nodes, choice.near, choice.place) != (None, None, 1)
    ):
        return request
    return request._replace(choice=Choice(choice.earlier_zeros))


def with_data(problem: Problem, request: Request) -> Solved:
    """Data that only fix the size leave an eigenproblem. With any others, the unknown makes the problem nonlinear."""
    from tfsym.bvp.routes.levels import by_index
    from tfsym.bvp.routes.modes import by_boxes, has_count
    from tfsym.bvp.spectrum.standard import StandardForm

    nodes, near, profiles, place = request.choice[:4]
    try:
        size = None if profiles and (nodes, near, request.choice.earlier) == (None, None, None) else Size.of(problem)
        form = size and StandardForm.of(size.free)
    except (InputError, UnsupportedError):  # the data chose the series at an end, too
        size = form = None
    if not size or not form or not size.imposed(form.posed):
        return nonlinear(problem, request)
    if place > 1 and not (form.spectrum and form.parameter.is_plain):  # it lists twins too, such as -k
        return _searched(problem, request)
    _check_nearest(form, request := _with_level(form, request))
    if level := by_index(form, request, size):
        return _noted(form, request, *level)
    try:
        found, zeros = by_boxes(form, request, size)
    except (ConvergenceError, NotIsolated):
        if not size.misses:
            with suppress(ConvergenceError):  # the search has starts that the box scheme lacks
                return _searched(problem, request)
        raise
    if _may_be_multiple(form, found):
        raise NotIsolated(MULTIPLE)
    if near is None and not profiles:  # of modes with as many zeros, the search takes the one that varies least
        with suppress(TfsymError):
            other = nonlinear(problem, request._replace(choice=Choice(zeros)))
            found = other._replace(notes=found.notes) if has_count(form, other, zeros) else found
    return _noted(form, request, found, zeros)


def _searched(problem: Problem, request: Request) -> Solved:
    caution = "Its place among the levels is not established: the search may miss one, or zeros where a mode is tiny."
    return nonlinear(problem, request).noting(caution)


def _check_nearest(form: "StandardForm", request: Request, found: Solved | None = None) -> None:
    if (near := request.choice.near) is not None and request.choice.nodes is None:
        form.check_regular(near, abs(float(found.iterate.values[form.posed.names[0]]) - near) if found else 0.0)


def _may_be_multiple(form: "StandardForm", found: Solved) -> bool:
    return found.is_ill_conditioned and not form.posed.problem.has_simple_levels and not form.operator


def _noted(form: "StandardForm", request: Request, found: Solved, zeros: int | None) -> Solved:
    _check_nearest(form, request, found)
    notes = [f"The mode has {zeros_named(zeros or 0)}; --nodes chooses another."]
    if zeros is None:
        notes = ["The count of the mode's zeros could not be established."]
    if form.posed.least_lobe:
        notes.append("The small ripples of its tails are not counted.")
    if _may_be_multiple(form, found):
        notes.append("The eigenvalue is multiple, or too near another to tell. This is one of its modes.")
    return found.noting(*notes)._replace(zeros=zeros)
