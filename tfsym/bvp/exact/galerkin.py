"""Galerkin's method: the residual is orthogonal to the basis functions, with the weight 1 in the user's variable.

With an eigenparameter one more equation is needed, and the particular function gives it. For a self-adjoint problem
that is the method of Rayleigh and Ritz.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

from flint import arb, fmpq

from tfsym.algebra.constant import ONE, Constant, dot
from tfsym.algebra.functions import PI, coefficients_in
from tfsym.algebra.signs import Values, values_in_force
from tfsym.algebra.zero import vanishes
from tfsym.bvp.exact.trial import Polynomial, T, Trial
from tfsym.bvp.mapping import SINE
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import exact_value
from tfsym.equation import tree
from tfsym.equation.balls import ball_of
from tfsym.equation.first_order import leaves_of
from tfsym.errors import DomainError
from tfsym.numerics.precision import working_precision
from tfsym.numerics.quadrature import tanh_sinh

_CHECK_BITS = 128
_T = Constant.parameter(T)


def weight_functions(problem: Problem, trial: Trial, points: int) -> list[list[Polynomial]]:
    """Return, for each condition of orthogonality, the polynomial that multiplies each of the equations."""
    columns = list(zip(*(trial.polynomials[function] for function in _owners(problem))))
    has_particular = problem.unknown is not None and any(any(polynomial) for polynomial in columns[0])
    return [list(column) for column in columns[not has_particular :][: points * len(trial.polynomials)]]


def _owners(problem: Problem) -> list[int]:
    """Pair each equation with a function, by its highest derivative where it can be."""
    leaves = [leaves_of(row) for row in problem.as_typed.equation.residuals]
    owners: dict[int, int] = {}
    for _, row, function in sorted(
        (-leaf.order, row, leaf.index) for row, found in enumerate(leaves) for leaf in found
    ):
        if row not in owners and function not in owners.values():
            owners[row] = function
    spare = (function for function in range(len(leaves)) if function not in owners.values())
    return [owners[row] if row in owners else next(spare) for row in range(len(leaves))]


def measure(problem: Problem) -> tree.Node:
    """Return dx/dt as a tree in t, but for a constant factor."""
    if (mapping := problem.mapping) is None or not mapping.is_infinite:
        return tree.number(1)
    return SINE**-3 if mapping.is_whole_line else (1 - tree.Variable() * mapping.side) ** -2


def orthogonality(
    problem: Problem, tests: list[list[Polynomial]], residuals: Sequence[Sequence[Constant]]
) -> list[list[Constant]]:
    """Return the integrals of each column of the residuals, which hold t, against each test function.

    Raise `NoClosedForm` if one of them has none.
    """
    weight, rows = tree.constant_value(measure(problem), _T), []
    for test in tests:
        factors = [exact_value(polynomial, _T) * weight for polynomial in test]
        row = [_integral(dot(list(zip(column, factors)))) for column in zip(*residuals)]
        without_pi = [entry / PI for entry in row]
        rows.append(row if any(PI.atoms[0] in entry.atoms for entry in without_pi) else without_pi)
    return rows


def _integral(integrand: Constant) -> Constant:
    """Return the integral over -1 < t < 1."""
    if (powers := coefficients_in(integrand, T)) is not None:
        return dot([(c, Constant(fmpq(2, 2 * n + 1))) for n, c in enumerate(powers[::2])])
    if (powers := coefficients_in(integrand * tree.constant_value(SINE, _T), T)) is not None:
        return PI * dot([(c, Constant(fmpq(math.comb(2 * n, n), 4**n))) for n, c in enumerate(powers[::2])])
    below = integrand.as_fraction()[1]
    if T in below.parameters:  # its terms may diverge apart
        return _by_antiderivative(integrand)
    pairs = []
    for scale, monomial in integrand.summands():
        varying = tuple(factor for factor in monomial if T in factor[0].parameters)
        fixed = Constant.of_summands([(scale, tuple(factor for factor in monomial if factor not in varying))])
        pairs.append((fixed, _by_antiderivative(Constant.of_summands([(fmpq(1), varying)]))))
    return dot(pairs) / below


def _by_antiderivative(integrand: Constant) -> Constant:
    return _between_limits(integrand, values_in_force())


@lru_cache(maxsize=1024)
def _between_limits(integrand: Constant, signs: Values) -> Constant:
    from tfsym.closed.calculus import NoClosedForm
    from tfsym.closed.integration import integral
    from tfsym.closed.limits import lasting
    from tfsym.closed.real_form import real_form

    primitive = integral(integrand, T)
    ends = [lasting(primitive, T, ONE * -side, side) for side in (1, -1)]
    if not all(vanishes(part) for end in ends for part in end.unbounded):
        raise DomainError("the integrals of Galerkin's method diverge at an end of the interval; use collocation")
    if not _agrees_with_quadrature(integrand, found := real_form(ends[1].limit - ends[0].limit)):
        raise NoClosedForm("an antiderivative is not continuous on the interval")
    return found


def _agrees_with_quadrature(integrand: Constant, value: Constant) -> bool:
    with working_precision(4 * _CHECK_BITS):
        values = {name: arb(number) for name, number in values_in_force()}
        ts, weights, _ = tanh_sinh(_CHECK_BITS)
        terms = [weight * ball_of(integrand, values | {T: t}) for t, weight in zip(ts, weights)]
        return bool(abs(sum(terms) - ball_of(value, values)) < sum(map(abs, terms)) * 2.0 ** (-_CHECK_BITS // 4))
