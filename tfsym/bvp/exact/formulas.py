"""Solutions of the collocation equations in closed form, each checked in the problem as it was typed."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, Constant, dot
from tfsym.algebra.factors import irreducible_factors
from tfsym.algebra.functions import coefficients_in, substitute
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.typeset import added, constant_pieces, factored_pieces, polynomial_pieces, term_pieces
from tfsym.bvp.exact.equations import Equations
from tfsym.bvp.exact.numerical import rule_of, weighted
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.basis import exact_value
from tfsym.closed.calculus import derivative
from tfsym.equation import tree
from tfsym.equation.balls import ball_of, evaluate, terms_of
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.first_order import leaves_of
from tfsym.equation.tree import Node, Unknown
from tfsym.errors import CheckError
from tfsym.numerics.columns import Column, largest
from tfsym.numerics.precision import working_precision
from tfsym.polysys.quotient_ring import common_denominator
from tfsym.render.blocks import Formula
from tfsym.render.markup import Math, symbol

SHORT = 600  # characters of a formula that is printed unasked
_INLINE = 16  # characters of a factor that needs no name
_BITS, _QUADRATURE_BITS = 768, 64
_NEGLIGIBLE = 2.0**-40  # beside the terms; the tanh-sinh rule is far better, and a wrong formula far worse


@dataclass(frozen=True)
class ClosedForm:
    """The values of the unknowns, and each function in the user's variable."""

    values: tuple[Constant, ...]
    functions: tuple[Constant, ...]

    @property
    def length(self) -> int:
        return sum(len(str(part)) for function in self.functions for part in function.as_fraction())

    def json(self, problem: Problem) -> str | dict[str, str]:
        strings = list(map(_string, self.functions))
        return dict(zip(problem.equation.names, strings)) if len(strings) > 1 else strings[0]

    def to_sympy(self, problem: Problem) -> Any:
        import sympy

        symbols = problem.equation.symbols
        found = [
            sympy.Mul(*(part.to_sympy(symbols) ** n for part, n in zip(f.as_fraction(), (1, -1))))
            for f in self.functions
        ]
        found = [sympy.factor(f) if self.length < SHORT else f for f in found]
        return sympy.Tuple(*found) if len(found) > 1 else found[0]


def _string(value: Constant) -> str:
    """A divisor that was kept whole is written once, and not under each term."""
    above, below = value.as_fraction()
    if any(atom.kind == "base" for atom in below.atoms):
        return f"({coefficient_string(above)})/({coefficient_string(below)})"
    return coefficient_string(value)


def displayed(forms: Iterable[ClosedForm], problem: Problem) -> list[Formula]:
    """Return the eigenvalue and the functions of each."""
    equation, names = problem.equation, (*problem.unknowns, *problem.equation.names)
    taken = {*names, *problem.symbols, equation.independent}
    spare = (name for name in chain("PQ", (f"{stem}{k}" for k in count(1) for stem in "PQ")) if name not in taken)
    named = (pair for form in forms for pair in zip(names, (*form.values[: len(problem.unknowns)], *form.functions)))
    return [part for name, value in named for part in fraction(name, value, equation.independent, spare)]


def fraction(name: str, value: Constant, x: str, spare: Iterator[str]) -> list[Formula]:
    """Return `name = value`. If that is too wide for a line, its long factors get names from `spare`."""
    if len(pieces := factored_pieces(value)) == 1 or value.denominator is None or len(value.summands()) == 1:
        return [Formula(symbol(name), pieces if len(pieces) == 1 else _collected(value, x))]
    content, factors = irreducible_factors(value.trimmed())
    front, named, parts = Constant(content), [], []
    for sign in (1, -1):
        side = [(factor, n) for factor, n in factors if n * sign > 0]
        front *= math.prod((factor**n for factor, n in side if len(str(factor)) <= _INLINE), start=ONE)
        if long := [factor ** abs(n) for factor, n in side if len(str(factor)) > _INLINE]:
            named.append((symbol(next(spare)), sign < 0))
            parts.append(Formula(named[-1][0], _collected(math.prod(long, start=ONE), x)))
    return [Formula(symbol(name), added([term_pieces(front, named)])), *parts]


def _collected(value: Constant, x: str) -> list[Math]:
    """Write a polynomial by the powers of x."""
    powers = coefficients_in(value, x)
    return polynomial_pieces(powers, symbol(x)) if powers and len(powers) > 1 else constant_pieces(value)


