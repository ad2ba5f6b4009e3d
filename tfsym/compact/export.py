"""A compact formula as code. It keeps the order of operations that is safe in doubles."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import add, mul, truediv

from flint import arb

from tfsym.compact.expression import Node, evaluate, number_of
from tfsym.compact.formula import Compact
from tfsym.export.arithmetic import power
from tfsym.export.forms import Form, horner
from tfsym.export.function import Function
from tfsym.export.interval import Balls, End, Interval
from tfsym.export.lowering import real_expression
from tfsym.numerics.precision import working_precision
from tfsym.render.code.expression import Expr, argument, call, number

_OPERATIONS = {"+": add, "*": mul, "/": truediv}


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
        if op == "poly":
            return horner(rest, first)
        if op == "^":
            return call("pow", first, *rest) if rest[0].rational is None else power(first, rest[0].rational)
        if op in _OPERATIONS:
            return reduce(_OPERATIONS[op], rest, first)
        return -first if op == "-" else call(op, first)

    return lower(root)


def _exact(part: Compact, variable: str, values: Balls) -> arb:
    return evaluate(part.expression, [values[variable]])[0]


def _end(end: Node | None, infinity: str) -> End:
    if end is None:
        return infinity
    size = end.args[0] if end.op == "-" else end
    with working_precision(64):
        return size.args[0] * (-1 if end.op == "-" else 1) if size.op == "exact" else float(number_of(end))


def function(name: str, variable: str, part: Compact, error: str, remarks: Sequence[str]) -> Function:
    scale = abs(part.curve[-1][0] - part.curve[0][0]) / 4 if part.curve else 1.0
    is_relative = part.largest is None or part.grows
    interval = Interval.between(
        variable, _end(part.ends[0], "-oo"), _end(part.ends[1], "oo"), scale, is_relative=is_relative
    )
    form = Form("Horner's rule", _lowered(part.expression, variable))
    exact = partial(_exact, part, variable)
    return Function(name, variable, interval, lambda: [form], "a fitted formula", error, exact, remarks=remarks)
