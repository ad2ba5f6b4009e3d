"""A solution in the user's variables, from one that was computed in scaled ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import power as raised
from tfsym.bvp.boundary.ends import end_at
from tfsym.bvp.boundary.series import is_exponential
from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.problem import Problem
from tfsym.bvp.refine.confirmation import Pair
from tfsym.bvp.solution.end_series import FittedSeries, LocalForm, NumericSector, NumericTerm, known_terms, local_series
from tfsym.bvp.solution.evaluator import Evaluator, needed_bits
from tfsym.bvp.solution.sharpening import confirms, sharpened
from tfsym.bvp.solution.sides import near_switches
from tfsym.bvp.solution.values import Quantity, in_user_units, monitor, scaled, user_constants
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, real_ball
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.errors import DomainError
from tfsym.numerics.precision import working_precision

_MODE_DIGITS = (
    20  # that are sought for the amplitude of a mode whose size is arbitrary; more would not repay their time
)


@dataclass(frozen=True, eq=False)
class Converted:
    """All that it takes and gives is in the user's variables."""

    computed: Evaluator

    @cached_property
    def _scaled(self) -> Problem:
        return self.computed.layout.problem

    @cached_property
    def _normalised(self) -> PointValue | None:
        """The value that fixes the size of a mode, unless a series' coefficient does."""
        condition, scaling = self._scaled.normalisation, self._scaled.scaling
        if condition is None or condition.target is None:
            return None
        point = scaling.user_point((wanted := condition.arguments[0]).point)
        values = (PointValue(*place, point) for place in self._scaled.as_typed.form.places)
        return next((value for value in values if scaling.scaled_value(value)[0] == wanted), None)

    @cached_property
    def problem(self) -> Problem:
        problem, condition = self._scaled.as_typed, self._scaled.normalisation
        if condition is None or problem is self._scaled:
            return problem
        if self._normalised and condition.target:
            condition = Condition.setting(self._normalised, condition.target)
        return problem.normalised_by(condition)

    def size(self, iterate: Iterate) -> arb:
        return ball_of(self.exact_size, iterate.values).real

    @cached_property
    def exact_size(self) -> Constant:
        """The factor that gives a mode the normalisation in the user's units that it has in the scaled ones."""
        scaling, end = self._scaled.scaling, self.computed.layout.ends[0]
        if self._normalised:
            return 1 / scaling.scaled_value(self._normalised)[1]
        if self._scaled.normalisation is None or not scaling.functions or not end.series:
            return ONE
        sources = (source for source in map(scaling.source, range(len(scaling.functions))) if not source.order)
        terms = ((term, source) for source in sources for term in end.series.functions[source.function].raw_terms)
        term, source = next(pair for pair in terms if end.constants[0] in pair[0].coefficient.parameters)
        return raised(scaling.length, ZERO if is_exponential(end.series.variable) else term.exponent) / source.factor

    def _converted(self, quantities: Sequence[Quantity], balls: Sequence[arb], pair: Pair) -> list[arb]:
        if self._scaled.original is None:
            return list(balls)
        with working_precision(2 * pair.fine.bits + 64):
            size = self.size(pair.fine)
            found = (in_user_units(self._scaled, quantity, ball) for quantity, ball in zip(quantities, balls))
            return [ball if isinstance(q, str) else ball * size for q, ball in zip(quantities, found)]

    def shown(self, quantities: Sequence[Quantity]) -> list[arb]:
        """Return values from the pair that a result shows."""
        balls = self.computed.pair.balls(monitor(scaled(self._scaled, quantity) for quantity in quantities))
        return self._converted(quantities, balls, self.computed.pair)

    def constants(self) -> list[arb]:
        return self.shown(list(user_constants(self.computed.layout)))

    def balls(self, quantities: Sequence[Quantity], digits: int, roughly: bool = False) -> list[arb]:
        balls = self.computed.balls([scaled(self._scaled, quantity) for quantity in quantities], digits, roughly)
        return self._converted(quantities, balls, self.computed.best)

    def derivatives(self, iterate: Iterate, function: int, order: int, xs: Sequence[arb]) -> list[arb]:
        """Return what one iterate gives, with no estimate of the error."""
        scaling = self._scaled.scaling
        value, factor = scaling.scaled_value(PointValue(function, order, ONE))
        size = real_ball(factor) * self.size(iterate)
        return [size * iterate.derivative(value.function, value.order, scaling.scaled_x(x)) for x in xs]

    def by_series(self, function: int, x: arb) -> arb:
        """Return a function near or past a cut from the series there, with its error; undefined if there is none."""
        value, factor = self._scaled.scaling.scaled_value(PointValue(function, 0, ONE))
        end = self.computed.cut_before(s := self._scaled.scaling.scaled_x(x))
        if end is None or (fit := self.computed.fits[end.side]) is None:
            return arb.nan()
        return real_ball(factor) * self.size(self.computed.pair.fine) * fit.value(value.function, value.order, s)

    def is_covered(self, x: arb) -> bool:
        """Tell whether the iterates hold at a point, since it is clear of the cuts."""
        return not self.computed.cut_before(self._scaled.scaling.scaled_x(x))

    @property
    def has_slide(self) -> bool:
        return self.computed.best.fine.has_slide

    def is_at_switch(self, x: arb) -> bool:
        """Tell whether the iterates may have a point on the wrong side of a switch."""
        iterate = self.computed.best.coarse
        return bool(
            self._scaled.stepper.switches and near_switches(iterate, self._scaled.scaling.scaled_x(x), iterate.bits)
        )

    def x(self, s: arb) -> arb:
        with working_precision(2 * self.computed.best.fine.bits + 64):
            return self._scaled.scaling.user_x(s) if self._scaled.original else s

    def place(self, point: Point, pair: Pair | None = None) -> arb:
        return self.x(self.computed.place(self._scaled.scaling.scaled_point(point), pair))

    def reaches(self, point: Point) -> bool:
        return self.computed.reaches(self._scaled.scaling.scaled_point(point))

    def side_of(self, point: Point) -> int:
        """Return the side of an initial-value problem's start on which a point lies."""
        place = self.computed.place
        return int(place(self._scaled.scaling.scaled_point(point)) > place(self._scaled.points[0]))

    def singularity(self, side: int) -> arb | None:
        return None if (place := self.computed.singularities[side]) is None else self.x(place)

    def check_inside(self, point: Point) -> None:
        """An initial-value problem has no end but a singular starting point."""
        scaling = self._scaled.scaling
        x = self.computed.place(inner := scaling.scaled_point(point))
        for end in self.computed.layout.ends:
            if not end.is_infinite and (end.series or not self._scaled.is_initial) and end.point != inner:
                bound = self.computed.place(end.point)
                if x > bound if end.side else x < bound:
                    verb = "ends" if end.side != scaling.is_reflection else "starts"
                    where = f"{verb} at {float(self.x(bound)):.10g}"
                    raise DomainError(f"{point} is outside the interval, which {where}")

    def nearest_inside(self, x: float) -> Constant:
        """Return a double as a point. One that is the nearest to an end stands for that end."""
        ends = filter(is_finite, (self.problem.points[0], self.problem.points[-1]))
        point = next((end for end in ends if abs(float(self.place(end)) - x) <= math.ulp(x)), Constant(arb(x).fmpq()))
        self.check_inside(point)
        return point

    def fit(self, side: int, digits: int) -> FittedSeries | None:
        """Return the series at an end of the scaled problem, with as many of the digits as the pair can give."""
        computed = self.computed
        return sharpened(computed.pair, computed.layout.ends[side], computed.fits[side], needed_bits(digits))

    def local_form(self, side: int, digits: int | None = None, keeps_first: bool = False) -> LocalForm | None:
        """Return the series at one end; None if none was found. Without `digits`, one at a cut has its first fit.

        If `keeps_first`, so has one whose digits the later fit confirms.
        """
        scaling, pair, names = self._scaled.scaling, self.computed.pair, self.problem.equation.names
        end = self.computed.layout.user_end(side)
        if digits and self._scaled.normalisation is not None:
            digits = min(digits, _MODE_DIGITS)
        first = self.computed.fits[end.side]
        fit = self.fit(end.side, digits) if digits else first
        if keeps_first and digits and first and fit and confirms(fit, first, digits):
            fit = first
        if fit is None and (end.is_infinite or end.is_recessive):
            return None
        sources, variable = list(map(scaling.source, range(len(names)))), fit and fit.series.variable
        found = local_series(pair, end, fit, [source[:2] for source in sources], self.computed.taylor)
        with working_precision(pair.fine.bits + 64):
            length, size = arb(1) if is_exponential(variable) else abs(real_ball(scaling.length)), self.size(pair.fine)
            functions = {
                name: [_sector(sector, length, real_ball(source.factor) * size) for sector in sectors]
                for name, source, sectors in zip(names, sources, found)
                if sectors
            }
        s = (tree.Variable() - scaling.origin) / scaling.length
        variable = variable and tree.rewrite(variable, leaves={tree.Variable(): s})
        shown = end_at(int(end.side != scaling.is_reflection), self.problem.points[-side], None)
        return LocalForm(shown, functions, variable, scaling.origin)


def rescaled(terms: Sequence[NumericTerm], length: arb, factor: arb) -> list[NumericTerm]:
    """Return factor times a series in s, as one in length * s."""
    found: dict[tuple[str, int], NumericTerm] = {}
    for term in terms:
        power: Any = ball_of(term.exponent) if isinstance(term.exponent, Constant) else term.exponent
        size = term.coefficient * (factor if length == 1 else factor / length**power)
        for log in range(term.log, term.log - 1 if length == 1 else -1, -1):
            part = size * math.comb(term.log, log) * (-length.log()) ** (term.log - log) if log < term.log else size
            old = found.get(key := (str(term.exponent), log))
            found[key] = NumericTerm(term.exponent, log, part + old.coefficient if old else part)
    return list(found.values())


def _sector(sector: NumericSector, length: arb, factor: arb) -> NumericSector:
    terms, rest = known_terms(rescaled(sector.terms, length, factor)), sector.rest
    if rest:  # it takes in the lower powers of the logarithm that the scale brings
        terms = [term for term in terms if str(term.exponent) != str(rest.exponent) or term.log > rest.log]
    return NumericSector(known_terms(rescaled(sector.exponential, length, arb(1))), terms, rest)
