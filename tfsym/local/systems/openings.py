"""The opening terms of a system's solutions, from conditions or from given exponents.

Each is an ansatz with open coefficients. An O term with a mark stands for what follows, and every term of a residual
that lacks the mark must vanish.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.signs import signs_at
from tfsym.algebra.solutions import denested, solve
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.ode import System
from tfsym.errors import DomainError, UnsupportedError
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.sectors.demands import real_exponent
from tfsym.local.sign_cases import other_values
from tfsym.local.systems.indicial import linearised
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.network import Network
from tfsym.series.streams import Term
from tfsym.series.vectors import marker, vector

_EXTRA_DEGREES = 6
_JUST_PAST = mpq(1, 10007)  # too odd an exponent to be a resonance
_UNKNOWN_TAIL = "@o"


class Opening(NamedTuple):
    """The terms of each function, and the exponent up to which they are all there."""

    terms: tuple[tuple[Term, ...], ...]
    known: tuple[Exponent, ...]

    def subs(self, values: Mapping[str, Constant]) -> "Opening":
        moved = (((e, denested(functions.substitute(value, values))) for e, value in series) for series in self.terms)
        return self._replace(terms=tuple(tuple(term for term in series if not vanishes(term[1])) for series in moved))

    def up_to(self, known: tuple[Exponent, ...]) -> "Opening":
        return Opening(tuple(tuple(t for t in series if t[0] <= top) for series, top in zip(self.terms, known)), known)

    def is_case_of(self, other: "Opening") -> bool:
        """Tell whether values for the other's free coefficients give these terms."""
        if self.known != other.known or list(map(len, self.terms)) != list(map(len, other.terms)):
            return False
        pairs = [(a[1], b[1]) for series, others in zip(self.terms, other.terms) for a, b in zip(series, others)]
        values = {str(general): special for special, general in pairs if general.parameters == {str(general)}}
        try:
            return all(vanishes(functions.substitute(general, values) - special) for special, general in pairs)
        except DomainError:
            return False

    def vector_terms(self) -> tuple[Term, ...]:
        sums: dict[Exponent, Constant] = {}
        for j, (series, offset) in enumerate(zip(self.terms, self.known)):
            for exponent, value in series:
                sums[exponent - offset] = sums.get(exponent - offset, ZERO) + value * marker(j)
        return tuple(sorted(sums.items(), key=lambda term: term[0]))

    def posed(self, problem: LocalProblem, taken: frozenset[str]) -> tuple[LocalProblem, Branch]:
        divisors = Assumptions()
        for _, value in (term for series in self.terms for term in series):
            divisors.nonzero(value.as_fraction()[1])
        names = frozenset().union(*(value.parameters for series in self.terms for _, value in series))
        return replace(problem, offsets=self.known), Branch(
            self.vector_terms(), mpq(0), taken | names, divisors.listed()
        )


def open_coefficient(index: int, degree: int) -> Constant:
    return Constant.parameter(f"@d{degree:02}_{index:03}")


def open_names(value: Constant) -> list[str]:
    return sorted((name for name in value.parameters if name.startswith("@d")), reverse=True)


def _leads(problem: LocalProblem, opening: Opening, used: Assumptions | None = None) -> list[tuple[Constant, set[int]]]:
    """Return the leading coefficient of each residual, and the functions whose O terms it holds."""
    assert isinstance(problem.equation, System)
    marks = [f"{_UNKNOWN_TAIL}{j}" for j in range(len(opening.known))]
    tails = vector([Constant.parameter(mark) for mark in marks])
    terms = [*opening.vector_terms(), (_JUST_PAST, tails)]
    network = Network(problem.chart.position_in_w, terms, used, offsets=opening.known)
    found = []
    for row in problem.equation.rows:
        if lead := network.compile(row).leading():
            # An O term that leads a divisor may cancel out of the quotient, which it still decides.
            names = lead[1].parameters.union(
                *(divisor[1].parameters for base in divisors_of(row) if (divisor := network.compile(base).leading()))
            )
            found.append((lead[1], {j for j, mark in enumerate(marks) if mark in names}))
    return found


def divisors_of(row: tree.Node) -> Iterator[tree.Node]:
    """Yield the bases of its negative and fractional powers."""
    return (part.base for part in row.walk() if isinstance(part, tree.Power) and not _is_product(part))


def _is_product(power: tree.Power) -> bool:
    return (exponent := power.exponent.rational) is not None and exponent.q == 1 and exponent > 0


def _constraints(problem: LocalProblem, opening: Opening) -> list[list[Constant]]:
    """Return the equations for the open coefficients, once for each case of their signs."""
    used = Assumptions()
    cases = [_leads(problem, opening, used)]
    names = sorted({name for factor in used.trial_signs for name in open_names(factor)}) if problem.reads_signs else []
    others = {name: fmpq(k + 1) for k, name in enumerate(names)}
    for values in (others | {name: value} for name in names for value in other_values(name, used.trial_signs)):
        with signs_at(values), suppress(DomainError, UnsupportedError):
            cases.append(_leads(problem, opening))
    return [[lead for lead, limiting in leads if not limiting] for leads in cases]


def _too_short(problem: LocalProblem, opening: Opening) -> set[int]:
    """Return the functions that more equations wait for than can be matched with them; all, if there are none."""
    rows = [limiting for _, limiting in _leads(problem, opening)]
    matched: dict[int, int] = {}

    def finds_column(row: int, seen: set[int]) -> bool:
        for column in sorted(rows[row] - seen):
            seen.add(column)
            if column not in matched or finds_column(matched[column], seen):
                matched[column] = row
                return True
        return False

    for row in range(len(rows)):
        seen: set[int] = set()
        if not finds_column(row, seen):
            return seen
    return set(range(len(opening.known)))


