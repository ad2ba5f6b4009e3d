"""Confirms real levels that doubles cannot tell apart.

Subspace iteration with Newton's own steps splits them, at a rising precision. Those that never split are one multiple
level. Its Jacobian is singular, so each mode takes more conditions, and as many forces that must come out as zero.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from flint import arb, arb_mat

from tfsym.algebra.constant import ONE, Constant
from tfsym.bvp.boundary.closure import layouts
from tfsym.bvp.discretisation import Iterate, Resolution
from tfsym.bvp.doubles import Array, Guess
from tfsym.bvp.problem import UNFOLDING, Problem, position
from tfsym.bvp.refine.newton import gaps_for, newton_step
from tfsym.bvp.refine.truncation import cuts_for
from tfsym.bvp.routes.refinement import Request, Solved, refined
from tfsym.bvp.spectrum.normalisation import leading_row, normalised, separating_values, with_added
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue
from tfsym.equation.ode import System
from tfsym.errors import ConvergenceError, InputError, TfsymError
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import magnitude, working_precision

_START_BITS = 14  # that a mode in doubles has, between its samples
_SAFETY_BITS = 4  # for the constants in the estimates of an error
_SPLIT_BITS = (10, 0)  # by which a gap must exceed the error; the second once two steps have shown the same gap
_SAME_BITS = 32  # past those that are asked for; levels that agree so far are one
_COMPLEX = "two complex levels are too near to each other to be told apart"


def mixed(modes: Sequence[Guess], weights: Array) -> Guess:
    name, *constants = modes[0].layout.names
    values = {c: float(np.dot(weights, [mode.values[c] for mode in modes])) for c in constants}
    state = np.tensordot(weights, [mode.state for mode in modes], 1)
    return replace(modes[0], values={name: modes[0].values[name], **values}, state=state)


def _echelon(modes: Sequence[Guess]) -> tuple[list[PointValue], list[Guess]]:
    """Return some values, and the basis in which each mode has one of them 1 and the others 0."""
    values, table = separating_values(modes)
    return values, [mixed(modes, weights) for weights in np.linalg.inv(table).T]


def _from(guess: Guess, level: arb, request: Request, better: Iterate | None = None) -> Solved:
    """`better` is the same mode, to all the bits that are asked for."""
    values = guess.iterate.values | (better.values if better else {}) | {guess.layout.names[0]: level}
    start = replace(guess.iterate, values=values, curve=better.curve if better else guess)
    return refined(
        start, start.gaps if better else guess.gaps, request, accuracy=request.bits // 2 + 8 if better else 0
    )


def _forced(problem: Problem, x: Array, names: Sequence[str]) -> Problem:
    """Add unknown multiples of forces that no symmetry makes orthogonal to a mode."""
    middle, width = (Constant(to_rational(f"{value:.6g}")) for value in (x[0] + 0.43 * np.ptp(x), np.ptp(x) / 2))
    t, rows = (tree.Variable() - middle) / width, list(problem.equation.residuals)
    numbers = np.random.default_rng(len(names)).integers(-99, 100, (len(rows), len(names), len(names) + 2)).tolist()
    for j, polynomials in enumerate(numbers):
        for name, polynomial in zip(names, polynomials):
            force = tree.add(*(t**k * (Constant(2 * number + 1) / 128) for k, number in enumerate(polynomial)))
            rows[j] += force * Constant.parameter(name)
    old = problem.equation
    new = (
        replace(old, rows=tuple(rows)).subs({})
        if isinstance(old, System)
        else replace(old, left=rows[0], right=tree.number(0))
    )
    return replace(problem, equation=new, auxiliary=(*problem.auxiliary, *names))


def _with_forced_series(mode: Guess, problem: Problem) -> Guess:
    """Away from a level the forces do not vanish, so the series at the ends must hold them too."""
    with suppress(TfsymError):
        ends = layouts(problem, missing=len(problem.unknowns))[0].ends
        if all((type(new), new.constants) == (type(old), old.constants) for new, old in zip(ends, mode.layout.ends)):
            return replace(mode, layout=replace(mode.layout, ends=ends))
    return mode


def unfolded(
    modes: Sequence[Guess], level: arb | Constant, request: Request, better: Sequence[Iterate] = ()
) -> list[Solved]:
    """Return independent modes at one level, with the forces that they need. An exact level is held fixed."""
    (values, basis), name, found = _echelon(modes), modes[0].layout.names[0], []
    pins = [Condition(tree.Value(Constant.parameter(name) - level), ())] if isinstance(level, Constant) else []
    forces = [f"{UNFOLDING}{k}" for k in range(1, len(modes) + len(pins))]
    for own, mode, start in zip_longest(values, basis, better):
        size, *others = [Condition.setting(own, 1), *(Condition.setting(at, 0) for at in values if at != own), *pins]
        problem = _forced(mode.layout.problem, mode.x, forces)
        if pins and mode.layout.series:
            mode = _with_forced_series(mode, problem)
        problem = replace(problem, conditions=(*problem.conditions, *others)).normalised_by(size)
        guess = with_added(replace(mode, values=mode.values | dict.fromkeys(forces, 0.0)), problem, [size, *others])
        with working_precision(2 * request.bits):
            found.append(_from(guess, position(level, {}) if isinstance(level, Constant) else level, request, start))
    return found


def multiple(
    modes: Sequence[Guess], level: arb | Constant, request: Request, better: Sequence[Iterate] = ()
) -> list[Solved] | None:
    """Return independent modes of one level; None if the forces do not vanish, so that there is no such level."""
    found = unfolded(modes, level, request, better)
    forces = (value for one in found for name, value in one.iterate.values.items() if name.startswith(UNFOLDING))
    return found if all(magnitude(force) < Tolerances.surplus_bits - request.bits for force in forces) else None


@dataclass(frozen=True, eq=False)
class _Sum:
    """A `Curve`: a linear combination of iterates."""

    parts: Sequence[Iterate]
    weights: Sequence[arb]

    @property
    def mesh(self) -> Sequence[arb]:
        return self.parts[0].curve.mesh

    def __call__(self, x: arb) -> list[arb]:
        return [self.of(column) for column in zip(*(part.state(x) for part in self.parts))]

    def of(self, values: Sequence[arb]) -> arb:
        return sum((value * weight for value, weight in zip(values, self.weights)), arb(0)).mid()

    def errors(self, x: arb) -> Sequence[float]:
        return self.parts[0].curve.errors(x)

    @property
    def iterate(self) -> Iterate:
        first = self.parts[0]
        values = {name: self.of([part.values[name] for part in self.parts]) for name in first.values}
        return replace(first, values=values, curve=self)


def _step(
    basis: Sequence[Iterate],
    values: Sequence[PointValue],
    shift: arb,
    cuts: Sequence[float],
    bits: int,
    request: Request,
) -> tuple[arb_mat, list[Iterate]]:
    """Apply the shifted inverse to an echelon basis. Return the operator, less the shift, in it; and the next basis."""
    layout, images = basis[0].layout.for_bits(bits), []
    name, places = layout.names[0], layout.problem.places
    for mode in basis:
        start = replace(mode, layout=layout, values=mode.values | {name: shift})
        gaps = gaps_for(layout, start.values, bits, cuts, 0)
        if not (correction := newton_step(request.scheme, start, gaps, Resolution(bits, bits))):
            raise ConvergenceError("levels that lie close together could not be told apart")
        images.append(correction.iterate)
    table = [[image.state(position(at.point, {}))[places.index(at[:2])].mid() for image in images] for at in values]
    inverse = arb_mat(table).solve(arb_mat(len(basis), len(basis), 1), algorithm="approx").tolist()
    operator = [[(image.values[name] - shift) * part for part in row] for image, row in zip(images, inverse)]
    return arb_mat(operator), [_Sum(images, column).iterate for column in zip(*inverse)]


def _parts(offsets: Array, least_gap: float) -> list[Array]:
    order = np.argsort(offsets.real)
    return np.split(order, np.flatnonzero(np.diff(offsets.real[order]) > least_gap) + 1)


def real_basis(columns: Array, count: int) -> Array:
    """Return real, orthonormal columns that span some that are real or come in conjugate pairs."""
    return np.linalg.svd(np.hstack([columns.real, columns.imag]), full_matrices=False)[0][:, :count]


def _of_size_one(mode: Guess) -> Guess:
    """A faint function may be noise, and is dropped so that it does not fix the size. Newton's method restores it."""
    form = mode.layout.problem.form
    sizes = np.abs(mode.state[[form.firsts[function] for function, _ in form.places]]).max(axis=1)
    mode = replace(mode, state=mode.state * (sizes > Tolerances.faint * sizes.max())[:, None])
    return mixed([mode], [1 / np.abs(mode.state[leading_row(mode)]).max()])


