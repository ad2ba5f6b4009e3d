"""Cuts typed or pasted mathematics into tokens that remember their column."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from tfsym.errors import InputError, LimitError, TfsymWarning
from tfsym.render.markup import GREEK

MAX_LENGTH = 20_000
# The functions that need no brackets, so that no parameter can have their names.
FUNCTIONS = frozenset("exp log sin cos sinh cosh sqrt cbrt tan cot sec csc tanh coth sech csch".split())  # noqa: SIM905
# The dialects say with these what the characters on a keyboard cannot.
UNSEEN = "⦅⦆"  # brackets that the author did not write, as around a built-up fraction
APPLIED = "⟦⟧"  # the brackets of an argument, never of a factor
INVISIBLE_TIMES = "\u2062"  # between factors that touch
CLOSERS = {pair[0]: pair[1] for pair in ("()", "[]", "{}", UNSEEN, APPLIED)}

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᐟ", "0123456789+-()n/")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₖₘₙₚₛₜ", "0123456789aeoxkmnpst")
PRIMES = {**dict.fromkeys("'′’‘ʹʼ´`", 1), **dict.fromkeys('"″”“ʺ', 2), "‴": 3, "⁗": 4}
OPERATORS = {
    **dict.fromkeys("-−–—‐‑", "-"),
    **dict.fromkeys("*·⋅×∗∙", "*"),
    **dict.fromkeys("/÷⁄∕", "/"),
    **dict.fromkeys(CLOSERS, "("),
    **dict.fromkeys(CLOSERS.values(), ")"),
    "**": "^",
    "ˆ": "^",
    "@@": "@@",
    "==": "=",
    "＝": "=",
    **{character: character for character in "+^=,√∛$!"},
}
HAS_CONDITIONS = r"(?:[pP]iecewise|If|Which)\s*[(\[⟦]"  # only in such a text are there signs of logic
_LOGICAL = {sign: sign for sign in ("<", ">", "<=", ">=")} | {"≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">="}
_LOGICAL |= {"&": "and", "∧": "and", "∨": "or", "~": "not", "¬": "not"}
GREEK_NAMES = {
    unicodedata.lookup(f"GREEK {'CAPITAL' if name[0].isupper() else 'SMALL'} LETTER {spelling}"): name
    for name in GREEK
    for spelling in [name.upper().replace("LAMBDA", "LAMDA")]
} | {"ϕ": "phi", "ϵ": "epsilon", "ϑ": "theta", "ϱ": "rho", "µ": "mu", "ħ": "hbar", "ℏ": "hbar", "ℓ": "ell"}
GREEK_NAMES |= {"Π": "CapitalPi", "ϖ": "varpi", "ϰ": "kappa"}  # Pi is the constant
# Two shapes of one letter are two names only where both occur. Each pair is TeX's \phi, then its \varphi.
SHAPES = {"phi": "ϕφ", "epsilon": "ϵε", "theta": "θϑ", "rho": "ρϱ", "kappa": "κϰ"}
_TAIL = "(?:[0-9₀-₉ₐₑₒₓₖₘₙₚₛₜ]|_[A-Za-z0-9]+|_\\{[A-Za-z0-9]+\\})*"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\u2061\u2062\ufeff]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<name>(?:[A-Za-z][A-Za-z0-9]*|[{''.join(GREEK_NAMES)}]){_TAIL})"
    r"|(?P<superscript>[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᐟ]+)"
    r"|(?P<other>\*\*|==|@@|[<>]=|.)",
    re.DOTALL,
)


class Token(NamedTuple):
    kind: str  # number, name, imaginary, prime, end, or the operator itself
    text: str
    column: int


class Translated(str):
    """Plain notation that knows, for each character, its column in the text that was pasted."""

    original: str
    columns: Sequence[int]

    def __new__(cls, text: str, original: str, columns: Sequence[int]) -> "Translated":
        self = super().__new__(cls, text)
        self.original, self.columns = original, columns
        return self

    def part(self, start: int, end: int) -> "Translated":
        return Translated(self[start:end], self.original, self.columns[start:end])

    def trimmed(self) -> "Translated":
        return self.part(len(self) - len(self.lstrip()), len(self.rstrip()))


def error_at(source: str, column: int, message: str) -> InputError:
    """Return an error that points at a column of `source`, counted from 0. The message may end with "; see"."""
    if isinstance(source, Translated) and source:
        column, source = source.columns[column] if column < len(source) else source.columns[-1] + 1, source.original
    first = max(0, column - 60)
    excerpt = "".join(letter if letter.isprintable() else " " for letter in source[first : column + 30])
    lead = message if message.endswith("; see") else f"{message} at"
    return InputError(f"{lead} column {column + 1}\n  {excerpt}\n  {' ' * (column - first)}^")


def warn(remark: str) -> None:
    """Say which of two readings was taken."""
    warnings.warn(remark, TfsymWarning, stacklevel=2)


def legible(text: str) -> str:
    """Return translated text as a message may quote it."""
    return " ".join(text.translate(str.maketrans(UNSEEN + APPLIED + INVISIBLE_TIMES, "()() ")).split())


def plain_name(text: str, source: str = "") -> str:
    """Return the ASCII form of a name in `source`: λ is lambda, x₀ is x0."""
    stem = GREEK_NAMES.get(text[:1], text[:1])
    if stem in SHAPES and text[0] == SHAPES[stem][1] and SHAPES[stem][0] in source:
        stem = f"var{stem}"
    name = (stem + text[1:]).translate(_SUBSCRIPTS)
    return name.replace("{", "").replace("}", "")


def tokenize(source: str) -> list[Token]:
    """Return the tokens of `source`, closed by one of kind `end`.

    >>> [token.text for token in tokenize("y″ − λx²")]
    ['y', "'", "'", '−', 'lambda', 'x', '^', '2', '']
    """
    if len(source) > MAX_LENGTH:
        raise LimitError(f"the input is longer than the limit of {MAX_LENGTH} characters")
    tokens: list[Token] = []
    bars = 0  # that are open
    has_conditions = re.search(HAS_CONDITIONS, source) is not None
    for match in _TOKEN.finditer(source):
        kind, text, column = match.lastgroup, match[0], match.start()
        if kind == "number":
            tokens.append(Token(kind, text.replace("−", "-"), column))
        elif has_conditions and text in ("and", "or", "not"):
            tokens.append(Token(text, text, column))
        elif kind == "name" or text == "∞":
            tokens.append(Token("name", "oo" if text == "∞" else plain_name(text, source), column))
        elif kind == "superscript":
            plain = text.translate(_SUPERSCRIPTS)
            tokens += _spelled("^" + (plain if plain.isdigit() else f"({plain})"), column)
        elif text in PRIMES:
            tokens += [Token("prime", "'", column)] * PRIMES[text]
        elif text == "|" and bars and tokens[-1].kind in ("name", "number", "prime", ")"):
            tokens, bars = [*tokens, Token(")", ")", column)], bars - 1
        elif has_conditions and (logical := _logical(source, column, tokens)) is not None:
            tokens += logical
        elif text == "|" and _opens_bars(source, column):
            tokens, bars = [*tokens, Token("name", "abs", column), Token("(", "(", column)], bars + 1
        elif source.startswith(" !=", max(column - 1, 0)) and text == "!":
            raise error_at(source, column, "an inequality is not read here; see")
        elif text in OPERATORS:
            tokens.append(Token(OPERATORS[text], text, column))
        elif unicodedata.name(text[0], "").startswith("VULGAR FRACTION"):
            if tokens and tokens[-1].kind == "number":
                raise error_at(source, column, "a mixed fraction is ambiguous; write it as one fraction")
            tokens += _spelled(f"({unicodedata.normalize('NFKD', text)})", column)
        elif text == "±":
            raise error_at(source, column, "± stands for two equations; choose one sign; see")
        elif kind != "space":
            raise error_at(source, column, f"unexpected character {text[0]!r}")
    return [*_with_sides(tokens), Token("end", "", len(source))]


def _logical(source: str, column: int, before: Sequence[Token]) -> list[Token] | None:
    """Read a sign of a condition. The second character of && or || adds nothing."""
    text = source[column : column + 1 + (source[column + 1 : column + 2] == "=" and source[column] in "<>")]
    last = before[-1].kind if before else ""
    if text in ("&", "|") and last in ("and", "or") and source[column - 1] == text:
        return []
    if text == "|":
        is_or = last in ("name", "number", "prime", ")") and re.match(r"[|\s]|\([^()|]*[<>≤≥]", source[column + 1 :])
        return [Token("or", text, column)] if is_or else None
    if text == "!":
        return [Token("not", text, column)] if last in ("(", ",", "and", "or") else None
    return [Token(_LOGICAL[text], text, column)] if text in _LOGICAL else None


def _with_sides(tokens: list[Token]) -> list[Token]:
    """Write the 1^+ or 1^{+} that closes a bracket as 1+."""
    for at in reversed([at for at, token in enumerate(tokens) if token.kind == "^"]):
        kinds = "".join(token.kind[0] for token in tokens[at + 1 : at + 5])
        if found := re.match(r"[-+](?=\))|\([-+]\)(?=\))", kinds):
            tokens[at : at + 1 + found.end()] = [tokens[at + 1 + found.end() // 2]]
    return tokens


def _opens_bars(source: str, column: int) -> bool:
    """Tell |x| from the bars between the entries of a table, as in 1|a|b."""
    is_between = source[:column][-1:].isalnum() and not re.search("[=']", source)
    return not is_between and re.match(r"(?=[^|]*[^\W\d])[^\s|][^|]*\|", source[column + 1 :]) is not None


def _spelled(text: str, column: int) -> list[Token]:
    return [token._replace(column=column) for token in tokenize(text)[:-1]]
