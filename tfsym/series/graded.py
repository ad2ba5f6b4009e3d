"""Sums of exponentials times series, over any arithmetic of series.

An exponential is a tuple of terms in w that grow. A term at the exponent 0 is a tag, which counts the modes that a
product holds. An ODE's sums are cut by that count; a formula's carry the largest exponential that was left out.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cmp_to_key, partial, reduce
from itertools import count
from math import factorial
from typing import Any, NamedTuple, Protocol

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.table.entry import DIRECTIONS
from tfsym.algebra.table.functions import BASIC, entry
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.tree import Node, Variable
from tfsym.errors import DomainError, LimitError, UnsupportedError
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import constant_of, same_size
from tfsym.series.network import Network
from tfsym.series.special import Place, assume_right_half_plane, generic_value, local_form, place_of, with_real_roots
from tfsym.series.streams import LOG_NAME, Term, log_derivative

Exponential = tuple[Term, ...]
MAX_PAIRS = 20_000  # of exponentials in one product


class CancelledError(UnsupportedError):
    """More sectors may show a first term."""

    def __str__(self) -> str:
        return "a divisor or an argument cancels in all the sectors that were kept; raise --sectors"


def combined(*parts: Exponential, weights: Sequence[Any] = ()) -> Exponential:
    sums: dict[Any, Constant] = {}
    for part, weight in zip(parts, weights or [1] * len(parts)):
        for exponent, value in part:
            sums[exponent] = sums.get(exponent, ZERO) + value * weight
    return tuple(sorted(((e, value) for e, value in sums.items() if not vanishes(value)), key=lambda term: term[0]))


def tagged(exponential: Exponential) -> Exponential:
    return (*exponential, (mpq(0), ONE))


def untagged(exponential: Exponential) -> Exponential:
    return tuple(term for term in exponential if term[0] != 0)


def degree(exponential: Exponential) -> int:
    return int(exponential[-1][1].numerator) if exponential and exponential[-1][0] == 0 else 0


def rate(exponential: Exponential) -> list[Term]:
    """Return w times its derivative by w."""
    return [(e, value * constant_of(e) + log_derivative(value)) for e, value in untagged(exponential)]


def along(exponential: Exponential, ray: Constant) -> Exponential:
    """Return it where w points along `ray`."""
    return tuple((e, value * functions.power(ray, constant_of(e))) for e, value in exponential)


def growth(exponential: Exponential, assumptions: Assumptions | None = None) -> int:
    """Return 1 if it grows, -1 if it decays, and 0 if it only oscillates. Parameters count as positive."""
    for _, value in untagged(exponential):
        ball = generic_value(value)
        if assumptions and not ball.imag.contains(0):  # exp(sqrt(-E) x) oscillates only for E > 0
            value = with_real_roots(value, assumptions)
        if not ball.real.contains(0):
            sign = 1 if ball.real > 0 else -1
            if assumptions:
                assume_right_half_plane(value * sign, assumptions)
            return sign
    return 0


def _rounded(exponential: Exponential) -> tuple[Any, ...]:
    """Return a key that equal exponentials share, even where their constants have no normal form."""
    balls = ((exponent, generic_value(value)) for exponent, value in exponential)
    return tuple((e, *(0 if part.contains(0) else float(part) for part in (ball.real, ball.imag))) for e, ball in balls)


def oscillates(exponential: Exponential) -> bool:
    return any(not generic_value(value).imag.contains(0) for _, value in exponential)


def _outweighs(term: Term | None, others: Sequence[Term]) -> bool:
    """Tell whether a leading term is larger than the others together, whatever their phases."""
    if term is None or not others:
        return not others
    if any(exponent < term[0] and not same_size(exponent, term[0]) for exponent, _ in others):
        return False
    ratios = [value / term[1] for exponent, value in others if same_size(exponent, term[0])]
    is_known = all(ratio.parameters <= {LOG_NAME} for ratio in ratios)
    return is_known and sum(abs(generic_value(ratio)) for ratio in ratios) < 1


class Arithmetic(Protocol):
    assumptions: Assumptions

    def finite(self, terms: Sequence[Term]) -> Any: ...
    def total(self, parts: Sequence[Any]) -> Any: ...
    def product(self, left: Any, right: Any) -> Any: ...
    def compile(self, node: Node, variable: Any) -> Any: ...
    def opening(self, series: Any) -> list[Term]:
        """Return the terms that do not tend to zero."""

    def is_empty(self, series: Any) -> bool:
        """Tell whether it is plainly zero."""

    def leading(self, series: Any) -> Term | None: ...


class Graded(NamedTuple):
    parts: dict[Exponential, Any]
    error: Exponential | None = None


class Algebra:
    """Functions are expanded to the power `depth` of what is exponentially small in their argument."""

    def __init__(self, series: Arithmetic, depth: int) -> None:
        self.series, self.depth = series, depth

    def constant(self, value: Constant) -> Graded:
        return Graded({(): self.series.finite([(mpq(0), value)])} if value else {})

    def value(self, node: Node, x: Graded, derivatives: Sequence[Graded] = ()) -> Graded:
        def leaf(node: tree.Value | Variable | tree.Unknown) -> Graded:
            if isinstance(node, tree.Value):
                return self.constant(node.constant)
            return derivatives[node.order] if isinstance(node, tree.Unknown) else x

        return tree.fold(node, leaf, self.power, self.apply, self.total, partial(tree.in_halves, self.product))

    def compare(self, first: Exponential, second: Exponential) -> int:
        return growth(combined(first, second, weights=(1, -1)), self.series.assumptions)

    def largest(self, exponentials: Iterable[Exponential | None]) -> Exponential | None:
        return max(
            (exponential for exponential in exponentials if exponential is not None),
            key=cmp_to_key(self.compare),
            default=None,
        )

    def by_size(self, exponentials: Iterable[Exponential]) -> list[Exponential]:
        """Return them with the largest first."""
        return sorted(exponentials, key=cmp_to_key(self.compare), reverse=True)

    def _gathered(self, pairs: Iterable[tuple[Exponential, Any]], error: Exponential | None) -> Graded:
        groups: dict[Exponential, list[Any]] = {}
        forms: dict[Any, Exponential] = {}  # equal exponentials may be written with different radicals
        for exponential, part in pairs:
            if error is None or self.compare(exponential, error) > 0:
                if exponential not in groups:
                    first = forms.setdefault(_rounded(exponential), exponential)
                    if first is not exponential and not combined(first, exponential, weights=(1, -1)):
                        exponential = first
                groups.setdefault(exponential, []).append(part)
        return Graded(
            {key: parts[0] if len(parts) == 1 else self.series.total(parts) for key, parts in groups.items()}, error
        )

    def total(self, terms: Sequence[Graded]) -> Graded:
        return self._gathered(
            (pair for term in terms for pair in term.parts.items()), self.largest(t.error for t in terms)
        )

    def product(self, left: Graded, right: Graded) -> Graded:
        if len(left.parts) * len(right.parts) > MAX_PAIRS and not any(map(degree, left.parts)):
            raise LimitError(f"a product has more pairs of exponentials than the limit of {MAX_PAIRS}")
        errors = (
            combined(one.error, key)
            for one, other in ((left, right), (right, left))
            if one.error is not None
            for key in [*(key for key, part in other.parts.items() if not self.series.is_empty(part)), other.error]
            if key is not None
        )
        pairs = (
            (combined(first, second), self.series.product(a, b))
            for first, a in left.parts.items()
            for second, b in right.parts.items()
            if degree(first) + degree(second) <= self.depth
        )
        return self._gathered(pairs, self.largest(errors))

    def _taylor(self, function: Node, argument: Graded) -> Graded:
        """Expand a function of one variable about the part of its argument that has no exponential."""
        kept = (key for key, part in argument.parts.items() if key and not self._has_cancelled(key, part))
        small = Graded({key: argument.parts[key] for key in kept}, argument.error)
        untold = [key for key in [*small.parts, small.error] if key is not None and not degree(key)]
        if any(growth(key, self.series.assumptions) >= 0 for key in untold):
            if all(degree(key) or growth(key) < 0 for key in small.parts) and small.error is not None:
                raise CancelledError
            raise UnsupportedError("a function's argument grows exponentially or oscillates, so it has no such series")
        base, power = argument.parts.get(()) or self.series.finite([]), self.constant(ONE)
        terms = []
        for k, weight in zip(range(self.depth + 1 if small.parts or untold else 1), self._weights(function, base)):
            power = self.product(power, small) if k else power
            terms.append(self.product(Graded({(): weight}), power))
        largest = self.largest(untold)
        return self.total([*terms, Graded({}, largest and combined(largest, weights=[self.depth + 1]))])

    def _has_cancelled(self, key: Exponential, part: Any) -> bool:
        """Tell a sector that would be too large for a Taylor series, but is zero."""
        return not degree(key) and growth(key) >= 0 and self.series.leading(part) is None

    def _weights(self, function: Node, base: Any) -> Iterator[Any]:
        """Yield the Taylor coefficients of a function at a series."""
        is_special = isinstance(function, tree.Call) and function.function not in BASIC
        if is_special and self.series.leading(base) is None:  # its derivative may be 0/0 there
            stream = Network(Variable()).compile(function)
            for k in count():
                stream.extend(mpq(k))
                yield self.series.finite([(mpq(0), stream.coefficients.get(mpq(k), ZERO))])
        for k in count():
            yield self.series.compile(function / factorial(k), base)
            function = tree.derivative(function)

    def _over_leading(self, value: Graded) -> tuple[Exponential, Graded]:
        if any(map(degree, value.parts)) or value.parts.keys() <= {()}:
            return (), value
        present = {key: part for key, part in value.parts.items() if self.series.leading(part)}
        if (leading := self.largest(present)) is None:
            raise CancelledError if value.error is not None else DomainError("a divisor or a radicand is zero")
        inverse = Graded({combined(leading, weights=[-1]): self.series.finite([(mpq(0), ONE)])})
        return leading, self.product(Graded(present, value.error), inverse)

    def _multiplied_out(self, base: Graded, exponent: int) -> Graded:
        half = base if exponent <= 3 else self._multiplied_out(base, exponent // 2)
        return base if exponent == 1 else reduce(self.product, [half, half, base][: 2 + exponent % 2])

    def power(self, base: Graded, exponent: Constant) -> Graded:
        if (whole := functions.Rules.integer(exponent)) and whole > 0 and base.parts.keys() - {()}:
            try:
                return self._multiplied_out(base, whole)
            except LimitError:  # the binomial series about the largest exponential is short
                if not self.compare(*self.by_size(base.parts)[:2]):
                    raise
        leading, unit = self._over_leading(base)
        if whole is None and oscillates(leading):
            raise UnsupportedError("a root of an oscillating exponential has no such series")
        size = Graded({combined(leading, weights=[exponent]): self.series.finite([(mpq(0), ONE)])})
        return self.product(size, self._taylor(Variable() ** exponent, unit))

    def _sign(self, value: Graded) -> Graded | None:
        """Return the sign of a real sum, which is that of its largest sector, if that outweighs the waves beside it."""
        if not value.parts or any(map(degree, value.parts)):
            return None
        largest, keys = self._over_leading(value)[0], value.parts.keys()
        rivals = {key: self.series.leading(value.parts[key]) for key in keys if not self.compare(key, largest)}
        steady = [key for key in rivals if not oscillates(key) and (rivals[key] or len(rivals) == 1)]
        if len(steady) != 1 or not _outweighs(rivals.pop(steady[0]), [term for term in rivals.values() if term]):
            return None
        return Graded({(): self.series.compile(tree.Call("sign", Variable()), value.parts[steady[0]])})

    def _place(self, argument: Graded, opening: Sequence[Term]) -> Place:
        """Return the limit of a function's argument, whose part with no exponential has this `opening`."""
        leading = opening[0] if opening else None
        growing = (key for key in argument.parts if not degree(key) and growth(key, self.series.assumptions) > 0)
        if present := self.by_size(key for key in growing if self.series.leading(argument.parts[key])):
            if any(map(oscillates, [present[0], *(key for key in present if not self.compare(key, present[0]))])):
                raise UnsupportedError("a function's argument grows and oscillates, so it has no such series")
            leading = (mpq(-1), (self.series.leading(argument.parts[present[0]]) or (0, ZERO))[1])
        elif argument.error is not None and growth(argument.error, self.series.assumptions) >= 0:
            raise CancelledError
        return place_of(leading, self.series.assumptions)

    def _dirichlet(self, function: str, argument: Graded, indices: Sequence[Constant]) -> Graded:
        """Sum a Dirichlet series, whose tail is of the size of its first term."""
        rule = entry(function).dirichlet
        nodes = (tree.by_rule(rule, function, Variable(), k, *indices) for k in range(1, self.depth + 3))
        *terms, omitted = (self.value(node, argument) for node in nodes if node is not None)
        return self.total([*terms, Graded({}, self.largest(omitted.parts))])

    def apply(self, function: str, argument: Graded, *indices: Constant) -> Graded:
        series, call = self.series, tree.Call(function, Variable(), indices)
        if function == "log":
            leading, unit = self._over_leading(argument)
            if oscillates(leading):
                raise UnsupportedError("the logarithm of an oscillating exponential has no such series")
            return self.total([self._taylor(call, unit), *([Graded({(): series.finite(leading)})] if leading else [])])
        if (on_side := entry(function).on_side) and (sign := self._sign(argument)):
            return self.value(tree.as_node(on_side(Variable(), tree.Unknown(0))), argument, [sign])
        opening = series.opening(argument.parts[()]) if () in argument.parts else []
        large = tuple(term for term in opening if term[0] != 0)
        if function not in BASIC:
            place = self._place(argument, opening)
            if large and entry(function).dirichlet and place in DIRECTIONS and DIRECTIONS[str(place)][0] > 0:
                return self._dirichlet(function, argument, indices)
            form = None if entry(function).contraction else local_form(function, Variable(), place, indices)
            return self._taylor(call, argument) if form is None else self.value(form, argument)
        if not large:
            return self._taylor(call, argument)
        rest = self.total([argument, Graded({(): series.finite(combined(large, weights=[-1]))})])
        turn = functions.IMAGINARY_UNIT if function in ("sin", "cos") else ONE
        weights = (
            [ONE] if function == "exp" else [ONE / 2] * 2 if "cos" in function else [1 / (2 * turn), -1 / (2 * turn)]
        )
        halves = []
        for speed, weight in zip((turn, -turn), weights):
            size = Graded({combined(large, weights=[speed]): series.finite([(mpq(0), weight)])})
            halves.append(self.product(size, self._taylor(tree.call("exp", Variable() * speed), rest)))
        return self.total(halves)
