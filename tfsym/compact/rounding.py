"""A fitted rational function with decimal coefficients: as few digits as the error allows, and no pole."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_poly

from tfsym.algebra.roots.descartes import positive_roots
from tfsym.algebra.roots.isolation import complex_roots
from tfsym.compact.expression import ONE, ZERO, Node, fitted, let
from tfsym.compact.minimax import Fit, Table
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational

_DOUBLE = 2.0**-53
_NOISE_SHARE = 0.01  # of the error, that rounding in doubles may take
_SPARE_DIGITS = 3  # that the expanded form may need over the factored one, since it is easier to read


def rounded(value: fmpq, digits: int) -> fmpq:
    return parse_decimal(decimal(value, digits)) if digits else fmpq(0)


class Factor(NamedTuple):
    """A polynomial in t, in the numerator (power 1) or the denominator (-1).

    Its kind is "plain", with these coefficients; "unit", with a constant term 1 before them; or "root", for t - a or
    (t - a)^2 + b.
    """

    kind: str
    power: int
    numbers: Sequence[fmpq]

    @property
    def polynomial(self) -> fmpq_poly:
        if self.kind != "root":
            return fmpq_poly([1, *self.numbers] if self.kind == "unit" else list(self.numbers))
        linear = fmpq_poly([-self.numbers[0], 1])
        return linear if len(self.numbers) == 1 else linear**2 + self.numbers[1]

    def partials(self) -> list[fmpq_poly]:
        if self.kind != "root":
            return [fmpq_poly([0, 1]) ** (k + (self.kind == "unit")) for k in range(len(self.numbers))]
        return [-self.polynomial.derivative(), fmpq_poly([1])][: len(self.numbers)]

    def node(self, t: Node) -> Node:
        numbers = list(map(fitted, self.numbers))
        if self.kind == "root":
            return t - numbers[0] if len(numbers) == 1 else (t - numbers[0]) ** 2 + numbers[1]
        numbers = [ONE, *numbers] if self.kind == "unit" else numbers
        while numbers and numbers[-1] == ZERO:
            numbers.pop()
        return Node("poly", (t, *numbers)) if len(numbers) > 1 else numbers[0] if numbers else ZERO


def quotient(factors: Sequence[Factor], t: Node) -> Node:
    parts = (math.prod((f.node(t) for f in factors if f.power == power), start=ONE) for power in (1, -1))
    above, below = (let(name, part) if len(part.coefficients) > 1 else part for name, part in zip("PQ", parts))
    return above / below


def _exact(polynomial: arb_poly, divisor: arb) -> list[fmpq]:
    return [to_rational(coefficient / divisor) for coefficient in polynomial.coeffs()]


def _expanded(fit: Fit) -> list[Factor]:
    constant = fit.q.coeffs()[0]
    return [Factor("plain", 1, _exact(fit.p, constant)), Factor("unit", -1, _exact(fit.q, constant)[1:])]


def _factored(fit: Fit, bits: int) -> list[Factor]:
    factors = [Factor("plain", 1, [to_rational(fit.p.coeffs()[-1] / fit.q.coeffs()[-1])])]
    for power, polynomial in ((1, fit.p), (-1, fit.q)):
        for root, count in complex_roots(fmpq_poly(_exact(polynomial, arb(1))), bits):
            parts = [root.real] if root.imag.is_zero() else [root.real, root.imag**2]
            factors += [] if root.imag < 0 else [Factor("root", power, list(map(to_rational, parts)))] * count
    return factors


def _sensitivities(factors: Sequence[Factor], fit: Fit, table: Table) -> Any:
    """Return the change of each error for a relative change of each number."""
    fitted_values = [h - error for h, error in zip(table.scaled, fit.errors.tolist())]
    columns = []
    for factor in factors:
        own = arb_poly(factor.polynomial).evaluate(table.ts, algorithm="iter")
        shares = [-factor.power * value / part for value, part in zip(fitted_values, own)]
        for number, partial in zip(factor.numbers, factor.partials()):
            slopes = arb_poly(partial * number).evaluate(table.ts, algorithm="iter")
            columns.append([float(share * slope) for share, slope in zip(shares, slopes)])
    return np.nan_to_num(np.array(columns))


def _shortened(factors: Sequence[Factor], effects: Any, errors: Any, goal: float) -> tuple[list[Factor], int]:
    """Take a digit from each number in turn while the linearised error allows. Give the most digits that are left."""
    numbers = [number for factor in factors for number in factor.numbers]

    def change(k: int, digits: int) -> Any:
        return effects[k] * (float(arb(rounded(numbers[k], digits) / numbers[k] - 1)) if numbers[k] else 0)

    slack = (goal - np.abs(errors).max()) / len(numbers)
    counts = [max(math.ceil(math.log10(5 * np.abs(effect).max() / slack + 1)) + 1, 1) for effect in effects]
    errors = errors + sum(change(k, count) for k, count in enumerate(counts))
    active = set(range(len(numbers)))
    while active:
        k = max(active, key=lambda k: (counts[k] - math.log10(np.abs(effects[k]).max() + 1e-300), k))
        trial = errors + change(k, counts[k] - 1) - change(k, counts[k]) if counts[k] else None
        if trial is not None and np.abs(trial).max() <= goal:
            errors, counts[k] = trial, counts[k] - 1
        else:
            active.remove(k)
    shorter = map(rounded, numbers, counts)
    return [factor._replace(numbers=[next(shorter) for _ in factor.numbers]) for factor in factors], max(counts)


def with_decimals(fit: Fit, table: Table, goal: float, error: float) -> list[Factor]:
    """Return P/Q expanded if that is about as well conditioned as its factors, which are returned otherwise."""
    if not fit.p.length():
        return [Factor("plain", 1, [])]
    expanded = _expanded(fit)
    effects = _sensitivities(expanded, fit, table)
    noise = np.abs(effects).sum(axis=0).max() * _DOUBLE
    if noise > _NOISE_SHARE or np.abs(effects).max() * error > 10**_SPARE_DIGITS:
        factored = _factored(fit, table.bits // 2)
        others = _sensitivities(factored, fit, table)
        gain = noise / (np.abs(others).sum(axis=0).max() * _DOUBLE)
        if gain > 10**_SPARE_DIGITS or (noise > _NOISE_SHARE and gain > 10):
            expanded, effects = factored, others
    return _shortened(expanded, effects, fit.errors, goal)[0]


def has_root(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> bool:
    """Tell exactly whether a polynomial vanishes in a closed interval, by Descartes' rule of signs.

    >>> has_root(fmpq_poly([-2, 0, 1]), fmpq(0), fmpq(1)), has_root(fmpq_poly([1, -4, 4]), fmpq(0), fmpq(1))
    (False, True)
    """
    if polynomial(low) == 0 or polynomial(high) == 0:
        return True
    simple = polynomial // polynomial.gcd(polynomial.derivative())
    mapped = fmpq_poly(simple(fmpq_poly([low, high - low])).coeffs()[::-1])(fmpq_poly([1, 1]))  # t = 1/(1 + z)
    return bool(positive_roots(mapped.numer()))
