"""SymPy objects to the syntax tree that text gives."""

from typing import Any

from tfsym.algebra.functions import EULER, IMAGINARY_UNIT, PI
from tfsym.algebra.table.functions import TABLE
from tfsym.errors import InputError, LimitError, UnsupportedError
from tfsym.notation.nodes import Syntax
from tfsym.notation.piecewise import NAMES, RELATIONS
from tfsym.notation.syntax import MAX_NESTING
from tfsym.numerics.decimals import to_rational


def from_sympy(expression: Any, depth: int = 0) -> Syntax:
    """Return the syntax tree of a SymPy expression or `Eq`."""
    import sympy
    from sympy.core.function import AppliedUndef

    if depth > 3 * MAX_NESTING:
        raise LimitError(f"the input is nested deeper than the limit of {MAX_NESTING}")

    def parts(*arguments: Any) -> tuple[Syntax, ...]:
        return tuple(from_sympy(argument, depth + 1) for argument in arguments)

    if expression.is_Poly:
        return from_sympy(expression.as_expr(), depth)
    if expression.is_Rational or expression.is_Float:
        return Syntax("number", to_rational(expression))
    if expression.is_Symbol:
        return Syntax("symbol", expression)
    if expression is sympy.pi or expression is sympy.I:
        return Syntax("constant", PI if expression is sympy.pi else IMAGINARY_UNIT)
    if expression is sympy.E:
        return Syntax("call", "exp", parts(sympy.S.One))
    if expression is sympy.oo or expression is sympy.S.NegativeInfinity:
        return Syntax("product", parts=(*parts(sympy.sign(expression)), Syntax("name", "oo")))
    kinds = {sympy.Add: "sum", sympy.Mul: "product", sympy.Pow: "power", sympy.Eq: "equals"}
    if expression.func in kinds:
        return Syntax(kinds[expression.func], parts=parts(*expression.args))
    if isinstance(expression, AppliedUndef) and len(expression.args) == 1:
        return Syntax("function", (expression.func.__name__, 0), parts(*expression.args))
    if isinstance(expression, sympy.Derivative) and len(expression.variable_count) == 1:
        variable, order = expression.variable_count[0]
        if variable.is_Symbol and order.is_Integer:
            return Syntax("derivative", (int(order), variable.name), parts(expression.expr))
    if isinstance(expression, sympy.Subs) and isinstance(derivative := expression.expr, sympy.Derivative):
        function = derivative.expr
        if isinstance(function, AppliedUndef) and function.args == expression.variables:
            return Syntax(
                "function",
                (function.func.__name__, int(derivative.derivative_count)),
                parts(*expression.point),
            )
    name = expression.func.__name__
    if name == "Piecewise":
        return Syntax("call", "piecewise", parts(*(part for pair in expression.args for part in pair.args)))
    if name in ("Heaviside", "DiracDelta", "Max", "Min"):
        return Syntax("call", NAMES[name], parts(*expression.args))
    if depth and getattr(expression, "rel_op", None) in RELATIONS:
        return Syntax("relation", expression.rel_op, parts(*expression.args))
    if depth and (name in ("And", "Or", "Not") or expression is sympy.true):
        return Syntax("true" if expression is sympy.true else name.lower(), parts=parts(*expression.args))
    if depth and name == "ITE":
        return from_sympy(expression.to_nnf(), depth)
    if name == "hyper":
        return Syntax(
            "call", name, parts(sympy.Integer(len(expression.ap)), *expression.ap, *expression.bq, expression.argument)
        )
    if name in TABLE and len(expression.args) == TABLE[name].indices + 1:
        return Syntax("call", name, parts(*expression.args))
    if expression is sympy.EulerGamma:
        return Syntax("constant", EULER)
    if expression in (sympy.true, sympy.false):
        raise InputError(f"SymPy has already reduced the equation to {expression}")
    raise UnsupportedError(f"{name} is not supported here")
