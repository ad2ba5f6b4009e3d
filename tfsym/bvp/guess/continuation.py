"""Guesses by continuation: a problem is made so weak that it has no layers, and is strengthened step by step."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from flint import arb

from tfsym.bvp.doubles import Guess, balls, defects_at, mesh_points, rates, solved
from tfsym.bvp.tolerances import Tolerances
from tfsym.numerics.precision import working_precision

_STRENGTHS = (1e-2, 1e-4, 1e-7)
_FIRST_SHARE = 1e-3  # of the way to the integrals, which may be a thousand times those of the guess
_LARGE_SLOPE = 1e4  # of the rates by the state; under it, a series reaches over the usual gap
_LARGE_DATA = 10  # smaller ones are within the reach of plain shapes


def from_weak_equation(guess: Guess) -> Iterator[Guess | None]:
    """The highest derivatives are weakened. An exponential of the data may call for any power of ten."""
    force = np.abs(rates(guess.layout, guess.x, guess.state, guess.values)).max()
    least = _STRENGTHS[0] / force if 0 < force < math.inf else 1.0
    for strength in (*_STRENGTHS, *[least] * bool(least < _STRENGTHS[-1])):
        if found := solved(guess, strength=strength):
            yield _continued(found, strength, lambda start, trial: solved(start, Tolerances.layer_guess, trial))
            return
    yield None


def with_narrow_gaps(guess: Guess) -> Iterator[Guess | None]:
    """The series at a singular end is not weakened with the equation, so it is left only a sliver of the interval."""
    layout, change = guess.layout, Tolerances.visible * guess.state
    if not any(is_narrowed := [bool(end.series) and not end.is_infinite for end in layout.ends]):
        return
    old, new = (rates(layout, guess.x, state, guess.values) for state in (guess.state, guess.state + change))
    if _LARGE_SLOPE < (slope := np.abs(new - old).max() / np.abs(change).max()) < math.inf:
        gaps = [gap / slope if is_narrow else gap for gap, is_narrow in zip(guess.gaps, is_narrowed)]
        with working_precision(64):
            left, *_, right = mesh_points(layout, guess.values, gaps)
        x = np.concatenate([[left], guess.x[1:-1], [right]])
        yield from from_weak_equation(replace(guess, gaps=gaps, x=x))


def from_small_data(guess: Guess) -> Iterator[Guess | None]:
    """The data are scaled down. Under a weak equation a huge slope would only carry the solution far off."""
    data = defects_at(guess, 0)
    sizes = np.abs(data / (defects_at(guess, 1) - data))
    size = sizes[np.isfinite(sizes)].max(initial=0)
    if size > _LARGE_DATA and (found := solved(replace(guess, state=guess.state / size), relief=(1 - 1 / size) * data)):
        yield _continued(
            found, 1 / size, lambda start, trial: solved(start, Tolerances.layer_guess, relief=(1 - trial) * data)
        )


def to_integrals(guess: Guess) -> Guess | None:
    """The guess meets all but the conditions on integrals, whose defects are taken away little by little."""
    layout = guess.layout
    with working_precision(64):
        xs = mesh_points(layout, guess.values, guess.gaps)
        states = [list(map(arb, state)) for state in guess.at(np.array(xs)).T.tolist()]
        defects = np.array(list(map(float, layout.defects(list(map(arb, xs)), states, balls(guess.values)))))

    def solve(start: Guess, share: float) -> Guess | None:
        return solved(start, Tolerances.layer_guess, is_relative=True, relief=(1 - share) * defects)

    return _continued(guess, _FIRST_SHARE, solve)


def _continued(found: Guess, share: float, solve: Callable[[Guess, float], Guess | None]) -> Guess | None:
    """Raise a share of the whole problem to 1, by a factor that adapts."""
    factor, most = 3.0, max(4.0, share**-0.1)
    for _ in range(60):
        if share == 1 or factor < 1.05:
            break
        if stronger := solve(found, trial := min(share * factor, 1.0)):
            found, share, factor = stronger, trial, min(factor**1.3, most)
        else:
            factor **= 0.4
    return found if share == 1 else None
