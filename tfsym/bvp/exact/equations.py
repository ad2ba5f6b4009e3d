"""The collocation equations of a problem that is polynomial in its unknown functions and eigenparameter.

The points are the roots of U_m(t). So where the residual is a rational polynomial in t, it vanishes at all of them
just when its remainder modulo U_m is zero: the same system, with rational coefficients.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from tfsym.algebra import polynomials, solutions
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.functions import algebraic_roots, coefficients_in, polynomial_value, substitute
from tfsym.algebra.ring import Summand
from tfsym.algebra.signs import signs_at
from tfsym.bvp.collocation import is_built_in, is_linear_eigenproblem
from tfsym.bvp.exact import galerkin
from tfsym.bvp.exact.samples import samples
from tfsym.bvp.exact.trial import Polynomial, T, Trial, built_in, echelon_trial, factored_trial, value_of
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import exact_value, interior_points
from tfsym.closed.calculus import NoClosedForm
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, value_at
from tfsym.equation.change import flattened
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.errors import DomainError, UnsupportedError
from tfsym.numerics.precision import working_precision
from tfsym.polysys.parametric import rational_polynomial
from tfsym.polysys.system import Exponents, PolynomialSystem, integer_rows, smallest_trapezoid, with_divisors

_INSIDE = fmpq(1, 7)  # a value of t at which the signs of factors are read
_NEGATIVE_FACTOR = "a radical or a logarithm in the equation has a negative factor"

Method = Literal["collocation", "galerkin"]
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


def _parts(problem: Problem, constant: Constant, names: Sequence[str]) -> tuple[Terms, Constant] | None:
    """Return a polynomial in `names`, and its divisor. A free end may divide it, since no interval has length 0."""
    above, below = constant.as_fraction()
    if problem.mapping and below.parameters.intersection(problem.as_typed.free_names, names):
        factors = irreducible_factors(below)[1]
        below = math.prod((f**n for f, n in factors if not f.parameters <= {*problem.as_typed.free_names}), start=ONE)
    terms = terms_in(above, names) if below.parameters.isdisjoint(names) else None
    return None if terms is None else (terms, below)


def _degrees(problem: Problem) -> list[tuple[int, int]] | None:
    """Return the degrees of each term in the eigenparameter and in the functions; None if it is no polynomial."""
    degrees = []
    for row in problem.equation.residuals:
        marks: dict[Node, str] = {leaf: f"@{k}" for k, leaf in enumerate(leaves_of(row))}
        names, leaves = [problem.unknown or "", *marks.values()], {Variable(): T, **marks}
        residual, positive = flattened(row, {leaf: Constant.parameter(name) for leaf, name in leaves.items()})
        if (parts := _parts(problem, residual, names)) is None or any(f.parameters & {*names} for f in positive):
            return None
        degrees += [(monomial[0], sum(monomial[1:])) for monomial in parts[0]]
    return degrees


def solution_bound(problem: Problem, N: int, is_coupled: bool = False) -> int | None:
    """Return how many solutions to expect at most, from the degrees alone; None if the problem has no degrees."""
    if (degrees := _degrees(problem)) is None:
        return None
    count = len(problem.equation.names) * (N + len(problem.unknowns))
    if is_coupled and problem.unknown and all(degree <= 1 for _, degree in degrees):
        return count * max(1, *(power for power, _ in degrees))
    if is_coupled:  # then count the free coefficients: each side condition adds one, and the eigenvalue is none
        count += len(problem.conditions) - len(built_in(problem)) - len(problem.unknowns)
    elif any(power for power, _ in degrees):
        return smallest_trapezoid(degrees, 0, N).volume
    return int(max([1, *(degree for _, degree in degrees)]) ** count)


@dataclass(frozen=True, eq=False)
class Equations:
    """Polynomials in the `unknowns`. The `residuals` hold t too, and vanish at the points; the `sides` just vanish.

    Galerkin's equations are among the `sides`. Equations that are no polynomials have no `monomials`.
    """

    problem: Problem
    trial: Trial
    N: int
    is_coupled: bool
    monomials: tuple[Exponents, ...] = ()
    residuals: Table = ()
    sides: Table = ()
    method: Method = "collocation"

    @classmethod
    def of(
        cls,
        problem: Problem,
        N: int,
        is_coupled: bool = False,
        trial: Trial | None = None,
        method: Method = "collocation",
    ) -> "Equations":
        if any(condition.is_asymptotic for condition in problem.conditions):
            raise UnsupportedError("collocation takes no asymptotic condition at a finite point; use solve")
        if trial is None:
            trial = echelon_trial(problem, N + len(problem.unknowns)) if is_coupled else factored_trial(problem, N)
        bare = cls(problem, trial, N, is_coupled, method=method)
        if _degrees(problem) is None:
            return bare
        residuals, positive = bare.residuals_at(problem.to_x(Constant.parameter(T)))
        bare._check_points(set().union(*positive))
        parts = [_parts(problem, constant, bare.unknowns) for constant in (*residuals, *bare.side_conditions)]
        if len(found := list(filter(None, parts))) < len(parts):
            return bare
        monomials = with_divisors({monomial for terms, _ in found for monomial in terms}, len(bare.unknowns))
        table = [[terms.get(monomial, ZERO) for monomial in monomials] for terms, _ in found]
        whole = replace(bare, monomials=monomials, residuals=table[: len(residuals)], sides=table[len(residuals) :])
        return whole._integrated([below for _, below in found]) if method == "galerkin" else whole

    def _integrated(self, divisors: Sequence[Constant]) -> "Equations":
        """Where an integral has no closed form, the equations are left to quadrature."""
        residuals = [[entry / below for entry in row] for row, below in zip(self.residuals, divisors)]
        try:
            with signs_at({**self.sample, T: _INSIDE}):
                rows = galerkin.orthogonality(self.problem, self.weight_functions, residuals)
        except NoClosedForm:
            return replace(self, monomials=(), residuals=(), sides=())
        return replace(self, residuals=(), sides=[*rows, *self.sides])

    @cached_property
    def numbers(self) -> dict[str, Any]:
        """The plain data that `from_numbers` takes."""
        fields = ("problem", "N", "is_coupled", "monomials", "residuals", "sides", "method")
        return {"trial": tuple(self.trial), **{name: getattr(self, name) for name in fields}}

    @classmethod
    def from_numbers(cls, numbers: dict[str, Any]) -> "Equations":
        return cls(**{**numbers, "trial": Trial(*numbers["trial"])})

    def at(self, values: Mapping[str, Constant]) -> "Equations":
        """Return the problem and the trial functions with values for the symbols, but with no polynomials."""
        polynomials = tuple(
            tuple(tuple(substitute(c, values) for c in p) for p in function) for function in self.trial.polynomials
        )
        trial = Trial(polynomials, self.trial.names)
        return Equations(self.problem.subs(values), trial, self.N, self.is_coupled, method=self.method)

    @property
    def is_polynomial(self) -> bool:
        return bool(self.monomials)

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
        if self.is_coupled or self.method == "galerkin":
            return None
        return {1: [fmpq(0)], 2: [fmpq(-1, 2), fmpq(1, 2)]}.get(self.point_count)

    @cached_property
    def functions(self) -> list[Polynomial]:
        """The trial functions, with the names of their coefficients as parameters."""
        return [self.trial.combined(function) for function in range(len(self.trial.polynomials))]

    def _value(self, function: int, order: int, x: Any) -> Constant:
        return value_of(self.problem, self.functions[function], order, x)

    @cached_property
    def weight_functions(self) -> list[list[Polynomial]]:
        return galerkin.weight_functions(self.problem, self.trial, self.point_count)

    @cached_property
    def sample(self) -> dict[str, fmpq]:
        """Values for the symbols at which the problem is real; radicals are split by their signs there."""
        return next(samples(self.problem))

    def residuals_at(self, x: Constant) -> tuple[Sequence[Constant], Sequence[set[Constant]]]:
        """Return left - right of each equation for the trial functions at x, and what that takes to be positive."""
        rows = self.problem.equation.residuals
        leaves: dict[Node, Constant] = {y: self._value(y.index, y.order, x) for y in set().union(*map(leaves_of, rows))}
        inside = (
            x.parameters.difference(self.sample) if self.problem.mapping or T in x.parameters and self.sample else ()
        )
        with signs_at({**self.sample, **dict.fromkeys(inside, _INSIDE)}):
            residuals, positive = zip(*(flattened(row, {Variable(): x, **leaves}) for row in rows))
        return residuals, positive

    @property
    def side_trees(self) -> list[tuple[Node, dict[Node, Constant]]]:
        """The conditions that the trial functions do not meet by themselves, with the values of their leaves."""
        conditions = (c for c in self.problem.conditions if not is_built_in(self.problem, c))
        return [(c.node, {Unknown(k): self._value(*at) for k, at in enumerate(c.arguments)}) for c in conditions]

    @cached_property
    def side_conditions(self) -> list[Constant]:
        """Left - right of those conditions."""
        return [flattened(node, leaves)[0] for node, leaves in self.side_trees]

    def _check_points(self, positive: set[Constant]) -> None:
        """Multiplying out splits roots and logarithms, which is right where their factors are positive.

        A system shows no residual, so it is enough that the real part is right, and its denominators may vanish.
        """
        values = {name: Constant(value) for name, value in self.sample.items()}
        problem = self.problem.subs(values) if values else self.problem
        positive = {substitute(factor, values) for factor in positive}
        for row in problem.equation.residuals:
            generic: dict[Node, Node] = {y: tree.number(fmpq(101 + y.index, 37 + y.order)) for y in leaves_of(row)}
            of_x = tree.rewrite(row, dict.fromkeys(problem.unknowns, Constant(fmpq(997, 1009))), generic)
            with working_precision(256):
                ts = interior_points(self.point_count)
                for t, x in zip(ts, problem.balls_at(ts)):
                    value, place = value_at(of_x, x), _place(problem, x)
                    if not value.is_finite() and not self.is_coupled:
                        point = "the collocation point " if self.method == "collocation" else ""
                        raise DomainError(f"the equation is singular or not real at {point}{place}")
                    if all(ball_of(factor, {T: t}).real >= 0 for factor in positive):
                        continue
                    split = tree.constant_value(of_x, problem.to_x(Constant.parameter(T)))
                    if not (self.is_coupled and value.is_finite() and value.overlaps(ball_of(split, {T: t}).real)):
                        raise UnsupportedError(f"{_NEGATIVE_FACTOR} at {place}")

    @cached_property
    def polynomials(self) -> list[Terms]:
        """The equations with exact coefficients, which may hold symbols."""
        with signs_at(self.sample):
            remainders = ([_remainder(entry, self.point_count) for entry in row] for row in self.residuals)
            rows = [*(row for columns in remainders for row in zip(*columns)), *self.sides]
        return [{monomial: value for monomial, value in zip(self.monomials, row) if value} for row in rows]

    @cached_property
    def system(self) -> PolynomialSystem:
        count, in_t = self.point_count, [[rational_polynomial(entry, T) for entry in row] for row in self.residuals]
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


def _place(problem: Problem, x: arb) -> str:
    if problem.mapping and problem.mapping.is_infinite:
        x = problem.mapping.balls_at([x], {})[0]
    elif problem.mapping:
        return f"{(1 + float(x)) / 2:.3g} of the way along the interval"
    return f"{problem.equation.independent} = {float(x):.6g}"


def _remainder(entry: Constant, count: int) -> list[Constant]:
    """Return the coefficients of the polynomial of least degree that agrees with a function of t at the points."""
    modulus = fmpq_poly(fmpz_poly.chebyshev_u(count))
    if (powers := coefficients_in(entry, T)) is not None:
        rests = [fmpq_poly([0, 1]) ** n % modulus for n in range(len(powers))]
        return [dot([(c, Constant(rest[k])) for c, rest in zip(powers, rests)]) for k in range(count)]
    pairs = []
    for t in exact_points(count):
        lagrange = polynomials.divided(tuple(map(Constant, modulus.coeffs())), (-t, ONE))[0]
        pairs.append((substitute(entry, {T: t}) / polynomials.value_at(lagrange, t), lagrange))
    return [dot([(weight, lagrange[k]) for weight, lagrange in pairs]) for k in range(count)]


def exact_points(count: int) -> list[Constant]:
    """Return the roots of U_count, as polynomials in the largest."""
    turn = (fmpz_poly.cos_minpoly(2 * count + 2))(fmpz_poly([0, 2]))
    with working_precision(64):
        roots = solutions.solve(polynomial_value(list(map(Constant, turn.coeffs())), Constant.parameter(T)), T).roots
        roots = roots or algebraic_roots(fmpq_poly(turn))
        first = max(roots, key=lambda root: float(ball_of(root)))
    return [exact_value([*[ZERO] * j, ONE], first) for j in range(1, count + 1)]
