"""Lets every public function take its problem as it was pasted, with the conditions beside the equation."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import wraps
from inspect import CO_VARARGS
from typing import Any, ParamSpec, TypeVar

from tfsym.algebra.typeset import typeset
from tfsym.errors import InputError
from tfsym.notation.arguments import is_sweep, listed, read_constant
from tfsym.notation.piecewise import delta_as_parameter
from tfsym.notation.tokens import MAX_LENGTH, SHAPES, Translated, plain_name, warn
from tfsym.parse import echo
from tfsym.parse.conditions import condition_math
from tfsym.parse.dialects.problem import (
    CONNECTIVE,
    assignments_among,
    conditions_in,
    is_condition,
    replaced,
    split_problem,
)
from tfsym.parse.dialects.scanner import EULER_NUMBER, IMAGINARY_UNIT, Names
from tfsym.parse.dialects.translation import translate
from tfsym.render.blocks import Paragraph
from tfsym.render.markup import Math, join, symbol
from tfsym.render.result import Result, announce

P = ParamSpec("P")
R = TypeVar("R", bound=Result)

_FORMULAS = ("at", "start", "variable", "guess", "near", "interval", "assume", "power")
# What a program reads in its own way, though it is also ordinary plain notation.
_DOUBTFUL: dict[str | None, str] = {
    "Mathematica": r"(?<==)\s*-?([EI])(?=\s*(?:[,;]|$))",  # y(0) = I may be a current
    "SymPy": r"(?<==)\s*-?([EI])(?=\s*(?:[,;]|$))",
    "LaTeX": r"(?<![\w.'])[ei](?![\w(']|\s*[<>=])",
    "Maple": r"\bgamma\b(?!\()|(?:(?<==)|(?<== ))I(?=\s*(?:[,;]|$))",
}
_CHAIN = r"\^\s*[\w.]+\s*\^"
_DIFFERS = rf"{_CHAIN}|[0-9]e[-+]?[0-9]|[0-9]E-?[0-9]"
_PASTED_INTEGRAL = r"\\int(?![a-z])|Integrate\[|\b[iI]nt\("
_WORD = r"[A-Za-z]+_\{\w+\}|[A-Za-z]\w*"
_NAMES = ("unknown", "independent", "function", "small", "large")
_VERBS_OF_SYMBOLS = ("expand", "change_variables", "hankel")  # there delta(1 - x) has always been a product


def names_a_file(text: str) -> bool:
    return bool(re.fullmatch(r"[^\n,]*\w\.[A-Za-z]{2,4}", text)) or ("." in text and os.path.isfile(text))


def reads_dialects(function: Callable[P, R]) -> Callable[P, R]:
    """The function's first argument is the problem. It gets plain notation, and its result says how that was read."""
    code = function.__code__
    first, *others = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]

    @wraps(function)
    def reading(*arguments: P.args, **keywords: P.kwargs) -> R:
        positional: Any = list(arguments)
        named: Any = keywords
        holder, key = (positional, 0) if positional else (named, first)
        paste = _Paste(_kept_names(named, positional[0] if positional else named.get(first)))
        is_parameter = "delta" in paste.names.kept or function.__name__ in _VERBS_OF_SYMBOLS
        if positional or first in named:
            with delta_as_parameter(is_parameter):
                holder[key] = paste.problem(holder[key], may_be_list=first == "series")
        if paste.conditions and "given" not in others:
            raise InputError(f"{function.__name__} takes an equation with no conditions")
        named.update(paste.options(named))
        is_parameter |= _holds_delta(named) or any(item.startswith("delta") for item in paste.assignments)
        if code.co_flags & CO_VARARGS:  # substitutions follow the equation
            positional[1:] = paste.option(positional[1:])
        with echo.listening() as echoes, delta_as_parameter(is_parameter):
            result = function(*positional, **named)
        if not (paste.dialect and echoes):
            return result
        meanings = " and ".join(f"{name} is {meaning}" for name, meaning in paste.meanings.items())
        note = Paragraph(
            f"Read as {paste.dialect}: ", *paste.echoed(echoes[0]), f", where {meanings}." if meanings else "."
        )
        return announce(result, note)

    return reading


