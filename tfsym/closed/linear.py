"""Linear equations and systems in closed form.

A system is brought to triangular form by Euclid's algorithm on its differential operators, which also takes rows with
no derivative. Each row is then solved by variation of parameters.

>>> x = Constant.parameter("x")
>>> LinearSystem([[[ONE, ZERO, ONE]]], "x").solve([x**2])
[x**2 - 2]
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import zip_longest
from typing import TypeAlias

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import echelon, null_vector
from tfsym.algebra.factors import IMAGINARY_UNIT, assumed_positive
from tfsym.algebra.functions import coefficients_in, polynomial_value
from tfsym.algebra.polynomials import polynomial
from tfsym.algebra.ring import Atom
from tfsym.algebra.signs import assumed_sign, note_positive
from tfsym.algebra.solutions import solve
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import (
    NoClosedForm,
    collect,
    conjugate,
    derivative,
    exponential_form,
    factors_of,
    grouped,
    is_oscillation,
    monomial_value,
    quotient,
    relations,
)
from tfsym.closed.integration import integral, rate_of
from tfsym.closed.real_form import real_form
from tfsym.closed.written import text_of

Operator: TypeAlias = Sequence[Constant]  # the coefficient of each derivative, from the function itself up
Vector: TypeAlias = list[Constant]
RATE = "@rate"
_MOST_DEGREE = 12  # of a polynomial solution that is looked for


class Degenerate(NoClosedForm):
    """The equations do not fix every function."""


def applied(operator: Operator, f: Constant, x: str) -> Constant:
    pairs = []
    for order, coefficient in enumerate(operator):
        f = derivative(f, x) if order else f
        pairs.append((coefficient, f))
    return dot(pairs)


def roots_of(coefficients: Operator) -> list[tuple[Constant, int]]:
    """Return a polynomial's roots with their multiplicities. Where the signs in force make one complex, it shows i."""
    found: list[tuple[Constant, int]] = []
    whole = polynomial_value(list(coefficients), Constant.parameter(RATE)).as_fraction()[0]
    for factor, count in factors_of(whole):
        parts = coefficients_in(factor, RATE) or []
        roots = _roots(parts) if len(parts) > 1 else []
        for root in roots:
            repeats = sum(other for known, other in found if vanishes(known - root))
            found = [(known, other) for known, other in found if not vanishes(known - root)] + [(root, count + repeats)]
    if sum(count for _, count in found) != len(coefficients) - 1:
        raise NoClosedForm(f"the roots of the characteristic polynomial {whole} were not found".replace(RATE, "r"))
    return found


def signed_root(value: Constant) -> Constant:
    """Return a square root, as i times a real one if the value is negative at the signs in force."""
    sign = assumed_sign(value) or 1
    size, unit = value * sign, ONE if sign > 0 else IMAGINARY_UNIT
    if waves := {name for atom in size.atoms if is_oscillation(atom) for name in atom.parameters}:
        if (root := _root_of_square(size)) is not None:
            return root * (assumed_sign(root) or 1) * unit
        size = real_form(size, *waves)
    note_positive(assumed_positive(size) if size else [])
    return functions.sqrt(size) * unit


def _root_of_square(f: Constant) -> Constant | None:
    """Return a square root of a function with oscillations, if it needs no radical of them."""
    scale = next(iter(grouped(f, is_oscillation).values()))
    root = functions.exact_square_root(f / scale)
    return None if root is None else root * functions.sqrt(scale)


def _roots(parts: list[Constant]) -> list[Constant]:
    if len(parts) == 2:
        return [-parts[0] / parts[1]]
    if len(parts) == 3:
        root = signed_root(parts[1] ** 2 - 4 * parts[0] * parts[2])
        return [(sign * root - parts[1]) / (2 * parts[2]) for sign in (1, -1)]
    if len(parts) == 5 and not parts[1] and not parts[3] and assumed_sign(parts[2] ** 2 - 4 * parts[0] * parts[4]) == 1:
        return [sign * signed_root(square) for square in _roots(parts[::2]) for sign in (1, -1)]
    roots = solve(polynomial_value(parts, Constant.parameter(RATE)), RATE).roots
    return [root for root in roots if all(atom.kind != "root" for atom in root.atoms)]


