"""Regular perturbation theory, for initial and boundary values."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.signs import signs_at
from tfsym.closed.calculus import NoClosedForm, substituted
from tfsym.closed.equations import Choices, Inconsistent, crossings, real_roots
from tfsym.closed.zeros import position
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.tree import Unknown
from tfsym.errors import TfsymError, UnsupportedError
from tfsym.perturbation.formulas import Formulas, Place, Series
from tfsym.perturbation.hierarchy import Boundary, Hierarchy, Region, Unmet, in_one, leading_data
from tfsym.perturbation.limits import LOOK_AHEAD
from tfsym.perturbation.methods.assembly import assembled, by_search, end_values, series_of, settled_orders
from tfsym.perturbation.setting import Setting
from tfsym.perturbation.uniformity import failures, inner_point, place_of, singular_points
from tfsym.render.blocks import separated
from tfsym.render.markup import symbol


class Regular:
    """One region holds the whole interval. Where conditions are lacking, the first order has free constants."""

    def __init__(self, setting: Setting, choices: Choices) -> None:
        self.setting, self.hierarchy = setting, Hierarchy(setting, choices)
        self.region = Region(self.hierarchy, setting.rows, setting.x)
        self.boundary = Boundary(self.hierarchy, setting.conditions, in_one(self.region))
        self.is_short = len(setting.conditions) < setting.size + len(setting.unknowns)
        self.free: list[str] = []
        self.hierarchy.roots_of = self._roots
        for end in setting.problem.ends if self.is_short else ():
            for function in range(len(setting.names)):  # it is bounded there
                self.boundary.at(self.region, Unknown(0, function), setting.base_point(end), setting.side_at(end))

    def _roots(self, equation: Constant, name: str) -> list[Constant]:
        """A free end is the first crossing to the right of the other end."""
        ends = {f"@{end}.0" for end in self.setting.problem.free_names}
        return crossings(equation, name, self.setting.start) if name in ends else real_roots(equation, name)

    def open(self) -> None:
        data = leading_data(self.setting, self.setting.conditions)
        self.region.start(self.region.reduction(data, self.setting.start).solution())

    def step(self) -> None:
        hierarchy = self.hierarchy
        (self.region.advance if hierarchy.count else self.open)()
        hierarchy.impose(self.boundary.equations())
        loose = [name for name in hierarchy.open if name.startswith("@C")] if self.is_short else []
        if hierarchy.count:
            hierarchy.assign(dict.fromkeys(loose if self.free else [], ZERO))
            return
        for name in loose:
            self.free.append(self.setting.unused(f"C{len(self.free) + 1}"))
            self.setting = hierarchy.setting = self.setting.with_names(self.free[-1])
            hierarchy.assign({name: Constant.parameter(self.free[-1])})

    def run(self, last: int, after_each: Callable[[], None] = lambda: None) -> None:
        """The next term that is not zero shows whether the O term is right."""

        def step() -> None:
            with signs_at(self.setting.sample):
                self.step()
            after_each()

        self.hierarchy.run(step, last, last + self.setting.index)
        while self.hierarchy.stop is None and (count := self.hierarchy.count) <= last + LOOK_AHEAD:
            if any(f for order in self.region.orders[last + 1 :] for f in order):
                break
            self.hierarchy.run(step, last, count)

    def formulas(self) -> Formulas:
        setting, hierarchy = self.setting, self.hierarchy
        settled = settled_orders(hierarchy)
        with signs_at(setting.sample):
            values = end_values(hierarchy, in_one(self.region), settled)
            functions = series_of(setting, self.region.orders, setting.x)
            leading = {name: orders[0] for name, orders in hierarchy.constants.items()}
            left, right = (substituted(end, leading) if is_finite(end) else end for end in setting.interval)
            if not position(left) < position(right):
                raise Unmet(0)
            if not setting.is_initial:
                _refuse_poles(functions, setting, left, right)
            place = Place(inner_point(functions, setting.x, left, right))
            notes = (
                list(failures(functions, setting.small, setting.x, left, right, setting.is_initial))
                if not setting.request.only
                else []
            )
        if hierarchy.count == 1 and not setting.request.only:
            notes.append(("With one term known, it could not be tested whether the series is uniform.",))
        if self.free:
            notes.append(("The conditions leave these constants free: ", *separated(map(symbol, self.free)), "."))
        return assembled(hierarchy, "regular", functions, settled, values, [place]).noting(*notes)


def _refuse_poles(functions: list[Series], setting: Setting, left: Point, right: Point) -> None:
    """Conditions on both sides of a singular point do not belong to one solution."""
    for point in singular_points(functions, setting.x, left, right, truly=True):
        if position(left) < place_of(point) < position(right):
            raise Inconsistent(f"the terms of the series are singular at {setting.x} = {point}, inside the interval")


def _branch(setting: Setting, choices: Choices) -> Formulas:
    work = Regular(setting, choices)
    work.run(setting.last)
    return work.formulas()


def with_singular_ends(setting: Setting) -> Setting:
    """Return it on the interval that `solve` would take, where the conditions are too few."""
    if len(setting.points) < 2 and len(setting.conditions) < setting.size + len(setting.unknowns):
        values = {name: Constant(value) for name, value in setting.with_names(setting.small.name).sample.items()}
        with suppress(TfsymError):
            if setting.points or setting.unknowns:
                ends = setting.problem.subs(values).with_singular_ends().ends
                return replace(setting, problem=replace(setting.problem, ends=ends))
    return setting


def regular(setting: Setting) -> Formulas:
    try:
        return by_search(_branch, setting)
    except Unmet as failure:
        if failure.order and not all(map(is_finite, setting.points)):
            raise UnsupportedError(
                f"the term of order {failure.order} cannot meet the condition at infinity; the far field needs an "
                "expansion of its own, as in logarithmic switchback, which perturb does not make"
            ) from None
        if setting.reduced_size < setting.size:
            raise NoClosedForm("the reduced equation has a lower order, and cannot meet all the conditions") from None
        raise
