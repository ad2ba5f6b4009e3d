"""Collocation of a problem with no symbols, at one N or at several, on any interval."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import arb, arb_mat

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.values import real_sign
from tfsym.bvp.chebyshev.interpolation import Interpolants, Sampler, check_bounded, interpolated
from tfsym.bvp.chebyshev.result import SystemChebyshev
from tfsym.bvp.chebyshev.sampling import SolutionSampler, centre_of
from tfsym.bvp.chebyshev.solver import by_collocation, by_interpolation
from tfsym.bvp.exact.comparison import Comparison
from tfsym.bvp.exact.equations import Equations, Method
from tfsym.bvp.exact.fit import tabulated
from tfsym.bvp.exact.result import AllSolutions, Collocation, SystemCollocation
from tfsym.bvp.exact.samples import samples
from tfsym.bvp.exact.solver import check_size, solved
from tfsym.bvp.exact.table import TABLE_DIGITS, CollocationTable
from tfsym.bvp.posing import NO_SCALE, map_of, mapped, needs_a_map, unposed
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solver import solve
from tfsym.bvp.spectral.basis import interior_points, interior_values
from tfsym.bvp.spectral.series import ChebyshevSeries
from tfsym.equation.conditions import is_finite
from tfsym.errors import ConvergenceError, InputError, TfsymError
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import DEFAULT_DIGITS, working_precision
from tfsym.storage import codec

_REFERENCE_DIGITS = 6  # beyond the guard digits of the sampler, which make it 16
_REFERENCE_TERMS = 96


@dataclass(frozen=True)
class Options(codec.Stored):
    """What the user chose, beside the problem."""

    sizes: tuple[int, ...]
    is_table: bool
    is_coupled: bool
    method: Method
    digits: int | None
    limit: int
    detailed: bool

    @property
    def wanted_digits(self) -> int:
        return DEFAULT_DIGITS if self.digits is None else self.digits


class Reference:
    """The solution that `solve` finds. Symbols have values near 1, since 1 itself is often special."""

    def __init__(self, problem: Problem, digits: int) -> None:
        self.problem = unposed(problem).subs({name: Constant(value) for name, value in next(samples(problem)).items()})
        self.digits, self.failure = digits, ""

    @cached_property
    def sampler(self) -> Sampler | None:
        try:
            sampler = SolutionSampler(
                Converted(solve(self.problem, self.digits + 10, [], Choice()).solution), self.digits
            )
            with working_precision(256):
                check_bounded(self.problem, map_of(self.problem, centre=sampler.centre), sampler)
        except TfsymError as error:
            self.failure = str(error)
            return None
        return sampler

    def best_scale(self, terms: int, centre: Constant) -> Constant:
        """Return the scale at which so many rational Chebyshev functions fit the solution best."""
        if self.sampler is not None:
            with suppress(TfsymError), working_precision(256):
                return Interpolants(self.problem, map_of(self.problem, centre=centre), self.sampler).best_scale(terms)
        return ONE

    def comparison(self, problem: Problem) -> Comparison:
        """`problem` is the mapped one."""
        if self.sampler is not None and problem.mapping:
            try:
                arguments = (_REFERENCE_TERMS, self.digits, _REFERENCE_TERMS, problem.mapping.scale)
                series = interpolated(problem.as_typed, problem.mapping, self.sampler, *arguments)
                return Comparison(
                    dict(zip(problem.equation.names, _sized(problem, series))), dict(self.sampler.constants)
                )
            except TfsymError as error:
                self.failure = str(error)
        return Comparison({}, {}, self.failure)


def _sized(problem: Problem, series: list[ChebyshevSeries]) -> list[ChebyshevSeries]:
    """Scale a mode as the trial functions are."""
    if (condition := problem.as_typed.normalisation) is None:
        return series
    with working_precision(256):
        size = sum(
            (series[j].derivative(k).ball_at(x) for j, k, x in condition.arguments if is_finite(x)), arb(0)
        ).mid()
        return [replace(f, balls=tuple(ball / size for ball in f.balls)) for f in series] if size != 0 else series


def is_infinite(problem: Problem) -> bool:
    return not all(map(is_finite, problem.points))


def on_its_map(
    problem: Problem,
    options: Options,
    scale: Constant | None,
    centre: Constant | None = None,
    kind: type[Reference] = Reference,
) -> tuple[Problem, Reference | None]:
    """Return the problem on a fixed, finite interval. One scale serves every N of a table."""
    if scale is not None and not is_infinite(problem):
        raise InputError(NO_SCALE)
    if not needs_a_map(problem):
        return problem, None
    if scale is not None:
        check_scale(problem, scale)
    check_size(bare := mapped(problem, map_of(problem)), max(options.sizes), options.limit, options.is_coupled)
    digits = max(_REFERENCE_DIGITS, options.digits or TABLE_DIGITS) if options.is_table else _REFERENCE_DIGITS
    reference, centre = kind(bare, digits), centre_of(problem) if centre is None else centre
    if scale is None and is_infinite(problem):
        scale = reference.best_scale(max(options.sizes) + len(bare.conditions) // len(bare.equation.names), centre)
    return mapped(problem, map_of(problem, scale or ONE, centre)), reference


def check_scale(problem: Problem, scale: Constant) -> None:
    equation = problem.equation
    if taken := scale.parameters.intersection([equation.independent, *equation.names, *problem.unknowns]):
        raise InputError(f"the scale cannot hold {min(taken)}")
    if not scale.parameters and real_sign(scale) != 1:
        raise InputError("the scale must be positive")


def _seeds(equations: Equations, comparison: Comparison | None) -> list[Column]:
    """Return the trial functions that fit the ODE's solution best, as a start."""
    if comparison is None or comparison.failure or equations.is_polynomial:
        return []
    with suppress(ZeroDivisionError), working_precision(256):
        count = 2 * len(equations.unknowns) + 8
        tables = (tabulated(p, arb(1), 0, interior_points(count)).tolist() for p in equations.trial.polynomials)
        particular, *basis = ([value for row in rows for value in row] for rows in zip(*tables))
        known = [v for f in comparison.functions.values() for v in interior_values([b.mid() for b in f.balls], count)]
        matrix, gaps = arb_mat(basis), arb_mat([[value - part] for value, part in zip(known, particular)])
        fitted = (matrix * matrix.transpose()).solve(matrix * gaps).entries()
        return [[value.mid() for value in (*comparison.constants.values(), *fitted)]]
    return []


