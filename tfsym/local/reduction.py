"""An equation with exponentially small coefficients, as a perturbation of the one without them.

The reduced equation gives the power series and the modes. Each further sector solves the linearised reduced equation,
with a right side that only larger sectors enter; so they are found in order of size.
"""

from collections.abc import Callable, Sequence
from functools import cache

from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.first_order import leaves_of
from tfsym.errors import UnsupportedError
from tfsym.series.chart import Chart
from tfsym.series.exponents import constant_of
from tfsym.series.graded import Algebra, Exponential, Graded, combined, growth
from tfsym.series.network import Network
from tfsym.series.streams import LOG_NAME, Stream, Sum

_MOST_STEPS = 24  # after which a series is taken not to end
_MOST_SECTORS = 30

Parts = list[tuple[Exponential, Stream]]


def reduced(residual: tree.Node, chart: Chart) -> tree.Node:
    """Return a tree in which each function of x alone has lost its exponential sectors."""
    network = Network(chart.position_in_w)
    algebra, x = Algebra(network, 1), Graded({(): network.compile(tree.Variable())})
    w = chart.definition**chart.direction

    @cache
    def is_plain(node: tree.Node) -> bool:
        value = algebra.value(node, x)
        return value.parts.keys() <= {()} and value.error is None

    def is_nearly_plain(node: tree.Node) -> bool:
        value = algebra.value(node, x)
        return all(growth(key) < 0 for key in (*value.parts, value.error) if key)

    def visit(node: tree.Node, is_right_side: bool = False) -> tree.Node:
        if all(is_plain(part) for part in node.walk() if isinstance(part, tree.Call) and not leaves_of(part)):
            return node
        if not leaves_of(node):
            if not (is_right_side or is_nearly_plain(node)):
                raise UnsupportedError("a coefficient of the equation grows exponentially or oscillates here")
            return power_part(node)
        if isinstance(node, tree.Product):  # exp(x) exp(-2x) is one coefficient
            weight = tree.multiply(*(factor for factor in node.factors if not leaves_of(factor)))
            moving = [factor for factor in node.factors if leaves_of(factor)]
            is_right_side = is_right_side and len(moving) == 1 and is_plain(weight)
            return tree.multiply(visit(weight), *(visit(factor, is_right_side) for factor in moving))
        children = tuple(visit(child, is_right_side and isinstance(node, tree.Sum)) for child in node.children)
        return tree.with_children(node, children) if children else node

    def power_part(node: tree.Node) -> tree.Node:
        if is_plain(node):
            return node
        value = algebra.value(node, x)
        if value.error is not None and growth(value.error) >= 0:
            raise UnsupportedError("a coefficient of the equation has endlessly many growing exponentials")
        series = value.parts.get((), Sum([]))
        for _ in range(_MOST_STEPS):
            if series.frontier is None:
                logs = {LOG_NAME: tree.call("log", w)}
                return tree.add(*(as_tree(c, logs) * w ** constant_of(e) for e, c in series.terms()))
            series.advance()
        # The power part of a product is the product of theirs, unless two exponentials can cancel.
        others = [child for child in node.children if not is_plain(child)]
        is_linear_in_them = isinstance(node, tree.Sum) or (isinstance(node, tree.Product) and len(others) == 1)
        if not others or not (is_linear_in_them or all(map(is_nearly_plain, others))):
            raise UnsupportedError("the power series of a coefficient of the equation has no closed form")
        return tree.with_children(node, tuple(map(power_part, node.children)))

    return visit(residual, is_right_side=True)


def in_order_of_size(
    known: Parts,
    modes: Parts,
    depth: int,
    residual: Callable[[Parts, int], Graded],
    driven: Callable[[Exponential, Stream], Stream],
    algebra: Algebra,
) -> tuple[Parts, Exponential | None]:
    """Return the sectors down to `depth` sizes below the smallest mode, and the exponential of what is left out.

    `known` is the power series, if there is one. `residual` expands functions to the power that it is given.
    """
    parts, solved, waiting = list(known), {key for key, _ in known}, list(modes)
    power, steps_down = depth, 0
    last: Exponential | None = () if known else None
    while True:
        forcing = residual([(key, series) for key, series in parts if series.lowest is not None], power)
        key = algebra.largest([*(key for key in forcing.parts if key not in solved), *(key for key, _ in waiting)])
        is_hidden = key is None or (forcing.error is not None and algebra.compare(key, forcing.error) <= 0)
        if (size := forcing.error if is_hidden else key) is None:
            return parts, None
        is_lower = last is not None and algebra.compare(size, last) < 0
        if (is_lower and (steps_down >= depth or len(solved) >= _MOST_SECTORS)) or power > _MOST_SECTORS:
            return parts, size
        if is_hidden:
            power += 1
            continue
        steps_down += is_lower and not any(_is_within_reach(mode, size, last or ()) for mode, _ in waiting)
        of_this_size: Sequence[Stream] = [series for other, series in waiting if other == size]
        parts.append(
            (size, Sum([*of_this_size, *([driven(size, forcing.parts[size])] if size in forcing.parts else [])]))
        )
        waiting, last = [mode for mode in waiting if mode[0] != size], size
        solved.add(size)


def _is_within_reach(mode: Exponential, size: Exponential, last: Exponential) -> bool:
    """Tell whether steps like that from `last` to `size` will pass a mode: those of exp(-x) never pass exp(-x^2)."""
    gap, step = combined(mode, size, weights=(1, -1)), combined(size, last, weights=(1, -1))
    return not gap or bool(gap[0][0] >= step[0][0])
