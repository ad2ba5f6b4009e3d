"""The equations of successive orders.

A `Region` has one variable and one series for each function. Its first order solves the reduced equation, and every
later one the linearised equation with a known right side. A constant of integration stays a symbol until an equation
fixes it, which may be a solvability condition several orders on. That one rule gives the shift of a frequency, the
amplitude of a limit cycle, the splitting of a level and the matching of a layer.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import count

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.signs import note_positive, recording
from tfsym.algebra.zero import vanishes
from tfsym.closed import power_series
from tfsym.closed.calculus import NoClosedForm, derivative, substituted
from tfsym.closed.equations import Choices, Inconsistent, Roots, real_roots, solved
from tfsym.closed.limits import Lasting, lasting
from tfsym.closed.linear import Degenerate, LinearSystem, Vector
from tfsym.closed.nonlinear import Reduced, jets_in
from tfsym.closed.power_series import Network, PowerSeries
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import DomainError
from tfsym.perturbation.limits import LOOK_AHEAD, Growth
from tfsym.perturbation.setting import DELTA, Setting
from tfsym.progress import track


class Unmet(Inconsistent):
    """The conditions of one order cannot be met."""

    def __init__(self, order: int) -> None:
        super().__init__("no series in powers of the small quantity was found that meets the conditions")
        self.order = order


class Hierarchy:
    """The regions of a problem, its unknown constants, and the symbols that are still open."""

    def __init__(self, setting: Setting, choices: Choices) -> None:
        self.setting, self.choices = setting, choices
        self.regions: list[Region] = []
        self.networks: list[Network] = []
        self.constants: dict[str, list[Constant]] = {name: [] for name in setting.unknowns}
        self.lists: list[list[Constant]] = list(self.constants.values())  # series of constants that may hold symbols
        self.open: dict[str, int] = {}  # each symbol, and the order in which it arose
        self.count = 0  # of the orders that are complete, though they may hold open symbols
        self.roots_of: Roots = real_roots
        self.stop: NoClosedForm | None = None  # why no further order was found

    def new(self, name: str = "") -> Constant:
        """Return a new constant of integration, or an order of an unknown. Names come again, to keep rings small."""
        stem = f"@{name}." if name else "@C"
        symbol = next(symbol for k in count(int(self.count > 0)) if (symbol := f"{stem}{k:d}") not in self.open)
        self.open[symbol] = self.count
        return Constant.parameter(symbol)

    @property
    def settled(self) -> int:
        """The count of orders that hold no open symbol."""
        return min([self.count, *self.open.values()])

    def leaf(self, node: Unknown) -> PowerSeries:
        """Return the series of delta or of an unknown constant."""
        if node == DELTA:
            return power_series.monomial(ONE, 1)
        values = self.constants[self.setting.unknowns[-2 - node.index]]
        return PowerSeries(lambda n: values[n] if n < len(values) else ZERO, 0, 0)

    def revise(self, order: int) -> None:
        for network in self.networks:
            network.settled = self.settled
            network.revise(order)

    def begin_order(self) -> None:
        for name, values in self.constants.items():
            values += [self.new(name)] if len(values) == self.count else []
        self.revise(self.count)

    def impose(self, equations: Iterable[Constant]) -> None:
        try:
            self.assign(solved(equations, list(reversed(self.open)), self.choices, self.roots_of))
        except (Inconsistent, DomainError):
            raise Unmet(self.count) from None

    def assign(self, values: Mapping[str, Constant]) -> None:
        if not values:
            return
        arose = {name: self.open.pop(name) for name in values}
        for name, value in values.items():  # an open symbol now stands wherever this one stood
            self.open |= {other: min(self.open[other], arose[name]) for other in value.parameters & self.open.keys()}
        first = min(arose.values())
        for series in self.lists:
            series[first:] = [substituted(value, values) for value in series[first:]]
        for region in self.regions:
            region.assign(values, first)
        self.revise(first)

    def run(self, step: Callable[[], None], last: int, least: int = 0) -> None:
        """Take steps until the orders through `last` are settled, and those through `least` are complete."""
        growth = Growth(last)
        with track("orders", last + 1) as report:
            while self.settled <= last or self.count <= least:
                if self.count > max(last, least) + LOOK_AHEAD:
                    return
                state = dict(self.open)
                try:
                    self.begin_order()
                    step()
                except NoClosedForm as failure:
                    self.open = {name: order for name, order in self.open.items() if name in state}
                    self.stop = failure
                    if not self.settled or isinstance(failure, Degenerate):  # whose next power is not known
                        raise
                    return
                self.count += 1
                growth.check(self.count - 1, (f for region in self.regions for f in region.orders[-1]))
                report(self.count)

    def close(self) -> int:
        """Set the symbols that are left to zero, and return the count of orders that did not hold any."""
        settled = self.settled
        for values in self.lists:
            del values[self.count :]
        for region in self.regions:
            del region.orders[self.count :]
        self.assign(dict.fromkeys(self.open, ZERO))
        note_positive(factor for network in self.networks for factor in network.signs())
        return settled


class Region:
    """The series of the functions in one variable. Each of `rows` is zero."""

    def __init__(self, hierarchy: Hierarchy, rows: Sequence[Node], x: str, *slow: str) -> None:
        self.hierarchy, self.rows, self.x = hierarchy, rows, x
        self.orders: list[Vector] = []
        self.network = Network(self._leaf, [x, *slow])
        hierarchy.regions.append(self)
        hierarchy.networks.append(self.network)
        self.shifts, self.reduced = reduced_rows(hierarchy.setting, rows, x)

    def _leaf(self, node: Node) -> PowerSeries:
        if not isinstance(node, Unknown):
            return power_series.monomial(Constant.parameter(self.x))
        if node.index < 0:
            return self.hierarchy.leaf(node)
        if node.order:
            return self.derivative(self.network(Unknown(node.order - 1, node.index)))
        return PowerSeries(lambda n: self.orders[n][node.index] if n < len(self.orders) else ZERO, 0, 0)

    def derivative(self, series: PowerSeries) -> PowerSeries:
        return PowerSeries(lambda n: derivative(series[n], self.x), 0, 0)

    def reduction(self, data: Mapping[PointValue, Constant], start: Constant = ZERO) -> Reduced:
        hierarchy = self.hierarchy
        values = {name: series[0] for name, series in hierarchy.constants.items()}
        rows = [substituted(row, values, self.x) for row in self.reduced]
        if not all(map(jets_in, rows)):
            raise Unmet(0)
        return Reduced(rows, self.x, data, start, hierarchy.new, hierarchy.choices)

    def append(self, functions: Vector) -> None:
        self.orders.append(functions)
        self.hierarchy.revise(len(self.orders) - 1)

    def residuals(self, order: int) -> Vector:
        try:
            return [self.network(row)[order + shift] for row, shift in zip(self.rows, self.shifts)]
        except DomainError as failure:
            raise power_series.NoPowerSeries(f"the equation is singular at the leading order ({failure})") from None

    def start(self, functions: Vector) -> None:
        """Take the first order, which was found for positive values under any root or `abs`."""
        self.append(functions)
        if not all(map(vanishes, self.residuals(0))):
            raise NoClosedForm("the reduced equation was not solved on the branch of its roots that the data choose")

    @cached_property
    def linear(self) -> LinearSystem:
        matrix = []
        for row, shift in zip(self.rows, self.shifts):
            leaves = leaves_of(row)
            top = max(leaf.order for leaf in leaves)
            slopes = {leaf: self.network(tree.partial(row, leaf))[shift] for leaf in leaves if leaf.index >= 0}
            matrix.append([[slopes.get(Unknown(k, j), ZERO) for k in range(top + 1)] for j in range(len(self.rows))])
        return LinearSystem(matrix, self.x, [derivative(f, self.x) for f in self.orders[0]])

    def advance(self) -> None:
        """Add the next order, with a new symbol for each constant of integration."""
        found = self.linear.solve([-value for value in self.residuals(len(self.orders))])
        weights = [ONE, *(self.hierarchy.new() for _ in self.linear.kernel)]
        self.append([dot(list(zip(weights, parts))) for parts in zip(found, *self.linear.kernel)])

    def assign(self, values: Mapping[str, Constant], first: int) -> None:
        variables = self.network.variables
        self.orders[first:] = [[substituted(f, values, *variables) for f in order] for order in self.orders[first:]]
        if not first:
            vars(self).pop("linear", None)
            self.network.reconsider_signs()


def reduced_rows(setting: Setting, rows: Sequence[Node], x: str) -> tuple[list[int], Vector]:
    """Return the first order of each row that is not zero for all functions, and its coefficient."""
    with recording({}):
        series = list(map(setting.generic(x), rows))
        shifts = [shift for part in series if (shift := part.valuation()) is not None]
        if len(shifts) < len(rows):
            raise Inconsistent("an equation vanishes identically")
        return shifts, [part[shift] for part, shift in zip(series, shifts)]


def leading_data(setting: Setting, conditions: Iterable[Condition]) -> dict[PointValue, Constant]:
    """Return the first order of the values that conditions give outright."""
    data = {}
    for condition in conditions:
        if condition.target is not None and not condition.is_asymptotic:
            place, value = condition.arguments[0], setting.series(condition.target)[setting.lead]
            point = setting.base_point(place.point)
            if (value + (point if is_finite(point) else ZERO) / 7).parameters.isdisjoint(setting.unknowns):
                data[place._replace(point=point)] = value
    return data


class Boundary:
    """The equations that conditions give, order by order. `value` gives the series of a function at a point."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        conditions: Sequence[Condition],
        value: Callable[["Boundary", PointValue], PowerSeries],
    ) -> None:
        self.hierarchy, self.value = hierarchy, value
        self.places = list(dict.fromkeys(place for condition in conditions for place in condition.arguments))
        self.network = Network(self._leaf)
        hierarchy.networks.append(self.network)
        self.nodes = [self._node(condition) for condition in conditions]
        self.targets = {c.arguments[0]: c.target for c in conditions if c.is_asymptotic}
        self.given: dict[Node, int] = {}  # the next order of each condition
        self.ends: list[Callable[[int], Lasting]] = []  # of each series at a point, whose unbounded part must vanish

    def _node(self, condition: Condition) -> Node:
        setting = self.hierarchy.setting
        leaves: dict[Node, Node] = {
            Unknown(k): Unknown(self.places.index(p)) for k, p in enumerate(condition.arguments)
        }
        if condition.is_asymptotic:  # the leaf is the function over its leading behaviour
            return setting.scaled(leaves[Unknown(0)] - 1)
        return setting.scaled(tree.rewrite(condition.node, leaves=leaves))

    def _leaf(self, node: Node) -> PowerSeries:
        assert isinstance(node, Unknown)
        return self.hierarchy.leaf(node) if node.index < 0 else self.value(self, self.places[node.order])

    def at(self, region: Region, node: Node, point: Point, side: int = 1) -> PowerSeries:
        """Return the series of a tree's limit at a point that does not move."""
        series, known = region.network(node), dict[int, tuple[Constant, Lasting]]()

        def limit(n: int) -> Lasting:
            if n not in known or known[n][0] is not series[n]:
                known[n] = series[n], lasting(series[n], region.x, point, side)
            return known[n][1]

        self.ends.append(lambda n: limit(n + series.lag))
        return self.network.added(PowerSeries(lambda n: limit(n).limit, series.low, series.lag))

    def in_region(self, region: Region, place: PointValue) -> PowerSeries:
        """Return the series of a derivative at a point, which may move with the small quantity."""
        setting, point = self.hierarchy.setting, place.point
        node: Node = Unknown(place.order, place.function)
        if (target := self.targets.get(place)) is not None:
            node /= setting.in_delta(target)
        if not is_finite(point) or point.parameters.isdisjoint({setting.small.name, *setting.unknowns}):
            return self.at(region, node, point, setting.side_at(point))
        moving = self.network(setting.in_delta(tree.Value(point)))
        shift = self.network.added(PowerSeries(moving.__getitem__, 1, moving.lag, moving.high))
        powers = [power_series.monomial(ONE)]

        def by_taylor(n: int) -> Constant:
            while len(powers) <= n:
                powers.append(self.network.product(powers[-1], shift))
            pairs = []
            for m, power in enumerate(powers[: n + 1]):
                slopes = region.network(Unknown(place.order + m, place.function))
                for k in (k for k in range(n - m + 1) if power[n - k]):
                    limit, unbounded = lasting(slopes[k], region.x, moving[0])
                    if unbounded:
                        raise NoClosedForm(f"the functions are singular at the end {point}, which moves")
                    pairs.append((limit, power[n - k] / math.factorial(m)))
            return dot(pairs)

        return PowerSeries(by_taylor, 0, 0)

    def equations(self) -> Vector:
        """Return those that the order in hand adds."""
        order, found = self.hierarchy.count, []
        for node in self.nodes:
            series = self.network(node)
            found += [series[n] for n in range(self.given.get(node, series.low), order + series.lag + 1)]
            self.given[node] = order + series.lag + 1
        return found + [value for end in self.ends for value in end(order).unbounded]


def in_one(region: Region) -> Callable[[Boundary, PointValue], PowerSeries]:
    return lambda boundary, place: boundary.in_region(region, place)
