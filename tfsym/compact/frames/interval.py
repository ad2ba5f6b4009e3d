"""The forms on a finite interval."""

import math
from collections.abc import Iterator, Sequence

from tfsym.algebra.constant import ONE as UNIT, Constant
from tfsym.compact.ends import End, size
from tfsym.compact.expression import ONE, ZERO, Node, X, as_node, either, exact, let, total
from tfsym.compact.frames.parts import (
    HALF,
    Frame,
    asymptote_in,
    distance_from,
    is_whole,
    raised,
    root_of,
)
from tfsym.compact.samples import Reference, log_size


def _constant(node: Node) -> Constant:
    return -node.args[0].args[0] if node.op == "-" else node.args[0]


def _share_to(share: Node, exponent: Constant) -> Node:
    """SymPy reads (b - x)/b as 1 - x/b, which may round to less than 0 at b; so a root is taken of each part."""
    if share.op != "/" or share.args[0].op != "+" or is_whole(exponent):
        return raised(share, exponent)
    return either(raised(share, exponent), raised(share.args[0], exponent) / raised(share.args[1], exponent))


def interval(reference: Reference) -> Iterator[Frame]:
    ends = reference.ends
    a, b = (end.point or ZERO for end in ends)
    is_free = bool((a + b).coefficients)
    length = b - a if is_free else exact(_constant(b) - _constant(a))
    middle = ((a + b) / 2 if a != -b else ZERO) if is_free else exact((_constant(a) + _constant(b)) / 2)
    decade = round(log_size(reference.scale) / math.log(10))
    unit = ONE if abs(decade) < 2 else length
    distances = list(map(distance_from, ends))

    def even_share(even: int) -> Node:
        """Return 1 - (s/length)^2 for the distance s from one end, in factors that keep its zero."""
        return let("z", distances[1 - even] * (1 + distances[even] / length) / length)

    def frame(t: Node, even: int | None = None, odd: Node = ONE, is_folded: bool = False) -> Frame:
        """About an `even` end, the other end's factor is made even too."""
        behaviours = [end.behaviour(2 if side == even else 1) for side, end in enumerate(ends)]
        shares, factors = ([s / scale for s in distances] for scale in (length, unit))
        if even is not None:
            factors[1 - even] = shares[1 - even] = even_share(even)
        offset = ZERO
        for side, (own, other) in enumerate(zip(behaviours, behaviours[::-1])):
            fading = _share_to(shares[1 - side], other.power) if size(other.power) > 0 else ONE
            offset += asymptote_in(own, shares[side], reference.scale) * fading
        limits = [[term[:3] for term in behaviour.asymptote] for behaviour in behaviours]
        if limits[0] == limits[1] and len(limits[0]) == 1 and not limits[0][0][1]:
            offset = as_node(limits[0][0][2])
        weight = math.prod((_share_to(f, behaviour.power) for f, behaviour in zip(factors, behaviours)), start=odd)
        return Frame(let("t", t), weight, offset=offset, is_folded=is_folded)

    def variable(roots: Sequence[Constant]) -> Node:
        rough = [_share_to(s / unit, root) for s, root in zip(distances, roots) if root != UNIT]
        if rough:
            return rough[0] - total(rough[1:])
        return (X if reference.finite[0] <= 0 <= reference.finite[1] else distances[0]) / unit

    roots = list(map(root_of, ends))
    if reference.parity:
        centred = (X - middle) / unit
        t = centred**2 if roots[0] == UNIT else raised(distances[0] * distances[1] / unit**2, roots[0])
        yield frame(t, None, centred if reference.parity < 0 else ONE, True)
        return
    yield frame(variable(roots))
    for side in (side for side, end in enumerate(ends) if end.is_even):
        root = roots[1 - side]
        yield frame((distances[side] / unit) ** 2 if root == UNIT else raised(even_share(side), root), side)
    finer = [_finer_root(end) or root for end, root in zip(ends, roots)]
    if finer != roots:
        yield frame(variable(finer))


def _finer_root(end: End) -> Constant | None:
    """Return a power that spreads out a logarithm or an irrational power."""
    if end.has_root or (is_whole(end.step) and not any(term.log for term in end.series.terms)):
        return None
    return end.step if size(end.step) < 1 else Constant(HALF)
