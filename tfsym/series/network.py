"""Compiles expressions into a network of lazy series around one growing unknown function."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TypeVar

from gmpy2 import mpq

from tfsym.algebra import functions, taylor
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.factors import looks_complex
from tfsym.algebra.signs import assumed_sign
from tfsym.algebra.table.entry import Rule
from tfsym.algebra.table.functions import BASIC, entry
from tfsym.algebra.values import real_sign
from tfsym.equation import tree
from tfsym.errors import DomainError, UnsupportedError
from tfsym.series.assumptions import Assumptions
from tfsym.series.compositions import Composition, Exponential, Logarithm, Power, head_of
from tfsym.series.exponents import Exponent, Interval, TrialExponent
from tfsym.series.special import Composed, FixedPoint, Integral, Tail, is_real, local_form, place_of
from tfsym.series.streams import LOG_NAME, Derivative, Finite, Product, Stream, Sum, Term
from tfsym.series.vectors import components

S = TypeVar("S", bound=Stream)
_FEW_STEPS = 4  # enough to see that finite sums cancel


class Network:
    """The unknown function is the sum of `terms`; the independent variable is `position`, a tree in w.

    For a system the coefficients are vectors, and function j is w^offsets[j] times its component; or else
    `unknowns` are the functions themselves.
    """

    def __init__(
        self,
        position: tree.Node,
        terms: Iterable[Term] = (),
        assumptions: Assumptions | None = None,
        interval: Interval | None = None,
        offsets: Sequence[Exponent] = (),
        unknowns: Sequence[Stream] = (),
    ) -> None:
        self.assumptions = assumptions or Assumptions()
        self.position, self._interval = position, interval
        self._streams: list[Stream] = []  # each after its inputs
        self._special: dict[tuple[str, Stream, tuple[Constant, ...]], Stream] = {}
        self._offsets = offsets
        self._derivatives: list[list[Stream]] = [
            [unknown] for unknown in unknowns or [Finite([]) for _ in offsets or [0]]
        ]
        for exponent, coefficient in terms:
            self._record(exponent, coefficient)
        self._variable: Stream = Finite([(mpq(1), ONE)])  # w itself, while the chart is compiled
        self._slope = self.compile(tree.power(tree.derivative(position), tree.number(-1)))
        self._variable = self.compile(position)

    @property
    def is_stable(self) -> bool:
        """Whether no power or logarithm takes its leading term from a trial term of the unknown."""
        return not any(
            isinstance(part, Composition) and isinstance(part.pivot, TrialExponent) for part in self._streams
        )

    @property
    def derivative_shift(self) -> Exponent:
        """What a derivative by the independent variable adds to an exponent."""
        leading = self._slope.leading()
        assert leading is not None
        return leading[0] - 1

    def _record(self, exponent: Exponent, coefficient: Constant) -> None:
        parts = components(coefficient, len(self._offsets)) if self._offsets else [coefficient]
        for (unknown, *_), offset, part in zip(self._derivatives, self._offsets or [0], parts):
            unknown.record(exponent + offset, part)
            unknown.changed_from = exponent + offset if part else None

    def append(self, exponent: Exponent, coefficient: Constant) -> None:
        """Give the unknown a term beyond its last, and forget what that changes."""
        self._record(exponent, coefficient)
        for stream in self._streams:
            stream.retreat()

    def compile(self, node: tree.Node, variable: Stream | None = None) -> Stream:
        """Return the series of a tree, with `variable` in place of the independent variable if it is given."""
        leaf = partial(self._leaf, variable or self._variable)
        return tree.fold(node, leaf, self.power, self._call, self.total, partial(tree.in_halves, self.product))

    def derivative(self, order: int, index: int = 0) -> Stream:
        known = self._derivatives[index]
        while len(known) <= order:
            known.append(self.product(self._slope, self._kept(Derivative(known[-1]))))
        return known[order]

    def _kept(self, stream: S) -> S:
        self._streams.append(stream)
        return stream

    def total(self, terms: Sequence[Stream]) -> Stream:
        return self._kept(Sum(terms))

    def product(self, left: Stream, right: Stream) -> Stream:
        return self._kept(Product(left, right))

    @staticmethod
    def finite(terms: Sequence[Term]) -> Stream:
        return Finite(terms)

    @staticmethod
    def opening(series: Stream) -> list[Term]:
        series.extend(mpq(0))
        return [term for term in series.terms() if term[0] <= 0]

    @staticmethod
    def is_empty(series: Stream) -> bool:
        return next(series.early_terms(_FEW_STEPS), None) is None and series.frontier is None

    @staticmethod
    def leading(series: Stream) -> Term | None:
        return series.leading()

    def _leaf(self, variable: Stream, leaf: tree.Value | tree.Variable | tree.Unknown) -> Stream:
        if isinstance(leaf, tree.Value):
            self.assumptions.nonzero(leaf.constant.as_fraction()[1])
            return Finite([(mpq(0), leaf.constant)])
        return self.derivative(leaf.order, leaf.index) if isinstance(leaf, tree.Unknown) else variable

    def power(self, base: Stream, exponent: Constant) -> Stream:
        rational = exponent.rational
        is_integer = rational is not None and rational.q == 1
        if rational is not None and is_integer and rational > 0:
            # Products need no leading term and divide by nothing.
            if rational == 1:
                return base
            if rational > 4 and base.lowest is not None and not isinstance(base.lowest, TrialExponent):
                base.extend(base.lowest)
                for coefficient in list(base.coefficients.values())[:1]:
                    coefficient.check_power(int(rational.p))
            half = self.power(base, Constant(rational.p // 2))
            square = self.product(half, half)
            return self.product(square, base) if rational.p % 2 else square
        leading = base.leading()
        if leading is None:
            if real_sign(exponent) != 1:
                raise DomainError(f"the equation raises zero to the power {exponent}")
            return Finite([])
        (self.assumptions.nonzero if is_integer else self.assumptions.positive)(leading[1])
        return self._kept(Power(base, leading, exponent))

    def _from_table(self, function: str, argument: Stream, indices: tuple[Constant, ...]) -> Stream:
        if (key := (function, argument, indices)) in self._special:
            return self._special[key]
        place = place_of(argument.leading(mpq(0)), self.assumptions)
        if entry(function).is_real_only and not is_real(argument):
            raise UnsupportedError(f"the argument of {function} must be real")
        if (on_side := entry(function).on_side) and (sign := self.sign_of(argument)):
            return self.compile(tree.as_node(on_side(tree.Variable(), sign)), argument)
        if (contraction := entry(function).contraction) is not None:
            return self._special.setdefault(key, self._fixed_point(contraction, argument))
        if (form := local_form(function, tree.Variable(), place, indices)) is not None:
            return self._special.setdefault(key, self.compile(form, argument))
        assert isinstance(place, Constant)
        if (coefficients := taylor.coefficients(function, place, indices)) is not None:
            return self._special.setdefault(key, self._kept(Composed(self._kept(Tail(argument)), coefficients)))
        self._special[key] = integral = self._kept(Integral(argument, functions.apply(function, place, *indices)))
        slope = self.compile(tree.slope_of(function, tree.Variable(), *indices), argument)
        integral.rate = self.product(slope, self._kept(Tail(argument, is_scaled=True)))
        return integral

    def sign_of(self, series: Stream) -> int:
        """Return the sign of a real series, with the assumptions that its square root makes; 0 if it is not known."""
        if (leading := series.leading()) is None or isinstance(leading[0], TrialExponent):
            return 0
        # A polynomial in log w has the sign of its highest term.
        parts = functions.coefficients_in(leading[1], LOG_NAME) or [leading[1]]
        size = parts[-1] * (-1) ** (len(parts) - 1)
        content, factors = functions.irreducible_factors(size)
        sign = 1 if content > 0 else -1
        for factor in (factor for factor, count in factors if count % 2):
            factor_sign = assumed_sign(factor)
            if factor_sign is None and looks_complex(factor):
                return 0
            self.assumptions.positive(factor * (factor_sign or 1))
            sign *= factor_sign or 1
        self.assumptions.nonzero(size)
        return sign

    def _fixed_point(self, contraction: Rule, argument: Stream) -> Stream:
        """Return the series v = contraction(z, v), for an argument z that tends to infinity."""
        leading, node = argument.leading(), tree.by_rule(contraction, "", tree.Variable(), tree.Unknown(0))
        if leading is None or node is None or not leading[0] < 0:
            raise UnsupportedError("the series needs the logarithm of a logarithm")
        solution = FixedPoint(-leading[0])
        solution.image = Network(tree.Variable(), unknowns=[solution]).compile(node, argument)
        return solution

    def _call(self, function: str, argument: Stream, *indices: Constant) -> Stream:
        if function not in BASIC:
            return self._from_table(function, argument, indices)
        if function == "log":
            if (leading := argument.leading()) is None:
                raise DomainError("the equation takes the logarithm of zero")
            self.assumptions.positive(leading[1])
            return self._kept(Logarithm(argument, leading))
        head = head_of(argument, function)
        if function == "exp":
            return self._kept(Exponential(argument, ONE, head, self._interval))
        # f(head + t) = f(head) cos t + f'(head) sin t, and cos t and sin t are sums of two exponentials.
        is_hyperbolic = function.endswith("h")
        rate = ONE if is_hyperbolic else functions.IMAGINARY_UNIT
        moving = head if LOG_NAME in head.parameters else Constant(0)
        sine, cosine = functions.sine_and_cosine(head - moving, is_hyperbolic)
        value, slope = (sine, cosine) if function.startswith("sin") else (cosine, sine * rate**2)
        halves = []
        for signed in (rate, -rate):
            weight = Finite([(mpq(0), (value + slope / signed) / 2)])
            halves.append(self.product(weight, self._kept(Exponential(argument, signed, moving, self._interval))))
        return self.total(halves)
