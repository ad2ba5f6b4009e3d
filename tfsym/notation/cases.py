"""Finds the branches of a piecewise function again in the sum that `piecewise` made of it, for printing."""

from collections.abc import Sequence

from tfsym.equation import tree
from tfsym.equation.jumps import is_call
from tfsym.equation.tree import Node
from tfsym.notation.piecewise import OPPOSITES

Case = tuple[Node, list[Node]]  # a value, and the conditions that must all hold; with none, it is taken everywhere else


def _factors(node: Node) -> tuple[Node, ...]:
    return node.factors if isinstance(node, tree.Product) else (node,)


def _is_condition(node: Node) -> bool:
    return is_call(node, *OPPOSITES) or bool(alternatives(node))


def _opposite(conditions: Sequence[Node]) -> list[Node]:
    """Return the factors that say that not all of some conditions hold."""
    if len(conditions) > 1:
        return [tree.add(*(tree.multiply(*conditions[:k], *_opposite([c])) for k, c in enumerate(conditions)))]
    if isinstance(node := conditions[0], tree.Call):
        return [tree.Call(OPPOSITES[node.function], node.argument)]
    return [factor for own in alternatives(node) for factor in _opposite(own)]


def _runs(terms: Sequence[Node]) -> list[Node | list[Case]]:
    """A term goes on with a run if its first factors say that no earlier case holds."""
    found, failed = list[Node | list[Case]](), list[Node]()
    for term in terms:
        conditions = list(filter(_is_condition, _factors(term)))
        value = tree.multiply(*(factor for factor in _factors(term) if factor not in conditions))
        if failed and conditions[: len(failed)] == failed and isinstance(found[-1], list):
            found[-1].append((value, own := conditions[len(failed) :]))
        else:
            found.append([(value, conditions)] if conditions else term)
            own, failed = conditions, []
        failed = [*failed, *_opposite(own)] if own else []
    return found


def alternatives(node: Node) -> list[list[Node]]:
    """Return the conditions of which a sum says that one holds; none if it is another sum."""
    if not isinstance(node, tree.Sum) or len(runs := _runs(node.terms)) > 1 or not isinstance(runs[0], list):
        return []
    return [own for _, own in runs[0]] if all(own and value == tree.number(1) for value, own in runs[0]) else []


def grouped(terms: Sequence[Node]) -> list[Node | list[Case]]:
    """Return the terms of a sum, with each run of branches as the cases of one piecewise function."""
    return [[*run, (tree.number(0), [])] if isinstance(run, list) and run[-1][1] else run for run in _runs(terms)]
