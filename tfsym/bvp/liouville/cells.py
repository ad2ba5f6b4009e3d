"""The solutions of y'' = b y' + (a - E w) y on the cells of a mesh, as polynomials in x and in E.

They are entire in E, and their terms fall as (k h)^2m/(2m)!, where k is the wave number that a change of E brings and h
half the width of the cell. So one Taylor recurrence, whose coefficients are polynomials in E, serves a whole window.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpz_mat
from gmpy2 import mpz

from tfsym.bvp.liouville.exponentials import cancelled, has_huge
from tfsym.bvp.liouville.packing import Packed, Packing
from tfsym.bvp.problem import Problem
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, entry
from tfsym.errors import ConvergenceError
from tfsym.ivp.defect import norm
from tfsym.ivp.fixed import to_fixed
from tfsym.ivp.path import Step
from tfsym.ivp.stepper import Stepper
from tfsym.ivp.taylor import coefficients as taylor_coefficients, shortened
from tfsym.numerics.precision import magnitude

GUARD_BITS = 24  # for the errors of all cells, and for a level that is small beside its window
_NOISE_BITS = 20  # by which rounding may grow in a cell: a little over exp(max_cell_phase)
_LAST_TERMS = 4  # so many must be negligible, since symmetry may make some of them zero


class Window(NamedTuple):
    """The levels E = centre + radius t for t from -1 to 1. The radius has the sign of w, so the index rises with t."""

    centre: float
    radius: float

    def level(self, t: arb) -> arb:
        return (self.centre + self.radius * t).mid()


class Coefficients(NamedTuple):
    """Of y'' = friction y' + (potential - t weight) y, as polynomials in s, which runs from -1 to 1 over a cell."""

    potential: arb_poly
    weight: arb_poly
    friction: arb_poly

    @property
    def phase(self) -> float:
        """A bound on the radians, or e-folds, of any solution from the middle to an edge."""
        potential, weight, friction = (float(norm(part, arb(1))) for part in self)
        return math.sqrt(potential + weight) + friction


