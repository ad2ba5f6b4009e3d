"""A hypergeometric term as a textbook writes it: with factorials where they are shorter than Pochhammer symbols."""

from collections import Counter
from collections.abc import Iterator
from math import factorial, prod
from typing import NamedTuple

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.factors import single_atom
from tfsym.local.general.hypergeometric import Hypergeometric
from tfsym.local.general.printed import Call, Factor, Loop, Polynomial, Power, Term, rational_term
from tfsym.local.general.rational import K_NAME, J, K, at, coefficients, factored, integer, is_negative

_LARGEST_MULTIPLE = 8  # of k in a factorial
_LARGEST_SHIFT = 60  # n in (k + n)!, which brings the number n! with it
# What each kind of factor adds to the length of a formula, for a reader.
_COSTS = {"factorial": 1.0, "factorial2": 1.8, "pochhammer": 3.0, "linear": 1.2, "power": 0.5}


class _Written(NamedTuple):
    rest: Hypergeometric
    calls: tuple[tuple[Call, int], ...] = ()

    def cost(self) -> float:
        rising = sum(_COSTS["factorial" if _is_whole(factor) else "pochhammer"] for factor in self.rest.rising)
        linear = len(factored(self.rest.weight)[1]) * _COSTS["linear"]
        power = 0 if self.rest.base in (1, -1) else _COSTS["power"]
        return rising + linear + power + sum(_COSTS[call.name] for call in dict(self.calls))


def _start(factor: Constant) -> fmpq | None:
    """Return a positive rational a, if the factor is k + a."""
    start = (factor - K).rational
    return start if start is not None and start > 0 else None


def _is_whole(factor: Constant) -> bool:
    return (start := _start(factor)) is not None and start.q == 1 and start <= _LARGEST_SHIFT


def _moves(written: _Written) -> Iterator[_Written]:
    """By Gauss's formula, (q k + n)! = n! q^(q k) ((n + 1)/q)_k ... ((n + q)/q)_k."""
    for factor, count in written.rest.rising.items():
        start, sign = (factor - K).rational, 1 if count > 0 else -1
        if start is None or start.q == 1 or start.q > _LARGEST_MULTIPLE or abs(start.p) > _LARGEST_SHIFT:
            continue
        q, p = int(start.q), int(start.p)
        choices = [
            (Call("factorial", (q * K + n,)), factorial(n), q**q, [fmpq(n + i + 1, q) for i in range(q)])
            for n in range(max(p - q, 0), max(p, 1))
        ]
        if q == 2 and p > 0:
            choices.append((Call("factorial2", (2 * K + p - 2,)), prod(range(p - 2, 0, -2)), 2, [start]))
        for call, scale, base, starts in choices:
            taken = ((K + other, -sign) for other in starts)
            rest = written.rest.times(Constant(scale) ** -sign, Constant(base) ** -sign, *taken)
            yield _Written(rest.simplified(), (*written.calls, (call, sign)))


def _shortest(written: _Written) -> _Written:
    """Look two moves ahead, since (1/2)_k^2 gains nothing from the first."""
    moves = list(_moves(written))
    best = min([written, *moves, *(later for move in moves for later in _moves(move))], key=_Written.cost)
    return written if best is written else _shortest(best)


def textbook(term: Hypergeometric) -> Term:
    rest, calls = _shortest(_Written(term.simplified()))
    counts: Counter[Factor] = Counter()
    for call, count in calls:
        counts[call] += count
    scale, base, rising, others = ONE, rest.base, dict(rest.rising), ONE
    symbols = [factor for factor in rising if not _is_whole(factor)]
    if len(rising) == 2 and len(symbols) == 1 and (rising[symbols[0]], rising.get(K + 1)) == (1, -1):
        start = symbols[0] - K
        if K_NAME not in start.parameters and is_negative(base) and not calls:
            counts[Call("binomial", (-start, K))], base, rising = 1, -base, {}
    for factor, count in sorted(rising.items(), key=lambda pair: (_is_whole(pair[0]), repr(pair[0]))):
        if _is_whole(factor):
            counts[Call("factorial", (factor - 1,))] += count
            scale /= Constant(factorial((integer(at(factor, 0)) or 1) - 1)) ** count
        elif len(coefficients(factor)) == 2:
            counts[Call("RisingFactorial", (factor - K, K))] += count
        else:
            others *= factor**count
    _central_binomials(counts)
    weight = rational_term(rest.weight * scale)
    inner = in_j(rational_term(others))
    factors = [
        *powers(base * inner.coefficient),
        *weight.factors,
        *((factor, count) for factor, count in counts.items() if count),
    ]
    if others != 1:
        factors.append((Loop("Product", (Term(ONE, inner.factors),), ZERO, K - 1), 1))
    return Term(weight.coefficient, tuple(factors))


def _central_binomials(counts: Counter[Factor]) -> None:
    whole, half = Call("factorial", (2 * K,)), Call("factorial", (K,))
    if (count := counts[whole]) and counts[half] == -2 * count:
        counts[whole] = counts[half] = 0
        counts[Call("binomial", (2 * K, K))] = count


def in_j(term: Term) -> Term:
    """Return a product of polynomials in k as one in j."""
    polynomials = ((factor.value, count) for factor, count in term.factors if isinstance(factor, Polynomial))
    return Term(term.coefficient, tuple((Polynomial(functions.substitute(p, {K_NAME: J})), n) for p, n in polynomials))


def powers(base: Constant) -> list[tuple[Factor, int]]:
    """Return base^k as (-1)^k, a numerator and a denominator."""
    sign = -ONE if is_negative(base) else ONE
    above, below = (base * sign).as_fraction()
    if len(summands := above.summands()) == 1:
        above, below = above * summands[0][0].q, below * summands[0][0].q
    parts = ((sign, 1), (above, 1), (below, -1))
    return [(_to_the_k(value), count) for value, count in parts if value != 1]


def _to_the_k(base: Constant) -> Power:
    """(a^2)^k is a^(2 k)."""
    single = single_atom(base)
    if single and single[0].kind == "parameter" and single[1].q == 1:
        return Power(Constant.of_atom(single[0]), K * single[1])
    return Power(base, K)
