"""Puts a series back into its equation, using none of the engine's recurrences."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from tfsym.algebra.constant import ONE
from tfsym.errors import UnsupportedError
from tfsym.local.problem import LocalProblem
from tfsym.local.recurrence.exactness import is_solution
from tfsym.local.verification.residues import NoImage, Residues
from tfsym.local.verification.truncated import TooShallowError, Truncated
from tfsym.series.exponents import Exponent, constant_of
from tfsym.series.streams import Term
from tfsym.storage import codec

_ATTEMPTS = 6
_MOST_EXACT_TERMS = 100
_PRIMES = (2**61 - 1, 2**62 - 57)


@dataclass(frozen=True, repr=False)
class Verification(codec.Stored):
    """True if the residual is as small as the series promises.

    The residual is O(s^order), apart from logarithms; `order` is None if it is exactly zero. `promised` is the
    order that the first omitted term gives, and None for a series that ends. `method` is "exact", or "modulo
    primes" for a long rational series: then a failure is proved, and a pass is as good as certain.
    """

    ok: bool
    order: Any
    promised: Any
    method: str = "exact"

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        method = "" if self.method == "exact" else f", method={self.method!r}"
        return f"Verification(ok={self.ok}, order={self.order}, promised={self.promised}{method})"


def verify(problem: LocalProblem, terms: list[Term], remainder: Term | None, shift: Exponent | None) -> Verification:
    promised = None if remainder is None or shift is None else remainder[0] + shift
    if len(terms) > _MOST_EXACT_TERMS and remainder is not None:
        with suppress(NoImage):
            order = min(_order_modulo(prime, problem, terms, remainder[0], promised) for prime in _PRIMES)
            return Verification(order >= promised, _in_s(problem, order), _in_s(problem, promised), "modulo primes")
    exponents = [exponent for exponent, _ in [*terms, *([remainder] if remainder else [])]] or [mpq(0)]
    span = exponents[-1] - exponents[0]
    depth = span + (exponents[-1] - exponents[-2] if len(exponents) > 1 else mpq(1))
    residual = None
    for attempt in range(_ATTEMPTS):
        try:
            residual = _residual(problem, Truncated(dict(terms), None, depth))
        except TooShallowError:
            depth = depth * 2 + 1
            continue
        is_deep_enough = promised is None or residual.error is None or residual.error > promised
        if residual.terms or residual.error is None or (is_deep_enough and attempt):
            break
        depth += max(promised - residual.error, mpq(0)) + 1 if promised is not None else depth
    if residual is None:
        raise UnsupportedError("the residual cannot be expanded, because a divisor in the equation cancels")
    order = residual.lowest
    if promised is None and not residual.terms and order is not None and is_solution(problem, terms):
        order = None
    ok = order is None or (not residual.terms if promised is None else bool(order >= promised))
    return Verification(ok, *(_in_s(problem, exponent) for exponent in (order, promised)))


def _order_modulo(
    prime: int, problem: LocalProblem, terms: list[Term], omitted: Exponent, promised: Exponent
) -> Exponent:
    """Return the order of the residual's image, looking a little past the promised one."""
    exponents = [*(exponent for exponent, _ in terms), omitted, promised]
    if not all(isinstance(exponent, mpq) for exponent in exponents):
        raise NoImage
    index = math.lcm(*(int(exponent.denominator) for exponent in exponents))
    field, first = Residues(0, [], prime, index), int(exponents[0] * index)
    length = int((omitted + 1) * index) - first + 1
    for _ in range(_ATTEMPTS):
        values = [0] * length
        for exponent, coefficient in terms:
            values[int(exponent * index) - first] = field.image(coefficient)
        x = field.monomial(ONE, index, length).of(problem.chart.position_in_w, [], length)
        slope, derivatives = x.derivative().power(-ONE), [field.like(first, values, terms[0][1])]
        for _ in range(problem.equation.order):
            derivatives.append(derivatives[-1].derivative() * slope)
        residual = x.of(problem.tree, derivatives, length)
        if residual.values or residual.stop > promised * index:
            return mpq(residual.first, index)
        length += int(promised * index) - residual.stop + index
    raise NoImage


def _in_s(problem: LocalProblem, exponent: Exponent | None) -> Any:
    from tfsym.algebra.symbolic import to_sympy

    return None if exponent is None else to_sympy(constant_of(exponent) * problem.chart.direction)


def _residual(problem: LocalProblem, solution: Truncated) -> Truncated:
    x = solution.monomial(ONE, 1).of(problem.chart.position_in_w)
    slope = x.derivative().power(-ONE)
    derivatives = [solution]
    for _ in range(problem.equation.order):
        derivatives.append(derivatives[-1].derivative() * slope)
    return x.of(problem.tree, derivatives)
