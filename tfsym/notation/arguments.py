"""Text, numbers or SymPy objects in; names, constants, points and expressions out."""

import numbers
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from importlib import import_module
from itertools import accumulate
from typing import Any

from flint import fmpq, fmpz

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.algebra.table.functions import named
from tfsym.equation import tree
from tfsym.equation.conditions import Point
from tfsym.equation.tree import Node
from tfsym.errors import InputError
from tfsym.notation.adjacency import other_reading
from tfsym.notation.nodes import Syntax, name_of
from tfsym.notation.resolver import INFINITY_NAMES, Resolver, Source
from tfsym.notation.sympy_input import from_sympy
from tfsym.notation.syntax import parse
from tfsym.notation.tokens import Translated, tokenize, warn
from tfsym.numerics.decimals import to_rational

_DIALECT_MARKS = r"[\[\\$]|[A-Za-z]\(|\.\^"  # a constant with none of these is read as plain notation
_RANGE_MARKS = r"(?<!\\):\s*\S|[0-9]\.\.-?[0-9]"  # Maple ends a statement with a colon, and LaTeX has the space \:
_PLAIN_NUMBER = r"-?[0-9.]+(?:[eE][-+]?[0-9]+|/[0-9]+)?"


def source_of(given: Any, varying: Collection[str] | None = ()) -> Source:
    if isinstance(given, str):
        return Source(given, parse(given, varying))
    if isinstance(given, Constant):
        return Source("", Syntax("constant", given))
    if hasattr(given, "free_symbols") and hasattr(given, "is_Symbol"):
        return Source("", from_sympy(given))
    if isinstance(given, fmpq | fmpz):
        return source_of(Constant(given))
    if isinstance(given, numbers.Real) or type(given).__name__ == "Decimal":
        if abs(given) == float("inf"):
            return source_of("oo" if given > 0 else "-oo")
        return Source("", Syntax("number", to_rational(given)))
    if isinstance(given, numbers.Complex):
        return source_of(IMAGINARY_UNIT * to_rational(given.imag) + to_rational(given.real))
    if isinstance(given, list | tuple) and len(given) > 1:
        raise InputError("one expression is needed here, not a list or a system of equations")
    raise InputError(f"expected text, a number or a SymPy expression, not {type(given).__name__}")


def symbols_of(*inputs: Any) -> tuple[Any, ...]:
    """Return the SymPy symbols in some inputs, which may be lists or dictionaries."""
    found: list[Any] = []
    for given in inputs:
        if isinstance(given, Mapping | list | tuple):
            found += symbols_of(*(given.items() if isinstance(given, Mapping) else given))
        else:
            found += sorted(getattr(given, "free_symbols", ()), key=str)
    return tuple(dict.fromkeys(found))


def at_each(points: Any, function: Callable[[Any], Any]) -> Any:
    """Return a function's value at one point, or its values at a sequence of points."""
    if getattr(points, "shape", None) == ():  # a NumPy scalar, or an array of no dimensions
        return function(points[()])  # item() would widen a float32, and unmask
    if isinstance(points, Iterable) and not isinstance(points, str):
        return shaped_like(points, [at_each(point, function) for point in points])
    return function(points)


def shaped_like(points: Any, values: list[Any]) -> Any:
    """Return the values at a NumPy array as an array, since 2 * list would silently repeat them."""
    if not hasattr(points, "__array_interface__"):
        return values
    import numpy as np

    return np.array(values, dtype=object).reshape(points.shape)


def read_name(given: Any) -> str:
    """Return the name that a string or a SymPy symbol stands for."""
    if getattr(given, "is_Symbol", False):
        return str(given.name)
    tokens = tokenize(given) if isinstance(given, str) else []
    if [token.kind for token in tokens] != ["name", "end"]:
        raise InputError(f"{str(given)[:40]!r} is not a name")
    return tokens[0].text


def warn_of_names(names: Collection[str], varying: Collection[str]) -> None:
    for name in sorted(names):
        if meant := other_reading(name, varying):
            warn(f"{name} is read as one name, not as {meant}")


def read_expression(given: Any, variable: str | None, aliases: Mapping[str, Node] | None = None) -> Node:
    """Return an expression in `variable`. Names in `aliases` stand for trees; any other is a parameter."""
    varying = [variable] if variable else list(aliases or ())[:1]
    source = source_of(given, varying)
    node = Resolver(source, variable, None, aliases).node(source.syntax)
    if source.text and variable:
        warn_of_names({variable, *tree.parameters_of(node)}, (variable, "x"))
    return node


