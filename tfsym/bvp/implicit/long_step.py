"""One long step of a stiff boundary-value problem: Gauss collocation, linearised about an iterate.

The method is symmetric, so it treats a fast mode that grows as it does one that decays.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import arb

from tfsym.bvp.discretisation import Iterate, Resolution
from tfsym.bvp.implicit.legendre import Array, midpoints
from tfsym.bvp.implicit.stages import TAIL, Linearised, Stages, degree_for, magnitudes
from tfsym.ivp.path import Step, Tangent

_GUARD_BITS = 16


class LongStep:
    """`sizes` are log2 of the entries' sizes over the whole interval."""

    def __init__(self, iterate: Iterate, left: arb, right: arb, resolution: Resolution, sizes: Array) -> None:
        self.left, self.right, self._resolution, self._sizes = left, right, resolution, sizes
        width, degree = (right - left).mid(), degree_for(resolution.bits)
        self._stages = Stages(iterate.layout, left, width, iterate.entries(left), degree, is_radau=False)
        self._state = np.array([iterate.state(x) for x in self._stages.points[1:]])

    def misses_a_feature(self) -> bool:
        return self._stages.misses_a_feature(self._state, self._resolution.bits / 4)

    def first_switch(self) -> arb | None:
        share = self._stages.first_switch(self._state)
        return None if share is None else (self.left + share * self._stages.width).mid()

    @cached_property
    def _legendre(self) -> Array:
        """By term, entry and column: the step itself, and its change with each entry of its start and each constant."""
        stages, (bits, jacobian_bits, *_), size = self._stages, self._resolution, self._stages.size
        slopes, count = stages.slopes(self._state), size + len(stages.constants)
        starts = np.full((size, 1 + count), arb(0))
        starts[range(size), range(1, size + 1)] = arb(1)
        sides = np.tile(starts, (len(self._state), 1, 1))
        sides[..., 0] = stages.residual(self._state)
        for (k, j), slope in slopes.items():
            if j >= size:
                sides[:, k, 1 + j] = stages.integrated(slope)
        jacobian = Linearised(stages, slopes, self._sizes)
        first = jacobian.solve(sides)[1]
        # A response may be far larger in one entry than in the others, which need their digits too.
        own = np.append(-self._sizes, [0.0] * (count - size))
        wanted = np.append(min(first[0] - jacobian_bits, -bits), np.minimum(first[1:], own) - jacobian_bits)
        found = jacobian.refined(sides, np.maximum(wanted, -bits - jacobian_bits) - _GUARD_BITS)
        found[..., 0] += self._state
        starts[:, 0] = stages.start
        return stages.legendre(starts, found)

    @cached_property
    def tangent(self) -> Tangent:
        stages, legendre = self._stages, self._legendre
        own, *changes = (stages.polynomials(legendre[..., k]) for k in range(legendre.shape[-1]))
        step = Step(self.left, self.right, stages.width, own, [-math.inf] * stages.size)
        return Tangent(step, changes, midpoints(legendre[..., 1:].sum(axis=0)).T.tolist())

    def terms(self, weights: Sequence[arb]) -> tuple[Array, Array]:
        """Return log2 of its first and its last Legendre coefficients, once the start and the constants have moved."""
        combined = self._legendre[[0, 1, *range(-TAIL, 0)]] @ np.array([arb(1), *weights])
        return magnitudes(midpoints(combined[:2])), magnitudes(midpoints(combined[2:]))
