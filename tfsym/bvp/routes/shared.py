"""The quick route to the levels of a Sturm-Liouville problem that are chosen by their zeros. They share its work."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.principal import choices_made
from tfsym.bvp.forms.choice import forms
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice, Request, Solved, special_notes
from tfsym.bvp.shooting.stiff import shooting
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.bvp.spectrum.numbering import zeros_named
from tfsym.equation.conditions import is_finite
from tfsym.errors import TfsymError

if TYPE_CHECKING:
    from tfsym.bvp.spectrum.standard import StandardForm


def shared_levels(
    problem: Problem, digits: int, points: Sequence[Constant], choice: Choice, counts: Iterable[int | None]
) -> dict[int, Solved]:
    """Return what `solver.solve` would for each count of zeros, or leave it out; that says why, if there is none."""
    indices = [count for count in counts if count is not None]
    with suppress(TfsymError):
        if len(indices) > 1 and is_second_order_eigenproblem(problem := problem.with_singular_ends()):
            from tfsym.bvp.spectrum.standard import StandardForm

            scaled = next(forms(problem))
            places = list(filter(is_finite, map(scaled.scaling.scaled_point, points)))
            request = Request(shooting, needed_bits(digits), places, choice)
            return by_transfer(StandardForm.of(scaled), request, indices)
    return {}


def is_second_order_eigenproblem(problem: Problem) -> bool:
    """Tell whether it is one homogeneous equation of second order, with one unknown."""
    is_plain = len(problem.unknowns) == 1 and len(problem.points) == 2 and not (problem.free_names or problem.integrals)
    return is_plain and not problem.equation.jumps and problem.form.orders == (2,) and problem.is_homogeneous


def by_transfer(form: "StandardForm", request: Request, indices: Sequence[int]) -> dict[int, Solved]:
    """Return the levels that transfer matrices confirm, if nothing but their zeros chooses them."""
    from tfsym.bvp.liouville.levels import confirmed_levels

    if request.choice._replace(nodes=None) != Choice():
        return {}
    found = {}
    for index, level in confirmed_levels(form, indices, request.scheme, request.bits, request.points).items():
        notes = *choices_made(form.posed, level.pair.fine.values), *special_notes(level.layout)
        count = f"The mode has {zeros_named(index)}; --nodes chooses another."
        found[index] = Solved(level, (count, *notes), zeros=index)
    return found
