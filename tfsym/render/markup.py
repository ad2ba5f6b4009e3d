"""Pieces of mathematics that know both their plain-text and their LaTeX form."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

GREEK = (  # noqa: SIM905
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
).split()
MORE_LETTERS = ("hbar", "ell", "varphi", "varepsilon", "vartheta", "varrho", "varsigma", "varpi")
_COMMANDS = {name: "\\" + name for name in [*GREEK, *MORE_LETTERS]} | {
    "CapitalPi": r"\Pi",
    "lam": r"\lambda",
    "lamda": r"\lambda",
    "eps": r"\varepsilon",
    "e": r"\mathsf{e}",  # the italic letters are the constants
    "i": r"\mathsf{i}",
}
_ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "é": r"\'e",
    "á": r"\'a",
}
# Ends a line in the middle of a number.
CONTINUED = r"{\scriptstyle\backslash}"
DIGITS_PER_LINE = 50


class Math(NamedTuple):
    """A piece of a formula that is never broken over lines."""

    text: str
    latex: str


def join(pieces: Iterable[Math]) -> Math:
    """Make one piece of several."""
    listed = list(pieces)
    latex = " ".join(piece.latex for piece in listed).replace(CONTINUED + " ", "")
    return Math("".join(piece.text for piece in listed), latex)


def escape(text: str) -> str:
    """Make `text` stay text in LaTeX; characters that pdflatex may lack become code points."""
    return re.sub("-(?=-)", "-{}", "".join(map(_escape_character, text)))  # TeX would join hyphens into a dash


def unescape(latex: str) -> str:
    """Return the text that `escape` wrote as `latex`, as far as it can be told."""
    characters = {escaped: character for character, escaped in _ESCAPES.items()} | {"-{}": "-"}
    return re.sub("|".join(map(re.escape, characters)), lambda match: characters[match[0]], latex)


def _escape_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    plain = unicodedata.normalize("NFKD", character)[0]
    return plain if plain.isascii() and plain.isalnum() else f"U+{ord(character):04X}"


def symbol(name: str) -> Math:
    r"""Typeset a name.

    >>> [symbol(name).latex for name in ("xq", "a0", "omega_c", "lam", "mass")]
    ['x_{q}', 'a_{0}', '\\omega_{c}', '\\lambda', '\\mathit{mass}']
    """
    match = re.fullmatch(r"([A-Za-z]+)_?([0-9]+)|([A-Za-z]+)_([A-Za-z0-9]+)|([xrtz])([a-z])", name)
    if match is None or name in _COMMANDS:
        return Math(name, _word(name))
    stem, subscript = (group for group in match.groups() if group)
    return Math(name, f"{_word(stem)}_{{{_word(subscript)}}}")


def _word(word: str) -> str:
    if word in _COMMANDS:
        return _COMMANDS[word]
    if re.fullmatch("[A-Za-z]|[0-9]+", word):
        return word
    return rf"\mathit{{{word}}}" if re.fullmatch("[A-Za-z0-9]+", word) else rf"\textit{{{escape(word)}}}"


def number(decimal: str) -> Math:
    r"""Typeset an integer or a decimal string.

    >>> number("-1.5e-07").latex
    '-1.5\\times 10^{-7}'
    """
    return Math(decimal, re.sub(r"e([-+]?\d+)", lambda match: rf"\times 10^{{{int(match[1])}}}", decimal))


def long_number(decimal: str) -> list[Math]:
    """Cut a number of any length into pieces that each fit on a line."""
    mantissa, marker, exponent = decimal.partition("e")
    if len(mantissa) <= DIGITS_PER_LINE + 5:
        return [number(decimal)]
    *full, last = (mantissa[at : at + DIGITS_PER_LINE] for at in range(0, len(mantissa), DIGITS_PER_LINE))
    return [*(Math(group, group + CONTINUED) for group in full), number(last + marker + exponent)]


def long_complex(real: str, imaginary: str) -> list[Math]:
    """Return a complex decimal in pieces that may stand on lines of their own."""
    sign = "-" if imaginary.startswith("-") else "+"
    first, *rest = long_number(imaginary.lstrip("-"))
    lead = Math(sign.strip("+"), sign.strip("+")) if real == "0" else Math(f" {sign} ", sign)
    *middle, last = [join([lead, first]), *rest]
    return [*long_number(real)[real == "0" :], *middle, join([last, Math("*I", r"\,i")])]


def primed(name: str, order: int) -> Math:
    """Return a derivative of a function."""
    base = symbol(name)
    return Math(base.text + "'" * order, base.latex + ("'" * order if order < 4 else f"^{{({order})}}"))
