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
from collections.abc import Collection
from itertools import pairwise

from tfsym.algebra.functions import IMAGINARY_UNIT
from tfsym.algebra.table.functions import named
from tfsym.errors import LimitError, require_count
from tfsym.notation import reach
from tfsym.notation.adjacency import WORDS, touch
from tfsym.notation.branches import Branches
from tfsym.notation.nodes import Syntax, negative, number, product
from tfsym.notation.operators import MAX_ORDER, USUAL_UNKNOWNS, is_operator, with_operators_applied
from tfsym.notation.piecewise import NAMES
from tfsym.notation.tokens import APPLIED, FUNCTIONS, INVISIBLE_TIMES, UNSEEN, Token, error_at
from tfsym.numerics.decimals import parse_decimal
from tfsym.render.markup import GREEK

MAX_NESTING = 50
ROMAN = {"ii": 2, "iii": 3, "iv": 4, "vi": 6, "vii": 7, "viii": 8}
_STARTS_A_FACTOR = ("number", "name", "imaginary", "(", "√", "∛")
_SYMBOL = rf"(?:{'|'.join(sorted(WORDS))}|[A-Za-z])(?:[0-9]+|_\w+)?"
_ABOVE = rf"d ?(?:(?:\^ )?(\d\d?) ?)?(?:({_SYMBOL}) )?(?<= )"
_BELOW = rf"/ d(?: ([A-Za-z]\w*)|({_SYMBOL})) (?:\^ (\d\d?) )?"


def parse(source: str, varying: Collection[str] | None = None) -> Syntax:
    """Return the tree of an expression or an equation.

    `varying` holds the variable, then the unknown function. None asks for a first look, which keeps its doubts.
    """
    return _Parser(source, varying).whole()


