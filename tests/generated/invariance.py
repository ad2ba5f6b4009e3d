"""One problem of `solve` written in other ways, which must all give the same answer.

As a program, it rewrites every problem that the tests of `solve` answer: python tests/generated/invariance.py [SEED]
"""

import random
import signal
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import mpmath
import pytest

import tfsym
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.strings import exact_string
from tfsym.bvp import solver
from tfsym.bvp.forms.scales import own_scales
from tfsym.equation import tree
from tfsym.equation.conditions import is_finite

KINDS = ("shifted", "reflected", "rescaled", "multiplied", "system")
DIGITS = 10
SECONDS = 90


class Change(NamedTuple):
    """The new x is origin + length * x. Each new function or unknown is its factor times the old."""

    origin: Constant
    length: Constant
    functions: list
    unknowns: dict
    rows: list  # what the equations, and then the conditions, are multiplied by
    is_system: bool


def change_of(problem, kind, chance):
    def factor(is_wanted):
        return Constant(chance.randrange(11, 99)) * Constant(10) ** chance.randrange(-31, 30) if is_wanted else ONE

    names, is_rescaled = problem.equation.names, kind == "rescaled"
    length = -ONE if kind == "reflected" else factor(is_rescaled)
    shift = Constant(chance.randrange(-99, 99)) * Constant(10) ** chance.choice([-1, 0, 1, 3, 8])
    unknowns = {n: factor(is_rescaled) for n in problem.unknowns if n not in problem.free_names}
    unknowns |= dict.fromkeys(problem.free_names, length if is_rescaled else ONE)
    rows = [factor(kind == "multiplied") * chance.choice([1, -1]) for _ in (*names, *problem.conditions)]
    origin = shift if kind == "shifted" else ZERO
    return Change(origin, length, [factor(is_rescaled) for _ in names], unknowns, rows, kind == "system")


def text(constant):
    return f"({exact_string(constant)})"


def written(problem, change):
    """Return the equations, conditions and interval as text."""
    equation, orders = problem.equation, problem.form.orders
    old = {name: Constant.parameter(name) / factor for name, factor in change.unknowns.items()}
    x = equation.independent
    x = x if (change.origin, change.length) == (0, 1) else f"(({x} - {text(change.origin)})/{text(change.length)})"

    def name(function, order):
        entry = min(order, max(orders[function] - 1, 0)) if change.is_system else 0
        return (f"p{function}{entry}" if entry else equation.names[function]) + "'" * (order - entry)

    def factor(function, order):
        return text(change.length**order / change.functions[function])

    def point(at):
        if not is_finite(at):
            return at if change.length != -1 else {"oo": "-oo", "-oo": "oo"}[at]
        return exact_string(change.origin + change.length * tree.constant_value(tree.rewrite(tree.Value(at), old)))

    def formula(node, unknown):
        return tree.fold(
            tree.rewrite(node, old),
            lambda leaf: (
                text(leaf.constant) if isinstance(leaf, tree.Value) else x if leaf == tree.Variable() else unknown(leaf)
            ),
            lambda base, exponent: f"({base}^{text(exponent)})",
            lambda function, argument, *indices: f"{function}({', '.join([*map(text, indices), argument])})",
            lambda terms: f"({' + '.join(terms)})",
            lambda factors: f"({'*'.join(factors)})",
        )

    def condition(given, weight):
        def value(leaf):
            function, order, at = given.arguments[leaf.order]
            return f"({factor(function, order)}*{name(function, order)}({point(at)}))"

        if not given.is_asymptotic:
            return f"{text(weight)}*{formula(given.node, value)} = 0"
        function, order, at = given.arguments[0]
        return f"{name(function, order)}({point(at)}) ~ {formula(given.target, None)}/{factor(function, order)}"

    def derivative(leaf):
        return f"({factor(leaf.index, leaf.order)}*{name(leaf.index, leaf.order)})"

    rows = [f"{text(weight)}*{formula(row, derivative)} = 0" for row, weight in zip(equation.residuals, change.rows)]
    if change.is_system:
        rows = [*(f"{name(j, k - 1)}' = {name(j, k)}" for j, k in problem.form.places if k), *rows]
    given = [condition(*pair) for pair in zip(problem.conditions, change.rows[len(equation.names) :])]
    ends = [point(end) for end in problem.ends][:: -1 if change.length == -1 else 1]
    return rows, given or None, ends or None


