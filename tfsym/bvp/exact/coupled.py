"""Exact collocation of a system, or under conditions that are not linear.

With m points, a function of order k is a sum of m + k Chebyshev polynomials. The linear conditions remove
coefficients; the other conditions join the residuals as equations.
"""

from collections.abc import Sequence
from typing import Any

from flint import acb, arb

from tfsym.algebra import elimination
from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.functions import substitute
from tfsym.algebra.values import enclose
from tfsym.bvp.basis import ball_value, derivatives, exact_value
from tfsym.bvp.exact.coupled_result import CoupledSolution, SystemCollocation, Trial
from tfsym.bvp.exact.equations import T, polynomial_system, terms_in
from tfsym.bvp.problem import BoundaryProblem, per_function
from tfsym.bvp.shooting.problem import GeneralProblem
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate, terms_of
from tfsym.equation.change import flattened
from tfsym.equation.first_order import leaves_of
from tfsym.errors import InputError, LimitError, UnsupportedError, require_count
from tfsym.numerics.precision import bits_for, working_precision
from tfsym.polysys.solver import solve

_NOT_POLYNOMIAL = "exact collocation needs equations and conditions that are polynomial in the unknowns; use chebyshev"


def _reading(own: BoundaryProblem, terms: Sequence[Constant], order: int, t: Constant) -> Constant:
    return exact_value(derivatives(terms, own.half_width, order)[-1], t)


def _trial(problem: GeneralProblem, own: BoundaryProblem, points: int) -> tuple[Trial, list[str], list[Constant]]:
    """Return the trial functions, their free coefficients, and the conditions that are left as equations."""
    orders = [
        max(leaf.order for row in problem.equation.residuals for leaf in leaves_of(row) if leaf.index == j)
        for j in range(len(problem.equation.names))
    ]
    places = sorted((n, j) for j, order in enumerate(orders) for n in range(points + order))
    marks = [f"@c{n}_{j}" for n, j in places]
    trial = [[Constant.parameter(f"@c{n}_{j}") for n in range(points + order)] for j, order in enumerate(orders)]
    if len(problem.relations) != (needed := sum(orders) + len(problem.unknowns)):
        needed -= bool(problem.normalisation)
        raise InputError(f"this problem needs {needed} conditions, but there are {len(problem.own_relations)}")
    matrix, others = [], []
    for relation in problem.relations:
        leaves: dict[tree.Node, Constant] = {
            tree.Unknown(k): _reading(own, trial[j], order, own.to_t(point))
            for k, (j, order, point) in enumerate(relation.readings)
        }
        terms = terms_in(value := flattened(relation.node, leaves)[0], marks)
        if terms is None or max(map(sum, terms), default=0) > 1 or value.parameters & set(problem.unknowns):
            others.append(value)
        else:
            matrix.append(
                [terms.get(tuple(int(k == at) for k in range(len(marks))), ZERO) for at in range(len(marks) + 1)]
            )
    pivots = elimination.echelon(matrix)[0]
    if len(marks) in pivots or len(pivots) < len(matrix):
        raise InputError("the conditions contradict or repeat each other, for polynomials of this degree")
    free = [at for at in range(len(marks)) if at not in pivots]
    taken = {*problem.equation.names, *problem.unknowns, problem.equation.independent}
    names = next(filter(taken.isdisjoint, ([f"{letter}{k + 1}" for k in range(len(free))] for letter in "dcab")))
    vectors = [
        (elimination.null_vector(matrix, pivots, at), weight)
        for at, weight in zip([*free, len(marks)], [*map(Constant.parameter, names), ONE])
    ]
    values = {
        mark: dot([(vector.get(at, ZERO), weight) for vector, weight in vectors]) for at, mark in enumerate(marks)
    }
    return (
        [[substitute(term, values) for term in terms] for terms in trial],
        names,
        [substitute(value, values) for value in others],
    )


