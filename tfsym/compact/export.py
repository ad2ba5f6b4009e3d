"""A compact formula as code. It keeps the order of operations that is safe in doubles."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import add, mul, truediv

from flint import arb

from tfsym.compact.expression import Node, evaluate, number_of
from tfsym.compact.formula import Compact, value_at
from tfsym.compact.search import POLE_MARGIN
from tfsym.errors import DomainError
from tfsym.export.arithmetic import power
from tfsym.export.forms import Form, horner
from tfsym.export.function import Function
from tfsym.export.interval import Balls, End, Interval
from tfsym.export.lowering import real_expression
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import Expr, argument, call, number, where

_OPERATIONS = {"+": add, "*": mul, "/": truediv}
_OVERFLOW = 700  # past this exponent, Python raises an error where C gives an infinity
_LIMIT_BITS = 1200


def _power(base: Expr, exponent: Expr) -> Expr:
    return call("pow", base, exponent) if exponent.rational is None else power(base, exponent.rational)


def _exponent_in(divisor: Node) -> Node | None:
    """Return the a of a divisor that grows as exp(a): a cosh, or a sum such as 1 + exp(a)."""
    if divisor.op in ("exp", "cosh"):
        [inner] = divisor.args
        return inner if divisor.op == "exp" else Node("fabs", (inner,))
    parts = divisor.args if divisor.op == "+" else divisor.args[:1] if divisor.op == "/" else ()
    return next(filter(None, map(_exponent_in, parts)), None)


def _lowered(root: Node, variable: str) -> Expr:
    named: dict[str, Expr] = {}

    def lower(node: Node) -> Expr:
        op, args = node.op, node.args
        if op == "x":
            return argument(variable)
        if node.is_number:
            return real_expression(args[0], exactly=True) if op == "exact" else number(args[0])
        if op == "let":
            return named[args[0]] if args[0] in named else named.setdefault(args[0], lower(args[1]).named(args[0]))
        if op == "either":
            return lower(args[1])
        first, *rest = map(lower, args)
        if op == "/" and (growth := _exponent_in(args[1])):
            return where(lower(growth), _OVERFLOW, first / rest[0], 0)
        if op == "^" and args[1].op == "-" and (growth := _exponent_in(args[0])):
            size = lower(growth) - (call("log", 2) if args[0].op == "cosh" else 0)
            return where(lower(growth), _OVERFLOW, _power(first, *rest), call("exp", size * rest[0]))
        if op == "poly":
            return horner(rest, first)
        if op == "^":
            return _power(first, *rest)
        if op in _OPERATIONS:
            return reduce(_OPERATIONS[op], rest, first)
        return -first if op == "-" else call(op, first)

    return lower(root)


def _exact(part: Compact, variable: str, poles: Sequence[float], margin: float, values: Balls) -> arb:
    if any(abs(values[variable] - pole) < margin for pole in poles):
        return arb.nan()
    return evaluate(part.expression, [values[variable]])[0]


def _end(end: Node | None, infinity: str) -> End:
    if end is None:
        return infinity
    size = end.args[0] if end.op == "-" else end
    with working_precision(64):
        return size.args[0] * (-1 if end.op == "-" else 1) if size.op == "exact" else float(number_of(end))


def _with_ends(code: Expr, variable: str, part: Compact, scale: float) -> tuple[Expr, tuple[float, ...]]:
    """Return code that gives the limit of a term such as x log(x) at an end, and the ends that are poles."""
    poles = []
    with working_precision(_LIMIT_BITS):
        for inward, end in zip((1, -1), part.ends):
            if end is None or evaluate(part.expression, [place := number_of(end)])[0].is_finite():
                continue
            try:
                limit = value_at(part.expression, 0, place, arb(inward * scale))
            except DomainError:
                poles.append(float(place))
                continue
            left, right = [argument(variable), _lowered(end, variable)][::inward]
            code = where(left, right, 0 if limit.contains(0) else to_rational(limit), code)
    return code, tuple(poles)


def function(name: str, variable: str, part: Compact, error: str, remarks: Sequence[str]) -> Function:
    scale = abs(part.curve[-1][0] - part.curve[0][0]) / 4 if part.curve else 1.0
    is_relative = part.largest is None or part.grows
    interval = Interval.between(
        variable, _end(part.ends[0], "-oo"), _end(part.ends[1], "oo"), scale, is_relative=is_relative
    )
    code, poles = _with_ends(_lowered(part.expression, variable), variable, part, scale)
    form, exact = Form("Horner's rule", code), partial(_exact, part, variable, poles, 4 * scale * POLE_MARGIN)
    remarks = [
        *remarks,
        *(f"It has a pole at {pole:.6g}; right beside it, rounding was not measured." for pole in poles),
    ]
    return Function(name, variable, interval, lambda: [form], "a fitted formula", error, exact, remarks=remarks)
