"""Reads derived numbers: expressions that hold integrals, limits, extrema and values at points of a solution.

Each of those becomes an `Operation`, and stands in the expression as a parameter that no user can write.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import named
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, LimitError
from tfsym.notation.arguments import listed, read_name, source_of
from tfsym.notation.nodes import Syntax, name_of, negative, number, product
from tfsym.notation.resolver import INFINITY_NAMES, Resolver, Source
from tfsym.notation.syntax import _Parser
from tfsym.notation.tokens import MAX_LENGTH, Token

MAX_OPERATIONS = 1000
_KINDS = {
    **dict.fromkeys(["integral", "Integral", "integrate", "Integrate", "NIntegrate", "int", "Int"], "integral"),
    **dict.fromkeys(["limit", "Limit", "lim"], "limit"),
    **dict.fromkeys(["max", "Max", "maximum", "maximize", "MaxValue", "sup"], "max"),
    **dict.fromkeys(["min", "Min", "minimum", "minimize", "MinValue"], "min"),
}
_RESERVED = (*INFINITY_NAMES, "pi", "Pi", "EulerGamma")
_INFINITY = Constant.parameter("@oo")
_LIMIT = r"(\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|\w)"
_LATEX_INTEGRAL = re.compile(
    rf"\\int(?:\\limits)?\s*(?:_\s*{_LIMIT}\s*\^\s*{_LIMIT})?((?:(?!\\int).)*?)"
    r"(?:\\[,;! ]|\s)*(?:\\mathrm\{d\}|\{\\rm d\}|(?<![A-Za-z{\\])d)\s*(\\[A-Za-z]+|[A-Za-z])(?![A-Za-z}])",
    re.DOTALL,
)


class Operation(NamedTuple):
    kind: str  # integral, limit, max, min, or the value of a derivative
    node: tree.Node
    points: tuple[Point, ...]  # none stand for the interval


Operations = dict[str, Operation]  # by the parameter that stands for each


def names_of(operation: Operation) -> frozenset[str]:
    return tree.parameters_of(operation.node).union(
        *(point.parameters for point in filter(is_finite, operation.points))
    )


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
    if "\\int" in text:
        integrals: list[str] = []

        def mark(found: re.Match[str]) -> str:
            limits = [latex(limit) for limit in found.groups()[:2] if limit]
            integrals.append(f"integral({', '.join([latex(found[3].strip() or '1'), latex(found[4]), *limits])})")
            return rf" \Xi_{{{len(integrals) + 9000}}} "

        marked = _LATEX_INTEGRAL.sub(mark, text.strip().strip("$"))
        return re.sub(r"Xi_?(9\d\d\d)", lambda found: f"({integrals[int(found[1]) - 9001]})", latex(marked))
    text = re.sub(r"(?<!\.)\.\.(?!\.)|->|→", ",", text) if re.search(rf"\b(?:{'|'.join(_KINDS)})[(\[]", text) else text
    if not re.search(r"[\[\\$]|[A-Za-z]\(|\.\^", text):
        return text
    found = dialects.translate(text, names)
    return found.text.trimmed() if found.dialect else text


def _from_sympy(expression: Any, parts: dict[str, Syntax]) -> Syntax:
    """Each Integral and Limit passes the reader of SymPy's objects as a symbol."""
    import sympy

    def marked(found: Any) -> Any:
        is_integral = isinstance(found, sympy.Integral)
        if is_integral and len(found.limits) > 1:
            raise InputError("an integral takes one variable here")
        arguments = (found.function, *found.limits[0]) if is_integral else found.args[:3]
        inner = tuple(_from_sympy(argument, parts) for argument in arguments)
        parts[name := f"@part{len(parts)}"] = Syntax("operation", "integral" if is_integral else "limit", inner)
        return sympy.Symbol(name)

    def restored(node: Syntax) -> Syntax:
        return parts.get(name_of(node) or "") or node._replace(parts=tuple(map(restored, node.parts)))

    outermost, walk = {}, sympy.preorder_traversal(expression)
    for part in walk:
        if isinstance(part, sympy.Integral | sympy.Limit):
            outermost[part] = marked(part)
            walk.skip()
    return restored(source_of(expression.xreplace(outermost)).syntax)