def eliminations(
    equations: Sequence[Constant], gaps: list[str], is_thorough: bool
) -> Iterator[tuple[dict[str, Constant], list[Constant]]]:
    """Yield the ways to meet the simplest equation: a value for one name, or else a further equation.

    A value divides by the name's weight. A thorough search also follows the case in which that weight is zero.
    """
    equation = min(equations, key=lambda value: len(open_names(value)))
    for factor, count in functions.irreducible_factors(equation)[1]:
        if count < 0 or not (names := open_names(factor)):
            continue
        # A name that enters linearly, with a number for its weight, loses no special case.
        degrees = {name: functions.coefficients_in(factor, name) or [factor] * 9 for name in names}
        name = min(names, key=lambda name: (len(degrees[name]), bool(open_names(degrees[name][-1]))))
        found = solve(factor, name)
        gaps += ["some opening coefficients solve equations that are too hard"] if found.unsolved else []
        yield from (({name: root}, []) for root in found.roots)
        if is_thorough and 0 < len(open_names(weight := degrees[name][-1])) < len(names):
            yield {}, [weight]


def solve_ansatz(
    problem: LocalProblem, opening: Opening, conditions: Sequence[Constant], gaps: list[str], is_thorough: bool = False
) -> Iterator[Opening]:
    """Yield the openings that meet the conditions and leave no residual that later terms could not cancel."""
    try:
        unmet = [value for value in conditions if not vanishes(value)]
        cases = [unmet] if unmet else _constraints(problem, opening)
    except (DomainError, UnsupportedError) as failure:
        gaps += [] if isinstance(failure, DomainError) else [str(failure)]
        return
    if not cases[0]:
        yield opening
        return
    ways = [way for left in cases if left for way in eliminations(left, gaps, is_thorough)]
    for values, further in (way for k, way in enumerate(ways) if way not in ways[:k]):
        with suppress(DomainError):
            rest = [functions.substitute(value, values) for value in (*further, *conditions)]
            yield from solve_ansatz(problem, opening.subs(values), rest, gaps, is_thorough)


def named(problem: LocalProblem, opening: Opening, taken: frozenset[str]) -> Opening:
    names = sorted({name for series in opening.terms for _, value in series for name in open_names(value)})
    return opening.subs(dict(zip(names, Branch(taken=taken).with_constants(problem, len(names))[1])))


def from_conditions(
    problem: LocalProblem,
    conditions: Sequence[Constant],
    degrees: Sequence[int],
    taken: frozenset[str],
    gaps: list[str],
    first: Opening | None = None,
    fixed: Sequence[int] | None = None,
) -> list[Opening]:
    """Return the Taylor polynomials that meet conditions on their coefficients, each long enough to fix its series.

    With `first`, the whole powers follow those terms. `fixed` are the degrees that the conditions reach; other powers
    may enter after those.
    """
    first = first or Opening(((),) * len(degrees), (mpq(-1),) * len(degrees))
    needed = [known + top + 1 for known, top in zip(first.known, degrees if fixed is None else fixed)]
    found: list[Opening] = []
    tops = list(degrees)
    while max(top - least for top, least in zip(tops, degrees)) <= _EXTRA_DEGREES:
        terms = (
            (*given, *((known + k + 1, open_coefficient(j, k)) for k in range(top + 1)))
            for j, (given, known, top) in enumerate(zip(*first, tops))
        )
        ansatz = Opening(tuple(terms), tuple(known + top + 1 for known, top in zip(first.known, tops)))
        candidates = dict.fromkeys(
            named(problem, opening, taken) for opening in solve_ansatz(problem, ansatz, conditions, gaps)
        )
        fit = [opening for opening in candidates if linearised(*opening.posed(problem, taken))]
        if (lacking := next((opening for opening in candidates if opening not in fit), None)) is None:
            found = fit
            break
        found = [*(old for old in found if not any(new.up_to(old.known) == old for new in fit)), *fit]
        short = _too_short(problem, lacking) or range(len(tops))
        tops = [top + 1 if j in short else top for j, top in enumerate(tops)]
    else:
        gaps.append(
            "the linearised system is singular: its equations may depend on each other, or lose their highest terms"
        )
    return list(dict.fromkeys(_with_skipped_modes(problem, opening, needed, taken) for opening in found))


def _with_skipped_modes(
    problem: LocalProblem, opening: Opening, needed: Sequence[Exponent], taken: frozenset[str]
) -> Opening:
    """Return a shorter opening, if the whole powers after the `needed` ones have passed a mode that is not whole."""
    spare = [int(known - least) for known, least in zip(opening.known, needed)]
    for cut in range(max(spare), 0, -1):
        known = tuple(top - min(cut, most) for top, most in zip(opening.known, spare))
        shorter = opening.up_to(known)
        if linear := linearised(*shorter.posed(problem, taken)):
            roots = (root for root in linear[1].roots()[0] if not (is_integer(root) or constant_of(root).parameters))
            return shorter if any(0 < real_exponent(root) <= cut for root in roots) else opening
    return opening


def is_integer(exponent: Exponent) -> bool:
    return isinstance(exponent, mpq) and bool(exponent.denominator == 1)
