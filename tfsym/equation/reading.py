"""Gives names their roles: text or SymPy objects in; equations, conditions, points and constants out.

>>> equation = read_equation("u″ = u^1.5/√x")
>>> equation.to_sympy()
Eq(Derivative(u(x), (x, 2)), u(x)**(3/2)/sqrt(x))
>>> read_equation("y'' + (2y = 0")
Traceback (most recent call last):
tfsym.errors.InputError: expected ')' but found '=' at column 11
  y'' + (2y = 0
            ^
"""

import numbers
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from flint import fmpq, fmpz

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import IMAGINARY_UNIT, coefficients_in
from tfsym.algebra.numbers import to_rational
from tfsym.equation import tree
from tfsym.equation.model import Condition, Equation, Point, Sample
from tfsym.equation.resolving import INFINITY_NAMES, Resolver, Source, name_of
from tfsym.equation.sympy_input import from_sympy
from tfsym.equation.syntax import Syntax, parse
from tfsym.equation.tokens import tokenize, warn
from tfsym.equation.touching import other_reading
from tfsym.equation.tree import Node
from tfsym.errors import InputError

_LIKELY_VARIABLES = ("xi", "eta", "rho", "tau", "s")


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


def read_equation(given: Any, independent: Any = None) -> Equation:
    """Return the ODE in text, a SymPy `Eq`, or an expression that is set to zero."""
    if isinstance(given, Equation):
        return given
    syntax = source_of(given, None).syntax
    dependent = _dependent(syntax)
    variable = _independent(syntax, dependent) if independent is None else read_name(independent)
    if variable == dependent:
        raise InputError(f"{dependent} cannot be both the unknown function and the independent variable")
    source = source_of(given, (variable, dependent))
    syntax, resolver = source.syntax, Resolver(source, variable, dependent)
    sides = syntax.parts if syntax.kind == "equals" else (syntax, Syntax("number", fmpq(0)))
    equation = Equation(resolver.node(sides[0]), resolver.node(sides[1]), dependent, variable, symbols_of(given))
    if equation.order == 0:
        raise InputError(f"no derivative of {dependent} is left in the equation")
    if source.text:
        _warn_of_misreadings(equation, guessed=independent is None)
    return equation


def _dependent(syntax: Syntax) -> str:
    marked, enclosed = set(), set()
    for node in syntax.walk():
        if node.kind == "function" or (node.kind == "apply" and node.value[1]):
            marked.add(node.value[0])
        elif node.kind == "derivative" and node.parts[0].kind in ("name", "apply"):
            marked.add(name_of(node.parts[0]))
        elif node.kind == "derivative":
            enclosed |= {name_of(inner) for inner in node.walk()}
    names = sorted(map(str, marked or enclosed & set("yuvwf")))
    if len(names) > 1:
        raise InputError(
            f"only one unknown function is supported, but found {' and '.join(names)}; write a product as x*y or x y"
        )
    if not names:
        raise InputError("the equation has no derivative; write one as y', diff(y, x, 4) or dy/dx (y^(4) is a power)")
    return str(names[0])


def _independent(syntax: Syntax, dependent: str) -> str:
    nodes = list(syntax.walk())
    written = {node.value[1] for node in nodes if node.kind == "derivative"} - {None}
    applied = (node for node in nodes if node.kind in ("apply", "function") and node.value[0] == dependent)
    written |= {name_of(node.parts[0]) for node in applied if node.parts[0].kind in ("name", "symbol")} - {dependent}
    if len(written) > 1:
        raise InputError(f"{dependent} may depend on one variable only, but found {' and '.join(sorted(written))}")
    names = {name_of(node) for node in nodes} - {dependent}
    usual = names & {"t", "r", "z"}
    if written or ("x" not in names and len(usual) == 1):
        return str((written or usual).pop())
    return "t" if dependent == "x" else "x"


def _warn_of_misreadings(equation: Equation, guessed: bool) -> None:
    variable, unknown = equation.independent, equation.dependent
    is_autonomous = tree.Variable() not in equation.residual.walk()
    is_open = guessed and is_autonomous
    _warn_of_names(equation.parameters, (variable, unknown, *("t" * is_open)))
    for name in sorted(equation.parameters & {*_LIKELY_VARIABLES, "t", "r", "z"}) if is_open else ():
        warn(f"{name} is read as a parameter and {variable} as the independent variable (see --independent)")


def _warn_of_names(names: Collection[str], varying: Collection[str]) -> None:
    for name in sorted(names):
        if meant := other_reading(name, varying):
            warn(f"{name} is read as one name, not as {meant}")


def read_expression(given: Any, variable: str | None, aliases: Mapping[str, Node] | None = None) -> Node:
    """Return an expression in `variable`. Names in `aliases` stand for trees; any other is a parameter."""
    varying = [variable] if variable else list(aliases or ())[:1]
    source = source_of(given, varying)
    node = Resolver(source, variable, None, aliases).node(source.syntax)
    if source.text and variable:
        _warn_of_names({variable, *tree.parameters_of(node)}, (variable, "x"))
    return node


