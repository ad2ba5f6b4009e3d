"""The quick route to levels of a Sturm-Liouville problem that are chosen by their zeros. They share its work."""

from collections.abc import Sequence
from contextlib import suppress

from tfsym.algebra.constant import Constant
from tfsym.bvp.forms.choice import forms
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.routes.refinement import Choice, Solved, special_notes
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.solution.evaluator import Evaluator, needed_bits
from tfsym.bvp.spectrum.numbering import zeros_named
from tfsym.errors import TfsymError


def shared_levels(
    problem: Problem, digits: int, points: Sequence[Constant], choice: Choice, counts: Sequence[int | None]
) -> dict[int | None, Solved]:
    """Return those that it can, as `solver.solve` would; that takes the rest, and says what is wrong with a problem."""
    indices = [count for count in counts if count is not None]
    if not indices or choice._replace(nodes=None) != Choice():
        return {}
    with suppress(TfsymError):
        problem = problem.with_singular_ends()
        if not _is_eigenproblem(problem):
            return {}
        from tfsym.bvp.liouville.levels import confirmed_levels
        from tfsym.bvp.spectrum.standard import StandardForm

        scaled, bits = next(forms(problem)), needed_bits(digits)
        places = [place for place in map(scaled.scaling.scaled_point, points) if isinstance(place, Constant)]
        found = confirmed_levels(StandardForm.of(scaled), indices, bits, places)
        return {index: _solved(pair, index, bits) for index, pair in found.items()}
    return {}


def _is_eigenproblem(problem: Problem) -> bool:
    is_plain = len(problem.unknowns) == 1 and len(problem.points) == 2 and not (problem.free_names or problem.integrals)
    return is_plain and problem.form.orders == (2,) and problem.is_homogeneous


def _solved(pair: Pair, index: int, bits: int) -> Solved:
    notes = f"The mode has {zeros_named(index)}; --nodes chooses another.", *special_notes(pair.fine.layout)
    return Solved(Evaluator.of(MultipleShooting, pair, bits), notes, zeros=index)
