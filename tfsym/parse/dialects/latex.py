r"""A paper's LaTeX. Each letter is a name of its own, e and i are the constants, and y^{(4)} is a derivative.

>>> str(Latex(r"$\ddot x + \omega_0^2 x = 0$.", ()).whole()).split()
['diff(x,', 't,', '2)', '+', 'omega0^2', 'x', '=', '0']
"""

import re
from collections.abc import Collection

from tfsym.algebra.table.functions import named
from tfsym.notation.tokens import FUNCTIONS, Translated, plain_name
from tfsym.parse.dialects.scanner import Scanner
from tfsym.render.markup import GREEK

_END = r"(?![A-Za-z])"
_SPACE = (
    rf"(?:\s+|[~&]|\\[,;:! ]|\\(?:displaystyle|textstyle|nonumber|notag|rm|allowbreak|[bB]igg?[lrm]?(?!\|_)){_END}"
    r"|\\(?:label|tag|hspace|phantom)\*?\{[^{}]*\}|%[^\n]*|\\(?:left|right)\.(?!\|))"
)
_BREAK = rf"\\\\(?:\[\w+\])?|\\q?quad{_END}"
_FRAME = (
    r"\$+|\\[\[\]()]|\\(?:begin|end)\{(?:equation|align|aligned|eqnarray|gather|multline|split|d?cases|displaymath)\*?\}"
    r"|(?:\\left\s*\\\{\s*)?\\begin\{array\}\s*\{[lcr]+\}|\\end\{array\}|\\left\s*\\\{\s*\\begin\{aligned\}"
)
_WORD = (
    r"\\(?:operatorname|mathrm|mathit|mathsf|text|textrm|mbox)\s*\{\s*([A-Za-z][A-Za-z0-9]*)\s*\}"
    r"|\{\\rm\s+([A-Za-z]+)\s*\}"
)
_D = rf"\s*(?:\\(?:mathrm|text|operatorname|rm)\s*(?:\{{\s*d\s*\}}|d)|\{{\\rm\s*d\}}|\\(?:partial|dd){_END}|d){_SPACE}*"
_ORDER = r"(?:\^\s*(?:\{\s*([0-9]{1,2})\s*\}|([0-9]))\s*)?"
_OPEN = rf"{_SPACE}*(?:\\left\s*)?(?:[(\[]|\\\{{)"
_CLOSE = r"(?:\\right\s*)?(?:[)\]]|\\\})"
_TOUCHING = r"(?:\\!|\\,)?\{?(?:\\(?:left|[bB]igg?l?))?\("
_BAR = r"(?:\\(?:left|right|[bB]igg?[lr]?)\s*)?(?:\||\\[lr]?vert" + _END + ")"
_OPERATORS = {"cdot": "*", "times": "*", "div": "/", "approx": "=", "simeq": "=", "sim": "~", "infty": " oo "}
_MORE_LETTERS = ("hbar", "ell")
_OWN_SPELLINGS = {"lambda": ("lam", "lamda"), "epsilon": ("eps", "varepsilon"), "phi": ("varphi",)}
_BESSEL = {"J": "besselj", "Y": "bessely", "I": "besseli", "K": "besselk"}
_LETTER_FUNCTIONS = {"K": "elliptic_k", "E": "elliptic_e", "W": "LambertW"}
_LETTER = rf"[A-Za-z]|\\(?:{'|'.join(GREEK)}){_END}"


