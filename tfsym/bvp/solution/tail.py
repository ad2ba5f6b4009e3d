"""The solution between its bulk and a far point, at which it meets its series at infinity.

An exponential that is 2^-k of the state is known from it to k bits fewer. So the steps gain precision on the way out,
while the bulk stays as it is. The method is multiple shooting, with the series' constants among the unknowns.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.shooting.multiple import too_many_steps
from tfsym.bvp.solution.summation import Linearised
from tfsym.ivp.taylor import shortened
from tfsym.numerics.columns import largest
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two
from tfsym.numerics.sparse import Row, solve_sparse

_MAX_SPLIT = 32  # steps in place of one of the last pass; if it takes more, Newton's method has left the solution


class Span(NamedTuple):
    """The precision of the steps rises evenly, from `bits` at the start by `extra_bits` to the goal."""

    start: arb
    goal: arb
    bits: int
    extra_bits: int
    slope_bits: int  # of the steps' Jacobians
    most_steps: int

    def bits_at(self, x: arb) -> int:
        return self.bits + math.ceil(self.extra_bits * min(float((x - self.start) / (self.goal - self.start)), 1))


class Node(NamedTuple):
    """A mesh point. Any but the first has where the step to it arrives, and the columns of that step's Jacobian."""

    x: arb
    state: list[arb]
    arrival: Sequence[arb] = ()
    slopes: Sequence[Sequence[arb]] = ()


class Tail(NamedTuple):
    nodes: list[Node]
    changes: dict[str, arb]  # of the series' constants
    noise: dict[str, float]  # log2 of what the iterate's own error at the start does to each
    misfit: float  # log2 of the relative distance from the iterate there


def _again(iterate: Iterate, nodes: Sequence[Node], span: Span) -> Iterator[Node]:
    """Take the steps of an earlier tail anew. Their Jacobians, which are most of the work, still do."""
    problem = iterate.layout.problem
    for (x, state, *_), node in pairwise(nodes):
        unit, count = node.x - x, 0
        while x != node.x:
            if (count := count + 1) > _MAX_SPLIT:
                raise too_many_steps(_MAX_SPLIT)
            entries = problem.entries(state, iterate.values)
            (step, *_), unit = problem.stepper.step(x, entries, shortened(unit, 0.2), node.x, span.bits_at(node.x))
            x, state = step.end, step(step.end)
        yield node._replace(arrival=state)


def _mesh(iterate: Iterate, guess: Callable[[arb], list[arb]], span: Span, earlier: Sequence[Node]) -> list[Node]:
    nodes = [earlier[0], *_again(iterate, earlier, span)] if earlier else [Node(span.start, guess(span.start))]
    problem, x, goal = iterate.layout.problem, nodes[-1].x, span.goal
    unit = shortened(goal - x, 0.2 if earlier else -4)
    while x != goal:
        if len(nodes) > span.most_steps:
            raise too_many_steps(span.most_steps)
        entries = problem.entries(nodes[-1].state, iterate.values)
        bits = span.bits_at(x + unit)
        (step, _, slopes, switch), unit = problem.stepper.step(x, entries, unit, goal, bits, span.slope_bits)
        x, arrival = step.end, step(step.end)
        nodes.append(Node(x, guess(x) if switch is None else arrival, arrival, slopes))
    return nodes


def shoot(
    iterate: Iterate, guess: Callable[[arb], list[arb]], far: Linearised, span: Span, earlier: Sequence[Node] = ()
) -> Tail:
    """Take one Newton step from an earlier tail, and past that from a guess. `far` is the series at the goal.

    At the start, as many generic sums of the state agree with the iterate's as there are constants.
    """
    nodes, size = _mesh(iterate, guess, span, earlier), len(far.state)
    near, errors, last = iterate.state(span.start), iterate.curve.errors(span.start), (len(nodes) - 1) * size
    weights = [power_of_two(min(errors) - error) for error in errors]
    rows: list[Row] = [
        {k: weight * math.sin((seed + 2) * (k + 3) ** 2) for k, weight in enumerate(weights)}
        for seed in range(len(far.columns))
    ]
    wanted = [sum((row[k] * (near[k] - nodes[0].state[k]) for k in row), arb(0)) for row in rows]
    probe = [power_of_two(min(errors)) * (1 + seed / 3) for seed in range(len(rows))]
    for first, node in zip(range(0, last, size), nodes[1:]):
        for k in range(size):
            rows.append({first + size + k: arb(-1), **{first + j: node.slopes[j][k] for j in range(size)}})
            wanted.append(node.state[k] - node.arrival[k])
    for k in range(size):
        rows.append({last + k: arb(-1), **{last + size + j: part[k] for j, part in enumerate(far.columns.values())}})
        wanted.append(nodes[-1].state[k] - far.state[k])
    if (found := solve_sparse(rows, [wanted, probe])) is None:
        raise PrecisionError("the constants of the series cannot be told apart")
    changes, responses = found
    if not largest(changes[: last + size]) < largest(near):
        raise PrecisionError("Newton's method leads away from the tail")
    nodes = [
        node._replace(state=[(value + changes[at * size + k]).mid() for k, value in enumerate(node.state)])
        for at, node in enumerate(nodes)
    ]
    return Tail(
        nodes,
        dict(zip(far.columns, changes[last + size :])),
        dict(zip(far.columns, map(magnitude, responses[last + size :]))),
        max(magnitude(a - b) for a, b in zip(nodes[0].state, near)) - max(map(magnitude, near)),
    )
