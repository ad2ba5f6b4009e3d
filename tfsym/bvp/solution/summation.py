"""A long series at infinity, summed in balls up to its least term, and linearised in its constants."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import Any, NamedTuple

from flint import acb, acb_poly, acb_series, arb, arb_mat, ctx, fmpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.boundary.series import EndSeries
from tfsym.bvp.problem import Problem, Values
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.columns import largest
from tfsym.numerics.precision import PrecisionError, magnitude, power_of_two, series_length

_WINDOW = 4  # terms whose largest stands for their size, since one alone may be small by chance
_ROW = 256  # powers that are stored densely; exp(-10^12) is a power of e too


class _Polynomial:
    """A constant's numerator or denominator, for Horner's rule in the generator of the highest degree."""

    def __init__(self, ring: Any, polynomial: Any) -> None:
        self.ring, degrees = ring, polynomial.degrees()
        self.main = max(range(len(degrees)), key=degrees.__getitem__)
        rows: dict[Any, list[Any]] = defaultdict(lambda: [0] * min(degrees[self.main] + 1, _ROW))
        for powers, coefficient in zip(polynomial.monoms(), polynomial.coeffs()):
            place = powers[self.main] % _ROW
            rows[(*powers[: self.main], powers[self.main] - place, *powers[self.main + 1 :])][place] = coefficient
        self.rows = [(powers, acb_poly(row)) for powers, row in rows.items()]

    def __call__(self, generators: "_Generators") -> acb:
        total, main = acb(0), self.ring.generators[self.main]
        for powers, row in self.rows:
            others = (generators[key] ** int(power) for key, power in zip(self.ring.generators, powers) if power)
            total += math.prod(others, start=row(generators[main]) if row.degree() else row[0])
        return total


class _Generators(dict[Any, acb]):
    def __init__(self, values: Values) -> None:
        self.constants = values

    def __missing__(self, key: Any) -> acb:
        return self.setdefault(key, enclose(Constant.of_atom(key[0], fmpq(1, key[1])), self.constants))


class _Sum:
    """Terms in s. Their coefficients are long polynomials, which are evaluated many times."""

    def __init__(self, terms: Sequence[RawTerm], goes_on: bool) -> None:
        self.terms, self.goes_on = terms, goes_on
        exponents = [term.exponent for term in terms]
        self.gaps = [exponent - before for exponent, before in zip(exponents, [ZERO, *exponents])]
        self.parts = [
            [_Polynomial(c.ring, part) for part in (c.numerator, c.denominator or c.ring.one)] if c.ring else None
            for *_, c in terms
        ]
        self.names = sorted(set[str]().union(*(t.exponent.parameters | t.coefficient.parameters for t in terms)))
        self._kept: dict[Any, Any] = {}

    def _numbers(self, values: Values) -> tuple[list[acb], list[tuple[float, float]]]:
        """Return the coefficients, and log2 of each beside its exponent."""
        if (key := tuple(values[name].mid().man_exp() for name in self.names)) not in self._kept:
            at, pairs = _Generators(values), zip(self.terms, self.parts)
            found = [part[0](at) / part[1](at) if part else enclose(term.coefficient) for term, part in pairs]
            exponents = (float(enclose(term.exponent, values).real) for term in self.terms)
            self._kept[key] = found, [(magnitude(abs(c)), exponent) for c, exponent in zip(found, exponents)]
        numbers: tuple[list[acb], list[tuple[float, float]]] = self._kept[key]
        return numbers

    def _length(self, log_s: float, values: Values) -> int:
        """Return how many terms come before the least."""
        sizes = [size + exponent * log_s for size, exponent in self._numbers(values)[1]]
        windows = [max(sizes[k : k + _WINDOW]) for k in range(len(sizes) - _WINDOW + 1)]
        least = min(range(1, len(windows)), key=lambda k: (windows[k], -k), default=0)
        return least if self.goes_on and 0 < least < len(windows) - 1 else len(sizes)

    def __call__(self, log_s: acb_series, values: Values, like: Values) -> acb_series:
        """Sum as many terms as the values `like` call for."""
        count = self._length(float(log_s[0].real) / math.log(2), like)
        total, factors = acb_series([]), dict[Constant, acb_series]()
        for term, coefficient, gap in reversed([*zip(self.terms[:count], self._numbers(values)[0], self.gaps)]):
            if gap not in factors:
                factors[gap] = (log_s * enclose(gap, values)).exp()
            total = (total + (log_s**term.log * coefficient if term.log else coefficient)) * factors[gap]
        return total


@dataclass(frozen=True)
class Linearised:
    """The state that a series gives at a point, and its derivative by each of some constants."""

    state: list[arb]
    defect: list[arb]  # in the equation
    columns: dict[str, list[arb]]
    weights: list[arb]  # of the entries of the state, in least squares

    @cached_property
    def _inverse(self) -> dict[str, list[arb]]:
        rows = arb_mat(list(self.columns.values())).mid()
        weighted = arb_mat([list(map(mul, column, self.weights)) for column in self.columns.values()]).mid()
        try:
            return dict(zip(self.columns, ((weighted * rows.transpose()).inv() * weighted).mid().tolist()))
        except ZeroDivisionError:
            raise PrecisionError("the constants of the series cannot be told apart") from None

    def step(self, change: Sequence[arb]) -> dict[str, arb]:
        """Return the change of the constants that best gives a change of the state, by least squares."""
        return {name: sum((a * b for a, b in zip(row, change)), arb(0)).mid() for name, row in self._inverse.items()}

    @property
    def gains(self) -> dict[str, float]:
        """log2 of the error of each constant, for an error that is as large as the state."""
        size = max(map(magnitude, self.state))
        return {name: max(map(magnitude, row)) + size for name, row in self._inverse.items()}


class _Sector(NamedTuple):
    exponential: _Sum
    terms: _Sum

    def holds(self, name: str) -> bool:
        return name in self.exponential.names or name in self.terms.names


class LongSeries:
    """It works at the precision at which it was made, half of which is left to a derivative by a constant."""

    def __init__(self, series: EndSeries, problem: Problem) -> None:
        self.problem, self._variable = problem, [series.variable]
        for _ in range(max(problem.form.orders)):
            self._variable.append(tree.derivative(self._variable[-1]))
        self._functions = []
        for function in series.functions:
            sectors = [_Sector(_Sum((), False), _Sum(function.raw_terms, bool(function.raw_remainder)))]
            for exponential, terms, rest in function.raw_sectors:
                parts = (flattened(exponential, function.chart), False), (flattened(terms, function.chart), bool(rest))
                sectors.append(_Sector(*(_Sum(*part) for part in parts)))
            self._functions.append(sectors)

    def _log_s(self, x: arb, values: Values) -> acb_series:
        jet = (evaluate(node, [x], [], values)[0] / math.factorial(k) for k, node in enumerate(self._variable))
        return acb_series(list(jet)).log()

    def _entries(self, totals: Sequence[acb_series], shift: int = 0) -> list[arb]:
        places = ((totals[function], order + shift) for function, order in self.problem.form.places)
        return [(total[order].real * math.factorial(order)).mid() for total, order in places]

    def state(self, x: arb, values: Values) -> list[arb]:
        return self.at(x, values, ()).state

    def _weights(self, parts: Sequence[Sequence[acb_series]]) -> list[arb]:
        """Measure each function by its exponentials, since a tiny one says the most about its own mode.

        One that has none is as exact as their products are small.
        """
        sizes = [largest([arb(0), *(abs(c).mid() for part in own[1:] for c in part.coeffs())]).mid() for own in parts]
        least = min([arb(1), *(size * size for size in sizes if size > 0)]).mid()
        return [(1 / (sizes[j] if sizes[j] > 0 else least) ** 2).mid() for j, _ in self.problem.form.places]

    def at(self, x: arb, values: Values, names: Sequence[str]) -> Linearised:
        with series_length(len(self._variable)):
            log_s, zero = self._log_s(x, values), acb_series([])

            def summed(sector: _Sector, moved: Values) -> acb_series:
                return sector.exponential(log_s, moved, values).exp() * sector.terms(log_s, moved, values)

            parts = [[summed(sector, values) for sector in sectors] for sectors in self._functions]
            totals, columns = [sum(own, zero) for own in parts], {}
            for name in names:  # sector by sector, or a tiny one would be lost beside the others
                nudge = power_of_two(-ctx.prec // 2) * (arb(1) if values[name].is_zero() else abs(values[name]).mid())
                moved = {**values, name: (values[name] + nudge).mid()}
                changes = [
                    sum((summed(sector, moved) - part for sector, part in zip(*own) if sector.holds(name)), zero)
                    for own in zip(self._functions, parts)
                ]
                columns[name] = [(change / nudge).mid() for change in self._entries(changes)]
            state, slopes, weights = self._entries(totals), self._entries(totals, 1), self._weights(parts)
        rates = self.problem.stepper.program.balls(x, self.problem.entries(state, values)) if names else slopes
        return Linearised(state, [(slope - rate).mid() for slope, rate in zip(slopes, rates)], columns, weights)
