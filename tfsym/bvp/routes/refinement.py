"""What every route takes and gives, and the way from its start to a confirmed solution."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate, Scheme
from tfsym.bvp.problem import position
from tfsym.bvp.refine.confirmation import confirm
from tfsym.bvp.refine.newton import Newton
from tfsym.bvp.refine.truncation import cuts_for
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.limits import with_limits_checked
from tfsym.bvp.solution.values import constants_of, monitor
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import PointValue
from tfsym.numerics.precision import working_precision

if TYPE_CHECKING:
    from tfsym.bvp.doubles import Guess


class Choice(NamedTuple):
    """Which solution is meant. `profiles` are guesses for the functions, on arrays of doubles."""

    nodes: int | None = None
    near: Any = None  # a float, or a complex number
    profiles: Mapping[int, Any] = {}
    place: int = 1
    earlier: "Guess | None" = None  # a solution of a like problem, in that problem's variables
    earlier_zeros: int | None = None  # the number of its level, if it is a mode; doubles may not show every zero
    nearby: Mapping[str | PointValue, Any] = {}  # first values of any constants, in the user's units

    @property
    def has_guess(self) -> bool:
        return bool(self.profiles or self.earlier)


class Request(NamedTuple):
    scheme: Scheme
    bits: int
    points: Sequence[Constant]
    choice: Choice


class Solved(NamedTuple):
    solution: Evaluator
    notes: tuple[str, ...] = ()
    is_ill_conditioned: bool = False  # whether the Jacobian is all but singular, as at a multiple eigenvalue
    zeros: int | None = None  # inside the interval, if it is a mode and their count is established

    @property
    def iterate(self) -> Iterate:
        return self.solution.pair.fine

    def noting(self, *notes: str) -> "Solved":
        return self._replace(notes=(*notes, *self.notes))


def refined(
    start: Iterate, gaps: Sequence[float], request: Request, guess: "Guess | None" = None, accuracy: int = 0
) -> Solved:
    """Confirm the solution that a start leads to. A point far past a cut is left to the series at that end."""
    layout, bits = start.layout, request.bits
    with working_precision(64):
        ends = zip(layout.ends, start.anchors, start.edges)
        left, right = (a + (edge - a) * (Tolerances.series_share if end.is_infinite else 0) for end, a, edge in ends)
        near = {point: x for point in request.points if left.mid() <= (x := position(point, {})) <= right.mid()}
    cuts = cuts_for(start, gaps, bits + 12, list(near.values()), Tolerances.idle_cut)
    if guess and not guess.is_final:
        from tfsym.bvp.guess.search import polished

        start = (guess := polished(guess, cuts)).iterate
        cuts = [gap if layout.is_idle(end) else cut for end, gap, cut in zip(layout.ends, guess.gaps, cuts)]
    functions = range(len(layout.problem.equation.names))
    wanted = [*constants_of(layout), *(PointValue(j, k, point) for point in near for j in functions for k in (0, 1))]
    newton = Newton(request.scheme, start, cuts, Tolerances.guess_bits if guess else accuracy)
    solution = with_limits_checked(Evaluator.of(request.scheme, confirm(newton, monitor(wanted), bits), bits))
    notes = special_notes(layout)
    return Solved(
        solution, notes, newton.is_ill_conditioned or newton.log_condition > max(bits, Tolerances.ill_conditioned_bits)
    )


def special_notes(layout: Layout) -> tuple[str, ...]:
    special = (layout.problem.scaling.user_point(point) for point, series in layout.series.items() if series.is_special)
    return tuple(f"Solutions of another form are finite at {at} too; a condition there chooses." for at in special)


def from_guess(guess: "Guess", request: Request) -> Solved:
    return refined(guess.iterate, guess.gaps, request, guess)
