"""The linear oscillator that a problem is near: its reduced equation, or that linearised about an equilibrium."""

from contextlib import suppress

from tfsym.algebra.constant import Constant
from tfsym.closed.calculus import NoClosedForm, derivative
from tfsym.closed.equations import Choices, Inconsistent
from tfsym.closed.linear import LinearSystem, Vector
from tfsym.closed.nonlinear import linear_parts
from tfsym.errors import DomainError
from tfsym.perturbation.hierarchy import Hierarchy, Region, leading_data
from tfsym.perturbation.setting import Setting


class Oscillator:
    """Each of `modes` is a constant vector times the exponential of one of `rates`."""

    def __init__(self, setting: Setting, choices: Choices) -> None:
        x, region = setting.x, Region(Hierarchy(setting, choices), setting.rows, setting.x)
        self.equilibrium: Vector | None = None
        if (parts := linear_parts(region.reduced, range(len(region.rows)))) is not None:
            system = LinearSystem(parts[0], x)
        else:
            data = leading_data(setting, setting.conditions)
            known = {j: value for (j, order, _), value in data.items() if not order}
            with suppress(Inconsistent, DomainError):
                self.equilibrium = region.reduction({}).equilibrium(known)
            if self.equilibrium is None or any(value for (_, order, _), value in data.items() if order):
                raise NoClosedForm("the reduced equation is nonlinear, and the conditions are not near an equilibrium")
            region.start(self.equilibrium)
            system = region.linear
        self.first = 0 if self.equilibrium is None else 1  # the order in which the modes enter
        if system.dimension < setting.size:
            raise NoClosedForm("the reduced equation has a lower order; try matched or wkb")
        self.modes = system.modes
        self.rates: list[Constant] = []
        for mode in self.modes:
            rates = {derivative(f, x) / f for f in mode if f}
            if len(rates) > 1 or not (rate := rates.pop()).parameters <= setting.sample.keys():
                raise NoClosedForm("the modes of the reduced equation are not pure exponentials or oscillations")
            self.rates.append(rate)
