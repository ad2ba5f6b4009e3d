"""The collocation equations of one long step, U = start + width * A F(U), for the state U at the nodes.

Their residual is taken in balls and their Jacobian in doubles, so that each iteration gains some ten digits for the
price of one evaluation. Arrays are indexed by node, then by entry of the state. Sizes are logarithms to base 2.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
from flint import arb, arb_mat, arb_poly, ctx

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.implicit.features import unseen_at
from tfsym.bvp.implicit.legendre import Array, midpoints, rule, times
from tfsym.errors import ConvergenceError
from tfsym.ivp.branch import Branch
from tfsym.ivp.program import Program
from tfsym.ivp.switches import first_zero
from tfsym.numerics.precision import magnitude, working_precision

magnitudes = np.vectorize(magnitude, otypes=[float])
TAIL = 4  # so many last Legendre coefficients estimate the error, since symmetry may make some zero
LEAST_GAIN = 6  # bits an iteration; with fewer, the Jacobian is stale, or all but singular
_BITS_A_DEGREE = 3  # a step then covers half of the way to a singularity, which costs least
_DOUBLES_RANGE = 1000
_MOST_PLAIN_RATE = 1e9  # times the step; in doubles, a larger one would blur the slow modes
_SHIFT = 0.7137  # times the degree; any number of that size will do that is no eigenvalue


class Unsolved(ConvergenceError):
    """The equations of a step could not be solved; a shorter step may do."""


def degree_for(bits: int) -> int:
    return bits // _BITS_A_DEGREE + 8


def powers_of_two(sizes: Array) -> Array:
    return np.array([arb((1, math.ceil(size))) for size in sizes.ravel()]).reshape(sizes.shape)


def _inverted(matrix: Array) -> Array:
    rows = 1 / np.abs(matrix).max(axis=1)
    with suppress(np.linalg.LinAlgError):
        if np.isfinite(inverse := np.linalg.inv(matrix * rows[:, None]) * rows).all():
            return inverse
    raise Unsolved("the Jacobian is singular")


@lru_cache(maxsize=8)
def _slopes(branch: Branch) -> tuple[list[tuple[int, int]], Program]:
    nodes = {(k, place): node for k, row in enumerate(branch.form.slopes) for place, node in row.items()}
    return list(nodes), Program(list(nodes.values()), branch.form.size)


class Stages:
    """One step from x, on the analytic branch that holds there. It works at the precision at which it is made."""

    def __init__(self, layout: Layout, x: arb, width: arb, entries: Sequence[arb], degree: int, is_radau: bool) -> None:
        self.layout, self.width, self.size = layout, width, layout.problem.form.size
        self.branch = layout.problem.stepper.branch_ahead(x, entries, width)
        self.rule = rule(degree, -(-ctx.prec // 128) * 128, is_radau)
        self.start, self.constants = np.array(entries[: self.size]), list(entries[self.size :])
        self.points = midpoints(np.array([arb(0), *self.rule.nodes]) * width + x)

    def _values(self, program: Program, state: Array, first: int = 1) -> Array:
        found = np.empty((len(state), len(program.outputs)), dtype=object)
        for k, column in enumerate(program.columns(self.points[first:], [*state.T, *self.constants])):
            found[:, k] = column
        if not all(map(arb.is_finite, found.ravel())):
            raise Unsolved("the equation is not defined there")
        return found

    def integrated(self, slopes: Array) -> Array:
        return times(self.rule.integration, slopes) * self.width

    def residual(self, state: Array) -> Array:
        return self.start + self.integrated(self._values(self.branch.program, state)[:, : self.size]) - state

    def slopes(self, state: Array) -> dict[tuple[int, int], Array]:
        """Return each partial derivative that is not zero, by rate and entry."""
        places, program = _slopes(self.branch)
        return dict(zip(places, self._values(program, state).T))

    def legendre(self, start: Array, state: Array) -> Array:
        return times(self.rule.to_legendre, np.concatenate([start[None], state]))

    def polynomials(self, legendre: Array) -> list[arb_poly]:
        """Return one in t for each column."""
        with working_precision(ctx.prec + 3 * len(legendre)):  # the powers' coefficients grow as 6^degree
            return list(map(arb_poly, times(self.rule.to_powers, legendre).T.tolist()))

    def misses_a_feature(self, state: Array, bits: float) -> bool:
        """Tell whether a narrow peak of a term may lie between the nodes, or a switch is not resolved."""
        whole = np.concatenate([self.start[None], state]).astype(float)
        with np.errstate(all="ignore"):
            if np.max(unseen_at(self.layout, self.points.astype(float), whole, list(map(float, self.constants)))) > 1:
                return True
        sizes = magnitudes(self._switches(state)) if self.branch.switches else np.zeros((TAIL, 0))
        return bool((sizes[-TAIL:].max(axis=0) > sizes.max(axis=0) - bits / 2).any())

    def _switches(self, state: Array) -> Array:
        values = self._values(self.branch.program, np.concatenate([self.start[None], state]), 0)
        return times(self.rule.to_legendre, values[:, self.size : self.size + len(self.branch.switches)])

    def first_switch(self, state: Array) -> arb | None:
        """Return the share of the step at which the equation leaves its branch."""
        if not self.branch.switches:
            return None
        zeros = []
        for switch, side in zip(self.polynomials(self._switches(state)), self.branch.sides):
            if not (switch * side)(arb(0)) > 0:
                if switch.length():
                    return arb(0)
            elif (zero := first_zero(switch * side, arb(0), arb(1))) is not None:
                zeros.append(zero)
        return min(zeros, default=None)


class Linearised:
    """The Jacobian I - width * A J, in units of the entries' `scales`."""

    def __init__(self, stages: Stages, slopes: dict[tuple[int, int], Array], scales: Array) -> None:
        self.stages, self.scales, self._units = stages, scales, powers_of_two(scales)
        self._slopes = {
            (k, j): slope * (stages.width * self._units[j] / self._units[k])
            for (k, j), slope in slopes.items()
            if j < stages.size
        }
        self.rates = np.zeros((len(stages.rule.nodes), stages.size, stages.size))  # width * J at each node
        for (k, j), slope in self._slopes.items():
            self.rates[:, k, j] = slope.astype(float)
        if not (np.abs(self.rates) < 2.0**_DOUBLES_RANGE).all():
            raise Unsolved("the equation is too stiff for doubles")
        self.is_preconditioned = bool(np.abs(self.rates).max() > _MOST_PLAIN_RATE)

    @cached_property
    def _inverse(self) -> Array:
        blocks = self.stages.rule.doubles[0][:, None, :, None] * self.rates.transpose(1, 0, 2)[None]
        return _inverted(np.eye(count := self.rates[..., 0].size) - blocks.reshape(count, count))

    @cached_property
    def _resolvents(self) -> list[arb_mat]:
        """The inverse of shift - width * J at each node."""
        degree, size, _ = self.rates.shape
        rates, identity = np.full(self.rates.shape, arb(0)), arb_mat(size, size, 1)
        for (k, j), slope in self._slopes.items():
            rates[:, k, j] = slope
        try:
            matrices = ((identity * (_SHIFT * degree) - arb_mat(rate.tolist())).mid() for rate in rates)
            return [matrix.solve(identity, algorithm="approx") for matrix in matrices]
        except ZeroDivisionError:
            raise Unsolved("the Jacobian is singular") from None

    @cached_property
    def _preconditioned_inverse(self) -> Array:
        """Of the same equations times 1/A and the resolvents, in which no entry is large however stiff they are."""
        resolvents, degree = np.array([one.tolist() for one in self._resolvents]).astype(float), len(self.rates)
        shifted = self.stages.rule.doubles[1] - _SHIFT * degree * np.eye(degree)
        blocks = shifted[:, None, :, None] * resolvents[:, :, None, :]
        return _inverted(np.eye(count := self.rates[..., 0].size) + blocks.reshape(count, count))

    def solve(self, sides: Array) -> tuple[Array, Array]:
        """Return the change that each column of right sides asks for, and the size of that in units of the scales."""
        units, shape = self._units[:, None], sides.shape
        scaled = sides / units
        if self.is_preconditioned:
            slopes = times(self.stages.rule.differentiation, scaled)
            scaled = np.array([(one * arb_mat(rows.tolist())).tolist() for one, rows in zip(self._resolvents, slopes)])
        doubles, shifts = (scaled := scaled.reshape(-1, shape[-1])).astype(float), np.zeros(shape[-1])
        if not (np.abs(np.log2(np.abs(doubles).max(axis=0) + 2.0**-1070)) < _DOUBLES_RANGE / 2).all():
            shifts = np.ceil(np.nan_to_num(magnitudes(scaled).max(axis=0), neginf=0))
            doubles = (scaled * powers_of_two(-shifts)).astype(float)
        found = (self._preconditioned_inverse if self.is_preconditioned else self._inverse) @ doubles
        with np.errstate(divide="ignore"):
            return found.reshape(shape) * (units * powers_of_two(shifts)), np.log2(np.abs(found).max(axis=0)) + shifts

    def refined(self, sides: Array, wanted: Array) -> Array:
        """Return the same by iterative refinement, until the error of each column is under a size."""
        found, last = np.full(sides.shape, arb(0)), np.full(len(wanted), math.inf)
        residual, units = sides, self._units
        while True:
            change, sizes = self.solve(residual)
            found, is_open = midpoints(found + change), sizes > wanted
            if not is_open.any():
                return found
            if (sizes > last - LEAST_GAIN)[is_open].any():
                raise Unsolved("the Jacobian is all but singular")
            forces, last = np.full(sides.shape, arb(0)), sizes
            for (k, j), slope in self._slopes.items():
                forces[:, k] += (slope * (units[k] / units[j]))[:, None] * found[:, j]
            residual = sides + times(self.stages.rule.integration, forces) - found
