"""Truncated series by schoolbook methods: full products and Taylor sums. Slow, and separate from the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import factorial

from gmpy2 import mpq

from tfsym.algebra import functions, taylor
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.table.functions import BASIC, entry
from tfsym.algebra.values import real_sign
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.errors import DomainError, UnsupportedError
from tfsym.series.exponents import Exponent, constant_of, exponent_of, scaled
from tfsym.series.special import local_form, place_of
from tfsym.series.streams import LOG, least, log_coefficients, shifted


class TooShallowError(UnsupportedError):
    """A leading term was lost to truncation."""


@dataclass(frozen=True)
class Truncated:
    """The sum of `terms`, plus O(w^error) unless `error` is None. Results keep `depth` orders past their first."""

    terms: dict[Exponent, Constant]
    error: Exponent | None
    depth: Exponent

    def like(self, terms: dict[Exponent, Constant], error: Exponent | None = None) -> "Truncated":
        kept = {key: value for key, value in terms.items() if (error is None or key < error) and not vanishes(value)}
        return Truncated(kept, error, self.depth)

    def monomial(self, coefficient: Constant, exponent: Exponent = 0) -> "Truncated":
        return self.like({mpq(0) + exponent: coefficient})

    @property
    def lowest(self) -> Exponent | None:
        return least([*self.terms, self.error])

    def __add__(self, other: "Truncated") -> "Truncated":
        sums = {key: self.terms.get(key, ZERO) + other.terms.get(key, ZERO) for key in {*self.terms, *other.terms}}
        return self.like(sums, least([self.error, other.error]))

    def __mul__(self, other: "Truncated") -> "Truncated":
        return self.times(other, shifted(shifted(self.lowest, other.lowest), self.depth))

    def times(self, other: "Truncated", cutoff: Exponent | None) -> "Truncated":
        error = least([shifted(self.error, other.lowest), shifted(other.error, self.lowest)])
        pairs: dict[Exponent, list[tuple[Constant, Constant]]] = {}
        for first, left in self.terms.items():
            for second, right in other.terms.items():
                pairs.setdefault(first + second, []).append((left, right))
        if cutoff is not None and any(key >= cutoff for key in pairs):
            error = least([error, cutoff])
        return self.like({key: dot(group) for key, group in pairs.items() if error is None or key < error}, error)

    def derivative(self) -> "Truncated":
        terms = {}
        for exponent, coefficient in self.terms.items():
            by_log = [(part * k, LOG ** (k - 1)) for k, part in enumerate(log_coefficients(coefficient)) if k]
            terms[exponent - 1] = coefficient * constant_of(exponent) + dot(by_log)
        return self.like(terms, shifted(self.error, -1))

    def _taylor(self, coefficient: Callable[[int], Constant], stop: Exponent | None = None) -> "Truncated":
        """Return the sum of coefficient(k) self^k, for a series that tends to zero."""
        cutoff = least([stop, shifted(self.lowest, self.depth)])
        result, power, k = self.monomial(coefficient(0)), self, 1
        while power.terms:
            result += power.times(self.monomial(coefficient(k)), None)
            power, k = power.times(self, cutoff), k + 1
        return result + power

    def _normalised(self) -> tuple[Exponent, Constant, "Truncated"]:
        """Write the series as c w^e (1 + t)."""
        if not self.terms:
            raise DomainError("division by zero") if self.error is None else TooShallowError("a divisor cancels")
        exponent = min(self.terms)
        ratio = self.times(self.monomial(1 / self.terms[exponent], -exponent), None)
        return exponent, self.terms[exponent], ratio + self.monomial(-ONE)

    def power(self, power: Constant) -> "Truncated":
        if power.rational is not None and power.rational.q == 1 and power.rational > 0:
            result = self
            for bit in bin(int(power.rational.p))[3:]:
                result = result * result * self if bit == "1" else result * result
            return result
        if not self.terms and real_sign(power) == 1:
            return self.like({}, None if self.error is None else scaled(self.error, power))
        exponent, leading, tail = self._normalised()
        binomials = [ONE]

        def binomial(k: int) -> Constant:
            binomials.append(binomials[k] * (power - k) / (k + 1))
            return binomials[k]

        return tail._taylor(binomial).times(
            self.monomial(functions.power(leading, power), scaled(exponent, power)), None
        )

    def of(self, node: tree.Node, derivatives: Sequence["Truncated"] = ()) -> "Truncated":
        """Return a tree with this series for its variable."""

        def leaf(node: tree.Value | tree.Variable | tree.Unknown) -> Truncated:
            if isinstance(node, tree.Value):
                return self.monomial(node.constant)
            return derivatives[node.order] if isinstance(node, tree.Unknown) else self

        return tree.fold(node, leaf, Truncated.power, lambda name, argument, *indices: argument.apply(name, *indices))

    def _fixed_point(self, contraction: tree.Node) -> "Truncated":
        """Iterate from an O term; each pass gains the order of 1/self."""
        gain = -min(self.terms)
        value, reached = self.like({}, gain), gain
        while reached <= gain + self.depth:
            value, reached = self.of(contraction, [value]), reached + gain
        return value

    def _special(self, function: str, indices: tuple[Constant, ...]) -> "Truncated":
        if not self.terms and self.error is not None and self.error <= 0:
            raise TooShallowError(f"the argument of {function} cancels")
        place = place_of(min(self.terms.items(), key=lambda term: term[0], default=None))
        if contraction := tree.by_rule(entry(function).contraction, function, tree.Variable(), tree.Unknown(0)):
            return self._fixed_point(contraction)
        if (form := local_form(function, tree.Variable(), place, indices)) is not None:
            return self.of(form)
        assert isinstance(place, Constant)
        tail = self + self.monomial(-place)
        if not place and (given := entry(function).taylor and taylor.coefficients(function, place, indices)):
            return tail._taylor(lambda k: next(given))
        return tail._taylor(lambda k: _coefficient(function, place, indices, k), tail.error)

    def apply(self, function: str, *indices: Constant) -> "Truncated":
        if function not in BASIC:
            return self._special(function, indices)
        if function == "log":
            exponent, leading, tail = self._normalised()
            head = functions.log(leading) + constant_of(exponent) * LOG
            return tail._taylor(lambda k: Constant((-1) ** (k + 1)) / k if k else head)
        if self.lowest is not None and (self.lowest < 0 or self.error == 0):
            raise TooShallowError(f"the argument of {function} is not finite")
        head = self.terms.get(mpq(0), ZERO)
        tail = self + self.monomial(-head)
        constant, slope = [*log_coefficients(head), ZERO, ZERO][:2]
        if function == "exp":
            series = tail._taylor(lambda k: ONE / factorial(k))
            return series.times(self.monomial(functions.exp(constant), exponent_of(slope)), None)
        is_hyperbolic = function.endswith("h")
        if slope:  # a function of log w is a sum of powers
            unit = ONE if is_hyperbolic else functions.IMAGINARY_UNIT
            up, down = (self.times(self.monomial(rate), None).apply("exp") for rate in (unit, -unit))
            weights = (1 / (2 * unit), -1 / (2 * unit)) if function.startswith("sin") else (ONE / 2, ONE / 2)
            return up * self.monomial(weights[0]) + down * self.monomial(weights[1])
        sine, cosine = functions.sine_and_cosine(head, is_hyperbolic)
        cycle = [sine, cosine] * 2 if is_hyperbolic else [sine, cosine, -sine, -cosine]
        return tail._taylor(lambda k: cycle[(k + function.startswith("cos")) % 4] / factorial(k))


@lru_cache(maxsize=100_000)
def _coefficient(function: str, point: Constant, indices: tuple[Constant, ...], k: int) -> Constant:
    """Return a Taylor coefficient of a function of the table, from the one before it in the function's derivative."""
    if not k:
        return functions.apply(function, point, *indices)
    if k == 1:
        return tree.constant_value(tree.slope_of(function, tree.Variable(), *indices), point)
    near = Truncated({mpq(0): point, mpq(1): ONE} if point else {mpq(1): ONE}, mpq(k), mpq(k))
    return near.of(tree.slope_of(function, tree.Variable(), *indices)).terms.get(mpq(k - 1), ZERO) / k
