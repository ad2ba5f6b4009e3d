"""The WKB series of a linear problem with no turning point.

A fast mode is the exponential of an integral, whose integrand solves a Riccati equation order by order. Slow modes and
the response to a forcing are a regular series.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot, total
from tfsym.algebra.factors import IMAGINARY_UNIT
from tfsym.algebra.signs import assumed_sign
from tfsym.closed.calculus import (
    NoClosedForm,
    conjugate,
    derivative,
    exponential,
    real_and_imaginary,
    substituted,
)
from tfsym.closed.equations import Choices, Inconsistent, solved
from tfsym.closed.integration import integral
from tfsym.closed.limits import sign_of
from tfsym.closed.linear import Vector, exp_of_integral, roots_of, signed_root
from tfsym.closed.nonlinear import jet
from tfsym.closed.power_series import NoPowerSeries, PowerSeries
from tfsym.closed.real_form import Terms, real_form
from tfsym.closed.zeros import position
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import DomainError, UnsupportedError
from tfsym.perturbation.formulas import Formulas, Note, Place, Series
from tfsym.perturbation.hierarchy import Boundary, Hierarchy, Region
from tfsym.perturbation.methods.assembly import assembled, by_search, end_values, series_of, settled_orders
from tfsym.perturbation.methods.matched import only_edge, turning_points
from tfsym.perturbation.methods.variables import in_variable, rescaled
from tfsym.perturbation.setting import DELTA, Setting
from tfsym.perturbation.uniformity import failures, inner_point, point_math
from tfsym.render.markup import symbol


def is_linear(setting: Setting) -> bool:
    rows = setting.problem.equation.residuals
    return not any(leaves_of(tree.partial(row, leaf)) for row in rows for leaf in leaves_of(row))


def _homogeneous(row: Node) -> Node:
    return tree.add(*(tree.partial(row, leaf) * leaf for leaf in leaves_of(row) if leaf.index >= 0))


class _Mode:
    """Function j is u_j times the first, whose logarithmic derivative is s/delta^width. The region holds s and u."""

    def __init__(self, setting: Setting, width: int, rate: Constant) -> None:
        self.setting, self.width, self.x = setting, width, setting.x
        for self.leads in product((0, -width, width), repeat=len(setting.names) - 1):
            self.hierarchy = Hierarchy(setting, Choices())
            with suppress(Inconsistent, NoClosedForm, DomainError):
                rows = [
                    tree.rewrite(row, leaves={k: self.ratio(k) for k in leaves_of(row) if k.index >= 0})
                    for row in map(_homogeneous, setting.rows)
                ]
                self.region = Region(self.hierarchy, rows, self.x)
                names = [jet(j, 0) for j in range(1, len(rows))]
                ratios = solved(
                    [substituted(row, {jet(0, 0): rate}, self.x) for row in self.region.reduced], names, Choices()
                )
                if len(ratios) == len(names):
                    self.region.start([rate, *(ratios[name] for name in names)])
                    if not self.region.linear.dimension:
                        break
        else:
            raise NoClosedForm("a fast mode was not found; its rate may be a multiple root")
        self.hierarchy.count = 1
        self.size = PowerSeries(self._size, 0)
        self._corrections = cache(lambda n: self._from_start(integral(self.slope(width + n), self.x)))

    def ratio(self, leaf: Unknown) -> Node:
        """Return a derivative of a function, over the first function."""
        found: Node = Unknown(0, leaf.index) * DELTA ** self.leads[leaf.index - 1] if leaf.index else tree.number(1)
        for _ in range(leaf.order):
            slopes = (tree.partial(found, k) * Unknown(k.order + 1, k.index) for k in leaves_of(found) if k.index >= 0)
            found = tree.add(*slopes, found * Unknown(0) / DELTA**self.width)
        return found

    def reach(self, order: int) -> None:
        while len(self.region.orders) <= order:
            self.region.advance()
            self.hierarchy.count += 1

    def slope(self, order: int) -> Constant:
        self.reach(order)
        return self.region.orders[order][0]

    def _from_start(self, f: Constant) -> Constant:
        return f - substituted(f, {self.x: self.setting.start})

    def _size(self, n: int) -> Constant:
        """The slowly varying factor, which is 1 at the start."""
        if not n:
            rate = self.slope(0)  # the usual factor rate^(-1/2) is taken out, which often leaves nothing to integrate
            size = signed_root(rate * conjugate(rate))
            rest = self.slope(self.width) + derivative(rate, self.x) / (2 * rate)
            leading = exp_of_integral(self.slope(self.width), self.x) if rest else 1 / signed_root(size)
            return leading / substituted(leading, {self.x: self.setting.start})
        return dot([(self._corrections(k) * k, self.size[n - k]) for k in range(1, n + 1)]) / n

    @property
    def phases(self) -> Iterator[Vector]:
        """The orders of the exponent's real part, and those of its imaginary part."""
        for parts in zip(*(real_and_imaginary(real_form(self.slope(n), self.x)) for n in range(self.width))):
            yield [self._from_start(integral(part, self.x)) for part in parts]

    def series(self, leaf: Unknown, point: Constant | None = None) -> PowerSeries:
        """Return a derivative over the exponential, as a function or at a point."""
        ratio = self.region.network(self.ratio(leaf))

        def compute(n: int) -> Constant:
            self.reach(n - ratio.low)
            if point == self.setting.start:
                return substituted(ratio[n], {self.x: point})
            found = dot([(ratio[n - k], self.size[k]) for k in range(n - ratio.low + 1) if ratio[n - k]])
            return found if point is None else substituted(found, {self.x: point})

        return PowerSeries(compute, ratio.low)


