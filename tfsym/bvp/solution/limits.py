"""What a cut cannot show: whether the solution tends to its limit at infinity, and whether others do as well."""

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.boundary.series import series_at
from tfsym.bvp.boundary.tails import exponential_modes
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.refine.confirmation import confirm
from tfsym.bvp.refine.newton import Newton
from tfsym.bvp.refine.truncation import Decay, last_feature
from tfsym.bvp.solution.asymptotes import check_limits
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.bvp.solution.values import monitor
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Condition
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import magnitude, working_precision


def _place(iterate: Iterate, end: End, share: float, skipped: float = 0.0) -> arb:
    anchor = end.edge(iterate.anchors[end.side], skipped)
    return (anchor + (iterate.edges[end.side] - anchor) * share).mid()


def _defect(iterate: Iterate, condition: Condition, end: End, share: float, skipped: float = 0.0) -> float:
    """Return log2 of the most by which a condition fails, at several points from a share of the way to the cut on."""
    count, sizes = len(iterate.layout.problem.points), []
    for x in (_place(iterate, end, share * (1 + k / 40), skipped) for k in range(8)):
        size = magnitude(iterate.layout.defect(condition, [x] * count, [iterate.state(x)] * count, iterate.values))
        if condition.is_asymptotic and condition.target is not None:
            size -= max(magnitude(evaluate(condition.target, [x], [], iterate.values)[0]), 0)
        sizes.append(size)
    return max(sizes)


def _slow_length(iterate: Iterate, end: End) -> float:
    """Return the way over which the slowest mode decays, if a faster one has let the cut stand short of that."""
    with working_precision(64):
        edge = iterate.edges[end.side]
        rates = sorted(map(abs, iterate.layout.problem.stepper.modes(edge, iterate.entries(edge))))
    slowest = next((rate for rate in rates[:-1] if rate > rates[-1] * Tolerances.noise**2), 1.0)
    return Tolerances.first_cut / slowest if slowest * iterate.gaps[end.side] < 1 < rates[-1] / slowest else 0.0


def with_limits_checked(solution: Evaluator, may_widen: bool = True) -> Evaluator:
    """A growing mode can meet any condition in a thin layer at the cut, while the solution tends to something else."""
    iterate, problem, decay_bits = solution.pair.fine, solution.layout.problem, Tolerances.clear_decay_bits
    if problem.unknowns:  # any other problem was checked before it was solved
        check_limits(problem, dict(zip(problem.unknowns, solution.pair.balls(monitor(problem.unknowns)))))
    for end in solution.layout.truncated:
        for condition in (condition for condition in problem.conditions if condition.points == {end.point}):
            with working_precision(iterate.bits + 64):
                middle, late = (_defect(iterate, condition, end, share) for share in (0.3, 0.6))
                states = (iterate.state(_place(iterate, end, share)) for share in (0.02, 0.1, 0.6))
                size = max(magnitude(value) for state in states for value in state)
                bulk = max(Decay(iterate, end).bulk(), last_feature(iterate, end))
                before, after = (_defect(iterate, condition, end, share, bulk) for share in (0.2, 0.6))
            if (
                min(late, after) <= size - solution.best_bits
                or late < middle - decay_bits
                or after < before - decay_bits
            ):
                continue
            is_falling = late < middle - Tolerances.slow_decay_bits
            if is_falling and solution.fits[end.side]:
                continue
            slow = _slow_length(iterate, end) if may_widen else 0.0
            if may_widen and (is_falling or slow):  # it may only be slow to decay
                cuts = [max(gap * 4, slow) if e is end else gap for e, gap in zip(solution.layout.ends, iterate.gaps)]
                pair = confirm(Newton(solution.scheme, iterate, cuts, 8), lambda iterate: [], solution.best_bits)
                return with_limits_checked(Evaluator.of(solution.scheme, pair, solution.best_bits), may_widen=False)
            if not is_falling or any(series.terms for series in series_at(problem.without_conditions(), end.side)):
                raise ConvergenceError(
                    f"no solution was found: the conditions at {problem.scaling.user_point(end.point)} can be met at"
                    " any finite place, but only in a thin layer, and the solution seems to tend to another limit"
                )
    return solution


def slow_freedom(iterate: Iterate) -> list[str]:
    """Say where the solutions that meet the conditions at infinity have more free constants than a cut leaves."""
    layout, problem, notes = iterate.layout, iterate.layout.problem, []
    for end in layout.truncated:
        own = [c for c in layout.imposed if end.point in c.points and not problem.holds_integral(c)]
        # Where a function's limit is imposed, a match with its series only serves the tail of an integral.
        limited = {c.arguments[0].function for c in own if problem.integrals and not c.is_asymptotic}
        own = [c for c in own if not (c.is_asymptotic and c.arguments[0].function in limited)]
        if any(c.is_asymptotic and c.points == {end.point} for c in (*problem.conditions, *own)):
            continue
        with working_precision(64):
            x = _place(iterate, end, 0.7)
            fast = exponential_modes(problem, x, iterate.entries(x))
        left = len(problem.places) - len(own)
        slow = max((series.freedom for series in series_at(problem, end.side) if series.lacks_modes), default=0)
        if slow and slow + fast > left:
            notes.append(
                f"Solutions that decay as a power meet the conditions at {problem.scaling.user_point(end.point)} as"
                " well, so they form a family; this is the one that decays fastest."
            )
    return notes