def alone(mode: Guess, level: arb, gap: arb, spacing: float, request: Request) -> Solved:
    """Return a simple level, from a value that is far nearer to it than the `gap` to the next."""
    bits = request.bits + max(int(math.log2(spacing) - magnitude(gap)) - 4, 0)
    found = _from(normalised(_of_size_one(mode)), level, request._replace(bits=bits))
    with working_precision(2 * bits):
        if not abs(found.iterate.values[mode.layout.names[0]] - level) < gap / 4:
            raise ConvergenceError("a level could not be told from its neighbour")
    return found


def defective(mode: Guess, centre: arb, width: arb, spacing: float, request: Request) -> list[list[Solved]]:
    """Return two levels that share one mode, or all but do.

    The force that holds the mode at a fixed value vanishes at both. So parabolas through it place them.
    """
    unit, way = math.log2(spacing), magnitude(width) + 2
    while way > min(unit, max(magnitude(centre), unit - request.bits)) - request.bits - _SAFETY_BITS:
        asked = request._replace(bits=int(2 * (unit - way)) + 16, points=[])
        with working_precision(4 * asked.bits):
            step = arb(2) ** math.ceil(way)
            places = (Constant(to_rational((centre + k * step).mid())) for k in (-1, 0, 1))
            low, middle, high = (unfolded([mode], at, asked)[0].iterate.values[f"{UNFOLDING}1"] for at in places)
            offset = (low - high) / (2 * (bend := low + high - 2 * middle))
            centre, square = (centre + offset * step).mid(), (offset**2 - 2 * middle / bend) * step**2
            if magnitude(square) > 3 * way - unit + _SPLIT_BITS[0]:
                if square < 0:
                    raise ConvergenceError(_COMPLEX)
                return [
                    [alone(mode, (centre + k * square.sqrt()).mid(), square.sqrt(), spacing, request)] for k in (-1, 1)
                ]
            way = min((3 * way - unit + _SPLIT_BITS[0]) / 2, way - 1)
            centre = centre if magnitude(centre) > way else arb(0)
    bits = 2 * request.bits + _SAFETY_BITS
    if not (found := multiple([mode], Constant(to_rational(centre)), request._replace(bits=bits))):
        raise ConvergenceError("a defective level could not be confirmed")
    return [
        [found[0].noting("The eigenvalue is double but has one mode, or another lies too near to tell from it.")]
    ] * 2


