"""The exact steps of a collocation, as SymPy objects and typeset: trial function, residual, equations, eliminant."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from flint import fmpq_mpoly_ctx, fmpz_poly

from tfsym.algebra.constant import ONE, Constant, dot
from tfsym.algebra.functions import coefficients_in, polynomial_value
from tfsym.algebra.strings import exact_string
from tfsym.algebra.typeset import added, constant_pieces, factored_pieces, polynomial_pieces, term_pieces, typeset
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.spectral.basis import exact_value
from tfsym.bvp.spectral.series import mapped_variable, normalisation
from tfsym.render.blocks import Block, Formula, Paragraph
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
        return len(self.source.unknowns) <= 2

    @property
    def _x(self) -> Constant:
        return Constant.parameter(self.source.problem.equation.independent)

    @cached_property
    def _trial_terms(self) -> list[tuple[Constant, Constant]]:
        trial, t = self.source.trial, self.source.problem.to_t(self._x)
        weights = [ONE, *map(Constant.parameter, trial.names)]
        return [(weight, exact_value(p, t)) for weight, p in zip(weights, trial.polynomials[0])]

    @cached_property
    def residual(self) -> Constant:
        return self.source.residuals_at(self._x)[0][0]

    @cached_property
    def equations(self) -> list[Constant] | None:
        """None if the points are irrational and there is no rational set either."""
        source, system = self.source, self.source.system
        if source.rational_points is not None:
            points = (source.problem.to_x(Constant(t)) for t in source.rational_points)
            return [*(source.residuals_at(x)[0][0] for x in points), *source.side_conditions]
        if system.rows is None:
            return None
        monomials = system.monomial_values(list(map(Constant.parameter, source.unknowns)), ONE)
        return [dot(list(zip(map(Constant, row), monomials))) for row in system.rows]

    @cached_property
    def resultant(self) -> Constant | None:
        names = self.source.unknowns
        if len(names) != 2 or self.equations is None:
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
        return sum(self.expression(weight) * self.expression(p).factor() for weight, p in self._trial_terms)

    def points(self) -> list[Any]:
        import sympy

        (left, right), parts = map(self.expression, self.source.problem.interval), self.source.point_count + 1
        return [left + (right - left) * (1 - sympy.cos(sympy.pi * j / parts)) / 2 for j in range(1, parts)]

    def sympy_equations(self) -> list[Any]:
        if self.equations is not None:
            return list(map(self.expression, self.equations))
        residual, x = self.expression(self.residual), self.expression(self._x)
        at_points = (residual.subs(x, point) for point in self.points())
        return [*at_points, *map(self.expression, self.source.side_conditions)]

    def sympy_eliminant(self) -> Any:
        import sympy

        if self.eliminant is None:
            return None
        variable = self.expression(Constant.parameter(self.source.unknowns[0]))
        return sympy.Poly([int(c) for c in reversed(self.eliminant.coeffs())], variable)

    def _opening(self) -> list[Block]:
        problem, count = self.source.problem, self.source.point_count
        definition = mapped_variable(problem)[1]
        points = Math(f"cos(pi j/{count + 1})", rf"\cos(\pi j/{count + 1})")
        opening = f"Collocation with N = {self.source.N}, where "
        blocks: list[Block] = [Paragraph(opening, definition, " is ", points, f" for j = 1..{count}.")]
        if problem.normalisation:
            remark = "; any with a zero there instead is left out."
            blocks.append(Paragraph("The eigenfunctions are normalised by ", normalisation(problem), remark))
        (_, particular), *basis = self._trial_terms
        terms = [(False, factored_pieces(particular))] if particular else []
        terms += [term_pieces(polynomial, [(typeset(weight), False)]) for weight, polynomial in basis]
        return [*blocks, Formula(symbol(problem.equation.dependent), added(terms))]

    def _eliminant_blocks(self, in_full: bool) -> list[Block]:
        name = symbol(self.source.unknowns[0])
        if self.eliminant is None:
            return [Paragraph("The coefficients are not rational, so no exact eliminant is given.")]
        degree, bits = self.eliminant.degree(), self.eliminant.height_bits()
        if in_full or degree * bits <= _SHORT_ELIMINANT_BITS:
            pieces = polynomial_pieces(self.eliminant.coeffs(), name, falling=True)
            return [Paragraph("The eliminant:"), Formula(_ZERO, pieces)] if degree else []
        size = f" has degree {degree} and coefficients of up to {bits} bits (--steps shows it, and every other step)."
        return [Paragraph("The eliminant in ", name, size)]

    def brief_blocks(self) -> list[Block]:
        return [*self._opening(), *self._eliminant_blocks(False)]

    def blocks(self) -> list[Block]:
        source = self.source
        residual = Formula(symbol("R"), constant_pieces(self.residual, True))
        blocks = [*self._opening(), Paragraph("The residual:"), residual]
        if self.equations is None:
            blocks.append(Paragraph("The equations say that it vanishes at each point."))
        elif source.rational_points is None:
            t, count = mapped_variable(source.problem)[0], source.point_count
            modulus = Math(f"U_{count}({t.text})", f"U_{{{count}}}({t.latex})")
            blocks.append(Paragraph("The equations, from the remainder of its numerator modulo ", modulus, ":"))
        else:
            blocks.append(Paragraph("The equations, point by point from the left:"))
        blocks += [Formula(_ZERO, constant_pieces(row, True)) for row in self.equations or source.side_conditions]
        if self.resultant is not None:
            blocks.append(Paragraph("Their resultant, with ", symbol(source.unknowns[1]), " eliminated:"))
            blocks.append(Formula(_ZERO, constant_pieces(self.resultant, True)))
        return [*blocks, *self._eliminant_blocks(True)]

    def brief_json(self) -> dict[str, Any]:
        eliminant = None if self.eliminant is None else [str(c) for c in self.eliminant.coeffs()]
        return {"unknowns": list(self.source.unknowns), "eliminant": eliminant}

    def json(self) -> dict[str, Any]:
        equations = map(str, self.sympy_equations()) if self.equations is None else map(exact_string, self.equations)
        return {
            **self.brief_json(),
            "trial": exact_string(dot(self._trial_terms)),
            "residual": exact_string(self.residual),
            "equations": list(equations),
            "resultant": None if self.resultant is None else exact_string(self.resultant),
        }
