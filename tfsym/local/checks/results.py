"""Holds a result against its input. A failed check is a refusal; one that cannot be made is a note."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.typeset import typeset
from tfsym.equation import tree
from tfsym.equation.conditions import Condition
from tfsym.equation.ode import Equation
from tfsym.errors import CheckError, InputError, TfsymError
from tfsym.local.checks import claims
from tfsym.local.checks.order import Verdict, judge
from tfsym.local.checks.partial_sums import Approach, PartialSum, parts_of
from tfsym.local.checks.samples import samples
from tfsym.local.checks.scale import Scale
from tfsym.local.problem import LocalProblem
from tfsym.local.recurrence.sides import ACROSS_THE_CUT
from tfsym.local.sectors.transseries import is_linear
from tfsym.local.solution import LocalSolution, SeriesSolution
from tfsym.local.terms import RawTerm, flattened
from tfsym.series.assumptions import Assumption
from tfsym.series.chart import Chart
from tfsym.series.formula import FormulaSeries
from tfsym.series.graded import Exponential, along, degree, growth, untagged
from tfsym.series.lattice import Lattice
from tfsym.series.ordering import ordering

R = TypeVar("R")
_NO_EXPONENTIAL = [RawTerm(ZERO, 0, ZERO)]
_MANY_TERMS = 40  # a longer series is tested at one sample of its parameters, to keep the cost a small share


class Claim(NamedTuple):
    """What is printed: the series of each function, which solve `equation` and meet `conditions`."""

    equation: Equation
    chart: Chart
    functions: Sequence[Sequence[PartialSum]]
    assumptions: Sequence[Assumption] = ()
    conditions: Sequence[Condition] = ()
    omitted: Sequence[RawTerm] = ()  # the exponential of what is left out beyond the sectors
    modes: Sequence[Sequence[RawTerm]] = ()  # the exponentials of the sectors that solve the linearised equation
    gaps: Sequence[Exponential] = ()  # what a formula leaves out, over each sector that it shows
    side: int | None = None  # the sign of s, if it is not the chart's own


def checked(result: R, conditions: Sequence[Condition] = ()) -> R:
    """Return an expansion, a system's, or several, with a note where one could not be checked.

    A system does not keep its `conditions`, so they are given here.
    """
    series: Any = result
    if hasattr(series, "members"):
        return replace(series, members=tuple(checked(member, conditions) for member in series.members))
    if not series.obeys_equation:  # one function of a system
        checked(series.whole)
        return result
    if (ACROSS_THE_CUT,) in series.outcome.branch.notes:  # it says that it does not solve the equation as written
        return result
    reason = obstacle(claim_of(series, conditions))
    return result if reason == series.unchecked else replace(series, unchecked=reason)


def check_side(series: SeriesSolution, side: int) -> None:
    """Refuse a formula's series that does not hold where s has this sign."""
    if series.equation.is_formula:
        obstacle(claim_of(series)._replace(side=side))


def claim_of(series: LocalSolution, conditions: Sequence[Condition] = ()) -> Claim:
    series = replace(series, differentiated=0) if series.differentiated else series  # type: ignore[type-var]
    members = series.components
    first, problem = members[0], series.problem
    return Claim(
        problem.equation,
        problem.chart,
        [parts_of(member) for member in members],
        first.outcome.branch.assumptions,
        [*(relation.subs(problem.values) for relation in conditions), *first.request.conditions],
        () if first.omitted is None else flattened(first.omitted, problem.chart) or _NO_EXPONENTIAL,
        [flattened(mode, problem.chart) for mode in _modes(members, problem)],
        first.omitted_over_shown if problem.equation.is_formula else (),
    )


def _modes(members: Sequence[SeriesSolution], problem: LocalProblem) -> list[Exponential]:
    """Return the exponentials whose sectors hold one mode and nothing else, and no nonlinear term shifts."""
    if not members[0].depth or problem.equation.is_formula or problem.is_reduced:
        return []
    shown = dict.fromkeys(sector.exponential for member in members for sector in member.raw_sectors)
    with ordering(problem.sample):
        mixed = {untagged(key) for member in members for key, _ in member.transseries.shown_parts if degree(key) != 1}
        if not is_linear(problem.equation) and not all(map(growth, shown)):
            return []
    return [exponential for exponential in shown if exponential not in mixed]


def check_lattice(formula: FormulaSeries, lattice: Lattice) -> str | None:
    """Hold the coefficients that an approximant takes against their formula; the last serves as the O term."""
    powers = ((lattice.exponent + k * lattice.step, value) for k, value in enumerate(lattice.coefficients))
    terms = [RawTerm(exponent, 0, value) for exponent, value in powers if value]
    beyond = RawTerm(lattice.exponent + len(lattice.coefficients) * lattice.step, 0, ONE)
    part = PartialSum((), terms[:-1], terms[-1]) if len(terms) > 1 else PartialSum((), terms, beyond)
    equation = Equation(tree.Unknown(0), formula.node, "f", formula.chart.name)
    return obstacle(Claim(equation, formula.chart, [[part]], formula.assumptions))


