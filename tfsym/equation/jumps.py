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


def is_flux_pair(jumps: Jumps | None) -> bool:
    """Tell whether, of two equations of first order, only the second function jumps, and only by deltas in its row."""
    if jumps is None or jumps.interfaces:
        return jumps is None
    parts = [*jumps.rows[0].walk()], [*jumps.rows[1].walk()]
    is_apart = tree.Unknown(1, 1) not in parts[0] and tree.Unknown(1, 0) not in parts[1]
    return is_apart and not is_singular(jumps.rows[0]) and not any(is_call(part, PRIME) for part in parts[1])


def flux_of_pair(jumps: Jumps | None, a: Node, b: Node, c: Node, d: Node) -> Jumps | None:
    """Return the jumps of y' = a y + b p, p' = c y + d p as one equation in y, whose slope jumps where a or b does."""
    if jumps is None and not any(is_call(part, *STEPS, "sign") for node in (a, b) for part in node.walk()):
        return None
    y, flux = tree.Unknown(0), (tree.Unknown(1) - a * tree.Unknown(0)) / b
    row = jumps.rows[1] if jumps else tree.Unknown(1, 1) - c * y - d * tree.Unknown(0, 1)
    return Jumps.of([tree.rewrite(row, leaves={tree.Unknown(0, 1): flux, tree.Unknown(1, 1): tree.call(PRIME, flux)})])
