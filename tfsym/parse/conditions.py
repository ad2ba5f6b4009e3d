"""Conditions from text, SymPy `Eq`s, or a dictionary such as `dsolve` takes.

>>> from tfsym.parse.equations import read_equation
>>> read_conditions("y(0) = 1, y'(1) = 2y(1)", read_equation("y'' = y"))[1].weights
((PointValue(function=0, order=1, point=1), 1), (PointValue(function=0, order=0, point=1), -2))
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from tfsym.equation import tree
from tfsym.equation.conditions import Condition, Integral, PointValue, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, LimitError, UnsupportedError
from tfsym.notation.arguments import listed, point_of, source_of, translated
from tfsym.notation.derived_syntax import source_with_operations
from tfsym.notation.nodes import Syntax, name_of
from tfsym.notation.printer import node_math, point_math, value_math
from tfsym.notation.resolver import Resolver, Source
from tfsym.parse.interfaces import Sided, with_interfaces
from tfsym.render.markup import Math, join, symbol

INTEGRAL = r"\b(?:[iI]ntegral|N?[iI]ntegrate|[iI]nt)\s*[(\[]|\\int(?![a-z])"  # where one opens, in any dialect
_MAX_INTEGRALS = 20  # each is one more entry of the state


def read_conditions(given: Any, equation: Equation) -> list[Condition]:
    """Return conditions of any kind. In `y(oo) ~ g(x)` the right side is the function's leading behaviour."""
    return [condition for condition, _ in _read(given, equation, True)]


def read_with_interfaces(given: Any, equation: Equation) -> tuple[Equation, list[Condition], list[Integral]]:
    """Return the equation too, with the conditions that link the two sides of a point among its jumps.

    In the conditions, each integral is a function that is numbered after the equation's, at its upper limit.
    """
    integrals, sided = list[Integral](), list[Sided]()
    conditions = [condition for condition, _ in _read(given, equation, True, integrals, sided)]
    return with_interfaces(equation, sided), conditions, integrals


def integrals_refused() -> UnsupportedError:
    return UnsupportedError("only `solve` and `approximate` take a condition with an integral")


def read_linear_conditions(given: Any, equation: Equation) -> list[Condition]:
    """Return conditions that must be linear, without their terms that cancel."""
    found = []
    for condition, name in _read(given, equation, False):
        if not condition.is_linear:
            raise InputError(f"{name} is not linear in {equation.dependent}")
        found.append(without_cancelled_terms(condition, equation, name))
    return found


def without_cancelled_terms(condition: Condition, equation: Equation, name: str = "a condition") -> Condition:
    if not (weights := [(argument, weight) for argument, weight in condition.weights if weight]):
        raise InputError(f"{name} says nothing about {equation.dependent}")
    return Condition.linear(weights, condition.value)


def condition_math(text: str, equation: Equation) -> Math:
    """Print a condition from the trees of its two sides."""
    integrals: list[Integral] = []
    sides, arguments = _sides(_source(text, equation), equation, True, integrals)
    written = dict(enumerate((_integral_math(integral, equation) for integral in integrals), len(equation.names)))
    values = [written.get(j) or value_math(equation.names[j], k, point, side) for (j, k, point), side in arguments]
    left, right = (node_math(side, equation.independent, equation.names, values) for side in sides)
    return join([left, Math(" ~ ", r"\sim ") if "~" in text else Math(" = ", "="), right])


def _integral_math(integral: Integral, equation: Equation) -> Math:
    inner, x = node_math(integral.integrand, equation.independent, equation.names), symbol(equation.independent)
    body = rf"\left({inner.latex}\right)" if isinstance(integral.integrand, tree.Sum) else inner.latex
    if integral.is_whole:
        return Math(f"integral({inner.text})", rf"\int {body}\,d{x.latex}")
    a, b = (point_math(limit) for limit in (integral.start, integral.end))
    text = f"integral({inner.text}, {x.text}, {a.text}, {b.text})"
    return Math(text, rf"\int_{{{a.latex}}}^{{{b.latex}}} {body}\,d{x.latex}")


def _source(item: Any, equation: Equation) -> Source:
    """An integrand is read as an equation is, knowing which names vary."""
    plain = item.replace("~", "=") if isinstance(item, str) else item
    if isinstance(item, str) and not re.search(INTEGRAL, item):
        return source_of(plain)
    return source_with_operations(plain, (equation.independent, *equation.names))


def _named(source: Source) -> str:
    return f"the condition {source.text[:60]!r}" if source.text else "a condition"


def _read(
    given: Any,
    equation: Equation,
    may_vary: bool,
    integrals: list[Integral] | None = None,
    sided: list[Sided] | None = None,
) -> Iterator[tuple[Condition, str]]:
    """Yield each condition, and what to call it. If it `may_vary`, it may hold the variable; in text only after `~`.

    Its integrals are added to `integrals`, and refused if there is no such list. So it is with interfaces and `sided`.
    """
    for found, name in _with_sides(given, equation, may_vary, integrals):
        if sided is not None:
            sided.append(found)
        elif found.is_interface:
            raise UnsupportedError("only `solve` takes a condition that links the two sides of a point")
        if not found.is_interface:
            yield found.condition, name


