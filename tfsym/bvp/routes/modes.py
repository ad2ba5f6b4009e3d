"""A mode of any linear eigenproblem, from the box scheme."""

import numpy as np
from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.doubles import Guess, solved
from tfsym.bvp.problem import UNFOLDING
from tfsym.bvp.routes.refinement import Request, Solved, from_guess
from tfsym.bvp.spectrum.box import Wanted, find_mode, not_found
from tfsym.bvp.spectrum.normalisation import normalised
from tfsym.bvp.spectrum.numbering import zeros_of
from tfsym.bvp.spectrum.pruefer import indices_at
from tfsym.bvp.spectrum.second_order import Operator
from tfsym.bvp.spectrum.spare import spare_conditions
from tfsym.bvp.spectrum.symmetry import centre_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.precision import working_precision


def by_boxes(layout: Layout, operator: Operator | None, request: Request) -> tuple[Solved, int | None]:
    """Return a mode and the count of its zeros, if that is established."""
    (nodes, near, profiles, place), name = request.choice, layout.names[0]
    centre = centre_of(operator) if operator else None
    mode = find_mode(layout, Wanted(nodes, near, profiles.get(0), place, centre))
    start = normalised(mode, centre, bool(layout.truncated))
    try:
        found = from_guess(solved(start) or start, request)
    except InputError:
        if spare_conditions(layout):
            raise not_found(layout, nodes) from None
        raise
    if not _has_stayed(start, found):
        raise ConvergenceError(f"Newton's method left its start, for another mode; give {name} roughly (--near)")
    zeros = _index(operator, found, start) if operator else zeros_of(found.iterate)
    if nodes is None and (near is not None or profiles):
        return found, zeros
    if zeros is None:
        raise ConvergenceError(f"the count of the mode's zeros could not be established; give {name} roughly (--near)")
    if zeros != (mode.zeros if nodes is None else nodes):
        raise ConvergenceError(f"the mode that was found has {zeros} interior zeros; give {name} roughly (--near)")
    return found, zeros


def _has_stayed(start: Guess, found: Solved) -> bool:
    """Tell whether the eigenvalue is the start's, or else the shape is: a value of zero has no relative error."""
    name, x = start.layout.names[0], start.x[1:-1]
    if abs(float(found.iterate.values[name]) - start.values[name]) < Tolerances.start_drift * abs(start.values[name]):
        return True
    with working_precision(64):
        y = np.array([float(found.iterate.state(arb(place))[0]) for place in x])
    return bool(np.abs(y - start.state[0, 1:-1]).max() < Tolerances.least_lobe * np.abs(y).max())


def _index(operator: Operator, found: Solved, start: Guess) -> int | None:
    """Of two levels that the digits do not tell apart, a tilt has kept the one with the start's parity."""
    parity = start.zeros % 2 if UNFOLDING in start.values else None
    for indices in indices_at(operator, found.solution.pair):
        if len(fitting := [index for index in indices if parity in (None, index % 2)]) == 1:
            return fitting[0]
    return None
