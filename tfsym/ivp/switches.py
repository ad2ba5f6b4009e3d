"""Where `abs`, `sign` and steps switch. Between the zeros of their arguments an equation is one analytic branch."""

from collections.abc import Iterable, Mapping

from flint import arb, arb_poly, ctx

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import entry
from tfsym.equation import tree
from tfsym.equation.tree import Call, Node, Power

_UNIT = arb(0, 1)


def _switch(node: Node) -> Node | None:
    """Return the argument on whose sign a node depends. A root of an even power is a power of an absolute value."""
    if isinstance(node, Call) and entry(node.function).is_real_only:
        return node.argument
    if isinstance(node, Power) and isinstance(node.base, Power):
        half = (node.base.exponent / 2).rational
        return node.base.base if half is not None and half.q == 1 else None
    return None


def switches_of(nodes: Iterable[Node]) -> list[Node]:
    return list(dict.fromkeys(found for root in nodes for node in root.walk() if (found := _switch(node))))


def _with_sign(product: tree.Product) -> Node | None:
    """Write z/|z| or |z|/z as sign(z), since its branches would hold 0/0 at the switch."""
    for at, factor in enumerate(product.factors):
        is_divisor = isinstance(factor, Power) and factor.exponent == Constant(-1)
        size = factor.children[0] if is_divisor else factor
        if isinstance(size, Call) and size.function == "Abs":
            others = [*product.factors[:at], *product.factors[at + 1 :]]
            if (partner := size.argument if is_divisor else 1 / size.argument) in others:
                others.remove(partner)
                return tree.multiply(*others, tree.call("sign", size.argument))
    return None


def on_sides(node: Node, sides: Mapping[Node, int]) -> Node:
    """Return the branch of a tree on which each switch has the sign that `sides` gives it, if any."""
    if (argument := _switch(node)) is not None and argument in sides:
        inner, sign = on_sides(argument, sides), sides[argument]
        if isinstance(node, Power) and isinstance(node.base, Power):
            return tree.power(inner * sign, tree.Value(node.exponent * node.base.exponent))
        assert isinstance(node, Call) and (rule := entry(node.function).on_side)
        return tree.as_node(rule(inner, Constant(sign)))
    if isinstance(node, tree.Product) and (signed := _with_sign(node)) is not None:
        return on_sides(signed, sides)
    children = tuple(on_sides(child, sides) for child in node.children)
    if isinstance(node, Power) and children[0] == tree.number(0) and (node.exponent.rational or 0) > 0:
        return children[0]
    return node if children == node.children else tree.with_children(node, children)


def _may_be_undefined(node: Node) -> bool:
    powers = (part.exponent.rational for part in node.walk() if isinstance(part, Power))
    has_log = any(isinstance(part, Call) and part.function == "log" for part in node.walk())
    return has_log or any(power is None or power < 0 or power.q > 1 for power in powers)


def idle_switches(nodes: Iterable[Node], sides: Mapping[Node, int]) -> set[Node]:
    """Return the switches that may be undefined, and stand only in branches that the others have shut."""
    doubtful = set(filter(_may_be_undefined, sides))
    sure = {z: side for z, side in sides.items() if z not in doubtful}
    left = switches_of(on_sides(node, sure) for node in nodes) if doubtful else []
    return {z for z in doubtful if on_sides(z, sure) not in left}


def first_zero(polynomial: arb_poly, low: arb, high: arb) -> arb | None:
    """Return where a polynomial that is positive at `low` first changes sign; None if balls show no such place."""
    pieces = [] if polynomial(arb(0, high)) > 0 else [(low, high)]
    while pieces:
        low, high = pieces.pop()
        middle, half = ((low + high) / 2).mid(), ((high - low) / 2).mid()
        local = polynomial(arb_poly([middle, half]))
        if local(_UNIT) > 0:
            continue
        derivative = local.derivative()
        slopes, is_shortest = derivative(_UNIT), half < arb((1, 8 - ctx.prec))
        if not (is_shortest or 4 * slopes.rad() < abs(slopes.mid())):  # with less spread, Newton's method contracts
            pieces += [(middle, high), (low, middle)]
        elif not local(arb(1)) > 0:
            t = arb(0)
            for _ in range(0 if is_shortest else ctx.prec.bit_length() + 4):
                t = max(min((t - local(t) / derivative(t)).mid(), arb(1)), arb(-1))
            return (middle + half * t).mid()
    return None
