r"""A letter with its accents, scripts and primes: \dot{x}_1, \omega^2_0, y^{(iv)}, u_{xx}."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from tfsym.notation.syntax import ROMAN
from tfsym.notation.tokens import SHAPES, UNSEEN, Translated
from tfsym.parse.dialects.latex.lexer import Lexer
from tfsym.parse.dialects.latex.rows import NAMES, Row, is_mark, is_symbol_with_marks
from tfsym.parse.dialects.latex.tokens import ACCENTS, DOTS, Token
from tfsym.parse.dialects.problem import VARIABLES
from tfsym.parse.dialects.scanner import Names

_USUAL_UNKNOWNS = (*"yuvwf", "psi", "phi", "theta")
_OWN_SPELLINGS = {"lambda": ("lam", "lamda"), "epsilon": ("eps", "varepsilon"), "phi": ("varphi",)}


@dataclass
class Symbol:
    stem: str
    token: Token
    name: str = ""  # with its accent and subscript
    index: Sequence[Token] = ()  # the subscript, where it is part of the name
    order: int = 0
    variable: str | None = None  # of the derivative, if it is not written with primes
    power: Sequence[Token] | None = None


def variable_of(script: Sequence[Token]) -> str | None:
    """Return the x of a subscript such as xx."""
    letters = {token.text if token.kind == "letter" else "" for token in script}
    return letters.pop() if len(letters) == 1 and letters <= set(VARIABLES) else None


class Symbols(Lexer, ABC):
    """The text is read twice, since the meaning of a letter depends on how it is used elsewhere."""

    def __init__(self, source: str, names: Names) -> None:
        super().__init__(source, names)
        self.letters_used: set[str] = set()
        self.alone: set[str] = set()  # the names that stand somewhere with no bracket after them
        self.repeated: set[tuple[str, str]] = set()  # (u, x) for u_{xx}
        self.dotted: set[str] = set()
        self.has_other_derivatives = False  # than those written as subscripts
        self.is_first_look = True

    @abstractmethod
    def formula(self, tokens: Sequence[Token], column: int) -> Translated:
        """Return a row of tokens in plain notation."""

    def unseen(self, text: Translated, column: int) -> Translated:
        """Keep a part together, with no brackets if it is one name or number."""
        return text if re.fullmatch(r"\w+", text) else self.written(column, UNSEEN[0], text, UNSEEN[1])

    def stem(self, letter: str) -> str:
        r"""\varphi is phi, unless \phi occurs too; and a name that the options spell in their own way is kept so."""
        usual = letter.removeprefix("var")
        shapes = {usual, f"var{usual}"}
        if usual not in (*SHAPES, "sigma", "lambda"):
            return letter
        if shapes <= self.letters_used or shapes <= self.kept:
            return letter
        return next((name for name in _OWN_SPELLINGS.get(usual, ()) if name in self.kept), usual)

    def symbol(self, row: Row) -> Symbol:
        symbol = self.accented(row.pop())
        script: Sequence[Token] | None = None
        primes, is_starred = 0, False  # the primes before the subscript
        while is_mark(row.next):
            mark = row.pop()
            if mark.text == "_" and script is None and not symbol.index:
                script, primes = mark.parts, symbol.order if symbol.variable is None else 0
            elif mark.text == "_" or symbol.power is not None:
                raise self.error("a second script on one letter is not read; see", mark.column)
            elif len(mark.parts) == 1 and mark.parts[0].is_symbol("*") and not symbol.order:
                is_starred = True
            elif (order := 1 if mark.text == "'" else self.order(symbol, mark)) is not None:
                symbol.order += order
                self.has_other_derivatives = True
            else:
                symbol.power = mark.parts
        if script is not None:
            self.subscripted(symbol, script, primes)
        if is_starred and symbol.name:
            self.check_conjugate(symbol.name, f"{symbol.name}^*", f"{symbol.name}_star")
            symbol.name = symbol.stem = self.spells(f"{symbol.name}_star", f"{symbol.name}^*")
        if symbol.order:
            self.functions.add(symbol.name)
        self.check_index(symbol)
        return symbol

    def check_conjugate(self, letter: str, written: str, name: str) -> None:
        if letter in self.functions and name not in self.functions:
            self.doubt(written, "a parameter", f"the conjugate of {letter}")

    def check_index(self, symbol: Symbol) -> None:
        """Point out the exponents that nobody writes for a power, as in x^i or n^0."""
        text = "".join(token.text for token in symbol.power or ())
        is_idle = text in ("0", "1") and symbol.name in self.functions
        if symbol.name != "e" and (is_idle or (text == "i" and "i" not in self.kept)):
            self.doubt(f"{symbol.name}^{text}", "a power", "a name with an index")

    def accented(self, token: Token) -> Symbol:
        if token.kind in NAMES:
            self.letters_used.add(token.text)
            return Symbol(self.stem(token.text), token, self.stem(token.text))
        if token.text not in (*DOTS, *ACCENTS) or token.kind != "command":
            raise self.error("expected a letter", token.column)
        inner = Row(token.parts[0].parts)
        if not is_symbol_with_marks(inner.tokens) or inner.next.text in ("pFq", "partial") or inner.sees("operator"):
            raise self.error(f"\\{token.text} is read only over one letter; see", token.column)
        with self.nested():
            symbol = self.symbol(inner)
        if symbol.power is not None or (symbol.order and token.text in ACCENTS):
            raise self.error(f"\\{token.text} is read only over one letter; see", token.column)
        if token.text in DOTS:
            symbol.order, symbol.variable = symbol.order + DOTS.index(token.text) + 1, "t"
            self.dotted.add(symbol.name)
            self.has_other_derivatives = True
        else:
            letter, symbol.stem = symbol.name, f"{symbol.stem}_{token.text}"
            symbol.name = self.indexed(symbol.stem, symbol.index) if symbol.index else symbol.stem
            symbol.token = token
            if token.text in ("bar", "overline"):
                self.check_conjugate(letter, f"\\{token.text} {letter}", symbol.name)
        return symbol

    def order(self, symbol: Symbol, mark: Token) -> int | None:
        """Return the order of the derivative that a superscript stands for, or None if it is an exponent."""
        parts = Row(mark.parts).tokens
        is_bracket = len(parts) == 1 and parts[0].kind == "bracket" and parts[0].text == "("
        parts = Row(parts[0].parts).tokens if is_bracket else parts
        text = "".join(part.text for part in parts)
        is_raised = len(parts) > 1 and parts[0].text == "(" and [part.kind for part in parts[0].parts] == ["number"]
        if is_raised and symbol.stem in _USUAL_UNKNOWNS:  # y^{(3)2}
            raise self.error("a power of a derivative needs brackets around the derivative; see", mark.column)
        if (symbol.stem == "e" and "e" not in self.functions) or any(part.parts for part in parts):
            return None
        if is_bracket and text.isdigit():
            if not int(text):
                self.doubt(f"{symbol.stem}^{{(0)}}", f"{symbol.stem} itself", "a name of its own")
            return int(text)
        if is_bracket and re.fullmatch(r"[nkmj](?:[-+][0-9]+)?", text):
            raise self.error(
                "the order of a derivative must be a number; for a power leave out the brackets; see", mark.column
            )
        order = (ROMAN | {"v": 5} if is_bracket else ROMAN).get(text.lower())
        if order and not is_bracket and text.islower() and parts[0].kind == "letter":
            if symbol.stem not in (*_USUAL_UNKNOWNS, *self.functions):
                return None
            self.doubt(f"{symbol.stem}^{{{text}}}", "a derivative", "a power")
        return order

    def subscripted(self, symbol: Symbol, script: Sequence[Token], primes: int) -> None:
        """Tell the derivatives u_{xx}, u_x and y''_{xx} from the name k_x."""
        letters = [token.text for token in Row(script).tokens]
        stem, written = symbol.stem, f"{symbol.stem}_{{{' '.join(letters)}}}"
        if letters[:1] == [","] and len(set(letters)) == 2 and not symbol.order:  # V_{,r}, as in relativity
            symbol.order, symbol.variable = len(letters) - 1, self.stem(letters[1])
            return
        if stem in tuple("FUVf") and letters and self.stem(letters[0]) in self.functions and len(set(letters)) == 1:
            self.doubt(written, "a name", f"a derivative of {stem}")
        if stem in self.functions | {"u", "y"} and re.fullmatch("[2-9][xt]", "".join(letters)):  # u_{3x}
            self.doubt(written, "a name", f"a derivative of {stem}")
        is_plain = all(token.kind == "letter" for token in Row(script).tokens)
        if is_plain and stem in _USUAL_UNKNOWNS and len(set(letters)) > 1 and set(letters) <= set("xyzt"):
            raise self.error("only ordinary derivatives are supported; see", symbol.token.column)
        is_derivative = False
        if is_plain and len(set(letters)) == 1 and letters[0] in VARIABLES and letters[0] != stem:
            variable = letters[0]
            if len(letters) > 1:
                self.repeated.add((stem, variable))
            if symbol.order:
                is_derivative = primes == symbol.order == len(letters) and (primes > 1 or stem in "yuwf")
                is_derivative |= primes == symbol.order == 1 and (stem, variable) in self.repeated
                symbol.order -= primes * is_derivative
            elif (stem, variable) in self.repeated:  # beside primes, T_{ss} is a steady state
                is_derivative = not self.has_other_derivatives or (stem in self.functions and variable != "s")
            else:
                is_only_notation = not self.has_other_derivatives and all(v != variable for _, v in self.repeated)
                is_derivative = is_only_notation and stem in (*_USUAL_UNKNOWNS, *self.functions & self.kept)
            if self.is_first_look and not primes:
                is_derivative = False  # the other notation may come later
            elif not is_derivative and stem in self.functions and variable in "xt":
                self.doubt(written, "a name", f"a derivative of {stem}")
        if is_derivative:
            symbol.order, symbol.variable = len(letters), letters[0]
        else:
            symbol.index = script
            symbol.name = self.indexed(stem, script)

    def indexed(self, stem: str, script: Sequence[Token]) -> str:
        """Return the name of a letter with a subscript, or nothing if the subscript is a formula."""
        parts = [token for token in Row(script).tokens if not token.is_symbol(",")]
        text = "".join(token.text for token in parts)
        if re.fullmatch(r"[-+][0-9]*", text) and (stem not in tuple("JYIK") or len(text) == 1):  # a rate k_{-1}
            text = ("plus" if text[0] == "+" else "minus") + text[1:]
        if not re.fullmatch(r"[A-Za-z0-9]+", text) or any(token.parts for token in parts):
            return ""
        is_joined = (
            text.isdigit() or (stem in tuple("xrtz") and len(text) == 1)
        ) and stem + text not in self.letters_used
        stem = "Pi" if stem == "CapitalPi" else stem
        name = stem + text if is_joined and f"{stem}_{text}" not in self.kept else f"{stem}_{text}"
        return self.spells(name, f"{stem}_{{{''.join(token.text for token in Row(script).tokens)}}}")
