r"""Leibniz's notation in all its forms, and a derivative at a point."""

import re
from abc import ABC
from collections.abc import Sequence

from tfsym.algebra.table.functions import named
from tfsym.notation.tokens import UNSEEN, Translated
from tfsym.parse.dialects.latex.rows import (
    Row,
    is_lone_argument,
    is_mark,
    is_sum,
    is_symbol_with_marks,
    letters_in,
    split,
)
from tfsym.parse.dialects.latex.symbols import Symbols
from tfsym.parse.dialects.latex.tokens import Gap, Token
from tfsym.render.markup import GREEK

_LONGEST_INLINE = 30  # tokens of a derivative with a slash
_SIMPLE = re.compile(r"(\w+)('*)(?:\((\w+)\))?|diff\((\w+), (\w+), ([0-9]+)\)")


def is_d(token: Token) -> bool:
    return (token.kind in ("letter", "word") and token.text == "d") or (token.kind, token.text) == (
        "command",
        "partial",
    )


def _opened(tokens: Sequence[Token]) -> list[Token]:
    """Return a row without the braces that editors put around a differential, as in {dx}^2."""
    found = []
    for token in Row(tokens).tokens:
        inner = _opened(token.parts) if token.kind == "group" else []
        found += inner if any(map(is_d, inner)) and not is_sum(inner) else [token]
    return found


def _differential(tokens: Sequence[Token]) -> int | None:
    """Return the place of the d in a product such as 2m dx^2."""
    places = [at for at, token in enumerate(tokens) if is_d(token) and Row(tokens[at + 1 :]).next.text != "_"]
    return places[0] if places and not is_sum(tokens) else None


