"""The routes that need no guess: initial-value problems, and linear ones."""

from dataclasses import replace
from itertools import combinations, islice

from flint import arb

from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.confirmation import confirm_marching
from tfsym.bvp.refine.newton import Incompatible, NotIsolated
from tfsym.bvp.routes.refinement import Request, Solved, refined
from tfsym.bvp.shooting.marching import has_other_start
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.limits import slow_freedom
from tfsym.bvp.solution.values import constants_of, monitor
from tfsym.bvp.spectrum.numbering import zeros_of
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import InputError
from tfsym.numerics.precision import working_precision


def initial_value(problem: Problem, request: Request) -> Solved:
    layout, *others = layouts(problem)
    pair = confirm_marching(layout, monitor(constants_of(layout)), request.bits, [], [None, None])
    found = Solved(Evaluator.of(request.scheme, pair, request.bits))
    if others or (not problem.is_linear and has_other_start(layout)):
        return found.noting("Another solution meets the same conditions; a further one chooses.")
    return found


def zero_on(layout: Layout) -> Iterate:
    values = dict.fromkeys(layout.names, arb(0))
    with working_precision(64):
        left, *_, right = layout.mesh_points(values, [Tolerances.first_cut * end.is_infinite for end in layout.ends])
    return Iterate.zero(layout, left, right)


def _from_zero(layout: Layout, request: Request) -> Solved:
    return refined(zero_on(layout), [Tolerances.first_cut * end.is_infinite for end in layout.ends], request)


def _with_independent_conditions(layout: Layout, request: Request) -> Solved:
    """If the imposed conditions leave a family, a spare one may single out a member."""
    spare, families = layout.spare, []
    conditions, at_infinity = (*layout.imposed, *spare), [c for c in layout.surplus if c not in spare]
    for imposed in islice(combinations(conditions, len(layout.imposed)), Tolerances.max_exchanges):
        surplus = (*at_infinity, *(condition for condition in conditions if condition not in imposed))
        try:
            return _from_zero(replace(layout, imposed=imposed, surplus=surplus), request)
        except Incompatible:
            raise
        except NotIsolated as family:
            families.append(family)
    raise families[0]


def linear(problem: Problem, request: Request) -> Solved:
    """Newton's method starts from zero."""
    found, choice = _with_independent_conditions(layouts(problem)[0], request), request.choice
    if choice.place > 1 or (choice.nodes is not None and choice.nodes != zeros_of(found.iterate)):
        raise InputError("the problem is linear, and its solution is not the one asked for")
    notes = slow_freedom(found.iterate)
    return found.noting(*(["The only solution is zero."] if problem.is_homogeneous and not notes else notes))
