"""Solves collocation equations that hold symbols, and checks the answer against the route for numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Self

from flint import acb_poly, arb, fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.factors import irreducible_factors, single_atom
from tfsym.bvp.collocate.folds import Fold, folds
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.formulas import SHORT, ClosedForm, closed_forms
from tfsym.bvp.exact.samples import samples
from tfsym.bvp.exact.trial import T
from tfsym.equation.balls import ball_of
from tfsym.equation.change import flattened
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Variable
from tfsym.errors import CheckError, LimitError, TfsymError
from tfsym.numerics.precision import working_precision
from tfsym.polysys import parametric, solver
from tfsym.polysys.parametric import Elimination, integral_multiple
from tfsym.polysys.quotient_ring import Representation, Vector

_WORK_PER_LIMIT = 400_000  # products of terms; about a minute at the default limit
_SYMBOLIC_SHARE = 32  # of the limit on solutions; 32 take seconds with one parameter, and 64 many minutes
_MOST_MODE_UNKNOWNS = 7  # past this, a mode in radicals is not short
_LONGEST_BRANCH = 8 * SHORT  # characters
_MOST_CHECKS = 3  # samples; one may be special by chance
_CHECK_BITS = 256


def is_linear(equations: Equations) -> bool:
    return equations.is_polynomial and all(sum(monomial) <= 1 for monomial in equations.monomials)


def has_modes(equations: Equations) -> bool:
    """Tell whether the solutions are null vectors: the problem is homogeneous but for the size of its functions."""
    problem = equations.problem
    if problem.mapping and not problem.mapping.is_infinite or not all(sum(m[1:]) <= 1 for m in equations.monomials):
        return False
    return bool(problem.normalisation) and not is_linear(equations)


@dataclass(frozen=True, eq=False)
class GenericSolutions:
    """The solutions for all values of the symbols but a few."""

    equations: Equations
    elimination: Elimination
    forms: tuple[ClosedForm, ...]
    is_confirmed: bool  # whether the route for numbers could check the eliminant
    digits: int

    @property
    def numbers(self) -> dict[str, Any]:
        """The plain data that `from_numbers` takes beside the equations."""
        found = self.elimination
        return {
            "elimination": (found.eliminant, found.representation and tuple(found.representation), found.degenerate),
            "forms": [(form.values, form.functions) for form in self.forms],
            "is_confirmed": self.is_confirmed,
            "digits": self.digits,
        }

    @classmethod
    def from_numbers(cls, equations: Equations, numbers: dict[str, Any]) -> Self:
        eliminant, representation, degenerate = numbers["elimination"]
        elimination = Elimination(eliminant, representation and Representation(*representation), degenerate)
        forms = tuple(ClosedForm(*form) for form in numbers["forms"])
        return cls(equations, elimination, forms, numbers["is_confirmed"], numbers["digits"])

    @cached_property
    def eliminant_factors(self) -> list[Vector]:
        return [parametric.coefficients_of(f) for f, _ in parametric.factors_of(self.elimination.eliminant)]

    @cached_property
    def discriminant(self) -> list[tuple[Constant, int]] | None:
        """As a product of powers; None if it is too large."""
        return parametric.discriminant(self.elimination.eliminant) if self.elimination.count else None

    @cached_property
    def folds(self) -> list[Fold] | None:
        """None unless the problem is nonlinear, and a polynomial in its only parameter."""
        symbols, representation = self.equations.problem.symbols, self.elimination.representation
        if len(symbols) > 1 or representation is None or self.elimination.count < 2 or self.discriminant is None:
            return None
        return folds(self.equations, representation, self.discriminant, self.digits)

    @cached_property
    def positive(self) -> list[Constant]:
        """What was taken to be positive, so that a radical could be split."""
        factors = set().union(*self.equations.residuals_at(self.equations.problem.to_x(Constant.parameter(T)))[1])
        return sorted((f for f in factors if f.parameters and T not in f.parameters), key=str)

    @property
    def has_modes(self) -> bool:
        return self.elimination.representation is None

    @cached_property
    def eigenvalues(self) -> list[Constant]:
        """Those that square roots can express."""
        roots = parametric.roots_in_radicals(self.elimination.eliminant) if self.has_modes else []
        return [root for root in roots if len(str(root)) < _LONGEST_BRANCH]

    @cached_property
    def _trial_failures(self) -> list[Constant]:
        terms = (c for function in self.equations.trial.polynomials for p in function for c in p)
        return self._factors([c.as_fraction()[1] for c in terms])

    @cached_property
    def failures(self) -> list[Constant]:
        """The irreducible polynomials at whose zeros a formula, the trial function or the problem divides by zero."""
        problem, typed = self.equations.problem, self.equations.problem.as_typed
        values = [*(function for form in self.forms for function in form.functions), *self.eigenvalues]
        values += [value for form in self.forms for value in form.values[: len(problem.unknowns)]]
        for node in (*typed.equation.residuals, *(condition.node for condition in typed.conditions)):
            leaves = {leaf: Constant.parameter(f"@{k}") for k, leaf in enumerate([Variable(), *leaves_of(node)])}
            values.append(flattened(node, leaves)[0])
        divisors = [
            *(value.as_fraction()[1] for value in values),
            *(problem.mapping.scale if problem.mapping else problem.half_width).as_fraction(),
        ]
        entries = (value.as_fraction()[1] for polynomial in self.equations.polynomials for value in polynomial.values())
        divisors += [factor for factor in self._factors(list(entries)) if factor not in self._trial_failures]
        return self._factors(
            [*divisors, *([] if is_linear(self.equations) or self.has_modes else self._trial_failures)]
        )

    @cached_property
    def doubts(self) -> list[Constant]:
        """Where the trial function of a linear problem fails, its determinant does not tell whether it has a family."""
        return [factor for factor in self._trial_failures if factor not in self.failures and is_linear(self.equations)]

    @property
    def exceptions(self) -> list[Constant]:
        return [*self.failures, *self.degeneracies, *self.doubts]

    @property
    def has_conditional_integrals(self) -> bool:
        """Whether a symbol stands with the variable in a function or a divisor, so that it decides what converges."""
        if self.equations.method != "galerkin":
            return False
        residuals = self.equations.residuals_at(self.equations.problem.to_x(Constant.parameter(T)))[0]
        parts = [atom.parameters for residual in residuals for atom in residual.atoms]
        parts += [divisor.parameters for residual in residuals for divisor in self._divisors(residual)]
        return any(T in names and len(names) > 1 for names in parts)

    @staticmethod
    def _divisors(value: Constant) -> list[Constant]:
        return [factor for factor, _ in irreducible_factors(value.as_fraction()[1].trimmed())[1]]

    @cached_property
    def degeneracies(self) -> list[Constant]:
        """The others, at whose zeros a solution goes to infinity, or a linear problem has a family of them."""
        known = (*self.failures, *self._trial_failures)
        return [factor for factor in self._factors([self.elimination.degenerate]) if factor not in known]

    def _factors(self, polynomials: Sequence[Constant]) -> list[Constant]:
        symbols = {*self.equations.problem.symbols}
        factors = (
            factor for whole in dict.fromkeys(polynomials) for factor, _ in irreducible_factors(whole.trimmed())[1]
        )
        kept = (
            f for f in map(_unwrapped, factors) if f.parameters and f.parameters <= symbols and not _is_exponential(f)
        )
        return sorted(dict.fromkeys(map(integral_multiple, kept)), key=lambda factor: len(str(factor)))


def _unwrapped(factor: Constant) -> Constant:
    """Return the polynomial of a divisor that was kept whole, or of a root."""
    single = single_atom(factor)
    return single[0].argument if single and single[0].kind == "base" and single[0].argument is not None else factor


def _is_exponential(factor: Constant) -> bool:
    return len(factor.summands()) == 1 and all(atom.kind == "exp" for atom in factor.atoms)


def generic_solutions(equations: Equations, limit: int, digits: int) -> GenericSolutions:
    polynomials, size = equations.polynomials, len(equations.unknowns)
    if has_modes(equations):
        found = parametric.solve_modes(polynomials, size)
        roots = parametric.roots_in_radicals(found.eliminant) if size <= _MOST_MODE_UNKNOWNS else []
        points = list(
            filter(None, (parametric.mode_at(polynomials, size, root) for root in roots if _is_short([root])))
        )
    else:
        found = parametric.solve(polynomials, size, limit * _WORK_PER_LIMIT)
        assert found.representation
        points = [p for p in parametric.in_radicals(found.representation) if is_linear(equations) or _is_short(p)]
    forms = tuple(closed_forms(equations, points))
    is_whole = is_linear(equations) and bool(forms)  # its one formula was checked, and the determinant is not zero
    return GenericSolutions(equations, found, forms, is_whole or _is_confirmed(equations, found, limit), digits)


def _is_short(values: Vector) -> bool:
    return sum(len(str(value)) for value in values) < _LONGEST_BRANCH


def _is_confirmed(equations: Equations, found: Elimination, limit: int) -> bool:
    """Solve again with numbers for the symbols. False if that route cannot answer; an error if it disagrees."""
    disagreements = 0
    for values in islice(samples(equations.problem), _MOST_CHECKS):
        special = equations.at({name: Constant(value) for name, value in values.items()})
        with suppress(TfsymError):
            numeric = Equations.of(special.problem, special.N, special.is_coupled, special.trial, special.method)
            if not numeric.is_polynomial:
                return False
            points = solver.solve(numeric.system, limit).points
            count = len(points) if found.representation else sum(point.multiplicity for point in points)
            are_roots = all(_is_root(found.eliminant, values, point) for point in points)
            if are_roots and count == found.count:
                return True
            # A mode that is zero where the others are normalised is no solution on that route.
            disagreements += not are_roots or count > found.count or found.representation is not None
    if disagreements:
        raise CheckError("an eliminant was found, but it disagrees with the solutions for sample values of the symbols")
    return False


def _is_root(polynomial: Vector, values: dict[str, fmpq], point: solver.Point) -> bool:
    with working_precision(4 * _CHECK_BITS):
        root = point.tighten(point.box, 2 * _CHECK_BITS)[0]
        balls = [ball_of(c, {name: arb(value) for name, value in values.items()}) for c in polynomial]
        size = acb_poly(list(map(abs, balls)))(abs(root) + arb(2) ** (-_CHECK_BITS // 2)).real
        return bool(abs(acb_poly(balls)(root)) < size * arb(2) ** -_CHECK_BITS)


def check_symbolic_size(bound: int | None, N: int, limit: int) -> None:
    if (bound or 0) > (most := max(limit // _SYMBOLIC_SHARE, 4 * N + 4)):
        raise LimitError(
            f"N = {N} has up to {bound} solutions, and with symbols the limit is {most}; lower N,"
            " give the parameters values (--set), or raise the limit (--limit)"
        )
