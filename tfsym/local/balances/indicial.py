"""The dominant part of the linearised equation, which fixes every term after the opening ones.

A correction c w^e changes the residual first by P(e) c w^(e + shift). A root of P is a resonance.
"""

from dataclasses import dataclass
from functools import cached_property

from flint import acb_poly

from tfsym.algebra import functions
from tfsym.algebra.constant import ZERO, Constant, total
from tfsym.algebra.solutions import solve
from tfsym.algebra.values import enclose
from tfsym.algebra.zero import vanishes
from tfsym.errors import UnsupportedError
from tfsym.local.balances.dominant import TRIAL, Probe, taylor_shift
from tfsym.numerics.precision import working_precision
from tfsym.series.exponents import TRIAL_EXPONENT, Exponent, TrialExponent, constant_of, exponent_of
from tfsym.series.streams import LOG, LOG_NAME, log_coefficients


@dataclass(frozen=True)
class Indicial:
    shift: Exponent
    polynomial: Constant  # in the trial exponent; free of logarithms
    log_factor: Constant  # what was divided out to make it so

    @staticmethod
    def of(probe: Probe) -> "Indicial | None":
        """Return the operator, if the equation is linear in all later terms to leading order."""
        if probe.leading is None or not probe.is_stable:
            return None
        size, coefficient = probe.leading
        if not isinstance(size, TrialExponent) or size.slope != 1:
            return None
        polynomial, factor = coefficient / TRIAL, Constant(1)
        if LOG_NAME in polynomial.parameters:
            factor = (functions.coefficients_in(polynomial, TRIAL_EXPONENT) or [factor])[-1]
            if LOG_NAME in (polynomial / factor).parameters:
                raise UnsupportedError("the series needs powers of 1/log, which are not supported")
        return Indicial(size.offset, polynomial / factor, factor)

    @cached_property
    def coefficients(self) -> list[Constant]:
        return functions.coefficients_in(self.polynomial, TRIAL_EXPONENT) or []

    def roots(self) -> tuple[list[Exponent], list[Constant]]:
        """Return the resonances that can be written, and the factors that hold the others."""
        solutions = solve(self.polynomial, TRIAL_EXPONENT)
        return [exponent_of(root) for root in solutions.roots], solutions.unsolved

    def multiplicity(self, exponent: Exponent) -> int:
        """Return how often an exponent is a root."""
        shifted = taylor_shift(self.coefficients, constant_of(exponent))
        return next(k for k, part in enumerate(shifted) if not vanishes(part))

    def mode(self, exponent: Exponent, constants: list[Constant], log: Constant) -> Constant:
        """Return what a resonance adds to the coefficient, given one constant for each repeat of the root."""
        return functions.polynomial_value(constants, log)

    def invert(self, exponent: Exponent, forcing: Constant) -> tuple[Constant, int, Constant]:
        """Solve P(exponent + d/dlog) c = -forcing. Return c, the root's multiplicity, and the divisor used."""
        point = constant_of(exponent)
        if self.log_factor != 1:
            forcing /= self.log_factor
        value = functions.polynomial_value(self.coefficients, point)
        if LOG_NAME not in forcing.parameters and not vanishes(value):
            return forcing * (-1 / value), 0, value
        taylor = taylor_shift(self.coefficients, point)
        multiplicity = next(k for k, part in enumerate(taylor) if not vanishes(part))
        # In the basis log^k / k!, the derivative only lowers k, so the system is triangular.
        right, factorials = true_logarithms(forcing), [1]
        for k in range(1, len(right) + multiplicity):
            factorials.append(factorials[-1] * k)
        found = [ZERO] * (len(right) + multiplicity)
        for k in reversed(range(len(right))):
            later = total(part * found[k + j] for j, part in enumerate(taylor[: len(found) - k]))
            found[k + multiplicity] = -(right[k] * factorials[k] + later) / taylor[multiplicity]
        solution = functions.polynomial_value([cleared(part) / scale for part, scale in zip(found, factorials)], LOG)
        return solution, multiplicity, taylor[multiplicity]


def cleared(value: Constant) -> Constant:
    """Return plain zero for a zero in disguise."""
    return ZERO if vanishes(value) else value


def true_logarithms(coefficient: Constant) -> list[Constant]:
    """Return the coefficients of the powers of log w, none of them a zero in disguise."""
    return [cleared(part) for part in log_coefficients(coefficient)]


def real_parts(factor: Constant) -> list[float] | None:
    """Estimate the real parts of the roots of a factor of P; None if they depend on a parameter."""
    coefficients = functions.coefficients_in(factor, TRIAL_EXPONENT)
    if coefficients is None or factor.parameters != {TRIAL_EXPONENT}:
        return None
    with working_precision(256):
        try:
            roots = acb_poly([enclose(part) for part in coefficients]).roots(tol=1e-20, maxprec=4096)
        except ValueError:
            return None
    return [float(root.real) for root in roots]
