"""Conditions from text, SymPy `Eq`s, or a dictionary such as `dsolve` takes.

>>> from tfsym.parse.equations import read_equation
>>> read_conditions("y(0) = 1, y'(1) = 2y(1)", read_equation("y'' = y"))[1].weights
((PointValue(function=0, order=1, point=1), 1), (PointValue(function=0, order=0, point=1), -2))
"""

from collections.abc import Iterator, Mapping
from typing import Any

from tfsym.equation import tree
from tfsym.equation.conditions import Condition, PointValue, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import InputError
from tfsym.notation.arguments import listed, point_of, source_of, translated
from tfsym.notation.nodes import Syntax, name_of
from tfsym.notation.printer import node_math, value_math
from tfsym.notation.resolver import Resolver, Source
from tfsym.render.markup import Math, join


def read_conditions(given: Any, equation: Equation) -> list[Condition]:
    """Return conditions of any kind. In `y(oo) ~ g(x)` the right side is the function's leading behaviour."""
    return [condition for condition, _ in _read(given, equation, True)]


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
    sides, arguments = _sides(source_of(text.replace("~", "=")), equation, True)
    values = [value_math(equation.names[index], order, point) for index, order, point in arguments]
    left, right = (node_math(side, equation.independent, equation.names, values) for side in sides)
    return join([left, Math(" ~ ", r"\sim ") if "~" in text else Math(" = ", "="), right])


def _named(source: Source) -> str:
    return f"the condition {source.text[:60]!r}" if source.text else "a condition"


def _read(given: Any, equation: Equation, may_vary: bool) -> Iterator[tuple[Condition, str]]:
    """Yield each condition, and what to call it. If it `may_vary`, it may hold the variable; in text only after `~`."""
    if isinstance(given, Mapping):
        for left, right in given.items():
            source = Source("", Syntax("equals", parts=(source_of(left).syntax, source_of(translated(right)).syntax)))
            yield _condition(source, equation, may_vary), _named(source)
        return
    for item in listed(given):
        if isinstance(item, Condition):
            yield item, "a condition"
            continue
        is_text = isinstance(item, str)
        source = source_of(item.replace("~", "=") if is_text else item)
        if source.text and source.syntax.kind != "equals":
            raise InputError(f"the condition {item[:60]!r} needs an equals sign, as in {equation.dependent}(0) = 1")
        yield _condition(source, equation, may_vary and (not is_text or "~" in item)), _named(source)


def _sides(source: Source, equation: Equation, may_vary: bool) -> tuple[list[tree.Node], tuple[PointValue, ...]]:
    """Return a condition's sides, in which unknown k stands for argument k."""
    marks: dict[PointValue, str] = {}
    names, variable = equation.names, equation.independent
    hint = f"a condition takes a function at a point, as in {names[0]}(0) = 1 or {names[0]}(oo) ~ 1/{variable}; see"

    def mark(node: Syntax) -> Syntax:
        if node.kind in ("apply", "function") and node.value[0] in names:
            point = point_of(Source(source.text, node.parts[0]))
            if is_finite(point) and point.parameters & {variable, *names}:
                raise source.error(node, hint)
            argument = PointValue(names.index(node.value[0]), node.value[1], point)
            return Syntax("name", marks.setdefault(argument, f"@{len(marks)}"))
        if name_of(node) in names or node.kind == "derivative" or (name_of(node) == variable and not may_vary):
            raise source.error(node, hint)
        return node._replace(parts=tuple(map(mark, node.parts)))

    marked = mark(source.syntax)
    resolver = Resolver(source, variable, None, {name: tree.Unknown(k) for k, name in enumerate(marks.values())})
    sides = [resolver.node(side) for side in (marked.parts if marked.kind == "equals" else [marked])]
    return sides, tuple(marks)


def _condition(source: Source, equation: Equation, may_vary: bool) -> Condition:
    names, variable = equation.names, equation.independent
    sides, arguments = _sides(source, equation, may_vary)
    condition = Condition(sides[0] - sides[1] if len(sides) == 2 else sides[0], arguments)
    if not any(isinstance(part, tree.Unknown) for part in condition.node.walk()):
        raise InputError(f"{_named(source)} says nothing about {' or '.join(names)}")
    if condition.is_asymptotic and condition.target is None:
        raise InputError(f"an asymptotic condition has one function on its left, as in {names[0]}(oo) ~ 1/{variable}")
    return condition
