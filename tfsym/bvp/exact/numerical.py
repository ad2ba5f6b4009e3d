"""The equations as functions of real balls, straight from the ODE, and a search for their real solutions.

They serve where the equations are no polynomials. Collocation is enclosed, so each solution is certified. Galerkin's
integrals come from the tanh-sinh rule, whose error is estimated from its every other point.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_mat, arb, arb_mat

from tfsym.algebra.constant import ZERO, Constant
from tfsym.bvp.exact import galerkin
from tfsym.bvp.exact.equations import Equations, terms_in
from tfsym.bvp.exact.fit import numbered, tabulated
from tfsym.bvp.spectral.basis import interior_points
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.first_order import leaves_of, with_leaves
from tfsym.equation.tree import Node, Unknown
from tfsym.numerics import newton
from tfsym.numerics.columns import Column, largest, scale_of
from tfsym.numerics.precision import working_precision
from tfsym.numerics.quadrature import tanh_sinh
from tfsym.polysys.boxes import Box, Certifier
from tfsym.polysys.solver import ByNewton, Point, Solutions, with_zeros

_SEARCH_BITS, _SEARCH_QUADRATURE_BITS, _FOUND_BITS = 128, 24, 50
_SEARCH = newton.Strategy(30, 1e-3)
_HEIGHTS = (0.3, 1, 2, 4, 8, 16, 0.03, 50, 1e-3, 1e3, 1e-6, 1e6)  # of the starts, with either sign
_SHAPES, _RANDOM_STARTS = 3, 40  # the latter at each of the `_SPREADS`
_SPREADS = (1, 4, 12)
_EIGENVALUES = (1, 10, -1, 100, -10, 0.1)
_ZERO_BITS = 256  # an unknown that is zero this far counts as zero


class Rule(NamedTuple):
    """Equation n is the sum over the residuals r and the points of `weights[r]`[n, point] times r there."""

    ts: list[arb]
    weights: list[arb_mat] | None  # None for collocation
    coarse: list[arb_mat] | None  # of the rule that estimates the error


def rule_of(equations: Equations, bits: int) -> Rule:
    """Use it at three times `bits`, since its points come that near the ends."""
    if equations.method == "collocation":
        return Rule(interior_points(equations.point_count), None, None)
    ts, *rules = tanh_sinh(bits)
    measure = evaluate(galerkin.measure(equations.problem), ts, [], {})
    tables = [tabulated(column, arb(1), 0, ts).tolist() for column in zip(*equations.weight_functions)]
    fine, coarse = (
        [arb_mat([[value * w * m for value, w, m in zip(row, weights, measure)] for row in table]) for table in tables]
        for weights in rules
    )
    return Rule(ts, fine, coarse)


def weighted(rule: Rule, residuals: Sequence[Column]) -> Column:
    """Return the equations' values, from those of the residuals at the rule's points."""
    if rule.weights is None or rule.coarse is None:
        return [value for column in residuals for value in column]
    fine, coarse = (
        [
            sum(terms, arb(0))
            for terms in zip(*((w * _matrix(r).transpose()).entries() for w, r in zip(weights, residuals)))
        ]
        for weights in (rule.weights, rule.coarse)
    )
    errors = (arb(0, abs(new.mid() - old.mid()).abs_upper()) for new, old in zip(fine, coarse))
    return [value + (acb(error, error) if isinstance(value, acb) else error) for value, error in zip(fine, errors)]


def _matrix(column: Column) -> Any:
    return (acb_mat if any(isinstance(value, acb) for value in column) else arb_mat)([column])


class _Tables(NamedTuple):
    rule: Rule
    xs: list[arb]
    leaves: list[arb_mat]  # for each leaf, a row for 1 and for each unknown, and a column for each point
    sides: list[list[arb_mat]]  # the same at a single point, for each side condition


class NumericalEquations(Certifier):
    def __init__(self, equations: Equations) -> None:
        self.equations, self.size, problem = equations, len(equations.unknowns), equations.problem
        self.leaves, rows = numbered(problem)
        self.rows = [self._with_eigenvalue(row, len(self.leaves)) for row in rows]
        self.sides = [self._with_eigenvalue(node, len(values)) for node, values in equations.side_trees]
        self.slopes = {
            node: {y.order: tree.partial(node, y) for y in leaves_of(node)} for node in (*self.rows, *self.sides)
        }
        self.tables = lru_cache(maxsize=4)(self._tables)

    def _with_eigenvalue(self, node: Node, place: int) -> Node:
        return with_leaves(node, dict.fromkeys(self.equations.problem.unknowns, Unknown(place)))

    def _tables(self, bits: int) -> _Tables:
        equations, problem = self.equations, self.equations.problem
        with working_precision(max(3 * bits, _SEARCH_BITS) + 8 * self.size):
            rule, half_width = rule_of(equations, bits), ball_of(problem.half_width)
            padded = [[p[0], *[(ZERO,)] * len(problem.unknowns), *p[1:]] for p in equations.trial.polynomials]
            leaves = [tabulated(padded[y.index], half_width, y.order, rule.ts) for y in self.leaves]
            sides = [
                [*map(self._linear_form, values.values()), *self._eigenvalue(1)] for _, values in equations.side_trees
            ]
            return _Tables(rule, problem.balls_at(rule.ts), [*leaves, *self._eigenvalue(len(rule.ts))], sides)

    def _eigenvalue(self, count: int) -> list[arb_mat]:
        return [
            arb_mat([[int(row == 1)] * count for row in range(self.size + 1)]) for _ in self.equations.problem.unknowns
        ]

    def _linear_form(self, value: Constant) -> arb_mat:
        terms = terms_in(value, self.equations.unknowns) or {}
        monomials = (tuple(int(k == place) for k in range(self.size)) for place in range(-1, self.size))
        return arb_mat([[ball_of(terms.get(monomial, ZERO) / value.as_fraction()[1])] for monomial in monomials])

    @staticmethod
    def _at(node: Node, xs: list[arb], columns: list[Column]) -> Column:
        return [value if isinstance(value, arb) else arb.nan() for value in evaluate(node, xs, columns, {})]

    def _groups(self, point: Column, tables: _Tables) -> Iterator[tuple[Node, list[arb], list[arb_mat], list[Column]]]:
        """Yield each residual and each side condition with its points, its leaves' tables and their values."""
        free = arb_mat([[1, *point]])
        columns = [(free * table).entries() for table in tables.leaves]
        yield from ((row, tables.xs, tables.leaves, columns) for row in self.rows)
        for node, leaves in zip(self.sides, tables.sides):
            yield node, [arb(0)], leaves, [(free * table).entries() for table in leaves]

    def values(self, point: Column, bits: int) -> Column:
        tables = self.tables(bits)
        found = [self._at(node, xs, columns) for node, xs, _, columns in self._groups(point, tables)]
        return [*weighted(tables.rule, found[: len(self.rows)]), *(column[0] for column in found[len(self.rows) :])]

    def jacobian(self, point: Column, bits: int) -> arb_mat:
        tables, found = self.tables(bits), []
        for node, xs, leaves, columns in self._groups(point, tables):
            pairs = [(self._at(slope, xs, columns), leaves[k].tolist()) for k, slope in self.slopes[node].items()]
            found.append(
                [
                    [sum((s[j] * table[k][j] for s, table in pairs), arb(0)) for j in range(len(xs))]
                    for k in range(1, self.size + 1)
                ]
            )
        rows, sides = found[: len(self.rows)], found[len(self.rows) :]
        columns = [
            [*weighted(tables.rule, [row[k] for row in rows]), *(side[k][0] for side in sides)]
            for k in range(self.size)
        ]
        return arb_mat(columns).transpose()

    def _step(self, box: Box, bits: int, solve_bits: int) -> Box:
        bits = 64 * math.ceil(bits / 64)  # so that tables are used again
        with working_precision(bits):
            centre = [ball.real.mid() for ball in box]
            residual, jacobian = self.values(centre, bits), self.jacobian([ball.real for ball in box], min(bits, 320))
            if not largest([*residual, *jacobian.entries()]).is_finite():
                raise ZeroDivisionError
            changes = jacobian.solve(arb_mat(self.size, 1, residual)).entries()
            return tuple(acb(middle - change) for middle, change in zip(centre, changes))

    def _inverse(self, point: Column, is_careful: bool) -> newton.Map:
        matrix = self.jacobian(point, _SEARCH_QUADRATURE_BITS).mid()
        try:
            if not largest(matrix.entries()).is_finite():
                raise ZeroDivisionError
            inverse = matrix.inv().mid()
        except ZeroDivisionError:
            raise newton.NewtonFailure("the Jacobian is singular or undefined") from None
        return lambda column: (inverse * arb_mat(self.size, 1, column)).entries()

    def reached(self, start: Column) -> Column | None:
        """Return the solution to which Newton's method leads, roughly."""

        def norm(point: Column, first: Column) -> newton.Norm:
            return lambda step: largest(step) / largest([*point, *first, largest(start) * 1e-6, arb(2) ** -400])

        def residual(point: Column) -> Column:
            return [
                value.mid() if value.is_finite() else value for value in self.values(point, _SEARCH_QUADRATURE_BITS)
            ]

        with suppress(newton.NewtonFailure), working_precision(_SEARCH_BITS):
            return newton.moved(
                *newton.newton(newton.Equations(residual, self._inverse, norm), start, _FOUND_BITS, _SEARCH)
            )
        return None

    def starts(self) -> Iterator[Column]:
        """Yield the particular function, plus multiples of the first basis functions or of random sums."""
        first, source = len(self.equations.problem.unknowns), random.Random(0)
        with working_precision(_SEARCH_BITS):
            ts = interior_points(4 * self.size)
            tables = (tabulated(p, arb(1), 0, ts).tolist() for p in self.equations.trial.polynomials)
            _, *units = (float(1 / scale_of([value for row in rows for value in row])) for rows in zip(*tables))
        count = min(_SHAPES * len(self.rows), len(units))
        shapes = [[0.0] * len(units)]
        shapes += [
            [h * s * (k == n) for k in range(len(units))] for h in _HEIGHTS for n in range(count) for s in (1, -1)
        ]
        spreads = _SPREADS * _RANDOM_STARTS if count > 1 else ()
        shapes += [[source.gauss(0, spread) / (1 + k) for k in range(len(units))] for spread in spreads]
        for place, shape in enumerate(shapes):
            for eigenvalue in _EIGENVALUES if first and place < 4 * count else [source.choice(_EIGENVALUES)]:
                yield [*[arb(eigenvalue)] * first, *(arb(height * unit) for height, unit in zip(shape, units))]

    def rough_solutions(self, starts: Sequence[Column]) -> list[Column]:
        found: list[Column] = []
        for point in filter(None, map(self.reached, starts)):
            size = largest([*point, arb(2) ** -_FOUND_BITS])
            if all(largest([a - b for a, b in zip(point, other)]) > size * 1e-8 for other in found):
                found.append(point)
        return found


@lru_cache(maxsize=4)
def numerical(equations: Equations) -> NumericalEquations:
    return NumericalEquations(equations)


def search(equations: Equations, seeds: Sequence[Column] = ()) -> Solutions:
    """Return the simple real solutions that Newton's method reaches from many starts."""
    system, boxes = numerical(equations), list[Box]()
    for point in system.rough_solutions([*seeds, *system.starts()]):
        box = system.isolate([acb(value) for value in point])
        if box is not None and not any(all(map(acb.overlaps, box, other)) for other in boxes):
            boxes.append(box)
    points = [Point(box, 1, ByNewton(system)) for box in boxes]
    return Solutions(with_zeros(points, None, _ZERO_BITS) if points else [], "search")