class _Parser(Branches):
    depth = 0
    has_operators = False
    separate_factor: int | None = None  # the place of a bracket that the name before it does not take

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
        if self.has_operators and (idle := [part for part in node.walk() if part.kind == "operator"]):
            raise error_at(self.source, idle[0].column, "nothing is differentiated; see")
        return node

    def sum(self, may_have_side: bool = False) -> Syntax:
        terms = [self.product()]
        while not (may_have_side and self.spelled(r"[-+] \) ", self.at)) and (sign := self.take("+", "-")):
            terms.append(self.product() if sign.kind == "+" else negative(self.product()))
        return terms[0] if len(terms) == 1 else Syntax("sum", parts=tuple(terms), column=terms[0].column)

    def product(self) -> Syntax:
        starts, factors = [self.at], [self.signed()]
        while self.next.kind in ("*", "/", *_STARTS_A_FACTOR):
            if self.next.kind in _STARTS_A_FACTOR:
                reach.check_juxtaposition(self, starts[0], starts[-1])
            starts.append(self.at)
            operator, factor = self.take("*", "/"), self.signed()
            divides = operator is not None and operator.kind == "/"
            factors.append(Syntax("power", "/", (factor, number(-1)), factor.column) if divides else factor)
        return product(with_operators_applied(self, factors, [*starts, self.at]) if self.has_operators else factors)

    def nest(self, levels: int) -> None:
        self.depth += levels
        if self.depth > MAX_NESTING:
            raise LimitError(f"the input is nested deeper than the limit of {MAX_NESTING}")

    def signed(self) -> Syntax:
        self.nest(1)
        is_negative = False
        while sign := self.take("+", "-"):
            is_negative ^= sign.kind == "-"
        start, node = self.at, self.primary()
        if node.kind == "number" and self.next.kind == "prime":
            raise self.fail("no prime after a number (the derivative of a power is (y^2)')")
        if primes := self.primes():
            node = Syntax("derivative", (primes, None), (node,), node.column)
        if self.take("!"):
            if self.next.kind == "!":
                raise self.fail("no second '!' (a double factorial is not read)")
            node = Syntax("call", "factorial", (node,), node.column)
        is_unknown = self.tokens[start].text in self.varying[1:] or node.kind == "derivative"
        if is_unknown and node.kind != "apply" and reach.is_argument(self):
            self.at += 3  # y (x) and dy/dx(x)
        if self.take("^"):
            caret, is_unknown = self.at - 1, is_unknown and node.kind != "apply"
            self.separate_factor = reach.bracket_after_exponent(self, start)
            node = Syntax("power", None, (node, self.signed()), node.column)
            reach.check_order(self, start, caret)
            if is_unknown and reach.is_argument(self):
                self.at += 3  # y^2(x) is the square of y(x)
            else:
                reach.check_power(self, start, caret)
        self.nest(-1)
        return negative(node) if is_negative else node

    def primes(self) -> int:
        count = 0
        while self.take("prime"):
            count += 1
        if not count and self.next.kind == "^" and self.tokens[self.at - 1].text != "e":  # y^(iv)
            ahead = " ".join(token.text for token in self.tokens[self.at : self.at + 6]).lower()
            match = re.match(r"\^ (?:\{ \( (\w+) \) \}|[({] (\w+) [)}]|(iv)\b)", ahead)
            if match and match[1] and self.may_be_unknown(self.tokens[self.at - 1]):  # TeX's y^{(4)}
                count = int(match[1]) if re.fullmatch("[0-9][0-9]?", match[1]) else 5 * (match[1] == "v")
            if match and (count := count or ROMAN.get(match[1] or match[2] or match[3], 0)):
                self.at += match[0].count(" ") + 1
        return count

    def may_be_unknown(self, token: Token) -> bool:
        """A name may be, unless only other names have primes."""
        primed = {token.text for token, mark in pairwise(self.tokens) if token.kind == "name" and mark.kind == "prime"}
        return token.kind == "name" and (not primed or token.text in primed | USUAL_UNKNOWNS)

    def primary(self) -> Syntax:
        if token := self.take("number"):
            return Syntax("number", parse_decimal(token.text), column=token.column)
        if token := self.take("imaginary"):
            return Syntax("constant", IMAGINARY_UNIT, column=token.column)
        if token := self.take("√", "∛"):
            start, name = self.at, "sqrt" if token.kind == "√" else "cbrt"
            self.separate_factor = reach.bracket_after_argument(self, name, start - 1, start)
            node = Syntax("call", name, (self.signed(),), token.column)
            is_tight = self.next.kind == "name" and self.tokens[start].kind != "(" and touch(self.tokens, self.at)
            if is_tight and (end := reach.factor_end(self)):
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
        return self.word(self.expect("name", "a number, a name or '('"))

    def word(self, token: Token) -> Syntax:
        name = reach.ALIASES.get(token.text, token.text)
        if name in FUNCTIONS:
            return self.call(name, token)
        if self.next.kind == "(" and (name in ("diff", "Derivative") or name + self.next.text == "D["):
            return self.derivative()
        if piece := self.piece_here(name):
            is_plain = piece != "piecewise"
            return Syntax("call", piece, tuple(self.listed()), token.column) if is_plain else self.branches(token)
        if function := self.function_here(name):
            return self.call(function, token)
        primes = self.primes()
        if self.is_applied():
            opening = self.expect("(", "'('")
            argument = self.sum(may_have_side=True)
            if sign := self.take("+", "-"):
                argument = Syntax("side", 1 if sign.kind == "+" else -1, (argument,), sign.column)
            if self.next.kind == "," and (name not in GREEK or opening.text == APPLIED[0]):
                raise error_at(self.source, token.column, f"the function {name} is not supported")
            self.close(opening)
            if self.has_operators and is_operator(argument) and not primes:  # x(d/dx + 1)
                return product([Syntax("name", name, column=token.column), argument])
            kind = "function" if opening.text == APPLIED[0] else "apply"
            return Syntax(kind, (name, primes), (argument,), token.column)
        node = Syntax("name", name, column=token.column)
        return Syntax("derivative", (primes, None), (node,), token.column) if primes else node

    def piece_here(self, name: str) -> str | None:
        """Return the piecewise function that a name stands for. With one argument, max(...) is none."""
        if self.next.kind != "(" or name not in NAMES or name in self.varying:
            return None
        return NAMES[name] if NAMES[name] not in ("max", "min", "piecewise") or self.encloses(",") else None

    def function_here(self, name: str) -> str | None:
        """Return the function that a name stands for, where it could also be a parameter."""
        if self.next.text == APPLIED[0]:
            return None
        if self.next.kind == "(" and touch(self.tokens, self.at) and len(name) > 1 and (function := named(name)):
            return function.name if name not in GREEK or self.has_several_arguments() else None
        is_raised = self.spelled(r"\^ (?:\w+ (?:\w+|\() |\( )", self.at) is not None  # erf^2 x
        if name in self.varying or not (is_raised or self.next.kind in _STARTS_A_FACTOR):
            return None
        if name == "sign" and self.next.kind != "(":  # a word that also names a parameter
            self.doubt(self.at - 1, self.at, "a parameter", "the function, which needs brackets")
            return None
        return reach.long_function(name)

    def is_applied(self) -> bool:
        """Tell whether a bracket follows that may hold the argument of the name before it."""
        if self.next.kind != "(" or self.next.text == UNSEEN[0] or self.at == self.separate_factor:
            return False
        before = self.source[self.next.column - 1]
        is_point = not self.varying and self.spelled(r"\( (?:- )?(?:[0-9.]+|oo) \) (?!\^)", self.at)  # y (0) = 1
        return bool(is_point) or not (before.isspace() or before == INVISIBLE_TIMES)

    def call(self, name: str, token: Token) -> Syntax:
        start = self.at - 1
        exponent = self.function_exponent() if self.take("^") else None
        first = self.at
        if self.next.kind == "(" and self.next.text != UNSEEN[0]:
            arguments = self.arguments(name)
            reach.check_brackets(self, start, first)
        elif name == "hyper":
            raise self.fail("'('")
        else:
            factors: list[Syntax] = []
            while not factors or reach.argument_goes_on(self, name, start, first):
                self.separate_factor = end = reach.bracket_after_argument(self, name, start, first)
                factors.append(self.signed())
                if self.at == end:
                    break
            arguments = [product(factors)]
        if base := token.text.partition("log_")[2]:
            if len(arguments) > 1:
                raise error_at(self.source, token.column, "this logarithm has two bases; see")
            arguments.append(parse("exp(1)" if base == "e" else base, ())._replace(column=token.column))
        node = Syntax("call", name, tuple(arguments), token.column)
        return node if exponent is None else Syntax("power", None, (node, exponent), token.column)

    def function_exponent(self) -> Syntax:
        """Read the exponent of sin^2(y). A negative one must come from a dialect, since sin^-1 has two meanings."""
        if self.next.text == UNSEEN[0]:
            return self.primary()
        if token := self.take("name"):
            return Syntax("name", token.text, column=token.column)
        return number(parse_decimal(self.expect("number", "a positive number").text))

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
        return [number(len(lists[0])), *lists[0], *lists[1], argument]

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
        found = self.spelled(r"(?:D|\( D @@ (\d\d?) \)) \( ([A-Za-z]\w*) \) (?=\()", self.at)
        if found is None or any(token.text[:1] in "[{" + UNSEEN for token in self.tokens[self.at : found[1] + 1]):
            return None
        column, (match, self.at) = self.next.column, found
        opening, argument = self.expect("(", "'('"), self.sum()
        self.close(opening)
        kind = "function" if argument.kind == "sum" and len(argument.parts) > 1 else "apply"  # never a product
        return Syntax(kind, (match[2], int(match[1] or 1)), (argument,), column)

    def leibniz(self) -> Syntax | None:
        """Read dy/dx, d^2y/dx^2, d(x y)/dx or the operator d/dx, if one starts here."""
        if not self.next.text.startswith("d") or (found := self.spelled(_ABOVE, self.at)) is None:
            return None
        (above, bracket), column = found, self.next.column
        slash = self.after_bracket(bracket) if self.tokens[bracket].kind == "(" else bracket
        if (found := self.spelled(_BELOW, slash)) is None:
            return None
        below, end = found
        variable, order = below[1] or below[2], above[1]
        if order and not below[3] and below[2] and variable.endswith(order):  # d2y/dx2
            variable = variable.removesuffix(order)
        elif order != below[3]:
            raise error_at(self.source, column, "the orders above and below the line differ in the derivative")
        if variable == "ln" or variable in FUNCTIONS:
            raise error_at(self.source, column, "a derivative by a function is read only from LaTeX; see")
        value = require_count("the order of a derivative", int(order or 1), 1, MAX_ORDER), variable
        operand = Syntax("name", above[2], column=column) if above[2] else None
        if slash > bracket:
            self.at = bracket
            inner = self.primary()
            operand = Syntax("function", (above[2], 0), (inner,), column) if operand else inner
        self.at = end
        self.has_operators |= operand is None
        return Syntax("derivative", value, (operand,), column) if operand else Syntax("operator", value, (), column)
