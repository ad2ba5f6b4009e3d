"""Truncated series modulo a prime, by schoolbook recurrences: the arithmetic that checks a long rational series.

It shares nothing with the engine. A wrong coefficient passes only if the prime divides its error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul

from flint import fmpq, nmod_poly

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.equation import tree


class NoImage(Exception):
    """Something in the equation is not rational, or the prime divides a denominator."""


@dataclass(frozen=True)
class Residues:
    """t^first * sum of values[k] t^k, known as far as the list goes; w = t^index.

    A root needs the first coefficient itself and not its residue, so `lead` holds it where it is known.
    """

    first: int
    values: list[int]
    prime: int
    index: int
    lead: Constant | None = None

    @property
    def stop(self) -> int:
        return self.first + len(self.values)

    def image(self, value: Constant | fmpq | Fraction) -> int:
        rational = value.rational if isinstance(value, Constant) else value
        if rational is None or rational.denominator % self.prime == 0:
            raise NoImage
        return (
            int(rational.numerator % self.prime)
            * pow(int(rational.denominator % self.prime), -1, self.prime)
            % self.prime
        )

    def like(self, first: int, values: Sequence[int], lead: Constant | None = None) -> "Residues":
        values = [value % self.prime for value in values]
        zeros = next((k for k, value in enumerate(values) if value), len(values))
        return replace(self, first=first + zeros, values=values[zeros:], lead=None if zeros else lead)

    def monomial(self, value: Constant, place: int, length: int) -> "Residues":
        return self.like(place, [self.image(value), *[0] * (length - 1)], value)

    def spread(self, first: int, stop: int) -> list[int]:
        return ([0] * (self.first - first) + self.values)[: stop - first]

    def __add__(self, other: "Residues") -> "Residues":
        first, stop = min(self.first, other.first), min(self.stop, other.stop)
        leads = [part.lead for part in (self, other) if part.first == first]
        lead = None if None in leads else sum(filter(None, leads), 0 * ONE)
        return self.like(first, [a + b for a, b in zip(self.spread(first, stop), other.spread(first, stop))], lead)

    def __mul__(self, other: "Residues") -> "Residues":
        length = min(len(self.values), len(other.values))
        product = nmod_poly(self.values, self.prime) * nmod_poly(other.values, self.prime)
        lead = self.lead * other.lead if self.lead and other.lead else None
        return self.like(self.first + other.first, [int(product[k]) for k in range(length)], lead)

    def derivative(self) -> "Residues":
        """Return the derivative by w."""
        unit = self.image(Fraction(1, self.index))
        values = [value * place * unit for place, value in enumerate(self.values, self.first)]
        return self.like(self.first - self.index, values, self.lead and self.lead * self.first / self.index)

    def power(self, exponent: Constant) -> "Residues":
        if exponent.rational is None or not self.values or (self.first * exponent.rational).q != 1:
            raise NoImage
        if exponent == 2:
            return self * self
        a, p, rate = self.values, self.prime, self.image(exponent)
        if self.lead is None and exponent.rational.q != 1:
            raise NoImage
        lead = self.lead and functions.power(self.lead, exponent)
        found, rates = [self.image(lead) if lead else pow(a[0], int(exponent.rational.p), p)], _rates(a)
        for n in range(1, len(a)):  # from a f' = exponent a' f
            total = (rate + 1) * _convolved(rates, found) - n * _convolved(a, found)
            found.append(total * pow(n * a[0], -1, p) % p)
        return self.like(int(self.first * exponent.rational), found, lead)

    def apply(self, function: str) -> "Residues":
        p, a = self.prime, self.spread(0, self.stop)
        if function == "log" and self.first == 0 and self.lead == 1:
            rate = self.like(0, _rates(a)) * self.power(-ONE)
            return self.like(0, [value * pow(n or 1, -1, p) for n, value in enumerate(rate.spread(0, self.stop))])
        if self.first <= 0 or function not in ("exp", "sin", "cos", "sinh", "cosh"):
            raise NoImage
        even, odd, rates, sign = [1], [0], _rates(a), -1 if function in ("sin", "cos") else 1
        for n in range(1, len(a)):
            unit = pow(n, -1, p)
            rise, fall = _convolved(rates, even), _convolved(rates, odd)
            odd.append(rise * unit % p)
            even.append(sign * fall * unit % p)
        if function.startswith("sin"):
            return self.like(0, odd)
        return self.like(0, [e + o for e, o in zip(even, odd)] if function == "exp" else even, ONE)

    def of(self, node: tree.Node, derivatives: Sequence["Residues"], length: int) -> "Residues":
        """Return a tree with this series for its variable."""

        def leaf(node: tree.Value | tree.Variable | tree.Unknown) -> Residues:
            if isinstance(node, tree.Value):
                return self.monomial(node.constant, 0, length)
            return derivatives[node.order] if isinstance(node, tree.Unknown) else self

        return tree.fold(node, leaf, Residues.power, lambda name, argument, *indices: argument.apply(name))


def _rates(values: Sequence[int]) -> list[int]:
    return [k * value for k, value in enumerate(values)]


def _convolved(a: Sequence[int], known: Sequence[int]) -> int:
    """Return the sum of a_k known_(n-k) over k >= 1, where n terms are known."""
    return sum(map(mul, a[1 : len(known) + 1], reversed(known)))
