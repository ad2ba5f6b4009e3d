"""Equations that are no polynomials, as trees in which Unknown(k) is the k-th unknown.

They are not multiplied out, since a root of a product does not split where its factors are negative.
"""

from tfsym.algebra.constant import Constant
from tfsym.algebra.typeset import added, signed, typeset
from tfsym.bvp.exact import galerkin
from tfsym.bvp.exact.equations import Equations, exact_points
from tfsym.bvp.exact.trial import T, value_of
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.first_order import leaves_of, with_leaves
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.notation.printer import node_math
from tfsym.render.blocks import Block, Formula, Paragraph
from tfsym.render.markup import Math, join, symbol

_MOST_WRITTEN_OUT = 3  # points; with more, each equation is too long for a line
_ZERO = Math("0", "0")


def _leaves(equations: Equations) -> dict[str, Node]:
    return {T: Variable(), **{name: Unknown(k) for k, name in enumerate(equations.unknowns)}}


def _with_trial(equations: Equations, node: Node, values: dict[Node, Constant]) -> Node:
    """The eigenparameter is made a leaf last, since until then the leaves stand for derivatives."""
    leaves = _leaves(equations)
    named = {name: leaves[name] for name in equations.problem.unknowns}
    return with_leaves(tree.rewrite(node, leaves={y: as_tree(value, leaves) for y, value in values.items()}), named)


def residuals(equations: Equations, x: Constant | None = None) -> list[Node]:
    """Return them as functions of the variable, or at one value of it."""
    problem, place = equations.problem, Constant.parameter(T) if x is None else x

    def values(row: Node) -> dict[Node, Constant]:
        found: dict[Node, Constant] = {
            y: value_of(problem, equations.functions[y.index], y.order, place) for y in leaves_of(row)
        }
        return {Variable(): place, **found}

    return [_with_trial(equations, row, values(row)) for row in problem.equation.residuals]


def side_conditions(equations: Equations) -> list[Node]:
    return [_with_trial(equations, node, values) for node, values in equations.side_trees]


def integrands(equations: Equations) -> list[Node]:
    """Return those of Galerkin's equations."""
    problem, rows, x = equations.problem, residuals(equations), Constant.parameter(T)
    weights = ([as_tree(value_of(problem, p, 0, x), {T: Variable()}) for p in w] for w in equations.weight_functions)
    return [tree.add(*map(tree.multiply, rows, factors)) * galerkin.measure(problem) for factors in weights]


def blocks(equations: Equations, variable: str) -> list[Block]:
    problem, names = equations.problem, list(map(symbol, equations.unknowns))

    def pieces(node: Node) -> list[Math]:
        terms = (
            node_math(term, variable, (), names) for term in (node.terms if isinstance(node, tree.Sum) else [node])
        )
        return added(signed([term]) for term in terms)

    sides = [Formula(_ZERO, pieces(node)) for node in side_conditions(equations)]
    typed = problem.as_typed.equation
    if equations.point_count > _MOST_WRITTEN_OUT or (equations.method == "galerkin" and equations.point_count > 1):
        rule = "is orthogonal to each basis function" if equations.method == "galerkin" else "vanishes at each point"
        rows = [Formula(symbol("R"), [node_math(row, typed.independent, typed.names)]) for row in typed.residuals]
        return [Paragraph(f"The equations say that the residual {rule}:"), *rows, *sides]
    if equations.method == "galerkin":
        (left, right), t = map(typeset, problem.interval), symbol(variable)
        opening = Math("integral(", rf"\int_{{{left.latex}}}^{{{right.latex}}}")
        closing = Math(f", {variable}, {left.text}, {right.text})", rf"\,d{t.latex}")
        found = [[join([opening, node_math(node, variable, (), names), closing])] for node in integrands(equations)]
        return [Paragraph("The equations:"), *(Formula(_ZERO, integral) for integral in found), *sides]
    at_points = (residuals(equations, problem.to_x(t)) for t in reversed(exact_points(equations.point_count)))
    found = [pieces(row) for rows in at_points for row in rows]
    return [Paragraph("The equations, point by point from the left:"), *(Formula(_ZERO, row) for row in found), *sides]
