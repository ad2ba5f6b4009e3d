"""The syntax tree, in which names have no roles yet."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq


class Syntax(NamedTuple):
    """A node. By kind, `value` and `parts` hold:

    number: the rational. name: the name. constant: a `Constant`. symbol: a SymPy symbol.
    sum, product, power, equals: only parts; a power written as a division has the value "/".
    call: the function's name, and its argument. derivative: (order, variable or None), and the operand.
    operator: (order, variable) of a d/dx that still waits for its operand; no finished tree holds one.
    apply: (name, primes), and what stood in the brackets; whether it is u(x) or a product is decided later.
    function: the same, from SymPy or a program's text, where it is never a product.
    side: 1 or -1, and the point of y(1+) or y(1-). relation: its sign, and two sides. and, or, not, true: only parts.
    """

    kind: str
    value: Any = None
    parts: tuple["Syntax", ...] = ()
    column: int = 0

    def walk(self) -> Iterator["Syntax"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def number(value: int | fmpq) -> Syntax:
    return Syntax("number", fmpq(value))


def product(factors: Sequence[Syntax]) -> Syntax:
    return factors[0] if len(factors) == 1 else Syntax("product", None, tuple(factors), factors[0].column)


def negative(node: Syntax) -> Syntax:
    return Syntax("product", parts=(number(-1), node), column=node.column)


def name_of(node: Syntax) -> str | None:
    """Return the name that a node is, or applies."""
    if node.kind in ("apply", "function"):
        return str(node.value[0])
    return str(node.value.name) if node.kind == "symbol" else node.value if node.kind == "name" else None


def is_derivative(node: Syntax) -> bool:
    return node.kind == "derivative" or (node.kind in ("apply", "function") and node.value[1] > 0)
