"""The series at the ends of a solution, as formulas and JSON."""

import re
from collections.abc import Sequence
from typing import Any

from tfsym.algebra import typeset
from tfsym.algebra.constant import Constant
from tfsym.algebra.strings import exact_string
from tfsym.bvp.boundary.layout import Layout
from tfsym.bvp.boundary.series import is_exponential
from tfsym.bvp.solution.end_series import LocalForm, NumericSector, NumericTerm, known_terms
from tfsym.equation import tree
from tfsym.equation.conditions import Point, is_finite
from tfsym.equation.ode import Equation
from tfsym.numerics.decimals import json_number, number_pieces
from tfsym.numerics.digits import supported
from tfsym.render.blocks import Aligned, Block, Cell, Formula, Paragraph
from tfsym.render.markup import Math, join, number, symbol

ACCURACY = "Every digit was confirmed by a second computation; the error is estimated, not certified."
_DIGITS = 10
_TIMES = Math("*", r"\,")
Signed = tuple[bool, list[Math]]


def point(at: Point) -> Math:
    return typeset.typeset(at) if is_finite(at) else Math(str(at), str(at).replace("oo", r"\infty"))


def logarithm(s: Math, power: int) -> Math:
    """Return log s as the base of a power."""
    return Math(f"log({s.text})", rf"\log {s.latex}" if power == 1 else rf"(\log {s.latex})")


def order_term(size: Math) -> Signed:
    return (False, [Math(f"O({size.text})", rf"O\!\left({size.latex}\right)")])


class Note(Paragraph):
    """A remark on a solution. A paper has no use for its advice on flags, so LaTeX leaves that out."""

    def latex(self) -> str:
        text = re.sub(r"; --[a-z]+ [a-z][^.]*", "", self.text())
        text = re.sub(r"--[a-z]+ \d+ \((.*?(?:zeros?|constant))\)", r"\1", text)
        return Paragraph(*with_statements_typeset(text)).latex()


def with_statements_typeset(text: str) -> list[Cell]:
    pieces = re.split(r"(-?\boo\b|\b[^\W\d]\w*'*(?:\([-\d./]+\))? = -?[\d.]*\d(?:e[-+]?\d+)?)", text)
    return [_typeset(piece) if k % 2 else piece for k, piece in enumerate(pieces)]


def _typeset(piece: str) -> Math:
    """Return infinity, or a statement such as y'(0) = 1.5."""
    if not (parts := re.fullmatch(r"(\w+)(.*) = (.*)", piece)):
        return point("oo" if piece == "oo" else "-oo")
    return Math(piece, f"{symbol(parts[1]).latex}{parts[2]} = {number(parts[3]).latex}")


def _variable(form: LocalForm, equation: Equation) -> tuple[Math, Constant]:
    """Return the name of the local variable, which is positive inside the interval, and its definition."""
    x, end = Constant.parameter(equation.independent), form.end
    inward = (end.point - x if is_finite(end.point) else x - form.origin) * end.outward
    if form.variable is not None and is_exponential(form.variable):
        inward = tree.constant_value(form.variable, x)
    taken = {*equation.names, *equation.parameters, equation.independent, *inward.parameters}
    name = equation.independent if inward == x else next(n for n in ("s", "w", "s1", "s2") if n not in taken)
    return symbol(name), inward


def _decimal(ball: Any, digits: int) -> Math:
    shown = join(number_pieces(*supported(ball, digits)))
    if " " in shown.text or "I" in shown.text:
        return typeset.bracketed(shown)
    head, marker, tail = shown.text.partition("e")
    if "." in head and supported(ball, digits + 4)[1] == digits + 4 and (short := head.rstrip("0").rstrip(".")) != head:
        longer = json_number(ball, digits + 4)  # zeros that go on are left out
        if str(longer).partition("e")[0].rstrip("0").rstrip(".") == short:
            return Math(short + marker + tail, shown.latex.replace(head, short, 1))
    return shown


def _power(s: Math, exponent: Any, digits: int) -> list[Math]:
    if isinstance(exponent, Constant):
        return [typeset.raised(s, exponent)] if exponent else []
    power = _decimal(exponent, digits)
    if power.text in ("0", "1"):
        return [s] if power.text == "1" else []
    if power.text.isdigit():
        return _power(s, Constant(int(power.text)), digits)
    return [Math(f"{s.text}^({power.text})", f"{s.latex}^{{{power.latex}}}")]


