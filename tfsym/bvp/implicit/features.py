"""Narrow peaks, steps and poles of an equation's terms, which may fall between the nodes of every mesh."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.unseen import inner_arguments
from tfsym.bvp.implicit.collocant import Collocant
from tfsym.bvp.implicit.gauss import Array
from tfsym.bvp.tolerances import Tolerances
from tfsym.equation import tree
from tfsym.ivp.program import Program


class Arguments(NamedTuple):
    """Those of the functions, roots and divisors in an equation."""

    program: Program
    is_singular: list[bool]  # whether the term is singular where its argument vanishes
    holds_x: bool


def _is_tame(divisor: tree.Node) -> bool:
    """Tell whether it is cosh(z) or 1 + exp(z). Those change fast, but z itself shows their only feature."""
    if isinstance(divisor, tree.Sum) and len(divisor.terms) == 2 and tree.number(1) in divisor.terms:
        return any(isinstance(term, tree.Call) and term.function == "exp" for term in divisor.terms)
    return isinstance(divisor, tree.Call) and divisor.function == "cosh"


@lru_cache(maxsize=4)
def arguments_of(layout: Layout) -> Arguments:
    problem = layout.problem
    nodes = [node for rate in problem.smooth.form.rates for node in rate.walk()]
    singular = {node.base for node in nodes if isinstance(node, tree.Power)}
    singular |= {node.argument for node in nodes if isinstance(node, tree.Call) and node.function == "log"}
    singular -= {*problem.stepper.switches, *(node**2 for node in problem.stepper.switches)}
    found = [node for node in inner_arguments(problem.smooth.form.rates) if not (node in singular and _is_tame(node))]
    holds_x = any(tree.Variable() in node.walk() for node in found)
    return Arguments(Program(found, problem.form.size), [node in singular for node in found], holds_x)


def unseen_features(at: Collocant) -> Array:
    """Return the largest of `unseen_at` in each interval."""
    if not arguments_of(at.layout).is_singular:
        return 0.0
    x, names = at.mesh.inner_points(at.x).ravel(), at.split(at.vector)[2]
    return unseen_at(at.layout, x, at.states.reshape(len(x), -1), names).reshape(at.mesh.count, -1).max(axis=1)


def unseen_at(layout: Layout, x: Array, states: Array, constants: Array) -> Array:
    """Return, for each of some nodes, the factor by which its neighbours are too far off to meet such a feature.

    It lies where an argument is least. Its width is about the argument's unit, or for a divisor that least value.
    """
    arguments, found = arguments_of(layout), np.zeros(len(x))
    columns = arguments.program.doubles(x, [*states.T, *constants])
    for column, is_singular in zip(columns, arguments.is_singular):
        sizes, changes = np.abs(column + 0 * x), np.abs(np.diff(column + 0 * x))
        is_least = np.append(sizes[:-1] <= sizes[1:], True) & np.append(True, sizes[1:] <= sizes[:-1])
        change = np.maximum(np.append(changes, 0), np.append(0, changes))
        width = 2 * sizes if is_singular else np.maximum(sizes / 4, Tolerances.steady_argument)
        excess = change / width
        found = np.fmax(found, np.where(is_least & np.isfinite(excess), np.sqrt(excess), 0))
    return found