class Derivatives(Symbols, ABC):
    def leibniz(self, upper: Sequence[Token], lower: Sequence[Token], row: Row, column: int) -> Translated | None:
        """Read a fraction that is a derivative or d/dx, with any factors before the two d."""
        upper, lower = _opened(upper), _opened(lower)
        if len(lower) == 2 and lower[0].kind == "bracket" and lower[1].text == "^":  # (dx)^2
            lower = [*lower[0].parts, lower[1]] if any(map(is_d, lower[0].parts[:1])) else lower
        top, bottom = _differential(upper), _differential(lower)
        if top is not None and bottom is not None and Row(lower[bottom + 1 :]).sees("script", "^"):
            rows = Row(upper[top + 1 :]), Row(lower[bottom + 1 :])
            if all(part.take("script", "^") and part.starts_factor() for part in rows):  # d^2y/d^2x
                raise self.error("the order of a derivative stands on the variable, as in d^2y/dx^2; see", column)
        if top is None or bottom is None or not Row(lower[bottom + 1 :]).starts_factor():
            is_like = len(lower) == 2 and lower[1].kind == "letter" and lower[0].text in ("d", "D", "delta")
            if is_like and any(token.text == lower[0].text for token in upper):
                self.doubt(f"the fraction over {lower[0].text} {lower[1].text}", "a quotient", "a derivative")
            return None
        operand, by = Row(upper[top + 1 :]), lower[bottom + 1 :]
        order = self.count(operand.take("script", "^"))
        if not (operand.starts_factor() or operand.sees("end")):
            return None
        if any(map(is_d, by)):
            raise self.error("only ordinary derivatives are supported; see", column)
        if order > 1:
            if by[-1].text == "_" and len(by) > 2 and by[-2].text == "^":  # dx^2_1
                by = [*by[:-2], by[-1], by[-2]]
            if by[-1].text != "^" or self.count(by[-1]) != order:
                raise self.error("the orders above and below the line differ in the derivative", column)
            by = by[:-1]
        elif is_symbol_with_marks(by) and by[-1].text == "^":
            raise self.error("the orders above and below the line differ in the derivative", column)
        self.has_other_derivatives = True
        found = self.by_formula(operand.tokens[operand.at :], by, order, row, column)
        if not top and not bottom:
            return found
        above, below = (self.coefficient(part, column) for part in (upper[:top], lower[:bottom]))
        return self.filled(f"{UNSEEN[0]}(#1)/(#2){UNSEEN[1]} #3", [above, below, found], column)

    def coefficient(self, tokens: Sequence[Token], column: int) -> Translated:
        """Read what stands before a d: factors, a sign, or nothing."""
        is_open = not tokens or tokens[-1].is_symbol("+", "-", "*")
        return self.formula([*tokens, Token("number", "1", column)] if is_open else tokens, column)

    def count(self, script: Token | None) -> int:
        if script is None:
            return 1
        parts = Row(script.parts).tokens
        if len(parts) != 1 or not parts[0].text.isdigit() or not 0 < len(parts[0].text) < 3:
            raise self.error("the order of a derivative must be a number; see", script.column)
        return int(parts[0].text)

    def by_formula(
        self, operand: Sequence[Token], by: Sequence[Token], order: int, row: Row, column: int
    ) -> Translated:
        """Differentiate by a variable, or by a formula in it, as in d ln y/d ln x."""
        while len(by) == 1 and by[0].kind == "bracket" and by[0].text != "|":
            by = by[0].parts
        if is_symbol_with_marks(by) and by[-1].text != "^":
            return self.derivative(operand, self.symbol(Row(by)).name, order, row, column)
        scale = self.formula(by, column)
        names = {name for name in re.findall(r"[A-Za-z]\w*", scale) if name in GREEK or not named(name)} - {"pi"}
        names = names if len(names) == 1 else names & set("xtrz")
        if len(names) != 1 or not operand:
            raise self.error("this derivative is not read; write it by one variable; see", column)
        variable, found = names.pop(), self.formula(operand, column)
        for _ in range(order):
            form = f"{UNSEEN[0]}diff(#1, {variable}, 1)/diff(#2, {variable}, 1){UNSEEN[1]}"
            found = self.filled(form, [found, scale], column)
            if len(found) > self.end + 1000:
                raise self.error("this derivative is too long to work out; see", column)
        return found

    def derivative(self, operand: Sequence[Token], variable: str, order: int, row: Row, column: int) -> Translated:
        if not operand:
            if row.next.kind == "letter":
                ahead = Row(row.tokens[row.at :])
                symbol = self.symbol(ahead)
                is_value = is_lone_argument(ahead) and ahead.next.parts[-1].kind != "letter"  # d/dx y(0)
                if symbol.name != variable and (not ahead.starts_factor() or is_lone_argument(ahead)):
                    self.functions.add(symbol.name)
                if is_value and symbol.power is None and not symbol.order:
                    found = self.differentiated(symbol.name, variable, order, ahead, column)
                    row.at += ahead.at
                    return found
            return self.written(column, f"d^{order}/d {variable}^{order} " if order > 1 else f"d/d {variable} ")
        head = Row(operand)
        if not is_symbol_with_marks(head.tokens[: 1 + sum(map(is_mark, head.tokens))]) or head.sees("operator"):
            return self.written(column, "diff(", self.formula(operand, column), f", {variable}, {order})")
        symbol = self.symbol(head)
        if symbol.power is None and not symbol.order and (head.sees("end") or is_lone_argument(head)):
            self.functions.add(symbol.name)
            found = self.differentiated(symbol.name, variable, order, row if head.sees("end") else head, column)
            if head.sees("end"):
                return found
        return self.written(column, "diff(", self.formula(operand, column), f", {variable}, {order})")

    def differentiated(self, name: str, variable: str, order: int, row: Row, column: int) -> Translated:
        """With a point after it, as in conditions, the derivative is written with primes."""
        bracket = row.next
        if row.sees("bracket", "(") and (bracket.gap <= Gap.AFTER_COMMAND or is_lone_argument(row)):
            if len(sides := split(bracket.parts, "=", "→")) == 2 and self.formula(sides[0], column) == variable:
                bracket = bracket._replace(parts=sides[1])  # at t = 0
            letters = {self.stem(letter) for letter in letters_in(bracket.parts)}
            argument = self.formula(bracket.parts, bracket.column)
            if argument == variable and (is_lone_argument(row) or bracket.gap == Gap.NONE):
                row.pop()
            elif not is_sum(bracket.parts) and (argument.isidentifier() or variable not in letters):
                is_factor = "diff(" in argument or not self.functions.isdisjoint(re.findall(r"\w+", argument))
                if not is_factor:
                    row.pop()
                    return self.written(column, name, "'" * order, "(", argument, ")")
        return self.written(column, f"diff({name}, {variable}, {order})")

    def inline(self, row: Row) -> Translated | None:
        """Read dy/dx or d^2/dx^2 written with a slash."""
        rest, column = row.tokens[row.at : row.at + _LONGEST_INLINE], row.next.column
        slash = next((at for at, token in enumerate(rest) if token.kind == "symbol" and token.text != "'"), 0)
        if not (rest[slash].is_symbol("/") and any(map(is_d, rest[slash + 1 : slash + 2]))):
            return None
        end = slash + 2 + Row(rest[slash + 2 :]).sees("operator") + 1  # after dx, or d ln x
        while end < len(rest) and rest[end].kind == "script":
            end += 1
        start, row.at = row.at, row.at + end
        if (found := self.leibniz(rest[:slash], rest[slash + 1 : end], row, column)) is None:
            row.at = start
        return found

    def partial(self, row: Row) -> Translated:
        r"""Read \partial_x^2 or \partial_{xx}."""
        column = row.pop().column
        scripts = {mark.text: mark for mark in (row.take("script"), row.take("script")) if mark}
        if "_" not in scripts:
            raise self.error(r"\partial is read only in a fraction or with a subscript; see", column)
        letters = Row(scripts["_"].parts).tokens
        if len({letter.text for letter in letters}) != 1 or letters[0].kind != "letter":
            raise self.error("only ordinary derivatives are supported; see", column)
        self.has_other_derivatives = True
        return self.derivative((), self.stem(letters[0].text), len(letters) * self.count(scripts.get("^")), row, column)

    def at_point(self, value: Translated, script: Token | None, column: int) -> Translated:
        """Read what a bar or a bracket with the subscript x = 0 makes of a function or its derivative."""
        text = value.strip()
        while text[:1] in ("(", UNSEEN[0]) and text[-1] in (")", UNSEEN[1]):
            text = text[1:-1].strip()
        text = re.sub(
            r"d(?:\^(\d+))?/d (\w+)(?:\^\d+)?\s+(\w+)(?:\(\2\))?", lambda m: f"diff({m[3]}, {m[2]}, {m[1] or 1})", text
        )
        simple = _SIMPLE.fullmatch(text)
        if simple is None or script is None or len(sides := split(script.parts, "=", "→")) > 2:
            raise self.error("a value at a point is read only of a function or its derivative; see", column)
        is_function = not simple[1] or simple[2] or simple[1] in self.functions or self.is_first_look
        if not is_function and (len(sides) == 1 or simple[1] == "abs"):
            raise self.error("a subscript on this bracket is not read; see", script.column)
        written = simple[3] or simple[5]
        if len(sides) == 2 and written not in (None, variable := self.formula(sides[0], column)):
            raise self.error(f"the variable is {written}, not {variable}; see", script.column)
        primes = simple[2] if simple[1] else "'" * int(simple[6])
        return self.written(column, simple[1] or simple[4], primes, "(", self.formula(sides[-1], column), ")")
