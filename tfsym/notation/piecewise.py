"""Piecewise functions as sums of products with indicators, which are 1 where a condition holds and 0 elsewhere."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce
from typing import Any

from flint import arb, fmpq_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.table.steps import DELTA, PRIME, STEPS
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.equation.first_order import leaves_of
from tfsym.equation.jumps import classical, is_call, is_singular
from tfsym.equation.tree import Node
from tfsym.errors import InputError
from tfsym.notation.nodes import Syntax
from tfsym.numerics.precision import working_precision

_SPELLINGS = {
    "piecewise": "piecewise Piecewise If Which",
    "heaviside": "heaviside Heaviside HeavisideTheta",
    "unitstep": "UnitStep unitstep",
    "dirac": "dirac Dirac DiracDelta",
    "max": "max Max",
    "min": "min Min",
}
NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
RELATIONS = {">": "_gt", ">=": "_ge", "<": "_lt", "<=": "_le"}
OPPOSITES = {"_gt": "_le", "_le": "_gt", "_ge": "_lt", "_lt": "_ge"}
CONDITIONS = ("relation", "and", "or", "not", "true")  # kinds of syntax
_ONE, _ZERO = tree.number(1), tree.number(0)
_delta_is_parameter: ContextVar[bool] = ContextVar("delta_is_parameter", default=False)


@contextmanager
def delta_as_parameter(is_so: bool) -> Iterator[None]:
    """Inside the block, delta(x - 1) is a product, since an option gives that name another role."""
    token = _delta_is_parameter.set(is_so)
    try:
        yield
    finally:
        _delta_is_parameter.reset(token)


def may_be_dirac() -> bool:
    return not _delta_is_parameter.get()


def _infinity(node: Syntax) -> int:
    """Return 1 for oo, -1 for -oo, and else 0."""
    if node.kind == "product" and len(node.parts) == 2 and node.parts[0].value in (1, -1):
        return int(node.parts[0].value) * _infinity(node.parts[1])
    return int(node.kind == "name" and node.value in ("oo", "inf", "infinity", "Infinity"))


def _split(condition: Syntax, read: Callable[[Syntax], Node]) -> tuple[Node, Node]:
    """Return the indicator of a condition, and that of its opposite."""
    if condition.kind == "true":
        return _ONE, _ZERO
    if condition.kind == "relation":
        name, ends = RELATIONS[condition.value], [_infinity(part) for part in condition.parts]
        z = tree.number(ends[0] - ends[1]) if any(ends) else read(condition.parts[0]) - read(condition.parts[1])
        return tree.call(name, z), tree.call(OPPOSITES[name], z)
    if condition.kind not in CONDITIONS:
        raise InputError("the conditions of a piecewise function must be inequalities")
    pairs = [_split(part, read) for part in condition.parts]
    if condition.kind == "not":
        return pairs[0][::-1]
    if condition.kind == "and":
        return reduce(lambda a, b: (a[0] * b[0], a[1] + a[0] * b[1]), pairs)
    return reduce(lambda a, b: (a[0] + a[1] * b[0], a[1] * b[1]), pairs)


def piecewise(parts: Sequence[Syntax], read: Callable[[Syntax], Node]) -> Node:
    """The parts are values and conditions in turn. The first that holds counts, and where none does it is 0."""
    terms, rest = list[Node](), tree.as_node(1)
    for value, condition in zip(parts[::2], parts[1::2]):
        holds, fails = _split(condition, read)
        if (where := rest * holds) != _ZERO:
            terms.append(where * read(value))
        rest *= fails
    return tree.add(*terms)


def extremum(name: str, parts: Sequence[Node]) -> Node:
    """Return the `max` or the `min`. Each half is written three times, so they are kept even."""
    if not (half := len(parts) // 2):
        return parts[0]
    a, b = extremum(name, parts[:half]), extremum(name, parts[half:])
    step = "_ge" if name == "max" else "_le"
    return tree.call(step, a - b) * a + tree.call(OPPOSITES[step], a - b) * b


def heaviside(z: Node, at_zero: Node) -> Node:
    if at_zero == _ONE / 2:
        return tree.call("_step", z)
    return tree.call("_gt", z) * (1 - at_zero) + tree.call("_ge", z) * at_zero


def dirac(z: Node, order: int) -> Node:
    """Return a delta, or its derivative by its argument."""
    if leaves_of(z) or z.is_constant or is_singular(z):
        raise InputError("the argument of a delta must depend on the independent variable, and not on the solution")
    if isinstance(z, tree.Power) or is_call(z, "Abs", "sign", *STEPS) or _has_multiple_root(z):
        raise InputError("a delta is defined only if its argument crosses zero with a slope")
    node = tree.call(DELTA, z)
    for _ in range(order):
        node = tree.call(PRIME, node) / tree.derivative(z)
    return node


def may_change_sign(z: Node) -> bool:
    """Tell whether a function of x takes both signs at some samples. One with a parameter may."""
    if tree.parameters_of(z):
        return True
    with working_precision(64):
        values = evaluate(z, [arb(3) ** (k / 2 + 0.1) * way for k in range(-30, 30) for way in (1, -1)], [], {})
    return any(value.real > 0 for value in values) and any(value.real < 0 for value in values)


def _has_multiple_root(z: Node) -> bool:
    parts = coefficients_in(tree.constant_value(z, Constant.parameter("@x")), "@x") or []
    if len(parts) < 3 or any(part.rational is None for part in parts):
        return False
    polynomial = fmpq_poly([part.rational or 0 for part in parts])
    roots: Any = polynomial.gcd(polynomial.derivative()).numer().complex_roots()
    return any(root.imag == 0 for root, _ in roots)


def may_jump(node: Node) -> bool:
    """Tell whether the derivative of a tree may hold a delta. That of sign(y') y'^2 does not: y' would have to jump."""
    highest = max((leaf.order for leaf in leaves_of(classical(node))), default=0)
    signs = (part for part in node.walk() if is_call(part, "sign") and not part.is_constant)
    has_sign = any(all(leaf.order < highest for leaf in leaves_of(part)) for part in signs)
    return has_sign or any(is_call(part, *STEPS, DELTA, PRIME) for part in node.walk())


def by_signs(node: Node) -> Node:
    """Return it with `sign` for its steps, where their values at single points do not matter."""
    children = tuple(map(by_signs, node.children))
    if isinstance(node, tree.Call) and node.function in STEPS:
        return (1 + tree.call("sign", children[0]) * (STEPS[node.function][2] - STEPS[node.function][0])) / 2
    return node if children == node.children else tree.with_children(node, children)
