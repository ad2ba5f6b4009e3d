r"""Formulas, and the layout that parts them. Each token is taken by one rule, or else it is refused.

Each letter is a name of its own, e and i are the constants, and y^{(4)} is a derivative.

>>> legible(Latex(r"$\ddot x + \omega_0^2 x = 0$.", Names()).whole())
'diff(x, t, 2) + omega0^2 x = 0'
"""

import re
from collections.abc import Sequence

from tfsym.algebra.table.functions import named
from tfsym.notation.piecewise import may_be_dirac
from tfsym.notation.tokens import APPLIED, INVISIBLE_TIMES, UNSEEN, Translated, legible
from tfsym.parse.dialects.latex.derivatives import is_d
from tfsym.parse.dialects.latex.functions import Functions
from tfsym.parse.dialects.latex.rows import NAMES, RELATIONS, Row, is_lone_argument, is_mark, is_sum, letters_in
from tfsym.parse.dialects.latex.symbols import Symbol, variable_of
from tfsym.parse.dialects.latex.tokens import ACCENTS, DOTS, Gap, Token, ends_operand
from tfsym.parse.dialects.latex.words import SHORT_WORDS
from tfsym.parse.dialects.scanner import EULER_NUMBER, IMAGINARY_UNIT, Names

_QUOTED = 12  # factors and signs before a slash, in a warning
_OPEN, _CLOSE = UNSEEN[0], UNSEEN[1]


def _has_relation(tokens: Sequence[Token]) -> bool:
    return any(token.is_symbol(*RELATIONS) for token in tokens)


def _encloses_relations(tokens: Sequence[Token]) -> bool:
    """Tell brackets or braces around whole equations; Wikipedia has several pairs."""
    if len(tokens) != 1 or tokens[0].kind not in ("bracket", "group"):
        return False
    return _has_relation(tokens[0].parts) or _encloses_relations(tokens[0].parts)


def _is_separator(token: Token) -> bool:
    return token.kind == "prose" or token.is_symbol(",", ";", ":")


def _may_be_label(row: Row) -> bool:
    """Tell the (P) that closes y' = y (P) from an argument, which the other side would show too."""
    letter, is_last = row.next.parts[0].text, row.at == len(row.tokens) - 1 and _has_relation(row.tokens)
    is_only = sum(token.kind == "bracket" for token in row.tokens) == 1
    is_set_off = row.next.gap >= (Gap.SPACE if is_only else Gap.THIN)
    return is_last and is_set_off and re.fullmatch("[a-eA-Z]", letter) is not None