@dataclass(frozen=True, eq=False)
class Cell:
    """Entry 2m + j of `terms[k]` is the coefficient of s^k t^m in the solution that opens with s^j."""

    left: arb
    right: arb
    middle: arb
    half: arb  # of its width
    weight: float  # a bound on that of its `Coefficients`
    packing: Packing
    terms: list[Packed]

    @cached_property
    def edges(self) -> list[Packed]:
        """The values and the slopes in s, at the left edge and then at the right."""
        slopes = list(map(mul, self.terms, count()))
        (even, odd), (even_slope, odd_slope) = ((sum(row[::2]), sum(row[1::2])) for row in (self.terms, slopes))
        return [even - odd, odd_slope - even_slope, even + odd, odd_slope + even_slope]

    @cached_property
    def _matrix(self) -> arb_mat:
        return arb_mat(fmpz_mat(len(self.terms), self.packing.count, self.packing.integers(self.terms)))

    def solution(self, powers: Sequence[arb], state: Sequence[arb]) -> arb_poly:
        """Return the polynomial in s with a value and a slope at the middle, given the powers of t."""
        unit = arb((1, -self.packing.point))
        parts = [part * unit for part in state]
        weights = [(power * part).mid() for power in powers[: self.packing.count // 2] for part in parts]
        return arb_poly([term.mid() for term in (self._matrix * arb_mat(len(weights), 1, weights)).entries()])


def degree_for(weight: float, bits: int) -> int:
    """Return the power of t after which the terms are negligible."""
    size = math.log(max(weight, 1e-300))
    return next(m for m in count(1) if (m + 1) * size - math.lgamma(2 * m + 3) < -bits * math.log(2))


def _fixed(polynomial: arb_poly, point: int, noise: int) -> list[Packed]:
    terms = [mpz(int(to_fixed(term, point))) for term in polynomial.coeffs()]
    while terms and terms[-1].bit_length() < noise:
        terms.pop()
    return terms


def _cell(left: arb, right: arb, coefficients: Coefficients, bits: int) -> Cell:
    """Run the Taylor recurrence for both solutions and every power of t at once."""
    size, point = float(norm(coefficients.weight, arb(1))), bits + _NOISE_BITS
    packing = Packing(2 * degree_for(size, bits) + 2, point, _NOISE_BITS)
    potential, weight, friction = parts = [_fixed(part, point, _NOISE_BITS // 2) for part in coefficients]
    terms, slopes, small = [packing.unit(0), packing.unit(1)], list[Packed](), 0
    for k in range(2 * point):
        slopes.append((k + 1) * terms[-1])
        earlier = terms[-2::-1]
        total = sum(map(mul, potential, earlier)) + sum(map(mul, friction, reversed(slopes)))
        total -= sum(map(mul, weight, earlier)) << 2 * packing.width
        terms.append(packing.rescaled(packing.rescaled(total) * ((1 << point) // ((k + 1) * (k + 2)))))
        small = small + 1 if packing.is_negligible(terms[-1]) else 0
        if small >= _LAST_TERMS and k >= max(map(len, parts)):
            return Cell(left, right, ((left + right) / 2).mid(), ((right - left) / 2).mid(), size, packing, terms)
    raise ConvergenceError("the series on a cell does not converge")


class Mesher:
    """Makes the cells of a problem. The Taylor stepper integrates its coefficients, and so finds their kinks and peaks.

    A step of that is as long as the coefficients allow, and is divided into as many cells as the waves need.
    """

    def __init__(self, problem: Problem) -> None:
        of_y, friction = (problem.form.slopes[1].get(k, tree.number(0)) for k in (0, 1))
        self._rates = tree.rewrite(of_y, leaves={entry(2): entry(3)}), -tree.partial(of_y, entry(2)), friction
        self._unknowns, self._steppers = problem.form.unknowns, dict[tuple[tree.Node, ...], Stepper]()

    def _stepper(self, x: arb) -> Stepper:
        rates = tuple(cancelled(rate, x) if has_huge(rate, x) else rate for rate in self._rates)
        if rates not in self._steppers:
            self._steppers[rates] = Stepper(FirstOrder((1, 1, 1), rates, (), self._unknowns))
        return self._steppers[rates]

    def series(self, x: arb, way: int, count: int, bits: int) -> list[list[arb]]:
        """Return the Taylor coefficients of a, w and b in the distance from a point, one `way`."""
        entries = [arb(0)] * 4
        program = self._stepper(x).program_after(x, entries, arb(way) / 1024, bits)
        integrals = taylor_coefficients(program, x, entries, way, count + 1, bits)
        return [[way * k * term for k, term in enumerate(row) if k] for row in integrals]

    def _steps(self, left: arb, right: arb, window: Window, bits: int, share: float) -> Iterator[Step]:
        """Each integral starts anew, at a size beside which its error does not move a level."""
        entries = [(1 / (right - left)).mid(), arb(0), arb(1), arb(window.centre)]
        x, unit = left, shortened(right - left, math.log2(share / 4.6))
        while x != right:
            tangent, following = self._stepper(x).step(x, entries, unit, right, bits)
            x, unit = tangent.step.end, following
            yield tangent.step
            if x != right and magnitude(unit) < magnitude(x - left) - bits:
                raise ConvergenceError("a coefficient is singular inside the interval")

    def cells(self, left: arb, right: arb, window: Window, bits: int, share: float) -> list[Cell]:
        """Return them from left to right. Two calls with another `share` of the longest width give other meshes."""
        found, bits, most = list[Cell](), bits + GUARD_BITS, share * Tolerances.max_cell_phase
        for step in self._steps(left, right, window, bits, share):
            rates = [part.derivative() * (1 / step.unit).mid() for part in step.polynomials]
            x, pieces = step.start, 1
            while x != step.end:
                if len(found) + pieces > 2 * Tolerances.max_cells:
                    raise ConvergenceError("the cells are too many")
                end = step.end if pieces == 1 else (x + (step.end - x) / pieces).mid()
                coefficients = _on_cell(step, rates, x, end, window)
                if not (phase := coefficients.phase) <= most:  # over a long cell that bound is far too high
                    pieces = math.ceil(pieces * min(phase / most, 2))
                    continue
                narrow = int(magnitude(right - left) - magnitude(end - x))  # its slopes are divided by its width
                found.append(_cell(x, end, coefficients, bits + narrow))
                x, pieces = end, math.ceil((pieces - 1) * min(phase / most + 0.05, 1))
        return found


def _on_cell(step: Step, rates: Sequence[arb_poly], left: arb, right: arb, window: Window) -> Coefficients:
    half = ((right - left) / 2).mid()
    inner = arb_poly([((left + half - step.start) / step.unit).mid(), (half / step.unit).mid()])
    factors = half * half, half * half * window.radius, half
    return Coefficients(*(rate(inner) * factor for rate, factor in zip(rates, factors)))
