"""Lindstedt's method: a periodic solution in tau = omega x, where each order of omega removes the secular terms."""

from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.typeset import atomic, typeset
from tfsym.bvp.solution.values import name_of
from tfsym.closed.calculus import derivative, is_oscillation, real_and_imaginary, substituted
from tfsym.closed.equations import Choices, Inconsistent
from tfsym.closed.limits import secular_parts
from tfsym.closed.power_series import PowerSeries
from tfsym.closed.zeros import position
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import UnsupportedError
from tfsym.perturbation.formulas import Formulas, Place, Series
from tfsym.perturbation.hierarchy import Boundary, Hierarchy, Region, Unmet
from tfsym.perturbation.limits import LOOK_AHEAD, PROBED_ORDERS
from tfsym.perturbation.methods.assembly import assembled, by_search, end_values, series_of, settled_orders
from tfsym.perturbation.methods.oscillator import Oscillator
from tfsym.perturbation.methods.variables import in_variable, origin_of
from tfsym.perturbation.setting import Setting, constant_leaf
from tfsym.render.blocks import separated
from tfsym.render.markup import Math, join

_OMEGA = constant_leaf(0)


def is_autonomous(setting: Setting) -> bool:
    return not any(tree.Variable() in row.walk() for row in setting.problem.equation.residuals)


def _frequencies(oscillator: Oscillator) -> list[Constant]:
    """Return those of the undamped modes, and the common one of those that are commensurate."""
    rates = map(real_and_imaginary, oscillator.rates)
    found = sorted({w for growth, w in rates if not growth and position(w) > 0}, key=position)
    if not found:
        raise Inconsistent("the reduced equation has no undamped oscillation")
    ratios = [(w / found[0]).rational for w in found]
    common = fmpq(0)
    for ratio in filter(None, ratios):
        common = common.gcd(ratio)
    return list(dict.fromkeys([*found, found[0] * common]))


def _completions(setting: Setting) -> Iterator[tuple[Condition, ...]]:
    """Yield conditions that fix the phase, and the amplitude of a centre, where the user's do not."""
    value, slope = (PointValue(0, order, setting.start) for order in (0, 1))
    amplitude = Constant.parameter(setting.unused("A"))
    given = [place for condition in setting.conditions for place in condition.arguments]
    at_rest = Condition.setting(slope, ZERO)
    if not given:
        yield from [(at_rest, Condition.setting(value, amplitude)), (at_rest,)]
        return
    if given == [value]:
        yield from [(at_rest,), (Condition.setting(slope, amplitude),)]
    elif given == [slope]:
        yield (Condition.setting(value, amplitude),)
    yield ()


def _branch(setting: Setting, choices: Choices) -> Formulas:
    added = choices.pick(list(_completions(setting)))
    setting = setting.with_names(*(name for c in added for name in c.parameters)).with_conditions(*added)
    oscillator = Oscillator(setting, choices)
    frequency = choices.pick(_frequencies(oscillator))
    omega, tau, x0 = setting.unused("omega", "Omega"), setting.unused("tau", "theta"), setting.start
    setting = replace(setting, unknowns=(omega,))
    hierarchy = Hierarchy(setting, choices)

    def stretched(row: Node) -> Node:
        return tree.rewrite(row, leaves={k: _OMEGA**k.order * k for k in leaves_of(row) if k.index >= 0})

    region = Region(hierarchy, list(map(stretched, setting.rows)), tau)

    def value(boundary: Boundary, place: PointValue) -> PowerSeries:
        return boundary.at(region, stretched(Unknown(place.order, place.function)), ZERO)

    boundary = Boundary(hierarchy, setting.conditions, value)
    is_open = len(setting.conditions) < setting.size
    is_at_rest = is_open and setting.problem.given(0, 1, x0) == tree.number(0)

    def step() -> None:
        if hierarchy.count:
            region.advance()
        else:
            hierarchy.assign({f"@{omega}.0": frequency})
            region.start(oscillator.equilibrium or region.reduction({}).solution())
        secular = (part for f in region.orders[-1] for part in secular_parts(f, tau))
        hierarchy.impose([part for whole in secular for part in real_and_imaginary(whole)])
        hierarchy.impose(boundary.equations())
        if is_open and oscillator.first <= hierarchy.count <= LOOK_AHEAD:
            _check_amplitude(region.orders[oscillator.first], tau, is_at_rest)

    hierarchy.run(step, setting.last, max(setting.last + setting.index, PROBED_ORDERS * setting.index))
    settled = settled_orders(hierarchy)
    if not any(tau in f.parameters for order in region.orders for f in order):
        raise Inconsistent("the solution with these conditions does not oscillate")
    elapsed = Constant.parameter(setting.x) - x0
    phase = Series(((fmpq(0), ((Constant.parameter(omega), elapsed),)),))
    functions, values = series_of(setting, region.orders, tau), end_values(hierarchy, value, settled)
    found = assembled(hierarchy, "lindstedt", functions, settled, values, [Place(x0 + fmpq(3, 7))], ((tau, phase),))
    found = found.noting(
        ("The series is periodic, and its relative error grows as ", _drift(setting, settled, elapsed), ".")
    )
    shown = [join([name_of(setting.problem, c.arguments[0]), Math(" = ", "="), typeset(c.value)]) for c in added]
    return found.noting(("It is the one with ", *separated(shown, " and "), ".")) if added else found


def _drift(setting: Setting, settled: int, elapsed: Constant) -> Math:
    size = join([setting.small.math(setting.cut(settled)), Math("*", r"\,"), atomic(typeset(elapsed))])
    return Math(f"O({size.text})", f"O({size.latex})")


def _check_amplitude(functions: list[Constant], tau: str, is_at_rest: bool) -> None:
    """Pass over the equilibrium, and over a cycle that starts at its minimum, which is met again at its maximum."""
    if not any(is_oscillation(atom) for f in functions for atom in f.atoms):
        raise Unmet(0)
    bend = substituted(derivative(functions[0], tau, 2), {tau: ZERO})
    if is_at_rest and not any(name.startswith("@") for name in bend.parameters) and position(bend) > 0:
        raise Unmet(0)


def lindstedt(setting: Setting) -> Formulas:
    if not is_autonomous(setting):
        raise UnsupportedError(f"Lindstedt's method needs an equation without {setting.x}; try multiple-scales")
    if not setting.is_initial or setting.unknowns:
        raise UnsupportedError("Lindstedt's method takes conditions at one point, or none")
    if setting.small.name in origin_of(setting).parameters:
        return in_variable(lindstedt, setting, fmpq(0))
    try:
        return by_search(_branch, setting)
    except Unmet:
        raise Inconsistent(
            "no series for a periodic solution meets the conditions; for the limit cycle give none, "
            "and for the approach to it use multiple-scales"
        ) from None
