"""The forms that are tried: y = offset + envelope * (inner + weight * R(t)), for a rational function R.

All but R comes from the series at the ends, so that R tends to a constant at both, and t is bounded. A length L says
where one end's behaviour gives way to the other's.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from flint import arb, fmpq

from tfsym.algebra.constant import ONE as UNIT, Constant
from tfsym.compact.ends import Behaviour, End, Term, recognised, reexpanded, size, sum_of
from tfsym.compact.expression import ONE, ZERO, Node, X, as_node, call, chosen, either, exact, let, number_of, total
from tfsym.compact.samples import Reference, log_size, short
from tfsym.equation.balls import real_ball
from tfsym.numerics.decimals import to_rational

_HALF = fmpq(1, 2)
_SWITCH_RATE = 0.8  # of the tail's rate, so that tanh settles faster than the tail falls
_PLATEAU = 4  # an exponent that is larger than this where the solution has yet to fall needs a Fermi function


class Frame(NamedTuple):
    t: Node
    weight: Node = ONE
    envelope: Node = ONE
    inner: Node = ZERO
    offset: Node = ZERO
    is_folded: bool = False  # whether t is even about the centre

    def around(self, rational: Node) -> Node:
        return self.offset + self.envelope * (self.inner + self.weight * rational)


Family = Callable[[fmpq], Frame]  # of the length L


def _raised(base: Node, exponent: Constant) -> Node:
    return base ** as_node(exponent)


def _nested(terms: Sequence[Term], s: Node) -> Node:
    """Write falling powers by Horner's rule, in which an overflow keeps its sign."""
    if not terms:
        return ZERO
    lowest = terms[-1].exponent
    higher = [term._replace(exponent=term.exponent - lowest) for term in terms[:-1]]
    return (_nested(higher, s) + terms[-1].coefficient) * _raised(s, lowest)


def _growing(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if term.exponent]


def _scaled(terms: Sequence[Term], length: arb) -> list[Term]:
    """Write terms in s as terms in s/length. Of a logarithm's lower powers, R takes the constant."""
    found: dict[tuple[Constant, int], arb] = {}
    for term in terms:
        for log in range(term.log, 0, -1) if term.log else [0]:
            factor = length ** real_ball(term.exponent) * math.comb(term.log, log)
            share = term.coefficient * factor * math.prod([length.log()] * (term.log - log))
            found[term.exponent, log] = found.get((term.exponent, log), arb(0)) + share
    return [Term(*key, recognised(ball)) for key, ball in found.items() if not ball.is_zero()]


def _asymptote(behaviour: Behaviour, base: Node, length: arb) -> Node:
    """Return the asymptote in a `base` that tends to s/length."""
    terms = _scaled(behaviour.asymptote, length)
    return total([as_node(c) * _raised(base, e) * call("log", base) ** log for e, log, c, _ in terms])


def _damped(powers: Sequence[tuple[Node, Constant]], exponent: Node, plateau: fmpq | None = None) -> Node:
    """Return exp(exponent) times some powers; past a `plateau`, as a Fermi function."""
    product = math.prod((_raised(base, power) for base, power in powers), start=ONE)
    if exponent == ZERO:
        return product
    whole = exponent + total([as_node(power) * call("log", base) for base, power in powers])
    if plateau is not None:
        return let("W", ONE / (1 + (call("exp", -whole) - 1) / chosen(plateau)))
    shown = product * call("exp", exponent)
    return let("W", either(shown, call("exp", whole)) if any(size(power) > 0 for _, power in powers) else shown)


def _switch(far: Behaviour, s: Node, power: Constant) -> Node:
    """Return what goes as s^power at 0, and tends to 1 faster than the tail falls."""
    degree, rate = far.exponential[0].exponent, abs(far.exponential[0].coefficient)
    step = call("tanh", chosen(short(arb(rate) * _SWITCH_RATE)) * _raised(s, degree))
    return _raised(step, power / degree) if size(power) > 0 else ONE


def _hyperbolic(s: Node, length: fmpq) -> tuple[Node, Node]:
    """Return sqrt(1 + (s/L)^2), and s/L over that."""
    ratio = _over(s, length)
    root = let("rho", either((1 + ratio**2) ** _HALF, call("cosh", call("asinh", ratio))))
    return root, either(
        ratio / root if length <= 1 else s / (chosen(length) * root), call("tanh", call("asinh", ratio))
    )


def _over(s: Node, length: fmpq) -> Node:
    return chosen(1 / length) * s if length < 1 else s / chosen(length)


def _fraction(s: Node, length: fmpq) -> Node:
    """Return s/(L + s)."""
    if length >= 1:
        return s / (chosen(length) + s)
    return either(_over(s, length) / (1 + _over(s, length)), s / (ONE / chosen(1 / length) + s))