def _with_sides(
    given: Any, equation: Equation, may_vary: bool, integrals: list[Integral] | None
) -> Iterator[tuple[Sided, str]]:
    if isinstance(given, Mapping):
        for left, right in given.items():
            sides = (_source(side, equation).syntax for side in (left, translated(right)))
            source = Source("", Syntax("equals", parts=tuple(sides)))
            yield _condition(source, equation, may_vary, integrals), _named(source)
        return
    for item in listed(given):
        if isinstance(item, Condition):
            yield Sided(item, ()), "a condition"
            continue
        is_text = isinstance(item, str)
        source = _source(item, equation)
        if source.text and source.syntax.kind != "equals":
            raise InputError(f"the condition {item[:60]!r} needs an equals sign, as in {equation.dependent}(0) = 1")
        yield _condition(source, equation, may_vary and (not is_text or "~" in item), integrals), _named(source)


def _integral(source: Source, node: Syntax, equation: Equation) -> Integral:
    """Read integral(f), integral(f, x) or integral(f, x, a, b), in which the variable may have any name."""
    x, parts = equation.independent, node.parts
    if node.value != "integral":
        raise source.error(node, f"a condition may hold an integral, but no {node.value}; see")
    if len(parts) not in (1, 2, 4) or any(part.kind not in ("name", "symbol") for part in parts[1:2]):
        raise source.error(node, f"an integral is written integral(f) or integral(f, {x}, a, b); see")
    if any(inner.kind == "operation" for part in parts for inner in part.walk()):
        raise source.error(node, "an integral cannot hold another, or a limit or an extremum; see")
    variable = str(name_of(parts[1])) if parts[1:] else x
    if variable in equation.names or variable in equation.parameters:
        raise source.error(parts[1], f"the integral must be over the independent variable, {x}; see")
    integrand = Resolver(source, variable, None, functions=equation.names).node(parts[0])
    limits = [point_of(Source(source.text, part)) for part in parts[2:]]
    names = tree.parameters_of(integrand).union(*(limit.parameters for limit in filter(is_finite, limits)))
    if varying := names & {x, variable, *equation.names}:
        raise source.error(node, f"an integral must be a number, but this one depends on {min(varying)}; see")
    return Integral(integrand, limits[0], limits[1]) if limits else Integral(integrand, is_whole=True)


def _numbered(integral: Integral, equation: Equation, integrals: list[Integral] | None) -> PointValue:
    if integrals is None:
        raise integrals_refused()
    if integral not in integrals:
        integrals.append(integral)
    if len(integrals) > _MAX_INTEGRALS:
        raise LimitError(f"the conditions hold more integrals than the limit of {_MAX_INTEGRALS}")
    return PointValue(len(equation.names) + integrals.index(integral), 0, integral.end)


def _sides(
    source: Source, equation: Equation, may_vary: bool, integrals: list[Integral] | None
) -> tuple[list[tree.Node], tuple[tuple[PointValue, int], ...]]:
    """Return a condition's sides, in which unknown k stands for argument k, on a side of its point or on 0."""
    marks: dict[tuple[PointValue, int], str] = {}
    names, variable = equation.names, equation.independent
    hint = f"a condition takes a function at a point, as in {names[0]}(0) = 1 or {names[0]}(oo) ~ 1/{variable}; see"

    def mark(node: Syntax) -> Syntax:
        if node.kind == "operation":
            argument = _numbered(_integral(source, node, equation), equation, integrals)
            return Syntax("name", marks.setdefault((argument, 0), f"@{len(marks)}"))
        if node.kind in ("apply", "function") and node.value[0] in names:
            side, inner = (node.parts[0].value, node.parts[0]) if node.parts[0].kind == "side" else (0, node)
            point = point_of(Source(source.text, inner.parts[0]))
            if is_finite(point) and point.parameters & {variable, *names}:
                raise source.error(node, hint)
            argument = PointValue(names.index(node.value[0]), node.value[1], point)
            return Syntax("name", marks.setdefault((argument, side), f"@{len(marks)}"))
        if name_of(node) in names or node.kind == "derivative" or (name_of(node) == variable and not may_vary):
            raise source.error(node, hint)
        return node._replace(parts=tuple(map(mark, node.parts)))

    marked = mark(source.syntax)
    resolver = Resolver(source, variable, None, {name: tree.Unknown(k) for k, name in enumerate(marks.values())})
    sides = [resolver.node(side) for side in (marked.parts if marked.kind == "equals" else [marked])]
    return sides, tuple(marks)


def _condition(source: Source, equation: Equation, may_vary: bool, integrals: list[Integral] | None) -> Sided:
    names, variable = equation.names, equation.independent
    sides, marks = _sides(source, equation, may_vary, integrals)
    arguments = tuple(argument for argument, _ in marks)
    condition = Condition(sides[0] - sides[1] if len(sides) == 2 else sides[0], arguments)
    if not any(isinstance(part, tree.Unknown) for part in condition.node.walk()):
        raise InputError(f"{_named(source)} says nothing about {' or '.join(names)}")
    if condition.is_asymptotic and (condition.target is None or arguments[0].function >= len(names)):
        raise InputError(f"an asymptotic condition has one function on its left, as in {names[0]}(oo) ~ 1/{variable}")
    return Sided(condition, tuple(side for _, side in marks))
