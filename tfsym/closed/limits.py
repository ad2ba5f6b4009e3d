"""What is left of a function towards a point: its limit, and the parts that have none.

>>> x = Constant.parameter("x")
>>> lasting((functions.exp(x) - 2) / x, "x", ZERO)
Lasting(limit=1, unbounded=[-1])
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.factors import assumed_positive
from tfsym.algebra.ring import Atom, Monomial
from tfsym.algebra.signs import LOG_NAME, assumed_sign, note_positive, signs_at
from tfsym.algebra.zero import vanishes
from tfsym.closed import power_series
from tfsym.closed.calculus import (
    NoClosedForm,
    collect,
    exponent_of,
    grouped,
    mapped,
    quotient,
    real_and_imaginary,
    substituted,
)
from tfsym.closed.integration import common_rate, in_exponential
from tfsym.closed.power_series import Network, NoPowerSeries, PowerSeries
from tfsym.equation import tree
from tfsym.equation.change import as_tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.errors import DomainError

_S = "@s"  # the distance from the point, or the reciprocal of x at infinity
_LOG = Constant.parameter(LOG_NAME)
_NEAR = fmpq(1, 2**400)  # a value of that distance at which a factor has the sign that it has in the limit


class UnknownSign(NoClosedForm):
    pass


class Lasting(NamedTuple):
    limit: Constant  # which it has if the others vanish
    unbounded: list[Constant]  # the coefficients of the terms that grow, or oscillate for ever


def sign_of(value: Constant) -> int:
    """Return the sign of a real constant at the parameters' values in force, and record that assumption."""
    if vanishes(value):
        return 0
    if (sign := assumed_sign(value)) is None:
        raise UnknownSign(f"the sign of {value} is not known")
    note_positive(assumed_positive(value * sign))
    return sign


def lasting(f: Constant, x: str, point: Point, side: int = 1) -> Lasting:
    """A finite point is approached from the right if `side` is 1."""
    if x not in f.parameters:
        return Lasting(f, [])
    s = Constant.parameter(_S)
    with signs_at({_S: _NEAR}):
        if is_finite(point):
            with suppress(DomainError):
                return Lasting(substituted(f, {x: point}), [])
            return _at_zero(substituted(f, {x: point + s * side}, _S))
        sign = 1 if point == "oo" else -1
        below = collect(f, x)[1]
        nested = [atom.argument for atom in f.atoms if atom.argument is not None and atom.kind != "exp"]
        if not any(atom.kind == "exp" and x in atom.parameters for part in (below, *nested) for atom in part.atoms):
            return _at_zero(substituted(f, {x: sign / s}, _S))
        rate = common_rate(f, x)
        if rate is None or real_and_imaginary(rate)[1]:
            raise NoClosedForm(f"the limit of {str(f)[:200]} at {point} was not found")
        return _at_zero(in_exponential(f, x, -rate * sign * sign_of(rate), _S))


def series_at(f: Constant, x: str, point: Constant, side: int, count: int) -> list[tuple[fmpq, Constant]]:
    """Return the exponents and coefficients in the distance from a point, through `count` steps beyond the power 0."""
    with signs_at({_S: _NEAR}):
        series, index = _series(substituted(f, {x: point + Constant.parameter(_S) * side}, _S))
        return [(fmpq(n, index), series[n]) for n in range(series.low, count + 1) if not vanishes(series[n])]


def _series(f: Constant) -> tuple[PowerSeries, int]:
    """Return a series in a root of the distance, and the index of that root."""
    node = as_tree(mapped(f, lambda atom: atom.kind == "atan" and _S in atom.parameters, _atan), {_S: tree.Variable()})
    try:
        return power_series.with_root(lambda q: Network(lambda _: power_series.monomial(ONE, q), (), _LOG)(node))
    except NoPowerSeries as failure:
        raise NoClosedForm(f"a limit was not found, since {failure}".replace("small quantity", "distance")) from None


