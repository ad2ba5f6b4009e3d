"""One long step of a stiff boundary-value problem: Gauss collocation, linearised about an iterate.

The method is symmetric, so it treats a fast mode that grows as it does one that decays.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from tfsym.bvp.discretisation import Iterate, Resolution
from tfsym.bvp.implicit.legendre import Array, midpoints
from tfsym.bvp.implicit.stages import TAIL, Linearised, Stages, degree_for, magnitudes, powers_of_two
from tfsym.ivp.path import Step, Tangent
from tfsym.numerics.precision import magnitude

_GUARD_BITS = 16
FAST_BITS = 16  # a mode that a step resolves to fewer bits is fast


class Errors(NamedTuple):
    """As log2 of shares of the entries' sizes."""

    size: float  # of the state on the step
    whole: Array  # the last Legendre coefficients of each entry
    own: float  # the part of those that is not passed on from other steps


class LongStep:
    """`sizes` are log2 of the entries' sizes over the whole interval."""

    def __init__(self, iterate: Iterate, left: arb, right: arb, resolution: Resolution, sizes: Array) -> None:
        self.left, self.right, self._resolution, self._sizes = left, right, resolution, sizes
        width, degree = (right - left).mid(), degree_for(resolution.bits)
        self._stages = Stages(iterate.layout, left, width, iterate.entries(left), degree, is_radau=False)
        self._state = np.array([iterate.state(x) for x in self._stages.points[1:]])

    @cached_property
    def roughness(self) -> Array:
        """log2 of the iterate's last Legendre coefficients."""
        return magnitudes(self._stages.legendre(self._stages.start, self._state)[-TAIL:]).max(axis=0)

    def misses_a_feature(self) -> bool:
        return self._stages.misses_a_feature(self._state, self._resolution.bits / 4)

    def switches(self) -> list[arb]:
        """Return the first place where the equation leaves its branch, if there is one."""
        share = self._stages.first_switch(self._state)
        return [] if share is None else [(self.left + share * self._stages.width).mid()]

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
        step = Step(self.left, self.right, stages.width, own, [-math.inf] * stages.size, stages.branch.sides)
        return Tangent(step, changes, midpoints(legendre[..., 1:].sum(axis=0)).T.tolist())

    def errors(self, weights: Sequence[arb], sizes: Array) -> Errors:
        """Return them once the start and the constants have moved by the `weights`."""
        units, size = powers_of_two(sizes), self._stages.size
        terms = midpoints(self._legendre[[0, 1, *range(-TAIL, 0)]] @ np.array([arb(1), *weights]) / units)
        # Least squares take out what a fast mode at the start explains; a slow mode has too small a tail to serve.
        tail = arb_mat(TAIL * size, 1, terms[2:].ravel().tolist())
        modes = arb_mat(
            TAIL * size, size, (self._legendre[-TAIL:, :, 1 : size + 1] * units / units[:, None]).ravel().tolist()
        )
        normal = modes.transpose() * modes + arb_mat(size, size, 1) * arb((1, -2 * FAST_BITS))
        rest = tail - modes * normal.mid().solve(modes.transpose() * tail, algorithm="approx")
        whole = magnitudes(terms[2:]).max(axis=0)
        return Errors(magnitudes(terms[:2]).max(), whole, min(max(map(magnitude, rest.entries())), whole.max()))
