"""A form, and the factors that forms share."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import arb, fmpq

from tfsym.algebra.constant import ONE as UNIT, Constant
from tfsym.compact.ends import Behaviour, End, Term, recognised, reexpanded, size, sum_of
from tfsym.compact.expression import ONE, ZERO, Node, X, as_node, call, chosen, either, let, total
from tfsym.compact.samples import Reference, short
from tfsym.equation.balls import real_ball
from tfsym.numerics.decimals import to_rational

HALF = fmpq(1, 2)
SWITCH_RATE = 0.8  # of the tail's rate, so that tanh settles faster than the tail falls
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


def raised(base: Node, exponent: Constant) -> Node:
    return base ** as_node(exponent)


def nested(terms: Sequence[Term], s: Node) -> Node:
    """Write falling powers by Horner's rule, in which an overflow keeps its sign."""
    if not terms:
        return ZERO
    lowest = terms[-1].exponent
    higher = [term._replace(exponent=term.exponent - lowest) for term in terms[:-1]]
    return (nested(higher, s) + terms[-1].coefficient) * raised(s, lowest)


def growing(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if term.exponent]


def rescaled(terms: Sequence[Term], length: arb) -> list[Term]:
    """Write terms in s as terms in s/length. Of a logarithm's lower powers, R takes the constant."""
    found: dict[tuple[Constant, int], arb] = {}
    for term in terms:
        for log in range(term.log, 0, -1) if term.log else [0]:
            factor = length ** real_ball(term.exponent) * math.comb(term.log, log)
            share = term.coefficient * factor * math.prod([length.log()] * (term.log - log))
            found[term.exponent, log] = found.get((term.exponent, log), arb(0)) + share
    return [Term(*key, recognised(ball)) for key, ball in found.items() if not ball.is_zero()]


def asymptote_in(behaviour: Behaviour, base: Node, length: arb) -> Node:
    """Return the asymptote in a `base` that tends to s/length."""
    terms = rescaled(behaviour.asymptote, length)
    return total([as_node(c) * raised(base, e) * call("log", base) ** log for e, log, c, _ in terms])


def damped(powers: Sequence[tuple[Node, Constant]], exponent: Node, plateau: fmpq | None = None) -> Node:
    """Return exp(exponent) times some powers; past a `plateau`, as a Fermi function."""
    product = math.prod((raised(base, power) for base, power in powers), start=ONE)
    if exponent == ZERO:
        return product
    whole = exponent + total([as_node(power) * call("log", base) for base, power in powers])
    if plateau is not None:
        return let("W", ONE / (1 + (call("exp", -whole) - 1) / chosen(plateau)))
    shown = product * call("exp", exponent)
    return let("W", either(shown, call("exp", whole)) if any(size(power) > 0 for _, power in powers) else shown)


def hyperbolic(s: Node, length: fmpq) -> tuple[Node, Node]:
    """Return sqrt(1 + (s/L)^2), and s/L over that."""
    ratio = over(s, length)
    root = let("rho", either((1 + ratio**2) ** HALF, call("cosh", call("asinh", ratio))))
    return root, either(
        ratio / root if length <= 1 else s / (chosen(length) * root), call("tanh", call("asinh", ratio))
    )


def over(s: Node, length: fmpq) -> Node:
    return chosen(1 / length) * s if length < 1 else s / chosen(length)


def even_exponent(terms: Sequence[Term], s: Node, root: Node, length: fmpq) -> Node:
    """Return an even function of s that differs from the exponent by a constant at infinity, and vanishes at 0."""
    if all((e := term.exponent.rational) is not None and (e / 2).q == 1 for term in terms):
        return nested(terms, s)
    return from_one(reexpanded(terms, -(length**2), 2, HALF), root, length)


def from_one(terms: Sequence[Term], base: Node, length: fmpq) -> Node:
    """Return terms in length * base, less their value where the base is 1."""
    scaled = rescaled(growing(terms), arb(length))
    if len(scaled) == 1:
        return as_node(scaled[0].coefficient) * (raised(base, scaled[0].exponent) - 1)
    return nested(scaled, base) - sum((term.coefficient for term in scaled), fmpq(0))


def seen_from(end: End, place: arb, smoothness: int = 1) -> Behaviour:
    """Return the behaviour at infinity in the distance from `place`."""
    behaviour = end.behaviour(smoothness)
    shift = to_rational(place - end.origin) * end.outward
    if not end.sector or not shift:
        return behaviour
    return Behaviour(
        reexpanded(behaviour.asymptote, shift), behaviour.power, growing(reexpanded(end.sector.exponential, shift))
    )


def plateau_of(exponent: Sequence[Term], reference: Reference) -> fmpq | None:
    fallen = -sum_of(exponent, reference.scale)
    return short(fallen.exp()) if _PLATEAU < fallen < 600 else None


def distance_from(end: End) -> Node:
    assert end.point
    return X - end.point if end.outward < 0 else end.point - X


def root_of(end: End) -> Constant:
    """Return the power of the distance in which a series with a branch point runs."""
    return Constant(fmpq(1, end.step.rational.q)) if end.has_root and end.step.rational else UNIT


def is_whole(value: Constant) -> bool:
    return value.rational is not None and value.rational.q == 1
