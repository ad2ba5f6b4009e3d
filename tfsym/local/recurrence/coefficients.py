"""The coefficient recurrence: the residual's leading term, divided by the indicial polynomial, is the next term."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import decisive_ball
from tfsym.algebra.zero import vanishes
from tfsym.errors import UnsupportedError
from tfsym.local.balances.dominant import without_markers
from tfsym.local.balances.indicial import Indicial, real_parts
from tfsym.local.problem import Branch, LocalProblem, Note
from tfsym.local.recurrence.doubling import more_terms
from tfsym.local.recurrence.exactness import NOT_PROVED, inequalities_for, is_solution, leading_residual, needs_proof
from tfsym.progress import track
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math, join
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import TRIAL_EXPONENT, Exponent, UnorderedError, constant_of, same_size
from tfsym.series.streams import MAX_CANCELLATIONS, CancellationError, Term, shifted

EXPONENTIALS_MAY_BE_ADDED = "exponentially small or oscillating terms, which no power series shows, may be added to it"
_FEW_TERMS = 10
MANY_TERMS = 40
_ZEROS_BEFORE_A_PROOF = 12


@dataclass(frozen=True)
class TruncatedSeries:
    """A branch that has been carried as far as was asked."""

    branch: Branch
    remainder: Term | None  # the size of the first term left out; None if the series ends
    shift: Exponent | None = None  # the residual has the order of the remainder plus this
    resonances: tuple[Exponent, ...] = ()  # all that are known, whether or not they are reached


def continue_series(problem: LocalProblem, branch: Branch, indicial: Indicial, count: int) -> TruncatedSeries:
    """Add terms until there are `count`, and find the one after them."""
    return _Recurrence(problem, branch, indicial).run(count)


def checked_ending(problem: LocalProblem, outcome: TruncatedSeries) -> TruncatedSeries:
    """Return a series whose residual has no term left; with an O term and a note, unless that is proved."""
    branch = outcome.branch
    positive = inequalities_for(problem, branch.terms) if needs_proof(problem, branch.terms) else []
    if positive is not None:
        return replace(outcome, branch=branch.assuming(positive))
    return replace(outcome, branch=branch.with_note(NOT_PROVED), remainder=(shifted(branch.known, 1), Constant(1)))


def _is_proved(problem: LocalProblem, branch: Branch) -> bool:
    return not needs_proof(problem, branch.terms) or is_solution(problem, branch.terms)


class _Recurrence:
    def __init__(self, problem: LocalProblem, branch: Branch, indicial: Indicial) -> None:
        self.problem, self.branch, self.indicial = problem, branch, indicial
        self.assumptions = Assumptions(branch.assumptions)
        self.network, self.residual = problem.residual(branch.terms, self.assumptions)
        self.assumptions.nonzero(indicial.coefficients[-1])
        self.ending: Note = ()
        self.doubling_from = _FEW_TERMS
        self.has_identity = False  # whether a term came from the closed form, so that the lazy residual lags behind
        self.roots, unsolved = indicial.roots()
        self.pending = sorted(root for root in self.roots if self._is_ahead(root))
        self.unsolved_resonances = [resonance for factor in unsolved for resonance in self._unsolved_resonances(factor)]
        if len(indicial.coefficients) <= problem.equation.order:
            self._note(EXPONENTIALS_MAY_BE_ADDED)

    def _note(self, *note: Cell) -> None:
        self.branch = self.branch.with_note(*note)

    def _note_unordered(self, *note: Cell) -> None:
        """Note a mode that is left out because a parameter decides its place among the terms."""
        self.branch = replace(self.branch.with_note(*note), needs_values=True)

    def _is_ahead(self, root: Exponent) -> bool:
        """Tell whether a resonance is still to come; note those that cannot be placed."""
        power = self.problem.power(root)
        try:
            terms = self.branch.terms
            if terms and root != terms[0][0] and same_size(root, terms[0][0]) and terms[0][0] not in self.roots:
                self._note("a mode ", power, ", as large as the leading term, is left out")
                return False
            return bool(root > self.branch.known) and self.branch.may_take(root)
        except UnorderedError as failure:
            self._note_unordered("a mode ", power, f" is left out, since {failure}")
            return False

    def _unsolved_resonances(self, factor: Constant) -> list[tuple[float, str]]:
        """Return where the resonances that cannot be written would enter, and their polynomial."""
        flipped = {TRIAL_EXPONENT: Constant.parameter(TRIAL_EXPONENT) * self.problem.chart.direction}
        modes = f"{self.problem.chart.name}^r with {without_markers(functions.substitute(factor, flipped))} = 0"
        sizes, known = real_parts(factor), constant_of(self.branch.known)
        if sizes is None or known.parameters:
            self._note_unordered(
                f"modes {modes} are left out, since their place among the terms depends on a parameter"
            )
            return []
        return [(size, modes) for size in sizes if size > _real_part(self.branch.known) + 1e-12]

    def _forcing(self) -> Term | None:
        """Return the residual's leading term, if it comes no later than the next resonance."""
        bound = shifted(self.pending[0], self.indicial.shift) if self.pending else None
        is_short = len(self.branch.terms) <= _FEW_TERMS
        if self.has_identity and (is_short or self._is_sparse()):
            return self._in_closed_form(bound)
        if not is_short or (len(self.branch.terms) > 2 and not self._is_sparse()):
            self.residual.extend(self.branch.known + self.indicial.shift)  # known terms do not count as cancellation
        if is_short and self._keeps_cancelling(bound):
            with suppress(CancellationError):
                return self._in_closed_form(bound)
        for attempt in range(3):
            with suppress(CancellationError):
                return self.residual.leading(bound)
            if attempt == 0 and not is_short:
                with suppress(CancellationError):
                    return self._in_closed_form(bound)
        raise CancellationError

    def _is_sparse(self) -> bool:
        """Tell whether the last two terms lie so far apart that the closed form is cheaper than the zeros between."""
        gap = self.branch.terms[-1][0] - self.branch.terms[-2][0]
        return isinstance(gap, mpq) and bool(gap > _ZEROS_BEFORE_A_PROOF)

    def _keeps_cancelling(self, bound: Exponent | None) -> bool:
        """A long run of zeros is dear where the coefficients hold many constants, so it is noticed early."""
        residual = self.residual
        for _ in range(_ZEROS_BEFORE_A_PROOF):
            if residual.exponents or residual.frontier is None or (bound is not None and residual.frontier > bound):
                return False
            residual.advance()
        return not residual.exponents

    def _in_closed_form(self, bound: Exponent | None) -> Term | None:
        found, self.has_identity = leading_residual(self.problem, self.branch.terms), True
        return None if found is None or (bound is not None and found[0] > bound) else found

    def run(self, count: int) -> TruncatedSeries:
        remainder = None
        with track("terms", count) as report:
            while remainder is None:
                if self._may_double(count) and (remainder := self._doubled(count, report)):
                    break
                try:
                    forcing = self._forcing()
                except CancellationError:
                    remainder = self._remainder_after_cancellation()
                    break
                exponent = forcing[0] - self.indicial.shift if forcing else next(iter(self.pending), None)
                self._check_reach(exponent)
                if exponent is None:
                    return checked_ending(self.problem, self._outcome(None))
                remainder = self._step(exponent, forcing[1] if forcing else ZERO, count)
                report(len(self.branch.terms))
        if self.ending and remainder is not None:
            self._note(*self.ending)
        return self._outcome(remainder)

    def _remainder_after_cancellation(self) -> Term:
        """Return the O term of a series whose next term was not found."""
        reached = self.residual.frontier - self.indicial.shift
        if reached > self.branch.known:
            self._note(f"the next {3 * MAX_CANCELLATIONS} coefficients are zero; it is not proved to end")
            return reached, Constant(1)
        self._note(NOT_PROVED)  # only the closed form got this far, and it bounds the rest by the last term alone
        *terms, last = self.branch.terms
        self.branch = replace(self.branch, terms=tuple(terms), known=terms[-1][0] if terms else last[0] - 1)
        return last

    def _outcome(self, remainder: Term | None) -> TruncatedSeries:
        branch = replace(self.branch, assumptions=self.assumptions.listed())
        return TruncatedSeries(branch, remainder, self.indicial.shift, tuple(self.roots))

    def _may_double(self, count: int) -> bool:
        known = len(self.branch.terms)
        is_worth_it = count - known > _FEW_TERMS or known > MANY_TERMS
        return (
            self.doubling_from <= known
            and is_worth_it
            and not (self.pending or self.unsolved_resonances or self.problem.offsets)
        )

    def _doubled(self, count: int, report: Callable[[int], None]) -> Term | None:
        """Go on over the rationals, if the series lies there; return the term after the last if it is reached."""
        found = more_terms(self.problem, self.branch.terms, self.indicial.shift, count + 1, report)
        terms = (*self.branch.terms, *found)
        self.doubling_from = 4 * len(terms)
        if found:
            self.branch = replace(self.branch, terms=terms[:count], known=terms[:count][-1][0])
        if len(terms) > count:
            return terms[count]
        for term in found:
            self.network.append(*term)
        return None

    def _step(self, exponent: Exponent, forcing: Constant, count: int) -> Term | None:
        """Add one term; or return it, if there are enough."""
        if not exponent > self.branch.known:
            raise UnsupportedError("a term failed to cancel, because constants in the equation are not independent")
        if not self.branch.may_take(exponent):
            raise UnsupportedError(f"a term in {self.problem.power(exponent).text} is forced, which has no limit")
        coefficient, multiplicity, divisor = self.indicial.invert(exponent, forcing)
        self.assumptions.nonzero(divisor)
        branch, constants = (
            self.branch.with_constants(self.problem, multiplicity) if multiplicity else (self.branch, [])
        )
        if constants:
            coefficient += self.indicial.mode(exponent, constants, self.problem.chart.log)
        if not vanishes(coefficient) and len(branch.terms) >= count:
            return exponent, coefficient
        may_end = constants and coefficient and branch.terms and self.residual.lowest is None and not self.ending
        if may_end and not self.problem.is_reduced and _is_proved(self.problem, branch):
            later = " and no later mode" * (len(self.pending) > 1 or multiplicity > 1)
            self.ending = (
                "with ",
                join([typeset(constants[0]), Math(" = 0", "= 0")]),
                f"{later} the series ends, and is an exact solution",
            )
        self.pending = [root for root in self.pending if root > exponent]
        self.branch = branch.with_term(exponent, coefficient)
        self.network.append(exponent, coefficient)
        return None

    def _check_reach(self, exponent: Exponent | None) -> None:
        terms = self.branch.terms
        for size, modes in self.unsolved_resonances:
            if exponent is None or size <= _real_part(exponent):
                raise UnsupportedError(
                    f"after term {len(terms)} come modes {modes}: its degree is over 12, or it is not rational"
                )
        if (
            exponent is not None
            and len(terms) > (self.problem.equation.order or 50)
            and same_size(exponent, terms[0][0])
        ):
            raise UnsupportedError("endlessly many oscillating terms are as large as the leading one")


def _real_part(exponent: Exponent) -> float:
    return float(decisive_ball(constant_of(exponent)).real)