def at_one_size(problem: Problem, N: int, options: Options, comparison: Comparison | None) -> AllSolutions:
    equations = Equations.of(problem, N, options.is_coupled, method=options.method)
    steps, solutions, route = solved(equations, options.wanted_digits, options.limit, _seeds(equations, comparison))
    kind = SystemCollocation if options.is_coupled else Collocation
    return kind(steps, comparison.ordered(solutions) if comparison else solutions, route, options.detailed, comparison)


def collocate(problem: Problem, options: Options, reference: Reference | None) -> Any:
    """Return the result at one N, or the table."""
    sizes = [check_size(problem, N, options.limit, options.is_coupled) for N in options.sizes]
    comparison = reference.comparison(problem) if reference else None
    results = tuple(at_one_size(problem, N, options, comparison) for N in sizes)
    return table_of(results, *_limits(results[-1], options.wanted_digits), options) if options.is_table else results[0]


def table_of(
    results: Sequence[AllSolutions], limits: dict[str, arb], function: Any, options: Options
) -> CollocationTable:
    return CollocationTable(tuple(results), limits, function, options.wanted_digits, options.digits or TABLE_DIGITS)


def _limits(last: AllSolutions, digits: int) -> tuple[dict[str, arb], Any]:
    """Return the converged quantities of a table that ends with `last`, and the converged function."""
    if last.comparison:
        functions = last.comparison.functions
        return last.comparison.constants, SystemChebyshev(functions, _REFERENCE_TERMS, arb(0)) if functions else None
    for wanted in (digits, 4) if last.physical else ():
        with suppress(ConvergenceError, InputError):
            if isinstance(last, Collocation):
                function: Any = by_collocation(last.problem, None, wanted, last, None, 400)
            else:
                function = by_interpolation(unposed(last.problem), None, wanted, _choice(last), 400)
            return function.quantities(), function
    return {}, None


def _choice(last: AllSolutions) -> Choice:
    """Ask `solve` for the solution that a system's collocation stands for."""
    import numpy as np

    physical, names = last.required_physical(), last.problem.equation.names
    curves = (physical.series(name).curve(name) for name in names)
    profiles = {j: lambda x, curve=curve: np.interp(x, curve.x, curve.y) for j, curve in enumerate(curves)}
    near = float(physical.balls[0].real) if physical.has_eigenvalue else None
    return Choice(near=near, profiles={} if last.problem.is_linear else profiles)
