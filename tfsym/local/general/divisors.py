"""The values of the parameters at which a printed formula divides by zero."""

from collections.abc import Iterable, Iterator
from itertools import chain

from tfsym.algebra import functions, typeset
from tfsym.algebra.constant import Constant
from tfsym.algebra.factors import assumed_nonzero, single_atom
from tfsym.local.general.printed import Bracket, Call, Exponential, Factor, Loop, Polynomial, Power, Term, Terms
from tfsym.local.general.rational import J_NAME, K_NAME, L_NAME, K, at, coefficients, integer, shifted
from tfsym.local.general.statements import Statement
from tfsym.local.general.writing import Display
from tfsym.render.markup import Math, join


def of_recurrences(statements: list[Statement]) -> list[Constant]:
    """Return polynomials in k and the parameters, which must be zero at no k from 0 on."""
    moving = (shifted(value, own.start) for own in statements for value in _divisors(own.right))
    return _fewest(chain(moving, _divisors(Term(value) for own in statements for value in own.values.values())))


def of_sums(sums: list[Terms]) -> list[Constant]:
    return _fewest(_divisors(chain(*sums)))


def _divisors(terms: Iterable[Term]) -> Iterator[Constant]:
    for term in terms:
        yield from assumed_nonzero(term.coefficient.as_fraction()[1])
        for factor, power in term.factors:
            for value in _arguments(factor):
                yield from assumed_nonzero(value.as_fraction()[1])
            if isinstance(factor, Bracket | Loop | Exponential):
                yield from (functions.substitute(value, {J_NAME: K}) for value in _divisors(factor.terms))
            elif power < 0 and isinstance(factor, Polynomial):
                yield factor.value
            elif power < 0 and isinstance(factor, Power) and factor.base is not None:
                yield from assumed_nonzero(factor.base)
            elif power < 0 and isinstance(factor, Call) and factor.name == "RisingFactorial":
                yield factor.arguments[0] + K


def _arguments(factor: Factor) -> tuple[Constant, ...]:
    if isinstance(factor, Power):
        return (factor.exponent,)
    return factor.arguments if isinstance(factor, Call) else ()


def _fewest(divisors: Iterable[Constant]) -> list[Constant]:
    """Leave out those with no parameter, values of gamma, and those whose zeros another one has."""
    kept: list[Constant] = []
    for value in divisors:
        single = single_atom(value)
        can_vanish = value.parameters - {K_NAME, L_NAME} and not (single and single[0].kind == "gamma")
        if can_vanish and not any(_is_among(value, other) for other in kept):
            kept = [*(other for other in kept if not _is_among(other, value)), value]
    return kept


def _is_among(value: Constant, other: Constant) -> bool:
    """Tell whether one divisor is a multiple of another, or of that at some later k's."""
    if (value / other).rational is not None:
        return True
    if len(parts := coefficients(other)) != 2 or parts[1].rational is None:
        return False
    scale, monomial = next(summand for summand in other.summands() if summand[1] and summand[1] != K.summands()[0][1])
    own = next((own for own, part in value.summands() if part == monomial), None)
    steps = [] if own is None else [integer(step) for step in coefficients((value * scale / own - parts[0]) / parts[1])]
    return own is not None and len(steps) <= 2 and all(step is not None and step >= 0 for step in steps)


def failure(display: Display, divisor: Constant) -> Math:
    """Write where a divisor is zero, as "c = 0, -1, -2 and so on"."""
    parts, k = coefficients(divisor), display.constant(K)
    if len(parts) > 2 or (len(parts) == 2 and parts[1].rational is None):
        where = Math(f" = 0 at any {k.text} >= 0", rf"= 0 \text{{ at any }} {k.latex} \geq 0")
        return join([display.constant(divisor), where])
    moving = parts[0] - functions.Rules.rational_part(parts[0])
    scale = moving.summands()[0][0]
    values = [typeset.typeset((moving - at(divisor, n)) / scale) for n in range(3 if len(parts) == 2 else 1)]
    listed = [piece for value in values for piece in (Math(", ", ","), value)][1:]
    more = [Math(" and so on", r"\text{ and so on}")] if len(parts) == 2 else []
    return join([display.constant(moving / scale), Math(" = ", "="), *listed, *more])