class _Phases:
    """Names for the real exponents, and for their values at the other points."""

    def __init__(self, setting: Setting, width: int) -> None:
        self.setting, self.width = setting, width
        self.orders: dict[str, Vector] = {}

    def _named(self, orders: Vector, *stems: str) -> Constant:
        if not any(orders):
            return ZERO
        lead = next(filter(None, orders))
        sign = assumed_sign(derivative(lead, self.setting.x) or lead) or 1
        orders = [f * sign for f in orders]
        name = next((name for name, known in self.orders.items() if known == orders), None)
        self.orders[name := name or self.setting.with_names(*self.orders).unused(*stems)] = orders
        return Constant.parameter(name) * sign

    def exponential(self, phases: list[Vector], point: Constant | None = None) -> Constant:
        if point is not None:
            phases = [[substituted(f, {self.setting.x: point}) for f in orders] for orders in phases]
        stems = ("theta", "phi", "psi") if point is None else ("Theta", "Phi", "Psi")
        growth, angle = (self._named(orders, *stems) for orders in phases)
        return (functions.exp if point is None else exponential)(growth + IMAGINARY_UNIT * angle)

    @property
    def definitions(self) -> tuple[tuple[str, Series], ...]:
        index, x = self.setting.index, self.setting.x
        return tuple(
            (name, replace(Series.of(f, index, -self.width, [x]), remainder=None)) for name, f in self.orders.items()
        )


def _hyperbolic(terms: Terms, name: str) -> Terms:
    """Write a pair of growing and decaying exponentials as sinh and cosh."""
    growth, (sinh, cosh) = (
        functions.exp(Constant.parameter(name)),
        functions.sine_and_cosine(Constant.parameter(name), True),
    )
    merged: dict[Constant, Constant] = {}
    for coefficient, shape in terms:
        sign = next((s for s in (1, -1) if name not in (shape / growth**s).parameters), 0)
        for part, weight in (
            [(shape / growth**sign * cosh, 1), (shape / growth**sign * sinh, sign)] if sign else [(shape, 1)]
        ):
            merged[part] = merged.get(part, ZERO) + coefficient * weight
    return tuple((coefficient, shape) for shape, coefficient in merged.items() if coefficient)


