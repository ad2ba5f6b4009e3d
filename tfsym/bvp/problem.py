"""A boundary-value problem, checked: all solvers take this one description."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import fmpq

from tfsym.algebra.constant import ONE, ZERO, Constant, dot
from tfsym.algebra.elimination import combination
from tfsym.algebra.functions import substitute
from tfsym.algebra.typeset import typeset
from tfsym.algebra.values import decisive_ball, real_sign
from tfsym.algebra.zero import vanishes
from tfsym.bvp.shooting.problem import GeneralProblem, general_problem
from tfsym.equation import tree
from tfsym.equation.change import as_parameters, flattened
from tfsym.equation.ode import Condition, Equation, Point, PointValue, Relation, Sample
from tfsym.equation.tree import Node, Unknown, Value, Variable
from tfsym.errors import DomainError, InputError, TfsymWarning, UnsupportedError
from tfsym.render.markup import Math, symbol


@dataclass(frozen=True)
class BoundaryProblem:
    """The `conditions` are independent. If `normalised`, the last was added to fix the size of an eigenfunction."""

    equation: Equation
    interval: tuple[Constant, Constant]
    conditions: tuple[Condition, ...]
    unknown: str | None
    normalised: bool = False

    @property
    def half_width(self) -> Constant:
        return (self.interval[1] - self.interval[0]) / 2

    def to_t(self, x: Any) -> Constant:
        """Map the interval to [-1, 1]."""
        return (x - self.interval[0]) / self.half_width - 1

    def to_x(self, t: Constant) -> Constant:
        return self.interval[0] + (t + 1) * self.half_width

    @cached_property
    def is_linear(self) -> bool:
        """Whether the equation is linear in the unknown function."""
        slopes = (tree.partial(self.equation.residual, Unknown(k)) for k in range(self.equation.order + 1))
        return not any(isinstance(part, Unknown) for slope in slopes for part in slope.walk())

    @cached_property
    def is_linear_eigenproblem(self) -> bool:
        """Whether there is an eigenparameter, and the equation is linear and homogeneous in the unknown function."""
        residual, leaves = self.equation.residual, [Unknown(k) for k in range(self.equation.order + 1)]
        if self.unknown is None or not self.is_linear:
            return False
        return tree.rewrite(residual, leaves=dict.fromkeys(leaves, tree.number(0))) == tree.number(0)

    def implied_value(self, sample: Sample) -> Constant | None:
        """Return the value that the conditions give a sample whatever the eigenvalue is, if they give one."""
        return _implied(Condition(((sample, ONE),), ZERO), [c for c in self.conditions if not holds_name(c)])

    def is_singular_at(self, end: Constant) -> bool:
        """Tell whether the equation fails to give the highest derivative at an end."""
        equation = self.equation
        leaves: dict[Node, Constant] = {**as_parameters("", equation.dependent, equation.order), Variable(): end}
        for k in range(equation.order):
            if (value := self.implied_value(Sample(k, end))) is not None:
                leaves[Unknown(k)] = value
        try:
            flattened(equation.residual, leaves)
            return vanishes(flattened(tree.partial(equation.residual, Unknown(equation.order)), leaves)[0])
        except DomainError:
            return True

    def at(self, eigenvalue: Constant) -> "BoundaryProblem":
        """Return the problem with a value for its eigenparameter."""
        values = {self.unknown or "": eigenvalue}
        conditions = tuple(
            Condition(tuple((s, substitute(w, values)) for s, w in each.weights), substitute(each.value, values))
            for each in self.conditions
        )
        return replace(self, equation=self.equation.subs(values), conditions=conditions, unknown=None)

    def normalisation(self) -> Math:
        """Return the added condition, typeset."""
        (sample, _), *_ = self.conditions[-1].weights
        assert isinstance(sample.point, Constant)
        name, primes, point = symbol(self.equation.dependent), "'" * sample.order, typeset(sample.point)
        return Math(f"{name.text}{primes}({point.text}) = 1", f"{name.latex}{primes}({point.latex}) = 1")


def _constants(condition: Condition) -> list[Constant]:
    return [condition.value, *(weight for _, weight in condition.weights)]


def holds_name(condition: Condition) -> bool:
    return any(constant.parameters for constant in _constants(condition))


def _implied(condition: Condition, others: Sequence[Condition]) -> Constant | None:
    samples = list(dict.fromkeys(sample for each in (condition, *others) for sample, _ in each.weights))
    target, *vectors = (
        [sum((weight for own, weight in each.weights if own == sample), ZERO) for sample in samples]
        for each in (condition, *others)
    )
    weights = combination(target, vectors)
    return None if weights is None else dot([(weight, other.value) for weight, other in zip(weights, others)])


def _finite(point: Point, values: dict[str, Constant]) -> Constant:
    if isinstance(point, str):
        raise UnsupportedError(
            "the interval must be finite; cut it off, or map it to a finite one with tfsym.change_variables"
        )
    point = substitute(point, values)
    if point.parameters:
        raise InputError(
            f"the point {point} must be a number; set it with --set, or scale a free end into the equation"
            " with tfsym.change_variables"
        )
    if real_sign(point) is None:
        raise InputError(f"the point {point} is not real")
    return point


def _interval(
    ends: Sequence[Point] | None, points: set[Constant], values: dict[str, Constant]
) -> tuple[Constant, Constant]:
    if ends is None:
        if len(points) < 2:
            raise InputError("the conditions do not show the interval; give it, as in --interval 0,1")
        ordered = sorted(points, key=lambda point: decisive_ball(point).real.mid())
        return ordered[0], ordered[-1]
    if len(ends) != 2:
        raise InputError("an interval has two ends, as in --interval 0,1")
    left, right = (_finite(end, values) for end in ends)
    if real_sign(right - left) != 1:
        raise InputError(f"the interval must run from a smaller number to a larger, not from {left} to {right}")
    for point in points:
        if real_sign((point - left) * (point - right)) == 1:
            raise InputError(f"a condition is given at {point}, outside the interval from {left} to {right}")
    return left, right


def _check_unknown(names: frozenset[str], unknown: str | None) -> None:
    if unknown is not None and unknown not in names:
        raise InputError(f"the unknown {unknown} is not a parameter of the equation or of its conditions")
    if loose := names - {unknown}:
        hint = "" if unknown else f", or make it the eigenparameter (--unknown {min(loose)})"
        raise InputError(f"the parameter {min(loose)} needs a value (--set {min(loose)}=...){hint}")


def _check_names(equation: Equation, conditions: Sequence[Condition], unknown: str | None) -> None:
    constants = [node.constant for node in equation.residual.walk() if isinstance(node, Value)]
    constants += [constant for condition in conditions for constant in _constants(condition)]
    names = equation.parameters.union(*(constant.parameters for constant in constants))
    _check_unknown(names, unknown)
    for constant in constants:
        if not constant.parameters or any(atom.kind == "i" for atom in constant.atoms):
            ball = decisive_ball(constant, dict.fromkeys(names, fmpq(7, 11)))
            if not ball.imag.contains(0):
                raise UnsupportedError(f"the problem must be real, but it holds {constant}")


def _normalised(problem: BoundaryProblem) -> BoundaryProblem:
    """Set to 1 the lowest derivative that may be non-zero at an end, a regular one if there is one."""
    end = min(problem.interval, key=problem.is_singular_at)
    samples = (Sample(order, end) for order in range(len(problem.conditions) + 1))
    sample = next(sample for sample in samples if problem.implied_value(sample) is None)
    return replace(problem, conditions=(*problem.conditions, Condition(((sample, ONE),), ONE)), normalised=True)


def posed(
    ode: Equation,
    given: Iterable[Condition],
    interval: Sequence[Point] | None,
    name: str | None,
    known: dict[str, Constant],
) -> BoundaryProblem:
    """Return the checked problem, with the eigenparameter `name` and `known` values for the other parameters."""
    if name in known:
        raise InputError(f"{name} cannot both have a value and be the unknown")
    conditions = [
        Condition(
            tuple((Sample(s.order, _finite(s.point, known)), substitute(weight, known)) for s, weight in each.weights),
            substitute(each.value, known),
        )
        for each in given
    ]
    ode = ode.subs(known)
    if ode.order == 0:
        raise InputError(f"no derivative of {ode.dependent} is left in the equation")
    _check_names(ode, conditions, name)
    kept: list[Condition] = []
    for condition in conditions:
        implied = _implied(condition, kept)
        if implied is None:
            kept.append(condition)
        elif not vanishes(implied - condition.value):
            raise InputError("the conditions contradict each other")
    points = {_finite(sample.point, {}) for condition in conditions for sample, _ in condition.weights}
    problem = BoundaryProblem(ode, _interval(interval, points, known), tuple(kept), name)
    if problem.is_linear_eigenproblem and not any(condition.value for condition in kept):
        problem = _normalised(problem)
    return problem


def miscount(problem: BoundaryProblem) -> str | None:
    """Say so if there are too many or too few conditions; a singular end can stand for any number."""
    needed, count = problem.equation.order + (problem.unknown is not None), len(problem.conditions)
    if count == needed or any(map(problem.is_singular_at, problem.interval)):
        return None
    kind = f"an equation of order {problem.equation.order}"
    if problem.normalised:  # the user did not give that condition
        needed, count = needed - 1, count - 1
    elif problem.unknown is not None:
        kind += " with an eigenparameter"
    return f"{kind} needs {needed} independent conditions, but there are {count}"


def warn_of_miscount(problem: BoundaryProblem) -> None:
    if (remark := miscount(problem)) is not None:
        warnings.warn(f"{remark}: the collocation solutions need not converge", TfsymWarning, stacklevel=3)


def per_function(problem: GeneralProblem, unknown: str | None) -> list[BoundaryProblem]:
    """Return, for each function of a general problem, a problem that only names it and holds the interval."""
    if len(problem.points) < 2:
        raise InputError("the conditions do not show the interval; give it, as in --interval 0,1")
    left, *_, right = (_finite(point, {}) for point in problem.points)
    _check_unknown(frozenset(problem.unknowns), unknown)
    equation = problem.equation
    named = (
        Equation(Unknown(0), tree.number(0), name, equation.independent, equation.symbols) for name in equation.names
    )
    return [BoundaryProblem(own, (left, right), (), unknown) for own in named]


def as_general(problem: BoundaryProblem) -> GeneralProblem:
    relations = []
    for condition in problem.conditions:
        node = tree.add(*(Unknown(k) * weight for k, (_, weight) in enumerate(condition.weights))) - condition.value
        relations.append(Relation(node, tuple(PointValue(0, *sample) for sample, _ in condition.weights)))
    return general_problem(problem.equation, relations, problem.interval, {})
