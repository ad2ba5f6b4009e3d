"""Equations for a few constants, and the branches that their roots open."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from tfsym.algebra.constant import Constant
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.functions import coefficients_in
from tfsym.algebra.signs import values_in_force
from tfsym.algebra.solutions import solve
from tfsym.algebra.zero import vanishes
from tfsym.errors import DomainError, UnsupportedError
from tfsym.perturbation.closed.calculus import NoClosedForm, substituted
from tfsym.perturbation.closed.zeros import ball_at

_MOST_BRANCHES = 64

T = TypeVar("T")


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
    found = solve(equation, name)
    if found.unsolved and not found.roots:
        shown = str(equation.as_fraction()[0]).replace("@", "").replace("**", "^")
        raise NoClosedForm(f"no closed form was found for the roots of {shown[:200]} = 0 in {name.lstrip('@')}")
    known = dict(values_in_force()).keys()
    balls = {root: ball_at(root) if root.parameters <= known else None for root in found.roots}

    def rank(root: Constant) -> tuple[float, ...]:
        value = 1.0 if (ball := balls[root]) is None else float(ball.real)
        return (abs(value), value < 0) if least_first else (not root, value < 0, abs(value))

    return sorted((root for root, ball in balls.items() if ball is None or ball.imag.contains(0)), key=rank)


def solved(
    equations: Iterable[Constant],
    names: Sequence[str],
    choices: Choices,
    admits: Callable[[str, Constant], bool] = lambda name, root: True,
    least_first: bool = False,
) -> dict[str, Constant]:
    """Return values for some names, in terms of the others. Those that stand first are eliminated first."""
    values: dict[str, Constant] = {}
    rest = list(equations)
    while rest := [equation.as_fraction()[0] for equation in rest if not vanishes(equation)]:
        if any(equation.parameters.isdisjoint(names) for equation in rest):
            raise Inconsistent("the conditions conflict")
        name, roots = _next_roots(rest, names, choices, least_first)
        root = choices.pick([root for root in roots if admits(name, root)])
        try:
            values = {other: substituted(value, {name: root}) for other, value in values.items()} | {name: root}
            rest = [substituted(equation, {name: root}) for equation in rest]
        except DomainError:
            raise Inconsistent("a root makes a divisor zero") from None
    return values


def _next_roots(
    equations: list[Constant], names: Sequence[str], choices: Choices, least_first: bool
) -> tuple[str, list[Constant]]:
    def lines() -> Iterator[tuple[str, list[Constant]]]:
        found = ((n, coefficients_in(e, n)) for n in names for e in equations if n in e.parameters)
        return ((name, parts) for name, parts in found if parts is not None and len(parts) == 2)

    for name, (constant, weight) in lines():
        if weight.parameters.isdisjoint(names) and not vanishes(weight):
            return name, [-constant / weight]
    for equation in equations:
        if len(held := equation.parameters.intersection(names)) == 1:
            return min(held), real_roots(equation, min(held), least_first)
    for equation in equations:
        factors = [factor for factor, _ in irreducible_factors(equation)[1] if not factor.parameters.isdisjoint(names)]
        if len(factors) > 1 or factors[0].numerator.total_degree() < equation.numerator.total_degree():
            factors.sort(key=lambda factor: min(names.index(name) for name in factor.parameters.intersection(names)))
            simpler = [choices.pick(factors) if other is equation else other for other in equations]
            return _next_roots(simpler, names, choices, least_first)
    for name, (constant, weight) in lines():
        if not vanishes(weight):
            return name, [-constant / weight]
    name = next(name for name in names if name in equations[0].parameters)
    return name, real_roots(equations[0], name, least_first)
