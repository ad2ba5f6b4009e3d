"""The exact local series at a singular or infinite end, and its values in balls."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import arb

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.values import enclose
from tfsym.bvp.boundary.primitives import Primitive, primitive
from tfsym.bvp.boundary.unseen import Features, FlatTerms, far_out, without_flat_terms
from tfsym.bvp.problem import Problem, Values
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.conditions import Condition, Point, is_finite
from tfsym.equation.ode import System
from tfsym.errors import TfsymError
from tfsym.local.recurrence.coefficients import EXPONENTIALS_MAY_BE_ADDED
from tfsym.local.solver import LocalVariable, expansions, local_chart
from tfsym.local.systems.solver import system_expansions
from tfsym.local.terms import RawTerm, flattened
from tfsym.numerics.precision import magnitude, working_precision

_FEW_TERMS = 6  # enough to tell the series apart; `for_bits` adds more
_PLAIN_STEP = 0.3  # between exponents; a series with a smaller one needs as many times more terms


def _sum(terms: Sequence[RawTerm], s: arb, values: Values) -> Any:
    total = enclose(ZERO)
    for exponent, log, coefficient in terms:
        power = exponent.rational
        size = s ** int(power.p) if power is not None and power.q == 1 else s ** enclose(exponent, values)
        total += enclose(coefficient, values) * (size * s.log() ** log if log else size)
    return total


@dataclass(frozen=True, eq=False)
class EndSeries:
    """The series of every function at one end, in a variable that is positive inside the interval."""

    expansion: Any  # an Expansion or a SystemExpansion
    constants: tuple[str, ...] = ()  # the free constants that it brings
    is_special: bool = False  # whether a series with more constants meets the same conditions
    unseen: tuple[FlatTerms | Features, ...] = ()  # what limits its reach, though its terms do not show it
    integrands: tuple[tuple[str, tree.Node], ...] = ()  # of a problem's integrals, after the name of each constant term

    @cached_property
    def functions(self) -> list[Any]:
        return list(getattr(self.expansion, "functions", {"": self.expansion}).values())

    @cached_property
    def primitives(self) -> list[Primitive]:
        """The series of the integrals, which are numbered after the functions."""
        return [primitive(node, self.functions, self.expansion.count, name) for name, node in self.integrands]

    @property
    def variable(self) -> tree.Node:
        """In terms of x. At infinity it may be exp(-|x|)."""
        return self.functions[0].chart.definition

    @property
    def terms(self) -> list[RawTerm]:
        """Those of all the functions' power series."""
        return [term for function in self.functions for term in function.raw_terms]

    @cached_property
    def _kept(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def shorter(self) -> "EndSeries":
        """Without its last two terms, which estimate its error."""
        return self.extended(self.expansion.count - 2)

    def extended(self, count: int) -> "EndSeries":
        """Return it with so many terms."""
        if count not in self._kept:
            self._kept[count] = replace(self, expansion=self.expansion.extended(count))
        found: EndSeries = self._kept[count]
        return found

    @property
    def lacks_modes(self) -> bool:
        """Whether exponential terms, which it does not show, may be added to it."""
        return (EXPONENTIALS_MAY_BE_ADDED,) in self.expansion.outcome.branch.notes

    @property
    def freedom(self) -> int:
        """The count of its free constants, with those that enter after its last term."""
        outcome = self.expansion.outcome
        ahead = (root for root in outcome.resonances if outcome.remainder and outcome.branch.may_take(root))
        with suppress(TfsymError):
            return len(self.constants) + sum(root > outcome.branch.known for root in ahead)
        return len(self.constants)

    @cached_property
    def step(self) -> float:
        """The mean gap between the exponents of the first function, or 1 if that is less."""
        first = self.functions[0]
        if not (first.raw_terms and first.raw_remainder):
            return 1.0
        span = (first.raw_remainder.exponent - first.raw_terms[0].exponent).rational
        return min(abs(float(span)) / len({term.exponent for term in first.raw_terms}), 1.0) if span else 1.0

    def derivative(self, function: int, order: int) -> Any:
        if function >= len(self.functions):
            return self.primitives[function - len(self.functions)]
        if (function, order) not in self._kept:
            self._kept[function, order] = replace(self.functions[function], differentiated=order)
        return self._kept[function, order]

    def value(self, function: int, order: int, x: arb, values: Values) -> arb:
        series = self.derivative(function, order)
        if isinstance(series, Primitive) and not series.holds_at(values):
            return arb.nan()
        s = evaluate(series.chart.definition, [x], [], values)[0]
        total = _sum(series.raw_terms, s, values)
        if (key := ("sectors", function, order)) not in self._kept:
            self._kept[key] = [[flattened(part, series.chart) for part in sector[:2]] for sector in series.raw_sectors]
        for exponent, factor in self._kept[key]:
            total += _sum(exponent, s, values).exp() * _sum(factor, s, values)
        return total.real if total.imag.contains(0) else arb.nan()

    def state(self, places: Sequence[tuple[int, int]], x: arb, values: Values) -> list[arb]:
        """A series that only describes a solution has no integrals, and gives 0 for them."""
        count = len(self.functions) + len(self.integrands)
        return [self.value(function, order, x, values) if function < count else arb(0) for function, order in places]

    def limit(self, function: int, order: int, values: Values | None = None) -> Constant | None:
        """Return a derivative's value at the end itself; None if it is not finite."""
        series, found = self.derivative(function, order), ZERO
        with working_precision(64):
            known = values or dict.fromkeys(series.parameters, arb(7) / 5)
            for exponent, log, coefficient in series.raw_terms:
                if not exponent and not log:
                    found = coefficient
                elif not enclose(exponent, known).real * series.chart.direction > 0:
                    return None
        return found

    def power(self, function: int, order: int, values: Values) -> float:
        """Return the exponent of the first term of a derivative; 0 if it has none."""
        exponents = (enclose(term.exponent, values) for term in self.derivative(function, order).raw_terms)
        return next((float(exponent.real) for exponent in exponents), 0.0)

    def smooth(self) -> "EndSeries | None":
        """Return it without the constants that enter at a fractional power or a logarithm; None if none or all do."""
        rough = set()
        for name in self.constants:
            terms = (term for term in self.terms if name in term.coefficient.parameters)
            exponent, log, _ = next(terms, RawTerm(ZERO, 0, ZERO))
            if log or not (exponent.parameters or (exponent.rational is not None and exponent.rational.q == 1)):
                rough.add(name)
        if not rough or rough == set(self.constants):
            return None
        kept = tuple(name for name in self.constants if name not in rough)
        return replace(self, expansion=self.expansion.subs(dict.fromkeys(rough, 0)), constants=kept)

    def for_bits(self, bits: int) -> "EndSeries":
        """Return it with as many terms as pay at a precision."""
        count = self.expansion.count
        monomials = sum(len(term.coefficient.numerator) if term.coefficient.ring else 1 for term in self.terms)
        useful = bits // 4 * max(1, _PLAIN_STEP / self.step)
        is_long = 2 * count > min(useful, Tolerances.max_series_terms) or 4 * monomials > Tolerances.max_monomials
        if is_long or (self.expansion.is_exact and not any(series.raw_remainder for series in self.primitives)):
            return self
        return self.extended(2 * count).for_bits(bits)

    def reach(self, bits: int, values: Values, order: int) -> float:
        """Return log2 of the distance from a finite end, or of 1/|x|, at which what is left out is negligible."""
        reaches = []
        integrals: list[Any] = [series._replace(raw_terms=series.raw_terms[1:]) for series in self.primitives]
        for series in (one for one in (*self.functions, *integrals) if one.raw_terms and one.raw_remainder):
            with working_precision(64):
                powers = [float(enclose(t.exponent, values).real) * series.chart.direction for t in series.raw_terms]
                sizes = [magnitude(abs(enclose(term.coefficient, values))) for term in series.raw_terms]
                last = float(enclose(series.raw_remainder.exponent, values).real) * series.chart.direction
            pairs = [(power, size) for power, size in zip(powers, sizes) if size > -math.inf] or [(powers[0], 0.0)]
            early, late = pairs[: max(len(pairs) // 3, 1)], pairs[len(pairs) // 2 :]
            slopes = [[(a - b) / (q - p) for p, a in early if q > p] for q, b in late]
            radius = min((max(row) for row in slopes if row), default=0.0)  # by the ratio test
            entering = [
                next((p for p, t in zip(powers, series.raw_terms) if name in t.coefficient.parameters), -math.inf)
                for name in self.constants
            ]
            needed = min(max([powers[0] + order - 1, *entering]), (powers[0] + last) / 2)
            reaches.append(min(radius, 4) - max((bits + 8) / (last - needed), 2))
        reach = min([min(reaches, default=-3.0), *(series.reach_of_signs(values) for series in self.primitives)])
        reach = -math.log2(max(-reach * math.log(2), 1)) if is_exponential(self.variable) else reach
        return min([reach, *(part.reach(bits, values) for part in self.unseen)])


def is_exponential(variable: tree.Node | None) -> bool:
    return isinstance(variable, tree.Call) and variable.function == "exp"


def settled_by_series(problem: Problem, point: Point) -> list[Condition]:
    """Return the conditions at a point that go into its series."""
    simple = [c for c in problem.without_integrals.conditions if c.target is not None and c.points == {point}]
    if isinstance(problem.equation, System):
        return [c for c in simple if not c.is_asymptotic and (is_finite(point) or not c.arguments[0].order)]
    return [c for c in simple if not c.is_asymptotic or not c.arguments[0].order]


def _growth(problem: Problem, point: Point) -> list[tree.Node | None] | None:
    """Return the leading term of each function at infinity, if a condition makes one of them grow."""
    starts: list[tree.Node | None] = [None] * len(problem.equation.names)
    for function, order in () if is_finite(point) else problem.places:
        target = problem.given(function, order, point)
        if target is not None and (not order or (target.is_constant and target != tree.number(0))):
            starts[function] = target * tree.Variable() ** order / math.factorial(order)
    return starts if any(start is not None and not start.is_constant for start in starts) else None


def _most_general(expand: Callable[..., Any], start: tree.Node | None, name: str) -> Any:
    """Return the series that open with `start`. Asking for log(x) leaves log(x) + constant open."""
    factors = start.factors if isinstance(start, tree.Product) else () if start is None else (start,)
    if start is not None and (logs := [f for f in factors if isinstance(f, tree.Call) and f.function == "log"]):
        with suppress(TfsymError):
            return expand(start + tree.multiply(*(f for f in factors if f is not logs[0])) * Constant.parameter(name))
    return expand(start)


def series_at(
    problem: Problem,
    side: int,
    sectors: int = 0,
    terms: int = _FEW_TERMS,
    signs: Sequence[Constant] | None = None,
    may_grow: bool = False,
) -> list[EndSeries]:
    """Return the real series at the left (0) or right (1) end that meet its conditions, the most general first.

    At a finite end the solution must be finite, unless it `may_grow` or a condition says how it behaves. `signs` are
    positive; they are known once the problem is solved, and then a system's series may grow at infinity too.
    """
    equation, point = problem.equation, problem.points[-side]
    conditions = settled_by_series(problem, point)
    inward = (tree.Variable() - point) * (-1 if side else 1) if is_finite(point) else None
    taken = {name[0] for name in problem.unknowns if name[1:].isdigit()}
    letter = next(letter for letter in ("DQW" if side else "CPV") if letter not in taken)
    names = tuple(f"{letter}{k}" for k in range(1, 2 * len(problem.places) + 2))
    start = next((condition.target for condition in conditions if condition.is_asymptotic), None)
    found: Any

    def scalar(start: tree.Node | None) -> Any:
        values = [Condition.setting(c.arguments[0], c.target) for c in conditions if c.target and not c.is_asymptotic]
        return expansions(equation, chart, start, values, terms, {}, names, sectors, signs or ())

    try:
        with warnings.catch_warnings(action="ignore"):
            chart = local_chart(equation, point, variable=LocalVariable(None, inward))
            if isinstance(equation, System):
                starts = _growth(problem, point) if signs is not None else None
                given = [] if starts else conditions
                found = system_expansions(equation, chart, starts, given, terms, {}, names, sectors)
            else:
                found = _most_general(scalar, start, names[-1])
    except TfsymError:
        return []
    usable, unseen = [], tuple(filter(None, [Features.at(problem, side)]))
    for member in getattr(found, "members", [found]):
        series = EndSeries(member, tuple(name for name in member.free if name not in problem.unknowns), unseen=unseen)
        if series.functions[0].chart.is_logarithmic:  # it would hold only at a distance that no step can reach
            continue
        is_real = not any(atom.kind == "i" for term in series.terms for atom in term.coefficient.atoms)
        is_bounded = all(series.limit(function, 0) is not None for function in range(len(series.functions)))
        if is_real and (is_bounded or may_grow or start or inward is None):
            usable.append(series)
    return sorted(usable, key=lambda series: (not any(f.all_terms for f in series.functions), -len(series.constants)))


def with_integrals(series: EndSeries, problem: Problem, side: int) -> EndSeries | None:
    """Return a series with those of a problem's integrals; None if an integrand has none."""
    if not problem.integrals:
        return series
    names, nodes, unseen = (
        [f"@integral{j}_{side}" for j in problem.numbered_integrals],
        problem.integrands,
        series.unseen,
    )
    with suppress(TfsymError, ZeroDivisionError):
        if not is_finite(problem.points[-side]) and not is_exponential(series.variable):
            nodes, flat = far_out(problem, side, nodes)
            unseen = (*unseen, flat) if flat.terms else unseen
        found = replace(series, integrands=tuple(zip(names, nodes)), unseen=unseen)
        return found if found.primitives else None
    return None


def series_to_match(problem: Problem, side: int) -> list[EndSeries]:
    """Return those at an infinite end. Flat terms are left out where a cut would leave an error that is a power."""
    found = series_at(problem, side)
    if any(series.constants for series in found) or not (reduced := without_flat_terms(problem, side)):
        return found
    slow = (series for series in series_at(reduced[0], side) if any(term.exponent for term in series.terms))
    return [replace(one, unseen=(*one.unseen, reduced[1])) for one in slow if not is_exponential(one.variable)] or found
