"""A system of equations, its conditions at a point, and its opening terms."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from tfsym.algebra.table.functions import named
from tfsym.equation import tree
from tfsym.equation.jumps import Jumps, classical
from tfsym.equation.ode import System
from tfsym.errors import InputError, LimitError
from tfsym.notation.arguments import listed, read_name, source_of, symbols_of
from tfsym.notation.nodes import Syntax, name_of, number
from tfsym.notation.resolver import Resolver
from tfsym.parse.echo import echo_equation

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
        new = dict.fromkeys(
            n for n in candidates if n and n not in {*names, *variables, "pi", "delta"} and not named(n)
        )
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
        sides.append(list(map(Resolver(source, variable, None, functions=functions, has_jumps=True).node, parts)))
    typed = [left - right for left, right in sides]
    rows = tuple(map(classical, typed))
    symbols = symbols_of(list(given), *other_inputs)
    system = System(
        tree.Sum(rows), tree.number(0), functions[0], variable, symbols, tuple(functions), rows, jumps=Jumps.of(typed)
    )
    echo_equation(system, sides)
    return system


def start_items(start: Any, system: System) -> list[Any]:
    """Return the opening of each function, from "F = a x, G = 1 + b x" or a dictionary."""
    pairs = start.items() if isinstance(start, Mapping) else (str(item).partition("=")[::2] for item in listed(start))
    found = {str(name).partition("(")[0].strip(): terms for name, terms in pairs}
    if found.keys() != set(system.functions):
        raise InputError(
            f"the opening terms must name each of {', '.join(system.functions)} once, as in {system.dependent} = 1"
        )
    return [found[name] for name in system.functions]
