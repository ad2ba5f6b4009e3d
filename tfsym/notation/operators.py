"""Differential operators: how far d/dx reaches, and what (d/dx + 1)^2 makes of its operand."""

from collections.abc import Sequence
from itertools import islice

from tfsym.equation.tree import MAX_NODES
from tfsym.errors import LimitError
from tfsym.notation.cursor import Cursor
from tfsym.notation.nodes import Syntax, is_derivative, name_of, product
from tfsym.notation.tokens import UNSEEN, error_at

MAX_ORDER = 30
USUAL_UNKNOWNS = frozenset("yuvwf")


def is_operator(node: Syntax) -> bool:
    return any(part.kind == "operator" for part in node.walk())


def with_operators_applied(cursor: Cursor, factors: list[Syntax], starts: list[int]) -> list[Syntax]:
    """Give each operator among the factors of a term its operand. Factor k spans the tokens starts[k:k + 2]."""
    if is_operator(factors[-1]):  # the whole term is an operator
        return factors
    for k in reversed(range(len(factors) - 1)):
        if is_operator(factors[k]):
            if factors[k + 1].value == "/":
                raise error_at(cursor.source, factors[k].column, "nothing is differentiated; see")
            end = k + 1 + _reach(cursor, factors[k], factors[k + 1 :], starts[k:])
            factors[k:end] = [_applied(cursor, factors[k], product(factors[k + 1 : end]))]
            del starts[k + 1 : end]
    return factors


def _reach(cursor: Cursor, applied: Syntax, factors: Sequence[Syntax], starts: Sequence[int]) -> int:
    """Return how many factors an operator takes: all, unless the first is the unknown or a bracket that holds it."""
    start, first, second, end = *starts[:3], starts[-1]
    has_derivative = any(is_derivative(node) for factor in factors[1:] for node in factor.walk())
    if cursor.is_first_look:  # only to find the unknown: it is y in d/dx y z, but not k in d/dx k y'
        if any(part.kind == "operator" and part.value[1] == name_of(factors[0]) for part in applied.walk()):
            return len(factors)  # d/dr r psi
        is_likely = name_of(factors[0]) in USUAL_UNKNOWNS or not (
            has_derivative or cursor.names(second, end) & USUAL_UNKNOWNS
        )
        return 1 if factors[0].kind == "apply" or (factors[0].kind == "name" and is_likely) else len(factors)
    operator, head, rest = cursor.text(start, first), cursor.text(first, second), cursor.text(second, end)
    whole = f"{operator} ({cursor.text(first, end)})"
    if not cursor.holds_unknown(first, end) and cursor.tokens[end].kind != "end" and _is_enclosed(cursor, start):
        cursor.doubt(start, end, f"({whole})", "an operator on what follows the bracket")
    if not cursor.varies(second, end):
        return len(factors)
    short = f"({operator} {head}){'' if rest[0] in '*/' else '*'}{rest}"
    is_bracket = cursor.tokens[first].kind == "(" and cursor.tokens[first].text != UNSEEN[0]
    is_flux = factors[0].kind == "sum" and has_derivative  # d/dx (1 + y) y' needs its brackets for the sum
    is_closed = (is_bracket and not is_flux) or factors[0].kind in ("name", "apply", "derivative")
    if is_closed and cursor.holds_unknown(first, second):
        cursor.doubt(start, end, short, whole)
        return 1
    ends_in_unknown = cursor.holds_unknown(starts[-2], end) and not cursor.holds_unknown(first, starts[-2])
    if not ends_in_unknown or (is_bracket and not is_flux):
        cursor.doubt(start, end, whole, short)
    return len(factors)


def _is_enclosed(cursor: Cursor, at: int) -> bool:
    return sum((token.kind == "(") - (token.kind == ")") for token in cursor.tokens[:at]) > 0


def _order(node: Syntax) -> int:
    return max(map(_order, node.parts), default=0) + (node.value[0] if node.kind == "derivative" else 0)


def _applied(cursor: Cursor, operator: Syntax, operand: Syntax) -> Syntax:
    if next(islice(operand.walk(), MAX_NODES, None), None):
        raise LimitError(f"the expression has more operations than the limit of {MAX_NODES}")
    if operator.kind == "operator":
        if _order(operand) + operator.value[0] > MAX_ORDER:
            raise LimitError(f"the order of a derivative is larger than the limit of {MAX_ORDER}")
        return Syntax("derivative", operator.value, (operand,), operator.column)
    if not is_operator(operator):
        return product([operator, operand])
    if operator.kind == "sum":
        return operator._replace(parts=tuple(_applied(cursor, term, operand) for term in operator.parts))
    if operator.kind == "product":
        steps = operator.parts[::-1]
    elif operator.kind == "power" and operator.parts[1].kind == "number" and 0 < operator.parts[1].value <= MAX_ORDER:
        count = operator.parts[1].value
        steps = operator.parts[:1] * int(count.p) if count.q == 1 else ()
    else:
        steps = ()
    if not steps:
        raise error_at(cursor.source, operator.column, "only a polynomial in d/dx is read as an operator; see")
    for step in steps:
        operand = _applied(cursor, step, operand)
    return operand
