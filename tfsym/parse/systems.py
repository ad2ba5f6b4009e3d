"""A system of equations, its conditions at a point, and its opening terms."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from tfsym.algebra.table.functions import named
from tfsym.equation import tree
from tfsym.equation.ode import Equation, PointValue, Relation, System
from tfsym.errors import InputError, LimitError
from tfsym.notation.arguments import listed, point_of, read_name, source_of, symbols_of
from tfsym.notation.nodes import Syntax, name_of, number
from tfsym.notation.printer import node_math, value_math
from tfsym.notation.resolver import Resolver, Source
from tfsym.parse.echo import echo_equation
from tfsym.render.markup import Math, join

MAX_FUNCTIONS = 100
_LIKELY = ("t", "r", "z")


def is_system(given: Any) -> bool:
    return isinstance(given, list | tuple) and len(given) > 1 and all(map(_is_relation, given))


def _is_relation(item: Any) -> bool:
    if isinstance(item, str):
        return bool(re.search(r"[='′″]|diff\(", item))
    return hasattr(item, "free_symbols") and (item.is_Relational or "Derivative(" in str(item))


def _functions(trees: Sequence[Syntax]) -> tuple[list[str], set[str]]:
    """Return the unknown functions in the order of their equations, and the variables that are written out."""
    names: dict[Any, None] = {}
    written = set()
    for node in (node for syntax in trees for node in syntax.walk()):
        if node.kind == "derivative":
            written |= {node.value[1]} - {None}
            node = node.parts[0]
        elif not (node.kind == "function" or (node.kind == "apply" and node.value[1])):
            continue
        if node.kind in ("name", "apply", "function"):
            names[name_of(node)] = None
            written |= {name_of(part) for part in node.parts if part.kind in ("name", "symbol")}
    variables = written - set(names) or {"x", *_LIKELY} - set(names)
    plain = [
        syntax
        for syntax in trees
        if not any(node.kind == "derivative" or (node.kind == "apply" and node.value[1]) for node in syntax.walk())
    ]
    # A function with no derivative is written as w(x), stands alone on the left, or links the two kinds of equation.
    applied = [name_of(n) for s in trees for n in s.walk() if n.kind == "apply" and name_of(n.parts[0]) in variables]
    left = [name_of(s.parts[0]) for s in plain if s.kind == "equals" and s.parts[0].kind == "name"]
    elsewhere = {name_of(node) for syntax in trees if syntax not in plain for node in syntax.walk()}
    shared = [name for syntax in plain for node in syntax.walk() if (name := name_of(node)) in elsewhere]
    for candidates in (applied, left, shared):
        new = dict.fromkeys(n for n in candidates if n and n not in {*names, *variables, "pi"} and not named(n))
        names |= new if len(names) + len(new) <= len(trees) else {}
    return list(names), written - set(names)


def read_system(given: Sequence[Any], independent: Any, *other_inputs: Any) -> System:
    if len(given) > MAX_FUNCTIONS:
        raise LimitError(f"the system has more equations than the limit of {MAX_FUNCTIONS}")
    trees = [source_of(item, None).syntax for item in given]
    functions, written = _functions(trees)
    others = {name_of(node) for syntax in trees for node in syntax.walk()} - set(functions)
    usual = written or others & {"x"} or ({"t"} if "x" in functions else others & set(_LIKELY))
    variable = read_name(independent) if independent is not None else str(*usual) if len(usual) == 1 else "x"
    if len(written) > 1 or variable in functions:
        raise InputError("the functions of a system must depend on one variable; name it with --independent")
    if len(functions) != len(given):
        raise InputError(
            f"the system has {len(given)} equations for {len(functions)} function{'s' if len(functions) != 1 else ''} "
            f"({', '.join(functions)}); write a function that has no derivative as w({variable})"
        )
    sides = []
    for item in given:
        source = source_of(item, (variable, *functions))
        parts = source.syntax.parts if source.syntax.kind == "equals" else (source.syntax, number(0))
        sides.append(list(map(Resolver(source, variable, None, functions=functions).node, parts)))
    rows = [left - right for left, right in sides]
    symbols = symbols_of(list(given), *other_inputs)
    system = System(
        tree.Sum(tuple(rows)), tree.number(0), functions[0], variable, symbols, tuple(functions), tuple(rows)
    )
    echo_equation(system, sides)
    return system


def read_relations(given: Any, equation: Equation) -> list[Relation]:
    """Return conditions of any kind. In `y(oo) ~ g(x)` the right side is the function's leading behaviour."""
    if isinstance(given, Mapping):
        pairs = [(source_of(left), source_of(right)) for left, right in given.items()]
        return [_relation(Source("", Syntax("equals", parts=(a.syntax, b.syntax))), equation, True) for a, b in pairs]
    found = []
    for item in listed(given):
        is_asymptotic = not isinstance(item, str) or "~" in item
        source = source_of(item.replace("~", "=") if isinstance(item, str) and is_asymptotic else item)
        if source.text and source.syntax.kind != "equals":
            raise InputError(f"the condition {item[:60]!r} needs an equals sign, as in {equation.dependent}(0) = 1")
        found.append(_relation(source, equation, is_asymptotic))
    return found


