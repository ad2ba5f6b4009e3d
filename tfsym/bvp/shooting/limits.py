"""What a cut cannot show: whether the solution tends to its limit at infinity, and whether others do as well."""

from dataclasses import replace

from flint import arb

from tfsym.bvp.shooting.confirmed import Confirmed
from tfsym.bvp.shooting.cuts import Fading
from tfsym.bvp.shooting.ends import series_at
from tfsym.bvp.shooting.matching import Run
from tfsym.bvp.shooting.tails import exponential_modes
from tfsym.equation.balls import evaluate
from tfsym.equation.ode import Relation
from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import magnitude, working_precision


def _place(run: Run, side: int, share: float, skipped: float = 0.0) -> arb:
    anchor = run.layout.anchors(run.values)[side] + (skipped if side else -skipped)
    return (anchor + (run.curve.span[side] - anchor) * share).mid()


def _defect(run: Run, relation: Relation, side: int, share: float, skipped: float = 0.0) -> float:
    """Return log2 of the most by which a condition fails, from a share of the way to the cut on."""
    count, sizes = len(run.layout.problem.points), []
    for x in (_place(run, side, share * (1 + k / 40), skipped) for k in range(8)):
        size = magnitude(run.layout.defect(relation, [x] * count, [run.state(x)] * count, run.values))
        if relation.is_asymptotic and relation.target is not None:
            size -= max(magnitude(evaluate(relation.target, [x], [], run.values)[0]), 0)
        sizes.append(size)
    return max(sizes)


def check_limits(solution: Confirmed, may_widen: bool = True) -> None:
    """A growing mode can meet any condition in a thin layer at the cut, while the solution tends to something else."""
    run, problem = solution.pair.second, solution.layout.problem
    for side in filter(run.layout.is_cut, (0, 1)):
        point = problem.points[-side]
        for relation in (each for each in problem.relations if each.points == {point}):
            with working_precision(run.bits + 64):
                middle, late = (_defect(run, relation, side, share) for share in (0.3, 0.6))
                size = max(magnitude(v) for share in (0.02, 0.1, 0.6) for v in run.state(_place(run, side, share)))
                bulk = Fading(run, side).bulk()
                before, after = (_defect(run, relation, side, share, bulk) for share in (0.2, 0.6))
            if late <= size - solution.needed or late < middle - 6 or after < before - 6:
                continue
            if late < middle - 0.1 and may_widen and solution.fits[side] is None:
                solution.widen(side)  # it may only be slow to decay
                return check_limits(solution, may_widen=False)
            if not late < middle - 0.1 or (solution.fits[side] is None and _has_series(solution, side)):
                raise ConvergenceError(
                    f"the conditions at {point} can be met at any finite place, but only in a thin layer: the solution"
                    " tends to another limit, so there seems to be none"
                )
    return None


def _has_series(solution: Confirmed, side: int) -> bool:
    """Tell whether the equation has power series at an end at all, whatever the conditions."""
    bare = replace(solution.layout.problem, relations=())
    return any(own.raw_terms for end in series_at(bare, side) for own in end.functions)


def slow_freedom(solution: Confirmed) -> tuple[str, ...]:
    """Say where the solutions that meet the conditions at infinity have more free constants than a cut leaves."""
    run, problem, notes = solution.pair.second, solution.layout.problem, []
    for side in filter(run.layout.is_cut, (0, 1)):
        point = problem.points[-side]
        if any(each.is_asymptotic and each.points == {point} for each in (*problem.relations, *run.layout.imposed)):
            continue
        with working_precision(64):
            x = _place(run, side, 0.7)
            fast = exponential_modes(problem, x, problem.entries(run.state(x), run.values))
        left = problem.form.size - sum(point in each.points for each in run.layout.imposed)
        slow = max((len(end.constants) for end in series_at(problem, side) if end.lacks_modes), default=0)
        if slow and slow + fast > left:
            notes.append(
                f"Solutions that decay as a power meet the conditions at {point} as well, so they form a family;"
                " this is the one that decays fastest."
            )
    return tuple(notes)
