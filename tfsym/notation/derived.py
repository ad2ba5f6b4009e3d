"""Reads derived numbers: expressions that hold integrals, limits, extrema and values at points of a solution.

Each of those becomes an `Operation`, and stands in the expression as a parameter that no user can write.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.algebra.table.functions import named
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.ode import Equation
from tfsym.errors import InputError, LimitError
from tfsym.notation.derived_syntax import named_items, source_with_operations
from tfsym.notation.nodes import Syntax, name_of, negative, number, product
from tfsym.notation.resolver import INFINITY_NAMES, Resolver, Source

MAX_OPERATIONS = 1000
_RESERVED = (*INFINITY_NAMES, "pi", "Pi", "EulerGamma")
_INFINITY = Constant.parameter("@oo")


class Operation(NamedTuple):
    kind: str  # integral, max, min, limit (with + or - for one side), or the value of a derivative
    node: tree.Node
    points: tuple[Point, ...]  # none stand for the interval


Operations = dict[str, Operation]  # by the parameter that stands for each


def names_of(operation: Operation) -> frozenset[str]:
    return tree.parameters_of(operation.node).union(
        *(point.parameters for point in filter(is_finite, operation.points))
    )


def free_names(find: Any) -> set[str]:
    """Return the names that some definitions use, apart from those that they define."""
    items = list(named_items(find))
    nodes = (node for _, expression in items for node in source_with_operations(expression, None).syntax.walk())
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
        for name, expression in named_items(find):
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
        return source_with_operations(given, (self.variable, *self.functions), self._known)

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
        is_limit = kind.startswith("limit")
        if len(rest) in ((2,) if is_limit else (1, 3)):
            first, *rest = rest
            variable = name_of(first) or "" if first.kind in ("name", "symbol") else ""
        if len(rest) not in ((1,) if is_limit else (0, 2)) or not variable or variable in self.functions:
            name, x = self.functions[0], self.variable
            forms = f"limit({name}, oo)" if is_limit else f"{kind}({name}) or {kind}({name}, {x}, a, b)"
            raise source.error(node, f"write {forms}; see")
        used = {name_of(part) for part in body.walk()}
        if variable != self.variable and (self.variable in used or variable not in used):  # y(t) may stand for y(x)
            raise source.error(node, f"the variable is {self.variable}, not {variable}; see")
        points = tuple(self._point(source, part) for part in rest)
        return self._slot(Operation(kind, self._node(source, body, variable), points))


def _larger(kind: str, a: Syntax, b: Syntax) -> Syntax:
    """Return max(a, b) or min(a, b) by way of the absolute value."""
    gap = Syntax("call", "Abs", (Syntax("sum", parts=(a, negative(b))),))
    total = Syntax("sum", parts=(a, b, gap if kind == "max" else negative(gap)))
    return product([total, Syntax("power", None, (number(2), number(-1)))])
