"""Dominant balance: every term c w^e that can come next in a solution.

The trial term goes into the equation with e unknown. Comparing exponents cuts the e axis into intervals, and
on each the residual has one leading term. A balance is at the end of an interval, where c must solve an
equation, or inside one, where e must, and c is free. This is Newton's polygon, found by evaluation, so it
works through quotients, roots and functions.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from gmpy2 import mpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.signs import recording, signs_at
from tfsym.algebra.solutions import solve
from tfsym.algebra.zero import vanishes
from tfsym.errors import DomainError, UnsupportedError
from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.sign_cases import other_values
from tfsym.series.assumptions import Assumptions
from tfsym.series.exponents import (
    TRIAL_EXPONENT,
    Exponent,
    Interval,
    TrialExponent,
    UnorderedError,
    constant_of,
    exponent_of,
)
from tfsym.series.failures import NeedsValuesError, restated
from tfsym.series.special import generic_value
from tfsym.series.streams import LOG_NAME, CancellationError, Term

TRIAL_NAME = "@c"
TRIAL = Constant.parameter(TRIAL_NAME)
MAX_INTERVALS = 60


class Probe(NamedTuple):
    """The residual's leading term for exponents between `left` and `right`, or why it is not known."""

    left: Exponent | None
    right: Exponent | None
    leading: Term | None
    is_stable: bool = False
    failure: UnsupportedError | None = None

    @property
    def has_unbalanced_term(self) -> bool:
        """Whether the known terms leave something that no term from here on can cancel."""
        return self.is_stable and self.leading is not None and not isinstance(self.leading[0], TrialExponent)

    def touches(self, exponent: Exponent) -> bool:
        return (self.left is None or self.left <= exponent) and (self.right is None or exponent <= self.right)


def probe(
    problem: LocalProblem, terms: tuple[Term, ...], left: Exponent | None, assumptions: Assumptions | None = None
) -> Probe:
    """Add a trial term with an exponent just above `left`."""
    interval = Interval(left)
    try:
        network, residual = problem.residual([*terms, (TrialExponent(mpq(0), mpq(1), interval), TRIAL)], assumptions)
        leading = residual.leading()
    except UnsupportedError as failure:
        return Probe(left, interval.right, None, failure=failure)
    if leading is None:
        raise UnsupportedError("the equation holds for every function, so it fixes no series")
    return Probe(left, interval.right, leading, network.is_stable)


def without_markers(constant: Constant) -> str:
    """Spell a constant of the search for a message: the trial term is c*s^r."""
    text = str(constant).replace("**", "^")
    return text.replace(TRIAL_NAME, "c").replace(TRIAL_EXPONENT, "r").replace(LOG_NAME, "log")


