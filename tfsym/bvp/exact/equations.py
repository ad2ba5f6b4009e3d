"""The collocation equations of a problem that is polynomial in its unknown function and eigenparameter.

The points are the roots of U_m(t). So where the residual is a rational polynomial in t, it vanishes at all of them
just when its remainder modulo U_m is zero: the same system, with rational coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.ring import Summand
from tfsym.bvp.basis import derivatives, exact_value, interior_points
from tfsym.bvp.exact.trial import Trial, left_side
from tfsym.bvp.problem import BoundaryProblem, holds_name
from tfsym.equation.balls import ball_of, evaluate
from tfsym.equation.change import as_parameters, flattened
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics.precision import working_precision
from tfsym.polysys.system import Exponents, PolynomialSystem, integer_rows, smallest_trapezoid, with_divisors

T = "@t"  # no user can write this name

Terms = dict[Exponents, Constant]


def terms_in(constant: Constant, names: Sequence[str]) -> Terms | None:
    """Return the numerator's coefficients as a polynomial in `names`; None if the constant is no such polynomial."""
    places = {name: place for place, name in enumerate(names)}
    groups: dict[Exponents, list[Summand]] = {}
    for scale, monomial in constant.summands():
        exponents, rest = [0] * len(names), []
        for atom, power in monomial:
            if atom.parameters.isdisjoint(places):
                rest.append((atom, power))
            elif atom.kind == "parameter" and power.q == 1:
                exponents[places[atom.name]] = int(power.p)
            else:
                return None
        groups.setdefault(tuple(exponents), []).append((scale, tuple(rest)))
    if not constant.as_fraction()[1].parameters.isdisjoint(places):
        return None
    return {exponents: Constant.of_summands(summands) for exponents, summands in groups.items()}


def _not_polynomial(problem: BoundaryProblem) -> UnsupportedError:
    names = problem.equation.dependent + (f" and {problem.unknown}" if problem.unknown else "")
    return UnsupportedError(
        f"exact collocation needs a problem that is polynomial in {names}; multiply out any denominator,"
        " use tfsym.change_variables, or use chebyshev, which takes any equation"
    )


def solution_bound(problem: BoundaryProblem, N: int) -> int:
    """Return how many solutions to expect at most, from the degrees alone and at once."""
    equation = problem.equation
    leaves = as_parameters(equation.independent, equation.dependent, equation.order)
    names = [problem.unknown or "", *(repr(leaves[Unknown(k)]) for k in range(equation.order + 1))]
    residual, positive = flattened(equation.residual, leaves)
    terms = terms_in(residual, names)
    if terms is None or any(factor.parameters.intersection(names) for factor in positive):
        raise _not_polynomial(problem)
    degrees = [(monomial[0], sum(monomial[1:])) for monomial in terms]
    if any(power for power, _ in degrees):
        return smallest_trapezoid(degrees, 0, N).volume
    return int(max([1, *(degree for _, degree in degrees)]) ** (N + (problem.unknown is not None)))


