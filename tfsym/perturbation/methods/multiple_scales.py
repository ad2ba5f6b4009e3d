"""Multiple scales: the equations for slowly varying amplitudes and phases, and then their solution.

The series is made in x and in the complex amplitudes of the modes. Each order of an amplitude's rate of change removes
the secular terms of one order. The amplitude equations are in turn a regular problem in the slow time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.factors import IMAGINARY_UNIT as I
from tfsym.bvp.problem import Problem
from tfsym.closed.calculus import NoClosedForm, substituted
from tfsym.closed.equations import Choices, Inconsistent, branches
from tfsym.closed.limits import sign_of
from tfsym.closed.linear import Vector
from tfsym.closed.power_series import Network, NoPowerSeries
from tfsym.closed.real_form import real_form
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.conditions import Condition, PointValue
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import DomainError, UnsupportedError
from tfsym.perturbation.formulas import Claim, Definitions, Formulas, Note, Part, Place, Series
from tfsym.perturbation.hierarchy import Hierarchy
from tfsym.perturbation.methods.assembly import by_search, series_of, settled_orders
from tfsym.perturbation.methods.normal_form import NormalForm
from tfsym.perturbation.methods.regular import Regular
from tfsym.perturbation.methods.variables import in_variable, origin_of, system_of
from tfsym.perturbation.setting import DELTA, Setting, constant_leaf
from tfsym.perturbation.uniformity import inner_point, place_of, point_math, singular_points
from tfsym.render.markup import primed, symbol


@dataclass
class _Coordinates:
    """Real slow variables. `amplitudes` gives the complex ones in them, and `rates` their orders."""

    names: list[str]
    amplitudes: dict[str, Constant]
    rates: list[Vector]
    is_polar: bool


def _coordinates(form: NormalForm, is_polar: bool) -> _Coordinates:
    setting, found = form.setting, _Coordinates([], {}, [], is_polar)
    raw = []
    for number, (own, mirror) in enumerate(form.pairs, 1):
        suffix = str(number) if len(form.pairs) > 1 else ""
        stems = (
            [("a", "R")] if mirror is None else [("a", "R"), ("phi", "beta")] if is_polar else [("p", "P"), ("q", "Q")]
        )
        found.names += (names := [setting.unused(*(stem + suffix for stem in group)) for group in stems])
        first, second = (*map(Constant.parameter, names), ZERO)[:2]
        if mirror is None:
            found.amplitudes[own] = first
            raw.append(form.rates[own])
            continue
        turn = functions.exp(I * second)
        up, down = (first * turn, first / turn) if is_polar else (first - I * second, first + I * second)
        found.amplitudes |= {own: up / 2, mirror: down / 2}
        left, right = (1 / turn, turn) if is_polar else (ONE, ONE)
        pairs = list(zip(form.rates[own], form.rates[mirror]))
        raw.append([f * left + g * right for f, g in pairs])
        raw.append([(f * left - g * right) / (I * first if is_polar else -I) for f, g in pairs])
    slow = [*found.names, *form.detunings]
    found.rates = [[substituted(f, found.amplitudes, *slow) for f in orders] for orders in raw]
    return found


def _in_powers(orders: Sequence[Constant], leaves: dict[str, Node]) -> Node:
    return tree.add(*(as_tree(real_form(f), leaves) * DELTA**n for n, f in enumerate(orders)))


def _initial_values(form: NormalForm, plane: _Coordinates, is_polar: bool) -> list[Vector]:
    """Return the orders of each slow variable at 0. They are found in the Cartesian `plane`, which is regular."""
    setting = form.setting
    hierarchy = Hierarchy(replace(setting, unknowns=tuple(plane.names)), form.hierarchy.choices)
    network = Network(hierarchy.leaf)  # type: ignore[arg-type]
    hierarchy.networks.append(network)
    leaves: dict[str, Node] = {name: constant_leaf(k) for k, name in enumerate(plane.names)}
    start = {**plane.amplitudes, **dict.fromkeys(form.detunings, ZERO), setting.x: ZERO}

    def value(place: PointValue) -> Node:
        series = form.region.network(Unknown(place.order, place.function))
        return _in_powers([substituted(series[n], start) for n in range(len(form.region.orders))], leaves)

    nodes = []
    for condition in setting.conditions:
        values: dict[Node, Node] = {Unknown(k): value(place) for k, place in enumerate(condition.arguments)}
        nodes.append(tree.rewrite(setting.scaled(condition.node), leaves=values))
    residuals = [network(node) for node in nodes]
    count = max(setting.last + 1 - form.oscillator.first, 1)
    hierarchy.impose([series[n] for series in residuals for n in range(series.low, min(series.lag, count))])
    hierarchy.run(lambda: hierarchy.impose([series[hierarchy.count + series.lag] for series in residuals]), count - 1)
    settled_orders(hierarchy)
    found, place = [], 0
    for _, mirror in form.pairs:
        p, q = constant_leaf(place), constant_leaf(place + 1)
        trees: list[Node] = [p] if mirror is None else [p, q]
        if mirror is not None and is_polar:
            p0, q0 = network(p)[0], network(q)[0]
            if not p0 and not q0:
                raise NoPowerSeries("an amplitude starts from zero, where its phase is undefined")
            slope = functions.apply("atan", -q0 / p0) if p0 else -functions.PI * sign_of(q0) / 2
            angle = slope + functions.PI * (bool(p0) and sign_of(p0) < 0)
            trees = [(p**2 + q**2) ** fmpq(1, 2), tree.call("atan", (p * q0 - q * p0) / (p * p0 + q * q0)) + angle]
        found += [[network(node)[n] for n in range(count)] for node in trees]
        place += len(trees)
    return found


def _slow_solution(form: NormalForm, plane: _Coordinates, starts: list[Vector], time: str) -> Regular:
    """Solve the amplitude equations in the slow time."""
    setting, delta = form.setting, form.setting.small.power(form.setting.exponent(1))
    leaves: dict[str, Node] = {name: Unknown(0, j) for j, name in enumerate(plane.names)}
    for name, rate in form.detunings.items():
        leaves[name] = tree.Variable() * (rate / delta**form.slowness)

    def summed(orders: Sequence[Constant]) -> Node:
        parts = (as_tree(real_form(f, *leaves), leaves) * delta**n for n, f in enumerate(orders))
        return tree.add(*parts)

    rows = tuple(Unknown(1, j) - summed(orders[form.slowness :]) for j, orders in enumerate(plane.rates))
    system = system_of(rows, tuple(plane.names), time)
    conditions = tuple(Condition.setting(PointValue(j, 0, ZERO), summed(orders)) for j, orders in enumerate(starts))
    problem = Problem(system, conditions)
    slow = Setting(replace(setting.request, problem=problem), problem, setting.sample, index=setting.index)

    def run(choices: Choices) -> Regular:
        work = Regular(slow, choices)
        work.hierarchy.run(work.step, len(starts[0]) - 1)
        return work

    with slow.signs():
        return next(branches(run))


def _branch(setting: Setting, choices: Choices) -> Formulas:
    form = NormalForm(setting, choices)
    x, index, time = setting.x, setting.index, setting.unused("T", "tau")
    is_given = len(setting.conditions) >= setting.size
    if setting.conditions and not is_given:
        raise UnsupportedError(f"multiple scales takes {setting.size} initial conditions, or none")
    polar, cartesian = _coordinates(form, True), _coordinates(form, False)
    has_phases = any(atom.kind == "exp" for orders in polar.rates for f in orders for atom in f.atoms)
    attempts = [cartesian, polar] if form.is_linear and has_phases else [polar, cartesian]
    plane, slow, starts, stop = attempts[0], None, list[Vector](), form.stop
    for attempt in attempts if is_given else ():
        try:
            values = _initial_values(form, cartesian, attempt.is_polar)
            plane, starts = (plane, starts) if starts else (attempt, values)
            slow, plane, starts = _slow_solution(form, attempt, values, time), attempt, values
            break
        except (NoClosedForm, NoPowerSeries, Inconsistent, DomainError):
            if attempt is attempts[-1] and not starts:
                raise
    settled = form.settled - form.slowness + form.oscillator.first
    if slow is not None:
        settled = min(settled, settled_orders(slow.hierarchy) + form.oscillator.first)
        stop = slow.hierarchy.stop or stop
        if setting.lead and not any(slow.region.orders[0]):
            raise Inconsistent("the leading term of this scaling vanishes")
    if settled <= 0:
        raise stop or NoClosedForm("the amplitude equations were not found")
    variables = [x, *plane.names, *form.detunings]
    orders = [[substituted(f, plane.amplitudes, *variables) for f in order] for order in form.region.orders]
    functions_, cut = series_of(setting, orders, *variables), setting.cut(settled, setting.lead)
    distance = Constant.parameter(x)
    phases: Definitions = tuple(
        (name, Series.exact(rate * distance, variables=[x])) for name, rate in form.detunings.items()
    )
    rates = tuple((name, Series.of(f, index, 0, variables)) for name, f in zip(plane.names, plane.rates))
    inside = Place(Constant(fmpq(3, 7)))
    claims = [Claim(setting.problem.equation, (), tuple(functions_), phases, (inside,), setting.interval, rates=rates)]
    rates = tuple((name, series.before(setting.exponent(form.settled))) for name, series in rates)
    equations = Part(
        "amplitude_equations", ("The amplitude equations are",), tuple((primed(n, 1), f) for n, f in rates)
    )
    shown, span = (
        tuple(series.before(cut) for series in functions_),
        setting.small.math(-setting.exponent(form.slowness)),
    )
    notes: list[Note] = [("The series holds while ", symbol(x), " is of order ", span, " or less.")]
    found = Formulas(
        "multiple-scales",
        (),
        shown,
        (),
        phases,
        parts=(equations,),
        stop=None if settled > setting.last or not stop else str(stop),
    )
    initial = tuple((name, Series.of(orders, index)) for name, orders in zip(plane.names, starts))
    if slow is None:
        if starts:
            notes.append(("No closed form was found for the amplitudes, so their values are found numerically.",))
            at_start = replace(claims[0], conditions=setting.conditions, functions=shown, places=(), starts=initial)
            claims.append(at_start)
        return replace(found, claims=tuple(claims), rates=rates, starts=initial).noting(*notes)
    columns = zip(plane.names, series_of(slow.setting, slow.region.orders, time))
    definitions = ((time, Series.exact(distance, setting.exponent(form.slowness), [x])), *phases, *columns)
    amplitudes = [series for _, series in definitions[-len(plane.names) :]]
    late = Place(setting.small.power(-setting.exponent(form.slowness)) * inner_point(amplitudes, time, ZERO, "oo"))
    for point in [p for p in singular_points(amplitudes, time, ZERO, "oo", truly=True) if place_of(p) > 0][:1]:
        notes.append(("It fails near ", point_math(time, point), ", where the amplitudes are singular, and beyond."))
    claims.append(Claim(setting.problem.equation, setting.conditions, shown, definitions, (late,), setting.interval))
    return replace(found, claims=tuple(claims), definitions=definitions).noting(*notes)


def multiple_scales(setting: Setting) -> Formulas:
    if not setting.is_initial or setting.unknowns:
        raise UnsupportedError("multiple scales takes conditions at one point, or none")
    if origin_of(setting):
        return in_variable(multiple_scales, setting, fmpq(0))
    return by_search(_branch, setting)