def functions_in_x(equations: Equations, values: Sequence[Constant]) -> tuple[Constant, ...]:
    """Return the trial functions with values for the unknowns, in the user's variable."""
    problem, first = equations.problem, len(equations.problem.unknowns)
    x = Constant.parameter(problem.equation.independent)
    mapping = problem.mapping and problem.mapping.subs(dict(zip(problem.unknowns, values)))
    below = common_denominator(values[first:])
    weights, t, found = [value * below for value in (ONE, *values[first:])], (mapping or problem).to_t(x), []
    for function, polynomials in enumerate(equations.trial.polynomials):
        growth = tree.constant_value(mapping.growth(function), x) if mapping else 0
        found.append(dot([(w, exact_value(p, t)) for w, p in zip(weights, polynomials)]) / below + growth)
    return tuple(found)


def closed_forms(equations: Equations, points: Iterable[Sequence[Constant]]) -> list[ClosedForm]:
    found = []
    for values in points:
        mapping = equations.problem.mapping
        if not mapping or substitute(mapping.scale, dict(zip(equations.problem.unknowns, values))):
            found.append(ClosedForm(tuple(values), functions_in_x(equations, values)))
            check(equations, found[-1])
    return found


def check(equations: Equations, form: ClosedForm) -> None:
    """Put a formula, with numbers for its symbols, into the typed equations and conditions."""
    special = equations.at({name: Constant(value) for name, value in equations.sample.items()})
    with working_precision(_BITS + 32 * len(form.values)):
        substituted = _Substitution(special, form, {name: arb(value) for name, value in equations.sample.items()})
        for misses, size in (substituted.in_equations(), *substituted.in_conditions()):
            if not all(abs(miss) < size * _NEGLIGIBLE or abs(miss) < arb(2) ** (-_BITS // 2) for miss in misses):
                raise CheckError(
                    "a formula was found, but it fails when it is put into the problem, so it is not shown"
                )


class _Substitution:
    """What a formula leaves of the problem, with the size of the terms. It shares no algebra with the solver."""

    def __init__(self, special: Equations, form: ClosedForm, values: dict[str, Any]) -> None:
        self.problem, self.form, self.rule = special.problem, form, rule_of(special, _QUADRATURE_BITS)
        self.values = values | {name: ball_of(v, values) for name, v in zip(self.problem.unknowns, form.values)}

    def _derivative(self, function: int, order: int, xs: Column) -> Column:
        x = self.problem.equation.independent
        slope = derivative(self.form.functions[function], x, order)
        return [ball_of(slope, self.values | {x: point}) for point in xs]

    def _terms(self, node: Node, columns: Mapping[Unknown, Column], xs: Column) -> list[tuple[Any, ...]]:
        """Return the terms at each point."""
        numbered = tree.rewrite(node, leaves={leaf: Unknown(k) for k, leaf in enumerate(columns)})
        return list(zip(*(evaluate(term, xs, list(columns.values()), self.values) for term in terms_of(numbered))))

    def in_equations(self) -> tuple[Column, arb]:
        problem, ts = self.problem, self.rule.ts
        xs = problem.mapping.balls_at(ts, self.values) if problem.mapping else problem.balls_at(ts)
        rows = [
            self._terms(row, {y: self._derivative(y.index, y.order, xs) for y in leaves_of(row)}, xs)
            for row in problem.as_typed.equation.residuals
        ]
        sizes = [[sum(map(abs, terms)) for terms in row] for row in rows]
        return weighted(self.rule, [list(map(sum, row)) for row in rows]), largest(weighted(self.rule, sizes))

    def in_conditions(self) -> Iterator[tuple[Column, arb]]:
        for condition in (c for c in self.problem.as_typed.conditions if not c.is_asymptotic):
            pairs = enumerate(condition.arguments)
            columns = {Unknown(k): self._derivative(j, order, [self._place(x)]) for k, (j, order, x) in pairs}
            [terms] = self._terms(condition.node, columns, [arb(0)])
            yield [sum(terms)], largest(terms)

    def _place(self, point: Point) -> Any:
        return ball_of(point, self.values) if is_finite(point) else arb(2) ** _BITS * (1 if point == "oo" else -1)