def _even_exponent(terms: Sequence[Term], s: Node, root: Node, length: fmpq) -> Node:
    """Return an even function of s that differs from the exponent by a constant at infinity, and vanishes at 0."""
    if all((e := term.exponent.rational) is not None and (e / 2).q == 1 for term in terms):
        return _nested(terms, s)
    return _from_one(reexpanded(terms, -(length**2), 2, _HALF), root, length)


def _smooth_exponent(terms: Sequence[Term], s: Node, length: fmpq) -> Node:
    """The same, with no branch point at 0."""
    if all(_is_whole(term.exponent) for term in terms):
        return _nested(terms, s)
    return _from_one(reexpanded(terms, -length), 1 + _over(s, length), length)


def _from_one(terms: Sequence[Term], base: Node, length: fmpq) -> Node:
    """Return terms in length * base, less their value where the base is 1."""
    scaled = _scaled(_growing(terms), arb(length))
    if len(scaled) == 1:
        return as_node(scaled[0].coefficient) * (_raised(base, scaled[0].exponent) - 1)
    return _nested(scaled, base) - sum((term.coefficient for term in scaled), fmpq(0))


def _seen_from(end: End, place: arb, smoothness: int = 1) -> Behaviour:
    """Return the behaviour at infinity in the distance from `place`."""
    behaviour = end.behaviour(smoothness)
    shift = to_rational(place - end.origin) * end.outward
    if not end.sector or not shift:
        return behaviour
    return Behaviour(
        reexpanded(behaviour.asymptote, shift), behaviour.power, _growing(reexpanded(end.sector.exponential, shift))
    )


def _plateau(exponent: Sequence[Term], reference: Reference) -> fmpq | None:
    fallen = -sum_of(exponent, reference.scale)
    return short(fallen.exp()) if _PLATEAU < fallen < 600 else None


def _distance(end: End) -> Node:
    assert end.point
    return X - end.point if end.outward < 0 else end.point - X


def _root(end: End) -> Constant:
    """Return the power of the distance in which a series with a branch point runs."""
    return Constant(fmpq(1, end.step.rational.q)) if end.has_root and end.step.rational else UNIT


def _half_line(reference: Reference) -> Iterator[Family]:
    near, far = sorted(reference.ends, key=lambda end: end.point is None)
    s, place = _distance(near), reference.finite[0]

    def frame(t: Node, fraction: Node, length: arb, envelope: Node, offset: Node, smoothness: int = 1) -> Frame:
        start = near.behaviour(smoothness)
        return Frame(let("t", t), _raised(fraction, start.power), envelope, _asymptote(start, fraction, length), offset)

    def offset(base: Node, fraction: Node, length: fmpq, smoothness: int) -> Node:
        tail, power = _seen_from(far, place, smoothness), near.behaviour(smoothness).power
        if tail.exponential:
            return _nested(tail.asymptote, s) * _switch(tail, s, power)
        return _asymptote(tail, base, arb(length)) * (_raised(fraction, power) if size(power) > 0 else ONE)

    def algebraic(root: Constant, outer: Constant, plateau: fmpq | None, length: fmpq) -> Frame:
        base, fraction, tail = 1 + _over(s, length), _fraction(s, length), _seen_from(far, place)
        envelope = _damped([(base, tail.power)], _smooth_exponent(tail.exponential, s, length), plateau)
        t = ONE / _raised(1 + _raised(_over(s, length), root), outer)
        return frame(t, fraction, arb(length), envelope, offset(base, fraction, length, 1))

    def even(power: int, length: fmpq) -> Frame:
        (root, fraction), tail = _hyperbolic(s, length), _seen_from(far, place, power)
        envelope = _damped([(root, tail.power)], _even_exponent(tail.exponential, s, root, length))
        return frame(ONE / root**power, fraction, arb(length), envelope, offset(root, fraction, length, 2), 2)

    def bridged(root: Constant, step: Constant, length: fmpq) -> Frame:
        """Its variable runs in one power at the finite end, and in another at infinity."""
        (base, fraction), tail = _hyperbolic(s, length), far.behaviour()
        t = ONE / (1 + _raised(_over(s, length), root) * _raised(base, step - root))
        return frame(t, fraction, arb(length), _raised(base, tail.power), offset(base, fraction, length, 1))

    def exponential(rate: fmpq, decay: fmpq, _: fmpq) -> Frame:
        fraction, power = call("tanh", as_node(rate / 2) * s), near.behaviour().power
        switch = _raised(call("tanh", as_node(max(rate, decay) / 2) * s), power) if size(power) > 0 else ONE
        t, envelope = (call("exp", as_node(-k) * s) for k in (rate, decay))
        return frame(t, fraction, 2 / arb(rate), envelope, _nested(_seen_from(far, place).asymptote, s) * switch)

    tail, root = _seen_from(far, place), _root(near)
    if (decay := tail.rate) and root == UNIT:
        for rate in dict.fromkeys([decay, 2 * decay, far.rate or decay]):
            yield partial(exponential, rate, decay)
    yield partial(algebraic, root, UNIT, None)
    if plateau := _plateau(tail.exponential, reference):
        yield partial(algebraic, root, UNIT, plateau)
    step = far.sector.exponential[0].exponent if far.sector else far.step
    if not _is_whole(step / root):
        yield partial(algebraic, root, Constant(_HALF) if far.sector or far.has_root else step / root, None)
        if not far.sector:
            yield partial(bridged, root, step)
        if not near.has_root:
            yield partial(algebraic, root / 2, UNIT, None)
    elif not near.has_root and not _is_whole(near.step):
        yield partial(algebraic, near.step if size(near.step) < 1 else Constant(_HALF), UNIT, None)
    if near.is_even:
        yield from (partial(even, power) for power in ((1, 2) if far.is_even and not far.sector else (1,)))


