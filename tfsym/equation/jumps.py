"""What makes a solution itself jump: a delta, the derivative of a piecewise flux, or a condition at an interface."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.steps import BUMP, DELTA, PRIME, STEPS
from tfsym.equation import tree
from tfsym.equation.conditions import PointValue, point_with
from tfsym.equation.tree import Call, Node, Value
from tfsym.storage import codec


def is_call(node: Node, *functions: str) -> bool:
    return isinstance(node, Call) and node.function in functions


def is_indicator(node: Node) -> bool:
    """Tell a factor that is piecewise constant. Where it is zero, so is its product, even with what is undefined."""
    if isinstance(node, tree.Sum | tree.Product):
        return all(isinstance(child, Value) or is_indicator(child) for child in node.children)
    return is_call(node, *STEPS, "sign", BUMP)


def is_singular(node: Node) -> bool:
    """Tell whether a tree holds a delta, or a derivative that may give one."""
    return any(is_call(part, DELTA, PRIME) for part in node.walk())


def classical(node: Node) -> Node:
    """Return a tree as it is between the jumps: with its derivatives taken, and without its deltas."""
    if not is_singular(node):
        return node
    if is_call(node, DELTA):
        return tree.number(0)
    children = tuple(map(classical, node.children))
    return tree.derivative(children[0]) if is_call(node, PRIME) else tree.with_children(node, children)


@dataclass(frozen=True)
class Jumps(codec.Stored):
    """`rows` are the equations as they were typed, if they are singular.

    Each of the `interfaces` is an argument z and a relation that is zero where z is. Of n `functions`, its leaves of
    index j stand for the side z < 0, those of index j + n for z > 0, and those of index j + 2n for both.
    """

    functions: int
    rows: tuple[Node, ...] = ()
    interfaces: tuple[tuple[Node, Node], ...] = ()
    sided: tuple[tuple[PointValue, int], ...] = ()  # the values that other conditions take on one side of a point

    @staticmethod
    def of(rows: Sequence[Node]) -> "Jumps | None":
        return Jumps(len(rows), tuple(rows)) if any(map(is_singular, rows)) else None

    @property
    def trees(self) -> list[Node]:
        """All that it holds, with a delta at each interface."""
        return [*self.rows, *(node for z, relation in self.interfaces for node in (Call(DELTA, z), relation))]

    @property
    def sources(self) -> list[Node]:
        """The arguments of its deltas, and those of its interfaces."""
        calls = (node for root in self.trees for node in root.walk() if is_call(node, DELTA))
        return list(dict.fromkeys(node.children[0] for node in calls))

    def subs(self, values: Mapping[str, Constant]) -> "Jumps":
        rows = tuple(tree.rewrite(row, values) for row in self.rows)
        interfaces = tuple((tree.rewrite(z, values), tree.rewrite(node, values)) for z, node in self.interfaces)
        sided = tuple((at._replace(point=point_with(at.point, values)), side) for at, side in self.sided)
        return replace(self, rows=rows, interfaces=interfaces, sided=sided)
