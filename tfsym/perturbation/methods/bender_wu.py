"""The recurrence for an eigenvalue and the polynomials of its mode.

With operators T[j, p] that have polynomial coefficients, the sum of delta^j E^p T[j, p] P is zero. Rational problems
run on FLINT's dense polynomials, and the rest on constants.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly, fmpz, fmpz_mat, fmpz_poly

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import coefficients_in, polynomial_value
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import NoClosedForm, derivative
from tfsym.closed.convolution import common_denominator

Operators: TypeAlias = dict[tuple[int, int], list[Constant]]  # by the power of E and the order of derivative

_COLUMNS = 128  # of one product, since FLINT treats all its entries as if they were the longest
_BLOCK = 32  # orders whose sums over earlier orders are made together, as one product of matrices


class Leftover(NoClosedForm):
    """The next order is no polynomial."""


class _Symbolic:
    """Polynomials and numbers as constants."""

    def __init__(self, x: str) -> None:
        self.x = x

    def number(self, value: Constant) -> Any:
        return value

    def polynomial(self, coefficients: Sequence[Any]) -> Any:
        variable = Constant.parameter(self.x)
        return dot([(ONE * c, variable**n) for n, c in enumerate(coefficients) if c])

    def coefficients(self, polynomial: Any) -> list[Any]:
        return coefficients_in(polynomial, self.x) or []

    def derivative(self, polynomial: Any) -> Any:
        return derivative(polynomial, self.x)

    def history(self, numbers: Sequence[Any], polynomials: Sequence[Any], order: int) -> Any:
        """Return the sum of numbers[order - k] polynomials[k] over 0 < k < order."""
        return dot([(numbers[order - k], polynomials[k]) for k in range(1, order)])

    def solve(self, band: Callable[[int], dict[int, Any]], reach: int, right: Any) -> tuple[Any, Any]:
        """Return P and right - T P, which has only the powers that no pivot reaches. `band(m)` is T x^m."""
        rest = self.coefficients(right)
        found = [ZERO] * max(len(rest) - reach, 0)
        for m in reversed(range(len(found))):
            if m + reach >= 0 and rest[m + reach] and (pivot := (column := band(m)).get(m + reach)):
                found[m] = rest[m + reach] / pivot
                for n, entry in column.items():
                    rest[n] -= entry * found[m]
        return self.polynomial(found), self.polynomial([ZERO if vanishes(value) else value for value in rest])


class _Rational(_Symbolic):
    def __init__(self, x: str) -> None:
        super().__init__(x)
        self._ahead: dict[tuple[int, int], fmpq_poly] = {}

    def number(self, value: Constant) -> Any:
        return value.numerator

    def polynomial(self, coefficients: Sequence[Any]) -> Any:
        return fmpq_poly(list(coefficients))

    def coefficients(self, polynomial: Any) -> list[Any]:
        return list(polynomial.coeffs())

    def derivative(self, polynomial: Any) -> Any:
        return polynomial.derivative()

    def history(self, numbers: Sequence[Any], polynomials: Sequence[Any], order: int) -> Any:
        """At the start of a block, all the products that are known by then are made for the whole block."""
        start, key = order - order % _BLOCK, id(polynomials)
        if start == order:
            for low in range(1, start, _BLOCK):
                run = range(low, min(low + _BLOCK, start))
                rows = [
                    [numbers[n - k] if n - k < start else fmpq(0) for k in run] for n in range(start, start + _BLOCK)
                ]
                for n, part in enumerate(_combinations(rows, [polynomials[k] for k in run]), start):
                    self._ahead[key, n] = self._ahead.get((key, n), 0) + part
        late = [k for k in range(1, order) if k >= start or order - k >= start]
        (found,) = _combinations([[numbers[order - k] for k in late]], [polynomials[k] for k in late])
        return found + self._ahead.pop((key, order), 0)

    def solve(self, band: Callable[[int], dict[int, Any]], reach: int, right: Any) -> tuple[Any, Any]:
        """In integers: the right side is first multiplied by all the pivots."""
        rest = right.numer().coeffs()
        columns = [band(m) for m in range(max(len(rest) - reach, 0))]
        scale = math.lcm(*{int(entry.q) for column in columns for entry in column.values()})
        found, steps, factor = [fmpz(0)] * len(columns), [], fmpz(1)
        pending: dict[int, fmpz] = {}  # what the higher powers of P add to the rest, times `factor`
        for m in reversed(range(len(columns))):
            if m + reach < 0 or not (pivot := (columns[m].get(m + reach, fmpq(0)) * scale).p):
                continue
            if not (value := rest[m + reach] * factor + pending.pop(m + reach, 0)):
                rest[m + reach] = fmpz(0)
                continue
            lacking = abs(pivot) // pivot.gcd(value % pivot)
            factor, rest[m + reach], found[m] = factor * lacking, fmpz(0), value * lacking // pivot
            steps.append((m, lacking))
            pending = {n: part * lacking for n, part in pending.items()}
            for n, entry in columns[m].items():
                if n != m + reach:
                    pending[n] = pending.get(n, 0) - (entry * scale).p * found[m]
        later = fmpz(1)
        for m, lacking in reversed(steps):
            found[m], later = found[m] * later, later * lacking
        left = [value * factor + pending.get(n, 0) for n, value in enumerate(rest)]
        below = factor * right.denom()
        return fmpq_poly(fmpz_poly(found) * scale, below), fmpq_poly(left, below)


def _combinations(rows: Sequence[Sequence[fmpq]], polynomials: Sequence[fmpq_poly]) -> list[fmpq_poly]:
    """Return a linear combination of the polynomials for each row of weights, with one reduction each."""
    weights = [[weight / polynomial.denom() for weight, polynomial in zip(row, polynomials)] for row in rows]
    belows = [common_denominator(row) for row in weights]
    matrix = [[weight.p * (below // weight.q) for weight in row] for row, below in zip(weights, belows)]
    numerators = [polynomial.numer() for polynomial in polynomials]
    if len(rows) == 1:
        return [fmpq_poly(sum((p * weight for p, weight in zip(numerators, matrix[0])), fmpz_poly()), belows[0])]
    length = max(map(len, numerators))
    used = [n for n in range(length) if any(p[n] for p in numerators[::-1])]
    left, found = fmpz_mat(matrix), [fmpz_poly() for _ in rows]
    for low in reversed(range(0, len(used), _COLUMNS)):
        powers = used[low : low + _COLUMNS]
        product = left * fmpz_mat([[p[n] for n in powers] for p in numerators])
        for numerator, values in zip(found, product.tolist()):
            for power, value in zip(powers, values):
                numerator[power] = value
    return [fmpq_poly(numerator, below) for numerator, below in zip(found, belows)]


class Recurrence:
    """No correction changes the first polynomial's lowest power, unless `measure` tells the multiple to remove."""

    def __init__(
        self,
        operators: Callable[[int], Operators],
        value: Constant,
        polynomial: list[Constant],
        x: str,
        last: int,
        measure: Callable[[Constant], Constant] | None = None,
    ) -> None:
        self.source, self.x, self.measure = operators, x, measure
        self.values = [value]
        self.lowest = next(n for n, c in enumerate(polynomial) if c)
        is_rational = measure is None and all(
            c.ring is None for c in (value, *polynomial, *self._coefficients_through(last))
        )
        self.ring = ring = (_Rational if is_rational else _Symbolic)(x)
        self.polynomials = [ring.polynomial(list(map(ring.number, polynomial)))]
        self._operators: list[dict[tuple[int, int], Any]] = []
        self._powers: dict[int, list[Any]] = {}  # of the eigenvalue's series
        self._images: dict[int, list[Any]] = {}  # by the power of E: the orders of the sum of delta^j T[j] P
        self._bands: dict[int, dict[int, Any]] = {}
        self._leading: dict[int, Constant] = {}
        for (power, k), parts in operators(0).items():
            self._leading[k] = (
                self._leading.get(k, ZERO) + polynomial_value(parts, Constant.parameter(x)) * value**power
            )
        self._entries = {
            (k, n): ring.number(c)
            for k, f in self._leading.items()
            for n, c in enumerate(coefficients_in(f, x) or [])
            if c
        }
        self.reach = max(n - k for k, n in self._entries)
        slope = sum(
            self._image(power, 0, 1) * (power * ring.number(value) ** (power - 1))
            for power in {p for p, _ in operators(0) if p}
        )
        self._slope = ring.solve(self._band, self.reach, slope)  # the response to a change of the eigenvalue

    def _coefficients_through(self, last: int) -> list[Constant]:
        found = []
        for order in range(last + 1):
            try:
                found += [c for parts in self.source(order).values() for c in parts]
            except Leftover:
                break
        return found

    def _band(self, m: int) -> dict[int, Any]:
        if m not in self._bands:
            column: dict[int, Any] = {}
            for (k, n), entry in self._entries.items():
                column[m - k + n] = column.get(m - k + n, 0) + entry * math.perm(m, k)
            self._bands[m] = {n: entry for n, entry in column.items() if not vanishes(ONE * entry)}
        return self._bands[m]

    def _image(self, power: int, order: int, count: int) -> Any:
        """Return an order of the sum of delta^j T[j, power] P, from the first `count` polynomials."""
        ring, found = self.ring, self.ring.polynomial([])
        while len(self._operators) <= order:
            operators = self.source(len(self._operators))
            self._operators.append({key: ring.polynomial(list(map(ring.number, c))) for key, c in operators.items()})
        for n, polynomial in enumerate(self.polynomials[: min(count, order + 1)]):
            for (p, k), coefficient in self._operators[order - n].items():
                if p == power:
                    factor = polynomial
                    for _ in range(k):
                        factor = ring.derivative(factor)
                    found += factor if coefficient == 1 else coefficient * factor
        return found

    def _power(self, power: int, order: int) -> Any:
        """Return an order of E^power, where the orders of E that are not known are zero."""
        known = self._powers.setdefault(power, [])
        if order < len(known):
            return known[order]
        if power == 1:
            return self.ring.number(self.values[order] if order < len(self.values) else ZERO)
        return sum(self._power(1, n) * self._power(power - 1, order - n) for n in range(order + 1))

    def advance(self) -> None:
        ring, order = self.ring, len(self.values)
        right = -self._image(0, order, order)
        for power in sorted({p for operators in self._operators for p, _ in operators if p}):
            images, numbers = self._images.setdefault(power, []), self._powers.setdefault(power, [])
            while len(images) < order:
                images.append(self._image(power, len(images), order))
                numbers.append(self._power(power, len(images) - 1))
            right -= ring.history(numbers, images, order) + images[0] * self._power(power, order)
            right -= self._image(power, order, order) * numbers[0]
        found, rest = ring.solve(self._band, self.reach, right)
        response, unmet = self._slope
        if not unmet:
            raise Leftover
        place = len(ring.coefficients(unmet)) - 1
        value = self._entry(rest, place) / self._entry(unmet, place)
        if not all(vanishes(ONE * c) for c in ring.coefficients(rest - unmet * value)):
            raise Leftover
        found -= response * value
        if self.measure is None:
            share = self._entry(found, self.lowest) / self._entry(self.polynomials[0], self.lowest)
        else:
            share = self.measure(found)
        self.values.append(ONE * value)
        self.polynomials.append(found - self.polynomials[0] * share if share else found)

    def _entry(self, polynomial: Any, power: int) -> Any:
        if isinstance(polynomial, fmpq_poly):
            return polynomial[power]
        return [*self.ring.coefficients(polynomial), *[ZERO] * (power + 1)][power]

    def retract(self) -> None:
        del self.values[-1], self.polynomials[-1]

    @property
    def size(self) -> tuple[int, int]:
        """The terms and the bits of the last polynomial."""
        last = self.polynomials[-1]
        if isinstance(last, fmpq_poly):
            return len(last), len(last) * last.numer().height_bits() // 2
        return (
            (len(last.numerator), len(last.numerator) * last.numerator.coefficient(0).height_bits())
            if last.ring
            else (1, 1)
        )

    def coefficients(self, order: int) -> list[Constant]:
        return [ONE * c for c in self.ring.coefficients(self.polynomials[order])]

    def polynomial(self, order: int) -> Constant:
        return _Symbolic(self.x).polynomial(self.coefficients(order))

    def taylor(self, order: int, point: Constant) -> list[Constant]:
        """Return the first three Taylor coefficients of a polynomial."""
        found, polynomial = [], self.polynomials[order]
        for k in range(3):
            if isinstance(polynomial, fmpq_poly):
                found.append(Constant(polynomial(point.numerator) / math.factorial(k)))
            else:
                found.append(polynomial_value(self.ring.coefficients(polynomial), point) / math.factorial(k))
            polynomial = self.ring.derivative(polynomial)
        return found
