"""The forms on a half line, in the distance s from its finite end."""

from collections.abc import Iterator, Sequence
from functools import partial

from flint import arb, fmpq

from tfsym.algebra.constant import ONE as UNIT, Constant
from tfsym.compact.ends import Behaviour, Term, reexpanded, size
from tfsym.compact.expression import ONE, Node, as_node, call, chosen, either, let
from tfsym.compact.frames.parts import (
    HALF,
    SWITCH_RATE,
    Family,
    Frame,
    asymptote_in,
    damped,
    distance_from,
    even_exponent,
    from_one,
    hyperbolic,
    is_whole,
    nested,
    over,
    plateau_of,
    raised,
    root_of,
    seen_from,
)
from tfsym.compact.samples import Reference, short


def _switch(far: Behaviour, s: Node, power: Constant) -> Node:
    """Return what goes as s^power at 0, and tends to 1 faster than the tail falls."""
    degree, rate = far.exponential[0].exponent, abs(far.exponential[0].coefficient)
    step = call("tanh", chosen(short(arb(rate) * SWITCH_RATE)) * raised(s, degree))
    return raised(step, power / degree) if size(power) > 0 else ONE


def _fraction(s: Node, length: fmpq) -> Node:
    """Return s/(L + s)."""
    if length >= 1:
        return s / (chosen(length) + s)
    return either(over(s, length) / (1 + over(s, length)), s / (ONE / chosen(1 / length) + s))


def _smooth_exponent(terms: Sequence[Term], s: Node, length: fmpq) -> Node:
    """Return the exponent of a tail, up to a constant at infinity, in a form with no branch point at 0."""
    if all(is_whole(term.exponent) for term in terms):
        return nested(terms, s)
    return from_one(reexpanded(terms, -length), 1 + over(s, length), length)


def half_line(reference: Reference) -> Iterator[Family]:
    near, far = sorted(reference.ends, key=lambda end: end.point is None)
    s, place = distance_from(near), reference.finite[0]

    def frame(t: Node, fraction: Node, length: arb, envelope: Node, offset: Node, smoothness: int = 1) -> Frame:
        start = near.behaviour(smoothness)
        return Frame(
            let("t", t), raised(fraction, start.power), envelope, asymptote_in(start, fraction, length), offset
        )

    def offset(base: Node, fraction: Node, length: fmpq, smoothness: int) -> Node:
        tail, power = seen_from(far, place, smoothness), near.behaviour(smoothness).power
        if tail.exponential:
            return nested(tail.asymptote, s) * _switch(tail, s, power)
        return asymptote_in(tail, base, arb(length)) * (raised(fraction, power) if size(power) > 0 else ONE)

    def algebraic(root: Constant, outer: Constant, plateau: fmpq | None, length: fmpq) -> Frame:
        base, fraction, tail = 1 + over(s, length), _fraction(s, length), seen_from(far, place)
        envelope = damped([(base, tail.power)], _smooth_exponent(tail.exponential, s, length), plateau)
        t = ONE / raised(1 + raised(over(s, length), root), outer)
        return frame(t, fraction, arb(length), envelope, offset(base, fraction, length, 1))

    def even(power: int, length: fmpq) -> Frame:
        (root, fraction), tail = hyperbolic(s, length), seen_from(far, place, power)
        envelope = damped([(root, tail.power)], even_exponent(tail.exponential, s, root, length))
        return frame(ONE / root**power, fraction, arb(length), envelope, offset(root, fraction, length, 2), 2)

    def bridged(root: Constant, step: Constant, length: fmpq) -> Frame:
        """Its variable runs in one power at the finite end, and in another at infinity."""
        (base, fraction), tail = hyperbolic(s, length), far.behaviour()
        t = ONE / (1 + raised(over(s, length), root) * raised(base, step - root))
        return frame(t, fraction, arb(length), raised(base, tail.power), offset(base, fraction, length, 1))

    def exponential(rate: fmpq, decay: fmpq, _: fmpq) -> Frame:
        fraction, power = call("tanh", as_node(rate / 2) * s), near.behaviour().power
        switch = raised(call("tanh", as_node(max(rate, decay) / 2) * s), power) if size(power) > 0 else ONE
        t, envelope = (call("exp", as_node(-k) * s) for k in (rate, decay))
        return frame(t, fraction, 2 / arb(rate), envelope, nested(seen_from(far, place).asymptote, s) * switch)

    tail, root = seen_from(far, place), root_of(near)
    if (decay := tail.rate) and root == UNIT:
        for rate in dict.fromkeys([decay, 2 * decay, far.rate or decay]):
            yield partial(exponential, rate, decay)
    yield partial(algebraic, root, UNIT, None)
    if plateau := plateau_of(tail.exponential, reference):
        yield partial(algebraic, root, UNIT, plateau)
    step = far.sector.exponential[0].exponent if far.sector else far.step
    if not is_whole(step / root):
        yield partial(algebraic, root, Constant(HALF) if far.sector or far.has_root else step / root, None)
        if not far.sector:
            yield partial(bridged, root, step)
        if not near.has_root:
            yield partial(algebraic, root / 2, UNIT, None)
    elif not near.has_root and not is_whole(near.step):
        yield partial(algebraic, near.step if size(near.step) < 1 else Constant(HALF), UNIT, None)
    if near.is_even:
        yield from (partial(even, power) for power in ((1, 2) if far.is_even and not far.sector else (1,)))
