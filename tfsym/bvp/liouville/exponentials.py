"""Cancels the huge exponentials in a coefficient, such as those of 1/cosh(x)^2 or 1/(1 + exp(x)) far from a well.

A Taylor step must follow each of them, in integers as long as they are large. One that is tiny it passes over.
"""

import math
from functools import partial, reduce
from typing import NamedTuple

from flint import arb

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.equation import tree
from tfsym.equation.balls import real_ball, value_at
from tfsym.equation.first_order import leaves_of

_HUGE = 40  # of an argument; under that an exponential costs a step little
_FUNCTIONS = ("exp", "cosh", "sinh")


class _Factored(NamedTuple):
    """`rest` times the exponential of a sum of multiples of arguments."""

    rest: tree.Node
    multiples: dict[tree.Node, Constant] = {}  # noqa: RUF012

    def times(self, other: "_Factored") -> "_Factored":
        added = {u: self.multiples.get(u, ZERO) + c for u, c in other.multiples.items()}
        return _Factored(self.rest * other.rest, {u: c for u, c in (self.multiples | added).items() if c})

    def power(self, exponent: Constant) -> "_Factored":
        return _Factored(tree.Power(self.rest, exponent), {u: c * exponent for u, c in self.multiples.items()})

    @property
    def whole(self) -> tree.Node:
        exponent = tree.add(*(u * c for u, c in self.multiples.items()))
        return self.rest * tree.Call("exp", exponent) if self.multiples else self.rest


def _size(argument: tree.Node, x: arb) -> float:
    return 0.0 if leaves_of(argument) or math.isnan(size := float(value_at(argument, x))) else size


def has_huge(node: tree.Node, x: arb) -> bool:
    calls = (part for part in node.walk() if isinstance(part, tree.Call) and part.function in _FUNCTIONS)
    sizes = ((call.function, _size(call.argument, x)) for call in calls)
    return any((size if function == "exp" else abs(size)) > _HUGE for function, size in sizes)


def cancelled(node: tree.Node, x: arb) -> tree.Node:
    """Return the same function, with the exponential that is largest at x taken out of each sum."""

    def applied(function: str, inner: _Factored, *indices: Constant) -> _Factored:
        argument = inner.whole
        if function not in _FUNCTIONS or abs(size := _size(argument, x)) < _HUGE:
            return _Factored(tree.Call(function, argument, indices))
        if function == "exp":
            return _Factored(tree.number(1), {argument: ONE})
        sign = 1 if size > 0 else -1
        small = tree.Call("exp", argument * (-2 * sign))
        return _Factored((1 + small) / 2 if function == "cosh" else (1 - small) * sign / 2, {argument: ONE * sign})

    def summed(terms: list[_Factored]) -> _Factored:
        most = max((t.multiples for t in terms), key=lambda m: sum(float(real_ball(m[u])) * _size(u, x) for u in m))
        inverse = _Factored(tree.number(1), {u: -c for u, c in most.items()})
        return _Factored(tree.add(*(term.times(inverse).whole for term in terms)), most)

    return tree.fold(node, _Factored, _Factored.power, applied, summed, partial(reduce, _Factored.times)).whole
