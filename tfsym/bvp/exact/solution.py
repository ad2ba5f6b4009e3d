"""One solution of the collocation equations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from flint import arb, fmpq_poly

from tfsym.algebra.roots.isolation import complex_roots
from tfsym.algebra.values import enclose
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.fit import Fit
from tfsym.bvp.exact.numerical import numerical
from tfsym.bvp.spectral.grid import GridIterate
from tfsym.bvp.spectral.series import ChebyshevSeries, label
from tfsym.errors import UnsupportedError
from tfsym.numerics.decimals import json_number, number_pieces
from tfsym.numerics.floats import to_mpmath
from tfsym.numerics.precision import Ladder, bits_for, working_precision
from tfsym.polysys.boxes import Box, Certifier, is_real
from tfsym.polysys.parametrisation import Parametrisation, form_value
from tfsym.polysys.solver import Point
from tfsym.polysys.system import PolynomialSystem
from tfsym.render import plots
from tfsym.render.blocks import Block, Formula
from tfsym.render.markup import symbol
from tfsym.render.result import SymbolicResult


@dataclass(frozen=True, repr=False, eq=False)
class Solution(SymbolicResult):
    """The trial functions with values for their coefficients. Those digits are certified; the norms are estimates."""

    equations: Equations
    point: Point
    parametrisation: Parametrisation | None
    fit: Fit
    digits: int

    @property
    def numbers(self) -> dict[str, Any]:
        """The plain data that `from_numbers` takes beside the equations."""
        exact = self.parametrisation and vars(self.parametrisation)
        return {"point": self.point.numbers(), "parametrisation": exact, "fit": tuple(self.fit), "digits": self.digits}

    @classmethod
    def from_numbers(cls, equations: Equations, numbers: dict[str, Any]) -> Self:
        def system() -> PolynomialSystem | Certifier:
            return equations.system if equations.is_polynomial else numerical(equations)

        point, exact = Point.from_numbers(numbers["point"], system), numbers["parametrisation"]
        return cls(equations, point, exact and Parametrisation(**exact), Fit(*numbers["fit"]), numbers["digits"])

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return self._restored, {"equations": self.equations.numbers, "numbers": self.numbers}

    @classmethod
    def _restored(cls, equations: dict[str, Any], numbers: dict[str, Any]) -> Self:
        return cls.from_numbers(Equations.from_numbers(equations), numbers)

    @cached_property
    def balls(self) -> Box:
        """The eigenvalue, if there is one, then the coefficients."""
        return self.point.values(self.digits)

    @property
    def eigenvalue(self) -> Any:
        return to_mpmath(self.balls[0], self.digits) if self.has_eigenvalue else None

    @property
    def coefficients(self) -> list[Any]:
        """The trial function's d_1, d_2, ..."""
        return [to_mpmath(ball, self.digits) for ball in self._free]

    @property
    def _free(self) -> Box:
        return self.balls[len(self.equations.problem.unknowns) :]

    @property
    def names(self) -> tuple[str, ...]:
        return self.equations.unknowns

    @property
    def has_eigenvalue(self) -> bool:
        return self.equations.problem.unknown is not None

    @property
    def multiplicity(self) -> int:
        return self.point.multiplicity

    @property
    def is_real(self) -> bool:
        return is_real(self.point.box)

    @property
    def has_interval(self) -> bool:
        """False if a free end lies on the wrong side of the other end."""
        mapping = self.equations.problem.mapping
        if mapping is None or mapping.is_infinite:
            return True
        with working_precision(128):
            return bool(enclose(mapping.scale, {self.names[0]: self.point.box[0]}).real > 0)

    @property
    def is_trivial(self) -> bool:
        """Whether it is a constant; the modes of a linear eigenproblem never count as trivial."""
        return self.fit.roughness == 0 and not self.equations.has_modes

    @property
    def residual(self) -> float:
        """The L2 norm of the ODE's residual, relative to that of its terms."""
        return self.fit.relative

    def refined(self, digits: int) -> Self:
        """Return the same solution to `digits` digits."""
        bits_for(digits)
        return replace(self, digits=digits)

    @cached_property
    def _series(self) -> dict[str, ChebyshevSeries]:
        problem, values, found = self.equations.problem, dict(zip(self.names, self.refined(self.digits + 10).balls)), {}
        constants = {
            name: values[name].real if self.is_real else values[name] for name in problem.unknowns if problem.mapping
        }
        for name, polynomial in zip(problem.equation.names, self.equations.functions):
            with working_precision(bits_for(self.digits + 20)):
                balls = [enclose(term, values) for term in polynomial]
            terms = tuple(ball.real if self.is_real else ball for ball in balls)
            found[name] = ChebyshevSeries(problem.about(name), terms, len(terms), self.digits, 0, constants=constants)
        return found

    def series(self, function: str | None = None) -> ChebyshevSeries:
        """Return a function, by default the first, as a Chebyshev series whose error is its rounding alone."""
        return self._series[function or self.equations.problem.equation.dependent]

    def _of_each(self, make: Callable[[ChebyshevSeries], Any]) -> Any:
        """Return what is made of the only function, or for a system a dictionary."""
        found = {name: make(series) for name, series in self._series.items()}
        return found if len(found) > 1 else found.popitem()[1]

    def state(self) -> GridIterate:
        return self.series().state(self.balls[0].real if self.has_eigenvalue else arb(0))

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        return (self if digits is None else self.refined(digits))._of_each(lambda series: series(x))

    def derivative(self, order: int = 1) -> Any:
        return self._of_each(lambda series: series.derivative(order))

    def to_sympy(self) -> Any:
        """Return the trial function with `Float` coefficients, or a tuple of them."""
        import sympy

        found = self._of_each(ChebyshevSeries.to_sympy)
        return sympy.Tuple(*found.values()) if isinstance(found, dict) else found

    def exact(self) -> dict[Any, Any]:
        """Return each unknown as a polynomial in one `CRootOf`. SymPy is slow on these beyond degree 30."""
        import sympy

        from tfsym.algebra.symbolic import sympy_root, with_symbols

        if (found := self.parametrisation) is None:
            raise UnsupportedError(
                "the equations are no polynomials with rational coefficients, so there is no exact form"
            )
        factors = [factor for factor, _ in found.polynomial.factor()[1]]
        for bits in Ladder(128, "the solution cannot be told from the others"):
            with working_precision(2 * bits):
                value = form_value(found.form, self.point.tighten(self.point.box, bits))
            roots = ((f, k, root) for f in factors for k, (root, _) in enumerate(complex_roots(f, bits)))
            matches = [(fmpq_poly(factor), k) for factor, k, root in roots if root.overlaps(value)]
            if len(matches) == 1:
                break
        factor, root = matches[0][0], sympy_root(*matches[0])
        names, symbols = self.names, self.equations.problem.equation.symbols
        inverse = fmpq_poly(found.denominator).xgcd(factor)[1]
        rows = ((inverse * above % factor).coeffs() for above in found.numerators)
        sums = (sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * root**k for k, c in enumerate(row))) for row in rows)
        return {with_symbols(sympy.Symbol(name), symbols): value for name, value in zip(names, sums)}

    def quantities(self) -> dict[str, Any]:
        """Return the numbers that the solution states, by name."""
        return dict(zip(self.names, self.balls))

    def blocks(self) -> list[Block]:
        return [Formula(symbol(name), number_pieces(ball, self.digits)) for name, ball in self.quantities().items()]

    def _answer(self) -> list[Block]:
        from tfsym.bvp.exact.export import answer

        return answer(self)

    def _exported(self) -> list[Any]:
        from tfsym.bvp.exact.export import functions

        return functions(self)

    def json(self) -> dict[str, Any]:
        further = {name: ball for name, ball in self.quantities().items() if name not in self.names}
        return {
            "eigenvalue": json_number(self.balls[0], self.digits) if self.has_eigenvalue else None,
            "coefficients": [json_number(ball, self.digits) for ball in self._free],
            **{name: json_number(ball, self.digits) for name, ball in further.items()},
            "multiplicity": self.multiplicity,
            "real": self.is_real,
            "trivial": self.is_trivial,
            "residual": f"{self.residual:.3g}",
            **({} if self.equations.is_coupled else {"absolute_residual": json_number(self.fit.absolute, 3)}),
        }

    def plot(self, ax: Any = None) -> Any:
        equation = self.equations.problem.equation
        if self.equations.is_coupled:
            curves = [series.curve(label(name)) for name, series in self._series.items()]
            return plots.draw(ax, curves, label(equation.independent), "")
        curve = self.series().curve(f"N = {self.equations.N}")
        return plots.draw(ax, [curve], label(equation.independent), label(equation.dependent))
