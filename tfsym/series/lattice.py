"""A series solution, or a power of it, as a plain list of coefficients."""

import math
from typing import NamedTuple

from flint import fmpq
from gmpy2 import mpq

from tfsym.algebra.constant import ZERO, Constant
from tfsym.equation import tree
from tfsym.errors import UnsupportedError
from tfsym.series.exponents import Exponent, constant_of, scaled
from tfsym.series.network import Network
from tfsym.series.streams import LOG_NAME, Term


class Lattice(NamedTuple):
    """s^exponent * sum of coefficients[j] * t^j, with t = s^step."""

    exponent: Constant
    step: fmpq
    coefficients: list[Constant]


def common_step(exponents: list[Exponent]) -> mpq:
    """Return the largest step of a grid through the exponents; 1 if there is only one."""
    offsets = [exponent - exponents[0] for exponent in exponents[1:]]
    if not all(isinstance(offset, mpq) for offset in offsets):
        raise UnsupportedError("the exponents differ by irrational amounts, so this is no series in one power")
    numerators, denominators = (
        [int(getattr(offset, part)) for offset in offsets] for part in ("numerator", "denominator")
    )
    return mpq(math.gcd(*numerators) or 1, math.lcm(*denominators))


def on_grid(terms: list[Term], step: mpq, count: int, power: Constant, direction: int) -> Lattice:
    """Return `count` coefficients of a power of the sum of `terms`, which must reach that far."""
    terms = [term for term in terms if term[0] - terms[0][0] < count * step]
    if any(LOG_NAME in coefficient.parameters for _, coefficient in terms):
        raise UnsupportedError("the series has logarithms, so it is no series in one power")
    network = Network(tree.Variable(), terms)
    stream = network.power(network.derivative(0), power)
    first = scaled(terms[0][0], power)
    stream.extend(first + (count - 1) * step)
    coefficients = [stream.coefficients.get(first + j * step, ZERO) for j in range(count)]
    return Lattice(constant_of(first) * direction, constant_of(step * direction).numerator, coefficients)
