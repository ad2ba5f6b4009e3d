"""A linear operator, sum of B_j(w) theta^j with theta = w d/dw: its exponentials, and its series solutions.

An exponential exp(E) turns theta into theta + w E'. Each edge of the Newton polygon of the B_j gives the next term of
E, until a horizontal edge is left; that one is an indicial polynomial (Fabry; see van der Put and Singer, Galois Theory
of Linear Differential Equations, chapter 3).

>>> airy = [Finite([(mpq(-3), -ONE)]), Finite([(mpq(0), ONE)]), Finite([(mpq(0), ONE)])]  # in w = 1/x
>>> [(str(power), value) for ((power, value),), _ in exponentials(airy)]
[('-3/2', -2/3), ('-3/2', 2/3)]
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant, total
from tfsym.algebra.solutions import solve
from tfsym.errors import LimitError, UnsupportedError
from tfsym.local.balances.dominant import TRIAL, TRIAL_NAME, without_markers
from tfsym.local.balances.indicial import Indicial
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import TRIAL_EXPONENT, Exponent, constant_of
from tfsym.series.graded import Exponential
from tfsym.series.special import Tail, generic_value, with_real_roots
from tfsym.series.streams import LOG, LOG_NAME, CancellationError, Derivative, Finite, Product, Stream, Sum, Term, least

MAX_EXPONENTIAL_TERMS = 40
Operator = list[Stream]
_ZEROS = 6
_W = [(mpq(1), ONE)]


def theta(series: Stream) -> Stream:
    return Product(Finite(_W), Derivative(series))


def composed(coefficients: Sequence[Stream], factor: Stream, offset: Stream) -> Operator:
    """Return the sum of coefficients[k] D^k, where D = factor * (theta + offset)."""
    zero: Stream = Finite([])
    row: list[Stream] = [Finite([(mpq(0), ONE)])]
    sums: list[list[Stream]] = [[] for _ in coefficients]
    for coefficient in coefficients:
        for parts, entry in zip(sums, row):
            parts.append(Product(coefficient, entry))
        pairs = zip([*row, zero], [zero, *row])
        row = [Product(factor, Sum([theta(same), Product(offset, same), lower])) for same, lower in pairs]
    return [Sum(parts) for parts in sums]


def shifted_by(operator: Operator, rate: Sequence[Term]) -> Operator:
    return composed(operator, Finite([(mpq(0), ONE)]), Finite(rate)) if rate else operator


def _leads(operator: Operator) -> dict[int, Term]:
    """Return the leading terms; a coefficient that only ever cancels lies far above the polygon."""
    found = {}
    for j, part in enumerate(operator):
        try:
            if leading := part.leading():
                found[j] = leading
        except CancellationError:
            continue
    if not found:
        raise UnsupportedError("the linearised equation vanishes")
    return found


def indicial_of(operator: Operator) -> Indicial:
    leads = _leads(operator)
    shift = min(exponent for exponent, _ in leads.values())
    polynomial = total(c * Constant.parameter(TRIAL_EXPONENT) ** j for j, (e, c) in leads.items() if e == shift)
    if LOG_NAME in polynomial.parameters:
        raise UnsupportedError("the series needs powers of 1/log, which are not supported")
    return Indicial(shift, polynomial, ONE)


def roots_of(polynomial: Constant, name: str, what: str) -> list[Constant]:
    solutions = solve(polynomial, name)
    if solutions.unsolved and not len(solutions.roots) + 1 == len(functions.coefficients_in(polynomial, name) or []):
        raise UnsupportedError(
            f"{what} solve {without_markers(solutions.unsolved[0])[:200]} = 0, of a degree over the limit of 12, "
            "or over 2 with coefficients that are not rational"
        )
    return solutions.roots


def exponentials(
    operator: Operator, assumptions: Assumptions | None = None, known: Exponential = (), shows_i: bool = False
) -> Iterator[tuple[Exponential, Operator]]:
    """Yield each exponential that opens with `known` and has solutions, and the operator that their series obey.

    If it `shows_i`, a wave is exp(i sqrt(a) x), not exp(sqrt(-a) x): its products need to tell a phase from a size.
    """
    if len(known) > MAX_EXPONENTIAL_TERMS:
        raise LimitError(f"an exponential has more terms than the limit of {MAX_EXPONENTIAL_TERMS}")
    leads = _leads(operator)
    lowest = min(exponent for exponent, _ in leads.values())
    if any(j and exponent == lowest for j, (exponent, _) in leads.items()):
        yield known, operator
    slopes = ((leads[i][0] - leads[j][0]) * mpq(1, j - i) for i, j in combinations(leads, 2))
    for slope in dict.fromkeys(slopes):
        sizes = {j: exponent + slope * j for j, (exponent, _) in leads.items()}
        edge = [j for j, size in sizes.items() if size == min(sizes.values())]
        if len(edge) < 2 or not slope < 0 or (known and not slope > known[-1][0]):
            continue
        balance = total(leads[j][1] * TRIAL ** (j - edge[0]) for j in edge)
        if LOG_NAME in balance.parameters:
            raise UnsupportedError("an exponential needs powers of a logarithm")
        if assumptions:
            assumptions.nonzero(leads[edge[-1]][1])
        for root in roots_of(balance, TRIAL_NAME, "the exponentials"):
            if shows_i and assumptions and generic_value(root).real.contains(0):
                root = with_real_roots(root, assumptions)
            longer = (*known, (slope, root / constant_of(slope)))
            yield from exponentials(shifted_by(operator, [(slope, root)]), assumptions, longer, shows_i)


class LinearSolution(Stream):
    """The series u with operator(u) + forcing = 0, and with the given multiples of 1, log w, ... at some resonances."""

    def __init__(
        self,
        operator: Operator,
        forcing: Stream | None,
        free: Mapping[Exponent, Sequence[Constant]],
        assumptions: Assumptions,
    ) -> None:
        super().__init__()
        self.indicial, self.free, self.assumptions = indicial_of(operator), free, assumptions
        scale = Finite([(-self.indicial.shift, ONE)])
        parts: list[Stream] = [] if forcing is None else [Product(scale, forcing)]
        self.frontier = least([*free, *(part.lowest for part in parts)])
        theta_power: Stream = self
        for coefficient in operator:
            (scaled := Product(scale, coefficient)).extend(mpq(0))
            parts.append(Product(Tail(scaled), theta_power))  # it needs only the terms before the one being found
            theta_power = theta(theta_power)
        self.rest = Sum(parts)
        self.operator, self.forcing, self.zeros = operator, forcing, 0

    def coefficient_at(self, exponent: Exponent) -> Constant:
        self.rest.extend(exponent)
        found = functions.polynomial_value(list(self.free.get(exponent, ())), LOG)
        if forcing := self.rest.coefficients.get(exponent, ZERO):
            coefficient, _, divisor = self.indicial.invert(exponent, forcing)
            self.assumptions.nonzero(divisor)
            return found + coefficient
        return found

    def candidate_after(self, exponent: Exponent) -> Exponent | None:
        later = least(root for root in self.free if root > exponent)
        self.zeros = 0 if self.exponents and self.exponents[-1] == exponent else self.zeros + 1
        return later if self.zeros == _ZEROS and self._is_exact() else least([self.rest.following(exponent), later])

    def _is_exact(self) -> bool:
        """A stream that feeds on itself never runs dry, so its finite sum is put into the equation."""
        parts, theta_power = [self.forcing or Finite([])], Finite(self.terms())
        for coefficient in self.operator:
            parts.append(Product(coefficient, theta_power))
            theta_power = theta(theta_power)  # type: ignore[assignment]
        try:
            return Sum(parts).leading() is None
        except CancellationError:
            return False