class BalanceSearch:
    """The next terms of one branch. `gaps` says what the search could not cover."""

    def __init__(self, problem: LocalProblem, branch: Branch, first: Probe) -> None:
        self.problem, self.branch = problem, branch
        self.gaps: list[UnsupportedError] = []
        self._used = Assumptions()
        self.probes = [first]
        while (last := self.probes[-1]).right is not None and not last.has_unbalanced_term:
            if len(self.probes) == MAX_INTERVALS:
                self.gaps.append(
                    UnsupportedError(f"exponents beyond {problem.power(last.right).text} were not searched")
                )
                break
            self.probes.append(probe(problem, branch.terms, last.right))
        failures = (part.failure for part in self.probes if part.failure)
        self.gaps += [restated(f"with some of the trial terms {failure}", failure) for failure in failures]

    def branches(self) -> list[Branch]:
        exponents = self._exponents()
        found = list(self._branches(exponents))
        for value in other_values(TRIAL_NAME, self._used.trial_signs) if self.problem.reads_signs else ():
            with signs_at({TRIAL_NAME: value}):
                other = BalanceSearch(
                    self.problem, self.branch, probe(self.problem, self.branch.terms, self.branch.known)
                )
                further = [exponent for exponent in other._exponents() if exponent not in exponents]
                more = list(other._branches([*exponents, *further]))
            # The sign of y' rests on the exponent too, so a positive c may need the other search's exponent.
            for candidate in (*more, *self._branches(further)):
                is_real = candidate.terms and generic_value(candidate.terms[-1][1]).imag.contains(0)
                if is_real and all(candidate.terms != old.terms for old in found):
                    found.append(replace(candidate, has_other_sign=True))
        return found

    def _branches(self, exponents: list[Exponent]) -> Iterator[Branch]:
        for exponent in exponents:
            try:
                yield from self._branches_at(exponent)
            except UnsupportedError as failure:
                self.gaps.append(failure)

    def _exponents(self) -> list[Exponent]:
        found = [part.right for part in self.probes if part.right is not None]
        known = self.branch.known
        with suppress(UnorderedError):  # powers that a derivative destroys
            powers = (mpq(self.problem.chart.direction * k) for k in range(self.problem.equation.order))
            found += [power for power in powers if known is None or power > known]
        for part in self.probes:
            if part.leading is not None:
                found += self._inner_exponents(part, part.leading[1])
        distinct = list(filter(self.branch.may_take, dict.fromkeys(found)))
        with suppress(UnorderedError):
            distinct = sorted(distinct)
        return distinct

    def _inner_exponents(self, part: Probe, coefficient: Constant) -> Iterator[Exponent]:
        solutions = solve(coefficient, TRIAL_EXPONENT)
        for factor in solutions.unsolved:
            flipped = functions.substitute(factor, {TRIAL_EXPONENT: self._trial_exponent_in_s()})
            self.gaps.append(UnsupportedError(f"the exponents r with {without_markers(flipped)} = 0 were not found"))
        for root in solutions.roots:
            if root.parameters & {TRIAL_NAME, LOG_NAME}:
                self.gaps.append(NeedsValuesError("an exponent depends on a free constant"))
                continue
            exponent = exponent_of(root)
            try:
                if exponent != self.branch.known and self._holds_for(part, exponent):
                    yield exponent
            except UnorderedError as failure:
                self.gaps.append(NeedsValuesError(f"for a term in {self.problem.power(exponent).text}, {failure}"))

    def _trial_exponent_in_s(self) -> Constant:
        return Constant.parameter(TRIAL_EXPONENT) * self.problem.chart.direction

    def _holds_for(self, part: Probe, exponent: Exponent) -> bool:
        """Tell whether the leading term of `part` is the one that counts at `exponent`."""
        everywhere = self.branch.known is None and all(other.leading == part.leading for other in self.probes)
        return everywhere or part.touches(exponent)

    def _leading_with(self, exponent: Exponent, coefficient: Constant) -> Term | None:
        try:
            return self.problem.residual([*self.branch.terms, (exponent, coefficient)], self._used)[1].leading()
        except (CancellationError, DomainError):
            return None  # later terms will show whether this one is possible

    def _branches_at(self, exponent: Exponent) -> Iterator[Branch]:
        nearby = [part.leading for part in self.probes if part.leading and self._holds_for(part, exponent)]
        sizes = [size.at(exponent) if isinstance(size, TrialExponent) else size for size, _ in nearby]
        leading = self._leading_with(exponent, TRIAL)
        if leading is None or not sizes or leading[0] > min(sizes):
            repeats = [_multiplicity(coefficient, exponent) for _, coefficient in nearby]
            for count in range(1, max([1, *repeats]) + 1):
                branch, constants = self.branch.with_constants(self.problem, count)
                yield branch.with_term(exponent, functions.polynomial_value(constants, self.problem.chart.log))
            for value in self._special_values(exponent):
                yield self.branch.with_term(exponent, value)
        elif TRIAL_NAME in leading[1].parameters:
            for root in self._coefficients(leading[1], exponent):
                yield self.branch.with_term(exponent, root)
        else:
            yield from self._logarithmic(exponent, leading[0])

    def _special_values(self, exponent: Exponent) -> list[Constant]:
        """Return the values of a free coefficient at which the equation is singular, as y' = 1/(y - 1) is at 1."""
        branch, (constant,) = self.branch.with_constants(self.problem, 1)
        if not (names := constant.parameters - self.branch.taken):
            return []
        assumptions = Assumptions()
        following = probe(self.problem, branch.with_term(exponent, constant).terms, exponent, assumptions)
        if following.leading is not None:
            assumptions.nonzero(
                [following.leading[1], *(functions.coefficients_in(following.leading[1], TRIAL_EXPONENT) or [])][-1]
            )
        divisors = (functions.substitute(made.value, {min(names): TRIAL}) for made in assumptions.listed())
        return list(dict.fromkeys(root for divisor in divisors for root in self._coefficients(divisor, exponent)))

    def _logarithmic(self, exponent: Exponent, size: Exponent) -> Iterator[Branch]:
        """A power that the equation destroys may still balance when it is multiplied by a logarithm."""
        branch, (constant,) = self.branch.with_constants(self.problem, 1)
        log = self.problem.chart.log
        with suppress(UnsupportedError):
            leading = self._leading_with(exponent, constant + TRIAL * log)
            if leading is not None and leading[0] == size and LOG_NAME not in leading[1].parameters:
                for root in self._coefficients(leading[1], exponent):
                    yield branch.with_term(exponent, constant + root * log)

    def _coefficients(self, balance: Constant, exponent: Exponent) -> list[Constant]:
        with recording({}):  # the signs that a root needs are met again where it is followed
            solutions = solve(balance, TRIAL_NAME)
        for factor in solutions.unsolved:
            term = self.problem.power(exponent).text
            self.gaps.append(UnsupportedError(f"terms c*{term} with {without_markers(factor)} = 0 may be missing"))
        roots = [root for root in solutions.roots if root and LOG_NAME not in root.parameters]
        return sorted(roots, key=lambda root: any(atom.kind in ("i", "root") for atom in root.atoms))


def _multiplicity(coefficient: Constant, exponent: Exponent) -> int:
    """Return how often `exponent` is a root of a leading coefficient that is linear in the trial term."""
    linear = coefficient / TRIAL
    parts = None if TRIAL_NAME in linear.parameters else functions.coefficients_in(linear, TRIAL_EXPONENT)
    return next((k for k, part in enumerate(taylor_shift(parts or [], constant_of(exponent))) if not vanishes(part)), 0)


def taylor_shift(coefficients: list[Constant], point: Constant) -> list[Constant]:
    """Return the coefficients of P(point + t) from those of P(t)."""
    shifted = [*coefficients, ZERO]
    for first in range(len(coefficients)):
        for k in range(len(coefficients) - 2, first - 1, -1):
            shifted[k] += shifted[k + 1] * point
    return shifted[:-1]
