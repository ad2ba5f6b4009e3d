"""A mode of any linear eigenproblem, from the box scheme."""

from itertools import count

import numpy as np
from flint import arb

from tfsym.bvp.doubles import Guess, solved
from tfsym.bvp.problem import UNFOLDING
from tfsym.bvp.routes.refinement import Request, Solved, from_guess
from tfsym.bvp.routes.size import Size
from tfsym.bvp.spectrum.box import Wanted, find_mode, not_found
from tfsym.bvp.spectrum.coefficients import Coefficients
from tfsym.bvp.spectrum.determinant import check_spectrum
from tfsym.bvp.spectrum.elements import Elements
from tfsym.bvp.spectrum.features import first_missed
from tfsym.bvp.spectrum.normalisation import leading_row, normalised
from tfsym.bvp.spectrum.numbering import zeros_named, zeros_of
from tfsym.bvp.spectrum.parameter import Parameter
from tfsym.bvp.spectrum.pruefer import indices_at
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.bvp.spectrum.standard import StandardForm
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError, TfsymError
from tfsym.numerics.precision import working_precision


def by_boxes(form: StandardForm, request: Request, size: Size | None = None) -> tuple[Solved, int | None]:
    """Return a mode and the count of its zeros, if that is established. One that cannot take the size has no place."""
    _check_spectrum(form)
    if size is None:
        return _mode(form, request, request.choice.place)
    sized = 0
    for place in count(1):
        found, zeros = _mode(form, request, place)
        if (scaled := size.given_to(found, request)) and (sized := sized + 1) == request.choice.place:
            return scaled, zeros
        if request.choice.nodes is not None and form.operator:
            break
    raise not_found(form.posed, request.choice.nodes, is_chosen=True)


def _check_spectrum(form: StandardForm) -> None:
    try:
        elements = None if form.posed.truncated or form.posed.series else Elements.of(Coefficients.of(form.posed))
    except TfsymError:  # the box scheme takes more problems
        return
    if elements:
        check_spectrum(elements)


def _mode(form: StandardForm, request: Request, place: int) -> tuple[Solved, int | None]:
    (nodes, near, profiles), layout, name = request.choice[:3], form.posed, form.posed.names[0]
    function = min(profiles, default=0)
    wanted = Wanted(nodes, near, profiles.get(function), place, form.centre, form.parameter)
    mode = find_mode(form.layout, wanted._replace(row=layout.problem.form.firsts[function]))
    mode = form.restored(mode, form.parameter.value(mode.values[name], near) or 0.0)
    start = normalised(mode, form.centre, bool(layout.truncated))
    try:
        found = from_guess(solved(start) or start, request)
    except InputError:
        if layout.spare:
            raise not_found(layout, nodes) from None
        if UNFOLDING in start.values:
            raise ConvergenceError("the mode lacks the parity that it was taken to have") from None
        raise
    if not _has_stayed(start, found):
        raise ConvergenceError(f"Newton's method left its start, for another mode; give {name} roughly (--near)")
    zeros = _index(form.operator, form.parameter, found, start) if form.operator else _visible_zeros(found, start)
    if not profiles and (not form.operator or (nodes is None and near is not None)):  # else the count has shown it
        found = found.noting(*_about_features(mode))
    if nodes is None and (near is not None or profiles):
        return found, zeros
    if zeros is None:
        raise ConvergenceError(f"the count of the mode's zeros could not be established; give {name} roughly (--near)")
    # On a ring, the modes of a double level differ by a shift, which may move a zero to the ends.
    slack = found.is_ill_conditioned and any(len(condition.points) > 1 for condition in layout.imposed)
    if abs(zeros - (mode.zeros if nodes is None else nodes)) > slack:
        raise ConvergenceError(f"the mode that was found has {zeros_named(zeros)}; give {name} roughly (--near)")
    return found, zeros


def has_count(form: StandardForm, found: Solved, zeros: int | None) -> bool:
    """Tell whether a solution has so many zeros, by Prüfer's angle if that can be."""
    if not form.operator:
        return zeros_of(found.iterate) == zeros
    return any(list(indices) == [zeros] for indices in indices_at(form.operator, form.parameter, found.solution.pair))


def _about_features(mode: Guess) -> list[str]:
    problem, sides = mode.layout.problem, [end.side for end in mode.layout.ends if end.is_infinite]
    if (place := first_missed(problem.form.highest, mode.x, sides)) is None:
        return []
    where = f"{problem.equation.independent} = {float(problem.scaling.user_x(arb(place))):.4g}"
    return [f"The search did not resolve the coefficients near {where}, and would miss a level that lives there."]


def _visible_zeros(found: Solved, start: Guess) -> int | None:
    """A first function that vanishes throughout has no count."""
    return None if leading_row(start) else zeros_of(found.iterate)


def _has_stayed(start: Guess, found: Solved) -> bool:
    """Tell whether the eigenvalue is the start's, or else the shape is: a value of zero has no relative error."""
    name, x, row = start.layout.names[0], start.x[1:-1], leading_row(start)
    if abs(float(found.iterate.values[name]) - start.values[name]) < Tolerances.start_drift * abs(start.values[name]):
        return True
    with working_precision(64):
        y = np.array([float(found.iterate.state(arb(place))[row]) for place in x])
    return bool(np.abs(y - start.state[row, 1:-1]).max() < Tolerances.least_lobe * np.abs(y).max())


def _index(operator: Operator, parameter: Parameter, found: Solved, start: Guess) -> int | None:
    """Of two levels that the digits do not tell apart, a tilt has kept the one with the start's parity."""
    parity = start.zeros % 2 if UNFOLDING in start.values else None
    for indices in indices_at(operator, parameter, found.solution.pair):
        if len(fitting := [index for index in indices if parity in (None, index % 2)]) == 1:
            return fitting[0]
    return None