def exp_of_integral(rate: Constant, x: str) -> Constant:
    return exponential_form(functions.exp(real_form(integral(rate, x), x)), x)


def _fundamental(operator: Operator, x: str, hints: Sequence[Constant]) -> Vector:
    """Return a basis of the solutions of a monic homogeneous equation."""
    order, variable = len(operator) - 1, Constant.parameter(x)
    if all(x not in coefficient.parameters for coefficient in operator):
        return [
            variable**k * functions.exp(root * variable) for root, count in roots_of(operator) for k in range(count)
        ]
    if order == 1:
        return [exp_of_integral(-operator[0], x)]
    if found := _of_euler(operator, x) or (order == 2 and _by_liouville(operator, x)):
        return found
    for first in _single_solutions(operator, x, hints):  # reduction of order
        jets = [derivative(first, x, k) for k in range(order + 1)]
        lower = [
            dot([(operator[n] * math.comb(n, k), jets[n - k]) for n in range(k, order + 1)]) / first
            for k in range(1, order + 1)
        ]
        return [first, *(first * integral(slope, x) for slope in _fundamental(lower, x, ()))]
    terms = [("u" if c == 1 else f"({text_of(c, x)})*u") + "'" * k for k, c in enumerate(operator) if c]
    raise NoClosedForm(f"no closed form was found for the solutions of {' + '.join(reversed(terms))[:300]} = 0")


def _of_euler(operator: Operator, x: str) -> Vector | None:
    order = len(operator) - 1
    poles = {f for c in operator for f, n in factors_of(c) if n < 0 and x in f.parameters}
    if len(poles) != 1 or len(coefficients_in(line := poles.pop(), x) or []) != 2:
        return None
    line *= assumed_sign(line) or 1
    scaled = [c * (line / derivative(line, x)) ** (order - k) for k, c in enumerate(operator)]
    if any(x in c.parameters for c in scaled):
        return None
    rate, logarithm = Constant.parameter(RATE), functions.log(line)
    indicial = dot([(c, math.prod((rate - j for j in range(k)), start=ONE)) for k, c in enumerate(scaled)])
    roots = roots_of(coefficients_in(indicial, RATE) or [])
    return [logarithm**k * functions.exp(root * logarithm) for root, count in roots for k in range(count)]


def normal_form(operator: Operator, x: str) -> Constant:
    """Return q in u'' + q u = 0, which a monic equation of second order becomes without its first derivative."""
    return operator[0] - operator[1] ** 2 / 4 - derivative(operator[1], x) / 2


def liouville_potential(weight: Constant, x: str) -> Constant:
    """Return w^(1/4) (w^(-1/4))'', the term that Liouville's transformation leaves."""
    return (5 * derivative(weight, x) ** 2 / weight - 4 * derivative(weight, x, 2)) / (16 * weight)


def _by_liouville(operator: Operator, x: str) -> Vector | None:
    """Solve an equation that has constant coefficients in some variable: q = w - w^(1/4) (w^(-1/4))''."""
    q = normal_form(operator, x)
    parts, below = collect(q, x)
    weights = [q, operator[0], *(quotient(monomial_value(key), below) for key in parts)]
    for weight in (weight for weight in weights if weight):
        if x not in (ratio := (q + liouville_potential(weight, x)) / weight).parameters:
            with suppress(NoClosedForm):
                speed = functions.sqrt(real_form(weight, x) * (sign := assumed_sign(weight) or 1))
                phase = integral(speed, x)
                size = exp_of_integral(-operator[1] / 2 - derivative(weight, x) / (4 * weight), x)
                roots = roots_of([ratio * sign, ZERO, ONE])
                return [size * phase**k * functions.exp(root * phase) for root, count in roots for k in range(count)]
    return None


