"""The series of a solution in x and in the slowly varying amplitudes of its modes, with the rates of those."""

from dataclasses import replace

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot, total
from tfsym.algebra.factors import IMAGINARY_UNIT
from tfsym.closed.calculus import (
    WAVES,
    NoClosedForm,
    collect,
    conjugate,
    derivative,
    exponent_of,
    real_and_imaginary,
    substituted,
)
from tfsym.closed.equations import Choices, Inconsistent, solved
from tfsym.closed.linear import Vector
from tfsym.closed.power_series import PowerSeries
from tfsym.closed.zeros import position
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node
from tfsym.perturbation.hierarchy import Hierarchy, Region
from tfsym.perturbation.limits import LOOK_AHEAD, PROBED_ORDERS
from tfsym.perturbation.methods.oscillator import Oscillator
from tfsym.perturbation.methods.variables import system_of
from tfsym.perturbation.setting import Setting


def _detuned(setting: Setting) -> tuple[Setting, dict[str, Constant]]:
    """Write each forcing whose frequency holds the small quantity with a slow phase. Return the phases' rates too."""
    rates: dict[str, Constant] = {}

    def applied(function: str, argument: Node, *indices: Constant) -> Node:
        if (
            function in (*WAVES, "exp")
            and not leaves_of(argument)
            and (rate := tree.partial(argument, tree.Variable())).is_constant
        ):
            whole = tree.constant_value(rate)
            if setting.small.name in whole.parameters and setting.series(whole).valuation(-1) is None:
                fast = setting.series(whole)[0]
                name = next((name for name, slow in rates.items() if ((whole - fast) / slow).rational), None)
                if name is None:
                    rates[name := setting.with_names(*rates).unused("theta", "chi")] = whole - fast
                fixed = tree.rewrite(argument, leaves={tree.Variable(): tree.number(0)})
                slow = Constant.parameter(name) * (whole - fast) / rates[name]
                argument = tree.Variable() * fast + fixed + slow
        return tree.call(function, argument, *indices)

    equation = setting.problem.equation
    rows = tuple(
        tree.fold(
            row,
            lambda leaf: tree.as_node(leaf),
            lambda base, n: base**n,
            applied,
            lambda p: tree.add(*p),
            lambda p: tree.multiply(*p),
        )
        for row in equation.residuals
    )
    system = system_of(rows, setting.names, setting.x)
    return replace(setting, problem=replace(setting.problem, equation=system)), rates


class _SlowRegion(Region):
    """A derivative acts on the slow variables too."""

    rates: dict[str, Vector]
    known: dict[str, PowerSeries]  # the rates of the detuning phases

    def derivative(self, series: PowerSeries) -> PowerSeries:
        def compute(n: int) -> Constant:
            pairs = [(ONE, derivative(series[n], self.x))]
            for name, orders in self.rates.items():
                pairs += [(rate, derivative(series[n - m], name)) for m, rate in enumerate(orders[: n + 1]) if rate]
            for name, known in self.known.items():
                pairs += [(known[m], derivative(series[n - m], name)) for m in range(1, n + 1) if known[m]]
            return dot(pairs)

        return PowerSeries(compute, 0, 0)


