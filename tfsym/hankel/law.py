"""What a series obeys, an equation or a formula: when its parts enter the series, and whether a function solves it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.zero import vanishes
from tfsym.equation import tree
from tfsym.errors import TfsymError
from tfsym.series.exponents import Exponent, scaled
from tfsym.series.network import Network

_LOCAL = "@s"


@dataclass(frozen=True)
class Law:
    """`residual` = 0, where the independent variable is `position`, a tree in the local variable s."""

    residual: tree.Node
    position: tree.Node
    is_large: bool  # whether s tends to infinity, not to 0

    def is_solved_by(self, solution: tree.Node, values: Mapping[str, Constant]) -> bool | None:
        """Tell whether a function of s leaves no residual; None if that is not decided."""
        order = max(node.order for node in self.residual.walk() if isinstance(node, tree.Unknown))
        try:
            position = tree.rewrite(self.position, values)
            leaves: dict[tree.Node, tree.Node] = {tree.Variable(): position}
            for k in range(order + 1):
                leaves[tree.Unknown(k)] = solution
                if k < order:
                    solution = tree.divide(tree.derivative(solution), tree.derivative(position))
            # A radical takes each factor to have the sign of its highest power, so the name must be the large one.
            s = Constant.parameter(_LOCAL) ** (1 if self.is_large else -1)
            left = tree.constant_value(tree.rewrite(self.residual, values, leaves), s)
        except TfsymError:
            return None
        # Radicals and other functions of s may hide a zero.
        is_decided = not left or (coefficients_in(left.as_fraction()[0], _LOCAL) is not None and not vanishes(left))
        return not left if is_decided else None


def last_entry(node: tree.Node, network: Network) -> Exponent:
    """Return the exponent from which every part of an expression has had an effect on its series."""

    @cache
    def lead(part: tree.Node) -> Any:
        return (network.compile(part).leading() or (0,))[0]

    def entry(part: tree.Node) -> Any:
        inner = [entry(child) for child in part.children]
        if isinstance(part, tree.Sum):
            return max(inner)
        if isinstance(part, tree.Product):
            return sum(map(lead, part.factors)) + max(start - lead(child) for start, child in zip(inner, part.factors))
        if isinstance(part, tree.Power):
            return inner[0] + scaled(lead(part.base), part.exponent - 1)
        if isinstance(part, tree.Call):
            return inner[0] + lead(tree.slope_of(part.function, part.argument, *part.indices))
        return lead(part)

    return entry(node)


def rational_function(values: Sequence[Constant], t: tree.Node) -> tuple[tree.Node, int]:
    """Return the simplest rational function whose series in t opens so, and its order, by Berlekamp and Massey."""
    below, earlier, order = [ONE], [ONE], 0

    def convolved(n: int) -> Constant:
        return dot(list(zip(below, values[n::-1])))

    for n in range(len(values)):
        earlier = [ZERO, *earlier]
        if not vanishes(miss := convolved(n)):
            padded = below + [ZERO] * (len(earlier) - len(below))
            mended = [term - miss * other for term, other in zip(padded, earlier + [ZERO] * len(below))]
            if 2 * order <= n:
                earlier, order = [value / miss for value in below], n + 1 - order
            below = mended

    def summed(parts: Sequence[Constant]) -> tree.Node:
        return tree.add(*(tree.multiply(tree.Value(c), tree.power(t, tree.number(k))) for k, c in enumerate(parts)))

    return tree.divide(summed([convolved(n) for n in range(order)]), summed(below)), order
