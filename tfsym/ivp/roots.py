"""Roots that vanish where an equation switches, as max(y, 0)^(3/2) and |x|^(1/2) do.

Taylor steps shrink geometrically towards such a branch point and grow again past it. Within a distance h of it the
root s^p adds about h^(1 + p) to the solution, so once that is under the precision the root is left out.
"""

from collections.abc import Iterable, Sequence

from flint import arb, fmpq

from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, entry, leaves_of
from tfsym.equation.tree import Node, Power
from tfsym.ivp.program import Program

_GUARD_BITS = 12  # for the factor of a root, which is of size 1 only roughly


def roots_in(nodes: Iterable[Node]) -> dict[Node, fmpq]:
    """Return the base of each fractional power that stays finite, with its least exponent."""
    found: dict[Node, fmpq] = {}
    for node in (node for root in nodes for node in root.walk() if isinstance(node, Power) and not node.is_constant):
        if (power := node.exponent.rational) is not None and (power.q > 1 or power < 0):
            found[node.base] = min(power, found.get(node.base, power))
    return {base: power for base, power in found.items() if power > 0}


def without_roots(node: Node, bases: Sequence[Node]) -> Node:
    if isinstance(node, Power) and node.base in bases and node.exponent.rational is not None:
        return tree.number(0)
    children = tuple(without_roots(child, bases) for child in node.children)
    return node if children == node.children else tree.with_children(node, children)


class Roots:
    """Those of one branch of an equation."""

    def __init__(self, form: FirstOrder, switches: Sequence[Node]) -> None:
        self.powers = roots_in(form.highest) if switches else {}
        self._nodes = [*self.powers, *switches] if self.powers else []
        plain = [without_roots(rate, list(self.powers)) for rate in form.rates if self.powers]
        speeds = [speed_of(node, rates) for rates in (form.rates, plain) for node in self._nodes]
        self._program = Program([*self._nodes, *speeds], form.size)

    def reach(self, bits: int) -> arb:
        """Return the distance from its zero within which every root is negligible."""
        return arb((1, -int((bits + _GUARD_BITS) / (1 + min(self.powers.values())))))

    def negligible(self, x: arb, entries: Sequence[arb], way: arb, bits: int) -> tuple[tuple[Node, ...], bool]:
        """Return the bases that vanish within reach, if a switch does too; and whether none of them is growing."""
        found, count, reach = self._program.balls(x, entries), len(self._nodes), self.reach(bits)
        speeds = [own if own.is_finite() else plain for own, plain in zip(found[count:], found[2 * count :])]
        is_near = [abs(value.mid()) <= abs(speed.mid()) * reach for value, speed in zip(found, speeds)]
        near = [k for k in range(len(self.powers)) if is_near[k] and any(is_near[len(self.powers) :])]
        return tuple(self._nodes[k] for k in near), not any(speeds[k].mid() * way > 0 for k in near)

    def sizes(self, x: arb, entries: Sequence[arb], bases: Sequence[Node]) -> list[arb]:
        return [abs(value.mid()) for node, value in zip(self._nodes, self._program.balls(x, entries)) if node in bases]


def speed_of(node: Node, rates: Sequence[Node]) -> Node:
    """Return the derivative of an expression in the state along the solutions."""
    moving = sorted(leaf.index for leaf in leaves_of(node) if leaf.index < len(rates))
    return tree.add(tree.partial(node, tree.Variable()), *(tree.partial(node, entry(k)) * rates[k] for k in moving))
