"""An initial-value problem in another variable, which starts at 0 and may be slower or faster."""

from collections.abc import Callable
from dataclasses import replace

from flint import fmpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.ode import Equation, System
from tfsym.equation.tree import Node, Unknown
from tfsym.perturbation.formulas import Formulas, Series
from tfsym.perturbation.setting import Setting


def system_of(rows: tuple[Node, ...], names: tuple[str, ...], x: str) -> Equation:
    return System(tree.Sum(rows), tree.number(0), names[0], x, (), names, rows)


def origin_of(setting: Setting) -> Constant:
    """Return the point of the conditions, which may move with the small quantity."""
    return next((point for c in setting.conditions for point in c.points if is_finite(point)), setting.start)


def rescaled(setting: Setting, exponent: fmpq) -> Setting:
    """Return the problem in small^exponent (x - origin)."""
    scale, origin = setting.small.power(exponent), origin_of(setting)

    def row(node: Node) -> Node:
        leaves: dict[Node, Node] = {leaf: leaf * scale**leaf.order for leaf in leaves_of(node)}
        return tree.rewrite(node, leaves=leaves | {tree.Variable(): tree.Variable() / scale + origin})

    def condition(c: Condition) -> Condition:
        leaves: dict[Node, Node] = {Unknown(k): Unknown(k) * scale**place.order for k, place in enumerate(c.arguments)}
        return Condition(tree.rewrite(c.node, leaves=leaves), tuple(p._replace(point=ZERO) for p in c.arguments))

    name = setting.unused("T", "xi") if exponent > 0 else setting.unused("s", "xi")
    equation = system_of(tuple(map(row, setting.problem.equation.residuals)), setting.names, name)
    problem = replace(setting.problem, equation=equation, conditions=tuple(map(condition, setting.conditions)), ends=())
    moved = replace(setting, request=replace(setting.request, problem=problem), problem=problem)
    return moved.with_width(exponent)


def in_variable(method: Callable[[Setting], Formulas], setting: Setting, exponent: fmpq) -> Formulas:
    """Apply a method to the rescaled problem. The amplitude equations are given in the user's variable."""
    found = method(moved := rescaled(setting, exponent))
    definition = moved.x, Series.exact(Constant.parameter(setting.x) - origin_of(setting), exponent, [setting.x])
    parts = tuple(
        part._replace(formulas=tuple((n, f.shifted(exponent)) for n, f in part.formulas)) for part in found.parts
    )
    return replace(found, definitions=(definition, *found.definitions), parts=parts)