class Latex(Scanner):
    def __init__(self, source: str, kept: Collection[str]) -> None:
        # Prose after a display is no part of it, and a long number may have been cut over lines.
        source = re.sub(r"(?<=\\end\{align\*\})\s*\{\\raggedright.*", "", source, flags=re.DOTALL)
        super().__init__(source, kept)
        self.has_other_derivatives = bool(re.search(r"'|\\prime|\\d+ot\b|\\partial|frac\s*\{" + _D, source))

    def whole(self) -> Translated:
        return self.sequence(rf"(?:{_SPACE}|{_FRAME}|{_BREAK}|[.,;])*\Z")

    def sequence(self, closing: str) -> Translated:
        start, parts = self.at, []
        with self.nested():
            while not self.take(closing):
                if self.take(f"{_SPACE}|{_FRAME}"):
                    parts.append(" ")
                elif self.take(rf"(?:[,;]|{_BREAK}|\\text\{{\s*(?:with|and|where)\s*\}})(?:{_SPACE}|{_BREAK})*"):
                    parts.append(self.separator(parts))
                elif self.at == len(self.source) or self.sees(rf"\}}|{_CLOSE}"):
                    raise self.error("the brackets do not match", self.at)
                else:
                    parts.append(self.factor())
        return self.written(start, *parts)

    def separator(self, before: list[str]) -> str:
        """A new line or a wide space goes on with a formula, unless a relation stands on each side of it."""
        written = "".join(before).rstrip()
        is_comma = re.search(rf"[,;](?:{_SPACE}|{_BREAK})*\Z", self.source[max(self.at - 40, 0) : self.at])
        is_new = "=" in written.rpartition(",")[2] and self.sees(r"(?![-+=])(?:(?!\\\\)[^=])*=")
        return ", " if (is_comma or is_new) and not written.endswith(",") else " "

    def group(self) -> Translated:
        """Read an argument: a group in braces, or one character or command."""
        self.take(r"\s*")
        if self.take(r"\{"):
            return self.sequence(r"\}")
        column = self.at
        digit = self.take(r"[0-9]")
        return self.written(column, digit[0] if digit else self.letter() or self.atom())

    def bracketed(self) -> Translated | None:
        column, wrapped = self.at, self.take(r"\{(?=(?:\\left)?\()")
        if not self.take(_OPEN):
            return None
        inner = self.written(column, "(", self.sequence(_CLOSE), ")")
        return (
            self.written(column, "(", inner, self.sequence(r"\}"), ")")
            if wrapped and not self.take(r"\s*\}")
            else inner
        )

    def factor(self) -> Translated:
        column = self.at
        with self.nested():
            parts = [self.atom()]
            while self.take(r"\s*\^"):
                if primes := self.take(r"\{(?:\s*\\prime)+\s*\}|\\prime"):
                    parts.append("'" * primes[0].count("prime"))
                    continue
                exponent = self.group().trimmed()
                is_simple = re.fullmatch(r"\w+", exponent)
                parts += ["^", exponent] if is_simple else ["^(", exponent, ")"]
            is_open = len(parts) > 1 and not parts[-1].endswith("'")
        return self.written(column, *parts, ("*" if self.sees("[0-9]") else " ") if is_open else "")

    def letter(self) -> str | None:
        start = self.at
        if match := self.take(r"\\(?:var)?([A-Za-z]+)"):
            if match[1] in (*GREEK, *_MORE_LETTERS):
                return next((name for name in _OWN_SPELLINGS.get(match[1], ()) if name in self.kept), match[1])
            self.at = start
        match = self.take(r"(?=[^\W\d_])[^⁰¹²³⁴⁵⁶⁷⁸⁹]")
        if match and match[0] in "ei" and not self.sees(r"_|'"):
            return self.constant(match[0], match[0] == "i")
        return match and plain_name(match[0])

    def atom(self) -> str:
        column = self.at
        for reader in (self.fraction, self.marked, self.function, self.name):
            if (found := reader(column)) is not None:
                return self.written(column, " ", found)
        if match := self.take(
            r"(?:[0-9]|\{\\scriptstyle\\backslash\}(?:[\s&]|\\\\|\\quad|\{\})*)+(?:\.[0-9]+)?|\.[0-9]+"
        ):
            return re.sub(r"[^0-9.]", "", match[0])
        if (bracket := self.bracketed()) is not None:
            return self.written(column, " ", bracket)
        if self.sees(r"\{"):
            inner = self.group().trimmed()
            return (
                self.written(column, " ", inner)
                if re.fullmatch(r"[\w']*", inner)
                else self.written(column, " (", inner, ")")
            )
        if self.take(_BAR):
            return self.written(column, " abs(", self.sequence(_BAR), ")")
        if self.take(r"\\(?:l|c)?dots" + _END):
            return "..."
        if match := self.take(r"\\([A-Za-z]+|.)"):
            if match[1] not in _OPERATORS:
                raise self.error(f"the LaTeX command {match[0]} is not read; see", column)
            return _OPERATORS[match[1]]
        return self.expect(r"[^_^}]", "something before this")[0]

    def fraction(self, column: int) -> str | None:
        if match := self.take(rf"\\(sqrt|[dtc]?frac|binom){_END}\s*"):
            if match[1] == "sqrt":
                index = self.sequence(r"\]") if self.take(r"\[") else None
                return self.written(
                    column, *(("((", self.group(), ")^(1/(", index, ")))") if index else ("sqrt(", self.group(), ")"))
                )
            if (derivative := self.leibniz(column)) is not None:
                return derivative
            marks = ("binomial(", ", ", ")") if match[1] == "binom" else ("((", ")/(", "))")
            return self.written(column, marks[0], self.group(), marks[1], self.group(), marks[2])
        if match := self.take(rf"(?:\\mathrm\{{d\}}|\\dd{_END}){_ORDER}\s*({_LETTER})\s*/{_D}({_LETTER}){_ORDER}"):
            return self.derivative(match[3].lstrip("\\"), match[4].lstrip("\\"), int(match[1] or match[2] or 1), column)
        return None

    def leibniz(self, column: int) -> str | None:
        start = self.at
        if above := self.take(rf"\{{{_D}{_ORDER}"):
            depth, end = 1, self.at
            while depth and end < len(self.source):
                depth, end = depth + (self.source[end] == "{") - (self.source[end] == "}"), end + 1
            below = re.compile(rf"\s*\{{{_D}({_LETTER})\s*{_ORDER}\}}").match(self.source, end)
            if below:
                operand, order = self.sequence(r"\}").trimmed(), int(above[1] or above[2] or 1)
                if order != int(below[2] or below[3] or 1):
                    raise self.error("the orders above and below the line differ in the derivative", column)
                self.at = below.end()
                return self.derivative(operand or self.operand(), below[1].lstrip("\\"), order, column)
        self.at = start
        return None

    def operand(self) -> Translated:
        self.take(f"{_SPACE}*")
        return self.factor().trimmed()

    def derivative(self, operand: str, variable: str, order: int, column: int) -> str:
        """With a point after it, as in conditions, the derivative is written with primes."""
        name = re.fullmatch(rf"(\w+)(?:\(\s*{variable}\s*\))?", operand)
        if name and self.take(rf"{_SPACE}*(?:\\right)?\s*{_BAR}_\{{(?:\\substack\{{)?\s*\\?{variable}\s*="):
            point = self.sequence(r"\}\s*\}?" if self.depth < 3 else r"\}")
            return self.written(column, name[1], "'" * order, "(", point, ")")
        if name and self.sees(rf"{_TOUCHING}[^()A-Za-z]*(?:\\(?:infty|pi|right))*\)"):
            return self.written(column, name[1], "'" * order, self.bracketed() or "")
        if name and self.sees(rf"{_TOUCHING}\s*\\?{variable}\s*(?:\\right)?\)"):
            self.bracketed()
        return self.written(column, "diff(", operand, f", {variable}, {order})")

    def marked(self, column: int) -> str | None:
        """Read dots, accents and the operator with a subscript."""
        if match := self.take(rf"\\(d+)ot{_END}"):
            return self.derivative(self.group().trimmed(), "t", len(match[1]), column)
        if match := self.take(rf"\\(tilde|bar|hat|widetilde|overline){_END}"):
            return f"{self.group().strip()}_{match[1]}"
        if self.take(r"\\partial\s*_"):
            letters = self.group().split()
            order = self.expect(_ORDER, "")
            if len(set(letters)) != 1:
                raise self.error("only ordinary derivatives are supported; see", column)
            return self.derivative(self.operand(), letters[0], len(letters) * int(order[1] or order[2] or 1), column)
        return None

    def function(self, column: int) -> str | None:
        if (hyper := self.hypergeometric(column)) is not None:
            return hyper
        indices: list[str] = []
        if self.take(r"\\gamma_\{\\mathrm\{E\}\}"):
            return "EulerGamma "
        if match := self.take(r"\{\\psi\^\{\(([0-9]+)\)\}\}"):
            name, indices = "polygamma", [match[1]]
        elif match := self.take(
            rf"([JYIK])_(?=(?:\w|\\[a-z]+|\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}})(?:\^(?:\w|\{{\w+\}}))?{_TOUCHING})"
        ):
            name, indices = _BESSEL[match[1]], [self.group()]
        elif match := self.take(rf"([JYIK])\^\{{([0-9]+)\}}_(?=\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}{_TOUCHING})"):
            return self.written(column, self.applied(_BESSEL[match[1]], [self.group()], column), f"^{match[2]} ")
        elif match := self.take(rf"([KEW])(?=(?:\^\{{\w+\}})?{_TOUCHING}-?[^-+()]*\))"):
            name = _LETTER_FUNCTIONS[match[1]]
        elif match := self.take(rf"\\(Gamma|zeta)(?=(?:\^\{{\w+\}})?{_TOUCHING})"):
            name = "GAMMA" if match[1] == "Gamma" else "zeta"
        elif (match := self.sees(rf"{_WORD}|\\([A-Za-z]+)")) and (
            word := match[1] or match[2] or match[3]
        ) not in GREEK:
            if (known := named(word)) is None:
                return None
            self.at, name = match.end(), known.name
            name += "prime" if name.startswith("airy") and self.take(r"'|\^\{?\\prime\}?") else ""
            indices = [self.group()] if self.take("_") else []
        else:
            return None
        return self.applied(name, indices, column)

    def applied(self, name: str, indices: list[str], column: int) -> str:
        power = self.group().trimmed() if self.take(r"\s*\^") else None
        if power is not None and power.replace(" ", "") == "-1" and named(f"a{name}"):
            name, power = f"a{name}", None
        self.take(f"{_SPACE}*")
        bracket = self.bracketed() or (self.written(column, "(", self.group(), ")") if self.sees(r"\{") else None)
        if bracket is None and not indices and name in FUNCTIONS and not self.sees(r"\\[dt]?frac"):
            # The plain grammar knows how far a bare argument reaches.
            return self.written(column, name, *(["^", power] if power else []), " ")
        argument = bracket.part(1, len(bracket) - 1) if bracket else self.operand()
        parts = [
            self.written(column, part) for part in ([argument, *indices] if name == "log" else [*indices, argument])
        ]
        call = self.joined(parts, column, f"{name}(")
        return call if power is None else self.written(column, "(", call, "^(", power, "))")

    def hypergeometric(self, column: int) -> str | None:
        if not (
            match := self.take(rf"(\{{(?=\{{))?\{{\}}_\{{?[0-9]\}}?\s*F_\{{?[0-9]\}}?(?:\^\{{([0-9]+)\}})?{_OPEN}")
        ):
            return None
        marks = (r"\\\\", r"\\end\{matrix\}\s*\\middle\|") if self.take(r"\\begin\{matrix\}") else (";", ";")
        upper, lower, argument = (self.sequence(rf"\s*{mark}") for mark in (*marks, _CLOSE))
        self.take(r"\}" if match[1] else "")
        return self.written(
            column, "hyper([", upper, "], [", lower, "], ", argument, f")^{match[2]} " if match[2] else ")"
        )

    def name(self, column: int) -> str | None:
        word = self.take(_WORD)
        if (name := (word[1] or word[2]) if word else self.letter()) is None:
            return None
        if word and name in ("e", "i") and "mathsf" not in word[0]:
            name = self.constant(name, name == "i")
        if not name.isidentifier():
            return name
        if match := self.take(rf"_\s*(?:\{{\s*(?:{_WORD}|([\w\\, ]+))\s*\}}|{_WORD}|(\\[A-Za-z]+|[A-Za-z0-9]))"):
            script = next(filter(None, match.groups()))
            letters = re.findall(r"\\[A-Za-z]+|\w", script)
            if self.is_derivative(name, letters):
                return self.derivative(name, letters[0].lstrip("\\"), len(letters), column)
            script = re.sub(r"\W", "", script)
            is_joined = script.isdigit() or (name in tuple("xrtz") and len(script) == 1)
            name += script if is_joined and f"{name}_{script}" not in self.kept else f"_{script}"
        while match := self.take(r"'|\^\{(?:\s*\\prime)+\s*\}|\^\\prime|\^\{\(([0-9]{1,2})\)\}"):
            name += "'" * (int(match[1]) if match[1] else match[0].count("prime") or 1)
        if self.sees(_TOUCHING) and name not in ("gamma", "pi"):
            self.take(r"\\[!,]")
            return self.written(column, name, self.bracketed() or "")
        return name

    def is_derivative(self, name: str, script: list[str]) -> bool:
        """Tell u_{xx} and u_x from k_x."""
        if len(set(script)) != 1 or script[0].lstrip("\\") not in {
            "x",
            "t",
            "r",
            "z",
            "s",
            "xi",
            "eta",
            "tau",
            "rho",
        } - {name}:
            return False
        letter = re.escape(script[0])
        repeated = re.findall(rf"([A-Za-z]+)_\{{{letter}\s*{letter}", self.source)
        if len(script) > 1 or any(word.endswith(name) for word in repeated):
            return True
        return not (repeated or self.has_other_derivatives) and name in (*"yuvwf", "psi", "phi", "theta")
