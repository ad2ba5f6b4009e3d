"""The collocation equations of a problem that is polynomial in its unknown functions and eigenparameter.

The points are the roots of U_m(t). So where the residual is a rational polynomial in t, it vanishes at all of them
just when its remainder modulo U_m is zero: the same system, with rational coefficients.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from flint import arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.ring import Summand
from tfsym.bvp.collocation import is_linear_eigenproblem
from tfsym.bvp.exact.trial import Polynomial, Trial, echelon_trial, factored_trial, is_built_in, value_of
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import interior_points
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, value_at
from tfsym.equation.change import flattened
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics.precision import working_precision
from tfsym.polysys.system import Exponents, PolynomialSystem, integer_rows, smallest_trapezoid, with_divisors

T = "@t"  # no user can write this name
_NEGATIVE_FACTOR = "a radical or a logarithm in the equation has a negative factor"

Terms = dict[Exponents, Constant]
Table = Sequence[Sequence[Constant]]  # a row for each polynomial, and a column for each monomial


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


def _not_polynomial(problem: Problem) -> UnsupportedError:
    names = " and ".join(problem.equation.names + problem.unknowns)
    return UnsupportedError(
        f"exact collocation needs a problem that is polynomial in {names}; multiply out any denominator,"
        " use tfsym.change_variables, or use chebyshev, which takes any equation"
    )


def solution_bound(problem: Problem, N: int, is_coupled: bool = False) -> int:
    """Return how many solutions to expect at most, from the degrees alone; refuse a problem that has no degrees."""
    degrees = []
    for row in problem.equation.residuals:
        marks: dict[Node, str] = {leaf: f"@{k}" for k, leaf in enumerate(leaves_of(row))}
        names, leaves = [problem.unknown or "", *marks.values()], {Variable(): T, **marks}
        residual, positive = flattened(row, {leaf: Constant.parameter(name) for leaf, name in leaves.items()})
        if (terms := terms_in(residual, names)) is None or any(factor.parameters - {T} for factor in positive):
            raise _not_polynomial(problem)
        degrees += [(monomial[0], sum(monomial[1:])) for monomial in terms]
    count = len(problem.equation.names) * (N + len(problem.unknowns))
    if is_coupled:  # then count the free coefficients: each side condition adds one, and the eigenvalue is none
        count += sum(not is_built_in(condition) for condition in problem.conditions) - len(problem.unknowns)
    elif any(power for power, _ in degrees):
        return smallest_trapezoid(degrees, 0, N).volume
    return int(max([1, *(degree for _, degree in degrees)]) ** count)


@dataclass(frozen=True, eq=False)
class Equations:
    """Polynomials in the `unknowns`. The `residuals` hold t too, and vanish at the points; the `sides` just vanish."""

    problem: Problem
    trial: Trial
    N: int
    is_coupled: bool
    monomials: tuple[Exponents, ...] = ()
    residuals: Table = ()
    sides: Table = ()

    @classmethod
    def of(cls, problem: Problem, N: int, is_coupled: bool = False, trial: Trial | None = None) -> "Equations":
        if trial is None:
            trial = echelon_trial(problem, N + len(problem.unknowns)) if is_coupled else factored_trial(problem, N)
        bare = cls(problem, trial, N, is_coupled)
        residuals, positive = bare.residuals_at(problem.to_x(Constant.parameter(T)))
        bare._check_points(set().union(*positive))
        found = [terms_in(constant, bare.unknowns) for constant in (*residuals, *bare.side_conditions)]
        if None in found:
            raise _not_polynomial(problem)
        monomials = with_divisors({monomial for terms in found for monomial in terms or ()}, len(bare.unknowns))
        table = [[(terms or {}).get(monomial, ZERO) for monomial in monomials] for terms in found]
        return replace(bare, monomials=monomials, residuals=table[: len(residuals)], sides=table[len(residuals) :])

    @cached_property
    def numbers(self) -> dict[str, Any]:
        """The plain data that `from_numbers` takes."""
        fields = ("problem", "N", "is_coupled", "monomials", "residuals", "sides")
        return {"trial": tuple(self.trial), **{name: getattr(self, name) for name in fields}}

    @classmethod
    def from_numbers(cls, numbers: dict[str, Any]) -> "Equations":
        return cls(**{**numbers, "trial": Trial(*numbers["trial"])})

    @property
    def unknowns(self) -> tuple[str, ...]:
        return (*self.problem.unknowns, *self.trial.names)

    @property
    def has_modes(self) -> bool:
        """Whether the solutions are the modes of one linear equation."""
        return not self.is_coupled and is_linear_eigenproblem(self.problem)

    @property
    def point_count(self) -> int:
        return self.N + len(self.problem.unknowns)

    @property
    def rational_points(self) -> list[fmpq] | None:
        """The points in t, rising, if one equation is shown at each of them."""
        return None if self.is_coupled else {1: [fmpq(0)], 2: [fmpq(-1, 2), fmpq(1, 2)]}.get(self.point_count)

    @cached_property
    def functions(self) -> list[Polynomial]:
        """The trial functions, with the names of their coefficients as parameters."""
        return [self.trial.combined(function) for function in range(len(self.trial.polynomials))]

    def _value(self, function: int, order: int, x: Any) -> Constant:
        return value_of(self.problem, self.functions[function], order, x)

    def residuals_at(self, x: Constant) -> tuple[Sequence[Constant], Sequence[set[Constant]]]:
        """Return left - right of each equation for the trial functions at x, and what that takes to be positive."""
        rows = self.problem.equation.residuals
        leaves: dict[Node, Constant] = {y: self._value(y.index, y.order, x) for y in set().union(*map(leaves_of, rows))}
        residuals, positive = zip(*(flattened(row, {Variable(): x, **leaves}) for row in rows))
        return residuals, positive

    @cached_property
    def side_conditions(self) -> list[Constant]:
        """Left - right of the conditions that the trial functions do not meet by themselves."""
        if any(condition.is_asymptotic for condition in self.problem.conditions):
            raise UnsupportedError("exact collocation takes no asymptotic condition; use solve")
        conditions = (condition for condition in self.problem.conditions if not is_built_in(condition))
        pairs = ((c.node, enumerate(c.arguments)) for c in conditions)
        return [flattened(node, {Unknown(k): self._value(*at) for k, at in arguments})[0] for node, arguments in pairs]

    def _check_points(self, positive: set[Constant]) -> None:
        """Multiplying out splits roots and logarithms, which is right where their factors are positive.

        A system shows no residual, so it is enough that the real part is right, and its denominators may vanish.
        """
        problem = self.problem
        for row in problem.equation.residuals:
            generic: dict[Node, Node] = {y: tree.number(fmpq(101 + y.index, 37 + y.order)) for y in leaves_of(row)}
            of_x = tree.rewrite(row, dict.fromkeys(problem.unknowns, Constant(fmpq(997, 1009))), generic)
            with working_precision(256):
                ts = interior_points(self.point_count)
                for t, x in zip(ts, problem.balls_at(ts)):
                    value, place = value_at(of_x, x), f"{problem.equation.independent} = {float(x):.6g}"
                    if not value.is_finite() and not self.is_coupled:
                        raise DomainError(f"the equation is singular or not real at the collocation point {place}")
                    if all(ball_of(factor, {T: t}).real >= 0 for factor in positive):
                        continue
                    split = tree.constant_value(of_x, problem.to_x(Constant.parameter(T)))
                    if not (self.is_coupled and value.is_finite() and value.overlaps(ball_of(split, {T: t}).real)):
                        raise UnsupportedError(f"{_NEGATIVE_FACTOR} at {place}")

    @cached_property
    def system(self) -> PolynomialSystem:
        count, in_t = self.point_count, [list(map(_rational_polynomial, row)) for row in self.residuals]
        if any(None in row for row in in_t) or any(entry.rational is None for row in self.sides for entry in row):
            return PolynomialSystem(self.monomials, self._at_points, None)
        remainders = [[(part or fmpq_poly()) % fmpz_poly.chebyshev_u(count) for part in row] for row in in_t]
        rows = [[fmpq(remainder[k]) for remainder in row] for row in remainders for k in range(count)]
        rows += [[entry.numerator for entry in row] for row in self.sides]
        return PolynomialSystem(self.monomials, partial(self._from_remainders, rows), integer_rows(fmpq_mat(rows)))

    def _from_remainders(self, rows: list[list[fmpq]]) -> arb_mat:
        count, total = self.point_count, self.point_count * len(self.residuals)
        with working_precision(ctx.prec + 4 * count):
            powers = arb_mat([[t**k for k in range(count)] for t in interior_points(count)])
            blocks = (powers * arb_mat(rows[first : first + count]) for first in range(0, total, count))
            return arb_mat([*(row for block in blocks for row in block.tolist()), *rows[total:]])

    def _at_points(self) -> arb_mat:
        with working_precision(ctx.prec + 64 + 8 * self.point_count):
            ts = interior_points(self.point_count)
            rows = [[ball_of(entry, {T: t}).real for entry in row] for row in self.residuals for t in ts]
            return arb_mat([*rows, *([ball_of(entry).real for entry in row] for row in self.sides)])


def _rational_polynomial(constant: Constant) -> fmpq_poly | None:
    terms = terms_in(constant, [T])
    if terms is None or any(value.rational is None for value in terms.values()):
        return None
    return fmpq_poly([terms.get((k,), ZERO).numerator for k in range(max(terms, default=(0,))[0] + 1)])
