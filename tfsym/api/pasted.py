"""Lets every public function take its problem as it was pasted, with the conditions beside the equation."""

import os
import re
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from tfsym.errors import InputError
from tfsym.notation.arguments import listed
from tfsym.notation.tokens import MAX_LENGTH
from tfsym.parse.dialects.translation import items_of, links_of, split_problem, translate
from tfsym.render.result import Result

P = ParamSpec("P")
R = TypeVar("R", bound=Result)

_PARTS = (
    "at",
    "start",
    "variable",
    "guess",
    "near",
    "interval",
    "unknown",
    "independent",
    "values",
    "function",
    "assume",
)


def names_a_file(text: str) -> bool:
    return bool(re.fullmatch(r"[^\n,]*\w\.[A-Za-z]{2,4}", text)) or ("." in text and os.path.isfile(text))


def reads_dialects(function: Callable[P, R]) -> Callable[P, R]:
    """The function's first argument is the problem. It gets plain notation, and its result says how that was read."""
    first, *others = function.__code__.co_varnames[
        : function.__code__.co_argcount + function.__code__.co_kwonlyargcount
    ]

    @wraps(function)
    def reading(*arguments: P.args, **keywords: P.kwargs) -> R:
        positional: Any = list(arguments)
        named: Any = keywords
        holder, key = (positional, 0) if positional else (named, first)
        kept, problem = _kept_names(named), holder[key] if positional else named.get(first)
        dialect, note = None, None
        conditions: list[Any] = []
        if isinstance(problem, str) and not names_a_file(problem) and not (first == "series" and _is_list(problem)):
            found = translate(problem, kept)
            equations, conditions = split_problem(found.text)
            if (
                first == "series"
                and len(equations) != 1
                and not any(re.search(r"'|diff\(", e) and "=" in e for e in equations)
            ):
                conditions = []  # a list of coefficients, which has its own reader
            elif not equations:
                raise InputError("there are conditions, but no equation")
            elif found.dialect or conditions or found.text.strip() != equations[0]:
                holder[key] = equations[0] if len(equations) == 1 else equations
                dialect, note = found.dialect, found.dialect and found.note(equations)
        for name in _PARTS:
            if named.get(name) is not None:
                named[name] = _translated(named[name], kept, dialect if name == "start" else None)
        if conditions and "given" not in others:
            raise InputError(f"{function.__name__} takes an equation with no conditions")
        if isinstance(given := named.get("given"), Mapping):
            if conditions:
                raise InputError("conditions stand beside the equation, so `given` must be text or a list")
        elif conditions or given is not None:
            named["given"] = [*conditions, *_conditions(given, kept)]
        result = function(*positional, **named)
        return result.with_reading(note) if note else result

    return reading


def _is_list(text: str) -> bool:
    """Tell lines of coefficients, whose comments may look like any dialect."""
    numbers = re.findall(r"^\s*[-+]?[0-9./]+\s*$", text, re.MULTILINE)
    return len(text) > MAX_LENGTH or (len(numbers) > 1 and "=" not in text)


def _kept_names(keywords: Mapping[str, Any]) -> set[str]:
    values = keywords.get("values")
    names = values if isinstance(values, Mapping) else (str(item).partition("=")[0] for item in listed(values))
    return {str(name).strip() for name in [*names, keywords.get("unknown"), keywords.get("independent")]}


def _translated(given: Any, kept: set[str], dialect: str | None) -> Any:
    if isinstance(given, list | tuple):
        return [_translated(item, kept, dialect) for item in given]
    if not isinstance(given, str) or len(given) > MAX_LENGTH:
        return given
    # An opening may be typed in plain notation beside a pasted equation, and LaTeX would cut its names into letters.
    return translate(given, kept, None if dialect == "LaTeX" else dialect).text.trimmed()


def _conditions(given: Any, kept: set[str]) -> list[Any]:
    if isinstance(given, str):
        return [link for item in items_of(translate(given, kept).text) for link in links_of(item)]
    return (
        [item for part in given for item in _conditions(part, kept)]
        if isinstance(given, list | tuple)
        else listed(given)
    )
