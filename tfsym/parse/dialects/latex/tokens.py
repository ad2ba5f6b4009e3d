"""The tokens of LaTeX, which form a tree, and the rewritings that leave one spelling of a construct."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

DOTS = ("dot", "ddot", "dddot", "ddddot")
ACCENTS = ("tilde", "bar", "hat", "widetilde", "widehat", "overline")


class Gap(IntEnum):
    NONE = 0
    AFTER_COMMAND = 1  # a space that a command needs to end
    SPACE = 2  # in the source only
    THIN = 3
    WIDE = 4
    LINE = 5


class Token(NamedTuple):
    """By kind, `text` and `parts` hold:

    number, letter, symbol: only text. word: upright letters. name: letters that are one name and nothing else.
    operator: letters that must name a function.
    prose: the words between formulas. group, bracket: the opening, and the content. script: ^ or _, and its content.
    command: its name, and a group for each argument.
    """

    kind: str
    text: str
    column: int
    gap: Gap = Gap.NONE
    parts: Sequence["Token"] = ()

    def is_symbol(self, *texts: str) -> bool:
        return self.kind == "symbol" and self.text in texts


def ends_operand(token: Token) -> bool:
    return token.kind != "prose" and (token.kind != "symbol" or token.text in "'!∈")  # ∈ holds its set


def unbraced(tokens: Sequence[Token]) -> Sequence[Token]:
    r"""Drop the braces that editors put around all that a bracket holds, as in \left( {1 - x} \right)."""
    while len(tokens) == 1 and tokens[0].kind == "group":
        tokens = tokens[0].parts
    return tokens


def leibniz(column: int, order: Sequence[Token], arguments: Sequence[Token]) -> Token:
    r"""Return the fraction that \dv[n]{y}{x} or \dv{x} stands for."""
    d, power = Token("word", "d", column), [Token("script", "^", column, parts=group.parts) for group in order]
    rows = [d, *power, *(arguments[0].parts if len(arguments) > 1 else ())], [d, *arguments[-1].parts, *power]
    return Token("command", "frac", column, parts=[Token("group", "{", column, parts=row) for row in rows])


def with_fractions(tokens: list[Token]) -> list[Token]:
    r"""Write a \over b as \frac{a}{b}."""
    for at, token in enumerate(tokens):
        if token.kind == "command" and token.text in ("over", "choose"):
            rows = [Token("group", "{", token.column, parts=row) for row in (tokens[:at], tokens[at + 1 :])]
            return [Token("command", "frac" if token.text == "over" else "binom", token.column, parts=rows)]
    return tokens