class NormalForm:
    """`rates` are final through `settled` orders, and begin in the order `slowness`."""

    def __init__(self, setting: Setting, choices: Choices) -> None:
        detuned, self.detunings = _detuned(setting)
        self.setting, self.oscillator = setting.with_names(*self.detunings), Oscillator(detuned, choices)
        self.hierarchy = hierarchy = Hierarchy(detuned, choices)
        self.region = region = _SlowRegion(hierarchy, detuned.rows, setting.x, *self.detunings)
        self.modes: dict[str, Vector] = {}
        self.pairs: list[tuple[str, str | None]] = []  # each amplitude, and its complex conjugate
        for mode, rate in zip(self.oscillator.modes, self.oscillator.rates):
            if (turning := position(real_and_imaginary(rate)[1])) >= 0:
                scale = functions.exp(rate * Constant.parameter(setting.x))
                own, mirror = f"@A{len(self.pairs)}", f"@B{len(self.pairs)}"
                self.modes[own] = [f / next(filter(None, mode)) * scale for f in mode]
                self.modes |= {mirror: list(map(conjugate, self.modes[own]))} if turning else {}
                self.pairs.append((own, mirror if turning else None))
        self.rates: dict[str, Vector] = {name: [ZERO] for name in self.modes}
        region.rates, region.known = self.rates, {name: setting.series(rate) for name, rate in self.detunings.items()}
        first = self.oscillator.first
        for last in range(1, max(PROBED_ORDERS, min(setting.request.order + 1, LOOK_AHEAD)) * setting.index + 1):
            hierarchy.run(self._step, last + first)
            every = [*self.rates.values(), *([known[n] for n in range(last + 1)] for known in region.known.values())]
            if any(orders[-1] for orders in every) or hierarchy.stop:
                break
        self.slowness = last if any(orders[-1] for orders in every) else 1
        if not hierarchy.stop:
            hierarchy.run(self._step, max(setting.last, first) + self.slowness)
        self.settled, self.stop = hierarchy.close() - first, hierarchy.stop
        if any(factor.parameters & self.modes.keys() for factor in region.network.signs()):
            raise NoClosedForm("an oscillation stands under a root, a logarithm or abs, so the terms are piecewise")
        for orders in self.rates.values():
            del orders[self.settled :]
        self.is_linear = all(
            derivative(f, name).parameters.isdisjoint(self.modes)
            for orders in self.rates.values()
            for f in orders
            for name in self.modes
        )
        self._rotate()

    def _step(self) -> None:
        hierarchy, region, x = self.hierarchy, self.region, self.setting.x
        order, first = hierarchy.count, self.oscillator.first
        if order < first:
            region.start(self.oscillator.equilibrium or [])
            return
        symbols = {name: hierarchy.new() for name in self.rates} if order > first else {}
        for name, symbol in symbols.items():
            self.rates[name].append(symbol)
        hierarchy.revise(max(order - first, 0))
        if order:
            found = region.linear.solve([-value for value in region.residuals(order)])
        else:
            found = region.reduction({}).solution()
            found = [substituted(f, dict.fromkeys(hierarchy.open, ZERO), x) for f in found]
        weights = {name: hierarchy.new() for name in self.modes}
        found = [f + dot([(weights[name], mode[j]) for name, mode in self.modes.items()]) for j, f in enumerate(found)]
        equations = [c for f in found for key, c in collect(f, x)[0].items() if any(a.kind != "exp" for a, _ in key)]
        if any(collect(f, x)[1] != 1 for f in found):
            raise NoClosedForm("the terms are no sums of exponentials and oscillations")
        for name, mode in self.modes.items():  # the amplitude is all of its own harmonic, in the first function
            j = next(j for j, f in enumerate(mode) if f)
            own = collect(found[j] / mode[j], x)[0].get((), ZERO)
            equations.append(own - (Constant.parameter(name) if order == first else ZERO))
        names = [str(symbol) for symbol in (*weights.values(), *symbols.values())]
        try:
            values = solved(equations, names, hierarchy.choices)
        except Inconsistent:
            raise Inconsistent("the secular terms cannot all be removed by slowly varying amplitudes") from None
        values = {name: substituted(value, dict.fromkeys(names, ZERO)) for name, value in values.items()}
        values = dict.fromkeys(hierarchy.open, ZERO) | values
        for name, symbol in symbols.items():
            self.rates[name][-1] = values[str(symbol)]
        hierarchy.open.clear()
        region.append([substituted(f, values, x, *self.detunings) for f in found])
        hierarchy.revise(max(order - first, 0))

    def _rotate(self) -> None:
        """Let each mode turn with the forcing, if that makes the amplitude equations autonomous."""
        if not self.detunings:
            return
        turns = {
            own: total(Constant.parameter(f"{own} {n}") * Constant.parameter(n) for n in self.detunings)
            for own, mirror in self.pairs
            if mirror
        }
        turns |= {mirror: -turns[own] for own, mirror in self.pairs if mirror}
        equations = []
        for name, orders in self.rates.items():
            for key in (key for f in orders for key in collect(f, *self.modes, *self.detunings)[0]):
                angle = total(turns.get(atom.name, ZERO) * power for atom, power in key if atom.kind == "parameter")
                angle += exponent_of(key) / IMAGINARY_UNIT - turns.get(name, ZERO)
                equations += [derivative(angle, phase) for phase in self.detunings]
        names = [f"{own} {n}" for own, _ in self.pairs for n in self.detunings]
        try:
            values = dict.fromkeys(names, ZERO) | solved(equations, names, Choices())
        except Inconsistent:
            return
        values = {name: substituted(value, dict.fromkeys(names, ZERO)) for name, value in values.items()}
        if any(value.rational is None for value in values.values()):
            return
        turns = {name: substituted(turn, values) for name, turn in turns.items()}
        factors = {name: functions.exp(IMAGINARY_UNIT * turn) for name, turn in turns.items()}
        moved = {name: Constant.parameter(name) * factor for name, factor in factors.items()}
        variables = self.region.network.variables
        for name, orders in self.rates.items():
            for n, f in enumerate(orders):
                speed = dot(
                    [(derivative(turns.get(name, ZERO), phase), known[n]) for phase, known in self.region.known.items()]
                )
                orders[n] = substituted(f, moved, *variables) / factors.get(
                    name, ONE
                ) - IMAGINARY_UNIT * speed * Constant.parameter(name)
        self.region.orders[:] = [[substituted(f, moved, *variables) for f in order] for order in self.region.orders]
        self.hierarchy.revise(0)
