"""Conditions that take a function on one side of a point, as y'(1+) = 2 y'(1-) does."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tfsym.equation import tree
from tfsym.equation.conditions import Condition, is_finite
from tfsym.equation.jumps import Jumps
from tfsym.equation.ode import Equation, System
from tfsym.errors import InputError, UnsupportedError


class Sided(NamedTuple):
    condition: Condition
    sides: tuple[int, ...]  # of each argument: -1, 1, or 0 for the point itself

    @property
    def is_interface(self) -> bool:
        """Whether it holds both sides of one point."""
        places = {(at.point, side) for at, side in zip(self.condition.arguments, self.sides) if side}
        return any((point, -side) in places for point, side in places)


def _interface(found: Sided, equation: Equation) -> tuple[tree.Node, tree.Node]:
    (condition, sides), count = found, len(equation.names)
    point, orders = condition.arguments[0].point, equation.orders if isinstance(equation, System) else [equation.order]
    if len(condition.points) > 1 or not is_finite(point) or any(at.function >= count for at in condition.arguments):
        raise UnsupportedError("a condition that links the two sides of a point may hold only values at that point")
    if any(at.order >= orders[at.function] for at in condition.arguments):
        raise InputError("a condition at an interface may hold only derivatives below the equation's highest")
    leaves: dict[tree.Node, tree.Node] = {
        tree.Unknown(k): tree.Unknown(at.order, at.function + count * {-1: 0, 1: 1, 0: 2}[side])
        for k, (at, side) in enumerate(zip(condition.arguments, sides))
    }
    return tree.Variable() - point, tree.rewrite(condition.node, leaves=leaves)


def with_interfaces(equation: Equation, conditions: Sequence[Sided]) -> Equation:
    interfaces = tuple(_interface(found, equation) for found in conditions if found.is_interface)
    others = (zip(found.condition.arguments, found.sides) for found in conditions if not found.is_interface)
    sided = tuple(pair for pairs in others for pair in pairs if pair[1])
    if not (interfaces or equation.jumps):
        if any((at, -side) in sided for at, side in sided):
            raise UnsupportedError("a jump needs a condition that holds both its sides, as y(1+) = y(1-) + 2 does")
        return equation
    jumps = equation.jumps or Jumps(len(equation.names))
    return replace(equation, jumps=replace(jumps, interfaces=(*jumps.interfaces, *interfaces), sided=sided))


def refuse_jumps(equation: Equation, allows_fluxes: bool = False) -> None:
    """A series at a point knows nothing of a flux elsewhere, and need not."""
    if equation.jumps and (equation.jumps.sources or not allows_fluxes):
        raise UnsupportedError(
            "only `solve` takes a delta, an interface, or the derivative of a flux that is piecewise;"
            " a product with a parameter is written delta*(...)"
        )
