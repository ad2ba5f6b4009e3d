"""Where an equation's own functions of x have their last bump, step or well on the way to infinity."""

from flint import arb

from tfsym.bvp.shooting.problem import GeneralProblem, Values
from tfsym.equation import tree
from tfsym.equation.first_order import leaves_of
from tfsym.ivp.program import Program
from tfsym.numerics.precision import working_precision

_NEAREST, _FARTHEST = 1e-2, 1e5


def last_feature(problem: GeneralProblem, values: Values, anchor: arb, side: int) -> float:
    """Return the gap past which the argument of every function, and every divisor, only grows or only shrinks.

    It is 0 for one that never settles, as a periodic one does not.
    """
    import numpy as np

    size = problem.form.size
    nodes = (node for rate in problem.form.rates for node in rate.walk() if isinstance(node, tree.Call | tree.Power))
    arguments = {
        inner
        for node in nodes
        if isinstance(node, tree.Call) or not (node.exponent.rational or 0) > 0
        if (inner := node.children[0]) != tree.Variable() and all(leaf.index >= size for leaf in leaves_of(inner))
    }
    if not arguments:
        return 0.0
    gaps, found = np.geomspace(_NEAREST, _FARTHEST, 500), [0.0]
    with working_precision(64), np.errstate(all="ignore"):
        entries = [0.0] * size + [float(values[name]) for name in problem.unknowns]
        for column in Program(list(arguments), size).doubles(float(anchor) + (gaps if side else -gaps), entries):
            sizes = np.abs(column + 0 * gaps)
            moving = np.flatnonzero(np.abs(np.diff(sizes)) > 1e-9 * sizes[1:])
            turns = moving[1:][np.diff(np.sign(np.diff(sizes)[moving])) != 0]
            found += [float(gaps[turn]) for turn in turns[-1:] if gaps[turn] < _FARTHEST / 10]
    return max(found)
