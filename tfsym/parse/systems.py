"""A system of equations, its conditions at a point, and its opening terms."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from tfsym.algebra.constant import ZERO, Constant
from tfsym.equation import tree
from tfsym.equation.model import Point, System
from tfsym.errors import InputError, LimitError
from tfsym.notation.arguments import listed, point_of, read_constant, read_name, source_of, symbols_of
from tfsym.notation.resolver import Resolver, Source, name_of
from tfsym.notation.syntax import Syntax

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
    for syntax in trees:  # an equation with no derivative gives the name on its left, or the one written as w(x)
        if not any(node.kind == "derivative" or (node.kind == "apply" and node.value[1]) for node in syntax.walk()):
            applied = [
                name_of(n)
                for n in syntax.walk()
                if n.kind == "apply" and name_of(n.parts[0]) in (written or {"x", *_LIKELY})
            ]
            left = [name_of(syntax.parts[0])] if syntax.kind == "equals" and syntax.parts[0].kind == "name" else []
            names |= dict.fromkeys(applied or left)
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
    rows = []
    for item in given:
        source = source_of(item, (variable, *functions))
        resolver = Resolver(source, variable, None, functions=functions)
        sides = [
            resolver.node(side) for side in (source.syntax.parts if source.syntax.kind == "equals" else [source.syntax])
        ]
        rows.append(sides[0] - sides[1] if len(sides) == 2 else sides[0])
    symbols = symbols_of(list(given), *other_inputs)
    return System(tree.Sum(tuple(rows)), tree.number(0), functions[0], variable, symbols, tuple(functions), tuple(rows))


def read_relations(given: Any, system: System) -> tuple[list[Constant], dict[str, tuple[int, int, Point]]]:
    """Return conditions as constants that vanish, and the function, order and point behind each name in them."""
    samples: dict[tuple[int, int, Point], str] = {}

    def value(source: Source) -> Constant:
        def mark(node: Syntax) -> Syntax:
            if node.kind in ("apply", "function") and node.value[0] in system.functions:
                key = system.functions.index(node.value[0]), node.value[1], point_of(Source(source.text, node.parts[0]))
                return Syntax("constant", Constant.parameter(samples.setdefault(key, f"@s{len(samples)}")))
            if name_of(node) in (*system.functions, system.independent) or node.kind == "derivative":
                raise source.error(
                    node, f"a condition takes a function at a point, as in {system.dependent}(0) = 1; see"
                )
            return node._replace(parts=tuple(map(mark, node.parts)))

        marked = mark(source.syntax)
        sides = [
            tree.constant_value(Resolver(source, None, None).node(side))
            for side in (marked.parts if marked.kind == "equals" else [marked])
        ]
        return sides[0] - sum(sides[1:], ZERO)

    if isinstance(given, Mapping):
        relations = [value(source_of(left)) - read_constant(right) for left, right in given.items()]
    else:
        relations = [value(source_of(item)) for item in listed(given)]
    return relations, {name: key for key, name in samples.items()}


def start_items(start: Any, system: System) -> list[Any]:
    """Return the opening of each function, from "F = a x, G = 1 + b x" or a dictionary."""
    pairs = start.items() if isinstance(start, Mapping) else (str(item).partition("=")[::2] for item in listed(start))
    found = {str(name).partition("(")[0].strip(): terms for name, terms in pairs}
    if found.keys() != set(system.functions):
        raise InputError(
            f"the opening terms must name each of {', '.join(system.functions)} once, as in {system.dependent} = 1"
        )
    return [found[name] for name in system.functions]
