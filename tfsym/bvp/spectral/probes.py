"""What a grid misses: the equation is probed inside the pieces that are too narrow for its points."""

import math
from typing import NamedTuple

from flint import arb

from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import derivatives, interior_points, scattered_values
from tfsym.bvp.spectral.features import Piece, unseen_pieces
from tfsym.bvp.spectral.grid import Grid, GridIterate
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import ConvergenceError
from tfsym.numerics.columns import Column, largest, scale_of
from tfsym.numerics.precision import working_precision

_PROBES = 4  # Gauss points in a piece, over which no level varies much


class Missed(NamedTuple):
    iterate: GridIterate  # the solution, moved as far as the features between the points could move it
    piece: Piece  # the one that matters most


class _Probes:
    """Gauss points in pieces, and the grid points around them. Make and use it at one working precision."""

    def __init__(self, problem: Problem, pieces: list[Piece], iterate: GridIterate, count: int) -> None:
        if unbounded := [piece for piece in pieces if not piece.is_bounded]:
            place = unbounded[0].where(problem)
            raise ConvergenceError(f"the equation varies too fast near {place} to be bounded, or resolved by any grid")
        rule = [arb.legendre_p_root(_PROBES, k, weight=True) for k in range(_PROBES)]
        self.pieces = [piece for piece in pieces for _ in rule]
        self.weights = [weight * piece.radius for piece in pieces for _, weight in rule]
        t = [point * piece.radius + piece.middle for piece in pieces for point, _ in rule]
        turns = [math.acos(float(point)) * (count + 1) / math.pi - 1 for point in t]
        self.sides = [[min(max(side(turn), 0), count - 1) for turn in turns] for side in (round, math.floor, math.ceil)]
        grid, rows = interior_points(count), sorted({row for side in self.sides for row in side})
        self.places = {row: place for place, row in enumerate(rows, len(t))}
        t += [grid[row] for row in rows]
        self.x = problem.balls_at(t)
        slopes = derivatives(iterate.coefficients, ball_of(problem.half_width), problem.equation.order)
        self.y = [scattered_values(series, t) for series in slopes]
        self.values = {problem.unknown or "": iterate.eigenvalue}

    def of(self, node: Node) -> Column:
        """Return an expression at the probes, and then at the grid points in `places`."""
        return evaluate(node, self.x, self.y, self.values)

    def heaviest(self, masses: Column) -> Piece:
        return self.pieces[max(range(len(masses)), key=lambda k: masses[k].mid())]


def _bits(pieces: list[Piece], bits: int) -> int:
    return bits + 128 + 2 * max(piece.depth for piece in pieces)


def missed_by(problem: Problem, iterate: GridIterate, bits: int) -> Missed | None:
    """Return the effect of the residual between the points of the grid on which `iterate` solves the equations.

    Its modulus is integrated and put on the nearest points, and the answer to that force is one Newton step.
    """
    N = len(iterate.coefficients) - len(problem.conditions)
    count, equation = N + (problem.unknown is not None), problem.equation
    if not (pieces := unseen_pieces(problem, count, iterate, bits)):
        return None
    with working_precision(_bits(pieces, bits)):
        probes, grid = _Probes(problem, pieces, iterate, count), Grid(problem, N)
        leading = probes.of(tree.partial(equation.residual, Unknown(equation.order)))
        force, masses = [arb(0)] * grid.size + [arb(0)] * (count - N), []
        for residual, lead, weight, row in zip(probes.of(equation.residual), leading, probes.weights, probes.sides[0]):
            # A dip in the leading coefficient magnifies the residual there.
            dip = abs(leading[probes.places[row]] / lead)
            mass = abs(residual) * weight * (dip if dip > 1 else 1)
            masses.append(mass.mid() if mass.is_finite() else arb(0))
            force[row] += masses[-1] * (count + 1) / math.pi / math.sin(math.pi * (row + 1) / (count + 1))
        if largest(masses).is_zero():
            return None
        step = grid.inverse(iterate, False)(force)
        if problem.unknown is not None:  # in a mode with nodes, the moduli's effects on the eigenvalue may cancel
            share = largest(step[:-1]) / scale_of(iterate.coefficients)
            step[-1] = abs(step[-1]) + share * abs(iterate.eigenvalue)
        return Missed(iterate.moved(step, 1.0), probes.heaviest(masses))


def hidden_well(problem: Problem, iterate: GridIterate, count: int) -> Piece | None:
    """Return where a linear equation has, between `count` points, a well that may hold a mode of its own.

    The residual cannot show this: another mode may be all but zero there.
    """
    if not (pieces := unseen_pieces(problem, count, iterate)):
        return None
    equation = problem.equation
    with working_precision(_bits(pieces, 0)):
        probes = _Probes(problem, pieces, iterate, count)
        potential, leading = (probes.of(tree.partial(equation.residual, Unknown(k))) for k in (0, equation.order))
        depths = [(value / lead).real for value, lead in zip(potential, leading)]
        masses = []
        for depth, weight, *rows in zip(depths, probes.weights, *probes.sides[1:]):
            first, second = (depth - depths[probes.places[row]] for row in rows)
            masses.append(min(abs(first), abs(second)) * weight if first * second > 0 else arb(0))
        strength = sum(masses) * ball_of(problem.half_width) ** equation.order
        return probes.heaviest(masses) if strength > 1 else None
