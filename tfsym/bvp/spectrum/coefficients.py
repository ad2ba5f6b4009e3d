"""A linear eigenproblem as Y' = A(x, z) Y and B(z) Y = 0, in complex doubles.

The variable z is the eigenvalue, or its square or the root of it in which the problem is a polynomial.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add, or_

import numpy as np

from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.tails import formula
from tfsym.bvp.doubles import Array
from tfsym.bvp.spectrum.arrays import Z, as_double, evaluated
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Condition
from tfsym.equation.first_order import entry, leaves_of, with_leaves
from tfsym.errors import TfsymError, UnsupportedError
from tfsym.ivp.jumps import jumps_of

UNIT = "@i"  # an auxiliary unknown that stands for the imaginary unit, since a layout must be real
_ZERO, _ONE = tree.number(0), tree.number(1)
Row = dict[int, tree.Node]
Fraction = tuple[int, Counter[tree.Node]] | None  # by how much it grows with z, and the powers of its divisors


def _fraction(node: tree.Node) -> Fraction:
    """Return None unless it is a rational function of `Z`."""
    if Z not in leaves_of(node) or node == Z:
        return int(node == Z), Counter()
    if len(parts := list(filter(None, map(_fraction, node.children)))) < len(node.children):
        return None
    if isinstance(node, tree.Sum):
        return max(degree for degree, _ in parts), reduce(or_, (divisors for _, divisors in parts))
    if isinstance(node, tree.Product):
        return sum(degree for degree, _ in parts), reduce(add, (divisors for _, divisors in parts))
    if not isinstance(node, tree.Power) or (exponent := node.exponent.rational) is None or exponent.q != 1:
        return None
    (degree, divisors), power = parts[0], int(exponent.p)
    if power < 0:
        return None if divisors else (degree * power, Counter({node.base: -power}))
    return degree * power, Counter({base: count * power for base, count in divisors.items()})


def _cleared(row: Row) -> tuple[tree.Node, int | None]:
    """Return the factor that clears a row of its divisors, and its degree then; None if it is no polynomial."""
    parts = list(map(_fraction, (_ONE, *row.values())))
    divisors = reduce(or_, (part[1] for part in parts if part))
    factor = tree.multiply(_ONE, *(base**count for base, count in divisors.items()))
    if None in parts or not (own := _fraction(factor)):
        return factor, None
    return factor, own[0] + max(part[0] for part in parts if part)


def _unknowns(layout: Layout) -> dict[tree.Node, tree.Node]:
    """Return what stands for each entry that follows the state."""
    problem = layout.problem
    if set(problem.auxiliary) - {UNIT}:
        raise UnsupportedError("the levels cannot be listed where a mode decays both as a power and exponentially")
    if problem.integrals and (layout.series or layout.truncated):
        raise UnsupportedError("with an integral as a homogeneous condition, the levels need regular, finite ends")
    leaves = (Z, tree.Value(IMAGINARY_UNIT))[: len(problem.unknowns)]
    return {entry(place): leaf for place, leaf in enumerate(leaves, problem.form.size)}


def _linear_rows(layout: Layout, nodes: Iterable[tree.Node]) -> list[Row]:
    size, unknowns = layout.problem.form.size, _unknowns(layout)
    slopes = ({at.index: tree.partial(node, at) for at in leaves_of(node) if at.index < size} for node in nodes)
    return [{k: tree.rewrite(slope, leaves=unknowns) for k, slope in sorted(row.items())} for row in slopes]


def _jumps(layout: Layout) -> dict[float, list[Row]]:
    """Return the matrix by which the state jumps at each place."""
    form, found = layout.problem.form, {}
    for _, place, values in jumps_of(form):
        if place is None:
            raise UnsupportedError("the levels can be listed only if each jump stands at a number, as in delta(x - 1)")
        leaves = (tree.Unknown(order, function) for function, order in form.places)
        found[float(as_double(place))] = _linear_rows(layout, (form.in_state(values.get(at, at)) for at in leaves))
    return found


def _condition_row(layout: Layout, condition: Condition, named: dict[str, tree.Node]) -> Row:
    problem, row = layout.problem, dict[int, tree.Node]()
    size, first = problem.form.size, problem.form.size * len(problem.points)
    for k, (function, order, point) in enumerate(condition.arguments):
        weight, at = tree.partial(condition.node, tree.Unknown(k)), problem.points.index(point)
        weight = with_leaves(weight, named)
        if point in layout.series:
            limit = layout.series[point].limit(function, order)
            value = _ZERO if limit is None else with_leaves(tree.Value(limit), named)
            columns = {first + c: entry(c) for c in range(len(layout.names) - len(problem.unknowns))}
        else:
            value = tree.rewrite(problem.form.jet(function, order), leaves=_unknowns(layout))
            columns = {at * size + c: entry(c) for c in range(size)}
        for column, leaf in columns.items():
            row[column] = row.get(column, _ZERO) + weight * tree.partial(value, leaf)
    return row


def _series_rows(layout: Layout, named: dict[str, tree.Node]) -> Iterator[Row]:
    """Yield the rows that match the state to each series."""
    size, count = layout.problem.form.size, len(layout.problem.points)
    unknowns = layout.problem.unknowns
    hidden = {name if name in unknowns else f"@{name}": leaf for name, leaf in named.items()}
    for end in layout.ends:
        for k, place in enumerate(layout.problem.places) if end.series else ():
            assert end.series
            value = with_leaves(formula(end.series, *place), hidden)
            numbers = (layout.names.index(name) - len(unknowns) for name in end.constants)
            row = {size * count + c: tree.partial(value, entry(c)) for c in numbers}
            yield row | {end.side * (count - 1) * size + k: -_ONE}


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The columns of B are the state at each point of the problem, and then the constants of its series."""

    layout: Layout
    rates: list[Row]
    conditions: list[Row]
    matches: list[Row]
    jumps: dict[float, list[Row]]
    eigenvalue: tree.Node = Z  # in terms of z
    is_squared: bool = False  # whether z is the square of the `Z` of the trees, in which they are even

    @classmethod
    def of(cls, layout: Layout) -> "Coefficients":
        named = dict(zip(layout.names, (*_unknowns(layout).values(), *map(entry, range(len(layout.names))))))
        rates = _linear_rows(layout, replace(layout.problem.form, impulses=()).rates)
        conditions = [_condition_row(layout, condition, named) for condition in layout.imposed]
        found = cls(layout, rates, conditions, list(_series_rows(layout, named)), _jumps(layout))
        with suppress(TfsymError, ZeroDivisionError):
            return found if found.degree is not None else found._uniformised()
        return found

    @property
    def _nodes(self) -> list[tree.Node]:
        rows = (*self.rates, *self.conditions, *self.matches, *self._jump_rows)
        return [node for row in rows for node in row.values()]

    @property
    def _jump_rows(self) -> list[Row]:
        return [row for rows in self.jumps.values() for row in rows]

    def _uniformised(self) -> "Coefficients":
        """Take the root of a + b E for z, if that leaves a polynomial. An outgoing wave has such a root."""
        powers = (part for node in self._nodes for part in node.walk() if isinstance(part, tree.Power))
        roots = (part.base for part in powers if part.exponent.rational is not None and part.exponent.rational.q == 2)
        base = next((base for base in roots if Z in leaves_of(base) and tree.Variable() not in base.walk()), None)
        if base is None or not (slope := tree.partial(base, Z)).is_constant:
            return self
        eigenvalue = (Z**2 - tree.rewrite(base, leaves={Z: _ZERO})) / slope

        def changed(node: tree.Node) -> tree.Node:
            if isinstance(node, tree.Power) and node.base == base:
                return tree.power(Z, tree.Value(2 * node.exponent))
            if Z not in leaves_of(node):
                return node
            return eigenvalue if node == Z else tree.with_children(node, tuple(map(changed, node.children)))

        def rows(old: list[Row]) -> list[Row]:
            return [{k: changed(node) for k, node in row.items()} for row in old]

        jumps = {place: rows(old) for place, old in self.jumps.items()}
        return Coefficients(self.layout, rows(self.rates), rows(self.conditions), rows(self.matches), jumps, eigenvalue)

    def squared(self) -> "Coefficients | None":
        """Return it in the square of the eigenvalue; None unless it is even in that."""
        x, z = np.array([0.377, 1.913, -0.61]), np.complex128(0.83 + 0.41j)
        pairs = ((evaluated(node, x, z), evaluated(node, x, -z)) for node in self._nodes)
        is_even = all(np.allclose(a, b, Tolerances.pencil_rounding, 0, equal_nan=True) for a, b in pairs)
        return replace(self, is_squared=True) if is_even and self.eigenvalue == Z else None

    @cached_property
    def _rows_cleared(self) -> list[tuple[tree.Node, int | None]]:
        return list(map(_cleared, (*self.rates, *self.conditions, *self._jump_rows)))

    @cached_property
    def degree(self) -> int | None:
        """That of the problem in z; None if it is no polynomial. So near its end, a series' higher powers are tiny."""
        degrees = [degree for _, degree in self._rows_cleared if degree is not None]
        series = (_fraction(node) for row in (*self.matches, *self._jump_rows) for node in row.values())
        if len(degrees) < len(self._rows_cleared) or not all(part and not part[1] for part in series):
            return None
        return max(max(degrees) // (1 + self.is_squared), 1) if max(degrees) <= Tolerances.max_pencil_degree else None

    @property
    def has_poles(self) -> bool:
        """Whether the equation is singular at some values of z, towards which the levels may crowd."""
        return any(factor != _ONE for factor, _ in self._rows_cleared[: len(self.rates)])

    @property
    def is_root(self) -> bool:
        return self.eigenvalue != Z

    @cached_property
    def is_in_equation(self) -> bool:
        return any(Z in leaves_of(node) for row in self.rates for node in row.values())

    @cached_property
    def is_real(self) -> bool:
        constants = {part.constant for node in self._nodes for part in node.walk() if isinstance(part, tree.Value)}
        return not any(as_double(constant).imag for constant in constants)

    @cached_property
    def spread(self) -> float:
        """The most by which a number of the equation differs from 1, times the same for the conditions and jumps."""

        def most(rows: list[Row]) -> float:
            parts = (part for row in rows for node in row.values() for part in node.walk())
            sizes = [abs(as_double(part.constant)) for part in parts if isinstance(part, tree.Value) and part.constant]
            return float(np.exp(np.abs(np.log(sizes)).max(initial=0)))

        return most(self.rates) * most([*self.conditions, *self._jump_rows])

    def _argument(self, z: Array) -> Array:
        return np.sqrt(z + 0j) if self.is_squared else np.asarray(z)

    def value(self, z: Array) -> Array:
        """Return the eigenvalue. Of a twin pair, it is the one on the right."""
        return evaluated(self.eigenvalue, 0.0, self._argument(z))

    def variable(self, value: complex) -> complex:
        if self.eigenvalue == Z:
            return value**2 if self.is_squared else value
        offset, unit = self.value(np.array([0.0, 1.0]))
        return complex(np.sqrt((value - offset) / (unit - offset) + 0j))

    def is_principal(self, z: Array) -> Array:
        """Tell which values of a root are its principal ones. The others solve the problem with the other sign."""
        slack = Tolerances.real_level * np.abs(z)
        return (z.real > slack) | ((z.real >= -slack) & (z.imag >= 0)) | (self.eigenvalue == Z)

    def slopes(self, x: Array, z: Array, jump: list[Row] | None = None) -> Array:
        """Return A, or the matrix of a jump; its two indices come last."""
        size, z = len(self.rates), self._argument(z)
        found = np.zeros((*np.broadcast_shapes(np.shape(x), np.shape(z)), size, size), complex)
        for j, row in enumerate(jump or self.rates):
            for k, node in row.items():
                found[..., j, k] = evaluated(node, x, z)
        return found

    def factors(self, x: Array, z: Array) -> Array:
        """Return what clears each row of A of its divisors."""
        zero, z = np.zeros(np.broadcast_shapes(np.shape(x), np.shape(z))), self._argument(z)
        return np.stack([evaluated(node, x, z) + zero for node, _ in self._rows_cleared[: len(self.rates)]], axis=-1)

    def boundary(self, xs: Array, z: Array) -> Array:
        """Return B with its rows cleared, given the places of the problem's points; its two indices come last."""
        size, rows, z = len(self.rates), [*self.conditions, *self.matches], self._argument(z)
        factors = [factor for factor, _ in self._rows_cleared[size : size + len(self.conditions)]]
        factors += [_ONE] * len(self.matches)
        constants = len(self.layout.names) - len(self.layout.problem.unknowns)
        found = np.zeros((*np.shape(z), len(rows), size * len(xs) + constants), complex)
        for j, (row, factor) in enumerate(zip(rows, factors)):
            for column, node in row.items():
                x = xs[(column if j < len(self.conditions) else min(row)) // size % len(xs)]
                found[..., j, column] = evaluated(factor * node, x, z)
        return found

    def roots(self, x: Array, z: Array) -> Array:
        """Return the rates of the local exponential modes; NaN where a coefficient overflows."""
        slopes = self.slopes(x, z)
        is_finite = (np.abs(slopes) < Tolerances.largest_slope).all(axis=(-1, -2))[..., None]
        return np.where(is_finite, np.linalg.eigvals(np.where(is_finite[..., None], slopes, 0)), np.nan)
