"""The results of collocation with symbols, and the choice between that and collocation with numbers."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.functions import substitute
from tfsym.bvp.collocate import numeric, plots, presentation
from tfsym.bvp.collocate.options import Options
from tfsym.bvp.collocate.symbolic import GenericSolutions, check_symbolic_size, generic_solutions
from tfsym.bvp.collocation import miscount
from tfsym.bvp.exact.equations import Equations, solution_bound
from tfsym.bvp.exact.members import StepMembers
from tfsym.bvp.exact.solver import check_size
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.posing import NO_SCALE, needs_a_map, posed, unposed
from tfsym.bvp.problem import Problem
from tfsym.errors import InputError, TfsymWarning, UnsupportedError
from tfsym.notation.arguments import read_values, symbols_of
from tfsym.numerics.floats import to_mpmath
from tfsym.render.blocks import Block, formulas_in
from tfsym.render.result import Result, SymbolicResult


def collocate(problem: Problem, options: Options, scale: Constant | None = None, centre: Constant | None = None) -> Any:
    """Return the result for a posed problem, at one N or as a table."""
    if not (options.is_coupled or needs_a_map(problem)) and (remark := miscount(problem)) is not None:
        warnings.warn(f"{remark}: the collocation solutions need not converge", TfsymWarning, stacklevel=4)
    if scale is not None and not problem.is_infinite:
        raise InputError(NO_SCALE)
    comparison = None
    if needs_a_map(problem):
        from tfsym.bvp.collocate.reference import on_its_map  # late, since it loads all of `solve`

        problem, reference = on_its_map(problem, options, scale, centre)
        comparison = None if problem.symbols else reference.comparison(problem)
    if not problem.symbols:
        return numeric.collocate(problem, options, comparison)
    for N in options.sizes:
        check_size(problem, N, options.limit, options.is_coupled)
        check_symbolic_size(solution_bound(problem, N, options.is_coupled), N, options.limit)
    results = tuple(_at_one_size(problem, replace(options, sizes=(N,), is_table=False)) for N in options.sizes)
    return ParametricTable(results) if options.is_table else results[0]


def _at_one_size(problem: Problem, options: Options) -> "ParametricCollocation":
    equations = Equations.of(problem, options.sizes[0], options.is_coupled, method=options.method)
    generic = generic_solutions(equations, options.limit, options.wanted_digits) if equations.is_polynomial else None
    return ParametricCollocation(Steps(equations, None), generic, options)


def _with_values(problem: Problem, options: Options, values: Any, value: Any, named: dict[str, Any]) -> Any:
    """Solve again, on the same map: a formula may fail at the very value that is asked for."""
    values = values if value is None else {values: value}
    known, typed, mapping = read_values(values) | read_values(named), unposed(problem), problem.mapping
    if strangers := known.keys() - problem.symbols:
        cause = "is the unknown" if min(strangers) in problem.unknowns else "occurs nowhere"
        raise InputError(f"a value is given for {min(strangers)}, which {cause}")
    names = frozenset().union(*(value.parameters for value in known.values()))
    if taken := names.intersection([typed.equation.independent, *typed.equation.names]):
        raise InputError(f"a parameter's value cannot hold {min(taken)}")
    symbols = tuple(dict.fromkeys((*typed.equation.symbols, *symbols_of(values, named))))
    special = replace(typed, equation=replace(typed.equation, symbols=symbols)).subs(known).checked()
    special = posed(special, problem.unknown if problem.unknown in special.unknowns else None, options.is_coupled)
    if mapping is None or not mapping.is_infinite:
        return collocate(special, options)
    return collocate(special, options, substitute(mapping.scale, known), substitute(mapping.origin, known))


@dataclass(frozen=True, repr=False, eq=False)
class ParametricCollocation(StepMembers, SymbolicResult):
    """The solutions at one N as functions of the parameters; `subs` gives them values.

    All of it holds for generic values: `failures` lists the exceptions.
    """

    steps: Steps
    generic: GenericSolutions | None  # None if the equations are no polynomials
    options: Options

    def stored_as(self) -> tuple[Any, dict[str, Any]]:
        return self._restored, {
            "steps": self.steps,
            "generic": self.generic and self.generic.numbers,
            "options": self.options,
        }

    @classmethod
    def _restored(cls, steps: Steps, generic: dict[str, Any] | None, options: Options) -> Self:
        return cls(steps, GenericSolutions.from_numbers(steps.source, generic) if generic else None, options)

    @property
    def parameters(self) -> tuple[Any, ...]:
        return self._symbols(self.problem.symbols)

    @property
    def count(self) -> int | None:
        """The number of distinct solutions, real or complex; None if the equations are no polynomials."""
        return self.generic.elimination.count if self.generic else None

    @property
    def eliminant(self) -> Any:
        """A `Poly` in the first unknown; for a linear eigenproblem, the characteristic polynomial."""
        import sympy

        if self.generic is None:
            return None
        return sympy.Poly(list(map(self.steps.expression, self.generic.elimination.eliminant[::-1])), self.unknowns[0])

    @property
    def discriminant(self) -> Any:
        """That of the eliminant, as a product; None if it is too large to compute."""
        if self.generic is None or self.generic.discriminant is None:
            return None
        return math.prod(
            (self.steps.expression(part) ** n for part, n in self.generic.discriminant),
            start=self.steps.expression(ONE),
        )

    @property
    def formulas(self) -> list[Any]:
        """The solutions that have a short closed form; for a system, each is a tuple of functions."""
        return [form.to_sympy(self.problem) for form in self.generic.forms] if self.generic else []

    @property
    def eigenvalues(self) -> list[Any]:
        """Those that square roots can express."""
        return list(map(self.steps.expression, self.generic.eigenvalues)) if self.generic else []

    @property
    def failures(self) -> list[Any]:
        """Expressions in the parameters, at whose zeros a formula fails or the solutions are not the generic ones."""
        return list(map(self.steps.expression, self.generic.exceptions)) if self.generic else []

    @property
    def folds(self) -> list[Any] | None:
        """The values of the only parameter at which real solutions meet, the likeliest to be the ODE's first."""
        folds = self.generic.folds if self.generic else None
        return None if folds is None else [to_mpmath(fold.value, self.options.wanted_digits) for fold in folds]

    def subs(self, values: Any = None, value: Any = None, /, **named: Any) -> Any:
        """Return the collocation with values for parameters: `subs(k=2)`, `subs({k: 2})`, `subs(k, 2)`."""
        return _with_values(self.problem, self.options, values, value, named)

    def __call__(self, x: Any, digits: int | None = None) -> Any:
        raise needs_values(self.problem)

    def derivative(self, order: int = 1) -> Any:
        raise needs_values(self.problem)

    def to_sympy(self) -> Any:
        """Return the only solution; or all, as a tuple, if all are `formulas`; or else the equations that fix them."""
        import sympy

        if self.generic is None:
            return sympy.Tuple(*(sympy.Eq(equation, 0, evaluate=False) for equation in self.equations))
        formulas = [] if self.generic.has_modes else self.formulas
        if not formulas or len(formulas) < self.generic.elimination.count:
            return sympy.Eq(self.eliminant.as_expr(), 0, evaluate=False)
        return formulas[0] if len(formulas) == 1 else sympy.Tuple(*formulas)

    def blocks(self) -> list[Block]:
        return presentation.blocks(self.steps, self.generic, self.options.detailed)

    def _answer(self) -> list[Block]:
        if self.generic is None:
            return [*self.steps.trial_blocks(), *formulas_in(self.steps.equation_blocks())]
        return presentation.answer(self.steps, self.generic)

    def _exported(self) -> list[Any]:
        from tfsym.bvp.collocate.export import functions

        if self.generic is None or not self.generic.forms:
            raise UnsupportedError(f"no solution has a closed form to write as code; {needs_values(self.problem)}")
        return functions(self.generic)

    def json(self) -> dict[str, Any]:
        return presentation.json(self.steps, self.generic, self.options.detailed)

    def plot(self, ax: Any = None, interval: Any = None) -> Any:
        """Draw the eigenvalues, or the solutions at one point, against the first parameter over `interval`."""
        return plots.diagram([(self.steps.source, self.generic)], ax, interval)


