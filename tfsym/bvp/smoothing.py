"""An equation with a ramp for each step and a Gaussian for each jump, for the meshes that doubles refine.

About a true jump they would refine for ever. What they find is only a start for Taylor steps on the equation itself.
"""

from dataclasses import replace

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import PI, sqrt
from tfsym.algebra.table.steps import BUMP, STEPS
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.equation.first_order import FirstOrder, leaves_of
from tfsym.equation.jumps import is_call

_RAMP_WIDTHS = 30  # from its middle, a ramp is under the tolerance of a rough guess


def _may_be_undefined(node: tree.Node) -> bool:
    """Doubles take a root of the size, but a logarithm or a divisor in x may fail where its branch is not taken."""
    parts = (part for part in node.walk() if not leaves_of(part) and not part.is_constant)
    return any(is_call(p, "log") or (isinstance(p, tree.Power) and (p.exponent.rational or 0) < 0) for p in parts)


def _rise(step: tree.Call) -> int:
    return STEPS[step.function][2] - STEPS[step.function][0]


def _smoothed(node: tree.Node, slopes: tuple[int, int]) -> tree.Node:
    children = tuple(_smoothed(child, slopes) for child in node.children)
    if isinstance(node, tree.Call) and node.function in ("sign", *STEPS):
        slope = slopes[bool(leaves_of(node))]
        ramp = children[0] * (children[0] ** 2 + Constant(1) / slope**2) ** (Constant(-1) / 2)
        return ramp if node.function == "sign" else (1 + ramp * _rise(node)) / 2
    if is_call(node, BUMP):  # one that moves with an unknown must not slip between the nodes
        wider = Tolerances.bump_widening[bool(leaves_of(node))]
        return tree.call("exp", -((children[0] / wider) ** 2)) / (sqrt(PI) * wider)
    if isinstance(node, tree.Product) and any(map(_may_be_undefined, node.factors)):  # it stays shut past the ramp
        steps = (factor for factor in node.factors if isinstance(factor, tree.Call) and factor.function in STEPS)
        children += tuple(
            tree.call("_gt", step.argument * _rise(step) * slopes[bool(leaves_of(step))] + _RAMP_WIDTHS)
            for step in steps
        )
    return node if children == node.children else tree.with_children(node, children)


def smoothed(form: FirstOrder, slopes: tuple[int, int]) -> FirstOrder:
    """Return a form whose ramps have some slopes: the first at a known place, and the second at one that moves."""
    highest, impulses = (tuple(_smoothed(node, slopes) for node in nodes) for nodes in (form.highest, form.impulses))
    return replace(form, highest=highest, impulses=impulses, jumps=None)


def bump_arguments(form: FirstOrder) -> list[tree.Node]:
    """Return those of the Gaussians of the smoothed form."""
    bumps = (node for term in form.impulses for node in term.walk() if is_call(node, BUMP))
    return list(dict.fromkeys(bump.children[0] / Tolerances.bump_widening[bool(leaves_of(bump))] for bump in bumps))