def _single_solutions(operator: Operator, x: str, hints: Sequence[Constant]) -> Iterator[Constant]:
    """Yield hints that are solutions, and polynomials times exp(k x) or times a Wronskian."""
    yield from (hint for hint in hints if hint and vanishes(applied(operator, hint, x)))
    variable, factors = Constant.parameter(x), [ONE]
    generic = applied(operator, functions.exp(Constant.parameter(RATE) * variable), x)
    if equations := list(collect(generic * functions.exp(-Constant.parameter(RATE) * variable), x)[0].values()):
        factors += [functions.exp(rate * variable) for rate in solve(equations[0], RATE).roots if rate]
    with suppress(NoClosedForm):
        factors += [exp_of_integral(-operator[-2], x), exp_of_integral(-operator[-2] / 2, x)]
    for factor in factors:
        for candidate in polynomial_solutions(operator, factor, x, _MOST_DEGREE)[:1]:
            yield candidate * factor


def polynomial_solutions(operator: Operator, factor: Constant, x: str, degree: int) -> Vector:
    """Return the polynomials up to a degree whose products with `factor` are solutions, the lowest first."""
    powers = [Constant.parameter(x) ** k for k in range(degree + 1)]
    images = [applied(operator, power * factor, x) / factor for power in powers]
    return [dot([(weight, powers[k]) for k, weight in v.items()]) for v in relations([[image] for image in images], x)]


class _Scalar:
    def __init__(self, operator: Operator, x: str, hints: Sequence[Constant]) -> None:
        self.x, self.scale, self.operator = x, 1 / operator[-1], operator
        self._gain = cache(self._gain_of)
        self.basis = _fundamental([c * self.scale for c in operator], x, hints) if len(operator) > 1 else []

    @cached_property
    def weights(self) -> Vector:
        """The last column of the Wronskian matrix's inverse, over the leading coefficient."""
        size = len(self.basis)
        matrix = [[derivative(f, self.x, k) for f in self.basis] + [ZERO] for k in range(size)]
        matrix[-1][-1] = -self.scale
        vector = null_vector(matrix, echelon(matrix)[0], size)
        return [vector[k] for k in range(size)]

    def solve(self, right: Constant) -> Constant:
        if not right or not self.basis:
            return right * self.scale
        found, right = self._harmonic_response(right)
        return found + dot([(f, integral(weight * right, self.x)) for f, weight in zip(self.basis, self.weights)])

    def _gain_of(self, atom: Atom, exponent: fmpq) -> fmpq | None:
        """Return the ratio of the response to an exponential, if that is a rational number."""
        symbol = polynomial_value(list(self.operator), derivative(atom.argument or ZERO, self.x) * exponent)
        return 1 / symbol.rational if symbol.rational else None

    def _harmonic_response(self, right: Constant) -> tuple[Constant, Constant]:
        """Return the response to the plain powers of one exponential, and the rest of the right side."""
        ring, waves = right.ring, [atom for atom in right.atoms if self.x in atom.parameters]
        if (
            ring is None
            or len(waves) != 1
            or waves[0].kind != "exp"
            or rate_of(waves[0].argument or ZERO, self.x) is None
        ):
            return ZERO, right
        below, place = right.denominator or ring.one, ring.position[waves[0]]
        if len(below) > 1 or any(self.x in c.parameters for c in self.operator):
            return ZERO, right
        shift, index, found, rest = below.degrees()[place], ring.generators[place][1], {}, {}
        for degrees, coefficient in right.numerator.terms():
            if (gain := self._gain(waves[0], fmpq(degrees[place] - shift, index))) is None:
                rest[degrees] = coefficient
            else:
                found[degrees] = coefficient * gain
        first, second = (
            Constant.of_fraction(ring, ring.context.from_dict(part), right.denominator) for part in (found, rest)
        )
        return first, second


