"""The side of a switch on which a point lies, and the precision that it takes to tell."""

from collections.abc import Sequence

from flint import arb

from tfsym.bvp.discretisation import Iterate
from tfsym.bvp.problem import position
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.ivp.branch import SLIVER_BITS
from tfsym.numerics.precision import power_of_two, working_precision

_MARGIN_BITS = 24  # over an iterate's error; so far from a switch, a point is clear of the sliver about it
_MOST_BITS = 4096  # a point that is nearer to a switch is taken to lie at it


def way_at(iterate: Iterate, point: Point) -> int:
    """Return the side from which a value at a jump is taken: the user's right, or the inside at an end."""
    problem = iterate.layout.problem
    if not problem.is_initial and point in (problem.points[0], problem.points[-1]):
        return 1 if point == problem.points[0] else -1
    return -1 if problem.scaling.is_reflection else 1


def derivative_beside(iterate: Iterate, function: int, order: int, x: arb, way: int) -> arb:
    """Return the limit of a derivative from one side, with its local error."""
    problem, state = iterate.layout.problem, iterate.enclosure(x)
    if way < 0 and (jump := iterate.jump_at(x)):
        state = [value - part for value, part in zip(state, jump)]
    if not problem.stepper.switches or order < problem.form.orders[function]:
        return problem.derivative(function, order, x, state, iterate.values)
    beside = (x + way * max(abs(x.mid()), arb(1)) * power_of_two(SLIVER_BITS - iterate.bits)).mid()
    sides = iterate.slide_at(beside) or problem.stepper.sides_at(beside, iterate.entries(beside))
    return problem.derivative(function, order, x, state, iterate.values, sides)


def _reach(iterate: Iterate, bits: int) -> arb:
    return max(arb(1), *(abs(edge).mid() for edge in iterate.edges)) * power_of_two(_MARGIN_BITS - bits)


def near_switches(iterate: Iterate, x: arb, bits: int) -> list[tree.Node]:
    """Return the switches that change sign too near to x for a computation at so many bits."""
    stepper, (left, right) = iterate.layout.problem.stepper, iterate.edges
    if not (stepper.switches and left <= x.mid() <= right):
        return []
    with working_precision(2 * bits + 64):
        places = [(x + way * _reach(iterate, bits)).mid() for way in (-1, 1)]
        states = (iterate.layout.problem.entries(iterate.curve(at), iterate.values) for at in places)
        return [z for z, a, b in zip(stepper.switches, *map(stepper.sides_at, places, states)) if a != b]


def bits_to_tell_sides(iterate: Iterate, points: Sequence[Point]) -> int:
    """Return the precision at which each point is on its own side of every switch; 0 if an iterate's will do."""
    has_switches = bool(iterate.layout.problem.stepper.switches)
    return max((_bits_to_tell(iterate, point) for point in dict.fromkeys(points) if has_switches), default=0)


def _bits_to_tell(iterate: Iterate, point: Point) -> int:
    def near(bits: int) -> list[tree.Node]:
        with working_precision(2 * bits + 64):
            return near_switches(iterate, position(point, iterate.values), bits)

    if not is_finite(point) or point.parameters or not (found := near(bits := iterate.bits)):
        return 0
    # Where the solution places a switch, a fraction can be about as near to it as 1 over its height squared.
    guessed = 2 * tree.spread_of(tree.Value(point)) + _MARGIN_BITS if any(map(leaves_of, found)) else 0
    while bits < _MOST_BITS and not all(map(leaves_of, found)):
        if all(map(leaves_of, found := near(bits := 2 * bits))):
            return max(bits, guessed)
    return guessed
