"""The forms on the whole line, in the distance s from its centre."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from flint import arb, fmpq

from tfsym.algebra.constant import ONE as UNIT, Constant
from tfsym.compact.ends import Term, reexpanded, size
from tfsym.compact.expression import ONE, ZERO, Node, X, as_node, call, chosen, let, number_of, total
from tfsym.compact.frames.parts import (
    HALF,
    SWITCH_RATE,
    Family,
    Frame,
    asymptote_in,
    damped,
    even_exponent,
    growing,
    hyperbolic,
    is_whole,
    nested,
    over,
    plateau_of,
    raised,
    rescaled,
    seen_from,
)
from tfsym.compact.samples import Reference, short
from tfsym.equation.balls import real_ball


def whole_line(reference: Reference) -> Iterator[Family]:
    s, parity, centre = X - reference.centre, reference.parity, number_of(reference.centre)
    left, right = (seen_from(end, centre) for end in reference.ends)
    tails = [tail for tail in (left, right) if tail.exponential]

    def mirrored(terms: Sequence[Term]) -> list[Term]:
        return [term._replace(coefficient=term.coefficient * (-1) ** int(size(term.exponent))) for term in terms]

    def offset(step: Node, length: fmpq) -> Node:
        """`step` runs from -1 to 1."""
        if any(term.log for tail in (left, right) for term in tail.asymptote):
            low, high = (asymptote_in(tail, hyperbolic(s, length)[0], arb(length)) for tail in (left, right))
            return low * (ONE - step) / 2 + high * (1 + step) / 2
        degrees = [[term.exponent for term in tail.asymptote[:1]] for tail in (left, right)]
        if tails and degrees[0] != degrees[1]:  # 1 - tanh would cancel in doubles, and swamp the smaller side
            rising = _doubled(step.args[0])
            sides = ((mirrored(left.asymptote), rising), (right.asymptote, -rising))
            return total([nested(terms, s) / (1 + call("exp", exponent)) for terms, exponent in sides])
        halves = [
            [term._replace(coefficient=term.coefficient / 2) for term in terms]
            for terms in (mirrored(left.asymptote), right.asymptote)
        ]
        opposite = [term._replace(coefficient=-term.coefficient) for term in halves[0]]
        mean, jump = (_merged([*terms, *halves[1]], reference.error) for terms in (halves[0], opposite))
        return nested(mean, s) + nested(jump, s) * step

    def step(length: fmpq) -> Node:
        root, fraction = hyperbolic(s, length)
        if not tails:
            return fraction
        leading = max((tail.exponential[0] for tail in tails), key=lambda t: (size(t.exponent), abs(t.coefficient)))
        rate = short(abs(leading.coefficient) * arb(length) ** real_ball(leading.exponent - 1) * SWITCH_RATE)
        return call("tanh", chosen(rate) * s * raised(root, leading.exponent - 1))

    def symmetric(power: int, plateau: fmpq | None, length: fmpq) -> Frame:
        root, fraction = hyperbolic(s, length)
        tail = seen_from(reference.ends[1], centre, power)
        envelope = damped([(root, tail.power)], even_exponent(tail.exponential, s, root, length), plateau)
        weight = fraction if parity < 0 else ONE
        return Frame(let("t", ONE / root**power), weight, envelope, ZERO, offset(step(length), length), True)

    def general(power: Constant, length: fmpq) -> Frame:
        z = let("z", call("exp", call("asinh", over(s, length))))
        powers = [(1 + ONE / z, left.power), (1 + z, right.power)]
        if left.power == right.power:
            powers = [(hyperbolic(s, length)[0], left.power)]
        if all(is_whole(term.exponent) for term in left.exponential) and not _merged(
            [*mirrored(left.exponential), *(t._replace(coefficient=-t.coefficient) for t in right.exponential)],
            reference.error,
        ):
            exponent = nested(right.exponential, s)
        else:  # s = v - L^2/(4 v), for v = L z/2
            parts = (growing(reexpanded(tail.exponential, -(length**2) / 4, 2)) for tail in (left, right))
            exponent = total([nested(rescaled(terms, arb(length) / 2), v) for terms, v in zip(parts, (ONE / z, z))])
        t = let("t", ONE / (1 + raised(z, power)))
        limits = offset(step(length), length)
        for zero, other, v, sign in ((left, right, ONE / z, 1), (right, left, z, -1)):
            if not tails and not zero.asymptote and not any(term.log for term in other.asymptote):
                # The step would cancel, and leave too much, where the solution falls as a power.
                limits = nested(other.asymptote, s * sign) * raised(1 + v, min(zero.power, -UNIT, key=size))
        return Frame(t, ONE, damped(powers, exponent), ZERO, limits)

    def exponential(rate: fmpq, rates: Sequence[fmpq], length: fmpq) -> Frame:
        t, fastest = (call("tanh", as_node(k / 2) * s) for k in (rate, max(rate, *rates)))
        sides = (raised(1 + call("exp", as_node(k) * s), Constant(-a / rate)) for k, a in zip((-rate, rate), rates))
        envelope = (
            raised(call("cosh", as_node(rate / 2) * s), Constant(-2 * rates[1] / rate))
            if parity
            else math.prod(sides, start=ONE)
        )
        variable = let("t", t**2 if parity else t)
        return Frame(variable, t if parity < 0 else ONE, envelope, ZERO, offset(fastest, length), bool(parity))

    if left.rate and right.rate:
        hint = reference.ends[1].rate or right.rate
        for rate in dict.fromkeys([right.rate, 2 * right.rate, hint, 2 * hint, *([] if parity else [left.rate])]):
            yield partial(exponential, rate, [right.rate if parity else left.rate, right.rate])
    if parity:
        yield from (partial(symmetric, power, None) for power in ((1,) if tails else (1, 2)))
        if plateau := plateau_of(right.exponential, reference):
            yield partial(symmetric, 1, plateau)
    else:
        is_rough = any(
            not is_whole(end.sector.exponential[0].exponent if end.sector else end.step) for end in reference.ends
        )
        yield from (partial(general, Constant(power)) for power in (1, HALF if is_rough else 2))


def _doubled(product: Node) -> Node:
    factor, *rest = product.args if product.op == "*" else (product,)
    if not factor.is_number:
        return product * 2
    twice = 2 * factor.args[0]
    return math.prod(rest, start=chosen(twice) if factor.op == "chosen" else as_node(twice))


def _merged(terms: Sequence[Term], error: float) -> list[Term]:
    """Add like terms, and drop those that cancel to well within the error."""
    largest = {term.exponent: abs(term.coefficient) for term in sorted(terms, key=lambda term: abs(term.coefficient))}
    return [t for t in reexpanded(terms, 0) if abs(arb(t.coefficient / largest[t.exponent])) > error * 1e-4]