def obstacle(claim: Claim) -> str | None:
    """Return None if the claim passes, or why it could not be tested; raise a `CheckError` if it fails."""
    try:
        tried = samples(_names(claim), claim.assumptions)
    except InputError:
        return "no real values of the parameters were found that meet its assumptions"
    is_long = any(len(part.terms) > _MANY_TERMS for function in claim.functions for part in function)
    is_decided = False
    for values in tried[:1] if is_long else tried:
        claim = claim if values is tried[0] else claim._replace(modes=())  # once is enough for these
        approach = Approach(claim.chart, claim.side or claim.chart.sign, values)
        verdicts = _verdicts(claim, approach)
        for fault, verdict in verdicts.items():
            if verdict is Verdict.FAILS:
                raise CheckError(_refusal(fault, values))
        if Verdict.UNDECIDED in verdicts.values() and not is_decided:  # a lenient test may confirm, but never refute
            verdicts = _verdicts(claim, approach._replace(is_lenient=True))
        is_decided = is_decided or all(verdict is Verdict.HOLDS for verdict in verdicts.values())
    return None if is_decided else "the input cannot be evaluated accurately enough near the point"


def _verdicts(claim: Claim, approach: Approach) -> dict[str, Verdict]:
    """Return what each test would mean if it failed, and its verdict."""
    verdicts: dict[str, Verdict] = {}
    try:
        verdicts.update(_tests(claim, approach))
    except (TfsymError, ArithmeticError, ValueError):  # FLINT's series raise where its numbers are undefined
        verdicts[""] = Verdict.UNDECIDED
    return verdicts


def _tests(claim: Claim, approach: Approach) -> Iterator[tuple[str, Verdict]]:
    equation, parts = claim.equation, [part for function in claim.functions for part in function]
    sectors = [part for function in claim.functions for part in function[1:]]
    omits_products = bool(sectors) and not is_linear(equation)
    omitted = [*claim.omitted] or ([*sectors[0].exponential] * 2 or _NO_EXPONENTIAL if omits_products else [])
    if any(_is_swamped(part, claim.chart) for part in parts):
        yield "its O term is larger than a term that it shows", Verdict.FAILS
    scale = Scale(approach, parts, omitted, equation.residual)
    if equation.is_formula:
        with ordering(tuple(approach.values.items())):
            turn = Constant(approach.side)
            is_ordered = all(growth(along(gap, turn)) < 0 for gap in claim.gaps)
        yield "what it leaves out is no smaller than what it shows", Verdict.HOLDS if is_ordered else Verdict.FAILS
        measure = claims.from_formula(approach, equation.right, parts, claim.omitted)
        yield "it differs from the formula by more than it leaves out", judge(measure, scale)
    else:
        measure = claims.in_equations(approach, equation.residuals, claim.functions, claim.omitted, omits_products)
        yield "its residual in the equation is larger than it allows", judge(measure, scale)
    for mode in claim.modes:
        linear_parts = [
            *(function[0] for function in claim.functions),
            *(p._replace(exponential=()) for p in sectors if p[0] == mode),
        ]
        measure = claims.in_linearised(approach, equation.residuals, claim.functions, mode)
        yield (
            "a mode does not solve the linearised equation",
            judge(measure, Scale(approach, linear_parts, (), equation.residual)),
        )
    for condition in claim.conditions:
        index, order, point = condition.arguments[-1]
        place = point if isinstance(point, str) else typeset(point).text
        fault = f"it does not meet the condition on {equation.names[index]}{chr(39) * order}({place})"
        yield fault, claims.in_the_limit(approach, condition, claim.functions, scale.spread)


def _is_swamped(part: PartialSum, chart: Chart) -> bool:
    """Tell whether the O term outweighs the last term, which no value of the series could then test."""
    if not (part.terms and part.remainder):
        return False
    gap = (part.remainder.exponent - part.terms[-1].exponent).rational
    return gap is not None and gap * chart.direction < 0


def _names(claim: Claim) -> set[str]:
    parts = [part for function in claim.functions for part in function]
    terms = [*claim.omitted, *(t for p in parts for t in (*p.exponential, *p.terms, *filter(None, [p.remainder])))]
    constants = (constant for term in terms for constant in (term.exponent, term.coefficient))
    trees = (condition.node for condition in claim.conditions)
    names = {*claim.equation.parameters, *claim.chart.parameters}
    return names.union(*(constant.parameters for constant in constants), *map(tree.parameters_of, trees))


def _refusal(fault: str, values: dict[str, Any]) -> str:
    where = ", ".join(f"{name} = {float(value):.3g}" for name, value in list(values.items())[:6])
    advice = f" at {where}; values or --assume may help" if values else ""
    return f"the series that was found is not shown, since it failed its numerical check: {fault}{advice}"
