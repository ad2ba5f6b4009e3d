r"""Tells the dialect of pasted text, and cuts a problem into its equations and conditions.

>>> reading = translate("{y'[x] == E^x, y[0] == 1}")
>>> equations, conditions = split_problem(reading.text)
>>> reading.note(equations)
"Read as Mathematica: y'(x) = exp(1)^x, where E is Euler's number."
"""

import re
from collections.abc import Collection, Sequence
from importlib import import_module
from typing import NamedTuple

from tfsym.algebra.table.functions import named
from tfsym.errors import InputError, LimitError
from tfsym.notation.printer import plain_text
from tfsym.notation.syntax import Syntax, parse
from tfsym.notation.tokens import MAX_LENGTH, Translated

# The first that shows itself counts. No plain text has these marks, unless it is that dialect too.
_SIGNS = {
    "Mathematica": (
        r"\\\[[A-Z][a-z]\w*\]",
        r"^(?!.*\\)(?=.*==).*\w'*\[",
        r"^(?!.*\\).*\b(?!Out|List)(?:D|[A-Z][a-z]\w*)\[",
    ),
    "LaTeX": (
        r"\\[A-Za-z,;!\[(]|^\s*\$",
        r"^(?!.*(?:'|diff|/d))(?=.*=).*\b(?:[A-Za-z]_\{([a-z])\1+\}|[yuvwf]_\{?([xtrz])\2*\b)",
    ),
    "SymPy": (r"\.diff\(|\b(?:Rational|Symbol|Function|Integer)\(|\bS\(-?[0-9]+\)/|\bS\.[A-Z]|\b(?:sympy|sp)\.\w",),
    "MATLAB": (r"[^\d.\s]\s*\.[*/^]|\d\.\^|@\(|\bdiff\(\s*\w+\s*,\s*\d+\s*\)|\bairy\(",),
    "Maple": (
        r":=|[;:]\s*$|\$\s*\d|\bD\(\w+\)\(|D@@|^\s*\{.*\bdiff\(",
        r"\b(?:dsolve|Diff|Elliptic[KE]|Airy[AB]i|Bessel[JYIK])\(",
    ),
}
_READERS = {"LaTeX": "latex:Latex", "SymPy": "programs:Sympy", "MATLAB": "programs:Matlab"}


class Reading(NamedTuple):
    text: Translated
    dialect: str | None = None
    meanings: tuple[tuple[str, str], ...] = ()  # of the names that the dialect fixes

    def note(self, equations: Sequence[str]) -> str:
        """Say how the equations were understood."""
        meanings = " and ".join(f"{name} is {meaning}" for name, meaning in self.meanings)
        understood = "; ".join(plain_text(parse(equation)) for equation in equations)
        return f"Read as {self.dialect}: {understood}{', where ' if meanings else ''}{meanings}."


def translate(source: str, kept: Collection[str] = (), dialect: str | None = None) -> Reading:
    """Return text in plain notation. `dialect` holds if the text shows none of its own."""
    if len(source) > MAX_LENGTH:
        raise LimitError(f"the input is longer than the limit of {MAX_LENGTH} characters")
    shown = (name for name, signs in _SIGNS.items() if any(re.search(sign, source, re.DOTALL) for sign in signs))
    dialect = next(shown, dialect)
    if dialect is None:
        return Reading(Translated(source, source, range(len(source))))
    module, _, name = _READERS.get(dialect, f"programs:{dialect}").partition(":")
    reader = getattr(import_module(f"tfsym.parse.dialects.{module}"), name)(source, kept)
    return Reading(reader.whole(), dialect, tuple(reader.meanings.items()))


def items_of(text: Translated) -> list[Translated]:
    """Cut text at the commas, semicolons and line ends between its parts, and take it out of a list's brackets."""
    text, cuts, depth, is_enclosed = text.trimmed(), [-1], 0, True
    for at, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        is_enclosed = is_enclosed and (depth > 0 or at == len(text) - 1)
        is_new_line = (
            character == "\n" and "=" in text[cuts[-1] + 1 : at] and re.match(r"\s*[^-+*/=\s][^\n]*=", text[at:])
        )
        if depth == 0 and (character in ",;" or is_new_line):
            cuts.append(at)
    if (
        is_enclosed
        and text[:1] in ("{", "[")
        and len(inner := items_of(text.part(1, len(text) - 1))) + bool(re.search("[=:]", text)) > 1
    ):
        return inner
    items = [text.part(start + 1, end).trimmed() for start, end in zip(cuts, [*cuts[1:], len(text)])]
    return items if len(items) == 1 else [inner for item in items if item for inner in items_of(item)]


def links_of(text: Translated) -> list[Translated]:
    """Cut a chain such as y(0) = y'(0) = 0 into its links, and read the colon of a dictionary."""
    text = Translated(text.replace(":", "="), text.original, text.columns)
    signs = [match.span() for match in re.finditer("=+", text)]
    if len(signs) < 2:
        return [text]
    last, starts = text.part(signs[-1][0], len(text)), [0, *(end for _, end in signs)]
    parts = (text.part(start, end) for start, (end, _) in zip(starts, signs))
    return [Translated(part + last, text.original, [*part.columns, *last.columns]) for part in parts]


def split_problem(text: Translated) -> tuple[list[Translated], list[Translated]]:
    """Return the equations and the conditions among the parts of a text."""
    first, *others = items_of(text)
    if not others:
        return [first], []
    items = [first, *(link for item in others for link in links_of(item))]
    conditions = [item for item in items if _is_condition(item)]
    return [item for item in items if not any(item is other for other in conditions)], conditions


def _is_condition(item: str) -> bool:
    """A condition has an equals sign, and takes a function at a point; no derivative stands without one."""
    if "~" in item:
        return True
    try:
        syntax = parse(item)
    except InputError:
        return False
    points = [node.parts[0] for node in syntax.walk() if node.kind == "apply" and not named(node.value[0])]
    is_open = any(node.kind == "derivative" for node in syntax.walk()) or any(map(_is_variable, points))
    return syntax.kind == "equals" and bool(points) and not is_open


def _is_variable(node: Syntax) -> bool:
    return node.kind == "name" and node.value in ("x", "t", "r", "z", "s", "xi", "eta", "tau", "rho")
