"""Evaluates a tree in x and the eigenvalue on arrays of complex doubles."""

from functools import lru_cache, reduce
from operator import add, mul, or_
from typing import Any

import numpy as np
from flint import acb

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import BASIC, ball_value, entry as table_entry
from tfsym.algebra.table.steps import STEPS
from tfsym.algebra.values import enclose, index_value
from tfsym.bvp.doubles import Array
from tfsym.equation import tree
from tfsym.equation.jumps import is_indicator
from tfsym.numerics.precision import working_precision

Z = tree.Unknown(1, 0)  # no entry of a state has an order


@lru_cache(maxsize=1024)
def as_double(constant: Constant) -> Any:
    with working_precision(64):
        value = complex(enclose(constant))
    return np.complex128(value) if value.imag else np.float64(value.real)


def _applied(function: str, argument: Array, *indices: Constant) -> Array:
    if function in BASIC:
        return np.emath.log(argument) if function == "log" else getattr(np, function)(argument)
    if function in STEPS:
        heights: Any = STEPS[function]
        return np.choose(np.nan_to_num(np.sign(argument.real)).astype(int) + 1, list(map(float, heights)))
    if table_entry(function).is_real_only and hasattr(np, function.lower()):
        return getattr(np, function.lower())(np.real_if_close(argument))

    def value(at: complex) -> complex:
        ball = acb(complex(at))
        return complex(ball_value(function, ball if at.imag else ball.real, *(index_value(k, {}) for k in indices)))

    with working_precision(64):
        return np.vectorize(value, otypes=[complex])(argument)


def _raised(base: Array, exponent: Constant) -> Array:
    power = as_double(exponent)
    return base ** int(power.real) if power == int(power.real) else (base + 0j) ** power


@lru_cache(maxsize=256)
def _has_steps(node: tree.Node) -> bool:
    return any(map(is_indicator, node.walk()))


def evaluated(node: tree.Node, x: Array, z: Array) -> Array:
    """Return a tree in x and `Z` at arrays that broadcast. Roots and logarithms take their principal values."""

    def leaf(part: tree.Node) -> Array:
        return as_double(part.constant) if isinstance(part, tree.Value) else z if part == Z else x

    def multiplied(factors: list[Array]) -> Array:
        product = reduce(mul, factors)
        if has_steps:  # where a piece is switched off, it may be undefined
            product = np.where(reduce(or_, (factor == 0 for factor in factors)), 0, product)
        return product

    has_steps = _has_steps(node)
    with np.errstate(all="ignore"):
        return tree.fold(node, leaf, _raised, _applied, lambda terms: reduce(add, terms), multiplied)
