"""Values of series as they are shown, in balls."""

from collections.abc import Mapping
from typing import TypeAlias

from flint import acb, arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.perturbation.formulas import Definitions, Series
from tfsym.perturbation.setting import Parameter

Balls: TypeAlias = Mapping[str, arb | acb]


class Sums:
    """It serves one precision and one value of each parameter, and sums each function's coefficients once."""

    def __init__(self, small: Parameter, definitions: Definitions, values: Balls) -> None:
        self.small, self.values, self.varying = small, dict(values), list[tuple[str, Series]]()
        self._weights: dict[int, tuple[Series, dict[Constant, acb]]] = {}
        for name, series in definitions:
            if series.parameters <= self.values.keys():
                self.values[name] = self.total(series, self.values)
            else:
                self.varying.append((name, series))

    def at(self, variables: Balls) -> Balls:
        """Return the value of every name that these variables fix."""
        values = {**self.values, **variables}
        for name, series in self.varying:
            if series.parameters <= values.keys():
                values[name] = self.total(series, values)
        return values

    def weights(self, series: Series, values: Balls) -> dict[Constant, acb]:
        """Return the whole coefficient of each function in a series."""
        if id(series) not in self._weights:
            found: dict[Constant, acb] = {}
            for exponent, terms in series.orders:
                power = enclose(self.small.power(exponent), values)
                for coefficient, shape in terms:
                    found[shape] = found.get(shape, 0) + enclose(coefficient, values) * power
            self._weights[id(series)] = series, found
        return self._weights[id(series)][1]

    def total(self, series: Series, values: Balls) -> acb:
        terms = (weight * enclose(shape, values) for shape, weight in self.weights(series, values).items())
        found = sum(terms, acb(0)) * enclose(series.factor, values)
        return acb(found.real) if found.imag.contains(0) else found
