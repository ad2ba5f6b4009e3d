"""The exponential sectors of a solution, of a linear equation, or of a formula.

About a power series y0, the modes are the solutions exp(E) u of the linearised equation. The sector that holds k modes
solves that same equation, shifted by its exponential, with a right side made of lower sectors (Costin, Asymptotics and
Borel Summability, 2008, chapter 5; Aniceto, Basar and Schiappa, Phys. Rep. 809, 2019). A resonance between sectors
gives a logarithm. Every series is lazy, so each asks the ones before it for as many terms as it needs.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cmp_to_key
from itertools import chain
from typing import NamedTuple

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.model import Equation
from tfsym.errors import UnsupportedError
from tfsym.local.balance import taylor_shift
from tfsym.local.branches import carry_on
from tfsym.local.operators import (
    LinearSolution,
    Operator,
    composed,
    exponentials,
    indicial_of,
    roots_of,
    shifted_by,
    theta,
)
from tfsym.local.problem import LocalProblem
from tfsym.local.recurrence import Outcome
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import TRIAL_EXPONENT, Exponent, constant_of, exponent_of
from tfsym.series.graded import Algebra, Exponential, Graded, combined, degree, growth, rate, tagged, untagged
from tfsym.series.network import Network
from tfsym.series.special import generic_value
from tfsym.series.streams import MAX_CANCELLATIONS, Finite, Product, Stream, Sum, Term, shifted

MAX_SECTORS = 30


class RawSector(NamedTuple):
    """exp(exponential) times the terms, in w; the remainder is None if they end."""

    exponential: Exponential
    terms: tuple[Term, ...]
    remainder: Term | None


class Mode(NamedTuple):
    exponential: Exponential
    operator: Operator
    roots: dict[Exponent, int]  # exponents that differ by rationals, with their multiplicities


def is_linear(equation: Equation) -> bool:
    slopes = (tree.partial(equation.residual, tree.Unknown(k)) for k in range(equation.order + 1))
    return not any(isinstance(part, tree.Unknown) for slope in slopes for part in slope.walk())


Known = tuple[Sequence[Term], Term | None]


class Continued(Stream):
    """A power series solution that is carried on as far as it is read; `longer` gives so many terms, and the next."""

    def __init__(self, longer: Callable[[int], Known], terms: Sequence[Term], remainder: Term | None) -> None:
        super().__init__()
        self.longer = longer
        self._take(terms, remainder)

    def _take(self, terms: Sequence[Term], remainder: Term | None) -> None:
        for term in terms[len(self.exponents) :]:
            self.record(*term)
        self.frontier = remainder and remainder[0]

    def advance(self) -> None:
        known, reached = len(self.exponents), self.frontier
        self._take(*self.longer(known + 2 + known // 2))
        if len(self.exponents) == known and self.frontier is not None and not self.frontier > reached:
            raise UnsupportedError("the power series only cancels from here on, but is not proved to end")


def _continued(problem: LocalProblem, outcome: Outcome) -> Stream:
    latest = [outcome]

    def longer(count: int) -> Known:
        latest[0] = carry_on(problem, latest[0].branch, count)
        return latest[0].branch.terms, latest[0].remainder

    return Continued(longer, outcome.branch.terms, outcome.remainder)


class Transseries:
    """`parts` holds each exponential, tagged with its count of modes, and its series.

    With an `outcome`, the sectors lie about that power series. Without one, the equation is a formula or is linear,
    and the power series is found here as well. `names` are those of the modes' constants, and grow as needed.
    """

    parts: list[tuple[Exponential, Stream]]
    error: Exponential | None

    def __init__(
        self,
        problem: LocalProblem,
        outcome: Outcome | None,
        depth: int,
        names: Sequence[str],
        taken: frozenset[str],
        all_modes: bool,
    ) -> None:
        self._prepare(problem, depth, names)
        if problem.equation.is_formula:
            found = Algebra(self.network, depth).value(tree.rewrite(-problem.tree, leaves=_ZERO), self.x)
            self.parts, self.error = list(found.parts.items()), found.error
            return
        base: Stream = Finite([]) if outcome is None else _continued(problem, outcome)
        self.parts.append(((), base))
        self.operator = self._linearised()
        modes = [mode for mode in self._modes() if mode.exponential or outcome is None]
        modes = [mode for mode in modes if all_modes or self._is_small(mode, base)]
        self.has_exponential_modes = any(mode.exponential for mode in modes)
        if outcome is None:
            self.parts = self._particular()
        self._add_modes(modes, self._unused(taken))
        for order in range(2, 1 if is_linear(problem.equation) else depth + 1):
            for exponential, forcing in self._residual(problem.tree, order).parts.items():
                if degree(exponential) == order:
                    self.parts.append((exponential, self._driven(exponential, forcing)))

    def _prepare(self, problem: LocalProblem, depth: int, names: Sequence[str]) -> None:
        self.problem, self.depth, self.names = problem, depth, list(names)
        self.assumptions = Assumptions()
        self.network = network = Network(problem.chart.position_in_w, assumptions=self.assumptions)
        self.x = Graded({(): network.compile(tree.Variable())})
        self.to_x = network.power(theta(self.x.parts[()]), -ONE)  # d/dx is this times theta
        self.parts, self.error = [], None
        self.has_exponential_modes = False

    def _unused(self, taken: frozenset[str]) -> Iterator[str]:
        unused = (name for name in self.problem.free_names() if name not in taken and name not in self.names)
        return chain(list(self.names), unused)

    def derivative(self, exponential: Exponential, series: Stream) -> Stream:
        turned = (
            Sum([theta(series), Product(Finite(rate(exponential)), series)]) if untagged(exponential) else theta(series)
        )
        return Product(self.to_x, turned)

    def _residual(self, node: tree.Node, depth: int) -> Graded:
        algebra = Algebra(self.network, depth)
        jets = [algebra.total([Graded({key: part}) for key, part in self.parts])]
        for _ in range(self.problem.equation.order):
            jets.append(Graded({key: self.derivative(key, part) for key, part in jets[-1].parts.items()}))
        return algebra.value(node, self.x, jets)

    def _linearised(self) -> Operator:
        slopes = []
        for k in range(self.problem.equation.order + 1):
            slope = self._residual(tree.partial(self.problem.tree, tree.Unknown(k)), 0)
            if slope.parts.keys() - {()} or slope.error is not None:
                raise UnsupportedError("a coefficient of the equation is itself exponential or oscillates here")
            slopes.append(slope.parts.get((), Finite([])))
        return composed(slopes, self.to_x, Finite([]))

    def _modes(self) -> list[Mode]:
        modes: list[Mode] = []
        for exponential, operator in exponentials(self.operator, self.assumptions):
            indicial, classes = indicial_of(operator), len(modes)
            self.assumptions.nonzero(indicial.coefficients[-1])
            for root in roots_of(indicial.polynomial, TRIAL_EXPONENT, "the exponents"):
                repeats = next(
                    k for k, part in enumerate(taylor_shift(indicial.coefficients, root)) if not vanishes(part)
                )
                alike = (m for m in modes[classes:] if isinstance(exponent_of(root) - min(m.roots), mpq))
                if (mode := next(alike, None)) is None:
                    modes.append(mode := Mode(exponential, operator, {}))
                mode.roots[exponent_of(root)] = repeats
        return sorted(modes, key=cmp_to_key(by_size))

    def _is_small(self, mode: Mode, base: Stream) -> bool:
        if trend := growth(mode.exponential, self.assumptions):
            return trend < 0
        size = base.exponents[0] if base.exponents else mpq(0)
        return bool(generic_value(constant_of(min(mode.roots) - size)).real > 0)

    def _driven(self, exponential: Exponential, forcing: Stream) -> Stream:
        return LinearSolution(shifted_by(self.operator, rate(exponential)), forcing, {}, self.assumptions)

    def _particular(self) -> list[tuple[Exponential, Stream]]:
        forcing = self._residual(tree.rewrite(self.problem.tree, leaves=_ZERO), self.depth)
        self.error = forcing.error
        return [(key, self._driven(key, part)) for key, part in forcing.parts.items()]

    def _add_modes(self, modes: Sequence[Mode], names: Iterator[str]) -> None:
        """A complex pair gets two real constants, those of its cosine and its sine."""
        used: list[str] = []
        weights: list[list[Constant]] = []
        for mode in modes:
            used += (own := [next(names) for _ in range(sum(mode.roots.values()))])
            weights.append([self.problem.values.get(name, Constant.parameter(name)) for name in own])
        for i, mode in enumerate(modes):
            for j, other in enumerate(modes[:i]):
                if other.exponential == conjugate(mode.exponential) != mode.exponential and other.roots == _mirrored(
                    mode.roots
                ):
                    unit = functions.IMAGINARY_UNIT * (1 if turns_forward(other.exponential) else -1)
                    pairs = list(zip(weights[j], weights[i]))
                    weights[j], weights[i] = ([(a + b * unit * sign) / 2 for a, b in pairs] for sign in (-1, 1))
        self.names = used
        for mode, constants in zip(modes, map(iter, weights)):
            free = {root: [next(constants) for _ in range(mode.roots[root])] for root in sorted(mode.roots)}
            self.parts.append((tagged(mode.exponential), LinearSolution(mode.operator, None, free, self.assumptions)))

    def sectors(self, terms: int, differentiated: int = 0) -> list[RawSector]:
        """Return the series by exponential. The one with no exponential and no mode comes first, though it be empty."""
        groups: list[tuple[Exponential, list[Stream]]] = [((), [part for key, part in self.parts if not key])]
        for key, part in self.parts:
            if key and part.lowest is not None:
                alike = (parts for own, parts in groups[1:] if own == untagged(key) and _is_ordered(parts[0], part))
                if (parts := next(alike, None)) is None:
                    groups.append((untagged(key), parts := []))
                parts.append(part)
        found = []
        for exponential, parts in groups:
            series: Stream = Sum(parts)
            for _ in range(differentiated):
                series = self.derivative(exponential, series)
            found.append(RawSector(exponential, *first_terms(series, terms)))
        if self.problem.equation.is_formula:
            found[1:] = sorted(found[1:], key=cmp_to_key(by_size), reverse=True)
        return [found[0], *(sector for sector in found[1:] if sector.terms)]


_ZERO: dict[tree.Node, tree.Node] = {tree.Unknown(k): tree.number(0) for k in range(31)}


def _mirrored(roots: dict[Exponent, int]) -> dict[Exponent, int]:
    turns = {root: functions.IMAGINARY_UNIT * imaginary_part(constant_of(root)) for root in roots}
    return {root - exponent_of(2 * turns[root]): count for root, count in roots.items()}


def by_size(first: Mode | RawSector, second: Mode | RawSector) -> int:
    return growth(combined(first.exponential, second.exponential, weights=(1, -1)))


def _is_ordered(first: Stream, second: Stream) -> bool:
    return isinstance(shifted(first.lowest, second.lowest and -second.lowest), mpq)


def first_terms(series: Stream, terms: int) -> tuple[tuple[Term, ...], Term | None]:
    idle = 0
    while series.frontier is not None and len(series.exponents) <= terms and idle < MAX_CANCELLATIONS:
        known = len(series.exponents)
        series.advance()
        idle = idle + 1 if len(series.exponents) == known else 0
    found = series.terms()
    remainder = found[terms] if len(found) > terms else None if series.frontier is None else (series.frontier, ONE)
    return tuple(found[:terms]), remainder


def imaginary_part(value: Constant) -> Constant:
    """Return the multiple of i in a constant, whose other atoms count as real."""
    i = functions.IMAGINARY_UNIT.atoms[0]
    summands = [
        (scale, tuple(f for f in monomial if f[0] != i)) for scale, monomial in value.summands() if i in dict(monomial)
    ]
    return Constant.of_summands(summands) / value.as_fraction()[1]


def conjugate(exponential: Exponential) -> Exponential:
    return tuple((e, value - 2 * functions.IMAGINARY_UNIT * imaginary_part(value)) for e, value in exponential)


def turns_forward(exponential: Exponential) -> bool:
    return growth(tuple((e, imaginary_part(value)) for e, value in exponential)) > 0