class Latex(Functions):
    def __init__(self, source: str, names: Names) -> None:
        super().__init__(source, names)
        self.differentials: set[str] = set()  # the letters after a d that is in no derivative
        self.known: dict[object, Translated] = {}

    def whole(self) -> Translated:
        tokens = self.tokens()
        lexical = list(self.doubts)
        self.statements(tokens)
        self.is_first_look, self.doubts, self.meanings = False, lexical, {}
        found = self.statements(tokens)
        if len(self.differentials) > 1 and not self.functions:
            raise self.error("differentials are not read; write a derivative, as \\frac{dy}{dx}; see", 0)
        return found

    def statements(self, tokens: Sequence[Token]) -> Translated:
        """Join the formulas with commas and the words between them."""
        parts: list[str] = []
        is_open = False  # whether a comma is due
        for item in self.parted(tokens):
            if item[0].kind == "prose" and item[0].text:
                parts.append(f"{', ' if is_open else ''}{item[0].text} ")
                is_open = False
            elif not _is_separator(item[0]):
                is_enclosed = _encloses_relations(item)
                with self.nested():
                    found = self.statements(item[0].parts) if is_enclosed else self.formula(item, item[0].column)
                parts += [", " if is_open else "", found]
                is_open = True
        return self.written(0, *parts)

    def parted(self, tokens: Sequence[Token]) -> list[list[Token]]:
        """Cut at punctuation and prose. A wide gap or a new line cuts only where a relation stands on each side."""
        runs: list[list[Token]] = []
        for before, token in zip([None, *tokens], tokens):
            if before and token.gap == Gap.LINE and token.is_symbol(*"-*=") and before.is_symbol(token.text):
                if token.text == "-":  # many journals repeat the sign at which a line breaks
                    self.doubt("a minus on both sides of a line break", "one minus", "two")
                continue
            is_set_off = before and token.gap >= Gap.WIDE and ends_operand(before) and not token.is_symbol(*RELATIONS)
            if before is None or is_set_off or _is_separator(before) or _is_separator(token):
                runs.append([])
            runs[-1].append(token)
        items: list[list[Token]] = []
        for run in runs:
            is_remark = len(run) == 1 and _has_relation(run[0].parts)  # (x > 0)
            is_new = not items or _is_separator(run[0]) or _is_separator(items[-1][0])
            if is_new or (_has_relation(items[-1]) and (_has_relation(run) or is_remark)):
                items.append(run)
                continue
            if run[0].kind != "symbol" and not is_mark(run[0]):
                self.check_gap(items[-1], run)
            items[-1] += run
        return items

    def check_gap(self, before: Sequence[Token], after: Sequence[Token]) -> None:
        """A product goes on over a line's end, but over a wide gap only in a sum that lacks its equals sign."""
        if after[0].gap == Gap.WIDE:
            is_open = not _has_relation(before) and is_sum(before)
            if not (is_open and _has_relation(after) and after[0].kind == "letter"):
                raise self.error(
                    "what follows this wide space is no equation, and is not taken as a factor; see", after[0].column
                )
            self.doubt("what follows the wide space", "a factor", "an equation of its own")
        elif after[0].kind != "bracket" and before[-1].kind != "bracket":
            self.doubt("the start of a new line", "a factor of the line before", "a formula of its own")

    def formula(self, tokens: Sequence[Token], column: int) -> Translated:
        # Some rules look ahead, and reading twice at each level would be exponential in the nesting.
        key = self.is_first_look, tuple(token[:3] for token in tokens)
        if key not in self.known:
            self.known[key] = self.terms(tokens, column)
        return self.known[key]

    def terms(self, tokens: Sequence[Token], column: int) -> Translated:
        row, parts = Row(tokens), []
        if not tokens:
            raise self.error("expected a formula", column)
        with self.nested():
            term = 0  # where the last term opens, among the parts
            while not row.sees("end"):
                token, before = row.next, row.ahead(-1) if row.at else None
                if token.kind == "symbol" and token.text not in "'!,;:":
                    spacing = " " if before and token.text not in "*/" and ends_operand(before) else ""
                    parts.append(self.written(row.pop().column, spacing, token.text, spacing))
                    if token.text == "/" and row.starts_factor():
                        parts.append(self.divisor(row, legible("".join(parts[max(term, len(parts) - _QUOTED) :]))))
                    term = term if token.text in "*/" else len(parts)
                    continue
                is_product = before is not None and ends_operand(before)
                if is_product and before and before.kind == "number":
                    self.check_after_number(before, token)
                factor = self.factor(row)
                if (
                    is_product
                    and token.kind == "number"
                    and before
                    and before.kind != "number"
                    and parts[-1][-1].isdigit()
                ):
                    parts.append(self.written(token.column, "*"))
                elif is_product and not parts[-1].endswith(" "):
                    parts.append(self.written(token.column, INVISIBLE_TIMES if token.gap <= Gap.AFTER_COMMAND else " "))
                if row.sees("command", "at") and parts[-2:] and re.match(r"d(\^\d+)?/d ", "".join(parts[-1:])):
                    factor = self.written(token.column, parts.pop(), factor)
                if row.take("command", "at"):
                    factor = self.at_point(factor, row.take("script", "_"), token.column)
                parts.append(factor)
        return self.written(column, *parts)

    def check_after_number(self, number: Token, token: Token) -> None:
        digits = [part.parts[0].text for part in token.parts if len(part.parts) == 1 and part.parts[0].text.isdigit()]
        if token.text == "frac" and len(digits) == 2 and number.text.isdigit():
            fraction = "/".join(digits)
            self.doubt(f"{number.text} {fraction}", f"{number.text}*{fraction}", f"{number.text} + {fraction}")

    def divisor(self, row: Row, dividend: str) -> Translated:
        r"""Read the one factor after a slash, and point out those that may be below the line too, as in x/2\sigma."""
        first = self.factor(row)
        if not row.starts_factor() or first.endswith(" "):
            return first
        is_closed = (first.isdigit() and re.fullmatch(r"[0-9.]+/", dividend)) or first[0] == "("  # 1/2 x
        if is_closed and row.next.gap > Gap.AFTER_COMMAND:
            return first
        end, others = row.at, []
        while row.starts_factor() and not row.sees("operator") and (row.at == end or row.next.gap <= Gap.AFTER_COMMAND):
            if (factor := self.factor(row)).endswith(" ") or re.search(r"'|diff\(|^exp\(", factor):
                break
            others.append(factor)
        row.at = end
        if others:
            divisor, rest = legible(first), legible(" ".join(others))
            self.doubt(f"{dividend}{divisor} {rest}", f"({dividend}{divisor})*{rest}", f"{dividend}({divisor} {rest})")
        return first

    def factor(self, row: Row) -> Translated:
        column = row.next.column
        found = self.atom(row)
        while mark := row.take("script") or row.take("symbol", "'", "!"):
            if mark.text == "_" and (variable := variable_of(mark.parts)):  # (x u_x)_x
                found = self.written(mark.column, "diff(", found, f", {variable}, {len(mark.parts)})")
            elif mark.text == "_":
                found = self.at_point(found, mark, mark.column)
            elif mark.text == "^":
                found = self.raised(found, mark.parts, mark.column)
            else:
                found = self.written(mark.column, found, mark.text)
        return self.written(column, found)

    def raised(self, base: Translated, exponent: Sequence[Token], column: int) -> Translated:
        if re.search(rf"\^(?:\w+|{_OPEN}.*{_CLOSE})$|^d(\^\d+)?/d ", base):
            base = self.written(column, _OPEN, base, _CLOSE)
        return self.written(column, base, "^", self.unseen(self.formula(exponent, column), column))

    def atom(self, row: Row) -> Translated:
        token, column = row.next, row.next.column
        for reader in (self.function, self.polygamma):
            if (found := reader(row)) is not None:
                return found
        if is_d(token) and (found := self.inline(row)) is not None:
            return found
        if token.kind in (*NAMES, "operator") or (token.kind == "command" and token.text in (*DOTS, *ACCENTS)):
            return self.symbol_or_call(row)
        if token.kind == "command":
            return self.construct(row)
        row.pop()
        if token.kind == "number":
            return self.written(column, token.text)
        if token.kind == "bracket":
            return self.written(column, "abs(" if token.text == "|" else "(", self.formula(token.parts, column), ")")
        if token.kind == "group":
            inner = self.formula(token.parts, column)
            before = row.ahead(-2) if row.at > 1 else None
            is_factor = row.starts_factor() or is_mark(row.next) or (before and not before.is_symbol("+", *RELATIONS))
            if is_sum(token.parts) and is_factor:
                self.doubt(f"{{{legible(inner)}}}", f"({legible(inner)})", "it is printed, with no brackets")
            return self.unseen(inner, column)
        raise self.error(f"unexpected {token.text!r}" if token.text else "expected a formula", column)

    def construct(self, row: Row) -> Translated:
        """Read a command with its arguments."""
        name, column = row.next.text, row.next.column
        if name in ("partial", "pFq"):
            return self.partial(row) if name == "partial" else self.hypergeometric(row)
        groups = row.pop().parts
        if name == "cases":
            pieces = (self.formula(part.parts, part.column) if part.kind == "group" else part.text for part in groups)
            return self.written(column, "piecewise(", *pieces, ")")
        if name == "lim" and (point := row.take("script", "_")) and row.starts_factor():
            with self.nested():
                return self.at_point(self.factor(row), point, column)
        if name == "frac" and (found := self.leibniz(groups[0].parts, groups[1].parts, row, column)) is not None:
            return found
        parts = [self.formula(group.parts, group.column) for group in groups]
        if name == "frac":
            return self.filled(f"{_OPEN}#1/#2{_CLOSE}", [self.unseen(part, column) for part in parts], column)
        forms = {
            ("sqrt", 1): "sqrt(#1)",
            ("sqrt", 2): f"{_OPEN}(#1)^(1/(#2)){_CLOSE}",
            ("binom", 2): "binomial(#1, #2)",
        }
        if (form := "oo" if name == "infty" else forms.get((name, len(parts)))) is None:
            raise self.error("this is not read here; see", column)
        return self.filled(form, parts, column)

    def symbol_or_call(self, row: Row) -> Translated:
        """Read a symbol, and the bracket after it if that may hold its argument."""
        token, column, start = row.next, row.next.column, row.at
        if token.kind == "operator":
            if not re.fullmatch("[A-Z][a-z]", token.text) or token.text == "Im":  # not a dimensionless group either
                raise self.error(f"the function {token.text} is not supported", column)
            row.tokens[start] = token._replace(kind="word")
        symbol = self.symbol(row)
        if (function := self.letter_function(symbol, row)) is not None:
            return function
        if not symbol.name and not (self.is_first_look and row.sees("bracket")):
            raise self.error("a subscript is read only if it is made of letters and digits; see", column)
        if (constant := self.special(symbol, row, start, token.kind == "operator")) is not None:
            return constant
        if symbol.variable:
            found = self.differentiated(symbol.name, symbol.variable, symbol.order, row, column)
        else:
            found = self.applied(symbol, row)
        return found if symbol.power is None else self.raised(found, symbol.power, column)

    def applied(self, symbol: Symbol, row: Row) -> Translated:
        name, column, bracket = symbol.name, symbol.token.column, row.next
        head = self.written(column, name, "'" * symbol.order)
        is_touching = row.sees("bracket", "(") and bracket.gap == Gap.NONE
        is_unknown, is_lone = name in self.functions, is_lone_argument(row)
        if symbol.order and name in self.dotted and not is_lone and self.holds(r"'|\\prime"):
            self.doubt(f"the prime on {name}", "d/dt, like the dot", "a derivative by another variable")
        if is_unknown and is_lone and _may_be_label(row):
            is_applied = False
        elif symbol.power is not None:
            is_applied = is_lone and is_unknown
        elif name == "delta" and self.may_be_impulse(row):
            is_applied = True
        elif name in self.alone and not is_unknown and len(name) > 1 and named(name):
            is_applied = False
        elif is_lone and not is_unknown and bracket.text == "[" and bracket.parts[0].text.isupper():
            is_applied = False  # k[A], with a concentration
        elif is_lone and not is_unknown and bracket.gap and bracket.parts[0].text in self.functions:
            is_applied = False
            if name not in ("x", "t"):
                self.doubt(f"{name} ({bracket.parts[0].text})", "a product", "a function's value")
        else:
            is_label = is_lone and bracket.parts[-1].kind == "number"  # or a point; the plain grammar tells which
            is_applied = name != "pi" and (is_touching or (is_lone and (bracket.text == "[" or not is_label)))
        if not is_applied or (name == "gamma" and not is_unknown and is_sum(bracket.parts)):
            if not row.sees("bracket", "("):
                self.alone.add(name)
            return head
        return self.written(
            column, head, self.arguments(row.pop(), APPLIED if name == "gamma" and not is_unknown else "()")
        )

    def may_be_impulse(self, row: Row) -> bool:
        r"""Tell \delta (x - a), whose space does not show, from the parameter in \delta (1 - y^2)."""
        if not (row.sees("bracket", "(") and row.next.gap <= Gap.SPACE and may_be_dirac()) or "delta" in self.alone:
            return False
        letters = set(letters_in(row.next.parts))
        is_linear = not any(part.text == "^" for part in (*row.next.parts, row.ahead(1)))
        return is_linear and self.functions.isdisjoint(letters) and not letters.isdisjoint("xtrz")

    def special(self, symbol: Symbol, row: Row, start: int, is_operator: bool) -> Translated | None:
        """Read the constants, and point out the names that are often something else."""
        name, token, column = symbol.name, symbol.token, symbol.token.column
        if name == "gamma_E" and symbol.index[0].kind == "name":
            found = self.written(column, "EulerGamma")
            return found if symbol.power is None else self.raised(found, symbol.power, column)
        is_name = name in self.kept or (name in self.functions and token.kind != "word")
        if name in ("e", "i") and token.kind != "name" and not is_name and not symbol.order:
            self.meanings[name], value = EULER_NUMBER if name == "e" else IMAGINARY_UNIT
            power = None if symbol.power is None else self.formula(symbol.power, column)
            if token.kind == "letter" and is_lone_argument(row) and power is None:
                raise self.error(f"unknown function {name} (a product is {name} \\cdot (...))", column)
            if name == "e" and token.kind == "letter" and power in (None, "2"):
                self.doubt("e", "Euler's number", "a parameter, which is \\mathsf{e}")
            if power is None:
                return self.written(column, value)
            if name == "e" and re.search(r"\bj\b", power) and "j" not in self.kept:
                self.doubt("j", "a parameter", "the imaginary unit, which is i")
            return self.filled("exp(#1)" if name == "e" else "sqrt(-1)^(#1)", [power], column)
        following = row.next.kind in NAMES or row.sees("command", *DOTS)
        if token.kind == "word" and name == "d":
            raise self.error("this d is in no derivative; see", column)
        if name == "d" and following and row.next.gap == Gap.NONE and symbol.power is None:
            self.differentials.add(row.next.text)
        if name == "Delta" and following and symbol.power is None:
            self.doubt(f"\\Delta {row.next.text}", f"Delta*{row.next.text}", "a difference or a Laplacian")
        is_applied = row.sees("bracket") and row.next.gap == Gap.NONE
        if (name == "Re" and (is_applied or is_operator)) or (name == "Im" and row.starts_factor()):
            self.doubt(name, "a parameter", "a part of a complex number")
        is_group = re.fullmatch("[A-Z][a-z]", token.text) and token.text not in SHORT_WORDS  # such as Re
        if token.kind == "word" and not is_group and name not in self.functions:
            is_last = start > 0 and ends_operand(row.tokens[start - 1]) and not row.starts_factor()
            is_text = not self.text.startswith(r"\mathrm", column)
            if is_last and is_text and name == token.text and len(name) > 1 and not name.isupper():
                raise self.error(f"the word {name} is not read (a parameter is \\mathit{{{name}}}); see", column)
            if len(token.text) > 1 or (is_last and token.gap >= Gap.SPACE):
                self.doubt(f"the upright {token.text}", "a name", "text, a unit or a function")
        return None
