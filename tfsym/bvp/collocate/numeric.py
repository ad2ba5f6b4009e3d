"""Collocation of a problem with no symbols, at one N or at several, on any interval."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flint import arb, arb_mat

from tfsym.bvp.chebyshev.result import SystemChebyshev
from tfsym.bvp.chebyshev.solver import by_collocation
from tfsym.bvp.collocate.options import Options
from tfsym.bvp.exact.comparison import Comparison
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.fit import tabulated
from tfsym.bvp.exact.result import AllSolutions, Collocation
from tfsym.bvp.exact.solver import check_size, solved
from tfsym.bvp.exact.system_result import SystemCollocation
from tfsym.bvp.exact.table import TABLE_DIGITS, CollocationTable
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import interior_points, interior_values
from tfsym.errors import ConvergenceError, InputError
from tfsym.numerics.columns import Column
from tfsym.numerics.precision import working_precision

_MOST_TERMS = 400  # of the converged solution in a table; one that needs more is compared at four digits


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


def collocate(problem: Problem, options: Options, comparison: Comparison | None) -> Any:
    """Return the result at one N, or the table."""
    sizes = [check_size(problem, N, options.limit, options.is_coupled) for N in options.sizes]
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
        return last.comparison.constants, SystemChebyshev(functions, last.N, arb(0)) if functions else None
    for wanted in (digits, 4) if last.physical else ():
        with suppress(ConvergenceError, InputError):
            if isinstance(last, Collocation):
                function: Any = by_collocation(last.problem, None, wanted, last, None, _MOST_TERMS)
            else:
                from tfsym.bvp.collocate.reference import system_limit

                function = system_limit(last, wanted, _MOST_TERMS)
            return function.quantities(), function
    return {}, None