def _is_whole(value: Constant) -> bool:
    return value.rational is not None and value.rational.q == 1


def _whole_line(reference: Reference) -> Iterator[Family]:
    s, parity, centre = X - reference.centre, reference.parity, number_of(reference.centre)
    left, right = (_seen_from(end, centre) for end in reference.ends)
    tails = [tail for tail in (left, right) if tail.exponential]

    def mirrored(terms: Sequence[Term]) -> list[Term]:
        return [term._replace(coefficient=term.coefficient * (-1) ** int(size(term.exponent))) for term in terms]

    def offset(step: Node, length: fmpq) -> Node:
        """`step` runs from -1 to 1."""
        if any(term.log for tail in (left, right) for term in tail.asymptote):
            low, high = (_asymptote(tail, _hyperbolic(s, length)[0], arb(length)) for tail in (left, right))
            return low * (ONE - step) / 2 + high * (1 + step) / 2
        halves = [
            [term._replace(coefficient=term.coefficient / 2) for term in terms]
            for terms in (mirrored(left.asymptote), right.asymptote)
        ]
        opposite = [term._replace(coefficient=-term.coefficient) for term in halves[0]]
        mean, jump = (_merged([*terms, *halves[1]], reference.error) for terms in (halves[0], opposite))
        return _nested(mean, s) + _nested(jump, s) * step

    def step(length: fmpq) -> Node:
        root, fraction = _hyperbolic(s, length)
        if not tails:
            return fraction
        leading = max((tail.exponential[0] for tail in tails), key=lambda t: (size(t.exponent), abs(t.coefficient)))
        rate = short(abs(leading.coefficient) * arb(length) ** real_ball(leading.exponent - 1) * _SWITCH_RATE)
        return call("tanh", chosen(rate) * s * _raised(root, leading.exponent - 1))

    def symmetric(power: int, plateau: fmpq | None, length: fmpq) -> Frame:
        root, fraction = _hyperbolic(s, length)
        tail = _seen_from(reference.ends[1], centre, power)
        envelope = _damped([(root, tail.power)], _even_exponent(tail.exponential, s, root, length), plateau)
        weight = fraction if parity < 0 else ONE
        return Frame(let("t", ONE / root**power), weight, envelope, ZERO, offset(step(length), length), True)

    def general(power: Constant, length: fmpq) -> Frame:
        z = let("z", call("exp", call("asinh", _over(s, length))))
        powers = [(1 + ONE / z, left.power), (1 + z, right.power)]
        if left.power == right.power:
            powers = [(_hyperbolic(s, length)[0], left.power)]
        if all(_is_whole(term.exponent) for term in left.exponential) and not _merged(
            [*mirrored(left.exponential), *(t._replace(coefficient=-t.coefficient) for t in right.exponential)],
            reference.error,
        ):
            exponent = _nested(right.exponential, s)
        else:  # s = v - L^2/(4 v), for v = L z/2
            parts = (_growing(reexpanded(tail.exponential, -(length**2) / 4, 2)) for tail in (left, right))
            exponent = total([_nested(_scaled(terms, arb(length) / 2), v) for terms, v in zip(parts, (ONE / z, z))])
        t = let("t", ONE / (1 + _raised(z, power)))
        return Frame(t, ONE, _damped(powers, exponent), ZERO, offset(step(length), length))

    def exponential(rate: fmpq, rates: Sequence[fmpq], length: fmpq) -> Frame:
        t, fastest = (call("tanh", as_node(k / 2) * s) for k in (rate, max(rate, *rates)))
        sides = (_raised(1 + call("exp", as_node(k) * s), Constant(-a / rate)) for k, a in zip((-rate, rate), rates))
        envelope = (
            _raised(call("cosh", as_node(rate / 2) * s), Constant(-2 * rates[1] / rate))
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
        if plateau := _plateau(right.exponential, reference):
            yield partial(symmetric, 1, plateau)
    else:
        is_rough = any(
            not _is_whole(end.sector.exponential[0].exponent if end.sector else end.step) for end in reference.ends
        )
        yield from (partial(general, Constant(power)) for power in (1, _HALF if is_rough else 2))


def _merged(terms: Sequence[Term], error: float) -> list[Term]:
    """Add like terms, and drop those that cancel to well within the error."""
    largest = {term.exponent: abs(term.coefficient) for term in sorted(terms, key=lambda term: abs(term.coefficient))}
    return [t for t in reexpanded(terms, 0) if abs(arb(t.coefficient / largest[t.exponent])) > error * 1e-4]


def _constant(node: Node) -> Constant:
    return -node.args[0].args[0] if node.op == "-" else node.args[0]


def _interval(reference: Reference) -> Iterator[Frame]:
    ends = reference.ends
    a, b = (end.point or ZERO for end in ends)
    is_free = bool((a + b).coefficients)
    length = b - a if is_free else exact(_constant(b) - _constant(a))
    middle = ((a + b) / 2 if a != -b else ZERO) if is_free else exact((_constant(a) + _constant(b)) / 2)
    decade = round(log_size(reference.scale) / math.log(10))
    unit = ONE if abs(decade) < 2 else length
    distances = list(map(_distance, ends))

    def even_share(even: int) -> Node:
        """Return 1 - (s/length)^2 for the distance s from one end, in factors that keep its zero."""
        return let("z", distances[1 - even] / length * (1 + distances[even] / length))

    def frame(t: Node, even: int | None = None, odd: Node = ONE, is_folded: bool = False) -> Frame:
        """About an `even` end, the other end's factor is made even too."""
        behaviours = [end.behaviour(2 if side == even else 1) for side, end in enumerate(ends)]
        shares, factors = ([s / scale for s in distances] for scale in (length, unit))
        if even is not None:
            factors[1 - even] = shares[1 - even] = even_share(even)
        offset = ZERO
        for side, (own, other) in enumerate(zip(behaviours, behaviours[::-1])):
            fading = _raised(shares[1 - side], other.power) if size(other.power) > 0 else ONE
            offset += _asymptote(own, shares[side], reference.scale) * fading
        limits = [[term[:3] for term in behaviour.asymptote] for behaviour in behaviours]
        if limits[0] == limits[1] and len(limits[0]) == 1 and not limits[0][0][1]:
            offset = as_node(limits[0][0][2])
        weight = math.prod((_raised(f, behaviour.power) for f, behaviour in zip(factors, behaviours)), start=odd)
        return Frame(let("t", t), weight, offset=offset, is_folded=is_folded)

    def variable(roots: Sequence[Constant]) -> Node:
        rough = [_raised(s / unit, root) for s, root in zip(distances, roots) if root != UNIT]
        if rough:
            return rough[0] - total(rough[1:])
        return (X if reference.finite[0] <= 0 <= reference.finite[1] else distances[0]) / unit

    roots = list(map(_root, ends))
    if reference.parity:
        centred = (X - middle) / unit
        t = centred**2 if roots[0] == UNIT else _raised(distances[0] / unit * (distances[1] / unit), roots[0])
        yield frame(t, None, centred if reference.parity < 0 else ONE, True)
        return
    yield frame(variable(roots))
    for side in (side for side, end in enumerate(ends) if end.is_even):
        root = roots[1 - side]
        yield frame((distances[side] / unit) ** 2 if root == UNIT else _raised(even_share(side), root), side)
    finer = [_finer_root(end) or root for end, root in zip(ends, roots)]
    if finer != roots:
        yield frame(variable(finer))


def _finer_root(end: End) -> Constant | None:
    """Return a power that spreads out a logarithm or an irrational power."""
    if end.has_root or (_is_whole(end.step) and not any(term.log for term in end.series.terms)):
        return None
    return end.step if size(end.step) < 1 else Constant(_HALF)


def families(reference: Reference) -> list[Family]:
    """Return the forms that suit a solution's ends."""
    if len(reference.finite) == 2:
        return [partial(lambda frame, _: frame, frame) for frame in _interval(reference)]
    return list(_half_line(reference) if reference.finite else _whole_line(reference))