def needs_values(problem: Problem) -> InputError:
    name = problem.symbols[0]
    return InputError(f"the parameter {name} needs a value for that (--set {name}=..., or subs in Python)")


@dataclass(frozen=True, repr=False, eq=False)
class ParametricTable(Result):
    """`table[N]` is the `ParametricCollocation` at each N, and iteration gives them all in turn."""

    results: tuple[ParametricCollocation, ...]

    def __getitem__(self, N: int) -> ParametricCollocation:
        return {result.N: result for result in self.results}[N]

    def __iter__(self) -> Iterator[ParametricCollocation]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def subs(self, values: Any = None, value: Any = None, /, **named: Any) -> Any:
        """Return the table with values for parameters."""
        first = self.results[0]
        options = replace(first.options, sizes=tuple(result.N for result in self.results), is_table=True)
        return _with_values(first.problem, options, values, value, named)

    def blocks(self) -> list[Block]:
        options = self.results[0].options
        return presentation.table([(r.steps, r.generic) for r in self.results], options.digits, options.detailed)

    def _answer(self) -> list[Block]:
        return self.results[-1]._answer()

    def _exported(self) -> list[Any]:
        return self.results[-1]._exported()

    def json(self) -> dict[str, Any]:
        return {"results": [result.json() for result in self.results]}

    def plot(self, ax: Any = None, interval: Any = None) -> Any:
        """Draw the results together."""
        return plots.diagram([(result.steps.source, result.generic) for result in self.results], ax, interval)
