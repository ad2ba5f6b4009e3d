r"""Functions: \sin^2 x, \log_2 x, {}_2F_1(a, b; c; x), and the letters that may be one, such as K_0(x) or W(x)."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

from tfsym.algebra.table.functions import named
from tfsym.notation.piecewise import NAMES
from tfsym.notation.reach import long_function
from tfsym.notation.tokens import UNSEEN, Translated, legible
from tfsym.parse.dialects.latex.derivatives import Derivatives
from tfsym.parse.dialects.latex.rows import Row, is_lone_argument, is_mark, is_polygamma, is_sum, letters_in, split
from tfsym.parse.dialects.latex.symbols import Symbol
from tfsym.parse.dialects.latex.tokens import Gap, Token

_BESSEL = {"J": "besselj", "Y": "bessely", "I": "besseli", "K": "besselk"}
_USUAL_ORDER = r"[-+/()0-9 .]*(?:n|m|l|ell|nu|mu|alpha)?[-+/()0-9 .]*"
_LETTER_FUNCTIONS = {"K": "elliptic_k", "E": "elliptic_e", "W": "LambertW", "Gamma": "GAMMA"}
_DESCRIPTIONS = {
    "K": "the elliptic integral of the parameter m = k^2",
    "E": "the elliptic integral of the parameter m = k^2",
    "W": "Lambert's function",
    "Gamma": "the gamma function",
}
# The table's names that the plain grammar would take for a parameter.
_PLAIN_NAMES = {"gamma": "GAMMA", "zeta": "Zeta", "sign": "sgn", "Abs": "abs"}


class Functions(Derivatives, ABC):
    @abstractmethod
    def factor(self, row: Row) -> Translated:
        """Return the next factor of a row in plain notation."""

    def function(self, row: Row) -> Translated | None:
        """Read a function that is written with its name."""
        token = row.next
        if token.kind in ("operator", "word") and token.text in NAMES and row.ahead(1).kind in ("bracket", "group"):
            return self.written(token.column, row.pop().text, self.arguments(row.pop(), "()"))
        if token.kind not in ("operator", "word") or (known := named(token.text)) is None:
            return None
        is_short = len(token.text) == 2 and token.text != "ln"  # Bi is also Biot's number
        start, name, column = row.at, _PLAIN_NAMES.get(known.name, known.name), row.pop().column
        scripts = {}
        while is_mark(row.next) and row.next.text not in scripts:
            mark = row.pop()
            scripts[mark.text] = self.formula(mark.parts, mark.column) if mark.parts else self.written(column)
        has_bracket = row.sees("bracket", "(", "[", "{")
        if is_short and token.kind == "word":
            is_applied = has_bracket and (row.next.gap <= Gap.SPACE or not is_sum(row.next.parts))
            if not is_applied or token.text in self.alone:
                if row.starts_factor():
                    self.doubt(token.text, "a parameter", f"the function {known.name}, which needs brackets")
                row.at = start
                return None
            if is_sum(row.next.parts) and not self.functions.isdisjoint(letters_in(row.next.parts)):
                self.doubt(
                    f"{token.text}(...)", f"the function {known.name}", f"a product with a parameter {token.text}"
                )
        power, index = scripts.get("^"), scripts.get("_")
        if "'" in scripts and not named(name := f"{name}prime"):
            raise self.error(f"a prime on {token.text} is not read; see", column)
        if power is not None and power.replace(" ", "") == "-1" and named(f"a{name}"):
            name, power = f"a{name}", None
        if name == "log" and index is not None and re.fullmatch(r"[A-Za-z0-9]+", index):
            name, index = f"log_{index}", None
        if index is not None and name != "log" and not known.indices:
            raise self.error(f"a subscript on {token.text} is not read; see", column)
        if row.sees("end") or row.sees("prose") or (row.sees("symbol") and not row.next.is_symbol("-")):
            raise self.error(f"{token.text} has no argument; see", column)
        if index is None and long_function(name):  # the plain grammar knows how far an argument reaches
            exponent = [] if power is None else ["^", UNSEEN[0], power, UNSEEN[1]]
            if row.sees("group") and row.ahead(1).text == "^":
                self.doubt(f"{token.text}{{...}}^n", f"({token.text} ...)^n", f"{token.text}(...^n)")
            is_bare = has_bracket and self.text[: row.next.column].rstrip()[-1] != "{"  # SymPy's braces are clear
            is_raised = row.ahead(1).text == "^" and power is None and name not in ("sqrt", "abs")
            if is_bare and is_raised and is_sum(row.next.parts):
                self.doubt(f"{token.text}(...)^n", f"({token.text}(...))^n", f"{token.text}((...)^n)")
            if has_bracket or row.sees("group"):
                marks = "()" if has_bracket else "{}"
                return self.written(column, name, *exponent, self.arguments(row.pop(), marks))
            return self.written(column, name, *exponent, " ")
        argument = self.sole_argument(row, token)
        parts = [argument] if index is None else [argument, index] if name == "log" else [index, argument]
        return self.call(name, parts, power, column)

    def arguments(self, bracket: Token, marks: str) -> Translated:
        return self.joined(
            [self.formula(part, bracket.column) for part in split(bracket.parts, ",")], bracket.column, *marks
        )

    def sole_argument(self, row: Row, function: Token) -> Translated:
        if bracket := row.take("bracket", "(", "[", "{") or row.take("group"):
            return self.formula(bracket.parts, bracket.column)
        with self.nested():
            argument = self.factor(row)
        if row.starts_factor() or row.next.is_symbol("/"):
            raise self.error(f"it is unclear how much {function.text} takes; add brackets; see", function.column)
        if function.text == "Bi":
            self.doubt(f"Bi {legible(argument)}", "Airy's function", "a product with a parameter Bi")
        return argument

    def call(self, name: str, arguments: Sequence[Translated], power: Translated | None, column: int) -> Translated:
        call = self.joined(arguments, column, f"{name}(")
        return call if power is None else self.written(column, call, "^", self.unseen(power, column))

    def hypergeometric(self, row: Row) -> Translated:
        token = row.pop()
        power, bracket = row.take("script", "^"), row.take("bracket", "(", "[")
        groups = split(bracket.parts, ";") if bracket else []
        counts = [int(count.text) for count in token.parts]
        if len(groups) < 3:  # with commas only, the subscripts say where the lists end
            items = split(bracket.parts, ",", ";") if bracket else []
            lists = [items[: counts[0]], items[counts[0] : -1]]
        else:
            items = groups
            lists = [
                [item for item in split(group, ",") if item and not (len(item) == 1 and item[0].is_symbol("-"))]
                for group in groups[:-1]
            ]
        if list(map(len, lists)) != counts or not items:
            raise self.error(
                f"expected {counts[0]} upper and {counts[1]} lower parameters, then the argument; see", token.column
            )
        rows = [
            self.joined([self.formula(item, token.column) for item in items], token.column, "[", "]") for items in lists
        ]
        exponent = power and self.formula(power.parts, power.column)
        return self.call("hyper", [*rows, self.formula(items[-1], token.column)], exponent, token.column)

    def letter_function(self, symbol: Symbol, row: Row) -> Translated | None:
        """Read J_n(x), K(m) or Gamma(x), unless the text uses that letter as a name."""
        stem, bracket, column = symbol.stem, row.next, symbol.token.column
        is_known = stem in _BESSEL if symbol.index else stem in _LETTER_FUNCTIONS
        openings = ("(", "[") if stem == "Gamma" else ("(",)
        if not is_known or symbol.token.kind != "letter" or not row.sees("bracket", *openings):
            return None
        is_bessel, has_sum = bool(symbol.index), is_sum(bracket.parts)
        if symbol.order and is_bessel and stem == "J":
            self.doubt(f"{symbol.name}'", "the derivative of an unknown function", "that of a Bessel function")
        if self.is_first_look or symbol.order or symbol.name in {*self.kept, *self.functions, *self.alone}:
            return None
        index = [self.formula(symbol.index, column)] if is_bessel else []
        argument = self.formula(bracket.parts, bracket.column)
        written = f"{stem}{f'_{{{legible(index[0])}}}' if index else ''}({legible(argument)})"
        function = f"the Bessel function {_BESSEL[stem]}" if is_bessel else _DESCRIPTIONS[stem]
        product = f"a product with a parameter {symbol.name}"
        is_spaced = bracket.gap > Gap.AFTER_COMMAND and not is_lone_argument(row)
        if is_bessel:
            is_usual = re.fullmatch(_USUAL_ORDER, legible(index[0])) is not None
            is_function = not symbol.name or not ((is_spaced and has_sum) or (has_sum and not is_usual))
            is_sure = not symbol.name or (is_usual and not has_sum and not is_spaced)
        elif stem == "Gamma":
            is_function = not (is_spaced and has_sum)
            is_sure = bracket.gap == Gap.NONE and not (has_sum and self.functions & set(letters_in(bracket.parts)))
        else:
            is_function, is_sure = not has_sum and not is_spaced, False
        if not is_function:
            self.doubt(written, product, function)
            return None
        if not is_sure:
            self.doubt(written, function, product if has_sum or is_spaced else "a product or a function of your own")
        row.pop()
        power = None if symbol.power is None else self.formula(symbol.power, column)
        return self.call(_BESSEL[stem] if is_bessel else _LETTER_FUNCTIONS[stem], [*index, argument], power, column)

    def polygamma(self, row: Row) -> Translated | None:
        if not is_polygamma(row.next) or "psi" in self.letters_used:
            return None
        (letter, order), power = row.pop().parts, row.take("script", "^")
        arguments = [self.formula(order.parts[0].parts, letter.column), self.sole_argument(row, letter)]
        return self.call("polygamma", arguments, power and self.formula(power.parts, power.column), letter.column)
