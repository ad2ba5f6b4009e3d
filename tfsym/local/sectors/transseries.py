"""The exponential sectors of a solution, or of a linear equation.

About a power series y0, the modes are the solutions exp(E) u of the linearised equation. The sector that holds k modes
solves that same equation, shifted by its exponential, with a right side made of lower sectors (Costin, Asymptotics and
Borel Summability, 2008, chapter 5; Aniceto, Basar and Schiappa, Phys. Rep. 809, 2019). A resonance between sectors
gives a logarithm. Every series is lazy, so each asks the ones before it for as many terms as it needs.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cmp_to_key, partial
from itertools import chain
from typing import NamedTuple

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, UnsupportedError
from tfsym.local.balances.dominant import taylor_shift
from tfsym.local.problem import LocalProblem
from tfsym.local.recurrence.branches import extend_series
from tfsym.local.recurrence.coefficients import TruncatedSeries
from tfsym.local.reduction import Parts, in_order_of_size
from tfsym.local.sectors.demands import Demand
from tfsym.local.sectors.operators import (
    LinearSolution,
    Operator,
    composed,
    exponentials,
    indicial_of,
    roots_of,
    shifted_by,
    theta,
)
from tfsym.local.sectors.oscillations import Oscillation, cut_at, direct_gains, nonlinear_degree
from tfsym.local.sectors.products import Products, Sectors
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import TRIAL_EXPONENT, Exponent, constant_of, exponent_of
from tfsym.series.graded import Algebra, Exponential, Graded, combined, degree, growth, rate, tagged, untagged
from tfsym.series.network import Network
from tfsym.series.special import imaginary_part
from tfsym.series.streams import LOG, MAX_CANCELLATIONS, Finite, Product, Stream, Sum, Term, log_coefficients, shifted

MAX_SECTORS = 30


class RawSector(NamedTuple):
    """exp(exponential) times the terms, in w; the remainder is None if they end."""

    exponential: Exponential
    terms: tuple[Term, ...]
    remainder: Term | None

    def left_open(self) -> "RawSector":
        """Return it with an O term, for a series that is not proved to end."""
        return self._replace(remainder=self.remainder or (self.terms[-1][0] + 1, ONE))


class Mode(NamedTuple):
    exponential: Exponential
    operator: Operator
    roots: dict[Exponent, int]  # exponents that differ by rationals, with their multiplicities


def is_linear(equation: Equation) -> bool:
    slopes = (tree.partial(row, leaf) for row in equation.residuals for leaf in leaves_of(row))
    return not any(isinstance(part, tree.Unknown) for slope in slopes for part in slope.walk())


Known = tuple[Sequence[Term], Term | None]


class LazySolution(Stream):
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


def _lazy_solution(problem: LocalProblem, outcome: TruncatedSeries) -> Stream:
    latest = [outcome]

    def longer(count: int) -> Known:
        latest[0] = extend_series(problem, latest[0].branch, count)
        return latest[0].branch.terms, latest[0].remainder

    return LazySolution(longer, outcome.branch.terms, outcome.remainder)


class Transseries:
    """`parts` holds each exponential, tagged with its count of modes, and its series.

    With an `outcome`, the sectors lie about that power series. Without one, the equation is linear,
    and the power series is found here as well. `names` are those of the modes' constants, and grow as needed.
    A linear equation has every mode that meets the `demands`; another, only those that are also small.
    """

    parts: list[tuple[Exponential, Stream]]
    error: Exponential | None
    products: Oscillation | Products | None = None
    omits_waves = False  # whether oscillating modes were too large to be expanded in

    def __init__(
        self,
        problem: LocalProblem,
        outcome: TruncatedSeries | None,
        depth: int,
        names: Sequence[str],
        taken: frozenset[str],
        demands: Sequence[Demand],
    ) -> None:
        self._prepare(problem, depth, names)
        self.is_linear = is_linear(problem.equation)
        base: Stream = Finite([]) if outcome is None else _lazy_solution(problem, outcome)
        self.parts.append(((), base))
        self.operator, is_perturbed = self._linearised()
        small = [] if self.is_linear else [Demand(0, 0, base.exponents[0] if base.exponents else mpq(0))]
        modes = [mode for mode in self._modes() if mode.exponential or outcome is None]
        waves = self._count_oscillating(modes)
        modes = self._meeting(modes, lambda key, series: self._meets([*small, *demands], key, series))
        self.omits_waves = not self.is_linear and self._count_oscillating(modes) < waves
        self.parts = self.parts if outcome else []
        found = self._with_constants(modes, self._unused(taken))
        if is_perturbed or (problem.is_reduced and not self.is_linear):
            self._add_in_order_of_size(found)
        elif self.is_linear:
            if outcome is None or problem.is_reduced:
                self.parts += [(key, part) for key, part in self._particular() if key or outcome is None]
            self.parts += found
        else:
            self.parts += found
            self._add_products()
        self._require(demands, outcome is None)

    def _prepare(self, problem: LocalProblem, depth: int, names: Sequence[str]) -> None:
        self.problem, self.depth, self.names = problem, depth, list(names)
        self.assumptions = Assumptions()
        self.network = network = Network(problem.chart.position_in_w, assumptions=self.assumptions)
        self.x = Graded({(): network.compile(tree.Variable())})
        self.to_x = network.power(theta(self.x.parts[()]), -ONE)  # d/dx is this times theta
        self.parts, self.error = [], None
        self.left_out: list[Exponential] = []  # the modes that were too large

    def omitted(self, differentiated: int = 0) -> Exponential | None:
        """Return the largest exponential that is left out of a formula or of a right side."""
        return self.error

    def _unused(self, taken: frozenset[str]) -> Iterator[str]:
        unused = (name for name in self.problem.free_names() if name not in taken and name not in self.names)
        return chain(list(self.names), unused)

    def derivative(self, exponential: Exponential, series: Stream) -> Stream:
        by_theta = (
            Sum([theta(series), Product(Finite(rate(exponential)), series)]) if untagged(exponential) else theta(series)
        )
        return Product(self.to_x, by_theta)

    def _residual(self, node: tree.Node, depth: int) -> Graded:
        algebra = Algebra(self.network, depth)
        jets = [algebra.total([Graded({key: part}) for key, part in self.parts])]
        for _ in range(self.problem.equation.order):
            jets.append(Graded({key: self.derivative(key, part) for key, part in jets[-1].parts.items()}))
        return algebra.value(node, self.x, jets)

    def _linearised(self) -> tuple[Operator, bool]:
        """Return the operator about the power series, and whether exponentially small terms were left out of it."""
        nodes = (tree.partial(self.problem.whole_tree, tree.Unknown(k)) for k in range(self.problem.equation.order + 1))
        slopes = [self._residual(node, 0) for node in nodes]
        others = [key for slope in slopes for key in (*filter(None, slope.parts), slope.error) if key is not None]
        if others and not (self.problem.is_reduced and all(growth(key, self.assumptions) < 0 for key in others)):
            raise UnsupportedError("a coefficient of the equation is itself exponential or oscillates here")
        if others and () not in slopes[-1].parts:
            raise UnsupportedError("the coefficient of the highest derivative is exponentially small here")
        return composed([slope.parts.get((), Finite([])) for slope in slopes], self.to_x, Finite([])), bool(others)

    def _modes(self) -> list[Mode]:
        modes: list[Mode] = []
        shows_i = not is_linear(self.problem.equation)
        for exponential, operator in exponentials(self.operator, self.assumptions, shows_i=shows_i):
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

    @staticmethod
    def _count_oscillating(modes: Sequence[Mode]) -> int:
        return sum(len(mode.roots) for mode in modes if mode.exponential and not growth(mode.exponential))

    def _meets(self, demands: Sequence[Demand], key: Exponential, series: Stream) -> bool:
        return all(demand.holds(key, series, self.derivative, self.assumptions) for demand in demands)

    def _meeting(self, modes: Sequence[Mode], is_allowed: Callable[[Exponential, Stream], bool]) -> list[Mode]:
        """Return the modes with those of their exponents that open an allowed solution."""
        found = []
        for key, operator, roots in modes:
            kept = {
                root: repeats
                for root, repeats in roots.items()
                if is_allowed(key, LinearSolution(operator, None, {root: [ONE] * repeats}, Assumptions()))
            }
            found += [Mode(key, operator, kept)] if kept else []
            self.left_out += [] if kept else [key]
        return found

    def _require(self, demands: Sequence[Demand], is_direct: bool) -> None:
        """Refuse a forced sector that is too large."""
        for key, part in self.parts:
            if (key or is_direct) and not degree(key) and not self._meets(demands, key, part):
                if self.may_cancel(key):
                    raise UnsupportedError("the right side forces a term that is too large, unless a mode cancels it")
                made = "".join(f", {assumption}" for assumption in self.assumptions.listed())
                chart, equation = self.problem.chart, self.problem.equation
                scope = "" if isinstance(chart.point, str) else f" on the side {chart.side(equation.independent).text}"
                scope += f", for generic parameters{made}" if equation.parameters else ""
                raise InputError(
                    f"there is no solution with these conditions or this start{scope}: the right side forces "
                    f"{'an exponentially large term' if growth(key) else 'a term that is too large'}"
                )
        if demands and self.error is not None and growth(self.error) >= 0:
            raise UnsupportedError("the right side has large exponential terms beyond those kept; raise --sectors")

    def may_cancel(self, exponential: Exponential) -> bool:
        """Tell whether a mode could take the first term out of a forced sector. For one equation it holds none."""
        return False

    def _add_in_order_of_size(self, modes: Parts) -> None:
        def residual(parts: Parts, power: int) -> Graded:
            self.parts = parts
            return self._residual(self.problem.whole_tree, power)

        def driven(key: Exponential, forcing: Stream) -> Stream:
            if not self.is_linear and growth(key, self.assumptions) >= 0:
                raise UnsupportedError("a term of this nonlinear equation grows exponentially or oscillates here")
            return self._driven(key, forcing)

        if not self.is_linear and not all(growth(key) for key, _ in modes):
            raise UnsupportedError("oscillating modes are not found beside exponential coefficients")
        plain, algebra = [(untagged(key), part) for key, part in modes], Algebra(self.network, self.depth)
        self.parts, self.error = in_order_of_size(self.parts, plain, self.depth, residual, driven, algebra)

    def _add_products(self) -> None:
        def driven(sectors: Sectors, order: int) -> Sectors:
            self.parts = [(key, part) for key, (part,) in sectors]
            forcing = self._residual(self.problem.tree, order).parts.items()
            return [(key, [self._driven(key, part)]) for key, part in forcing if degree(key) == order]

        sectors = self._with_products([(key, [part]) for key, part in self.parts], driven)
        self._keep([(key, part) for key, (part,) in sectors])

    def _with_products(self, sectors: Sectors, driven: Callable[[Sectors, int], Sectors]) -> Sectors:
        """Add the products of the modes. Some past the depth may be needed."""
        if any(untagged(key) and not growth(key) for key, _ in sectors):
            highest = max(map(nonlinear_degree, self.problem.equation.residuals))
            gains = partial(direct_gains, self.network, self.x, *self._as_jets(sectors), highest)
            self.products = Oscillation(sectors, driven, self.depth, highest, gains)
        else:
            self.products = Products(sectors, driven, self.depth)
        return self.products.sectors

    def _as_jets(self, sectors: Sectors) -> tuple[Sequence[tree.Node], Sectors]:
        """Return the residuals, and the sectors with an entry k for each of their leaves Unknown(k)."""
        for _ in range(self.problem.equation.order):
            sectors = [(key, [*jet, self.derivative(key, jet[-1])]) for key, jet in sectors]
        return [self.problem.tree], sectors

    def _keep(self, parts: Parts) -> None:
        self.parts, self._all_parts = [(key, part) for key, part in parts if degree(key) <= self.depth], parts

    def _driven(self, exponential: Exponential, forcing: Stream) -> Stream:
        return LinearSolution(shifted_by(self.operator, rate(exponential)), forcing, {}, self.assumptions)

    def _particular(self) -> list[tuple[Exponential, Stream]]:
        forcing = self._residual(tree.rewrite(self.problem.whole_tree, leaves=_ZERO), self.depth)
        self.error = forcing.error
        return [(key, self._driven(key, part)) for key, part in forcing.parts.items()]

    def _with_constants(self, modes: Sequence[Mode], names: Iterator[str]) -> Parts:
        """Return the series of the modes. A complex pair gets two real constants, those of its cosine and its sine."""
        used: list[str] = []
        weights: list[list[Constant]] = []
        for mode in modes:
            used += (mode_names := [next(names) for _ in range(sum(mode.roots.values()))])
            weights.append([self.problem.values.get(name, Constant.parameter(name)) for name in mode_names])
        for i, mode in enumerate(modes):
            for j, other in enumerate(modes[:i]):
                if other.exponential == conjugate(mode.exponential) != mode.exponential and other.roots == _mirrored(
                    mode.roots
                ):
                    unit = functions.IMAGINARY_UNIT * (1 if turns_forward(other.exponential) else -1)
                    pairs = list(zip(weights[j], weights[i]))
                    weights[j], weights[i] = ([(a + b * unit * sign) / 2 for a, b in pairs] for sign in (-1, 1))
        self.names, parts = used, []
        for mode, constants in zip(modes, map(iter, weights)):
            free = {root: [next(constants) for _ in range(mode.roots[root])] for root in sorted(mode.roots)}
            parts.append((tagged(mode.exponential), LinearSolution(mode.operator, None, free, self.assumptions)))
        return list(parts)

    def cut(
        self, exponential: Exponential, known: Known, differentiated: int = 0
    ) -> tuple[tuple[Term, ...], Term | None]:
        """Return a sector's terms and O term, without those that products of oscillating modes would change."""
        if not isinstance(self.products, Oscillation):
            return tuple(known[0]), known[1]
        if (stop := self.products.first_omitted(self._all_parts, exponential)) and differentiated:
            stop = stop[0] + (self.to_x.lowest + self.products.rate_of(exponential)) * differentiated, stop[1]
        if not (exponential or any(known) or self.products.shows_waves(self._all_parts)):
            return (), stop and (stop[0], LOG ** (len(log_coefficients(stop[1])) - 1))
        return cut_at(stop, *known)

    @property
    def shown_parts(self) -> Parts:
        """The parts, and those products past the depth that are as large as one of them."""
        return self.products.shown(self._all_parts) if self.products else self.parts

    def sectors(self, terms: int, differentiated: int = 0) -> list[RawSector]:
        """Return the series by exponential. The one with no exponential and no mode comes first, though it be empty."""
        groups: list[tuple[Exponential, list[Stream]]] = [((), [part for key, part in self.parts if not key])]
        for key, part in self.shown_parts:
            if key and part.lowest is not None:
                alike = (parts for other, parts in groups[1:] if other == untagged(key) and _is_ordered(parts[0], part))
                if (parts := next(alike, None)) is None:
                    groups.append((untagged(key), parts := []))
                parts.append(part)
        found = []
        for exponential, parts in groups:
            series: Stream = Sum(parts)
            for _ in range(differentiated):
                series = self.derivative(exponential, series)
            found.append(RawSector(exponential, *self.cut(exponential, first_terms(series, terms), differentiated)))
        return [found[0], *(sector for sector in found[1:] if sector.terms)]


