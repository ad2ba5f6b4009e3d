"""The grammar: tokens to a syntax tree in which names have no roles yet.

equation = sum ["=" sum]
sum      = product {("+" | "-") product}
product  = signed {["*" | "/"] signed}      a missing operator multiplies; left to right
signed   = {"+" | "-"} power
power    = primed ["^" signed]
primed   = primary {"'"} ["!"]

Only notation without brackets, such as cos omega t, needs to know which names vary.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from flint import fmpq

from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.algebra.table.functions import named
from tfsym.errors import InputError, LimitError, require_count
from tfsym.notation.adjacency import separated, touch
from tfsym.notation.tokens import FUNCTIONS, Token, error_at, tokenize, warn
from tfsym.numerics.decimals import parse_decimal
from tfsym.render.markup import GREEK

MAX_NESTING = 50
MAX_ORDER = 30
_ALIASES = {"ln": "log"} | {name.capitalize(): name for name in FUNCTIONS}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_STARTS_A_FACTOR = ("number", "name", "imaginary", "(", "√", "∛")
_ROMAN = {"ii": 2, "iii": 3, "iv": 4, "vi": 6, "vii": 7, "viii": 8}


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


def parse(source: str, varying: Collection[str] | None = None) -> Syntax:
    """Return the tree of an expression or an equation.

    `varying` holds the variable, then the unknown function. None asks for a first look, which keeps its doubts.
    """
    return _Parser(source, varying).whole()


def _number(value: int | fmpq) -> Syntax:
    return Syntax("number", fmpq(value))


def _negative(node: Syntax) -> Syntax:
    return Syntax("product", parts=(_number(-1), node), column=node.column)


class _Parser:
    def __init__(self, source: str, varying: Collection[str] | None) -> None:
        self.source, self.is_first_look, self.varying = source, varying is None, list(varying or ())
        self.tokens = separated(tokenize(source), varying)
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

    def text(self, start: int, end: int) -> str:
        return self.source[self.tokens[start].column : self.tokens[end].column].strip()[:60]

    def names(self, start: int, end: int) -> set[str]:
        return {token.text for token in self.tokens[start:end] if token.kind == "name"}

    def varies(self, start: int, end: int) -> bool:
        return not self.names(start, end).isdisjoint(self.varying)

    def doubt(self, start: int, end: int, taken: str, other: str, refuse: bool = False) -> None:
        if self.is_first_look:
            return
        if refuse:
            message = f"{self.text(start, end)} may be {taken} or {other}; write one of these; see"
            raise error_at(self.source, self.tokens[start].column, message)
        warn(f"{self.text(start, end)} is read as {taken}, not as {other}")

    def factor_end(self) -> int | None:
        """Return where the next factor ends; None if there is none, or it is a function or a derivative."""
        start = self.at + (self.next.kind in ("*", "/"))
        token = self.tokens[start]
        if token.kind not in ("number", "name", "imaginary", "(") or _ALIASES.get(token.text, token.text) in FUNCTIONS:
            return None
        end, depth = start, 0
        while self.tokens[end].kind != "end":  # scanned, since parsing ahead would be exponential in the nesting
            kind, end = self.tokens[end].kind, end + 1
            depth += (kind == "(") - (kind == ")")
            is_applied = kind in ("name", "prime") and self.tokens[end].kind == "(" and touch(self.tokens, end)
            if not (depth > 0 or is_applied or kind in ("^", "-") or self.tokens[end].kind in ("^", "prime")):
                break
        is_derivative = self.tokens[end - 1].kind == "prime" or self.tokens[start + 1].kind == "prime"
        is_operator = re.fullmatch(r"diff|Derivative|D|d[0-9]?[a-z]?", token.text) and self.tokens[start + 1].kind in (
            "(",
            "/",
            "^",
        )
        return None if is_derivative or is_operator or (token.text == "e" and end > start + 1) else end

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
        start, node = self.at, self.primary()
        if primes := self.primes():
            node = Syntax("derivative", (primes, None), (node,), node.column)
        if self.take("!"):
            if self.next.kind == "!":
                raise self.fail("no second '!' (a double factorial is not read)")
            node = Syntax("call", "factorial", (node,), node.column)
        if self.take("^"):
            caret = self.at - 1
            node = Syntax("power", None, (node, self.signed()), node.column)
            following = [token.text for token in self.tokens[self.at : self.at + 3]]
            if self.tokens[start].text in self.varying[1:] and following == ["(", self.varying[0], ")"]:
                self.at += 3  # y^2(x) is the square of y(x)
            else:
                self.check_power(start, caret)
        self.depth -= 1
        return _negative(node) if negative else node

    def check_power(self, start: int, caret: int) -> None:
        """Point out y^(4), e^2x and x^1/2."""
        base, exponent = self.text(start, caret), "".join(token.text for token in self.tokens[caret + 1 : self.at])
        order = re.fullmatch(r"[({]+([1-9][0-9]?|[nvV])[)}]+", exponent)
        if order and "(" in exponent and self.tokens[start].text in self.varying[1:] and caret == start + 1:
            self.doubt(start, self.at, "a power", f"a derivative, which is diff({base}, {self.varying[0]}, {order[1]})")
        is_open = self.source[self.tokens[caret].column] in "^*" and self.tokens[self.at - 1].kind != ")"
        if not is_open or (end := self.factor_end()) is None:
            return
        rest, is_constant = self.text(self.at, end), not self.varies(caret, self.at)
        taken = f"({base}^{exponent}){'' if rest[0] in '*/' else '*'}{rest}"
        other = f"{base}^({self.text(caret + 1, end)})"
        if self.next.kind == "/":
            is_gaussian = base == "e" and not is_constant and exponent.endswith("^2")
            if self.tokens[self.at + 1].kind == "number" and (is_gaussian or exponent in ("1", "-1")):
                self.doubt(start, end, taken, other)
        elif is_constant and self.next.kind != "*" and not self.varies(start, caret):
            is_tight = touch(self.tokens, self.at)
            if base in ("e", "E") and self.varying:
                self.doubt(start, end, f"{taken} with a parameter {base}", "exp" + other[2:], is_tight and base == "e")
            elif is_tight and base.isdigit() and base != "10" and self.varies(self.at, end):
                self.doubt(start, end, taken, other)

    def primes(self) -> int:
        count = 0
        while self.take("prime"):
            count += 1
        if not count and self.next.kind == "^" and self.tokens[self.at - 1].text != "e":  # y^(iv)
            ahead = " ".join(token.text for token in self.tokens[self.at : self.at + 6]).lower()
            match = re.match(r"\^ (?:\{ \( (\w+) \) \}|[({] (\w+) [)}]|(iv)\b)", ahead)
            if match and (count := _ROMAN.get(match[1] or match[2] or match[3], 0)):
                self.at += match[0].count(" ") + 1
        return count

    def primary(self) -> Syntax:
        if token := self.take("number"):
            return Syntax("number", parse_decimal(token.text), column=token.column)
        if token := self.take("imaginary"):
            return Syntax("constant", IMAGINARY_UNIT, column=token.column)
        if token := self.take("√", "∛"):
            start, name = self.at, "sqrt" if token.kind == "√" else "cbrt"
            node = Syntax("call", name, (self.signed(),), token.column)
            is_tight = self.next.kind == "name" and self.tokens[start].kind != "(" and touch(self.tokens, self.at)
            if is_tight and (end := self.factor_end()):
                taken = f"{name}({self.text(start, self.at)})*{self.text(self.at, end)}"
                self.doubt(start - 1, end, taken, f"{name}({self.text(start, end)})")
            return node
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
        is_applied = self.next.kind == "(" and touch(self.tokens, self.at)
        if is_applied and (function := named(name)) and (name not in GREEK or self.has_several_arguments()):
            return self.call(function.name, token)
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
        start, exponent = self.at - 1, None
        if self.take("^"):  # sin^2(y)
            exponent = _number(parse_decimal(self.expect("number", "a positive number").text))
        arguments = self.arguments(name) if self.next.kind == "(" else [self.bare_argument(name, start)]
        node = Syntax("call", name, tuple(arguments), token.column)
        return node if exponent is None else Syntax("power", None, (node, exponent), token.column)

    def has_several_arguments(self) -> bool:
        depth = 0
        for token in self.tokens[self.at :]:
            depth += (token.kind == "(") - (token.kind == ")")
            if depth == 0 or (depth == 1 and token.kind == ","):
                break
        return token.kind == ","

    def listed(self) -> list[Syntax]:
        """Read expressions in brackets, between commas."""
        opening = self.expect("(", "'('")
        items: list[Syntax] = []
        while self.next.kind != ")" and (not items or (self.take(",") and self.next.kind != ")")):
            items.append(self.sum())
        self.close(opening)
        return items

    def arguments(self, function: str) -> list[Syntax]:
        if function != "hyper":
            return self.listed() or [self.sum()]
        opening, lists = self.expect("(", "'('"), []
        for _ in range(2):
            lists.append(self.listed() if self.next.kind == "(" else [self.sum()])
            self.expect(",", "','")
        argument = self.sum()
        self.close(opening)
        return [_number(len(lists[0])), *lists[0], *lists[1], argument]

    def bare_argument(self, name: str, start: int) -> Syntax:
        """Read the factors up to the first that varies: cos omega t y is cos(omega t) y."""
        first, factors = self.at, [self.signed()]
        while not self.is_first_look and (end := self.factor_end()):
            head, argument, rest = self.text(start, first), self.text(first, self.at), self.text(self.at, end)
            is_explicit = self.next.kind in ("*", "/")
            short, long = f"{head}({argument}){'*' * (not is_explicit)}{rest}", f"{head}({self.text(first, end)})"
            if self.varies(first, self.at):
                is_over_itself = self.next.kind == "/" and self.tokens[self.at + 1].text in self.names(first, self.at)
                if not is_over_itself and not (self.next.kind == "*" and self.varies(self.at, end)):
                    self.doubt(start, end, short, long)
                break
            has_parameter = bool(self.names(first, self.at) - {"pi", "Pi"})
            has_unknown = not self.names(self.at, end).isdisjoint(self.varying[1:])
            is_loose = not touch(self.tokens, self.at)
            is_coefficient = name in ("log", "sqrt", "cbrt") or (has_parameter and has_unknown)  # ln 2 y, cos a y
            if is_explicit or self.next.kind == "number" or (is_loose and is_coefficient):
                self.doubt(start, end, short, long, refuse=True)
            if has_parameter and not self.varies(self.at, end) and self.next.text not in ("pi", "Pi"):
                self.doubt(start, end, long, short)
            factors.append(self.signed())
        return factors[0] if len(factors) == 1 else Syntax("product", None, tuple(factors), factors[0].column)

    def derivative(self) -> Syntax:
        """Read the brackets of diff(u, x, 2), diff(u, x, x), diff(u, x$2) or Derivative(u(x), (x, 2))."""
        opening = self.expect("(", "'('")
        operand, variable, order = self.sum(), None, 0
        while self.take(","):
            if variable and self.next.kind == "number":
                order += self.order() - 1
                continue
            if self.next.kind == "number":  # diff(u, 2)
                order = self.order()
                break
            inner = self.take("(")
            name = self.expect("name", "the independent variable")
            if variable not in (None, name.text):
                raise error_at(self.source, name.column, "only ordinary derivatives are supported; a second variable")
            variable = name.text
            order += self.order() if self.take("$") or (inner and self.take(",")) else 1
            if inner:
                self.close(inner)
        self.close(opening)
        return Syntax("derivative", (order or 1, variable), (operand,), operand.column)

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