@dataclass(frozen=True)
class Equations:
    problem: BoundaryProblem
    trial: Trial
    N: int

    @property
    def unknowns(self) -> tuple[str, ...]:
        return (self.problem.unknown, *self.trial.names) if self.problem.unknown else self.trial.names

    @property
    def point_count(self) -> int:
        return self.N + (self.problem.unknown is not None)

    @property
    def rational_points(self) -> list[fmpq] | None:
        """The points in t, rising, if they are rational."""
        return {1: [fmpq(0)], 2: [fmpq(-1, 2), fmpq(1, 2)]}.get(self.point_count)

    def residual(self, x: Constant) -> tuple[Constant, set[Constant]]:
        """Return left - right for the trial function at x, and what that form of it takes to be positive."""
        problem = self.problem
        slopes = derivatives(self.trial.symbolic(), problem.half_width, problem.equation.order)
        leaves: dict[Node, Constant] = {Unknown(k): exact_value(c, problem.to_t(x)) for k, c in enumerate(slopes)}
        return flattened(problem.equation.residual, {Variable(): x, **leaves})

    @cached_property
    def side_conditions(self) -> list[Constant]:
        """Left - right of the conditions that hold the eigenparameter."""
        conditions = filter(holds_name, self.problem.conditions)
        return [left_side(self.problem, each, self.trial.symbolic()) - each.value for each in conditions]

    @cached_property
    def system(self) -> PolynomialSystem:
        residual, positive = self.residual(self.problem.to_x(Constant.parameter(T)))
        self._check_points(positive)
        if (system := polynomial_system([residual], self.side_conditions, self.unknowns, self.point_count)) is None:
            raise _not_polynomial(self.problem)
        return system

    def _check_points(self, positive: set[Constant]) -> None:
        problem = self.problem
        with working_precision(256):
            points = interior_points(self.point_count)
            xs = [ball_of(problem.to_x(Constant.parameter(T)), {T: t}) for t in points]
            generic = [[arb.pi() + k] * len(xs) for k in range(problem.equation.order + 1)]
            values = evaluate(problem.equation.residual, xs, generic, {problem.unknown or "": arb.const_e()})
            for t, x, value in zip(points, xs, values):
                place = f"{problem.equation.independent} = {float(x):.6g}"
                if not value.is_finite():
                    raise DomainError(f"the equation is singular or not real at the collocation point {place}")
                if not all(ball_of(factor, {T: t}).real >= 0 for factor in positive):
                    raise UnsupportedError(f"a radical or a logarithm in the equation has a negative factor at {place}")


def polynomial_system(
    residuals: Sequence[Constant], sides: Sequence[Constant], unknowns: Sequence[str], count: int
) -> PolynomialSystem | None:
    """Set each residual to zero at `count` points, and each side; None if the equations are not polynomial."""
    found = [terms_in(constant, unknowns) for constant in (*residuals, *sides)]
    if None in found:
        return None
    monomials = with_divisors({monomial for terms in found for monomial in terms or ()}, len(unknowns))
    table = [[(terms or {}).get(monomial, ZERO) for monomial in monomials] for terms in found]
    interiors, extra = table[: len(residuals)], table[len(residuals) :]
    in_t = [list(map(_rational_polynomial, columns)) for columns in interiors]
    if any(None in own for own in in_t) or any(entry.rational is None for row in extra for entry in row):
        return PolynomialSystem(monomials, partial(_at_points, interiors[0], extra, count, *interiors[1:]), None)
    remainders = [[(part or fmpq_poly()) % fmpz_poly.chebyshev_u(count) for part in own] for own in in_t]
    rows = [[fmpq(remainder[k]) for remainder in own] for own in remainders for k in range(count)]
    rows += [[entry.numerator for entry in row] for row in extra]
    return PolynomialSystem(
        monomials, partial(_from_remainders, rows, count, len(residuals)), integer_rows(fmpq_mat(rows))
    )


def _rational_polynomial(constant: Constant) -> fmpq_poly | None:
    terms = terms_in(constant, [T])
    if terms is None or any(value.rational is None for value in terms.values()):
        return None
    return fmpq_poly([terms.get((k,), ZERO).numerator for k in range(max(terms, default=(0,))[0] + 1)])


def _from_remainders(rows: list[list[fmpq]], count: int, residuals: int = 1) -> arb_mat:
    with working_precision(ctx.prec + 4 * count):
        powers = arb_mat([[t**k for k in range(count)] for t in interior_points(count)])
        blocks = (powers * arb_mat(rows[k * count : (k + 1) * count]) for k in range(residuals))
        return arb_mat([*(row for block in blocks for row in block.tolist()), *rows[residuals * count :]])


def _at_points(columns: list[Constant], extra: list[list[Constant]], count: int, *others: list[Constant]) -> arb_mat:
    with working_precision(ctx.prec + 64 + 8 * count):
        rows = [
            [ball_of(entry, {T: t}).real for entry in own] for own in (columns, *others) for t in interior_points(count)
        ]
        return arb_mat([*rows, *([ball_of(entry).real for entry in row] for row in extra)])
