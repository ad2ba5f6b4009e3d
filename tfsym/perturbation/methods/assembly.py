"""What the methods share: the search for a scaling, the values at the left end, and the form of the result."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from tfsym.algebra.constant import Constant
from tfsym.algebra.signs import recording
from tfsym.bvp.solution.values import name_of
from tfsym.closed.calculus import NoClosedForm
from tfsym.closed.equations import Choices, Inconsistent, branches
from tfsym.closed.power_series import FractionalPower, NoPowerSeries, PowerSeries
from tfsym.equation.conditions import Point, PointValue, is_finite
from tfsym.errors import InputError, UnsupportedError
from tfsym.perturbation import assumptions
from tfsym.perturbation.formulas import Claim, Definitions, Formulas, Place, Series
from tfsym.perturbation.hierarchy import Boundary, Hierarchy
from tfsym.perturbation.limits import LOOK_AHEAD
from tfsym.perturbation.setting import Setting
from tfsym.render.markup import symbol

Method = Callable[[Setting, Choices], Formulas]
Values = list[tuple[PointValue, Series]]

# The root of the small quantity and the leading order in it. They give a resonant response, and folds and pitchforks.
_SCALINGS = ((1, 0), (1, -1), (1, 1), (2, 0), (2, -1), (2, 1), (3, 0), (3, -1), (3, 1), (1, -2), (1, 2), (3, 2))
_MOST_INDEX = 24


def first_branches(method: Method, setting: Setting, count: int) -> list[Formulas]:
    """Return up to `count` series of one scaling, with the signs that it assumed."""

    def run(choices: Choices) -> Formulas:
        used: dict[Constant, None] = {}
        with recording(used):
            found = method(setting, choices)
        found = replace(found, sample=tuple({**setting.sample, **dict(found.sample)}.items()))
        if setting.lead and all(series.lowest > setting.exponent(setting.lead) for series in found.claims[0].functions):
            raise Inconsistent("the leading term of this scaling vanishes")
        return assumptions.stated(used, setting, found)

    with setting.signs():
        return list(islice(branches(run), count))


def in_some_scaling(work: Callable[[Setting], Formulas], setting: Setting) -> Formulas:
    """Return the result for the first scaling that has one, or else raise the failure of the plainest."""
    failures: list[Exception] = []
    pending = [replace(setting, index=setting.index * k, lead=setting.lead * k + lead) for k, lead in _SCALINGS]
    while pending:
        scaled = pending.pop(0)
        try:
            return work(scaled)
        except FractionalPower as needed:
            if scaled.index * needed.index <= _MOST_INDEX:
                pending.insert(0, replace(scaled, index=scaled.index * needed.index, lead=scaled.lead * needed.index))
        except (Inconsistent, NoClosedForm, NoPowerSeries) as failure:
            failures.append(failure)
    raise failures[0] if failures else NoPowerSeries("no root of the small quantity gives a power series")


def by_search(method: Method, setting: Setting) -> Formulas:
    """Return the branch that is asked for. They are counted through all the scalings."""
    wanted, found = setting.request.solution, dict[object, Formulas]()

    def work(scaled: Setting) -> Formulas:
        for branch in first_branches(method, scaled, wanted + len(found) if wanted > 1 else 1):
            found.setdefault(
                tuple(series.orders for series in (*branch.solution, *dict(branch.definitions).values())), branch
            )
        if len(found) < wanted:
            raise Inconsistent("too few")
        return list(found.values())[wanted - 1]

    try:
        return in_some_scaling(work, setting)
    except UnsupportedError:
        if found:
            raise InputError(f"solution {wanted} is asked for, but the method found {len(found)}") from None
        raise


def open_places(setting: Setting) -> list[PointValue]:
    """Return the values at the left end that the conditions do not give, as `solve` names them."""
    problem = setting.problem
    points = [*(place.point for c in setting.conditions for place in c.arguments), *problem.ends]
    left: Point = next((point for point in points if setting.base_point(point) == setting.interval[0]), "-oo")
    given = [c.arguments[0] for c in problem.conditions if c.target is not None and not c.is_asymptotic]
    places = [PointValue(*place, left) for place in setting.places] if is_finite(left) else []
    return [place for place in places if place not in given]


def end_values(hierarchy: Hierarchy, value: Callable[[Boundary, PointValue], PowerSeries], settled: int) -> Values:
    """Return the series of those `open_places` that are finite."""
    setting, found = hierarchy.setting, []
    for place in open_places(setting):
        boundary = Boundary(hierarchy, [], value)
        with suppress(NoClosedForm):
            series = value(boundary, place)
            count = min(settled + series.lag, setting.last + 1)
            coefficients = [series[n] for n in range(series.low, count)]
            if not any(end(n).unbounded for end in boundary.ends for n in range(hierarchy.count)):
                found.append((place, Series.of(coefficients, setting.index, setting.lead + series.low)))
    return found


def settled_orders(hierarchy: Hierarchy) -> int:
    """End the work, and return the count of orders that are final."""
    if not (settled := hierarchy.close()):
        raise NoClosedForm(f"the conditions do not fix the leading term within {LOOK_AHEAD} further orders")
    return settled


def stop_of(hierarchy: Hierarchy, settled: int) -> str | None:
    if settled > hierarchy.setting.last:
        return None
    return str(hierarchy.stop or f"the conditions do not fix the next term within {LOOK_AHEAD} further orders")


def assembled(
    hierarchy: Hierarchy,
    method: str,
    functions: Sequence[Series],
    settled: int,
    values: Values,
    places: Sequence[Place],
    definitions: Definitions = (),
) -> Formulas:
    """Return the formulas and their claim. `functions` hold every order that was computed."""
    setting = hierarchy.setting
    unknowns = tuple((name, Series.of(orders, setting.index)) for name, orders in hierarchy.constants.items())
    shown = tuple((name, series.before(setting.cut(settled))) for name, series in unknowns)
    cut = setting.request.order + setting.exponent(1)
    ends = ((name_of(setting.problem, place), series.before(cut)) for place, series in values)
    claim = Claim(
        setting.problem.equation,
        setting.conditions,
        tuple(functions),
        (*unknowns, *definitions),
        tuple(places),
        setting.interval,
        tuple(values),
    )
    return Formulas(
        method,
        (),
        tuple(series.before(setting.cut(settled, setting.lead)) for series in functions),
        (claim,),
        (*shown, *definitions),
        (*((symbol(name), series) for name, series in shown), *ends),
        stop=stop_of(hierarchy, settled),
        added=setting.conditions[len(setting.request.problem.conditions) :],
        sample=tuple(setting.sample.items()),
    )


def series_of(setting: Setting, orders: Sequence[Sequence[Constant]], *variables: str) -> list[Series]:
    """Return the series of each function, from the functions of each order."""
    return [Series.of(column, setting.index, setting.lead, variables) for column in zip(*orders)]