_ZERO: dict[tree.Node, tree.Node] = {tree.Unknown(k): tree.number(0) for k in range(31)}


def _mirrored(roots: dict[Exponent, int]) -> dict[Exponent, int]:
    turns = {root: functions.IMAGINARY_UNIT * imaginary_part(constant_of(root)) for root in roots}
    return {root - exponent_of(2 * turns[root]): count for root, count in roots.items()}


def by_size(first: Mode | RawSector, second: Mode | RawSector) -> int:
    return growth(combined(first.exponential, second.exponential, weights=(1, -1)))


def _is_ordered(first: Stream, second: Stream) -> bool:
    return isinstance(shifted(first.lowest, second.lowest and -second.lowest), mpq)


def first_terms(series: Stream, terms: int, most_idle: int = MAX_CANCELLATIONS) -> tuple[tuple[Term, ...], Term | None]:
    idle = 0
    while series.frontier is not None and len(series.exponents) <= terms and idle < most_idle:
        known = len(series.exponents)
        series.advance()
        idle = idle + 1 if len(series.exponents) == known else 0
    found = series.terms()
    remainder = found[terms] if len(found) > terms else None if series.frontier is None else (series.frontier, ONE)
    return tuple(found[:terms]), remainder


def conjugate(exponential: Exponential) -> Exponential:
    return tuple((e, value - 2 * functions.IMAGINARY_UNIT * imaginary_part(value)) for e, value in exponential)


def turns_forward(exponential: Exponential) -> bool:
    return growth(tuple((e, imaginary_part(value)) for e, value in exponential)) > 0
