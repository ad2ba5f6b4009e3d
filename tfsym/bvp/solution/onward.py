"""Marches a solution on past a cut at which nothing is imposed. Such a cut stands near, since it causes no error."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from flint import arb

from tfsym.bvp.boundary.ends import End
from tfsym.bvp.discretisation import Iterate, PiecewisePolynomial
from tfsym.bvp.tolerances import Tolerances
from tfsym.errors import TfsymError
from tfsym.ivp.path import Step
from tfsym.numerics.precision import magnitude, working_precision

_STEPS_PER_BIT = 30  # enough for an oscillation that loses a bit in ten periods
_WINDOW = 8  # steps whose largest stands for an oscillation's size
_LEAVING_BITS = 12  # by which it rises again if a growing mode has taken over


def _force(iterate: Iterate, step: Step) -> float:
    """Return log2 of the size of the highest derivatives at the end of a step."""
    problem = iterate.layout.problem
    rates = problem.stepper.program.balls(step.end, problem.entries(step(step.end), iterate.values))
    return max(
        magnitude(rates[first - 1]) for first, order in zip(problem.form.firsts[1:], problem.form.orders) if order
    )


def _steps(iterate: Iterate, end: End, own: list[Step]) -> list[Step]:
    """Return the steps until the solution has come to rest, or as far as it comes nearer to that."""
    edge, bits, steps, sizes = iterate.edges[end.side], iterate.bits, list[Step](), list[float]()
    goal = (edge + end.outward * arb(Tolerances.idle_cut) * bits).mid()
    rest, least, count = max(_force(iterate, step) for step in own) - bits, math.inf, 0
    with suppress(TfsymError):
        march = iterate.layout.problem.stepper.march(edge, iterate.entries(edge), goal, bits)
        for step in islice(march, _STEPS_PER_BIT * bits):
            steps.append(step)
            sizes.append(_force(iterate, step))
            if (size := max(sizes[-_WINDOW:])) < least:
                least, count = size, len(steps)
            if size < rest or size > least + _LEAVING_BITS:
                break
    return steps[:count]


def marched_on(iterate: Iterate) -> Iterate:
    layout, curve = iterate.layout, iterate.curve
    if not isinstance(curve, PiecewisePolynomial) or not any(map(layout.is_idle, layout.ends)):
        return iterate
    with working_precision(2 * iterate.bits + 64):
        left, right = (_steps(iterate, end, [*curve.steps]) if layout.is_idle(end) else [] for end in layout.ends)
    return replace(iterate, curve=PiecewisePolynomial([*reversed(left), *curve.steps, *right]))