def _atan(atom: Atom, exponent: fmpq) -> Constant:
    assert atom.argument is not None
    series, _ = _series(atom.argument)
    if (order := series.valuation(-1)) is None:
        return Constant.of_atom(atom, exponent)
    return (functions.PI * sign_of(series[order]) / 2 - functions.apply("atan", 1 / atom.argument)) ** int(exponent.p)


def _principal_part(f: Constant) -> Iterator[tuple[fmpq, Constant]]:
    series, index = _series(f)
    return ((fmpq(n, index), series[n]) for n in range(series.low, 1) if series[n])


def _at_zero(f: Constant) -> Lasting:
    above, below = f.as_fraction()
    essential = {
        atom
        for atom in f.atoms
        if atom.kind == "exp"
        and atom.argument is not None
        and _S in atom.parameters
        and any(power or LOG_NAME in value.parameters for power, value in _principal_part(atom.argument))
    }
    divisors = grouped(below, essential.__contains__)
    if len(divisors) > 1:
        raise NoClosedForm("the limit of a quotient of sums of exponentials was not found")
    ((shift, below),) = divisors.items()
    limit, unbounded = ZERO, list[Constant]()
    for kernel, part in grouped(above, essential.__contains__).items():
        if (threshold := _threshold(kernel, shift)) is None:
            continue
        if isinstance(threshold, str):
            unbounded += collect(part, _S)[0].values()
            continue
        series, index = _series(quotient(part, below))
        order = series.low
        while (sign := sign_of(threshold + fmpq(order, index))) <= 0:
            logs = grouped(series[order], lambda atom: LOG_NAME in atom.parameters)
            if LOG_NAME in (divisor := series[order].as_fraction()[1]).parameters:
                raise NoClosedForm("the limit of a quotient of logarithms was not found")
            if not sign and kernel == shift:
                limit = logs.pop((), ZERO) / divisor
            unbounded += [value / divisor for value in logs.values()]
            order += 1
    return Lasting(limit, [value for value in unbounded if not vanishes(value)])


def _threshold(kernel: Monomial, shift: Monomial) -> Constant | str | None:
    """Return the power of s that has the size of some exponentials; "all" if they outgrow all, None if they fall so."""
    exponent = exponent_of(kernel) - exponent_of(shift)
    for power, value in _principal_part(real_and_imaginary(exponent)[0]) if exponent else ():
        logs = functions.coefficients_in(value, LOG_NAME) or [ONE]
        if power or len(logs) > 2:
            return "all" if sign_of(logs[-1]) * (-1) ** (len(logs) - 1) > 0 else None
        return logs[1] if len(logs) == 2 else ZERO
    return ZERO


def secular_parts(f: Constant, x: str) -> list[Constant]:
    """Return the coefficients of the terms of f that do not have the period 2 pi."""
    variable = Constant.parameter(x)
    turn = functions.IMAGINARY_UNIT * variable
    plain = {*variable.atoms, *functions.exp(turn).atoms}
    generators = dict(f.ring.generators if f.ring else ())
    if (
        all(atom in plain and generators[atom] == 1 for atom in f.atoms if x in atom.parameters)
        and len(f.denominator or [1]) == 1
    ):
        parts = grouped(f, lambda atom: atom in variable.atoms)  # only a power of x can spoil it
        f = quotient(f.as_fraction()[0] - parts.get((), ZERO), f.as_fraction()[1])
    parts, below = collect(f, x)
    if below != 1:
        raise NoClosedForm(f"{str(f)[:200]} is no finite Fourier series")

    def is_periodic(monomial: Monomial) -> bool:
        count = (exponent_of(monomial) / turn).rational
        return all(atom.kind == "exp" for atom, _ in monomial) and count is not None and count.q == 1

    return [value for monomial, value in parts.items() if not is_periodic(monomial)]
