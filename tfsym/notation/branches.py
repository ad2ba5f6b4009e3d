"""The grammar of a piecewise function's arguments, in the order and the brackets of any dialect.

condition = both {"or" both}
both      = negation {"and" negation}
negation  = "not" negation | "(" condition ")" | "True" | sum {("<" | "<=" | ">" | ">=") sum}
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

from tfsym.notation.cursor import Cursor
from tfsym.notation.nodes import Syntax
from tfsym.notation.piecewise import CONDITIONS, RELATIONS
from tfsym.notation.tokens import Token, error_at

_TRUE = Syntax("true")
_ALWAYS = ("True", "true", "otherwise", "else")
_LOGIC = ("And", "Or", "Not")
_FORMS = "write piecewise(a, x < 1, b, x < 2, c), with a condition after each value but the last; see"


class Branches(Cursor, ABC):
    @abstractmethod
    def sum(self) -> Syntax: ...

    @abstractmethod
    def nest(self, levels: int) -> None:
        """Go into or out of a bracket."""

    def encloses(self, *kinds: str) -> bool:
        """Tell whether a bracket opens here that holds one of some tokens, outside the arguments of any function."""
        if self.next.kind != "(":
            return False
        at, end = self.at + 1, self.after_bracket(self.at)
        while at < end and self.tokens[at].kind not in kinds:
            is_call = self.tokens[at].kind == "(" and self.tokens[at - 1].kind in ("name", "prime")
            at = self.after_bracket(at) if is_call else at + 1
        return at < end

    def _items(self) -> list[Syntax]:
        """Read a list in brackets, and flatten the lists in it."""
        opening, items = self.expect("(", "'('"), list[Syntax]()
        self.nest(1)
        while not items or self.take(","):
            items += self._items() if self.encloses(",") else [self._joined("or", self._both)]
        self.nest(-1)
        self.close(opening)
        return items

    def _joined(self, kind: str, read: Callable[[], Syntax]) -> Syntax:
        parts = [read()]
        while self.take(kind):
            parts.append(read())
        return parts[0] if len(parts) == 1 else self._logical(kind, parts)

    def _logical(self, kind: str, parts: list[Syntax]) -> Syntax:
        if stranger := next((part for part in parts if part.kind not in CONDITIONS), None):
            raise error_at(self.source, stranger.column, "expected an inequality, such as x < 1,")
        return Syntax(kind, None, tuple(parts), parts[0].column)

    def _both(self) -> Syntax:
        return self._joined("and", self._negation)

    def _negation(self) -> Syntax:
        is_negated = False
        while self.take("not"):
            is_negated = not is_negated
        node = self._comparison()
        return self._logical("not", [node]) if is_negated else node

    def _comparison(self) -> Syntax:
        if self.next.text in _ALWAYS:
            self.at += 1
            return _TRUE
        if self.next.text in _LOGIC:
            return self._logical(self.expect("name", "").text.lower(), self._items())
        if self.encloses(*RELATIONS):
            return self._logical("and", self._items())
        sides, signs = [self.sum()], list[Token]()
        while sign := self.take(*RELATIONS):
            sides, signs = [*sides, self.sum()], [*signs, sign]
        links = [Syntax("relation", sign.kind, (a, b), sign.column) for sign, a, b in zip(signs, sides, sides[1:])]
        return self._logical("and", links) if links else sides[0]

    def branches(self, token: Token) -> Syntax:
        """Read values with their conditions, which come first in Maple, and the value where none holds."""
        items = self._items()
        last = [items.pop(), _TRUE] if len(items) % 2 else []
        if items and items[0].kind in CONDITIONS:
            items[::2], items[1::2] = items[1::2], items[::2]
        parts = (*items, *last)
        if not items or any((part.kind in CONDITIONS) != bool(k % 2) for k, part in enumerate(parts)):
            raise error_at(self.source, token.column, _FORMS)
        return Syntax("call", "piecewise", parts, token.column)
