"""The grammar: tokens to a syntax tree in which names have no roles yet.

equation = sum ["=" sum]
sum      = product {("+" | "-") product}
product  = signed {["*" | "/"] signed}      a missing operator multiplies; left to right
signed   = {"+" | "-"} power
power    = primed ["^" signed]
primed   = primary {"'"}
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import fmpq

from tfsym.algebra.numbers import parse_decimal
from tfsym.equation.tokens import Token, error_at, tokenize
from tfsym.errors import InputError, LimitError, require_count
from tfsym.render.markup import GREEK

MAX_NESTING = 50
MAX_ORDER = 30
FUNCTIONS = frozenset("exp log sin cos sinh cosh sqrt cbrt tan cot sec csc tanh coth sech csch".split())  # noqa: SIM905
_ALIASES = {"ln": "log"} | {name.capitalize(): name for name in FUNCTIONS}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_STARTS_A_FACTOR = ("number", "name", "(", "√", "∛")


class Syntax(NamedTuple):
    """A node. By kind, `value` and `parts` hold:

    number: the rational. name: the name. constant: a `Constant`. symbol: a SymPy symbol.
    sum, product, power, equals: only parts; a power written as a division has the value "/".
    call: the function's name, and its argument. derivative: (order, variable or None), and the operand.
    apply: (name, primes), and what stood in the brackets; whether it is u(x) or a product is decided later.
    function: the same, from SymPy, where it is never a product.
    """

    kind: str
    value: Any = None
    parts: tuple["Syntax", ...] = ()
    column: int = 0

    def walk(self) -> Iterator["Syntax"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def parse(source: str) -> Syntax:
    """Return the tree of an expression or an equation."""
    return _Parser(source).whole()


def _number(value: int | fmpq) -> Syntax:
    return Syntax("number", fmpq(value))


def _negative(node: Syntax) -> Syntax:
    return Syntax("product", parts=(_number(-1), node), column=node.column)


class _Parser:
    def __init__(self, source: str) -> None:
        self.source = source
        self.tokens = tokenize(source)
        self.at = self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def fail(self, expected: str) -> InputError:
        found = "the end" if self.next.kind == "end" else repr(self.next.text[:20])
        return error_at(self.source, self.next.column, f"expected {expected} but found {found}")

    def expect(self, kind: str, description: str) -> Token:
        if (token := self.take(kind)) is None:
            raise self.fail(description)
        return token

    def close(self, opening: Token) -> None:
        if self.next.text != _CLOSERS[opening.text]:
            raise self.fail(repr(_CLOSERS[opening.text]))
        self.at += 1

    def whole(self) -> Syntax:
        if self.next.text == "Eq" and self.tokens[1].kind == "(":
            self.at = 2
            left = self.sum()
            self.expect(",", "','")
            node = Syntax("equals", parts=(left, self.sum()))
            self.close(self.tokens[1])
        else:
            node = self.sum()
            if equals := self.take("="):
                node = Syntax("equals", parts=(node, self.sum()), column=equals.column)
        self.expect("end", "an operator or the end")
        return node

    def sum(self) -> Syntax:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign.kind == "+" else _negative(self.product()))
        return terms[0] if len(terms) == 1 else Syntax("sum", parts=tuple(terms), column=terms[0].column)

    def product(self) -> Syntax:
        factors = [self.signed()]
        while (operator := self.take("*", "/")) or self.next.kind in _STARTS_A_FACTOR:
            if operator is None and self.next.kind == self.tokens[self.at - 1].kind == "number":
                raise self.fail("an operator between two numbers")
            factor = self.signed()
            divides = operator is not None and operator.kind == "/"
            factors.append(Syntax("power", "/", (factor, _number(-1)), factor.column) if divides else factor)
        return factors[0] if len(factors) == 1 else Syntax("product", None, tuple(factors), factors[0].column)

    def signed(self) -> Syntax:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise LimitError(f"the input is nested deeper than the limit of {MAX_NESTING}")
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        node = self.primary()
        if primes := self.primes():
            node = Syntax("derivative", (primes, None), (node,), node.column)
        if self.take("^"):
            node = Syntax("power", None, (node, self.signed()), node.column)
        self.depth -= 1
        return _negative(node) if negative else node

    def primes(self) -> int:
        count = 0
        while self.take("prime"):
            count += 1
        return count

    def primary(self) -> Syntax:
        if token := self.take("number"):
            return Syntax("number", parse_decimal(token.text), column=token.column)
        if token := self.take("√", "∛"):
            return Syntax("call", "sqrt" if token.kind == "√" else "cbrt", (self.signed(),), token.column)
        if (operator := self.maple_operator()) is not None:
            return operator
        if token := self.take("("):
            node = self.sum()
            self.close(token)
            # (x(1 - x))^2 is not x(1 - x)^2, so the brackets must leave a trace.
            return Syntax("sum", None, (node,), node.column) if node.kind in ("apply", "power") else node
        if (leibniz := self.leibniz()) is not None:
            return leibniz
        token = self.expect("name", "a number, a name or '('")
        name = _ALIASES.get(token.text, token.text)
        if name in FUNCTIONS:
            return self.call(name, token)
        if self.next.kind == "(" and (name in ("diff", "Derivative") or name + self.next.text == "D["):
            return self.derivative()
        primes = self.primes()
        previous = self.tokens[self.at - 1]
        gap = self.source[previous.column : self.next.column]
        if self.next.kind == "(" and not gap[-1:].isspace():
            opening = self.expect("(", "'('")
            argument = self.sum()
            if self.next.kind == "," and name not in GREEK:
                raise error_at(self.source, token.column, f"the function {name} is not supported")
            self.close(opening)
            return Syntax("apply", (name, primes), (argument,), token.column)
        node = Syntax("name", name, column=token.column)
        return Syntax("derivative", (primes, None), (node,), token.column) if primes else node

    def call(self, name: str, token: Token) -> Syntax:
        exponent = None
        if self.take("^"):  # sin^2(y)
            exponent = _number(parse_decimal(self.expect("number", "a positive number").text))
        if self.next.kind == "(":
            argument = self.primary()
        else:
            argument = self.signed()
            if argument.kind == "number" and self.next.kind == "name":
                raise error_at(self.source, argument.column, f"put the argument of {name} in brackets")
        node = Syntax("call", name, (argument,), token.column)
        return node if exponent is None else Syntax("power", None, (node, exponent), token.column)

    def derivative(self) -> Syntax:
        """Read the brackets of diff(u, x, 2), diff(u, x, x), diff(u, x$2) or Derivative(u(x), (x, 2))."""
        opening = self.expect("(", "'('")
        operand, variable, order = self.sum(), None, 0
        while self.take(","):
            if variable and self.next.kind == "number":
                order += self.order() - 1
                continue
            inner = self.take("(")
            name = self.expect("name", "the independent variable")
            if variable not in (None, name.text):
                raise error_at(self.source, name.column, "only ordinary derivatives are supported; a second variable")
            variable = name.text
            order += self.order() if self.take("$") or (inner and self.take(",")) else 1
            if inner:
                self.close(inner)
        self.close(opening)
        return Syntax("derivative", (order if variable else 1, variable), (operand,), operand.column)

    def order(self) -> int:
        if not self.next.text.isdigit():
            raise self.fail("the order of the derivative")
        return require_count("the order of a derivative", parse_decimal(self.expect("number", "").text).p, 1, MAX_ORDER)

    def maple_operator(self) -> Syntax | None:
        """Read D(y)(0) or (D@@2)(y)(x), if one starts here."""
        if self.next.text not in ("D", "("):
            return None
        ahead = " ".join(token.text for token in self.tokens[self.at : self.at + 9])
        match = re.match(r"(?:D|\( D @@ (\d\d?) \)) \( ([A-Za-z]\w*) \) \(", ahead)
        if match is None:
            return None
        column = self.next.column
        self.at += match[0].count(" ")
        opening, argument = self.expect("(", "'('"), self.sum()
        self.close(opening)
        return Syntax("apply", (match[2], int(match[1] or 1)), (argument,), column)

    def leibniz(self) -> Syntax | None:
        """Read dy/dx, d^2y/dx^2 or d/dx (...), if one starts here."""
        if not self.next.text.startswith("d"):
            return None
        ahead = self.tokens[self.at : self.at + 9]
        spelled = "".join(f"{token.text if token.kind in ('name', 'number') else token.kind} " for token in ahead)
        name = rf"(?:{'|'.join(GREEK)}|[A-Za-z])"
        match = re.match(rf"d ?(?:(?:\^ )?(\d\d?) ?)?(?:({name}) )?/ d ?({name}) (?:\^ (\d\d?) )?", spelled)
        if match is None:
            return None
        column = self.next.column
        if match[1] != match[4]:
            raise error_at(self.source, column, "the orders above and below the line differ in the derivative")
        self.at += match[0].count(" ")
        operand = Syntax("name", match[2], column=column) if match[2] else self.signed()
        return Syntax("derivative", (int(match[1] or 1), match[3]), (operand,), column)
