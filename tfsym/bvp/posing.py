"""Poses a user's problem for `collocate` and `chebyshev`: on a fixed, finite interval, with one unknown at most."""

from dataclasses import replace

from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.zero import vanishes
from tfsym.bvp.collocation import degenerates_at, implied_value, independent_conditions, is_linear_eigenproblem
from tfsym.bvp.mapping import IntervalMap
from tfsym.bvp.problem import Problem, is_linear_in_leaves, vanishes_with
from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Point, PointValue, is_finite
from tfsym.equation.first_order import entry, leaves_of
from tfsym.equation.ode import System
from tfsym.equation.tree import Node, Unknown, Variable
from tfsym.errors import InputError, UnsupportedError

NO_SCALE = "--scale belongs to a half line or the whole line, but this interval is finite"
_USUAL_EIGENPARAMETERS = ("E", "lam", "lambda", "lamda", "Lambda", "omega")


def eigenparameter(problem: Problem, unknown: str | None) -> str | None:
    """Return the name that is solved for: the user's, or else one that the count of conditions calls for."""
    names = problem.unknowns
    if unknown is not None or not names or not _needs_an_unknown(problem):
        return unknown
    is_homogeneous = _is_homogeneous(problem)
    leading = _in_leading_terms(problem)
    if is_homogeneous and not leading.issuperset({*names} - {*problem.free_names}):
        names = tuple(name for name in names if name not in leading)
    usual = [name for name in names if name in _USUAL_EIGENPARAMETERS]
    if not (is_homogeneous or usual or problem.free_names) and problem.is_infinite:
        return None  # a condition at infinity may hold by itself, so the count does not tell
    for candidates in (names, usual, [] if is_homogeneous else problem.free_names):
        if len(candidates) == 1:
            return candidates[0]
    if is_homogeneous:  # the characteristic polynomial is the same for every choice
        return min(
            names,
            key=lambda name: (name not in usual, name in problem.free_names, not _multiplies_a_function(problem, name)),
        )
    raise InputError(f"the conditions fix one of {', '.join(names)}; choose it, as in --unknown {names[0]}")


def _in_leading_terms(problem: Problem) -> frozenset[str]:
    """Return the names that multiply a highest derivative, as a mass or a stiffness does."""
    rows = (row for row in problem.equation.residuals if leaves_of(row))
    factors = (tree.partial(row, max(leaves_of(row), key=lambda leaf: (leaf.order, leaf.index))) for row in rows)
    return frozenset().union(*map(tree.parameters_of, factors))


def _needs_an_unknown(problem: Problem) -> bool:
    """A limit at infinity implies that the derivatives vanish there, so saying so adds no condition."""
    stated = [c for c in problem.conditions if not _is_implied(problem, c)]
    return len(stated) > problem.equation.order or _is_homogeneous(problem)


def _is_homogeneous(problem: Problem) -> bool:
    """As it was written, which is how it is collocated."""
    nodes = (*problem.equation.residuals, *(condition.node for condition in problem.conditions))
    return all(is_linear_in_leaves(node) and vanishes_with(node, leaves_of(node)) for node in nodes)


def _is_implied(problem: Problem, condition: Condition) -> bool:
    function, order, point = condition.arguments[0]
    has_limit = not is_finite(point) and any(problem.given(function, k, point) is not None for k in range(order))
    return has_limit and condition.target == tree.number(0)


def _multiplies_a_function(problem: Problem, name: str) -> bool:
    """Tell whether the name stands in a constant factor of a function itself, as an energy does."""
    rows = problem.equation.residuals
    factors = (tree.partial(row, leaf) for row in rows for leaf in leaves_of(row) if not leaf.order)
    terms = (term for factor in factors for term in (factor.terms if isinstance(factor, tree.Sum) else [factor]))
    return any(term.is_constant and name in tree.parameters_of(term) for term in terms)


def posed(problem: Problem, unknown: str | None, is_coupled: bool) -> Problem:
    """Return it with its ends, with a size for its modes, and with every name but `unknown` as a symbol.

    It `is_coupled` if it was given as a list of equations, or has a condition that is not linear. Any other has its
    conditions made independent, and the functions of `bvp.collocation` apply to it.
    """
    problem = problem.with_singular_ends() if is_coupled else problem
    if problem.equation.order == 0 and not is_coupled:
        raise InputError(f"no derivative of {problem.equation.dependent} is left in the equation")
    conditions = problem.conditions if is_coupled else independent_conditions(problem.conditions)
    if len(problem.points) < 2:
        raise InputError("the conditions do not show the interval; give it, as in --interval 0,1")
    is_mode = bool(unknown) and is_coupled and problem.is_homogeneous
    problem = replace(problem, conditions=conditions, ends=(problem.points[0], problem.points[-1]))
    normalised = problem.normalised_at_left() if is_mode else problem
    problem = replace(normalised, symbols=tuple(name for name in problem.unknowns if name != unknown))
    if not is_coupled:
        is_mode = is_linear_eigenproblem(problem) and all(c.is_linear and not c.value for c in conditions)
    return _normalised(problem, is_coupled) if is_mode and not problem.normalisation else problem


def _normalised(problem: Problem, is_coupled: bool) -> Problem:
    """Set to 1 the lowest derivative that may be non-zero at an end, a regular one if there is one."""
    ends = [end for end in problem.ends if is_finite(end) and problem.unknown not in end.parameters]
    if not ends:
        return problem  # `mapped` does it, at the centre of the map
    if is_coupled:
        place = next((place for place in problem.form.places if problem.given(*place, ends[-1]) is None), None)
        return problem.normalised_by(Condition.setting(PointValue(*place, ends[-1]), 1)) if place else problem
    end = min(ends, key=lambda end: degenerates_at(problem, end))
    order = next(k for k in range(len(problem.conditions) + 1) if implied_value(problem, k, end) is None)
    return problem.normalised_by(Condition.setting(PointValue(0, order, end), 1))


