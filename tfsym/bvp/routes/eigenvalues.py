"""The route of a linear eigenproblem."""

from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Request, Solved


def eigenproblem(problem: Problem, request: Request) -> Solved:
    """A Sturm-Liouville problem's level is found by its index; any other, or one that fails, by the box scheme."""
    from tfsym.bvp.routes.levels import by_index
    from tfsym.bvp.routes.modes import by_boxes
    from tfsym.bvp.spectrum.second_order import Operator
    from tfsym.bvp.spectrum.spare import eigenvalue_layout

    operator = Operator.of(layout := eigenvalue_layout(problem))
    found, zeros = (operator and by_index(operator, request)) or by_boxes(layout, operator, request)
    notes = [f"The mode has {zeros} interior zero{'' if zeros == 1 else 's'}; --nodes chooses another."]
    if zeros is None:
        notes = ["The count of the mode's zeros could not be established."]
    if found.solution.layout.least_lobe:
        notes.append("The small ripples of its tails are not counted.")
    if found.is_ill_conditioned and not problem.has_simple_levels and not operator:
        notes.append("The eigenvalue is multiple, or too near another to tell. This is one of its modes.")
    return found.noting(*notes)