def condition_math(text: str, equation: Equation) -> Math:
    """Print a condition from the trees of its two sides."""
    sides, readings = _sides(source_of(text.replace("~", "=")), equation, True)
    values = [value_math(equation.names[index], order, point) for index, order, point in readings]
    left, right = (node_math(side, equation.independent, equation.names, values) for side in sides)
    return join([left, Math(" ~ ", r"\sim ") if "~" in text else Math(" = ", "="), right])


def _sides(source: Source, equation: Equation, may_vary: bool) -> tuple[list[tree.Node], tuple[PointValue, ...]]:
    """Return a condition's sides, in which unknown k stands for the reading k."""
    readings: dict[PointValue, str] = {}
    names, variable = equation.names, equation.independent
    hint = f"a condition takes a function at a point, as in {names[0]}(0) = 1 or {names[0]}(oo) ~ 1/{variable}; see"

    def mark(node: Syntax) -> Syntax:
        if node.kind in ("apply", "function") and node.value[0] in names:
            point = point_of(Source(source.text, node.parts[0]))
            if not isinstance(point, str) and point.parameters & {variable, *names}:
                raise source.error(node, hint)
            reading = PointValue(names.index(node.value[0]), node.value[1], point)
            return Syntax("name", readings.setdefault(reading, f"@{len(readings)}"))
        if name_of(node) in names or node.kind == "derivative" or (name_of(node) == variable and not may_vary):
            raise source.error(node, hint)
        return node._replace(parts=tuple(map(mark, node.parts)))

    marked = mark(source.syntax)
    resolver = Resolver(source, variable, None, {name: tree.Unknown(k) for k, name in enumerate(readings.values())})
    sides = [resolver.node(side) for side in (marked.parts if marked.kind == "equals" else [marked])]
    return sides, tuple(readings)


def _relation(source: Source, equation: Equation, may_vary: bool) -> Relation:
    names, variable = equation.names, equation.independent
    sides, readings = _sides(source, equation, may_vary)
    relation = Relation(sides[0] - sides[1] if len(sides) == 2 else sides[0], readings)
    if not any(isinstance(part, tree.Unknown) for part in relation.node.walk()):
        raise InputError(f"the condition {source.text[:60]!r} says nothing about {' or '.join(names)}")
    if relation.is_asymptotic and relation.target is None:
        raise InputError(f"an asymptotic condition has one function on its left, as in {names[0]}(oo) ~ 1/{variable}")
    return relation


def start_items(start: Any, system: System) -> list[Any]:
    """Return the opening of each function, from "F = a x, G = 1 + b x" or a dictionary."""
    pairs = start.items() if isinstance(start, Mapping) else (str(item).partition("=")[::2] for item in listed(start))
    found = {str(name).partition("(")[0].strip(): terms for name, terms in pairs}
    if found.keys() != set(system.functions):
        raise InputError(
            f"the opening terms must name each of {', '.join(system.functions)} once, as in {system.dependent} = 1"
        )
    return [found[name] for name in system.functions]
