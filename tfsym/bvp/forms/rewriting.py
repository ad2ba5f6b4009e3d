"""A problem in other variables, exactly."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.table.steps import PRIME, STEPS
from tfsym.bvp.problem import Problem, size_of
from tfsym.bvp.scaling import Scaling, Source
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Integral
from tfsym.equation.first_order import leaves_of
from tfsym.equation.jumps import Jumps, is_call
from tfsym.equation.ode import Equation, System
from tfsym.equation.tree import Node, Unknown, Value

_TEN = Constant(10)
_PLAIN_DIGITS = 3  # a number within so many powers of ten of 1 stays as it was written


def _times(node: Node, factor: Constant) -> Node:
    return tree.add(*(term * factor for term in node.terms)) if isinstance(node, tree.Sum) else node * factor


def _multiplied(factors: list[Node]) -> Node:
    """A constant goes into a sum, so that a shift of x cancels in 2x - 2a as it does in x - a."""
    node = tree.multiply(*factors)
    if isinstance(node, tree.Product) and len(node.factors) == 2 and isinstance(node.factors[0], Value):
        return _times(node.factors[1], node.factors[0].constant)
    return node


def substituted(node: Node, values: Mapping[str, Constant], leaves: Mapping[Node, Node]) -> Node:
    return tree.fold(
        tree.rewrite(node, values) if values else node,
        lambda leaf: leaves.get(leaf, leaf),
        lambda base, exponent: tree.power(base, Value(exponent)),
        tree.call,
        lambda terms: tree.add(*terms),
        _multiplied,
    )


def _of_size_one(node: Node) -> tuple[int, Node]:
    """Return a power of ten, and the tree without it. Its parts are of size 1 too, so that none overflows."""
    if isinstance(node, Value):
        size = size_of(node.constant)
        power = round(size) if math.isfinite(size) and abs(size) > _PLAIN_DIGITS else 0
        return power, Value(node.constant / _TEN**power)
    if not (parts := [_of_size_one(child) for child in node.children]):
        return 0, node
    if isinstance(node, tree.Product):
        return sum(power for power, _ in parts), tree.multiply(*(part for _, part in parts))
    if isinstance(node, tree.Sum):
        top = max(power for power, _ in parts)
        return top, tree.add(*(part * _TEN ** (power - top) for power, part in parts))
    [(power, inner)] = parts
    if isinstance(node, tree.Power) and (exponent := node.exponent.rational) is not None:
        whole = round(power / int(exponent.q))  # of what comes out of the root exactly
        base = inner * _TEN ** (power - whole * int(exponent.q))
        return whole * int(exponent.p), tree.power(base, Value(node.exponent))
    if isinstance(node, tree.Call) and node.function in ("Abs", "sign", *STEPS):
        return power if node.function == "Abs" else 0, tree.with_children(node, (inner,))
    return 0, tree.with_children(node, (_times(inner, _TEN**power),))


def _condition(condition: Condition, scaling: Scaling, x: Node) -> Condition:
    scaled = [scaling.scaled_value(argument) for argument in condition.arguments]
    leaves: dict[Node, Node] = {Unknown(k): Unknown(k) * factor for k, (_, factor) in enumerate(scaled)}
    node = substituted(condition.node, scaling.substitutions, {**leaves, tree.Variable(): x})
    return Condition(_of_size_one(node)[1], tuple(argument for argument, _ in scaled))


def _integral(integral: Integral, function: int, scaling: Scaling, leaves: Mapping[Node, Node]) -> Integral:
    factor = scaling.length / scaling.source(function).factor
    power, integrand = _of_size_one(substituted(integral.integrand, scaling.substitutions, leaves))
    start, end = map(scaling.scaled_point, (integral.start, integral.end))
    return Integral(integrand * (factor * _TEN**power), start, end)


def _jumps(jumps: Jumps, scaling: Scaling, x: Node) -> Jumps:
    def changed(node: Node) -> Node:
        if isinstance(node, Unknown):
            return node * (scaling.source(node.index % jumps.functions).factor / scaling.length**node.order)
        if not node.children:
            return substituted(node, scaling.substitutions, {tree.Variable(): x})
        children = list(map(changed, node.children))
        if isinstance(node, tree.Product):
            return _multiplied(children)
        found = tree.with_children(node, tuple(children))
        return found / scaling.length if is_call(node, PRIME) else found

    interfaces = tuple((changed(z), changed(relation)) for z, relation in jumps.interfaces)
    return Jumps(jumps.functions, tuple(map(changed, jumps.rows)), interfaces)


def rewritten(problem: Problem, scaling: Scaling, kept_rows: Sequence[int]) -> Problem:
    """Return the problem in the variables of a scaling, with the rows of its system that do not then vanish."""
    old, x = problem.equation, tree.Variable() * scaling.length + scaling.origin
    leaves: dict[Node, Node] = {tree.Variable(): x}
    for leaf in (leaf for row in (*old.residuals, *problem.integrands) for leaf in leaves_of(row)):
        function, order, factor = scaling.source(leaf.index)
        leaves[leaf] = Unknown(order + leaf.order, function) * (factor / scaling.length**leaf.order)
    rows = tuple(_of_size_one(substituted(old.residuals[k], scaling.substitutions, leaves))[1] for k in kept_rows)
    names = tuple(name for j, name in enumerate(old.names) if not scaling.source(j).order)
    parts = tree.number(0), names[0], old.independent, old.symbols
    equation = System(tree.Sum(rows), *parts, names, rows) if len(rows) > 1 else Equation(rows[0], *parts)
    if old.jumps:
        equation = replace(equation, jumps=_jumps(old.jumps, scaling, x))
    conditions = tuple(dict.fromkeys(_condition(condition, scaling, x) for condition in problem.conditions))
    ends = tuple(map(scaling.scaled_point, problem.ends))[:: -1 if scaling.is_reflection else 1]
    integrals = tuple(_integral(one, j, scaling, leaves) for j, one in problem.numbered_integrals.items())
    problem = replace(problem, integrals=integrals, original=problem)
    return replace(problem, equation=equation, conditions=conditions, ends=ends, scaling=scaling)


def _definition(row: Node) -> tuple[int, Source] | None:
    """Return the function that a row only names, as p = 2y' does, and what it stands for. The first function stays."""
    leaves = sorted(leaves_of(row), key=lambda leaf: leaf.order)
    if len(leaves) != 2 or tree.parameters_of(row):
        return None
    (named, slope), weights = leaves, [tree.partial(row, leaf) for leaf in leaves]
    if named.order or not slope.order or named.index in (0, slope.index):
        return None
    if not all(isinstance(weight, Value) and weight.constant for weight in weights):
        return None
    if tree.rewrite(row, leaves=dict.fromkeys(leaves, tree.number(0))) != tree.number(0):
        return None
    return named.index, Source(slope.index, slope.order, tree.constant_value(-weights[1] / weights[0]))


def reduction(problem: Problem) -> tuple[list[Source], list[int]]:
    """Return what each function is in the fewest that the system needs, and the rows that those must meet."""
    sources, kept = [Source(j, 0, ONE) for j in range(len(problem.equation.names))], []
    for place, row in enumerate(problem.equation.residuals):
        found = None if problem.equation.jumps else _definition(row)
        if found is None or sources[found[0]].order or sources[found[1].function].function == found[0]:
            kept.append(place)
            continue
        named, (function, order, factor) = found
        root = sources[function]
        for j, old in enumerate(sources):
            if old.function == named:
                sources[j] = Source(root.function, root.order + order + old.order, root.factor * factor * old.factor)
    roots = [j for j, source in enumerate(sources) if not source.order]
    return [source._replace(function=roots.index(source.function)) for source in sources], kept
