"""Equations for a few constants, and the branches that their roots open."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from flint import fmpq

from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, ZERO, Constant
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.signs import values_in_force
from tfsym.algebra.solutions import solve
from tfsym.algebra.zero import vanishes
from tfsym.closed.calculus import (
    NoClosedForm,
    collect,
    derivative,
    exponent_of,
    exponential_form,
    factors_of,
    quotient,
    real_and_imaginary,
    substituted,
)
from tfsym.closed.integration import common_rate
from tfsym.closed.real_form import real_form
from tfsym.closed.written import text_of
from tfsym.closed.zeros import ball_at, position, zeros
from tfsym.errors import DomainError, UnsupportedError

_MOST_BRANCHES = 64

T = TypeVar("T")
Roots = Callable[[Constant, str], list[Constant]]


class Inconsistent(UnsupportedError):
    """No series of the form that was tried meets the equations. The problem may well have a solution."""


class Choices:
    """The way through a tree of alternatives. A computation runs again from its start for each way."""

    def __init__(self, path: Sequence[int] = ()) -> None:
        self.path = path
        self.taken: list[tuple[int, int]] = []  # each choice, and the count of alternatives

    def pick(self, options: Sequence[T]) -> T:
        if not options:
            raise Inconsistent("an equation for a constant has no real root that serves")
        place = self.path[len(self.taken)] if len(self.taken) < len(self.path) else 0
        self.taken.append((place, len(options)))
        return options[place]

    def following(self) -> "Choices | None":
        taken = list(self.taken)
        while taken:
            place, count = taken.pop()
            if place + 1 < count:
                return Choices([*(earlier for earlier, _ in taken), place + 1])
        return None


def branches(run: Callable[[Choices], T]) -> Iterator[T]:
    """Yield the result of each way that has one. If none has, raise the first failure, or the first that says most."""
    choices: Choices | None = Choices()
    failures: list[UnsupportedError] = []
    count = 0
    while choices is not None and count < _MOST_BRANCHES:
        count += 1
        try:
            found = run(choices)
        except (Inconsistent, NoClosedForm) as failure:
            failures.append(failure)
        else:
            yield found
        choices = choices.following()
    if len(failures) == count:
        raise max(failures, key=lambda failure: isinstance(failure, NoClosedForm))


def real_roots(equation: Constant, name: str, least_first: bool = False) -> list[Constant]:
    """Return the roots that are real at the values in force: the positive ones by size, the negative ones, then 0."""
    found = solve(real_form(equation, name), name)
    if found.unsolved and not found.roots:
        shown = str(equation.as_fraction()[0]).replace("**", "^")
        raise NoClosedForm(f"no closed form was found for the roots of {shown[:200]} = 0 in {name}")
    known = dict(values_in_force()).keys()
    balls = {root: ball_at(root) if root.parameters <= known else None for root in found.roots}

    def rank(root: Constant) -> tuple[float, ...]:
        value = 1.0 if (ball := balls[root]) is None else float(ball.real)
        return (abs(value), value < 0) if least_first else (not root, value < 0, abs(value))

    return sorted((root for root, ball in balls.items() if ball is None or ball.imag.contains(0)), key=rank)


def crossings(equation: Constant, name: str, start: Constant) -> list[Constant]:
    """Return the first roots to the right of a point, as far as they have closed forms."""
    equation = exponential_form(equation, name)
    wave = real_form(equation, name)
    exact, envelope = solve(wave, name).roots, _envelope(equation, name)
    growth, frequency = real_and_imaginary(common_rate(quotient(equation, envelope), name) or ZERO)
    period = functions.PI / frequency if frequency and not growth else ZERO
    if period:  # the phase of a sinusoid
        height, slope = (substituted(derivative(equation / envelope, name, k), {name: ZERO}) for k in (0, 1))
        exact.append(
            -functions.apply("atan", height * frequency / slope) / frequency
            if slope
            else functions.PI / (2 * frequency)
        )
    found = []
    for place in (
        place for place in zeros(wave, name, start, "oo") if not math.isclose(place, position(start), rel_tol=1e-11)
    ):
        shifted = (root + period * round((place - position(root)) / (position(period) or math.inf)) for root in exact)
        near = (root for root in shifted if math.isclose(position(root), place, rel_tol=1e-9, abs_tol=1e-12))
        if (root := next((r for r in near if vanishes(substituted(equation, {name: r}))), None)) is None:
            break
        found.append(root)
    if not found and zeros(wave, name, start + fmpq(1, 10**6), "oo"):
        raise NoClosedForm(f"no closed form was found for the first root of {text_of(equation, name)} = 0")
    return found


def _envelope(f: Constant, name: str) -> Constant:
    """Return the real exponential factor that all the terms share."""
    growths = {real_and_imaginary(exponent_of(key))[0] for key in collect(f, name)[0]}
    return functions.exp(growths.pop()) if len(growths) == 1 else ONE


def solved(
    equations: Iterable[Constant],
    names: Sequence[str],
    choices: Choices,
    roots_of: Roots = real_roots,
) -> dict[str, Constant]:
    """Return values for some names, in terms of the others. Those that stand first are eliminated first."""
    values: dict[str, Constant] = {}
    rest = list(equations)
    while rest := [equation.as_fraction()[0] for equation in rest if not vanishes(equation)]:
        if any(equation.parameters.isdisjoint(names) for equation in rest):
            raise Inconsistent("the conditions conflict")
        name, roots = _next_roots(rest, names, choices, roots_of)
        root = choices.pick(roots)
        try:
            values = {other: substituted(value, {name: root}) for other, value in values.items()} | {name: root}
            rest = [substituted(equation, {name: root}) for equation in rest]
        except DomainError:
            raise Inconsistent("a root makes a divisor zero") from None
    return values


def _next_roots(
    equations: list[Constant], names: Sequence[str], choices: Choices, roots_of: Roots
) -> tuple[str, list[Constant]]:
    def lines() -> Iterator[tuple[str, list[Constant]]]:
        found = ((n, coefficients_in(e, n)) for n in names for e in equations if n in e.parameters)
        return ((name, parts) for name, parts in found if parts is not None and len(parts) == 2)

    for name, (constant, weight) in lines():
        if weight.parameters.isdisjoint(names) and not vanishes(weight):
            return name, [-constant / weight]
    for equation in equations:
        if len(held := equation.parameters.intersection(names)) == 1:
            return min(held), roots_of(equation, min(held))
    for equation in equations:
        factors = [factor for factor, _ in factors_of(equation) if not factor.parameters.isdisjoint(names)]
        if len(factors) > 1 or factors[0].numerator.total_degree() < equation.numerator.total_degree():
            factors.sort(key=lambda factor: min(names.index(name) for name in factor.parameters.intersection(names)))
            simpler = [choices.pick(factors) if other is equation else other for other in equations]
            return _next_roots(simpler, names, choices, roots_of)
    for name, (constant, weight) in lines():
        if not vanishes(weight):
            return name, [-constant / weight]
    name = next(name for name in names if name in equations[0].parameters)
    return name, roots_of(equations[0], name)
