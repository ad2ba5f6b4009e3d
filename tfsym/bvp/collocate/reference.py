"""The solution that `solve` finds, which sets the scale of a map and stands for the ODE's own."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.values import real_sign
from tfsym.bvp.chebyshev.interpolation import Interpolants, Sampler, check_bounded, interpolated
from tfsym.bvp.chebyshev.of_solution import by_interpolation
from tfsym.bvp.chebyshev.sampling import GUARD_DIGITS, SolutionSampler, centre_of
from tfsym.bvp.collocate.options import Options
from tfsym.bvp.exact.comparison import Comparison
from tfsym.bvp.exact.result import AllSolutions
from tfsym.bvp.exact.samples import samples
from tfsym.bvp.exact.solver import check_size
from tfsym.bvp.exact.table import TABLE_DIGITS
from tfsym.bvp.posing import map_of, mapped, unposed
from tfsym.bvp.problem import Problem
from tfsym.bvp.routes.refinement import Choice
from tfsym.bvp.solution.units import Converted
from tfsym.bvp.solver import solve
from tfsym.bvp.spectral.series import ChebyshevSeries
from tfsym.equation.conditions import is_finite
from tfsym.errors import InputError, TfsymError
from tfsym.numerics.precision import working_precision

_REFERENCE_DIGITS = 6  # beyond the guard digits of the sampler, which make it 16
_REFERENCE_TERMS = 96


class Reference:
    """The solution that `solve` finds. Symbols have values near 1, since 1 itself is often special."""

    def __init__(self, problem: Problem, digits: int) -> None:
        self.problem = unposed(problem).subs({name: Constant(value) for name, value in next(samples(problem)).items()})
        self.digits, self.failure = digits, ""

    @cached_property
    def sampler(self) -> Sampler | None:
        try:
            sampler = SolutionSampler(
                Converted(solve(self.problem, self.digits + GUARD_DIGITS, [], Choice()).solution), self.digits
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


def on_its_map(
    problem: Problem,
    options: Options,
    scale: Constant | None,
    centre: Constant | None = None,
    kind: type[Reference] = Reference,
) -> tuple[Problem, Reference]:
    """Return the problem on a fixed, finite interval. One scale serves every N of a table."""
    if scale is not None:
        check_scale(problem, scale)
    check_size(bare := mapped(problem, map_of(problem)), max(options.sizes), options.limit, options.is_coupled)
    digits = max(_REFERENCE_DIGITS, options.digits or TABLE_DIGITS) if options.is_table else _REFERENCE_DIGITS
    reference, centre = kind(bare, digits), centre_of(problem) if centre is None else centre
    if scale is None and problem.is_infinite:
        scale = reference.best_scale(max(options.sizes) + len(bare.conditions) // len(bare.equation.names), centre)
    return mapped(problem, map_of(problem, scale or ONE, centre)), reference


def check_scale(problem: Problem, scale: Constant) -> None:
    equation = problem.equation
    if taken := scale.parameters.intersection([equation.independent, *equation.names, *problem.unknowns]):
        raise InputError(f"the scale cannot hold {min(taken)}")
    if not scale.parameters and real_sign(scale) != 1:
        raise InputError("the scale must be positive")


def system_limit(last: AllSolutions, digits: int, limit: int) -> Any:
    """Ask `solve` for the solution that a system's collocation stands for."""
    import numpy as np

    physical, names = last.required_physical(), last.problem.equation.names
    curves = (physical.series(name).curve(name) for name in names)
    profiles = {j: lambda x, curve=curve: np.interp(x, curve.x, curve.y) for j, curve in enumerate(curves)}
    near = float(physical.balls[0].real) if physical.has_eigenvalue else None
    choice = Choice(near=near, profiles={} if last.problem.is_linear else profiles)
    return by_interpolation(unposed(last.problem), None, digits, choice, limit)