def _powers(term: NumericTerm, s: Math, digits: int) -> list[Math]:
    return [*_power(s, term.exponent, digits), *_power(logarithm(s, term.log), Constant(term.log), digits)]


def product(factors: Sequence[Math]) -> Math:
    return join([piece for factor in factors for piece in (_TIMES, factor)][1:] or [Math("1", "1")])


def _term(term: NumericTerm, s: Math, digits: int) -> Signed:
    ball = term.coefficient
    is_negative = bool(ball.imag.is_zero() and ball.real < 0)
    size = _decimal(ball.neg(exact=True) if is_negative else ball, digits)
    return is_negative, [product([*([] if size.text == "1" else [size]), *_powers(term, s, digits)])]


def _part(part: NumericSector, s: Math, digits: int) -> list[Signed]:
    terms = [_term(term, s, digits) for term in part.terms]
    if part.rest:
        size = product(_powers(part.rest, s, digits))
        terms.append(order_term(size))
    if not part.exponential:
        return terms
    exponent = join(typeset.added(_term(term, s, digits) for term in known_terms(part.exponential)))
    factor = Math(f"exp({exponent.text})", rf"\exp\left({exponent.latex}\right)")
    if len(terms) == 1 and not part.rest:
        [(is_negative, [size])] = terms
        return [(is_negative, [factor] if size.text == "1" else [size, _TIMES, factor])]
    return [(False, typeset.multiplied([[factor], typeset.enclosed(typeset.added(terms))]))]


def blocks(form: LocalForm, equation: Equation, digits: int) -> list[Block]:
    (s, definition), x, at = _variable(form, equation), symbol(equation.independent), form.end.point
    where: list[Cell] = [] if s == x else [", with ", join([s, Math(" = ", "="), typeset.typeset(definition)])]
    formulas = [
        Formula(symbol(name), typeset.added([term for part in parts for term in _part(part, s, min(digits, _DIGITS))]))
        for name, parts in form.functions.items()
    ]
    rest = ":"
    if any(len(parts) > 1 for parts in form.functions.values()):
        rest = ", to first order in its exponentials:"
    elif form.end.is_infinite and any(not parts[0].rest for parts in form.functions.values()):
        rest = ":" if is_exponential(form.variable) else ", apart from any exponentially small terms:"
    return [Paragraph("As ", join([x, Math(" -> ", r"\to"), point(at)]), *where, rest), Aligned(formulas)]


def end_blocks(ends: Sequence[LocalForm | None], layout: Layout, digits: int) -> list[Block]:
    problem, found = layout.problem.as_typed, list[Block]()
    for side, end in enumerate(ends):
        where = point(problem.points[-side])
        if end is not None:
            found += blocks(end, problem.equation, digits)
        elif layout.user_end(side).is_recessive:
            found.append(Paragraph("At ", where, " it is the recessive solution; no series is fitted there."))
        else:
            found.append(Paragraph("No series was found to describe it at ", where, "."))
    return found


def entry(form: LocalForm, equation: Equation, digits: int) -> dict[str, Any]:
    def shown(value: Any) -> Any:
        return exact_string(value) if isinstance(value, Constant) else json_number(*supported(value, digits))

    def terms(found: Sequence[NumericTerm]) -> list[dict[str, Any]]:
        return [{"exponent": shown(e), "log": log, "coefficient": shown(c)} for e, log, c in known_terms(found)]

    def series(part: NumericSector) -> dict[str, Any]:
        rest = part.rest
        return {"terms": terms(part.terms), "order": rest and shown(rest.exponent), "order_log": rest and rest.log}

    functions = {
        name: series(plain)
        | {"sectors": [{"exponential": terms(part.exponential), **series(part)} for part in sectors]}
        for name, (plain, *sectors) in form.functions.items()
    }
    at = exact_string(form.end.point) if is_finite(form.end.point) else form.end.point
    return {"at": at, "variable": exact_string(_variable(form, equation)[1]), "functions": functions}
