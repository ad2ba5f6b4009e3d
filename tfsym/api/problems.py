"""Reads a problem for the general solver, and solves it."""

import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from tfsym.algebra.values import decisive_ball
from tfsym.api.equations import equation_of
from tfsym.bvp.shooting.problem import GeneralProblem, general_problem
from tfsym.bvp.shooting.result import Levels, OdeSolution
from tfsym.bvp.shooting.solver import Choice, solve_problem
from tfsym.bvp.shooting.values import constants_of
from tfsym.equation import tree
from tfsym.equation.ode import PointValue
from tfsym.errors import InputError, TfsymWarning, require_count
from tfsym.notation.arguments import listed, read_expression, read_number, read_point, read_values
from tfsym.notation.points import PointRange, read_points, spread
from tfsym.parse.orders import read_orders
from tfsym.parse.systems import read_relations, read_system

MAX_NODES = 100


def read_problem(equation: Any, given: Any, interval: Any, independent: Any, values: Any) -> GeneralProblem:
    if isinstance(equation, list | tuple) and len(equation) != 1:
        ode: Any = read_system(equation, independent, given)
    else:
        ode = equation_of(equation[0] if isinstance(equation, list | tuple) else equation, independent, given)
    ends = [interval.start, interval.end] if getattr(interval, "is_Interval", False) else listed(interval)
    points = None if interval is None else [read_point(end) for end in ends]
    return general_problem(ode, read_relations(given, ode), points, read_values(values))


def _profile(given: Any, variable: str) -> Any:
    import numpy as np

    from tfsym.bvp.shooting.sketch import at_points

    if callable(given) and not hasattr(given, "free_symbols"):
        return np.vectorize(lambda x: float(given(float(x))), otypes=[float])
    node = read_expression(given, variable)
    if loose := tree.parameters_of(node):
        raise InputError(f"the guess must be a function of {variable} alone, but it holds {min(loose)}")
    return partial(at_points, node, values={})


def read_choice(problem: GeneralProblem, guess: Any, near: Any, solution: int = 1) -> Choice:
    """A guess for a system names its functions, as in "F = x exp(-x), G = exp(-x)"."""
    names = problem.equation.names
    if hasattr(guess, "computed") or hasattr(guess, "functions"):
        guess = {name: guess[name] for name in names}
    if isinstance(guess, str) and "=" in guess:
        guess = dict(item.partition("=")[::2] for item in listed(guess))
    pairs = guess.items() if isinstance(guess, Mapping) else [] if guess is None else [(names[0], guess)]
    profiles = {}
    for key, own in pairs:
        if (name := str(key).partition("(")[0].strip()) not in names:
            raise InputError(f"the guess names {name}, but the functions are {', '.join(names)}")
        profiles[names.index(name)] = _profile(own, problem.equation.independent)
    target = None if near is None else decisive_ball(read_number(near, "near"))
    if target is not None and not target.imag.contains(0):
        raise InputError("near must be real")
    return Choice(
        None, None if target is None else float(target.real), profiles, require_count("solution", solution, 1, 50)
    )


def solved(problem: GeneralProblem, x: Any, digits: int, choice: Choice) -> OdeSolution:
    items = read_points(x, problem.free_names)
    plain = spread(
        [item for item in items if not any(p.parameters for p in (item if isinstance(item, PointRange) else [item]))],
        {},
    )
    wanted = [PointValue(j, k, point) for point in plain for j in range(len(problem.equation.names)) for k in (0, 1)]
    computed, notes = solve_problem(problem, digits, wanted, choice)
    balls = computed.first_balls([own.item for own in constants_of(computed.layout)])
    result = OdeSolution(computed, digits, tuple(balls), notes).with_table(x)
    for side in (side for side in (0, 1) if computed.singularities[side] is not None):
        warnings.warn(f"{computed.singularity_remark(side, digits)}; the table stops there", TfsymWarning, stacklevel=4)
    return result


def solved_levels(problem: GeneralProblem, x: Any, digits: int, choice: Choice, nodes: Any) -> OdeSolution | Levels:
    if nodes is None:
        return solved(problem, x, digits, choice)
    asked = read_orders(nodes, "nodes") if isinstance(nodes, str) else nodes if isinstance(nodes, Iterable) else [nodes]
    counts = [require_count("nodes", count, 0, MAX_NODES) for count in asked]
    if not counts:
        raise InputError("the range of nodes is empty")
    members = tuple(solved(problem, x, digits, choice._replace(nodes=count)) for count in counts)
    is_single = not isinstance(nodes, Iterable) or (isinstance(nodes, str) and nodes.strip().isdigit())
    return members[0] if is_single else Levels(tuple(counts), members)
