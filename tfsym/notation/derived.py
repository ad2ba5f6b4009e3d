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

    def _node(
        self, source: Source, syntax: Syntax, variable: str, is_point: bool = False, may_vary: bool = True
    ) -> tree.Node:
        aliases: dict[str, tree.Node] = {name: tree.Value(Constant.parameter(name)) for name in self.constants or ()}
        aliases |= {name: tree.Value(value) for name, value in self.values.items()} | self.defined
        aliases |= dict.fromkeys(INFINITY_NAMES if is_point else (), tree.Value(_INFINITY))
        aliases.pop(variable, None)

        def marked(node: Syntax) -> Syntax:
            if node.kind == "operation" and not self._is_pointwise(node, variable, may_vary):
                found = self._operation(source, node)
            elif node.kind == "operation":
                return _largest(
                    node.value, list(map(marked, node.parts)), [self._varies(p, variable) for p in node.parts]
                )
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

    def _varies(self, node: Syntax, variable: str) -> bool:
        if (node.kind == "operation" and not self._is_pointwise(node, variable)) or self._is_value(node, variable):
            return False
        return name_of(node) in (variable, *self.functions) or any(self._varies(part, variable) for part in node.parts)

    def _is_value(self, node: Syntax, variable: str) -> bool:
        """Tell u(0) and u(u(0)) from u(x) and from the product u(1 - u)."""
        is_applied = node.kind in ("apply", "function") and node.value[0] in self.functions
        return is_applied and not self._varies(node.parts[0], variable)

    def _is_pointwise(self, node: Syntax, variable: str, may_vary: bool = False) -> bool:
        """Tell the largest of some arguments from max(f), max(f, a, b) and max(f, x, a, b).

        Where only a number can stand, max(f, x) is max(f).
        """
        first, *rest = node.parts
        if node.value not in ("max", "min") or not rest:
            return False
        if len(rest) == 1:
            return may_vary or name_of(rest[0]) != variable
        if len(rest) > 3 or any(self._varies(part, variable) for part in rest[-2:]):
            return True
        if len(rest) == 2:
            return not self._varies(first, variable)
        if (name := name_of(rest[0])) == self.variable:
            return False
        is_dummy = rest[0].kind in ("name", "symbol") and name not in (*self.functions, *self._known)
        return not (is_dummy and any(name_of(part) in (name, *self.functions) for part in first.walk()))

    def _constant(self, source: Source, syntax: Syntax, is_point: bool = False) -> tree.Node:
        if not (node := self._node(source, syntax, self.variable, is_point, may_vary=False)).is_constant:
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
        kind, (body, *rest), variable = (
            {"sup": "max", "inf": "min"}.get(node.value, node.value),
            node.parts,
            self.variable,
        )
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


def _sum(*parts: Syntax) -> Syntax:
    return Syntax("sum", parts=parts)


def _half(node: Syntax) -> Syntax:
    return product([node, Syntax("power", None, (number(2), number(-1)))])


def _larger(kind: str, a: Syntax, b: Syntax) -> Syntax:
    """Return max(a, b) or min(a, b) by way of the absolute value."""
    gap = Syntax("call", "Abs", (_sum(a, negative(b)),))
    return _half(_sum(a, b, gap if kind == "max" else negative(gap)))


def _clipped(kind: str, f: Syntax, bound: Syntax) -> Syntax:
    """Return the same in a form that is exactly the bound beyond it, so that max(f, 0) has a root there."""
    sign = Syntax("call", "sign", (excess := _sum(f, negative(bound)),))
    return _sum(bound, product([excess, _half(_sum(number(1), sign if kind == "max" else negative(sign)))]))


def _largest(kind: str, parts: Sequence[Syntax], varying: Sequence[bool]) -> Syntax:
    """Return the largest or smallest of some expressions. Each half is written twice, so they are kept even."""
    if not (half := len(parts) // 2):
        return parts[0]
    a, b = (_largest(kind, parts[side], varying[side]) for side in (slice(half), slice(half, None)))
    if any(varying[:half]) == any(varying[half:]):
        return _larger(kind, a, b)
    return _clipped(kind, a, b) if any(varying[:half]) else _clipped(kind, b, a)
