"""The syntax of derived numbers: the grammar with integrals, limits and extrema, from text or SymPy objects."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

from tfsym.errors import InputError, LimitError
from tfsym.notation.arguments import listed, read_name, source_of
from tfsym.notation.nodes import Syntax, name_of
from tfsym.notation.resolver import Source
from tfsym.notation.syntax import _Parser
from tfsym.notation.tokens import MAX_LENGTH, Token

_KINDS = {
    **dict.fromkeys(["integral", "Integral", "integrate", "Integrate", "NIntegrate", "int", "Int"], "integral"),
    **dict.fromkeys(["limit", "Limit", "lim"], "limit"),
    **dict.fromkeys(["max", "Max", "maximum"], "max"),
    **dict.fromkeys(["min", "Min", "minimum"], "min"),
    **dict.fromkeys(["maximize", "MaxValue", "sup"], "sup"),  # these never mean the largest of their arguments
    **dict.fromkeys(["minimize", "MinValue"], "inf"),
}
_SIDES = {"+": "limit+", "-": "limit-", "+-": "limit"}
_LIMIT = r"(\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|\w)"
_LATEX_INTEGRAL = re.compile(
    rf"\\int(?:\\limits)?\s*(?:_\s*{_LIMIT}\s*\^\s*{_LIMIT})?((?:(?!\\int).)*?)"
    r"(?:\\[,;! ]|\s)*(?:\\mathrm\{d\}|\{\\rm d\}|(?<![A-Za-z{\\])d)\s*(\\[A-Za-z]+|[A-Za-z])(?![A-Za-z])",
    re.DOTALL,
)
_LATEX_LIMIT = re.compile(r"[\s$]*\\lim_\{([^{}]+?)\\(?:to|rightarrow)(?![A-Za-z])([^{}]+)\}(.+?)[\s$]*", re.DOTALL)


class _OperationParser(_Parser):
    """An operation is a node of the kind "operation", with its arguments as they were written."""

    def word(self, token: Token) -> Syntax:
        if token.text not in _KINDS or self.next.kind != "(" or token.text in self.varying:
            return super().word(token)
        opening, parts = self.expect("(", "'('"), [self.sum()]
        while self.take(",", "="):
            parts += self.listed() if self._is_tuple() else [self.sum()]
        self.close(opening)
        return Syntax("operation", _KINDS[token.text], tuple(parts), token.column)

    def _is_tuple(self) -> bool:
        return self.next.kind == "(" and self.has_several_arguments()


def _plain(text: str, kept: Collection[str], functions: Collection[str]) -> str:
    """Return pasted text in plain notation. The dialects know no operations, so those pass them as functions."""
    dialects = import_module("tfsym.parse.dialects.translation")  # by name: it stands a layer above
    names = dialects.Names(frozenset(kept), frozenset(functions))

    def latex(part: str) -> str:
        return str(dialects.translate(part, names, "LaTeX").text)

    if len(text) > MAX_LENGTH:
        raise LimitError(f"the input is longer than the limit of {MAX_LENGTH} characters")
    if found := _LATEX_LIMIT.fullmatch(text):
        return f"limit({latex(found[3])}, {latex(found[1])}, {latex(found[2])})"
    if "\\int" in (spelled := text.replace("∫", "\\int ")):
        integrals: list[str] = []

        def mark(found: re.Match[str]) -> str:
            limits = [latex(limit) for limit in found.groups()[:2] if limit]
            integrals.append(f"integral({', '.join([latex(found[3].strip() or '1'), latex(found[4]), *limits])})")
            return rf" \Xi_{{{len(integrals) + 9000}}} "

        marked = _LATEX_INTEGRAL.sub(mark, spelled.strip().strip("$"))
        return re.sub(r"Xi_?(9\d\d\d)", lambda found: f"({integrals[int(found[1]) - 9001]})", latex(marked))
    text = re.sub(r"(?<!\.)\.\.(?!\.)|->|→", ",", text) if re.search(rf"\b(?:{'|'.join(_KINDS)})[(\[]", text) else text
    if not re.search(r"[\[\\$]|[A-Za-z]\(|\.\^", text):
        return text
    reading = dialects.translate(text, names)
    return reading.text.trimmed() if reading.dialect else text


def _from_sympy(expression: Any, parts: dict[str, Syntax]) -> Syntax:
    """Each Integral and Limit passes the reader of SymPy's objects as a symbol."""
    import sympy

    def marked(found: Any) -> Any:
        is_integral = isinstance(found, sympy.Integral)
        if is_integral and len(found.limits) > 1:
            raise InputError("an integral takes one variable here")
        arguments = (found.function, *found.limits[0]) if is_integral else found.args[:3]
        inner = tuple(_from_sympy(argument, parts) for argument in arguments)
        parts[name := f"@part{len(parts)}"] = Syntax(
            "operation", "integral" if is_integral else _SIDES[str(found.args[3])], inner
        )
        return sympy.Symbol(name)

    def restored(node: Syntax) -> Syntax:
        return parts.get(name_of(node) or "") or node._replace(parts=tuple(map(restored, node.parts)))

    outermost, walk = {}, sympy.preorder_traversal(expression)
    for part in walk:
        if isinstance(part, sympy.Integral | sympy.Limit):
            outermost[part] = marked(part)
            walk.skip()
    return restored(source_of(expression.xreplace(outermost)).syntax)


def source_with_operations(given: Any, varying: Sequence[str] | None, kept: Collection[str] = ()) -> Source:
    if isinstance(given, str):
        text = _plain(given, kept, varying[1:] if varying else ())
        return Source(text, _OperationParser(text, varying).whole())
    return Source("", _from_sympy(given, {})) if hasattr(given, "is_Symbol") else source_of(given)


def named_items(find: Any) -> Iterator[tuple[str, Any]]:
    """Yield each name with its expression."""
    if isinstance(find, Mapping):
        yield from ((_name(name), expression) for name, expression in find.items())
    elif isinstance(find, Iterable) and not isinstance(find, str):
        yield from (pair for item in find for pair in named_items(item))
    elif getattr(find, "is_Equality", False):
        yield _name(find.lhs), find.rhs
    elif find is not None:
        for item in listed(re.sub(r"\\[,;]", " ", find).rstrip(" ;")) if isinstance(find, str) else [find]:
            match = (
                re.fullmatch(r"([^=(\[]+?)\s*(?::=|==?)\s*(\S.*)", item, re.DOTALL) if isinstance(item, str) else None
            )
            if match is None:
                raise InputError(f'find takes NAME = EXPR, as in "N = integral(y^2)", not {str(item)[:60]!r}')
            yield _name(match[1].strip("$ ")), match[2].rstrip("$ ")


def _name(given: Any) -> str:
    return read_name(re.sub(r"^\\(?=[A-Za-z])", "", given) if isinstance(given, str) else given)