def _after_derivative(operator: Operator, x: str) -> Operator:
    return [a + b for a, b in zip_longest([derivative(c, x) for c in operator], [ZERO, *operator], fillvalue=ZERO)]


class LinearSystem:
    """`matrix[i][j]` acts on function j in row i. A hint is a function that may solve a homogeneous row."""

    def __init__(self, matrix: Sequence[Sequence[Operator]], x: str, hints: Sequence[Constant] = ()) -> None:
        self.x, self.hints = x, hints
        self.rows: list[list[Operator]] = [[polynomial(entry) for entry in row] for row in matrix]
        self.steps: list[tuple[int, int, Constant, int]] = []  # a row loses a multiple of a derivative of another
        self.pivots: list[tuple[int, int]] = []
        rows, columns = list(range(len(matrix))), list(range(len(matrix)))
        while columns:  # a column that one row alone holds needs no work; the first function is solved for first
            column = min(reversed(columns), key=lambda j: sum(bool(self.rows[i][j]) for i in rows))
            self.pivots.append((self._eliminate(rows, column), column))
            rows.remove(self.pivots[-1][0])
            columns.remove(column)
        self.dimension = sum(len(self.rows[i][j]) - 1 for i, j in self.pivots)

    def _eliminate(self, rows: list[int], column: int) -> int:
        while True:
            holders = sorted((i for i in rows if self.rows[i][column]), key=lambda i: len(self.rows[i][column]))
            if not holders:
                raise Degenerate(
                    "the linearised equations are degenerate, as at a multiple root of the reduced equation"
                )
            if len(holders) == 1:
                return holders[0]
            source, target = holders[:2]
            row, count = self.rows[source], len(self.rows[target][column]) - len(self.rows[source][column])
            for _ in range(count):
                row = [_after_derivative(entry, self.x) if entry else entry for entry in row]
            ratio = self.rows[target][column][-1] / row[column][-1]
            self.rows[target] = [
                polynomial(a - ratio * b for a, b in zip_longest(own, other, fillvalue=ZERO))
                for own, other in zip(self.rows[target], row)
            ]
            self.steps.append((target, source, ratio, count))

    @cached_property
    def _scalars(self) -> list[_Scalar]:
        return [_Scalar(self.rows[i][j], self.x, self.hints) for i, j in self.pivots]

    def _substituted_back(self, right: Vector, found: Vector, count: int) -> Vector:
        for (i, j), scalar in reversed(list(zip(self.pivots, self._scalars))[:count]):
            known = (applied(entry, f, self.x) for k, (entry, f) in enumerate(zip(self.rows[i], found)) if k != j and f)
            found[j] = scalar.solve(right[i] - sum(known, ZERO))
        return found

    def solve(self, right: Vector) -> Vector:
        """Return one solution."""
        right = list(right)
        for target, source, ratio, count in self.steps:
            right[target] -= ratio * derivative(right[source], self.x, count)
        return self._substituted_back(right, [ZERO] * len(right), len(right))

    @cached_property
    def modes(self) -> list[Vector]:
        """A basis of the homogeneous solutions, with exponentials for oscillations."""
        zeros = [ZERO] * len(self.pivots)
        return [
            self._substituted_back(zeros, [f if k == j else ZERO for k in range(len(zeros))], place)
            for place, (_, j) in reversed(list(enumerate(self.pivots)))
            for f in self._scalars[place].basis
        ]

    @cached_property
    def kernel(self) -> list[Vector]:
        """A basis that is real, if the system is."""
        basis: list[Vector] = []
        rest = list(self.modes)
        while rest:
            mode = rest.pop(0)
            if (mirror := [conjugate(f) for f in mode]) in rest:
                rest.remove(mirror)
                basis.append([(f + g) / 2 for f, g in zip(mode, mirror)])
                mode = [(f - g) / (2 * IMAGINARY_UNIT) for f, g in zip(mode, mirror)]
            basis.append(mode)
        return basis
