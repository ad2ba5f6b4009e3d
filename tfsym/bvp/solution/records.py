"""A confirmed solution as the problem and plain numbers, which is how it is stored."""

from collections.abc import Sequence
from typing import Any

from flint import arb

from tfsym.bvp.boundary.ends import end_at
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import EndSeries, with_integrals
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial, Scheme
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.shooting.extended import Extended
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.solution.evaluator import Evaluator
from tfsym.ivp.path import Step


def numbers_of(solution: Evaluator) -> dict[str, Any]:
    """The first two iterates are the pair that the result shows, and the last two the best pair."""
    iterates = dict.fromkeys((*solution.pair, *solution.best))
    found = {"bits": solution.best_bits, "iterates": list(map(_numbers, iterates))}
    return found | {"extended": (solution.scheme.fold,)} if isinstance(solution.scheme, Extended) else found


def _numbers(iterate: Iterate) -> dict[str, Any]:
    layout, curve = iterate.layout, iterate.curve
    assert isinstance(curve, PiecewisePolynomial)
    return {
        "problem": layout.problem,
        "series": [end.series and (end.series.expansion, end.constants) for end in layout.ends],
        "imposed": layout.imposed,
        "surplus": layout.surplus,
        "values": iterate.values,
        "bits": iterate.bits,
        "pieces": [step.numbers for step in curve.steps],
    }


def _iterate(numbers: dict[str, Any]) -> Iterate:
    problem, series = numbers["problem"], [parts and EndSeries(*parts) for parts in numbers["series"]]
    series = [one and with_integrals(one, problem, side) for side, one in enumerate(series)]
    ends = end_at(0, problem.points[0], series[0]), end_at(1, problem.points[-1], series[1])
    curve = PiecewisePolynomial([Step(*piece) for piece in numbers["pieces"]])
    layout = Layout(problem, ends, numbers["imposed"], numbers["surplus"])
    return Iterate(layout, numbers["values"], curve, numbers["bits"])


def evaluator_of(
    bits: int,
    iterates: Sequence[dict[str, Any]],
    singularities: Sequence[arb | None],
    extended: tuple[str | None] | None = None,
) -> Evaluator:
    """The singularities are in the user's variable. A scaled problem finds them again."""
    found = list(map(_iterate, iterates))
    known: list[arb | None] = [None, None] if found[0].layout.problem.original else list(singularities)
    scheme: Scheme = Extended(*extended) if extended else MultipleShooting
    return Evaluator(scheme, Pair(*found[:2]), Pair(*found[-2:]), bits, known)
