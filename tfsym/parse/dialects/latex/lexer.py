r"""Cuts LaTeX into tokens. What only changes the look is dropped here, but each token knows the gap before it.

>>> [(token.kind, token.text) for token in Lexer(r"2\,\mathrm{e}^x \left(y\right)", Names()).tokens()]
[('number', '2'), ('word', 'e'), ('script', '^'), ('bracket', '(')]
"""

import re
from collections.abc import Sequence
from unicodedata import normalize

from tfsym.algebra.table.functions import named
from tfsym.notation.adjacency import PROSE
from tfsym.notation.tokens import FUNCTIONS, GREEK_NAMES, OPERATORS, PRIMES, SHAPES, plain_name
from tfsym.parse.dialects.latex.tokens import ACCENTS, DOTS, Gap, Token, ends_operand, leibniz, unbraced, with_fractions
from tfsym.parse.dialects.latex.words import spelling
from tfsym.parse.dialects.problem import CONNECTIVE
from tfsym.parse.dialects.scanner import Names, Scanner
from tfsym.render.markup import CONTINUED, GREEK, MORE_LETTERS

END = r"(?![A-Za-z])"
_SIZE = rf"\\(?:left|right|middle|[bB]igg?[lrm]?){END}\s*"
_DISPLAYS = "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|subequations|math|dmath|IEEEeqnarray"
_STACKS = "aligned|alignedat|gathered|split|array|[dr]?cases|numcases"
_SHAPE = r"(?:\s*\[[tbc]\])?(?:\s*\{(?:[0-9]|(?:[lcrLCR| ]|@\{[^{}]*\})+)\})?"
_KERN = r"\\m?kern\s*-?[0-9.]+\s*(?:pt|mu)"
_GAPS = (
    (Gap.SPACE, r"\s+"),
    (Gap.THIN, r"~|\\[,;:> \n]|\\(?:thinspace|medspace|thickspace|enspace|space)" + END),
    (Gap.THIN, rf"{_KERN}|\{{\s*{_KERN}\s*\}}"),
    (Gap.WIDE, rf"&|\\(?:q?quad|hfill){END}|\\[hm]space\*?\{{[^{{}}]*\}}"),
    (
        Gap.LINE,
        rf"\\\\\*?(?:\[-?[\d.]+\s*[a-z]{{2}}\])?|\\(?:newline|cr){END}|\\(?:begin|end)\s*\{{(?:{_DISPLAYS})\*?\}}"
        rf"(?:(?<=at\}})\{{\d\}}|(?<=at\*\}})\{{\d\}}|\{{[rlcRLC]{{2,}}\}})?|\\end\s*\{{(?:{_STACKS})\}}(?:\s*\\right\s*\\\}})?",
    ),
    (
        Gap.NONE,
        rf"\\[!/]|\\(?:(?:display|text|script)style|nonumber|notag|allowbreak|(?:no)?limits|mathstrut|it){END}"
        rf"|\\(?:label|tag|[hv]?phantom|color)\*?\s*\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}|\\l?eqno\s*\{{?\([^()]*\)\}}?"
        rf"|{_SIZE}\.|\{{\s*\}}(?!\s*_)",
    ),
)
_MATH_SHIFT = r"\$+|\\[\[\]()]"
_STACK = rf"(?:(?:{_SIZE})?\\(?:\{{|lbrace)[\s{{]*?)?\\begin\s*\{{({_STACKS})\}}"
_CASES = (
    rf"(?:\\begin\s*\{{[dr]?cases\*?\}}|{_SIZE}\\(?:\{{|lbrace)\s*\\begin\s*\{{(?:array|matrix|aligned)\}}{_SHAPE})"
    rf"((?:(?!\\begin).)*?)\\end\s*\{{\w+\*?\}}(?:\s*\\right\s*\.)?"
)
_ROW_END = r"\\\\(?:\[-?[\d.]+\s*[a-z]{2}\])?"
_CELLS = r"\s*&?([^&]+?)[\s,;]*(?:&|\\q?quad\b|(?=\\text\w*\s*\{\s*(?:if|for|otherwise)\b))(.+)"
_IDLE_WORDS = r"(?<![A-Za-z\\])(?:if|for|when|where)(?![A-Za-z])"
_TEXT_BRACES = r"\\(?:text\w*|mbox|mathrm)\s*\{((?:\s|~|\\ |[.,]|\$[^$]*\$|and|or|otherwise|elsewhere|else)*)\}"
_LOGIC = (
    rf"(?P<le>\\le(?:q|qslant)?{END}|<=|≤)|(?P<ge>\\ge(?:q|qslant)?{END}|>=|≥)|(?P<lt><|\\lt{END})|(?P<gt>>|\\gt{END})"
    rf"|(?P<and>\band\b|\\(?:land|wedge){END})|(?P<or>\bor\b|\\(?:lor|vee){END})|(?P<otherwise>\b(?:otherwise|else\w*))"
    rf"|\\in{END}\s*(?:\\left)?(?P<interval>[(\[])(?P<low>[^,]+),(?P<high>[^,]+?)(?:\\right)?(?P<closing>[)\]])"
)
_LOGIC_SIGNS = {"le": "<=", "ge": ">=", "lt": "<", "gt": ">"}
_OPENING = rf"(?:{_SIZE})?(?:([(\[])|\\\{{|\\lbrace{END}|\\(lbrack){END})"
_CLOSINGS = {"(": r"\)", "[": rf"\]|\\rbrack{END}", "{": rf"\\\}}|\\rbrace{END}"}
_BAR = rf"(?:{_SIZE})?(?:\||\\(?:[lr]?vert|mid){END})"
_ANY_CLOSING = rf"\}}|(?:{_SIZE})?(?:{'|'.join(_CLOSINGS.values())})"
_SET = (
    r"\s*(?:(?:\\left)?[(\[\]][^()\[\]]*[)\[\]]|\\mathbb\s*\{?[A-Z]\}?(?:[_^]\{?[-+]\}?)?"
    r"|(?:\\Omega|[A-Z])(?=\s*(?:[,.;&$]|\\\\|\\q?quad|\\end|\Z)))"
)
_HYPERGEOMETRIC = (
    r"(?:\{\s*\}\s*|(?<![\w}')\]|\s]))_(\{)?(?P<upper>[0-9])(?(1)\})\s*(?:\\!)?"
    r"(\{)?F_(\{)?(?P<lower>[0-9])(?(4)\})(?(3)\})"
)
_SYMBOLS = {
    **dict.fromkeys(["cdot", "times", "ast", "cdotp"], "*"),
    **dict.fromkeys(["div", "slash"], "/"),
    **dict.fromkeys(["approx", "simeq", "equiv", "cong", "coloneqq"], "="),
    **dict.fromkeys(["lt", "le", "leq", "leqslant", "ll"], "<"),
    **dict.fromkeys(["gt", "ge", "geq", "geqslant", "gg"], ">"),
    **dict.fromkeys(["ne", "neq"], "≠"),
    **dict.fromkeys(["to", "rightarrow", "longrightarrow"], "→"),
    **dict.fromkeys(["dots", "ldots", "cdots", "dotsb"], "..."),
    **dict.fromkeys(["&", "land"], ","),
    "sim": "~",
    "pm": "±",
    "prime": "'",
}
_CHARACTERS = {**OPERATORS, **{mark: mark for mark in ";:<>≠→±"}, "≤": "<", "≥": ">", "≈": "=", "…": "..."}
_ARGUMENTS = {"frac": 2, "binom": 2, **dict.fromkeys([*DOTS, *ACCENTS], 1)}
_ALIASES = {
    **dict.fromkeys(["dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"], "frac"),
    **dict.fromkeys(["dbinom", "tbinom"], "binom"),
    **{f"var{name}": name for name in GREEK if name[0].isupper()},
    "hslash": "hbar",
}
_TEXT_FONTS = "text|textrm|textnormal|textup|textit|mbox|hbox"


