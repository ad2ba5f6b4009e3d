"""The dominant balances of a system: openings c_j w^(p_j) whose largest monomials cancel in every equation.

Mostly two monomials of each equation fix the exponents, and the coefficients follow. In a degenerate balance an
exponent comes from the equations for the coefficients, as in u' = u v with v = c/w, or the largest monomials of two
equations are the same, so that their difference counts. See Goriely, Integrability and Nonintegrability of Dynamical
Systems (2001), chapter 3.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice, product

from flint import fmpq, fmpq_mat
from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.solutions import denested
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.change import flattened
from tfsym.equation.first_order import leaves_of
from tfsym.equation.ode import System
from tfsym.errors import DomainError, UnsupportedError
from tfsym.local.problem import LocalProblem
from tfsym.local.systems.indicial import linearised
from tfsym.local.systems.openings import Opening, eliminations, named, open_coefficient, open_names, solve_ansatz
from tfsym.series.exponents import Exponent, constant_of, exponent_of
from tfsym.series.network import Network

MOST_BALANCES = 20_000
_MOST_DEGENERATE_CHOICES = 3000  # each may need a polynomial system solved
_MOST_COMBINED_SYSTEMS = 8
_X = "@x"

Size = tuple[fmpq, ...]  # a monomial's exponent: its weights on the functions' exponents, and a constant
Row = dict[Size, Constant]  # the monomials of an equation, by size
Exponents = tuple[Exponent, ...]
Filter = Callable[[Exponents], bool] | None


def _name(leaf: tree.Unknown) -> str:
    return f"@y{leaf.index}_{leaf.order}"


class _Monomials:
    """A system multiplied out."""

    def __init__(self, problem: LocalProblem) -> None:
        assert isinstance(problem.equation, System)
        self.problem, self.system = problem, problem.equation
        network = Network(problem.chart.position_in_w)
        self.position = network.compile(tree.Variable()).leading() or (mpq(0), ZERO)
        self.shift = network.derivative_shift
        self.leaves = {_name(leaf): leaf for row in self.system.rows for leaf in leaves_of(row)}
        self.rows = [self._row(row) for row in self.system.rows]

    def _row(self, node: tree.Node) -> Row:
        values: dict[tree.Node, Constant] = {leaf: Constant.parameter(name) for name, leaf in self.leaves.items()}
        row: Row = {}
        for summand in flattened(node, {**values, tree.Variable(): Constant.parameter(_X)})[0].summands():
            size = [fmpq(0)] * (len(self.system.functions) + 1)
            for atom, power in (factor for factor in summand[1] if factor[0].kind == "parameter"):
                if leaf := self.leaves.get(atom.name):
                    size[leaf.index] += power
                    size[-1] += power * constant_of(mpq(leaf.order * self.shift)).numerator
                elif atom.name == _X:
                    size[-1] += power * constant_of(mpq(self.position[0])).numerator
            row[tuple(size)] = row.get(tuple(size), ZERO) + Constant.of_summands([summand])
        return dict(sorted(row.items(), key=lambda item: item[0]))

    def fixed_exponents(self, gaps: list[str]) -> list[Exponents]:
        """Return the exponents that two dominant monomials of each equation fix."""
        found: set[Exponents] = set()
        choices = product(*(combinations(row, 2) for row in self.rows))
        for pairs in islice(choices, MOST_BALANCES):
            rows = [[a - b for a, b in zip(*pair)] for pair in pairs]
            if not (matrix := fmpq_mat([row[:-1] for row in rows])).det():
                continue
            powers = [*(matrix.inv() * fmpq_mat([[-row[-1]] for row in rows])).entries(), fmpq(1)]
            values = [{size: sum(w * p for w, p in zip(size, powers)) for size in row} for row in self.rows]
            if all(row_values[pair[0]] == min(row_values.values()) for row_values, pair in zip(values, pairs)):
                found.add(tuple(exponent_of(Constant(power)) for power in powers[:-1]))
        gaps += [f"only the first {MOST_BALANCES} balances were tried"] if next(choices, None) else []
        return sorted(found)

    def faces(self, most_choices: int) -> Iterator[tuple[list[Constant], list[Constant]]]:
        """Yield exponents, which may hold open names, and the monomials of each equation that they make equally large.

        A derivative may dominate alone, since it destroys a power.
        """
        options = [[*combinations(row, 2), *((size, size) for size in row if size[-1])] for row in self.rows]
        if math.prod(map(len, options)) > most_choices:
            return
        seen = set()
        for pairs in product(*options):
            if (powers := _solution([[a - b for a, b in zip(*pair)] for pair in pairs])) is not None:
                parts = [
                    total(part for size, part in row.items() if _size_at(size, powers) == _size_at(pair[0], powers))
                    for row, pair in zip(self.rows, pairs)
                ]
                if (key := (*powers, *parts)) not in seen:
                    seen.add(key)
                    yield powers, parts

    def exponents_on(self, powers: list[Constant], parts: list[Constant]) -> Iterator[Exponents]:
        """Yield the exponents with which the coefficients can make `parts` zero, if nothing is larger there."""
        slope = Network(tree.Variable()).compile(1 / tree.derivative(self.problem.chart.position_in_w))
        rate = (slope.leading() or (0, ZERO))[1]
        values = {_X: self.position[1]}
        for name, leaf in self.leaves.items():
            factors = ((powers[leaf.index] + constant_of(mpq(k * self.shift))) * rate for k in range(leaf.order))
            values[name] = math.prod(factors, start=open_coefficient(leaf.index, 0))
        coefficients = [open_coefficient(j, 0) for j in range(len(powers))]
        equations = [functions.substitute(part, values) for part in parts]
        for known in _determined(equations, powers, coefficients):
            yield tuple(exponent_of(denested(power)) for power in known)

    def without_shared(self, parts: list[Constant]) -> Iterator[tuple[tree.Node, ...]]:
        """Yield the equations with one replaced by a difference in which two equal dominant parts cancel."""
        rows = self.system.rows
        for i, j in combinations(range(len(rows)), 2):
            ratio = parts[j] / parts[i]
            if not any(name.startswith("@") for name in ratio.parameters):
                yield (*rows[:j], rows[j] - rows[i] * ratio, *rows[j + 1 :])


def _size_at(size: Size, powers: Sequence[Constant]) -> Constant:
    return total(power * weight for power, weight in zip([*powers, ONE], size))


def _solution(rows: list[list[fmpq]]) -> list[Constant] | None:
    """Solve linear equations for the exponents; those that stay free get open names."""
    count, (matrix, rank) = len(rows[0]) - 1, fmpq_mat(rows).rref()
    powers = [open_coefficient(j, 1) for j in range(count)]
    for row in matrix.tolist()[:rank]:
        if (pivot := next(j for j, entry in enumerate(row) if entry)) == count:
            return None
        powers[pivot] -= _size_at(tuple(row), [open_coefficient(j, 1) for j in range(count)])
    return powers


def _determined(equations: list[Constant], powers: list[Constant], nonzero: list[Constant]) -> Iterator[list[Constant]]:
    """Yield the values of `powers` that polynomial equations fix, in solutions where nothing in `nonzero` is zero."""
    if any(map(vanishes, nonzero)):
        return
    if not (left := [value for value in equations if not vanishes(value)]):
        if not any(map(open_names, powers)):
            yield powers
        return
    for values, further in eliminations(left, [], is_thorough=True):
        with suppress(DomainError):
            lists = ([*further, *left], powers, nonzero)
            yield from _determined(*([functions.substitute(value, values) for value in group] for group in lists))


def _ansatz(known: Exponents) -> Opening:
    return Opening(tuple(((power, open_coefficient(j, 0)),) for j, power in enumerate(known)), known)


def _openings(
    problem: LocalProblem,
    equivalent: LocalProblem,
    known: Exponents,
    taken: frozenset[str],
    gaps: list[str],
    is_thorough: bool = False,
) -> Iterator[Opening]:
    """Yield the openings with these exponents that suit an `equivalent` problem, and fix a series."""
    for found in (
        opening for opening in solve_ansatz(equivalent, _ansatz(known), [], gaps, is_thorough) if all(opening.terms)
    ):
        opening = named(problem, found, taken)
        if linearised(*opening.posed(problem, taken)):
            yield opening
        else:
            gaps.append("a balance was left out, since its linearised system is singular")


def balances(problem: LocalProblem, taken: frozenset[str], gaps: list[str], is_wanted: Filter = None) -> list[Opening]:
    """Return the balances whose exponents two monomials of each equation fix, for generic values of what is free."""
    exponents = filter(is_wanted, _Monomials(problem).fixed_exponents(gaps))
    return list(
        dict.fromkeys(opening for known in exponents for opening in _openings(problem, problem, known, taken, gaps))
    )


def in_invariant_subspaces(problem: LocalProblem, taken: frozenset[str], others: Sequence[Opening]) -> list[Opening]:
    """Return the balances in which some functions are zero throughout, unless `others` hold them as a limit."""
    found = []
    for known in _Monomials(problem).fixed_exponents([]):
        for opening in solve_ansatz(problem, _ansatz(known), [], []):
            with suppress(UnsupportedError, DomainError):
                if _stays_zero(problem, opening) and not any(_agrees(opening, other) for other in others):
                    with_names = named(problem, opening, taken)
                    found += [with_names] if linearised(*with_names.posed(problem, taken)) else []
    return list(dict.fromkeys(found))


def _stays_zero(problem: LocalProblem, opening: Opening) -> bool:
    """Tell whether the functions with no term, by being zero, meet one equation each whatever the others are."""
    assert isinstance(problem.equation, System)
    rows, zero = problem.equation.rows, tree.number(0)
    absent = {j for j, terms in enumerate(opening.terms) if not terms}
    zeros: dict[tree.Node, tree.Node] = {leaf: zero for row in rows for leaf in leaves_of(row) if leaf.index in absent}
    return 0 < len(absent) < len(rows) and sum(tree.rewrite(row, leaves=zeros) == zero for row in rows) == len(absent)


def _agrees(opening: Opening, other: Opening) -> bool:
    return all(terms == theirs for terms, theirs in zip(opening.terms, other.terms) if terms)


def degenerate_balances(
    problem: LocalProblem, taken: frozenset[str], is_wanted: Filter = None, most_choices: int = _MOST_DEGENERATE_CHOICES
) -> list[Opening]:
    """Return the balances that a wider search finds; it may repeat those of `balances`."""
    assert isinstance(problem.equation, System)
    systems = [problem.equation.rows]
    found: list[Opening] = []
    for rows in islice(systems, _MOST_COMBINED_SYSTEMS):  # the list grows on the way
        monomials = _Monomials(equivalent := replace(problem, equation=replace(problem.equation, rows=rows)))
        exponents: dict[Exponents, None] = {}
        for powers, parts in monomials.faces(most_choices):
            with suppress(UnsupportedError, DomainError):
                for known in monomials.exponents_on(powers, parts):
                    exponents[known] = None
            if rows is systems[0]:
                systems += [other for other in monomials.without_shared(parts) if other not in systems]
        for known in filter(is_wanted, exponents):
            with suppress(UnsupportedError, DomainError):
                found += _openings(problem, equivalent, known, taken, [], is_thorough=True)
    return list(dict.fromkeys(found))
