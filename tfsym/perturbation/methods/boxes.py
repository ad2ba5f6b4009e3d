"""Eigenvalues on a finite interval or a circle, where the unperturbed modes are sines in some variable."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count, islice
from typing import NamedTuple

from flint import acb

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.elimination import determinant
from tfsym.algebra.functions import PI, polynomial_value
from tfsym.algebra.signs import assumed_sign, signs_at
from tfsym.algebra.typeset import typeset
from tfsym.bvp.solution.values import name_of
from tfsym.closed.calculus import NoClosedForm, derivative, substituted
from tfsym.closed.equations import Choices, Inconsistent, real_roots
from tfsym.closed.integration import integral
from tfsym.closed.limits import lasting
from tfsym.closed.linear import Vector, exp_of_integral, liouville_potential, normal_form
from tfsym.closed.nonlinear import linear_parts
from tfsym.closed.real_form import real_form
from tfsym.closed.zeros import ball_at, position
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.equation.tree import Unknown
from tfsym.errors import DomainError
from tfsym.perturbation.assumptions import sign_changes
from tfsym.perturbation.formulas import Formulas, Note
from tfsym.perturbation.hierarchy import reduced_rows
from tfsym.perturbation.limits import LOOK_AHEAD
from tfsym.perturbation.methods.assembly import first_branches
from tfsym.perturbation.methods.regular import Regular
from tfsym.perturbation.setting import Setting
from tfsym.render.markup import Math, join

_SPARE_WAVES = 32  # quarter waves past twice the level, among which a lower eigenvalue might still lie
_UNSPLIT = (f"The degenerate mode is not fixed within {LOOK_AHEAD} further orders; this is one of a family.",)


class NoLevel(NoClosedForm):
    def __init__(self) -> None:
        super().__init__("no closed form was found for that level of the unperturbed problem")


class _Level(NamedTuple):
    value: Constant
    quarters: int  # of a wave in the interval
    multiplicity: int
    mode: Constant  # of the first function


class _Mode(Regular):
    """A level whose first order is known. At the `earlier` places, that order is zero."""

    def __init__(self, setting: Setting, choices: Choices, value: Constant, earlier: list[PointValue]) -> None:
        super().__init__(setting, choices)
        self.value, self.earlier, self.is_short = value, earlier, False

    def open(self) -> None:
        self.hierarchy.assign({f"@{self.setting.unknowns[0]}.0": self.value})
        super().open()
        for place in self.earlier:
            f = self.region.network(Unknown(place.order, place.function))[0]
            self.hierarchy.impose([lasting(f, self.setting.x, place.point, self.setting.side_at(place.point)).limit])


def eigen_operators(setting: Setting) -> list[list[Vector]] | None:
    """Return the reduced equations' operators, if they are linear and homogeneous and hold the one unknown."""
    rows = reduced_rows(setting, setting.rows, setting.x)[1]
    parts = linear_parts(rows, range(len(rows)))
    if len(setting.unknowns) != 1 or parts is None or any(parts[1]):
        return None
    return parts[0] if any(setting.unknowns[0] in row.parameters for row in rows) else None


def is_inhomogeneous(condition: Condition) -> bool:
    return not condition.is_linear or bool(condition.value)


class _Spectrum:
    """The unperturbed levels. A mode is size(x) times a sine of k phase(x)."""

    def __init__(self, setting: Setting, matrix: list[list[Vector]]) -> None:
        kept = tuple(condition for condition in setting.conditions if not is_inhomogeneous(condition))
        self.setting = replace(setting, problem=replace(setting.problem, conditions=kept, ends=tuple(setting.interval)))
        self.name, x, k = setting.unknowns[0], setting.x, Constant.parameter("@k")
        self.is_scalar = len(matrix) == 1 and len(matrix[0][0]) == 3
        self.phase, self.size = Constant.parameter(x), ONE
        if self.is_scalar:
            monic = [c / matrix[0][0][2] for c in matrix[0][0]]
            q = normal_form(monic, x)
            weight = substituted(derivative(q, self.name), {self.name: ONE}) or ONE
            weight = weight * (assumed_sign(weight) or 1) if x in weight.parameters else ONE
            self.relation = (q + liouville_potential(weight, x)) / weight - k**2
            if x not in self.relation.parameters:
                self.phase = integral(functions.sqrt(real_form(weight, x)), x)
                self.size = exp_of_integral(-monic[1] / 2 - derivative(weight, x) / (4 * weight), x)
        else:
            symbols = [[polynomial_value(entry, k * functions.IMAGINARY_UNIT) for entry in row] for row in matrix]
            self.relation = determinant(symbols)
        ends = [lasting(self.phase, x, end, setting.side_at(end)) for end in setting.interval]
        if x in self.relation.parameters or any(end.unbounded for end in ends):
            raise NoLevel
        self.is_even = substituted(self.relation, {self.name: -Constant.parameter(self.name)}) == self.relation
        self.origin, self.length = ends[0].limit, ends[1].limit - ends[0].limit

    def values(self, quarters: int) -> list[Constant]:
        """Return the eigenvalues that a count of quarter waves may have; of a pair of opposite sign, the positive."""
        roots = real_roots(substituted(self.relation, {"@k": PI * quarters / (2 * self.length)}), self.name)
        return [root for root in roots if not (self.is_even and position(root) < 0)]

    def at(self, value: Constant, quarters: int) -> _Level | None:
        work = _Mode(self.setting, Choices(), value, [])
        with suppress(Inconsistent, DomainError):
            work.hierarchy.begin_order()
            work.step()
            if symbols := list(work.hierarchy.open):
                mode = substituted(work.region.orders[0][0], dict.fromkeys(symbols, ONE), self.setting.x)
                return _Level(value, quarters, len(symbols), mode)
        return None

    def nodes(self, level: _Level) -> int:
        """Count the interior zeros from the mode's angle at the left end."""
        x, wave = self.setting.x, level.mode / self.size
        if not level.quarters:
            return len(list(sign_changes(real_form(wave, x), x, *self.setting.interval)))
        k = PI * level.quarters / (2 * self.length)
        height, slope = ball_at(wave * k), ball_at(derivative(wave, x) / derivative(self.phase, x))
        angle = acb(slope.real, height.real).arg() - ball_at(k * (self.phase - self.origin)).real
        turns = round(float(angle) / math.pi, 9) % 1
        return math.ceil(round(turns + level.quarters / 2, 9)) - 1

    @property
    def is_separated(self) -> bool:
        return self.is_scalar and all(len(condition.points) == 1 for condition in self.setting.conditions)

    def by_nodes(self, number: int) -> list[_Level]:
        waves = dict.fromkeys((0, *range(2 * number, 2 * number + 3)))
        levels = (self.at(value, quarters) for quarters in waves for value in self.values(quarters))
        return [level for level in levels if level and self.nodes(level) == number]

    def by_rank(self, number: int) -> tuple[_Level, int]:
        """Return a level, counted from the end of the spectrum, and the place of that number among its branches."""
        for condition in self.setting.conditions:  # any other has levels that are no whole count of quarter waves
            if (
                len({place[:2] for place in condition.arguments}) > 1
                and self.setting.small.name not in condition.parameters
            ):
                raise NoLevel
        last = 2 * number + _SPARE_WAVES
        candidates = {value: quarters for quarters in reversed(range(last + 1)) for value in self.values(quarters)}
        outermost = list(zip(self.values(last - 1), self.values(last)))
        if len(signs := {1 if position(far - near) > 0 else -1 for near, far in outermost}) != 1:
            raise NoLevel
        sign = signs.pop()
        bound = min(position(far) * sign for _, far in outermost)
        for value in sorted(candidates, key=lambda value: position(value) * sign):
            if position(value) * sign < bound and (level := self.at(value, candidates[value])):
                if number < level.multiplicity:
                    return level, number if sign > 0 else level.multiplicity - 1 - number
                number -= level.multiplicity
        raise NoLevel


