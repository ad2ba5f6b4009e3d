"""From a system and a point to its series solutions."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gmpy2 import mpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.conditions import Condition
from tfsym.equation.first_order import FirstOrder, first_order, leaves_of, uncoupled
from tfsym.equation.ode import System
from tfsym.errors import DomainError, InputError, TfsymError, UnsupportedError, require_count
from tfsym.local.balances import first_terms
from tfsym.local.balances.scales import has_exponential
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.sides import LOCAL, Request
from tfsym.local.result.expansion import Expansions
from tfsym.local.sectors.demands import Demand
from tfsym.local.sectors.oscillations import SecularError, nonlinear_degree
from tfsym.local.sectors.transseries import MAX_SECTORS, is_linear
from tfsym.local.solution import MAX_TERMS
from tfsym.local.solver import unused_variable
from tfsym.local.systems.balances import balances, degenerate_balances, in_invariant_subspaces
from tfsym.local.systems.indicial import linearised
from tfsym.local.systems.limits import approaches, whole_powers
from tfsym.local.systems.openings import Opening, divisors_of, from_conditions, is_integer
from tfsym.local.systems.ordinary import is_ordinary
from tfsym.local.systems.result import SystemExpansion
from tfsym.local.terms import flattened, terms_text
from tfsym.series.chart import Chart, chart_at, standard_variable
from tfsym.series.exponents import UnorderedError
from tfsym.series.network import Network

Starts = Sequence[tree.Node | None] | None
_MOST_DEFAULT_MODES = 3  # products of more are dear, and seldom open a function
_INCOMPLETE = "this list may be incomplete: it holds the Taylor series, and the balances in which all open with a power"


def system_expansions(
    system: System,
    chart: Chart,
    starts: Starts,
    relations: Sequence[Condition],
    terms: int,
    exact: Mapping[str, Constant],
    names: tuple[str, ...] = (),
    sectors: int | None = None,
    is_thorough: bool = False,
) -> SystemExpansion | Expansions:
    """Return the series that open with `starts` or meet `relations`; with neither, all that are found.

    A balance is a vector of exponents, and the indicial polynomial is the determinant of a matrix. At a movable
    point this is the Painlevé test of Ablowitz, Ramani and Segur, J. Math. Phys. 21 (1980) 715. If it `is_thorough`,
    conditions may also be met by balances, and with functions that grow at infinity.
    """
    count = require_count("terms", terms, 1, MAX_TERMS)
    depth = None if sectors is None else require_count("sectors", sectors, 0, MAX_SECTORS)
    failures: list[UnsupportedError] = []
    for problem, moved in _attempts(system, chart, starts, relations, exact, names, depth):
        taken = _names(system, problem.chart, starts, relations)
        try:
            return _series(problem, moved, relations, taken, count, depth, is_thorough)
        except UnsupportedError as failure:
            if problem.is_reduced:
                raise
            failures.append(failure)
        except TfsymError:
            if problem.is_reduced or not failures:
                raise
    raise failures[0]


def _names(system: System, chart: Chart, starts: Starts, relations: Sequence[Condition]) -> frozenset[str]:
    trees = [*filter(None, starts or ()), *(relation.node for relation in relations)]
    return frozenset({*system.functions, chart.name, system.independent}).union(
        system.parameters, chart.parameters, *map(tree.parameters_of, trees)
    )


def _attempts(
    system: System,
    chart: Chart,
    starts: Starts,
    relations: Sequence[Condition],
    exact: Mapping[str, Constant],
    names: tuple[str, ...],
    depth: int | None,
) -> Iterator[tuple[LocalProblem, Starts]]:
    """Yield the problem in powers of its variable, then in those of exp(-x), then without exponentials on the right."""
    problem = LocalProblem(uncoupled(system.subs(exact)), chart.subs(exact), names, exact)
    yield problem, starts
    is_standard = isinstance(chart.point, str) and chart.definition == standard_variable(chart.point)
    if is_standard and has_exponential(system.residual):
        name = unused_variable(_names(system, chart, starts, relations))
        scale = chart_at(chart.point, tree.call("exp", -chart.definition), name)
        moved = starts and [start and tree.rewrite(start, leaves={LOCAL: chart.definition}) for start in starts]
        yield replace(problem, chart=scale), moved
    if (starts or relations) and depth != 0 and is_linear(problem.equation):
        yield replace(problem, is_reduced=True), starts


def _series(
    whole: LocalProblem,
    starts: Starts,
    relations: Sequence[Condition],
    taken: frozenset[str],
    count: int,
    depth: int | None,
    is_thorough: bool,
) -> SystemExpansion | Expansions:
    problem, chart, gaps = whole.of_power_series, whole.chart, [_INCOMPLETE]
    depth = depth or 1 if whole.is_reduced else depth
    form, is_open = first_order(problem.equation), starts is None and not relations
    may_be_ordinary = starts is None and (relations or form.is_linear) and not whole.is_reduced
    if may_be_ordinary and (state := _initial(problem, form, relations, taken)):
        series: Any = SystemExpansion(problem, None, taken, count, state=state)
        if series.ordinary is not None:
            return Expansions((series,)) if is_open else series
    if form.is_linear and is_open and depth != 0:
        with suppress(UnsupportedError, DomainError):
            general = SystemExpansion(problem, None, taken, count, depth=depth or 1)
            if not general.is_plain:
                return Expansions((general,))  # type: ignore[arg-type]
    further: list[Opening] = []
    demands = tuple(Demand(function, order) for relation in relations for function, order, _ in relation.arguments)
    if starts is not None:
        openings = [given := _from_starts(problem, chart, starts)]
        demands = tuple(Demand(j, 0, known) for j, known in enumerate(given.known) if starts[j] is not None)
        if not all(given.terms):
            filled = (
                from_conditions(problem, [], [-1] * len(starts), taken, gaps, first)
                for first in _with_missing_functions_placed(problem, given, taken)
            )
            openings = next(filter(None, filled), [])
    else:
        singular = [] if relations else balances(problem, taken, gaps)
        regular = whole_powers(problem, relations, taken, gaps, is_thorough)
        openings = [
            *(opening for opening in singular if not (regular and all(map(_is_whole, opening.known)))),
            *regular,
        ]
        if is_open and not form.is_linear:
            wider = [*singular, *degenerate_balances(problem, taken)]
            wider += in_invariant_subspaces(problem, taken, wider)
            further = [opening for opening in wider if not _is_taylor(problem, opening)]
        elif is_thorough and not form.is_linear and _may_have_rivals(problem, regular, taken):
            further = list(approaches(problem, relations, taken, may_grow=False))
            if not (regular or further):
                further = list(approaches(problem, relations, taken, may_grow=True))
    members: Any = [
        _with_modes(SystemExpansion(whole, opening, taken, count, demands=demands), depth) for opening in openings
    ]
    for opening in further:
        with suppress(UnsupportedError, DomainError):
            if not any(_covers(member, opening) for member in members):
                series = SystemExpansion(problem, opening, taken, count, is_degenerate=True, demands=demands)
                members.append(_with_modes(series, depth))
    if not members:
        if len(gaps) == 1 and relations:
            raise InputError(
                "no solution was found that opens with whole powers: the conditions contradict each other or the "
                "system, or the solution opens otherwise, as with a logarithm, which --start can give"
            )
        raise UnsupportedError(f"no series was found: {'; '.join(dict.fromkeys(gaps[1:])) or 'no balance holds'}")
    if len(openings) == 1 and not is_open:
        return replace(members[0], rivals=tuple(map(_as_start, members[1:]))) if members[1:] else members[0]
    return Expansions(tuple(members), tuple(dict.fromkeys(gaps)))


def _with_missing_functions_placed(problem: LocalProblem, given: Opening, taken: frozenset[str]) -> Iterator[Opening]:
    """Yield a start, then the same with its functions that have no term placed one power before those of a balance."""
    yield given
    for balance in (*balances(problem, taken, []), *degenerate_balances(problem, taken)):
        places = list(zip(*given, balance.known))
        with suppress(UnorderedError):
            if all(terms[0][0] == power if terms else power > max(known, mpq(0)) for terms, known, power in places):
                yield given._replace(known=tuple(known if terms else power - 1 for terms, known, power in places))


def _may_have_rivals(problem: LocalProblem, regular: Sequence[Opening], taken: frozenset[str]) -> bool:
    """No power approaches an equilibrium of an autonomous system, unless the Jacobian there is singular."""
    if not regular or not isinstance(problem.chart.point, str):
        return not regular
    if any(tree.Variable() in row.walk() for row in problem.equation.residuals):
        return True
    linear = (linearised(*opening.posed(problem, taken)) for opening in regular)
    return any(pair is None or len(pair[1].coefficients) > 1 for pair in linear)


def _as_start(series: SystemExpansion) -> str:
    assert series.opening is not None
    chart, pairs = series.problem.chart, zip(series.system.functions, series.opening.terms)
    return ", ".join(f"{name} = {terms_text(flattened(terms, chart), chart)}" for name, terms in pairs)


def _covers(series: SystemExpansion, opening: Opening) -> bool:
    """Tell whether values for the free constants of a series give this opening."""
    assert series.opening is not None
    if series.opening.known == opening.known or not series.demands:
        return opening.is_case_of(series.opening)
    free = set(series.free)
    for function, terms, known in zip(series.components, opening.terms, opening.known):
        (shown, rest), given = function.solution, dict(terms)
        for exponent in (e for e, _ in (*shown, *terms) if e <= known and (rest is None or e < rest[0])):
            value = dict(shown).get(exponent, ZERO)
            if not value.parameters & free and not vanishes(value - given.get(exponent, ZERO)):
                return False
    return True


def _is_taylor(problem: LocalProblem, opening: Opening) -> bool:
    """Tell whether a balance is a case of the Taylor series: its powers are whole, and make no divisor zero."""
    assert isinstance(problem.equation, System)
    if not all(map(_is_whole, opening.known)):
        return False
    network = Network(problem.chart.position_in_w, opening.vector_terms(), offsets=opening.known)
    bases = (base for row in problem.equation.rows for base in divisors_of(row) if leaves_of(base))
    return not any((leading := network.compile(base).leading()) and leading[0] > 0 for base in bases)


def _is_whole(exponent: Any) -> bool:
    return is_integer(exponent) and bool(exponent >= 0)


def _initial(
    problem: LocalProblem, form: FirstOrder, relations: Sequence[Condition], taken: frozenset[str]
) -> tuple[Constant, ...]:
    """Return the state at an ordinary point, if each condition gives one entry of it; the others are free."""
    known = {}
    for relation in (relation.subs(problem.values) for relation in relations):
        function, order, point = relation.arguments[0]
        is_plain = relation.target is not None and not relation.is_asymptotic and point == problem.chart.point
        if not is_plain or (function, order) in known or order >= form.orders[function]:
            return ()
        known[function, order] = tree.constant_value(relation.target or relation.node)
    free = iter(Branch(taken=taken).with_constants(problem, form.size - len(known))[1])
    state = tuple(known[place] if place in known else next(free) for place in form.places)
    return state if is_ordinary(problem, form, state) else ()


def _with_modes(series: SystemExpansion, depth: int | None) -> SystemExpansion:
    """By default only the zero solution, which has no power series to show, shows its modes."""
    is_zero = not any(function.raw_terms for function in series.components)
    if depth or (depth is None and is_zero):
        richer = replace(series, depth=depth or 1)
        try:
            if any(function.raw_sectors for function in richer.components) or (
                series.demands and is_linear(series.system)
            ):
                return richer if depth else _with_first_terms(richer)
        except (UnsupportedError, DomainError) as failure:
            if depth or (isinstance(failure, SecularError) and series.demands):
                raise
    return series


def _with_first_terms(series: SystemExpansion) -> SystemExpansion:
    """Keep more products where a function opens with one, and would else be shown as zero."""

    def blanks(candidate: SystemExpansion) -> int:
        return sum(
            not (function.raw_terms or function.raw_remainder or function.raw_sectors)
            for function in candidate.components
        )

    for depth in range(2, min(max(map(nonlinear_degree, series.system.rows)), _MOST_DEFAULT_MODES) + 1):
        with suppress(UnsupportedError, DomainError):
            if blanks(series) and blanks(deeper := replace(series, depth=depth)) < blanks(series):
                series = deeper
    return series


def _from_starts(problem: LocalProblem, chart: Chart, starts: Sequence[tree.Node | None]) -> Opening:
    """A start of zero means that the function tends to zero, and None that it stays finite."""
    branches = []
    for start in starts:
        if start is None or start == tree.number(0):
            branches.append(Branch(known=mpq(-1 if start is None else 0)))
        else:
            node = Request(start).subs(problem.values).start_along(problem.chart, chart.home)
            branches.append(first_terms.from_terms(problem, Branch(), node or tree.number(0)))
    return Opening(tuple(branch.terms for branch in branches), tuple(branch.known for branch in branches))