def unposed(problem: Problem) -> Problem:
    """Return what `posed` and `mapped` were given, but for repeated conditions."""
    typed = problem.as_typed
    return replace(typed, conditions=tuple(typed.given_conditions), normalisation=None, symbols=())


def needs_a_map(problem: Problem) -> bool:
    return any(not is_finite(point) or point.parameters.intersection(problem.unknowns) for point in problem.points)


def map_of(problem: Problem, scale: Constant = ONE, centre: Constant = ZERO) -> IntervalMap:
    """Return the map of a problem's interval, with the slopes that its conditions give at infinity."""
    bare = IntervalMap.of(problem.points[0], problem.points[-1], scale, centre)
    if not bare.is_infinite:
        return bare
    functions = range(len(problem.equation.names))
    return replace(bare, slopes=tuple((_slope(problem, j, "-oo"), _slope(problem, j, "oo")) for j in functions))


def _slope(problem: Problem, function: int, end: Point) -> Constant:
    """It is given, or follows from an asymptote, or from the limit of a function that an equation makes its slope."""
    stated = problem.given(function, 1, end)
    if stated is None and (asymptote := problem.given(function, 0, end)) is not None:
        stated = tree.partial(asymptote, Variable())
    if stated is None and len(problem.equation.names) > 1 and problem.form.orders[function] == 1:
        rate, places = problem.form.rates[problem.form.firsts[function]], problem.form.places
        limits = {entry(k): problem.given(*place, end) for k, place in enumerate(places)}
        known: dict[Node, Node] = {leaf: limit for leaf, limit in limits.items() if limit and limit.is_constant}
        if leaves_of(rate) <= known.keys() and all(tree.partial(rate, leaf).is_constant for leaf in leaves_of(rate)):
            stated = tree.rewrite(rate, leaves=known)
    return tree.constant_value(stated) if stated is not None and stated.is_constant else ZERO


def mapped(problem: Problem, mapping: IntervalMap) -> Problem:
    """Return the problem for the bounded parts of its functions, on -1 <= t <= 1. Its variable keeps its name."""
    if problem.unknown and _is_homogeneous(problem):  # neither parity is lost
        weights = ((PointValue(0, k, mapping.origin), ONE) for k in range(2))
        problem = problem.normalised_by(Condition.linear(weights, ONE))

    def in_t(row: Node) -> Node:
        leaves: dict[Node, Node] = {leaf: _derivative(mapping, leaf.index, leaf.order) for leaf in leaves_of(row)}
        return tree.rewrite(row, leaves={Variable(): mapping.position, **leaves})

    if isinstance(equation := problem.equation, System):
        equation = replace(equation, rows=tuple(map(in_t, equation.rows))).subs({})
    else:
        equation = replace(equation, left=in_t(equation.left), right=in_t(equation.right))
    moved = {condition: _condition(problem, mapping, condition) for condition in problem.conditions}
    conditions = tuple(condition for condition in moved.values() if condition)
    normalisation = problem.normalisation and moved[problem.normalisation]
    symbols = tuple(sorted({*problem.symbols, *mapping.scale.parameters} - {*problem.unknowns}))
    return Problem(equation, conditions, (-ONE, ONE), normalisation, original=problem, symbols=symbols, mapping=mapping)


def _derivative(mapping: IntervalMap, function: int, order: int) -> Node:
    growth = tree.rewrite(mapping.growth(function, order), leaves={Variable(): mapping.position})
    return tree.add(growth, *(weight * Unknown(k, function) for k, weight in enumerate(mapping.weights(order))))


def _condition(problem: Problem, mapping: IntervalMap, condition: Condition) -> Condition | None:
    """Return a condition in t; None if every sum of T_n meets it, as it does y'(oo) = 0."""
    if condition.is_asymptotic:
        function, order, point = condition.arguments[0]
        if is_finite(point) or order or condition.target is None or not _slope(problem, function, point):
            raise UnsupportedError(
                "the only asymptotic condition that a sum of Chebyshev functions can meet is a straight line at"
                " infinity; give the limit, as in y(oo)=0, or use solve"
            )
        return None
    arguments: list[PointValue] = []

    def value(function: int, order: int, point: Point) -> Node:
        t = mapping.to_t(point)
        if t.parameters.intersection(problem.unknowns):
            raise UnsupportedError("with a free end, the conditions must stand at the ends; use solve")
        if not is_finite(point) and order:
            return tree.Value(mapping.slopes[function][point == "oo"] if order == 1 else ZERO)
        if not is_finite(point) and mapping.slopes[function][point == "oo"]:
            raise InputError(f"{problem.equation.names[function]} cannot have both a limit and a slope at {point}")
        found: Node = tree.Value(
            tree.constant_value(mapping.growth(function, order), point) if is_finite(point) else ZERO
        )
        for k, weight in enumerate(mapping.weights(order)):
            if factor := tree.constant_value(weight, t):
                arguments.extend({PointValue(function, k, t)} - {*arguments})
                found += Unknown(arguments.index(PointValue(function, k, t))) * factor
        return found

    node = tree.rewrite(condition.node, leaves={Unknown(k): value(*at) for k, at in enumerate(condition.arguments)})
    if arguments:
        return Condition(node, tuple(arguments))
    if not vanishes(tree.constant_value(node)):
        raise UnsupportedError(
            "a sum of Chebyshev functions can meet a limit or a slope at infinity, but no faster growth; use solve"
        )
    return None
