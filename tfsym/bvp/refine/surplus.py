"""The conditions that were set aside. Each must hold to within the error of its own terms."""

from collections.abc import Sequence

from flint import arb

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.problem import UNFOLDING
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.conditions import Condition, is_finite
from tfsym.errors import InputError
from tfsym.numerics.precision import working_precision


def open_conditions(layout: Layout) -> list[Condition]:
    """Return the surplus, without the vanishing derivatives of a function whose limit is imposed."""

    def follows(condition: Condition) -> bool:
        function, order, point = condition.arguments[0]
        lower = (layout.problem.given(function, k, point) for k in range(order))
        is_zero = condition.target is not None and not condition.is_asymptotic and not condition.parameters
        return is_zero and not condition.value and not is_finite(point) and any(t and t.is_constant for t in lower)

    return [condition for condition in layout.surplus if not follows(condition)]


def _defect(iterates: Sequence[Iterate], condition: Condition, share: float) -> arb:
    """Return the defect with its error. An infinite end stands at a share of the way to the nearer cut."""
    found = []
    for iterate in iterates:
        layout, ends = iterate.layout, zip(iterate.layout.ends, iterates[0].gaps, iterate.gaps)
        xs = layout.mesh_points(iterate.values, [cut * share if end.is_truncated else gap for end, cut, gap in ends])
        values = {name: value + arb(0, abs(value) * arb((1, -iterate.bits))) for name, value in iterate.values.items()}
        found.append(layout.defect(condition, xs, list(map(iterate.enclosure, xs)), values))
    coarse, fine = found
    return arb(fine.mid(), ((abs(fine - coarse) + fine.rad()) * 2**Tolerances.surplus_bits).abs_upper())


def _holds(iterates: Sequence[Iterate], condition: Condition) -> bool:
    """At a cut a defect need only be falling. Several points are taken, since it may oscillate."""
    if not any(end.point in condition.points for end in iterates[0].layout.truncated):
        return (defect := _defect(iterates, condition, 1)).is_finite() and defect.contains(0)
    inner, outer = ([_defect(iterates, condition, share - k / 50) for k in range(8)] for share in (0.7, 1))
    fall = 2**Tolerances.slow_decay_bits
    return bool(max(d.abs_lower() for d in outer) * fall <= max(d.abs_upper() for d in inner))


def check_surplus(iterates: Sequence[Iterate], needed: int) -> None:
    """Refuse a pair of iterates that fails a condition, or whose unfolding parameter does not vanish."""
    layout, fine = iterates[0].layout, iterates[-1]
    with working_precision(fine.bits + 64):
        is_unfolded = abs(fine.values.get(UNFOLDING, arb(0))) > arb((1, Tolerances.surplus_bits - needed))
        failed = [condition for condition in open_conditions(layout) if not _holds(iterates, condition)]
    if not is_unfolded and not failed:
        return
    is_shown = is_unfolded or any(all(map(is_finite, c.points)) for c in failed)  # a limit may yet be met, far out
    cause = "it has more conditions than its order allows, and"
    if is_shown and layout.problem.is_linear and not layout.problem.unknowns:
        raise InputError(f"the problem has no solution: {cause} not all hold")
    verb = "does not" if is_shown else "does not seem to"
    raise InputError(f"no solution was found: {cause} the one that meets the others {verb} meet them all")