def separated(
    modes: Sequence[Guess], centre: arb, width: arb, room: arb, spacing: float, request: Request
) -> list[list[Solved]]:
    """Return the distinct levels within a `width` of a centre, rising, each with its modes. Others are a `room` away.

    Errors and distances are held as logarithms to base 2.
    """
    given, (values, modes), count, unit = modes, _echelon(modes), len(modes), math.log2(spacing)
    size = Condition.linear([(value, ONE) for value in values], ONE)
    guesses = [with_added(mode, mode.layout.problem.normalised_by(size), [size]) for mode in modes]
    basis = [replace(guess.iterate, layout=guesses[0].layout) for guess in guesses]
    start, mode_error, way = _Sum(basis, [arb(1)] * count).iterate, -float(_START_BITS), magnitude(width) + 3
    start = replace(start, values=start.values | {start.layout.names[0]: centre})
    same = min(unit, max(magnitude(centre), unit - request.bits)) - request.bits - _SAME_BITS
    spread = math.inf
    while way > same:
        bits = int(min(2 * (unit - way), unit - same + 16) + max(magnitude(centre) - unit, 0)) + 48
        with working_precision(2 * bits + 128):
            cuts, shift = cuts_for(start, guesses[0].gaps, bits), (centre + arb(2) ** math.ceil(way)).mid()
            operator, basis = _step(basis, values, shift, cuts, bits, request)
            centre = (shift + (mean := operator.trace() / count)).mid()
            error = max(way + max(mode_error, way - unit) + _SAFETY_BITS, unit + 32 - bits)
            earlier, spread = spread, max(error, *map(magnitude, (operator := operator - mean).entries()))
            scale = arb(2) ** math.ceil(spread)
            offsets, vectors = np.linalg.eig(np.array((operator / scale).tolist()).astype(float))
            least_gap = max(
                2.0 ** (error + _SPLIT_BITS[error < spread and abs(spread - earlier) < 0.1] - spread), Tolerances.noise
            )
            if np.abs(offsets.imag).max() > least_gap:
                raise ConvergenceError(_COMPLEX)
            if len(parts := _parts(offsets, least_gap)) > 1:
                break
        ratio = way - magnitude(room)
        mode_error = max(ratio + max(mode_error, ratio), spread - unit) + _SAFETY_BITS
        way = min(spread + 2, way - 0.25)
    else:
        try:
            if found := multiple(given, centre, request, basis if mode_error < -request.bits / 2 else ()):
                return [found]
        except InputError:
            if not modes[0].layout.spare:
                raise
            return []
        raise ConvergenceError("the modes of a multiple level could not be confirmed")
    levels = []
    for part in parts:
        own, mean = [mixed(modes, w) for w in real_basis(vectors[:, part], len(part)).T], offsets[part].real.mean()
        with working_precision(2 * bits + 128):
            level, gap = (
                (centre + scale * float(mean)).mid(),
                scale * float(np.abs(np.delete(offsets, part) - mean).min()),
            )
            extent = scale * float(np.ptp(offsets[part].real) + 2.0 ** (error - spread) + Tolerances.pencil_rounding)
        if len(part) > 1:
            levels += separated(own, level, extent, gap, spacing, request)
        else:
            levels.append([alone(own[0], level, gap, spacing, request)])
    return levels