@dataclass
class _Paste:
    """A problem and its options, which share their dialect and their names."""

    names: Names
    dialect: str | None = None
    meanings: dict[str, str] = field(default_factory=dict)
    conditions: list[Translated] = field(default_factory=list)
    assignments: list[Translated] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)  # the assignments that no option overrides

    def problem(self, given: Any, may_be_list: bool) -> Any:
        """Return the equations or the formula in plain notation, and keep what stood beside them."""
        if isinstance(given, list | tuple) and given and all(type(item) is str for item in given):
            return self._system(given) if not may_be_list or all("=" in item for item in given) else given
        if not isinstance(given, str) or isinstance(given, Translated):
            return given
        if names_a_file(given) or (may_be_list and _is_list(given)):
            return given
        found = translate(given, self.names)
        equations, conditions = split_problem(found.text)
        if (
            may_be_list
            and len(equations) != 1
            and not any(re.search(r"'|diff\(|/d ", e) and "=" in e for e in equations)
        ):
            return given  # a list of coefficients, which has its own reader
        if not equations:
            raise InputError("there are conditions, but no equation")
        if found.dialect or re.search(rf"\s(?:{CONNECTIVE})\s", given):  # in plain text, w = 2 may belong to a system
            self.assignments = assignments_among(equations)
            equations = [item for item in equations if item not in self.assignments]
        self._learn(found.dialect, dict(found.meanings), found.functions, equations)
        self.conditions = conditions
        if not found.dialect and not conditions and given.strip() == equations[0]:
            return given
        return equations[0] if len(equations) == 1 else equations

    def _system(self, equations: list[str] | tuple[str, ...]) -> Any:
        """Read each equation with the unknown functions of the others in mind."""
        with warnings.catch_warnings(action="ignore"):
            looks = [translate(equation, self.names) for equation in equations]
        dialect = next((look.dialect for look in looks if look.dialect), None)
        if (
            dialect is None
            and [look.text for look in looks] == list(equations)
            and not any(map(is_condition, equations))
        ):
            return equations
        self._learn(dialect, {}, frozenset().union(*(look.functions for look in looks)), [])
        parts = [split_problem(text) for text in self.option(equations, inherits=True) if isinstance(text, Translated)]
        items = [item for stated, conditions in parts for item in stated + conditions]
        found = [item for item in items if not is_condition(item)]
        if not found:
            return equations  # they may be coefficients, such as c(0) = 1
        self.conditions = [item for item in items if is_condition(item)]
        self._learn(dialect, {}, frozenset(), found)
        return found[0] if len(found) == 1 and self.conditions else found

    def _learn(
        self, dialect: str | None, meanings: dict[str, str], functions: frozenset[str], texts: list[Translated]
    ) -> None:
        """From here on, the names of the equations mean what they mean there."""
        self.dialect, self.meanings = dialect, self.meanings | meanings
        words = {word for text in texts for word in re.findall(r"[A-Za-z]\w*+(?!\()", text)}
        marked = (pair for text in texts for pair in re.findall(r"([A-Za-z]\w*+)'|diff\((\w+)[,(]|\w{50,}", text))
        self.names = Names(self.names.kept | words, self.names.functions | functions | set(map("".join, marked)) - {""})

    def echoed(self, problem: echo.Echo) -> list[str | Math]:
        """Return the problem as it was read, with the conditions and values that stood beside it."""
        beside: list[Math] = []
        with warnings.catch_warnings(action="ignore"):  # they were given at the first reading
            if problem.equation is not None:
                beside += [condition_math(condition, problem.equation) for condition in self.conditions]
            for name, value in self.taken.items():
                beside.append(join([symbol(name), Math(" = ", "="), typeset(read_constant(value))]))
        return [problem.math(), *(part for k, item in enumerate(beside) for part in (", " if k else ", with ", item))]

    def options(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        found = {
            name: self.option(keywords[name], name == "start") for name in _FORMULAS if keywords.get(name) is not None
        }
        found |= {name: self.name(keywords[name]) for name in _NAMES if keywords.get(name) is not None}
        if keywords.get("follow") is not None:
            found["follow"] = self.followed(keywords["follow"])
        if self.assignments or keywords.get("values") is not None:
            found["values"] = self.values(keywords.get("values"))
        if isinstance(given := keywords.get("given"), Mapping):
            if self.conditions:
                raise InputError("conditions stand beside the equation, so `given` must be text or a list")
            found["given"] = self.option(given)
        elif self.conditions or given is not None:
            found["given"] = [*self.conditions, *self.given(given)]
        return found

    def option(self, given: Any, inherits: bool = False) -> Any:
        if isinstance(given, list | tuple):
            return [self.option(item, inherits) for item in given]
        if isinstance(given, Mapping):
            return {self.option(key): self.option(value, inherits) for key, value in given.items()}
        if not isinstance(given, str) or len(given) > MAX_LENGTH or not given.strip():
            return given
        # An option may be typed in plain notation beside a pasted equation, and LaTeX would cut its names into letters.
        pattern = _DOUBTFUL.get(self.dialect)
        doubtful = sorted(set(re.findall(pattern, given) if pattern else ()) - self.meanings.keys() - self.names.kept)
        is_plain = not inherits and (doubtful or re.search(_DIFFERS, given)) and "[" not in given
        found = translate(given, self.names, None if is_plain or self.dialect == "LaTeX" else self.dialect)
        for name in doubtful if found.dialect is None else ():
            warn(f"{name} is read as a parameter in this option, not as {self.dialect}'s constant")
        if self.dialect == "MATLAB" and found.dialect is None and re.search(_CHAIN, given):
            warn("powers go from right to left in this option, not from left to right as in MATLAB")
        self.meanings |= found.meanings
        return (self._respelled(found.text) if self.dialect == "LaTeX" and not found.dialect else found.text).trimmed()

    def _respelled(self, text: Translated) -> Translated:
        """Give x_1, varphi, e and i in an option the meanings that they have in the LaTeX beside it."""
        known = self.names.kept | self.names.functions
        for word in set(re.findall(_WORD, text)):
            bare = re.sub(r"^var|[_{}]", "", word)
            if bare in known and re.sub("[{}]", "", word) not in known and ("_" in word or bare in SHAPES):
                text = replaced(text, rf"(?<![A-Za-z_]){re.escape(word)}(?!\w)", bare)
        for name, (meaning, value) in (("e", EULER_NUMBER), ("i", IMAGINARY_UNIT)):
            if self.meanings.get(name) == meaning:
                text = replaced(text, rf"(?<![\w.])([0-9.]*){name}\b(?!(?<=[0-9.]e)[-+][0-9])", rf"\1 {value}")
        return text

    def name(self, given: Any) -> Any:
        return _name(given, self.names)

    def values(self, given: Any) -> Any:
        """The option's values count before those that stand beside the equation."""
        pairs = {name.strip(): value for name, _, value in (item.partition("=") for item in self.assignments)}
        if (options := _pairs(given)) is None:
            return given  # it is refused where values are read
        chosen = {self.name(name): self.value(value) for name, value in options}
        self.taken = {name: value for name, value in pairs.items() if name not in map(str, chosen)}
        return pairs | chosen

    def value(self, given: Any) -> Any:
        """A range or a list keeps its form, and each of its numbers is read alone."""
        if not isinstance(given, str) or len(given) > MAX_LENGTH or not is_sweep(given):
            return self.option(given)
        from tfsym.notation.sweeps import rewritten

        return rewritten(given, self.option)

    def followed(self, given: Any) -> tuple[Any, ...]:
        """The followed name loses any value that stood beside the equation."""
        name, *ends = _followed_parts(given)
        name = self.name(name)
        self.assignments = [item for item in self.assignments if item.partition("=")[0].strip() != str(name)]
        return name, *self.option(ends)

    def given(self, given: Any) -> list[Any]:
        if isinstance(given, Translated):
            return [given]
        if isinstance(given, str) and re.search(_PASTED_INTEGRAL, given):  # the reader of conditions translates it
            items = listed(re.sub(r"\\[,;]", " ", given))
            return [
                one for item in items for one in ([item] if re.search(_PASTED_INTEGRAL, item) else self.given(item))
            ]
        if isinstance(given, str) and isinstance(text := self.option(given), Translated):
            return conditions_in(text, self.names.functions)
        return (
            [item for part in given for item in self.given(part)] if isinstance(given, list | tuple) else listed(given)
        )


def _holds_delta(keywords: Mapping[str, Any]) -> bool:
    """A name that the conditions or the interval use is a parameter in the equation too."""
    texts = _texts([keywords.get("given"), keywords.get("interval")])
    return any(re.search(r"(?:delta|δ)\b(?!\()", text) for text in texts)


def _is_list(text: str) -> bool:
    """Tell lines of coefficients, whose comments may look like any dialect."""
    numbers = re.findall(r"^\s*[-+]?[0-9./]+\s*$", text, re.MULTILINE)
    return len(text) > MAX_LENGTH or (len(numbers) > 1 and "=" not in text)


def _pairs(values: Any) -> list[tuple[Any, Any]] | None:
    """Return the names and values of a dictionary or of texts such as "n=3"; None if they are neither."""
    if isinstance(values, Mapping):
        return list(values.items())
    items = listed(re.sub(r"\\[,;]", " ", values) if isinstance(values, str) else values)
    parts = [re.split("=|->", item, maxsplit=1) if isinstance(item, str) else [] for item in items]
    return [(part[0], part[1]) for part in parts] if all(len(part) == 2 for part in parts) else None


def _followed_parts(given: Any) -> tuple[Any, ...]:
    from tfsym.notation.sweeps import followed_parts

    return followed_parts(given)


def _name(given: Any, names: Names) -> Any:
    r"""Return the plain form of a name such as \omega_0 or k[1]."""
    if not isinstance(given, str) or not re.search(r"[\\\[{]", given):
        return given.strip() if isinstance(given, str) else given
    if re.fullmatch(r"\s*\w+\[\w+\]\s*", given):
        return translate(given, names, "Maple").text.strip()
    return translate(given, names).text.strip()


def _kept_names(keywords: Mapping[str, Any], problem: Any) -> Names:
    given = [name for name, _ in _pairs(keywords.get("values")) or ()]
    given += [keywords[name] for name in _NAMES if keywords.get(name) is not None]
    if keywords.get("follow") is not None:
        given.append(_followed_parts(keywords["follow"])[0])
    if isinstance(assumed := keywords.get("assume"), str | list | tuple):  # no constant needs an assumption
        given += re.findall(r"\b(?:gamma|[ij])\b(?![(\[])", str(assumed))
    texts = " ".join(_texts([problem, keywords.get("given"), keywords.get("start")]))
    return Names(frozenset(plain_name(str(_name(name, Names()))) for name in given) | _with_both_shapes(texts))


def _texts(given: Any) -> Iterator[str]:
    if isinstance(given, str):
        yield given[:MAX_LENGTH]
    elif isinstance(given, list | tuple | Mapping):
        for item in given.items() if isinstance(given, Mapping) else given:
            yield from _texts(item)


def _with_both_shapes(text: str) -> set[str]:
    r"""Return phi and varphi if both occur, be it in different equations or options."""
    commands = re.findall(r"\\([a-z]+)|\\\[(\w+)\]", text)
    used = {latex or wolfram.lower().replace("curly", "var") for latex, wolfram in commands}
    return {shape for name in SHAPES if {name, f"var{name}"} <= used for shape in (name, f"var{name}")}
