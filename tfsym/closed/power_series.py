"""Lazy power series of expression trees, whose coefficients are functions.

The leaves' coefficients are found order by order, and may be revised. Each series therefore knows its `lag`: order n
of the leaves first shows in its order n + lag. Only what a revision can reach is computed again.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from tfsym.algebra import functions, taylor
from tfsym.algebra.constant import ZERO, Constant, dot, total
from tfsym.algebra.factors import assumed_positive
from tfsym.algebra.signs import assumed_sign
from tfsym.algebra.table.functions import entry
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import NoClosedForm, exponential_form
from tfsym.closed.convolution import Convolver
from tfsym.closed.real_form import real_form
from tfsym.equation import tree
from tfsym.equation.tree import Node
from tfsym.errors import DomainError, UnsupportedError

NEVER = 10**9  # the lag of a series that no leaf reaches, and the end of one that has none
_MOST_CANCELLED = 64  # leading orders that may be zero before a series is taken to vanish


class NoPowerSeries(UnsupportedError):
    """An expression is no series in whole powers."""


class FractionalPower(NoPowerSeries):
    """It would be one in the root of this `index`."""

    def __init__(self, index: int) -> None:
        super().__init__("a fractional power of the small quantity arises")
        self.index = index


class PowerSeries:
    """Its coefficients vanish outside the orders from `low` to `high`."""

    def __init__(self, compute: Callable[[int], Constant], low: int, lag: int = NEVER, high: int = NEVER) -> None:
        self.compute, self.low, self.lag, self.high = compute, low, min(lag, NEVER), min(high, NEVER)
        self.known: list[Constant] = []
        self.partial_sums: dict[int, tuple[range, Constant]] = {}  # of a product, over the pairs that are final

    def __getitem__(self, order: int) -> Constant:
        if not self.low <= order <= self.high:
            return ZERO
        while len(self.known) <= order - self.low:
            self.known.append(self.compute(self.low + len(self.known)))
        return self.known[order - self.low]

    def valuation(self, last: int = NEVER) -> int | None:
        """Return the first order, up to `last`, that is not zero."""
        orders = range(self.low, min(last, self.high, self.low + _MOST_CANCELLED) + 1)
        return next((order for order in orders if not vanishes(self[order])), None)


def monomial(coefficient: Constant, order: int = 0) -> PowerSeries:
    return PowerSeries(lambda _: coefficient, order, high=order)


def polynomial(coefficients: Mapping[int, Constant]) -> PowerSeries:
    orders = [order for order, value in coefficients.items() if value] or [0]
    return PowerSeries(lambda order: coefficients.get(order, ZERO), min(orders), high=max(orders))


class Network:
    """The series of trees with the same leaves. `logarithm` stands for that of the small quantity, if it may arise."""

    def __init__(
        self, leaf: Callable[[Node], PowerSeries], variables: Sequence[str] = (), logarithm: Constant | None = None
    ) -> None:
        self.leaf, self.variables, self.logarithm = leaf, variables, logarithm
        self.settled = 0  # the count of the leaves' orders that will not be revised
        self._series: dict[Node, PowerSeries] = {}
        self._all: list[PowerSeries] = []
        self._convolve = Convolver()
        self._signed: list[tuple[PowerSeries, int, bool]] = []  # leading orders under abs, or else a root or logarithm

    def signs(self) -> list[Constant]:
        """Return the functions that were taken to keep their signs."""
        leads = ((real_form(series[order], *self.variables), is_whole) for series, order, is_whole in self._signed)
        return [
            factor
            for lead, is_whole in leads
            for factor in ([lead * (assumed_sign(lead) or 1)] if is_whole else assumed_positive(lead))
        ]

    def reconsider_signs(self) -> None:
        """Build all but the leaves again, since their first order has changed."""
        if self._signed:
            self._series, self._signed = {node: f for node, f in self._series.items() if not node.children}, []

    def revise(self, order: int) -> None:
        """Forget what depends on the leaves from this order on."""
        for series in self._all:
            del series.known[max(order + series.lag - series.low, 0) :]

    def added(self, series: PowerSeries) -> PowerSeries:
        self._all.append(series)
        return series

    def __call__(self, node: Node) -> PowerSeries:
        if node not in self._series:
            self._series[node] = self.added(self._of(node))
        return self._series[node]

    def _of(self, node: Node) -> PowerSeries:
        if isinstance(node, tree.Value):
            return monomial(exponential_form(node.constant, *self.variables))
        if isinstance(node, tree.Sum):
            return self.sum([self(term) for term in node.terms])
        if isinstance(node, tree.Product):  # short factors come last, so that the long product is shared
            factors = sorted(map(self, node.factors), key=lambda series: series.low - series.high)
            return tree.in_halves(self.product, factors)
        if isinstance(node, tree.Power):
            count = node.exponent.rational
            if count is None or count.q != 1 or count < 0:
                return self._power(self(node.base), node.exponent)
            half = int(count.p) // 2
            return (
                self.product(self(node.base ** (count - half)), self(node.base**half)) if count > 1 else self(node.base)
            )
        return self._call(node) if isinstance(node, tree.Call) else self.leaf(node)

    def sum(self, terms: Sequence[PowerSeries]) -> PowerSeries:
        low, lag, high = min(t.low for t in terms), min(t.lag for t in terms), max(t.high for t in terms)
        return self.added(PowerSeries(lambda n: total(filter(None, (term[n] for term in terms))), low, lag, high))

    def product(self, left: PowerSeries, right: PowerSeries) -> PowerSeries:
        def over(n: int, orders: Sequence[int]) -> Constant:
            if left is not right:
                return self._convolve([(left[k], right[n - k]) for k in orders])
            middle = left[n // 2] ** 2 if n % 2 == 0 and n // 2 in orders else ZERO
            return self._convolve([(left[k], left[n - k]) for k in orders if 2 * k < n]) * 2 + middle

        def compute(n: int) -> Constant:
            orders = range(max(left.low, n - right.high), min(left.high, n - right.low) + 1)
            final = range(
                max(orders.start, n - self.settled - right.lag + 1), min(orders.stop, self.settled + left.lag)
            )
            done, value = series.partial_sums.get(n, (range(0), ZERO))
            value += over(n, [k for k in final if k not in done])
            if not (rest := [k for k in orders if k not in final]):
                series.partial_sums.pop(n, None)
                return value
            series.partial_sums[n] = final, value
            return value + over(n, rest)

        lags = [lag + low for lag, low in ((left.lag, right.low), (right.lag, left.low)) if lag < NEVER // 2]
        series = PowerSeries(compute, left.low + right.low, min(lags, default=NEVER), left.high + right.high)
        return self.added(series)

    def _leading(self, series: PowerSeries) -> int:
        """Return an order that the leaves' first order decides."""
        if (order := series.valuation(series.lag)) is None:
            raise NoPowerSeries("a divisor, or the argument of a root or a logarithm, vanishes at leading order")
        return order

    def _outer(self, function: Callable[[Constant], Constant], value: Constant) -> Constant:
        return exponential_form(function(real_form(value, *self.variables)), *self.variables)

    def _raised(self, value: Constant, exponent: Constant) -> Constant:
        if exponent.rational is not None and exponent.rational.q == 1:
            return value ** int(exponent.rational.p)
        return self._outer(lambda base: functions.power(base, exponent), value)

    def _power(self, base: PowerSeries, exponent: Constant) -> PowerSeries:
        """By J. C. P. Miller's recurrence."""
        first = self._leading(base)
        if (low := (exponent * first).rational) is None:
            raise NoPowerSeries(f"the small quantity has the exponent {exponent}, which is not a rational number")
        if low.q != 1:
            raise FractionalPower(int(low.q))
        start = int(low.p)
        self._signed += [] if exponent.rational is not None and exponent.rational.q == 1 else [(base, first, False)]

        def compute(order: int) -> Constant:
            if not (n := order - start):
                return self._raised(base[first], exponent)
            steps = range(1, min(n, base.high - first) + 1)
            pairs = [(base[first + k] * ((exponent + 1) * k - n), series[order - k]) for k in steps]
            return dot(pairs) / (base[first] * n)

        series = PowerSeries(compute, start, base.lag - first + start, start if base.high == first else NEVER)
        return series

    def _call(self, node: tree.Call) -> PowerSeries:
        argument, known = self(node.argument), entry(node.function)
        if known.on_side is not None:
            lead = real_form(argument[self._leading(argument)], *self.variables)
            sign = assumed_sign(lead) or 1
            self._signed.append((argument, self._leading(argument), True))
            return self(tree.as_node(known.on_side(node.argument, sign)))
        if node.function == "log":
            return self._log(argument)
        if argument.valuation(min(-1, argument.lag)) is not None or argument.lag < 0:
            raise NoPowerSeries(f"the argument of {node.function} grows without bound as the small quantity vanishes")
        expansion: dict[Constant, tuple[Iterator[Constant] | None, list[Constant]]] = {}
        powers = [self.added(PowerSeries(argument.__getitem__, max(argument.low, 1), argument.lag, argument.high))]

        def compute(n: int) -> Constant:
            point = argument[0]
            if not n:
                return self._outer(lambda value: functions.apply(node.function, value, *node.indices), point)
            if point not in expansion:
                expansion[point] = _taylor(node, real_form(point, *self.variables)), []
            source, found = expansion[point]
            if source is None:  # w' = u' f'(u)
                slope = self(tree.slope_of(node.function, node.argument, *node.indices))
                if slope.low < 0 and slope.valuation(-1) is not None:
                    raise NoPowerSeries(f"{node.function} is singular at the leading order of its argument")
                steps = range(1, min(n, argument.high) + 1)
                return self._convolve([(argument[k] * k, slope[n - k]) for k in steps]) / n
            found += [exponential_form(next(source), *self.variables) for _ in range(n + 1 - len(found))]
            while len(powers) < n:
                powers.append(self.product(powers[-1], powers[0]))
            return dot([(weight, power[n]) for weight, power in zip(found[1:], powers)])

        return PowerSeries(compute, 0, argument.lag, 0 if argument.high <= 0 else NEVER)

    def _log(self, argument: PowerSeries) -> PowerSeries:
        first = self._leading(argument)
        if first and self.logarithm is None:
            raise NoPowerSeries("the logarithm of the small quantity arises")
        self._signed.append((argument, first, False))

        def compute(n: int) -> Constant:
            if not n:
                return self._outer(functions.log, argument[first]) + (self.logarithm or ZERO) * first
            earlier = dot([(series[k] * k, argument[first + n - k]) for k in range(1, n)])
            return (argument[first + n] - earlier / n) / argument[first]

        series = PowerSeries(compute, 0, argument.lag - first, 0 if argument.high == first else NEVER)
        return series


def _taylor(node: tree.Call, point: Constant) -> Iterator[Constant] | None:
    """Return the Taylor coefficients that the table gives, unless the point is singular for the function's ODE."""
    with suppress(DomainError):
        if (source := taylor.coefficients(node.function, point, node.indices)) is not None:
            opening = [next(source) for _ in range(3)]
            return (value for part in (opening, source) for value in part)
    if entry(node.function).slope is None:
        raise NoClosedForm(f"the derivatives of {node.function} at {point} are not known")
    return None


def with_root(build: Callable[[int], "PowerSeries"], index: int = 1) -> tuple[PowerSeries, int]:
    """Return what `build` makes for the least multiple of `index` with no fractional power, and that multiple."""
    while True:
        try:
            return build(index), index
        except FractionalPower as needed:
            index *= needed.index