def names_in(given: Any) -> set[str]:
    """Return every name that occurs in an input, apart from those of the table's functions."""
    nodes = source_of(given, None).syntax.walk()
    return {name for node in nodes if (name := name_of(node)) and not (node.kind == "apply" and named(name))}


def translated(given: Any) -> Any:
    """Return pasted text in plain notation. What a result's method is given has passed through no verb's reader."""
    if type(given) is not str or not re.search(_DIALECT_MARKS, given):
        return given
    found = import_module("tfsym.parse.dialects.translation").translate(given)  # by name: it stands a layer above
    return found.text.trimmed() if found.dialect else given


def read_constant(given: Any) -> Constant:
    """Return an exact constant, in which every name is a parameter.

    >>> read_constant("2.5a/√2")
    5*sqrt(2)*a/4
    """
    return tree.constant_value(read_expression(translated(given), None))


def read_number(given: Any, role: str) -> Constant:
    """Return a constant that is free of parameters; `role` names it in the error."""
    constant = read_constant(given)
    if constant.parameters:
        raise InputError(f"{role} must be a number, but it holds the name {min(constant.parameters)}")
    return constant


def read_point(given: Any) -> Point:
    """Return a constant, or "oo" or "-oo"."""
    return point_of(source_of(translated(given)))


def point_of(source: Source) -> Point:
    infinity = Constant.parameter("@oo")
    resolver = Resolver(source, None, None, dict.fromkeys(INFINITY_NAMES, tree.Value(infinity)))
    point = tree.constant_value(resolver.node(source.syntax))
    if "@oo" not in point.parameters:
        return point
    if point not in (infinity, -infinity):
        raise InputError("infinity must stand alone, as oo or -oo")
    return "oo" if point == infinity else "-oo"


def assignments(given: Any) -> dict[str, Any]:
    """Return the names in a dictionary, or in one or more texts such as "n=3", with their values unread."""
    if isinstance(given, Mapping):
        return {read_name(name): value for name, value in given.items()}
    values: dict[str, Any] = {}
    for item in listed(given):
        name, equals, value = item.partition("=") if isinstance(item, str) else ("", "", "")
        if not equals:
            hint = '; several values stand in brackets, as in "n=[1, 2]"' if values and isinstance(item, str) else ""
            raise InputError(f"expected NAME=VALUE, not {str(item)[:40]!r}{hint}")
        values[read_name(name)] = value
    return values


def read_values(given: Any) -> dict[str, Constant]:
    """Return the value of each of the `assignments`."""
    values = assignments(given)
    for name, value in values.items():
        is_grouped = isinstance(value, str) and ":" not in value and len(list_items(value) or ()) == 1  # [3] is 3
        if is_sweep(value) and not is_grouped:
            raise InputError(f"{name} takes one value here; only `solve` sweeps a range or a list")
    return {name: read_constant(value) for name, value in values.items()}


def is_sweep(given: Any) -> bool:
    """Tell a range or a list from one value.

    >>> [is_sweep(given) for given in ("0:2:0.1", "[1]", range(3), "[1 + a]*[2]", "(1)", 1)]
    [True, True, True, False, False, False]
    """
    if isinstance(given, str):
        return bool(re.search(_RANGE_MARKS, given)) or list_items(given) is not None
    is_several = isinstance(given, Iterable) and not isinstance(given, Mapping | bytes)
    return is_several and getattr(given, "shape", None) != ()


def list_items(text: str) -> list[str] | None:
    """Return the items of [1, 2], or of its forms in other programs: {1, 2}, (1, 2) and [1 2]; or else None."""
    text = text.strip()
    depths = list(accumulate((character in "([{") - (character in ")]}") for character in text))
    if text[:1] + text[-1:] not in ("[]", "{}", "()") or 0 in depths[:-1]:
        return None
    inside = text[1:-1].strip()
    if text[0] == "[" and all(re.fullmatch(_PLAIN_NUMBER, word) for word in inside.split()):
        return inside.split()
    items = listed(inside)
    return items if text[0] == "[" or len(items) > 1 else None


def listed(given: Any) -> list[Any]:
    """Return the items of None, one input, or several. Text is cut at commas and semicolons outside brackets."""
    if given is None:
        return []
    if not isinstance(given, str):
        return [item for part in given for item in listed(part)] if isinstance(given, Iterable) else [given]
    if isinstance(given, Translated) and not re.search("[,;]", given):
        return [given]
    items, depth = [""], 0
    for character in given:
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items]
