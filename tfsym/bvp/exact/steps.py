"""The exact steps of a collocation, as SymPy objects and typeset: trial function, residual, equations, eliminant."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from flint import fmpq_mpoly_ctx, fmpz_poly

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import coefficients_in, polynomial_value, substitute
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.strings import sympy_name
from tfsym.algebra.typeset import (
    added,
    constant_pieces,
    factored_pieces,
    polynomial_pieces,
    signed,
    term_pieces,
    typeset,
)
from tfsym.bvp.exact import implicit
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.spectral.basis import exact_value
from tfsym.bvp.spectral.series import map_json, mapped_variable, normalisation
from tfsym.equation import tree
from tfsym.equation.tree import Node
from tfsym.render.blocks import Aligned, Block, Cell, Formula, Paragraph
from tfsym.render.markup import Math, symbol
from tfsym.render.result import Result

_SHORT_ELIMINANT_BITS = 1200
_ZERO = Math("0", "0")


@dataclass(frozen=True, repr=False, eq=False)
class Steps(Result):
    source: Equations
    eliminant: fmpz_poly | None

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return self._restored, {"equations": self.source.numbers, "eliminant": self.eliminant}

    @classmethod
    def _restored(cls, equations: dict[str, Any], eliminant: fmpz_poly | None) -> Self:
        return cls(Equations.from_numbers(equations), eliminant)

    @property
    def is_short(self) -> bool:
        return len(self.source.unknowns) <= 2 or not self.source.is_polynomial

    @property
    def _x(self) -> Constant:
        """The variable in which the steps are shown; with a map, that is t."""
        problem = self.source.problem
        return Constant.parameter(mapped_variable(problem)[0].text if problem.mapping else problem.equation.independent)

    def in_x(self, constant: Constant) -> Constant:
        """Return a step in the user's variable."""
        problem = self.source.problem
        if problem.mapping is None:
            return constant
        return substitute(
            constant, {str(self._x): problem.mapping.to_t(Constant.parameter(problem.equation.independent))}
        )

    def _growth(self, function: int) -> Constant:
        problem = self.source.problem
        x = Constant.parameter(problem.equation.independent)
        return tree.constant_value(problem.mapping.growth(function), x) if problem.mapping else ZERO

    def _trial_terms(self, function: int = 0) -> list[tuple[Constant, Constant]]:
        trial, t = self.source.trial, self.source.problem.to_t(self._x)
        weights = [ONE, *map(Constant.parameter, trial.names)]
        return [(weight, exact_value(p, t)) for weight, p in zip(weights, trial.polynomials[function])]

    def trial_function(self, function: int = 0) -> Constant:
        """Return it in the variable of the steps, but for its growth."""
        return dot(self._trial_terms(function)) + self._growth(function)

    @cached_property
    def residual(self) -> Constant:
        return self.source.residuals_at(self._x)[0][0]

    @cached_property
    def equations(self) -> list[Constant] | None:
        """None if they are no polynomials, or if the points are irrational and there is no rational set either."""
        source = self.source
        if not source.is_polynomial:
            return None
        if source.rational_points is not None:
            points = (source.problem.to_x(Constant(t)) for t in source.rational_points)
            return [*(source.residuals_at(x)[0][0] for x in points), *source.side_conditions]
        names = list(map(Constant.parameter, source.unknowns))
        if source.problem.symbols or source.method == "galerkin":
            terms = ([(c, math.prod(map(pow, names, m), start=ONE)) for m, c in p.items()] for p in source.polynomials)
            return [dot(pairs) for pairs in terms]
        if source.system.rows is None:
            return None
        monomials = source.system.monomial_values(names, ONE)
        return [dot(list(zip(map(Constant, row), monomials))) for row in source.system.rows]

    @cached_property
    def resultant(self) -> Constant | None:
        names = self.source.unknowns
        if len(names) != 2 or self.equations is None or self.source.problem.symbols:
            return None
        if any(atom.kind != "parameter" for equation in self.equations for atom in equation.atoms):
            return None
        context = fmpq_mpoly_ctx.get(("x", 2), "lex")
        first, second = (
            context.from_dict(
                {
                    (i, j): coefficient.numerator
                    for i, inner in enumerate(coefficients_in(equation, names[0]) or [])
                    for j, coefficient in enumerate(coefficients_in(inner, names[1]) or [])
                }
            )
            for equation in self.equations
        )
        found = first.resultant(second, 1)
        coefficients = [Constant(found[k, 0]) for k in range(found.degrees()[0] + 1)]
        return polynomial_value(coefficients, Constant.parameter(names[0]))

    def expression(self, constant: Constant) -> Any:
        return constant.to_sympy(self.source.problem.equation.symbols)

    def trial(self) -> Any:
        terms = (self.expression(weight) * self.expression(self.in_x(p)).factor() for weight, p in self._trial_terms())
        return sum(terms) + self.expression(self._growth(0))

    def _sympy_tree(self, node: Node, x: Any) -> Any:
        """Return one of the `implicit` trees at a value of the variable of the steps."""
        source = self.source
        return source.problem.equation.expression(
            node, x, [self.expression(Constant.parameter(n)) for n in source.unknowns]
        )

    def sympy_residual(self) -> Any:
        if self.source.is_polynomial:
            return self.expression(self.in_x(self.residual))
        return self._sympy_tree(implicit.residuals(self.source)[0], self.expression(self.in_x(self._x)))

    def _sympy_points(self) -> list[Any]:
        """In the variable of the steps."""
        import sympy

        (left, right), parts = map(self.expression, self.source.problem.interval), self.source.point_count + 1
        return [left + (right - left) * (1 - sympy.cos(sympy.pi * j / parts)) / 2 for j in range(1, parts)]

    def points(self) -> list[Any]:
        """Galerkin's method has none."""
        problem, found = self.source.problem, self._sympy_points() if self.source.method == "collocation" else []
        return [problem.equation.expression(problem.mapping.position, t) for t in found] if problem.mapping else found

    def sympy_equations(self) -> list[Any]:
        import sympy

        if self.equations is not None:
            return list(map(self.expression, self.equations))
        source, x = self.source, self.expression(self._x)
        if source.is_polynomial:
            residuals = map(self.expression, source.residuals_at(self._x)[0])
            at_points = (residual.subs(x, point) for residual in residuals for point in self._sympy_points())
            return [*at_points, *map(self.expression, source.side_conditions)]
        if source.method == "galerkin":
            ends = (x, *map(self.expression, source.problem.interval))
            found = [sympy.Integral(self._sympy_tree(node, x), ends) for node in implicit.integrands(source)]
        else:
            found = [self._sympy_tree(row, t) for row in implicit.residuals(source) for t in self._sympy_points()]
        return [*found, *(self._sympy_tree(node, x) for node in implicit.side_conditions(source))]

    def sympy_eliminant(self) -> Any:
        import sympy

        if self.eliminant is None:
            return None
        variable = self.expression(Constant.parameter(self.source.unknowns[0]))
        return sympy.Poly([int(c) for c in reversed(self.eliminant.coeffs())], variable)

    def heading(self) -> list[Block]:
        source, problem, count = self.source, self.source.problem, self.source.point_count
        definition, points = mapped_variable(problem)[1], Math(f"cos(pi j/{count + 1})", rf"\cos(\pi j/{count + 1})")
        if source.method == "galerkin":
            where: list[Cell] = [", where ", definition] if problem.mapping else []
            blocks: list[Block] = [Paragraph(f"Galerkin's method with N = {source.N}", *where, ".")]
        else:
            opening = f"Collocation with N = {source.N}, where "
            blocks = [Paragraph(opening, definition, " is ", points, f" for j = 1..{count}.")]
        if problem.normalisation:
            remark = "; any with a zero there instead is left out."
            blocks.append(Paragraph("The eigenfunctions are normalised by ", normalisation(problem), remark))
        return blocks

    def trial_blocks(self) -> list[Block]:
        names = self.source.problem.equation.names
        if self.source.is_coupled:
            return [Aligned([Formula(symbol(n), constant_pieces(self.trial_function(j))) for j, n in enumerate(names)])]
        (_, particular), *basis = self._trial_terms()
        terms = [signed(factored_pieces(part)) for part in (self._growth(0), particular) if part]
        terms += [term_pieces(polynomial, [(typeset(weight), False)]) for weight, polynomial in basis]
        return [Formula(symbol(names[0]), added(terms))]

    def _eliminant_blocks(self, in_full: bool) -> list[Block]:
        name = symbol(self.source.unknowns[0])
        if self.source.problem.symbols or not self.source.is_polynomial:
            return []
        if self.eliminant is None:
            return [Paragraph("The coefficients are not rational, so no exact eliminant is given.")]
        degree, bits = self.eliminant.degree(), self.eliminant.height_bits()
        if in_full or degree * bits <= _SHORT_ELIMINANT_BITS:
            pieces = polynomial_pieces(self.eliminant.coeffs(), name, falling=True)
            return [Paragraph("The eliminant:"), Formula(_ZERO, pieces)] if degree else []
        size = f" has degree {degree} and coefficients of up to {bits} bits (--steps shows it, and every other step)."
        return [Paragraph("The eliminant in ", name, size)]

    def brief_blocks(self) -> list[Block]:
        return [*self.heading(), *self.trial_blocks(), *self._eliminant_blocks(False)]

    def _origin(self) -> Paragraph:
        """Say where the equations come from."""
        source = self.source
        if source.method == "galerkin":
            others = ", and against the particular one" if source.problem.unknown else ""
            return Paragraph(f"The equations, from the integral of the residual against each basis function{others}:")
        if self.equations is None:
            return Paragraph("The equations say that it vanishes at each point.")
        if source.rational_points is not None:
            return Paragraph("The equations, point by point from the left:")
        t, count = mapped_variable(source.problem)[0], source.point_count
        modulus = Math(f"U_{count}({t.text})", f"U_{{{count}}}({t.latex})")
        return Paragraph("The equations, from the remainder of its numerator modulo ", modulus, ":")

    def equation_blocks(self) -> list[Block]:
        source = self.source
        if not source.is_polynomial:
            return implicit.blocks(source, str(self._x))
        residuals = source.residuals_at(self._x)[0]
        names = ["R"] if len(residuals) == 1 else [f"R{k + 1}" for k in range(len(residuals))]
        blocks: list[Block] = [Paragraph("The residuals:" if len(names) > 1 else "The residual:")]
        blocks += [Formula(symbol(name), constant_pieces(row, True)) for name, row in zip(names, residuals)]
        blocks += [
            self._origin(),
            *(Formula(_ZERO, constant_pieces(row, True)) for row in self.equations or source.side_conditions),
        ]
        if self.resultant is not None:
            blocks.append(Paragraph("Their resultant, with ", symbol(source.unknowns[1]), " eliminated:"))
            blocks.append(Formula(_ZERO, constant_pieces(self.resultant, True)))
        return blocks

    def blocks(self) -> list[Block]:
        return [*self.heading(), *self.trial_blocks(), *self.equation_blocks(), *self._eliminant_blocks(True)]

    def brief_json(self) -> dict[str, Any]:
        eliminant = None if self.eliminant is None else list(map(coefficient_string, self.eliminant.coeffs()))
        found = {"unknowns": list(self.source.unknowns), "eliminant": eliminant, "method": self.source.method}
        return found | map_json(self.source.problem)

    def equation_strings(self) -> list[str]:
        return list(
            map(_string, self.sympy_equations()) if self.equations is None else map(coefficient_string, self.equations)
        )

    def json(self) -> dict[str, Any]:
        residual = (
            coefficient_string(self.in_x(self.residual))
            if self.source.is_polynomial
            else _string(self.sympy_residual())
        )
        return {
            **self.brief_json(),
            "trial": coefficient_string(self.in_x(self.trial_function())),
            "residual": residual,
            "equations": self.equation_strings(),
            "resultant": None if self.resultant is None else coefficient_string(self.resultant),
        }


def _string(expression: Any) -> str:
    """Return a SymPy expression as text that SymPy reads back, whatever its symbols are called."""
    import sympy

    return str(expression.xreplace({s: sympy.Symbol(sympy_name(s.name)) for s in expression.atoms(sympy.Symbol)}))