def _branch(setting: Setting, choices: Choices, level: _Level) -> Formulas:
    earlier: list[PointValue] = []
    notes: list[Note] = []
    if not any(map(is_inhomogeneous, setting.conditions)):
        places = [PointValue(*place, end) for end in filter(is_finite, setting.interval) for place in setting.places]
        *earlier, place = places[: choices.pick(range(len(places))) + 1]
        size = ONE
        if not setting.problem.is_homogeneous:
            size = Constant.parameter(name := setting.unused("A"))
            setting = setting.with_names(name)
        setting = setting.with_conditions(
            Condition.setting(place, size * setting.small.power(setting.exponent(setting.lead)))
        )
        shown = join([name_of(setting.problem, place), Math(" = ", "="), typeset(setting.conditions[-1].value)])
        if size != 1 or setting.request.only not in setting.unknowns:
            notes.append(("The mode is normalised by ", shown, "."))
    work = _Mode(setting, choices, level.value, earlier)
    work.run(setting.last)
    hierarchy = work.hierarchy
    if level.multiplicity > 1 and hierarchy.settled <= setting.last and not hierarchy.stop:
        hierarchy.assign(dict.fromkeys(hierarchy.open, ZERO))
        notes.append(_UNSPLIT)
    return work.formulas().noting(*notes)


def _height(formulas: Formulas, setting: Setting) -> list[float]:
    """Return the eigenvalue's coefficients, as far as they were computed."""
    series = formulas.claims[0].definitions[0][1]
    exponents = (setting.exponent(n) for n in count())
    with signs_at(dict(formulas.sample)):
        return [position(series.coefficient(n)) for n in islice(exponents, setting.last + LOOK_AHEAD + 2)]


def _series(setting: Setting, level: _Level, place: int, reason: str) -> Formulas:
    found = first_branches(partial(_branch, level=level), setting, level.multiplicity)
    found.sort(key=partial(_height, setting=setting))
    if len(found) < level.multiplicity and not any(_UNSPLIT in branch.notes for branch in found):
        raise NoClosedForm("not every branch of the degenerate level has a closed form, so they cannot be numbered")
    return replace(found[min(place, len(found) - 1)], reason=(reason,))


def with_nodes(count: int) -> str:
    return f"The unperturbed mode has {count} interior zero{'s' * (count != 1)}."


def from_value(setting: Setting, value: Constant) -> Formulas:
    """Return the series of a simple level whose first order is known."""
    return _series(setting, _Level(value, 0, 1, ZERO), 0, with_nodes(setting.request.nodes or 0))


def box(setting: Setting, matrix: list[list[Vector]]) -> Formulas:
    number, wanted = setting.request.nodes or 0, setting.request.solution
    with setting.signs():
        spectrum = _Spectrum(setting, matrix)
        if not spectrum.is_separated:
            level, place = spectrum.by_rank(number)
            reason = f"It is level {number}" + (", of a degenerate set." if level.multiplicity > 1 else ".")
        elif len(levels := spectrum.by_nodes(number)) >= wanted:
            level, place = levels[wanted - 1], 0
            reason = with_nodes(number) + (" So has another; see --solution." if len(levels) > 1 else "")
        else:
            raise NoLevel
    return _series(setting, level, place, reason)