def answers(problem, change, choice):
    """Return the unknowns and the size of each function at a point, in the old units; of a mode, only the former."""

    def number(constant):
        return mpmath.mpf(constant.to_sympy().evalf(40))

    rows, given, interval = written(problem, change)
    near = choice.get("near") and choice["near"] * number(change.unknowns[min(problem.unknowns)])
    options = {"given": given, "interval": interval, "independent": problem.equation.independent, "digits": DIGITS}
    found = tfsym.solve(rows, **options, **(choice | {"near": near}))
    values = [found.constants[name] / number(factor) for name, factor in change.unknowns.items()]
    fixed = [point for point in problem.with_singular_ends().points if is_finite(point) and not point.parameters]
    inward = -1 if problem.points and problem.points[0] == "-oo" and is_finite(problem.points[-1]) else 1
    at = (3 * fixed[0] + 5 * fixed[-1]) / 8 if len(fixed) > 1 else sum(fixed, ZERO) + _length(problem) * inward * 3 / 8
    for name, factor in (
        () if problem.is_homogeneous and problem.unknowns else zip(problem.equation.names, change.functions)
    ):
        values.append(abs(found[name](exact_string(change.origin + change.length * at)) / number(factor)))
    return values


def _length(problem):
    length = own_scales(problem).length
    return length if length.rational < (ONE / 100).rational else ONE


def unchanged(problem):
    return change_of(problem, None, random.Random(0))


def agree(old, new):
    return all(abs(a - b) <= 10.0 ** (2 - DIGITS) * abs(a) for a, b in zip(old, new, strict=True))


def problems_of_the_tests():
    """Run the tests of `solve`, and return each problem that it answered with no guess."""
    found, solve = {}, solver.solve

    def recording(problem, digits, points, choice):
        solution = solve(problem, digits, points, choice)
        if not choice.profiles:
            found.setdefault(problem, {"nodes": choice.nodes, "near": choice.near, "solution": choice.place})
        return solution

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "solve", recording)
        pytest.main(["-q", *map(str, Path(__file__).parents[1].glob("bvp/test_solve_*.py")), "-k", "not invariance"])
    return list(found.items())


def compare(problems, seed):
    def give_up(*_):
        raise TimeoutError(f"over {SECONDS} s")

    def attempt(problem, change, choice):
        signal.alarm(SECONDS)
        try:
            return answers(problem, change, choice)
        except (tfsym.TfsymError, TimeoutError) as error:
            return str(error)
        finally:
            signal.alarm(0)

    signal.signal(signal.SIGALRM, give_up)
    warnings.simplefilter("ignore")
    counts = dict.fromkeys(("same", "refused", "different"), 0)
    for place, (problem, choice) in enumerate(problems):
        if isinstance(old := attempt(problem, unchanged(problem), choice), str):
            print("no answer to compare:", *written(problem, unchanged(problem)), old, flush=True)
            continue
        for kind in KINDS[: None if max(problem.form.orders) > 1 else -1]:
            new = attempt(problem, change := change_of(problem, kind, random.Random(f"{seed} {place} {kind}")), choice)
            counts[outcome := "refused" if isinstance(new, str) else "same" if agree(old, new) else "different"] += 1
            if outcome != "same":
                print(outcome, place, kind, *written(problem, change), choice, old, new, sep="\n    ", flush=True)
    print(len(problems), "problems:", counts)


if __name__ == "__main__":
    compare(problems_of_the_tests(), sys.argv[1:])
