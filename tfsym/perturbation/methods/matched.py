"""Matched asymptotic expansions, for layers at the ends of the interval or at the initial point.

An inner series is matched when it differs from the outer one, written in the inner variable, by what decays
exponentially. The composite series is the outer one plus that difference.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from flint import acb_poly, arb, fmpq

from tfsym.algebra.constant import ZERO, Constant, dot
from tfsym.algebra.signs import assumed_sign, note_positive, signs_at
from tfsym.closed.calculus import NoClosedForm, derivative
from tfsym.closed.equations import Choices, Inconsistent
from tfsym.closed.limits import UnknownSign, lasting
from tfsym.closed.linear import Vector
from tfsym.closed.nonlinear import jets_in, with_functions
from tfsym.closed.power_series import PowerSeries
from tfsym.closed.real_form import real_form
from tfsym.closed.zeros import ball_at, position, zeros
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import UnsupportedError
from tfsym.numerics.precision import working_precision
from tfsym.perturbation.formulas import Formulas, Note, Part, Place, Series
from tfsym.perturbation.hierarchy import Boundary, Hierarchy, Region, Unmet, leading_data
from tfsym.perturbation.methods.assembly import assembled, by_search, end_values, open_places, series_of, settled_orders
from tfsym.perturbation.setting import DELTA, Edge, Setting
from tfsym.perturbation.uniformity import failures, inner_point, place_of, point_math, singular_points
from tfsym.render.blocks import separated
from tfsym.render.markup import Math, symbol

_FASTER_THAN = 16  # a correction that falls faster than this power is taken to fall exponentially
_SAMPLES = 64  # points at which the fast modes are counted
_SMOOTH = 8  # derivatives of the outer solution that must be finite at a layer
_IN_LAYER = fmpq(4, 7)  # a value of the inner variable, for signs and checks


class TurningPoint(Inconsistent):
    def __init__(self, x: str, place: float) -> None:
        super().__init__(
            f"there is a turning point at {x} = {place:.6g}; perturb does not treat the layer that may lie there"
        )


def turning_points(edge: Edge, setting: Setting, outer: Vector | None = None) -> list[float]:
    """Return where the rate of a fast mode is zero or infinite, as far as that is known without the outer solution."""
    ratio = with_functions(edge.polynomial[0] / edge.polynomial[-1], dict(enumerate(outer or ())), setting.x)
    if not ratio:
        return [position(setting.start)]
    if jets_in(ratio) or any(name.startswith("@") for name in ratio.parameters):
        return []
    ratio = real_form(ratio, setting.x)
    if ratio.parameters - {setting.x}:
        note_positive(part * (assumed_sign(part) or 1) for part in ratio.as_fraction())
    return sorted(place for part in ratio.as_fraction() for place in zeros(part, setting.x, *setting.interval))


def only_edge(setting: Setting) -> Edge:
    if len(setting.edges) != 1:
        if setting.edges:
            raise UnsupportedError("the equation has nested layers of several widths, which perturb does not treat")
        raise UnsupportedError(f"the equation keeps its order as {setting.small.name} vanishes, so it has no fast mode")
    return setting.edges[0]


def fast_rates(polynomial: Vector, **values: arb) -> list[complex]:
    with working_precision(128):
        middles = acb_poly([ball_at(c, **values).mid() for c in polynomial])
        shaken = middles + acb_poly([middles[0] * arb(2) ** -50])  # which parts a multiple root
        return [
            complex(root)
            for root in shaken.roots(
                tol=2.0**-60 * abs(complex(middles[0] / middles[len(middles) - 1])) ** (1 / (len(middles) - 1)),
                maxprec=1024,
            )
        ]


def is_oscillation_rate(rate: complex) -> bool:
    return abs(rate.real) < 1e-6 * abs(rate)


class _Layer:
    """The region in which x = end + side delta^width X."""

    def __init__(self, hierarchy: Hierarchy, outer: Region, end: Constant, width: int, name: str) -> None:
        self.outer, self.end, self.width, self.name = outer, end, width, name
        self.side = hierarchy.setting.side_at(end)
        self.region = Region(hierarchy, [self.stretched(row) for row in outer.rows], name)

    def stretched(self, node: Node) -> Node:
        scale = DELTA**self.width * self.side
        leaves: dict[Node, Node] = {k: k / scale**k.order for k in leaves_of(node) if k.index >= 0}
        return tree.rewrite(node, leaves=leaves | {tree.Variable(): scale * tree.Variable() + self.end})

    def overlap(self, order: int, last: int | None = None) -> Vector:
        """Return an order of the outer series in the inner variable, from its own orders through `last`."""
        found = []
        for j in range(len(self.outer.rows)):
            pairs = []
            for m in (m for m in range(order // self.width + 1) if last is None or order - m * self.width <= last):
                slope = self.outer.network(Unknown(m, j))[order - m * self.width]
                limit, unbounded = lasting(slope, self.outer.x, self.end, self.side)
                if unbounded:
                    raise NoClosedForm(
                        f"the outer series is singular at {self.end}, so that matching needs logarithmic "
                        "switchback or fractional powers"
                    )
                pairs.append((limit, (Constant.parameter(self.name) * self.side) ** m / math.factorial(m)))
            found.append(dot(pairs))
        return found

    def correction(self, order: int) -> Vector:
        return [f - common for f, common in zip(self.region.orders[order], self.overlap(order))]

    def matching(self, order: int) -> Iterator[Constant]:
        for f in self.correction(order):
            limit, unbounded = lasting(f, self.name, "oo")
            yield from (*unbounded, limit)

    def start(self, data: dict[PointValue, Constant]) -> None:
        own = {
            place._replace(point=ZERO): value
            for place, value in data.items()
            if place.point == self.end and not place.order
        }
        far = {PointValue(j, 0, "oo"): value for j, value in enumerate(self.overlap(0))}
        try:
            self.region.start(self.region.reduction(own | far).solution())
        except UnknownSign:  # no condition has fixed the outer solution
            raise Unmet(0) from None

    def check(self, count: int) -> None:
        variable = Constant.parameter(self.name)
        for f in (f for order in range(min(count, 2)) for f in self.correction(order)):
            if any(lasting(f * variable**_FASTER_THAN, self.name, "oo")):
                raise NoClosedForm("the layer decays as a power, so that matching needs switchback terms")
        if self.end in singular_points(
            [Series.exact(f, variables=[self.outer.x]) for f in self.outer.orders[0]], self.outer.x, self.end, self.end
        ):
            self.overlap(_SMOOTH * self.width, 0)
        leading = [Series.exact(f, variables=[self.name]) for f in self.region.orders[0]]
        if singular_points(leading, self.name, ZERO, "oo", truly=True):
            raise Unmet(0)


def _branch(setting: Setting, choices: Choices) -> Formulas:
    edge, x = only_edge(setting), setting.x
    width, ends = int(edge.width * setting.index), [end for end in setting.interval if is_finite(end)]
    chosen = choices.pick([group for count in (1, 2) for group in combinations(ends, count)])
    names = [setting.unused("X", "xi"), setting.unused("Z", "eta")]
    hierarchy = Hierarchy(setting, choices)
    outer = Region(hierarchy, setting.rows, x)
    layers = {end: _Layer(hierarchy, outer, end, width, name) for end, name in zip(chosen, names)}

    def value(boundary: Boundary, place: PointValue) -> PowerSeries:
        if (layer := layers.get(place.point)) is None:  # type: ignore[arg-type]
            if setting.base_point(place.point) in layers:
                raise NoClosedForm(f"the end {place.point} of the layer moves with {setting.small.name}")
            return boundary.in_region(outer, place)
        return boundary.at(layer.region, layer.stretched(Unknown(place.order, place.function)), ZERO)

    boundary, data = Boundary(hierarchy, setting.conditions, value), leading_data(setting, setting.conditions)

    def step() -> None:
        order = hierarchy.count
        if order:
            outer.advance()
        else:
            away = {place: v for place, v in data.items() if place.point not in layers}
            slow = {p: v for p, v in data.items() if setting.is_initial and _is_slow(p, layers[chosen[0]])}
            outer.start(outer.reduction(away | slow, setting.start).solution())
            hierarchy.impose(_outer_data(outer, away, setting))
        for layer in layers.values():
            layer.region.advance() if order else layer.start(data)
        try:
            hierarchy.impose([*(e for layer in layers.values() for e in layer.matching(order)), *boundary.equations()])
        except UnknownSign:  # no condition has fixed the outer solution
            raise Unmet(order) from None
        if not order:
            _check_stability(edge, setting, outer.orders[0])

    deepest = max((place.order for place in open_places(setting) if place.point in layers), default=0)
    with signs_at(dict.fromkeys(names, _IN_LAYER)):
        hierarchy.run(step, setting.last, setting.last + max(deepest * width, setting.index))
        settled = settled_orders(hierarchy)
        for layer in layers.values():
            layer.check(settled)
        corrections = {end: list(map(layer.correction, range(hierarchy.count))) for end, layer in layers.items()}
        idle = [end for end, orders in corrections.items() if not any(map(any, orders))]
        if idle and chosen != (ends[0],):  # the first choice stands for a solution that needs no layer
            raise Unmet(0)
        values = end_values(hierarchy, value, settled)
        outside = composite = series_of(setting, outer.orders, x)
        turns = turning_points(edge, setting, outer.orders[0])
        inside = inner_point(outside, x, *setting.interval, *turns)
        cut, definitions, places, parts = setting.cut(settled, setting.lead), [], [Place(inside)], []
        for end, layer in layers.items():
            composite = list(map(Series.plus, composite, series_of(setting, corrections[end], layer.name)))
            definitions.append((layer.name, Series.exact((Constant.parameter(x) - end) * layer.side, -edge.width, [x])))
            places.append(Place(end + setting.small.power(edge.width) * layer.side * _IN_LAYER, edge.width))
            inner = _named(setting, series_of(setting, layer.region.orders, layer.name), cut, "in")
            key = "inner" if len(layers) == 1 else "inner_left" if layer.side > 0 else "inner_right"
            parts.append(Part(key, ("The inner series at ", point_math(x, end), " is"), inner))
    notes = _outer_notes(edge, setting, outside, outer.orders[0], turns)
    found = assembled(hierarchy, "matched", composite, settled, values, places, tuple(definitions))
    where = separated((point_math(x, end) for end in layers), " and at ")
    reason: Note = ("There is a layer of width ", setting.small.math(edge.width), " at ", *where, ".")
    reason = ("To this order, the outer series meets all the conditions.",) if idle else reason
    parts.insert(0, Part("outer", ("The outer series is",), _named(setting, outside, cut, "out")))
    return replace(found, reason=reason, parts=tuple(parts)).noting(*notes)


def _is_slow(place: PointValue, layer: _Layer) -> bool:
    """Tell whether a value does not change across the layer, so that it holds for the outer series too."""
    return not place.order and any(jets_in(row) == [(place.function, 1)] for row in layer.region.reduced)


def _outer_data(outer: Region, data: dict[PointValue, Constant], setting: Setting) -> Iterator[Constant]:
    """Yield the conditions away from the layers first, since a nonlinear layer needs its outer limit."""
    for place, value in data.items():
        f = derivative(outer.orders[0][place.function], setting.x, place.order)
        limit, unbounded = lasting(f, setting.x, place.point, setting.side_at(place.point))
        yield from (*unbounded, limit - value)


def _named(setting: Setting, functions: list[Series], cut: fmpq, mark: str) -> tuple[tuple[Math, Series], ...]:
    names = (Math(name, rf"{symbol(name).latex}^{{\mathrm{{{mark}}}}}") for name in setting.names)
    return tuple((name, series.before(cut)) for name, series in zip(names, functions))


def _check_stability(edge: Edge, setting: Setting, outer: Vector) -> float:
    """The fast modes must decay away from the layers all along. Return how far they do from an initial point."""
    x, (left, right) = setting.x, map(position, setting.interval)
    polynomial = [with_functions(c, dict(enumerate(outer)), x) for c in edge.polynomial]
    if any(name.startswith("@") for c in polynomial for name in c.parameters):
        return math.inf
    turns = turning_points(edge, setting, outer)
    if turns and (not setting.is_initial or turns[0] <= left):
        raise TurningPoint(x, turns[0])

    def decaying(point: float) -> int | None:
        rates = fast_rates(polynomial, **{x: arb(point)})
        return None if any(map(is_oscillation_rate, rates)) else sum(rate.real < 0 for rate in rates)

    if math.isfinite(right := min([right, *turns])) and math.isfinite(left):
        points = [left + (right - left) * (k + 0.5) / _SAMPLES for k in range(_SAMPLES)]
    else:
        origin, side = (left, 1) if math.isfinite(left) else (right, -1)
        points = [origin + side * 2.0 ** ((k - _SAMPLES // 2) / 3) for k in range(_SAMPLES)]
    points = points if any(x in c.parameters for c in polynomial) and len(polynomial) > 2 else points[:1]
    if (count := decaying(points[0])) is None:
        raise Inconsistent("the fast modes oscillate, and form no layer")
    changed = next((k for k, point in enumerate(points) if decaying(point) != count), None)
    if count != len(polynomial) - 1 if setting.is_initial else changed is not None:
        raise Inconsistent("the outer solution is unstable to the fast modes")
    if changed is None:
        return math.inf
    low, high = points[changed - 1], points[changed]
    while high - low > 1e-5 * (high - left):
        low, high = ((low + high) / 2, high) if decaying((low + high) / 2) == count else (low, (low + high) / 2)
    return float(f"{high:.4g}")


def _outer_notes(
    edge: Edge, setting: Setting, outside: list[Series], leading: Vector, turns: list[float]
) -> list[Note]:
    left, right = setting.interval
    for point in singular_points(outside, setting.x, left, right, truly=True) if not setting.is_initial else ():
        if position(left) < place_of(point) < position(right):
            raise Inconsistent(
                f"the outer series is singular at {setting.x} = {point}, where an interior layer may lie"
            )
    notes = list(failures(outside, setting.small, setting.x, left, right))
    if (reach := _check_stability(edge, setting, leading)) < math.inf:
        notes.append(
            ("The series holds only before ", point_math(setting.x, reach), ", where a fast mode begins to grow.")
        )
    for place in turns[:1]:
        notes.append(("The series holds only before the turning point at ", point_math(setting.x, place), "."))
    return notes


def matched(setting: Setting) -> Formulas:
    edge = only_edge(setting)
    if len(setting.conditions) < setting.size and not setting.problem.ends and all(map(is_finite, setting.points)):
        raise UnsupportedError(f"matched expansions need {setting.size} conditions")
    with setting.signs():
        for place in turning_points(edge, setting) if not setting.is_initial else ():
            raise TurningPoint(setting.x, place)
    try:
        return by_search(_branch, setting.with_width(edge.width))
    except Unmet:
        raise Inconsistent(
            "no layer at an end matches an outer solution; there may be an interior layer, which perturb does not treat"
        ) from None
