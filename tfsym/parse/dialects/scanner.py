"""What the readers share: a cursor over the pasted text, and output that remembers the column of each character."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from tfsym.errors import InputError, LimitError
from tfsym.notation.syntax import MAX_NESTING
from tfsym.notation.tokens import Translated, error_at

CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Scanner:
    """`kept` are names that the user treats as parameters, so that the dialect's meaning for them does not hold."""

    def __init__(self, source: str, kept: Collection[str]) -> None:
        self.source, self.kept, self.at, self.depth = source, kept, 0, 0
        self.meanings: dict[str, str] = {}

    def sees(self, pattern: str) -> re.Match[str] | None:
        return re.compile(pattern, re.DOTALL).match(self.source, self.at)

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := self.sees(pattern):
            self.at = match.end()
        return match

    def expect(self, pattern: str, description: str) -> re.Match[str]:
        if (match := self.take(pattern)) is None:
            raise self.error(f"expected {description}", len(self.source) - len(self.source[self.at :].lstrip()))
        return match

    def error(self, message: str, column: int) -> InputError:
        return error_at(self.source, column, message)

    def written(self, column: int, *parts: str) -> Translated:
        """Join text that was already translated, and plain text that stands for what is at `column`."""
        columns = [at for part in parts for at in getattr(part, "columns", [column] * len(part))]
        return Translated("".join(parts), self.source, columns)

    def joined(self, items: list[Translated], column: int, opening: str = "(", closing: str = ")") -> Translated:
        return self.written(column, opening, *[part for item in items for part in (", ", item)][1:], closing)

    def constant(self, name: str, is_imaginary: bool) -> str:
        if name in self.kept:
            return name
        self.meanings[name] = "the imaginary unit" if is_imaginary else "Euler's number"
        return "sqrt(-1)" if is_imaginary else "exp(1)"

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > 2 * MAX_NESTING:
            raise LimitError(f"the input is nested deeper than the limit of {MAX_NESTING}")
        yield
        self.depth -= 1