def _source(given: Any, varying: Sequence[str] | None, kept: Collection[str] = ()) -> Source:
    if isinstance(given, str):
        text = _plain(given, kept, varying[1:] if varying else ())
        return Source(text, _OperationParser(text, varying).whole())
    return Source("", _from_sympy(given, {})) if hasattr(given, "is_Symbol") else source_of(given)


def _items(find: Any) -> Iterator[tuple[str, Any]]:
    """Yield each name with its expression."""
    if isinstance(find, Mapping):
        yield from ((_name(name), expression) for name, expression in find.items())
    elif isinstance(find, Iterable) and not isinstance(find, str):
        yield from (pair for item in find for pair in _items(item))
    elif getattr(find, "is_Equality", False):
        yield _name(find.lhs), find.rhs
    elif find is not None:
        for item in listed(re.sub(r"\\[,;]", " ", find)) if isinstance(find, str) else [find]:
            match = (
                re.fullmatch(r"([^=(\[]+?)\s*(?::=|==?)\s*(\S.*)", item, re.DOTALL) if isinstance(item, str) else None
            )
            if match is None:
                raise InputError(f'find takes NAME = EXPR, as in "N = integral(y^2)", not {str(item)[:60]!r}')
            yield _name(match[1].strip("$ ")), match[2].rstrip("$ ")


def _name(given: Any) -> str:
    return read_name(re.sub(r"^\\(?=[A-Za-z])", "", given) if isinstance(given, str) else given)


def free_names(find: Any) -> set[str]:
    """Return the names that some definitions use, apart from those that they define."""
    items = list(_items(find))
    nodes = (node for _, expression in items for node in _source(expression, None).syntax.walk())
    used = {name for node in nodes if (name := name_of(node)) and not (node.kind == "apply" and named(name))}
    return used - {name for name, _ in items} - set(_RESERVED)