def names_in(given: Any) -> set[str]:
    """Return every name that occurs in an input."""
    return {name for node in source_of(given, None).syntax.walk() if (name := name_of(node))}


def read_constant(given: Any) -> Constant:
    """Return an exact constant, in which every name is a parameter.

    >>> read_constant("2.5a/√2")
    5*sqrt(2)*a/4
    """
    return tree.constant_value(read_expression(given, None))


def read_number(given: Any, role: str) -> Constant:
    """Return a constant that is free of parameters; `role` names it in the error."""
    constant = read_constant(given)
    if constant.parameters:
        raise InputError(f"{role} must be a number, but it holds the name {min(constant.parameters)}")
    return constant


def read_point(given: Any) -> Point:
    """Return a constant, or "oo" or "-oo"."""
    return _point(source_of(given))


def _point(source: Source) -> Point:
    infinity = Constant.parameter("@oo")
    resolver = Resolver(source, None, None, dict.fromkeys(INFINITY_NAMES, tree.Value(infinity)))
    point = tree.constant_value(resolver.node(source.syntax))
    if "@oo" not in point.parameters:
        return point
    if point not in (infinity, -infinity):
        raise InputError("infinity must stand alone, as oo or -oo")
    return "oo" if point == infinity else "-oo"


def read_values(given: Any) -> dict[str, Constant]:
    """Return values of parameters from a dictionary, or from one or more texts such as "n=3"."""
    if isinstance(given, Mapping):
        return {read_name(name): read_constant(value) for name, value in given.items()}
    values = {}
    for item in listed(given):
        name, equals, value = item.partition("=") if isinstance(item, str) else ("", "", "")
        if not equals:
            raise InputError(f"expected NAME=VALUE, not {str(item)[:40]!r}")
        values[read_name(name)] = read_constant(value)
    return values


def listed(given: Any) -> list[Any]:
    """Return the items of None, one input, or several. Text is cut at commas and semicolons outside brackets."""
    if given is None:
        return []
    if not isinstance(given, str):
        return [item for part in given for item in listed(part)] if isinstance(given, Iterable) else [given]
    items, depth = [""], 0
    for character in given:
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items]


def read_conditions(given: Any, equation: Equation) -> list[Condition]:
    """Return linear conditions from texts, SymPy `Eq`s, or a dictionary such as `dsolve` takes.

    >>> read_conditions("y(0) = 1, y'(1) = 2y(1)", read_equation("y'' = y"))[1].weights
    ((Sample(order=1, point=1), 1), (Sample(order=0, point=1), -2))
    """
    if not isinstance(given, Mapping):
        return [
            item if isinstance(item, Condition) else _condition(source_of(item), equation) for item in listed(given)
        ]
    pairs = ((source_of(left), Syntax("constant", read_constant(right))) for left, right in given.items())
    return [
        _condition(Source(left.text, Syntax("equals", parts=(left.syntax, right))), equation) for left, right in pairs
    ]


def _condition(source: Source, equation: Equation) -> Condition:
    unknown = equation.dependent
    samples: dict[Sample, str] = {}

    def mark(node: Syntax) -> Syntax:
        if node.kind in ("apply", "function") and node.value[0] == unknown:
            sample = Sample(node.value[1], _point(Source(source.text, node.parts[0])))
            return Syntax("constant", Constant.parameter(samples.setdefault(sample, f"@{len(samples)}")))
        if name_of(node) in (unknown, equation.independent) or node.kind == "derivative":
            raise source.error(node, f"a condition takes {unknown} at a point, as in {unknown}'(0) = 1; see")
        return node._replace(parts=tuple(map(mark, node.parts)))

    if source.syntax.kind != "equals" and source.text:
        raise InputError(f"the condition {source.text[:60]!r} needs an equals sign, as in {unknown}(0) = 1")
    marked, resolver = mark(source.syntax), Resolver(source, None, None)
    sides = [resolver.node(side) for side in (marked.parts if marked.kind == "equals" else [marked])]
    rest = tree.constant_value(tree.subtract(*sides) if len(sides) == 2 else sides[0])
    weights = []
    for sample, name in samples.items():
        parts = coefficients_in(rest, name)
        if parts is None or len(parts) > 2 or any(part.parameters & set(samples.values()) for part in parts[1:]):
            raise InputError(f"the condition {source.text[:60]!r} is not linear in {unknown}")
        rest, weight = [*parts, ZERO, ZERO][:2]
        weights += [(sample, weight)] if weight else []
    if not weights:
        raise InputError(f"the condition {source.text[:60]!r} says nothing about {unknown}")
    return Condition(tuple(weights), -rest)
