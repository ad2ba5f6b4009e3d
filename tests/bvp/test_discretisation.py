"""The solver runs on a discretisation that it has never seen, and that knows only the protocol."""

from itertools import pairwise

import mpmath
import pytest
from flint import arb, arb_mat, arb_poly
from problems import problem_of
from support import assert_rounds

from tfsym.bvp.boundary.equations import boundary_equations
from tfsym.bvp.discretisation import PiecewisePolynomial
from tfsym.bvp.routes.direct import linear
from tfsym.bvp.routes.eigenvalues import eigenproblem
from tfsym.bvp.routes.nonlinear import nonlinear
from tfsym.bvp.routes.refinement import Choice, Request
from tfsym.bvp.shooting.multiple import MultipleShooting
from tfsym.bvp.solution.evaluator import needed_bits
from tfsym.bvp.solution.result import OdeSolution
from tfsym.bvp.solution.values import constants_of, monitor
from tfsym.ivp.path import Step

STAGES, INTERVALS = 10, 6


class GaussCollocation:
    """On an even mesh, with the stages found by Picard's iteration and the Jacobian by differences."""

    def __init__(self, iterate, xs, resolution):
        self.problem, self.bits = iterate.layout.problem, resolution.bits
        self.mesh = [(xs[0] + (xs[-1] - xs[0]) * k / INTERVALS).mid() for k in range(INTERVALS)] + [xs[-1]]
        self.states, self.constants = (
            list(map(iterate.state, self.mesh)),
            [iterate.values[n] for n in iterate.layout.names],
        )
        self.boundary = boundary_equations(iterate.layout, iterate.values, xs, self.states, [0, INTERVALS], self.bits)
        self.nodes = [((arb.legendre_p_root(STAGES, k) + 1) / 2).mid() for k in range(STAGES)]
        self.to_powers = arb_mat([[s**k for k in range(STAGES)] for s in self.nodes]).inv().mid()

    def piece(self, left, right, entries):
        size, h = len(self.states[0]), right - left
        polynomials = [arb_poly([value]) for value in entries[:size]]
        for _ in range(24):
            at_nodes = ([p(s).mid() for p in polynomials] + entries[size:] for s in self.nodes)
            rates = [self.problem.stepper.program.balls(left + h * s, y) for s, y in zip(self.nodes, at_nodes)]
            slopes = (self.to_powers * arb_mat(rates)).transpose().tolist()
            polynomials = [(arb_poly(slope) * h).integral() + value for slope, value in zip(slopes, entries)]
        return Step(left, right, h, polynomials, [-self.bits] * size)

    def pieces(self, states, constants):
        return [self.piece(left, right, state + constants) for (left, right), state in zip(pairwise(self.mesh), states)]

    def residual(self):
        arrivals = (piece(piece.end) for piece in self.pieces(self.states, self.constants))
        return self.boundary[0] + [a - b for ends in zip(arrivals, self.states[1:]) for a, b in zip(*ends)]

    def jacobian(self):
        size, rows, nudge = len(self.states[0]), list(self.boundary[1]), arb(2) ** -self.bits
        for node, (left, right) in enumerate(pairwise(self.mesh)):
            entries, block = self.states[node] + self.constants, [{(node + 1) * size + k: arb(-1)} for k in range(size)]
            base = self.piece(left, right, entries)(right)
            for at in range(len(entries)):
                moved = self.piece(left, right, [*entries[:at], entries[at] + nudge, *entries[at + 1 :]])(right)
                for row, old, new in zip(block, base, moved):
                    row[(node if at < size else INTERVALS) * size + at] = (new - old) / nudge
            rows += block
        return rows

    def update(self, step):
        parts = iter(step)
        states = [[value + next(parts) for value in state] for state in self.states]
        return PiecewisePolynomial(self.pieces(states, [value + next(parts) for value in self.constants]))


def bratu_slope():
    theta = mpmath.findroot(lambda t: t - mpmath.sqrt(2) * mpmath.cosh(t / 4), 1.5)
    return theta * mpmath.tanh(theta / 4)


@pytest.mark.parametrize(
    ("route", "equation", "given", "name", "truth"),
    [
        (nonlinear, "y'' + exp(y) = 0", "y(0)=0, y(1)=0", "y'(0)", bratu_slope),
        (linear, "y'' = y", "y(0)=0, y(1)=1", "y'(0)", lambda: 1 / mpmath.sinh(1)),
        (eigenproblem, "y'' + E y = 0", "y(0)=0, y(2)=0", "E", lambda: mpmath.pi**2 / 4),
    ],
)
def test_another_discretisation_gives_a_whole_result(monkeypatch, route, equation, given, name, truth):
    monkeypatch.delattr(MultipleShooting, "__init__")  # so that nothing can fall back on it
    found = route(problem_of(equation, given), Request(GaussCollocation, needed_bits(6), [], Choice())).solution
    result = OdeSolution(found, 6, tuple(found.pair.balls(monitor(constants_of(found.layout)))))
    assert len(found.pair.fine.curve.mesh) == INTERVALS + 1
    assert_rounds(result.json()["constants"][name], truth(), 6)
    if name != "E":
        assert_rounds(result.derivative()(0, digits=10), truth(), 10)