def _fit(problem: GeneralProblem, own: BoundaryProblem, trial: Trial, values: dict[str, acb]) -> tuple[float, bool]:
    """Return the L2 norm of the residuals over that of their terms, and whether every function is constant."""
    nodes, weights = zip(*(arb.legendre_p_root(24, k, weight=True) for k in range(24)))
    xs, half = [ball_of(own.to_x(ZERO)) + ball_of(own.half_width) * t for t in nodes], ball_of(own.half_width)
    balls, shares = [[enclose(term, values) for term in terms] for terms in trial], []
    for row in problem.equation.residuals:
        leaves = sorted(leaves_of(row), key=repr)
        columns = [
            [ball_value(derivatives(balls[leaf.index], half, leaf.order)[-1], t) for t in nodes] for leaf in leaves
        ]
        flat = tree.rewrite(row, leaves={leaf: tree.Unknown(k) for k, leaf in enumerate(leaves)})
        parts = list(zip(*(evaluate(term, xs, columns, values) for term in terms_of(flat))))
        above, below = (
            sum(w * float(abs(combine(part))) ** 2 for w, part in zip(map(float, weights), parts))
            for combine in (sum, lambda part: sum(map(abs, part)))
        )
        shares.append(above / below if below > 1e-60 else 0.0)
    return float((sum(shares) / len(shares)) ** 0.5), all(abs(ball) < 1e-30 for terms in balls for ball in terms[1:])


def collocate_coupled(
    problem: GeneralProblem, unknown: str | None, N: Any, digits: int, limit: int
) -> SystemCollocation:
    bits_for(digits)
    limit, owns = require_count("the limit", limit, 1, 10**9), per_function(problem, unknown)
    N = require_count("N", N, 1, max(limit // 16 // len(owns), 4))
    problem, own, points = (
        problem.sized() if problem.is_homogeneous and unknown else problem,
        owns[0],
        N + bool(unknown),
    )
    trial, names, sides = _trial(problem, own, points)
    names = [unknown, *names] if unknown else names
    rows, t = problem.equation.residuals, Constant.parameter(T)
    shapes = [
        terms_in(flattened(row, _generic(row))[0], [*problem.unknowns, *(f"@y{k}" for k in range(len(leaves_of(row))))])
        for row in rows
    ]
    if None in shapes:
        raise UnsupportedError(_NOT_POLYNOMIAL)
    degree = max(sum(monomial[len(problem.unknowns) :]) for shape in shapes for monomial in shape or ())
    if max(degree, 1) ** (len(names) - bool(unknown)) > limit:
        raise LimitError(
            f"N = {N} may have more solutions than the limit of {limit}; use chebyshev, lower N, or raise --limit"
        )
    leaves = {leaf: _reading(own, trial[leaf.index], leaf.order, t) for row in rows for leaf in leaves_of(row)}
    residuals = [flattened(row, {tree.Variable(): own.to_x(t), **leaves}) for row in rows]  # type: ignore[dict-item]
    if any(factor.parameters - {T} for _, positive in residuals for factor in positive):
        raise UnsupportedError(_NOT_POLYNOMIAL)
    if (system := polynomial_system([value for value, _ in residuals], sides, names, points)) is None:
        raise UnsupportedError(_NOT_POLYNOMIAL)
    found = solve(system, limit)
    with working_precision(256):
        fits = [_fit(problem, own, trial, dict(zip(names, point.box))) for point in found.points]
    solutions = [
        CoupledSolution(tuple(names), bool(unknown), point, *fit, digits) for point, fit in zip(found.points, fits)
    ]
    solutions.sort(key=lambda solution: (not solution.is_real, solution.is_trivial, round(solution.residual, 12)))
    monomials = system.monomial_values(list(map(Constant.parameter, names)), ONE)
    relations = tuple(
        dot([(Constant(c), monomial) for c, monomial in zip(row, monomials)]) for row in system.rows or ()
    )
    return SystemCollocation(
        tuple(owns), N, tuple(names), trial, relations, tuple(solutions), found.route, found.eliminant
    )


def _generic(row: tree.Node) -> dict[tree.Node, Constant]:
    return {
        tree.Variable(): Constant.parameter(T),
        **{leaf: Constant.parameter(f"@y{k}") for k, leaf in enumerate(leaves_of(row))},
    }
