"""What a problem needs to know of the places at which its solution jumps."""

from collections.abc import Sequence

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.zero import vanishes
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.ode import Equation
from tfsym.errors import DomainError, InputError


def is_zero_at(z: tree.Node, point: Point) -> bool:
    try:
        return is_finite(point) and not leaves_of(z) and vanishes(tree.constant_value(z, point))
    except DomainError:
        return False


def has_source_at(equation: Equation, point: Point) -> bool:
    """Tell whether a delta or an interface lies at a point."""
    return any(is_zero_at(z, point) for z in (equation.jumps.sources if equation.jumps else ()))


def side_of_start(equation: Equation, start: Point) -> int:
    """Return the side on which initial values hold: as they say, or else before a delta, as in Laplace's method."""
    sides = {side for at, side in (equation.jumps.sided if equation.jumps else ()) if at.point == start}
    if len(sides) > 1:
        raise InputError("the initial values must all hold on one side of their point")
    return sides.pop() if sides else -1 if has_source_at(equation, start) else 1


def bump_width(points: Sequence[Point]) -> Constant:
    """Return that of the bump which stands for a jump in doubles. It moves a level by about its width."""
    is_fixed = len(points) > 1 and all(is_finite(point) and not point.parameters for point in points)
    length = points[-1] - points[0] if is_fixed and is_finite(points[0]) and is_finite(points[-1]) else ONE
    return length / Tolerances.bumps_in_length