class Lexer(Scanner):
    def __init__(self, source: str, names: Names) -> None:
        super().__init__(source, names)
        self.blank(r"(?<!\\)%[^\n]*")
        self.blank(r"(?s)(?<=\\end\{align\*\})\s*\{\\raggedright.*")  # the remark under one of our own displays
        # Dollars part formulas from prose, unless they only set one symbol in a typed equation.
        is_display = re.match(r"\s*\$|[^$]*\$+[^$]*=", self.text) or re.search(r"\\[\[(]", self.text)
        self.shift = Gap.WIDE if is_display else Gap.SPACE

    def tokens(self) -> list[Token]:
        if shell := re.fullmatch(
            r"(?s)\s*\{\s*\\displaystyle\s(\s*\\left\s*\\\{.*\\right\s*\.[\s.,]*)\}\s*", self.text
        ):
            self.text = (" " * shell.start(1) + shell[1]).ljust(self.end)  # Wikipedia's braces, around a system
        self.take(r"[\s$]*\\left\s*\\\{(?=.*\\right\s*\.[\s$.,]*\Z)(?!\s*\\begin)")  # a brace before a system
        return self.sequence(r"\.?\Z")

    def gap(self, before: Sequence[Token]) -> Gap:
        start, widest = self.at, Gap.NONE
        if not self.sees(r"[\s~&\\{$]"):  # every gap opens with one of these
            return widest
        while True:
            is_operand = bool(before) and not (before[-1].kind == "prose" or before[-1].is_symbol(",", ";", ":"))
            if (cases := self.sees(_CASES)) and (is_operand or not re.search(r"(?<![<>])=", cases[1])):
                return widest
            if stack := self.take(_STACK):
                if is_operand:
                    raise self.error("a matrix or a stack of formulas is not read here; see", stack.start())
                self.take(_SHAPE if stack[1] in ("array", "alignedat") else r"(?:\[[tbc]\])?")
                widest = Gap.LINE
            elif found := [gap for gap, pattern in (*_GAPS, (self.shift, _MATH_SHIFT)) if self.take(pattern)]:
                widest = max(widest, *found)
            else:
                is_needed = widest == Gap.SPACE and re.search(r"\\[A-Za-z]+\Z", self.text[max(start - 20, 0) : start])
                return Gap.AFTER_COMMAND if is_needed else widest

    def sequence(self, closing: str) -> list[Token]:
        tokens: list[Token] = []
        with self.nested():
            while True:
                gap = self.gap(tokens)
                # A bar with no side opens where an operand is due.
                may_close = closing != _BAR or (tokens and ends_operand(tokens[-1]) and not self.sees(r"\\(?:left|lv)"))
                if may_close and self.take(closing):
                    return with_fractions(tokens)
                if self.at == self.end or self.sees(_ANY_CLOSING):
                    raise self.error("the brackets do not match", self.at)
                if tokens and tokens[-1][:2] in (("prose", "in"), ("prose", "on")) and (domain := self.take(_SET)):
                    self.doubts.append(f"the domain {domain[0].strip()} is not used; an interval has its own option")
                    tokens[-1] = tokens[-1]._replace(text="")
                    continue
                found = self.token(gap)
                tokens += [found[0]._replace(gap=gap), *found[1:]] if found else []

    def argument(self) -> Token:
        """Read a group in braces, or one character or command."""
        self.take(r"\s*")
        column = self.at
        if self.take(r"\{"):
            parts = self.sequence(r"\}")
        elif self.text[column - 1] == "^" and (side := self.take(r"[-+](?=\s*(?:\\right)?\))")):  # y(0^+)
            parts = [Token("symbol", side[0], column)]
        elif self.text[column - 1] == "_" and (sign := self.take(r"[-+]")):
            parts = [Token("symbol", sign[0], column)]
        elif match := self.take(r"[A-Za-z0-9]"):
            parts = [Token("number" if match[0].isdigit() else "letter", match[0], column)]
            if match[0].isdigit() and self.text[column - 1] in "^_" and (more := self.sees(r"[0-9.]*[0-9]")):
                script = self.text[column - 1]
                self.doubt(
                    script + match[0] + more[0],
                    f"{script}{match[0]} times {more[0]}",
                    f"{script}{{{match[0]}{more[0]}}}",
                )
        elif self.at == self.end or self.sees(rf"{_ANY_CLOSING}|[-+=^_]"):
            raise self.error("expected an argument in braces", self.at)
        else:
            with self.nested():
                parts = self.token(Gap.NONE)
        return Token("group", "{", column, parts=unbraced(parts))

    def token(self, gap: Gap) -> list[Token]:
        column = self.at
        for reader in (self.cases, self.number, self.enclosed, self.upright, self.command):
            if (found := reader(column)) is not None:
                return found
        if match := self.take(r"[A-Za-z]+"):
            return self.letters(match[0], column, gap)
        if match := self.take(r"[_^]"):
            parts = self.argument().parts
            primes = [part for part in parts if part.is_symbol("'")] if match[0] == "^" else []
            if len(parts) == 1 and parts[0].is_symbol("+", "-") and self.is_at_side(column):
                return [parts[0]._replace(gap=Gap.NONE)]
            if match[0] == "_" and len(parts) == 1 and parts[0].is_symbol("*"):
                parts = [Token("name", "star", column)]
            rest = parts[len(primes) :]  # y^{\prime 2}
            return [*primes, Token("script", match[0], column, parts=rest)] if rest or not primes else primes
        if match := self.take(r"[⁰¹²³⁴⁵⁶⁷⁸⁹]+|[₀-₉]+"):
            digits = Token("number", "".join(str(_digit(letter)) for letter in match[0]), column)
            return [Token("script", "_" if match[0][0] >= "₀" else "^", column, parts=[digits])]
        if self.take(r"\.\.\."):
            return [Token("symbol", "...", column)]
        character = self.expect(r":=|[<>=]=|->|.", "more")[0]
        if character in PRIMES:
            return [Token("symbol", "'", column)] * PRIMES[character]
        if character in GREEK_NAMES:
            is_variant = any(character == shapes[1] for shapes in SHAPES.values())
            return [Token("letter", ("var" if is_variant else "") + plain_name(character), column)]
        if dotted := re.fullmatch("([A-Za-z])([\u0307\u0308])", normalize("NFD", character)):  # ẋ and ẍ
            group = Token("group", "{", column, parts=[Token("letter", dotted[1], column)])
            return [Token("command", DOTS[dotted[2] == "\u0308"], column, parts=[group])]
        if character in "∞∂":
            return [Token("command", "infty" if character == "∞" else "partial", column)]
        if character == "√":
            return [Token("command", "sqrt", column, parts=[self.argument()])]
        if character == "." and not self.sees(r"\s*[\w(]"):
            return [Token("symbol", ",", column)]  # it ends a sentence
        symbol = {":=": "=", "->": "→", "<=": "<", ">=": ">"}.get(character) or _CHARACTERS.get(character)
        if symbol is None or symbol in "()$∛":
            raise self.error(f"unexpected character {character!r}", column)
        return [Token("symbol", symbol, column)]

    def is_at_side(self, column: int) -> bool:
        """Tell the sign in y(0^+) or y(a^-) from one that belongs to a name, as in k_+."""
        is_number = re.search(r"[0-9}]\Z", self.text[:column][-2:]) is not None
        return (self.text[column] == "^" or is_number) and self.sees(r"\s*(?:\\right)?\)") is not None

    def number(self, column: int) -> list[Token] | None:
        continued = rf"{re.escape(CONTINUED)}(?:[\s&]|\\\\|\\quad|\{{\}})*"  # a long number of ours, cut over lines
        digits = rf"(?:[0-9]|{continued}|\\,(?=[0-9]{{3}}(?![0-9])))"
        if (match := self.take(rf"[0-9]{digits}*(?:\.[0-9]{digits}*)?|\.[0-9]+")) is None:
            return None
        text = re.sub(r"[^0-9.]", "", match[0])
        if power := self.sees(r"[eE][-+]?[0-9]+"):
            scientific, literal = f"{text}*10^({power[0][1:]})", " ".join([text, power[0][0], power[0][1:]])
            if "." in text or text == "1" or power[0][1].isdigit():
                self.doubt(text + power[0], scientific, literal)
                self.at, text = power.end(), text + power[0]
            else:
                self.doubt(text + power[0], literal, scientific)
        return [Token("number", text, column)]

    def enclosed(self, column: int) -> list[Token] | None:
        if hyper := self.take(_HYPERGEOMETRIC):
            counts = [Token("number", hyper[count], column) for count in ("upper", "lower")]
            return [Token("command", "pFq", column, parts=counts)]
        if self.take(r"\{\s*\\rm\s*(?:\{\s*(?=\w+\s*\}\s*\}))?(?=[A-Za-z][A-Za-z0-9]*\s*\})"):
            word = self.expect(r"(\w+)\s*\}" + (r"\s*\}" if "{" in self.text[column + 1 : self.at] else ""), "a word")
            return self.word(word[1], column, "mathrm")
        if self.take(r"\{"):
            parts = self.sequence(r"\}")
            is_bracket = len(parts) == 1 and parts[0].kind == "bracket"
            is_prose = bool(parts) and all(part.kind == "prose" for part in parts)
            return parts if is_bracket or is_prose else [Token("group", "{", column, parts=parts)]
        if match := self.take(_OPENING):
            opening = match[1] or ("[" if match[2] else "{")
            closing = rf"(?:{_SIZE})?(?:{_CLOSINGS[opening]})"
            return [Token("bracket", opening, column, parts=unbraced(self.matrix() + self.sequence(closing)))]
        if self.take(rf"{_BAR}\s*(?=_)"):
            return [Token("command", "at", column)]
        if self.take(_BAR):
            return [Token("bracket", "|", column, parts=self.sequence(_BAR))]
        return None

    def cases(self, column: int) -> list[Token] | None:
        """Read each row's value and condition, as the parts of one command."""
        if (found := self.sees(_CASES)) is None:
            return None
        parts = []
        for row in re.compile(rf"(.*?)(?:{_ROW_END}|\Z)", re.DOTALL).finditer(self.text, *found.span(1)):
            if row[1].strip():
                if (cells := re.compile(_CELLS, re.DOTALL).fullmatch(self.text, *row.span(1))) is None:
                    raise self.error("each of the cases needs a value, then & and a condition; see", row.start())
                parts += [
                    Token("group", "{", row.start(), parts=self.within(cells, 1)),
                    *self.condition(*cells.span(2)),
                ]
                parts.append(Token("symbol", ",", row.end()))
        self.at = found.end()
        return [Token("command", "cases", column, parts=parts[:-1])]

    def condition(self, start: int, end: int) -> list[Token]:
        """Return a comma and a condition: a group for each formula, and a symbol for what the plain grammar reads."""
        found = [Token("symbol", ", ", start)]
        text = re.sub(_IDLE_WORDS, lambda idle: re.sub(r"[^\n]", " ", idle[0]), self.text[start:end])
        text = re.sub(_TEXT_BRACES, lambda font: font[1].rjust(len(font[0]) - 1) + " ", text)
        saved, self.text = self.text, self.text[:start] + re.sub(r"[$&]|[.,;](?=\s*\Z)", " ", text) + self.text[end:]
        for piece in re.compile(rf"(.*?)(?:{_LOGIC}|\Z)", re.DOTALL).finditer(self.text, start, end):
            if parts := self.within(piece, 1):
                found.append(Token("group", "{", piece.start(), parts=parts))
            if piece["interval"]:
                low, high = (
                    Token("group", "{", piece.start(), parts=self.within(piece, end)) for end in ("low", "high")
                )
                below, above = (" <= " if piece[mark] in "[]" else " < " for mark in ("interval", "closing"))
                found[-1:] = [low, Token("symbol", below, start), found[-1], Token("symbol", above, start), high]
            elif piece.lastgroup:
                found.append(Token("symbol", f" {_LOGIC_SIGNS.get(piece.lastgroup, piece.lastgroup)} ", piece.end(1)))
        self.text = saved
        return found

    def matrix(self) -> list[Token]:
        """Read the two rows of a hypergeometric function's parameters as "a, b; c;", if they stand here."""
        if not self.take(r"\s*\\begin\{matrix\}"):
            return []
        semicolon = Token("symbol", ";", self.at)
        rows = re.compile(r"(.*?)\\\\(.*?)\\end\{matrix\}\s*(?:(?:\\middle)?\||;)", re.DOTALL).match(self.text, self.at)
        if rows is None:
            raise self.error("a matrix is not read; see", self.at)
        return [*self.within(rows, 1), semicolon, *self.within(rows, 2), semicolon]

    def within(self, match: re.Match[str], group: int | str) -> list[Token]:
        """Read one group of a match, and go on after the match."""
        end, (self.at, self.end) = self.end, match.span(group)
        tokens = self.sequence(r"\Z")
        self.at, self.end = match.end(), end
        return tokens

    def upright(self, column: int) -> list[Token] | None:
        fonts = rf"\\(operatorname\*?|mathrm|mathit|mathsf|rm|{_TEXT_FONTS}){END}\s*"
        if match := self.take(fonts + r"(?:\{\s*([A-Za-z][A-Za-z0-9]*)\s*\}|(?<=\\rm )([A-Za-z]+)|([A-Za-z]))"):
            return self.word(match[2] or match[3] or match[4], column, match[1])
        if self.take(rf"\\(?:{_TEXT_FONTS})\s*\{{"):
            tokens = []
            while not self.take(r"\s*\}"):
                if formula := self.take(r"\s*\$([^$]*)\$"):
                    tokens += self.within(formula, 1)
                else:
                    tokens += self.prose(self.expect(r"[^${}]+", "a closing brace")[0], column)
            return tokens
        if unit := self.sees(r"\\mathrm\s*\{\s*(?:\\[,; ]|~)?\s*((?!d)[A-Za-z]{1,3}/(?!d)[A-Za-z]{1,3})[^{}]*\}"):
            self.doubt(f"the upright {unit[1]}", "a quotient of names", "a unit")
        if self.take(rf"\\(?:mathrm|mathit|mathop|boxed|ensuremath|lefteqn|substack|smash){END}"):
            return list(self.argument().parts)
        return None

    def prose(self, text: str, column: int) -> list[Token]:
        words = " ".join(re.sub(r"\\[ ,;]|[~,.:;]", " ", text.replace("s.t.", "such that")).lower().split())
        if words and not all(re.fullmatch(CONNECTIVE, word) for word in words.split()):
            raise self.error(f"the text {text.strip()[:30]!r} is not read; see", column)
        return [Token("prose", words, column)] if words or text.strip(" ~\\") else []

    def is_subscript(self, column: int) -> bool:
        return re.search(r"_\s*(?:\{[\w,\s{]*)?\Z", self.text[max(column - 20, 0) : column]) is not None

    def word(self, word: str, column: int, font: str) -> list[Token]:
        if font.startswith("operatorname") and word != "d":
            return [Token("operator", word, column)]
        if (
            self.is_subscript(column)
            or (word in self.kept and len(word) > 1 and word not in FUNCTIONS)
            or font == "mathsf"
        ):
            return [Token("name", word, column)]
        if font != "mathit" and (word.lower() in PROSE or (word.islower() and re.fullmatch(CONNECTIVE, word))):
            return self.prose(word, column)
        if re.fullmatch("d[A-Za-z]", word) and word != "dn":
            return [Token("word", "d", column), Token("letter", word[1], column)]
        return [Token("name" if font == "mathit" and len(word) > 1 and not named(word) else "word", word, column)]

    def command(self, column: int) -> list[Token] | None:
        if (match := self.take(rf"(?:{_SIZE}(?=/))(/)|\\([A-Za-z]+|.)")) is None:
            return None
        name = match[1] or _ALIASES.get(match[2], match[2])
        if name in _SYMBOLS or match[1]:
            return [Token("symbol", _SYMBOLS.get(name, name), column)]
        if name in (*GREEK, *MORE_LETTERS, "varkappa"):
            self.spells(name, match[0])
            letter = Token("letter", "CapitalPi" if name == "Pi" else name, column)
            is_argument = self.text[:column].rstrip().endswith(("^", "_", "frac"))
            return [letter] if is_argument or self.is_subscript(column) else [letter, *self.digits(letter)]
        if name == "star" and self.text[:column].rstrip("{ ").endswith(("^", "_")):  # elsewhere, a convolution
            return [Token("symbol", "*", column)]
        if name == "imath":
            return [Token("word", "i", column)]
        if name in ("dd", "ud", "rmd", "Pr"):
            return [Token("word", "Pr" if name == "Pr" else "d", column)]
        if name == "in":  # the set only says where the equation holds
            self.expect(_SET, "an interval")
            return [Token("symbol", "∈", column)]
        if name in ("max", "min", "odot", "perp", "parallel") and self.is_subscript(column):
            return [Token("name", name, column)]
        if name in ("max", "min"):
            return [Token("operator", name, column)]
        if name == "forall":
            return [Token("prose", "for", column)]
        if name == "abs":
            return [Token("bracket", "|", column, parts=self.argument().parts)]
        if name in ("sqrt", "dv", "odv", "pdv"):
            option = [Token("group", "{", column, parts=self.sequence(r"\]"))] if self.take(r"\s*\[") else []
            parts = [self.argument()]
            if name == "sqrt":
                return [Token("command", name, column, parts=parts + option)]
            return [leibniz(column, option, parts + [self.argument()] if self.sees(r"\s*\{") else parts)]
        if name in _ARGUMENTS:
            return [Token("command", name, column, parts=[self.argument() for _ in range(_ARGUMENTS[name])])]
        if name in ("mathcal", "cal") and self.take(r"\s*(?:\{O\}|O)"):
            return [Token("letter", "O", column)]
        if name in ("partial", "infty", "over", "choose", "lim"):
            return [Token("command", name, column)]
        if named(name):
            return [Token("operator", name, column)]
        raise self.error(f"the LaTeX command {match[0]} is not read; see", column)

    def letters(self, run: str, column: int, gap: Gap) -> list[Token]:
        """Read letters in a row. They are a product, unless they spell something."""
        if self.is_subscript(column):
            return [Token("letter", letter, column + k) for k, letter in enumerate(run)]
        tokens = []
        for kind, text in spelling(self, run, column, gap >= Gap.THIN):
            tokens += self.prose(text, column) if kind == "prose" else [Token(kind, text, column)]
            column += len(text)
        return tokens + self.digits(tokens[-1])

    def digits(self, letter: Token) -> list[Token]:
        """Read the 1 of k1 as a subscript, since a factor would stand before the letter."""
        if letter.kind != "letter" or (match := self.take(r"[0-9]++(?!\.[0-9]|\s*_)")) is None:
            return []
        if letter.text in ("d", "e", "i", "pi"):  # d2y, and the constants
            self.at = match.start()
            return []
        if self.sees(r"[A-Za-z\\]") or self.text[letter.column - 1] != " ":
            self.doubt(letter.text + match[0], "one name", f"{letter.text}*{match[0]}")
        return [Token("script", "_", match.start(), parts=[Token("number", match[0], match.start())])]


def _digit(letter: str) -> int:
    return "⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉".index(letter) % 10
