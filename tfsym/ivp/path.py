"""A solution as a chain of Taylor polynomials."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import sub
from typing import Any, NamedTuple

from flint import arb, arb_poly

from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import magnitude, working_precision

STUCK_SHARE = 0.6  # of the bits; steps that much shorter than the way so far are closing in on a singularity
SLIDING = 2  # the side of a switch along which the solution slides, times the direction of travel
Sides = tuple[int, ...]  # the sign of each switch


class Stuck(ConvergenceError):
    """The steps cannot pass `place`; `gap` estimates its error."""

    def __init__(self, place: arb, gap: arb) -> None:
        super().__init__(f"the steps could not go on past {place.str(8, radius=False)}")
        self.place, self.gap = place, gap


@dataclass(frozen=True, eq=False)
class Step:
    """The state from `start` to `end`, as polynomials in (x - start)/unit. Entry k errs by about 2^errors[k]."""

    start: arb
    end: arb
    unit: arb
    polynomials: Sequence[arb_poly]
    errors: Sequence[float]
    sides: Sequence[int] = ()  # of the switches
    slack: arb | int = 0  # by which its end may miss a jump that lies there

    @property
    def slide(self) -> Sides:
        """Its sides, if it slides along a switch. The state alone does not tell them then."""
        return tuple(self.sides) if SLIDING in map(abs, self.sides) else ()

    @property
    def numbers(self) -> tuple[Any, ...]:
        """The fields from which it is made again."""
        plain = self.start, self.end, self.unit, list(self.polynomials), self.errors
        return (*plain, self.slide, self.slack) if self.slack or self.slide else plain

    def __call__(self, x: arb) -> list[arb]:
        s = ((x - self.start) / self.unit).mid()
        return [polynomial(s).mid() for polynomial in self.polynomials]


@dataclass(frozen=True, eq=False)
class Path:
    """Steps from left to right. Outside them, the nearest is continued."""

    steps: Sequence[Step]

    @cached_property
    def _lefts(self) -> list[arb]:
        """A point at a jump belongs to the step on its right, whichever way it was rounded."""
        lefts = [min(step.start, step.end) for step in self.steps]
        for at, step in enumerate(self.steps):
            if step.slack and 0 < (place := at + (step.end > step.start)) < len(lefts):
                with working_precision(64 + int(max(magnitude(step.end) - magnitude(arb(step.slack)), 0))):
                    lefts[place] = (lefts[place] - step.slack).mid()
        return lefts

    @property
    def span(self) -> tuple[arb, arb]:
        return self._lefts[0], max(self.steps[-1].start, self.steps[-1].end)

    def step_at(self, x: arb) -> Step:
        return self.steps[max(bisect_right(self._lefts, x.mid()) - 1, 0)]

    def __call__(self, x: arb) -> list[arb]:
        return self.step_at(x)(x)

    def jump_at(self, x: arb) -> list[arb] | None:
        """Return the state on the right of a jump less that on its left; None unless one lies at x."""
        at = bisect_right(self._lefts, x.mid()) - 1
        if at > 0 and x.mid() - self._lefts[at] < 2 * max(arb(step.slack) for step in self.steps[at - 1 : at + 1]):
            return list(map(sub, self.steps[at](x), self.steps[at - 1](x)))
        return None


class Tangent(NamedTuple):
    """A step, and for each entry of its start and each unknown constant, the change that it makes; none if empty."""

    step: Step
    changes: list[list[arb_poly]]
    arrivals: list[list[arb]]  # those changes at its end
    switch: int | None = None  # the one at whose zero it ends