def _branch(setting: Setting, choices: Choices) -> Formulas:
    edge, x, count = only_edge(setting), setting.x, len(setting.names)
    width, hierarchy = int(edge.width * setting.index), Hierarchy(setting, choices)
    modes = [_Mode(setting, width, rate) for rate, _ in roots_of(edge.polynomial)]
    for end in (end for end in setting.points if not is_finite(end)):
        growths = [sign_of(real_and_imaginary(real_form(mode.slope(0), x))[0]) for mode in modes]
        if 0 in growths:
            raise NoClosedForm("the fast modes oscillate up to infinity, where they cannot meet a condition")
        modes = [mode for mode, growth in zip(modes, growths) if growth == (-1 if end == "oo" else 1)]
    names, exponents = _Phases(setting, width), [list(mode.phases) for mode in modes]
    waves = [names.exponential(exponent) for exponent in exponents]
    varying = list(names.orders)
    slow = Region(hierarchy, setting.rows, x)
    weights: list[list[Constant]] = [[] for _ in modes]
    hierarchy.lists += weights

    def weighted(k: int, series: PowerSeries, factor: Constant) -> PowerSeries:
        def compute(n: int) -> Constant:
            known = enumerate(weights[k][: n - series.low + 1])
            return dot([(weight, series[n - m]) for m, weight in known if weight]) * factor

        return PowerSeries(compute, series.low, series.low)

    def value(boundary: Boundary, place: PointValue) -> PowerSeries:
        parts, point = [boundary.in_region(slow, place)], place.point
        if is_finite(point):
            if setting.small.name in point.parameters:
                raise NoClosedForm(f"the point {point} moves with {setting.small.name}")
            for k, mode in enumerate(modes):
                series = mode.series(Unknown(place.order, place.function), point)
                parts.append(boundary.network.added(weighted(k, series, names.exponential(exponents[k], point))))
        return boundary.network.sum(parts)

    boundary = Boundary(hierarchy, setting.conditions, value)
    shapes = [[mode.series(Unknown(0, j)) for mode in modes] for j in range(count)]
    low = min([0, *(series.low for row in shapes for series in row)])

    def step() -> None:
        if hierarchy.count:
            slow.advance()
        else:
            slow.start(slow.reduction({}).solution())
        for column in weights:
            column.append(hierarchy.new())
        hierarchy.revise(hierarchy.count)
        hierarchy.impose(boundary.equations())
        for row in shapes:  # an order counts only if its integrals can be done
            for k, series in enumerate(row):
                weighted(k, series, ONE)[hierarchy.count + series.low]

    if len(setting.conditions) < setting.size and all(map(is_finite, setting.points)):
        raise UnsupportedError(f"the WKB series needs {setting.size} conditions")
    hierarchy.run(step, setting.last - low, setting.last - low + width)
    settled = settled_orders(hierarchy) + low
    values, variables, functions_ = end_values(hierarchy, value, settled - low), [x, *varying], []
    for j, row in enumerate(shapes):
        parts = [weighted(k, series, waves[k]) for k, series in enumerate(row)]
        column = [
            total([*(part[n] for part in parts), slow.orders[n][j] if n >= 0 else ZERO])
            for n in range(low, hierarchy.count + low)
        ]
        series = Series.of(column, setting.index, setting.lead + low, variables)
        for name in (name for name in varying if setting.is_initial):
            if all(functions.exp(Constant.parameter(name) * sign) in waves for sign in (1, -1)):
                series = replace(series, orders=tuple((e, _hyperbolic(terms, name)) for e, terms in series.orders))
        functions_.append(series)
    outer, turns = series_of(setting, slow.orders, x), turning_points(edge, setting)
    place = Place(inner_point(outer, x, *setting.interval, *turns), edge.width)
    found = assembled(hierarchy, "wkb", functions_, settled, values, [place], names.definitions)
    is_plain = count == 1 and not outer[0].orders
    claim = replace(found.claims[0], is_exponential=True, gain=edge.width * is_plain)
    numbers = {name: series.total(setting.small) for name, series in names.definitions if name not in varying}
    constants = tuple((name, series.with_values(numbers)) for name, series in found.constants)
    notes = _where_it_fails(setting, modes, outer, functions_, turns)
    return replace(found, claims=(claim,), constants=constants).noting(*notes)


def _where_it_fails(
    setting: Setting, modes: list[_Mode], outer: list[Series], whole: list[Series], turns: list[float]
) -> Iterator[Note]:
    x = setting.x
    divisors = {atom for f in whole for c in f.constants for atom in c.as_fraction()[1].atoms}
    if any(atom.kind in ("sin", "cos") and x not in atom.parameters for atom in divisors):
        yield ("The series fails near resonance, where a denominator vanishes.",)
    if turns:
        yield "The series holds only before the turning point at ", point_math(x, turns[0]), "."
        return
    sizes = []
    with suppress(NoClosedForm):
        sizes = [Series.of([ONE, mode.size[1] / mode.size[0]], setting.index, 0, [x]) for mode in modes[:1]]
    yield from failures([*sizes, *outer], setting.small, x, *setting.interval)


def varies_slowly(setting: Setting) -> bool:
    """Tell whether an initial-value problem has coefficients in small x, and fast modes on that scale."""
    if not setting.is_initial or not is_linear(setting) or setting.edges:
        return False
    slow = rescaled(setting, fmpq(1))
    calls = (
        node
        for row in slow.problem.equation.residuals
        for node in row.walk()
        if isinstance(node, tree.Call | tree.Power)
    )
    with suppress(NoPowerSeries):
        is_regular = all(slow.series(node.children[0]).valuation(-1) is None for node in calls if not leaves_of(node))
        return is_regular and bool(slow.edges)
    return False


def wkb(setting: Setting) -> Formulas:
    if not is_linear(setting) or setting.unknowns:
        raise UnsupportedError("the WKB series is made for linear equations with no unknown constant")
    if varies_slowly(setting):
        span = "The series holds while ", symbol(setting.x), " is of order ", setting.small.math(fmpq(-1)), " or less."
        return in_variable(wkb, setting, fmpq(1)).noting(span)
    edge = only_edge(setting)
    with setting.signs():
        for place in turning_points(edge, setting):
            if not setting.is_initial or math.isclose(place, position(setting.start), abs_tol=1e-12):
                raise UnsupportedError(
                    f"there is a turning point at {setting.x} = {place:.6g}, where the WKB series fails"
                )
    return by_search(_branch, setting.with_width(edge.width))