class Reader:
    """`constants` name a solution's own numbers; with None, any name passes. `defined` are those found before."""

    def __init__(
        self,
        equation: Equation,
        constants: Collection[str] | None,
        values: Mapping[str, Constant] | None = None,
        defined: Mapping[str, tree.Node] | None = None,
        operations: Iterable[Sequence[Any]] = (),
    ) -> None:
        self.variable, self.functions, self.constants = equation.independent, equation.names, constants
        self.values = {name: value for name, value in (values or {}).items() if name not in (constants or ())}
        self.defined = dict(defined or {})
        self.operations: Operations = {f"@{k}": Operation(*parts) for k, parts in enumerate(operations)}

    def definitions(self, find: Any) -> dict[str, tree.Node]:
        found = {}
        for name, expression in _items(find):
            if name in (self.variable, *self.functions, *self._known, *_RESERVED):
                raise InputError(f"find cannot define {name}: the name is taken")
            found[name] = self.defined[name] = self.number(expression)
        return found

    def number(self, expression: Any) -> tree.Node:
        source = self._read(expression)
        return self._constant(source, source.syntax)

    def applied(self, kind: str, expression: Any, *points: Any) -> tree.Node:
        """Return an operation whose parts are given one by one."""
        if len(given := [point for point in points if point is not None]) not in (0, len(points)):
            raise InputError("give both limits, or neither")
        if not given and kind == "limit":
            raise InputError("a limit needs a point")
        source, places = self._read(expression), [self._read(point) for point in given]
        node = self._node(source, source.syntax, self.variable)
        return self._slot(Operation(kind, node, tuple(self._point(place, place.syntax) for place in places)))

    @property
    def _known(self) -> set[str]:
        return {*(self.constants or ()), *self.values, *self.defined}

    def _read(self, given: Any) -> Source:
        return _source(given, (self.variable, *self.functions), self._known)

    def _slot(self, operation: Operation) -> tree.Node:
        name = next((name for name, old in self.operations.items() if old == operation), f"@{len(self.operations)}")
        if len(self.operations) > MAX_OPERATIONS:
            raise LimitError(f"find has more integrals, limits and values than the limit of {MAX_OPERATIONS}")
        self.operations[name] = operation
        return tree.Value(Constant.parameter(name))

    def _node(self, source: Source, syntax: Syntax, variable: str, is_point: bool = False) -> tree.Node:
        aliases: dict[str, tree.Node] = {name: tree.Value(Constant.parameter(name)) for name in self.constants or ()}
        aliases |= {name: tree.Value(value) for name, value in self.values.items()} | self.defined
        aliases |= dict.fromkeys(INFINITY_NAMES if is_point else (), tree.Value(_INFINITY))
        aliases.pop(variable, None)

        def marked(node: Syntax) -> Syntax:
            if node.kind == "operation" and not self._is_pairwise(node):
                found = self._operation(source, node)
            elif node.kind == "operation":
                return _larger(node.value, *map(marked, node.parts))
            elif self._is_value(node, variable):
                leaf = tree.Unknown(node.value[1], self.functions.index(node.value[0]))
                found = self._slot(Operation("value", leaf, (self._point(source, node.parts[0]),)))
            else:
                return node._replace(parts=tuple(map(marked, node.parts)))
            aliases[name := f"@part{len(aliases)}"] = found
            return Syntax("name", name, column=node.column)

        syntax = marked(syntax)
        node = Resolver(source, variable, None, aliases, self.functions).node(syntax)
        strangers = tree.parameters_of(node) - {*(self.constants or ()), *self.operations, "@oo"}
        if strangers and self.constants is not None:
            raise InputError(f"{min(strangers)} has no value; give it one with --set, or define it earlier in --find")
        return node

    def _is_value(self, node: Syntax, variable: str) -> bool:
        """Tell u(0) and u(u(0)) from u(x) and from the product u(1 - u)."""

        def varies(part: Syntax) -> bool:
            if part.kind == "operation" or self._is_value(part, variable):
                return False
            return name_of(part) in (variable, *self.functions) or any(map(varies, part.parts))

        return node.kind in ("apply", "function") and node.value[0] in self.functions and not varies(node.parts[0])

    def _is_pairwise(self, node: Syntax) -> bool:
        """Tell max(a, b) from max(f, x)."""
        return node.value in ("max", "min") and len(node.parts) == 2 and name_of(node.parts[1]) != self.variable

    def _constant(self, source: Source, syntax: Syntax, is_point: bool = False) -> tree.Node:
        if not (node := self._node(source, syntax, self.variable, is_point)).is_constant:
            name = self.functions[0]
            example = "" if is_point else f", such as {name}(0), integral({name}), limit({name}, oo) or max({name})"
            raise source.error(syntax, f"a number is needed here{example}; see")
        return node

    def _point(self, source: Source, syntax: Syntax) -> Point:
        point = tree.constant_value(self._constant(source, syntax, True))
        if "@oo" not in point.parameters:
            return point
        if point not in (_INFINITY, -_INFINITY):
            raise InputError("infinity must stand alone, as oo or -oo")
        return "oo" if point == _INFINITY else "-oo"

    def _operation(self, source: Source, node: Syntax) -> tree.Node:
        kind, (body, *rest), variable = node.value, node.parts, self.variable
        if len(rest) in ((2,) if kind == "limit" else (1, 3)):
            first, *rest = rest
            variable = name_of(first) or "" if first.kind in ("name", "symbol") else ""
        if len(rest) not in ((1,) if kind == "limit" else (0, 2)) or not variable or variable in self.functions:
            name, x = self.functions[0], self.variable
            forms = f"limit({name}, oo)" if kind == "limit" else f"{kind}({name}) or {kind}({name}, {x}, a, b)"
            raise source.error(node, f"write {forms}; see")
        if variable != self.variable and any(name_of(part) == self.variable for part in body.walk()):
            raise source.error(node, f"the variable is {self.variable}, not {variable}; see")
        if variable != self.variable and not any(name_of(part) == variable for part in body.walk()):
            raise source.error(node, f"the variable is {self.variable}, not {variable}; see")
        points = tuple(self._point(source, part) for part in rest)
        return self._slot(Operation(kind, self._node(source, body, variable), points))


def _larger(kind: str, a: Syntax, b: Syntax) -> Syntax:
    """Return max(a, b) or min(a, b) by way of the absolute value."""
    gap = Syntax("call", "Abs", (Syntax("sum", parts=(a, negative(b))),))
    total = Syntax("sum", parts=(a, b, gap if kind == "max" else negative(gap)))
    return product([total, Syntax("power", None, (number(2), number(-1)))])
