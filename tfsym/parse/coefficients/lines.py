"""The lines of a list of numbers: comments, titles and other programs' spellings are taken off.

>>> lines = plain_lines("# exp\\n1.0D0  ! first\\n\\nFraction(1, 2), 1.*^-5")
>>> [(line.number, line.text) for line in lines]
[(2, '1.0e0'), (4, '1/2, 1.e-5')]
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from tfsym.algebra.table.functions import named
from tfsym.notation.tokens import FUNCTIONS
from tfsym.render.markup import GREEK

UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NUMBER = re.compile(rf"([-+]?{UNSIGNED})(?: ?/ ?([-+]?{UNSIGNED}))?")
NOT_A_NUMBER = re.compile(
    r"[-+]?(?:nan|n/?a|null|none|missing|undefined|indeterminate|true|false|z?oo|inf|(?:complex)?infinity|∞|#.*)",
    re.IGNORECASE,
)
_CHARACTERS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\x1a", "")
    | {"⁄": "/", "∕": "/", "…": "...", "\u3000": " "}
    | {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)}  # full-width forms
)
# A spreadsheet's #DIV/0! is a missing value, 1//2 is Julia's fraction, and %1 = ... is the output of PARI/GP.
_COMMENT = re.compile(r"#(?!(?:DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!|NULL!))|(?<!\S)(?://|!|\\\\|%(?![0-9]+ =))")
_BLOCK_COMMENT = re.compile(r"\(\*.{0,5000}?\*\)|/\*.{0,5000}?\*/", re.DOTALL)
_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<=[0-9])[\u00a0\u2009\u202f'_](?=[0-9]{3}(?![0-9]))", ""),  # digits in groups
        (r"[^\S\t]", " "),
        (r"(?<=[0-9.])`{1,2}[0-9.]*", ""),  # Mathematica's precision
        (r"(?<=[0-9.])\*\^", "e"),
        (r"(?<![\w.])([0-9]+\.[0-9]*|\.[0-9]+)[dDQ](?=[-+]?[0-9])", r"\1e"),  # Fortran
        (r"(?<![\w.])([0-9]+)(?:D(?=[-+]?[0-9])|d(?=[-+]?[0-9]+(?![\w/*^])))", r"\1e"),
        (r"(?<![\w.])([0-9]\.[0-9]{5,})(?=[-+][0-9]{3}(?![\w.*/^]))", r"\1e"),  # Fortran drops the E beyond 1E99
        (r"(?<=[0-9]) E(?=-?[0-9])", "e"),  # PARI/GP
        (r"(?<=[0-9])//(?=[0-9])", "/"),
        (r"\b(?:\w+\.)?(?:Fraction|Rational|mpq|fmpq)[(\[](-?[0-9]+), ?([0-9]+)[)\]]", r"\1/\2"),
        (r"\b(?:\w+\.)?(?:Fraction|Integer|Decimal|mpf|mpz|float64|int64)\('?([-+0-9.eE/]+)'?\)", r"\1"),
        (r"\bPi\b", "pi"),
        (r"(?<![\w.])([0-9]+\.[0-9]*) +(?=[-+][0-9]+\.[0-9]* *j\b)", r"\1"),  # NumPy pads the real part
    )
]
_WORD = re.compile(r"(?<![\w.])[^\W\d_]\w*")
_COLUMN_NAME = re.compile(r"(?:[^\W\d_]\w*(?:[(\[]\w[)\]])?)?")
_UNITS = re.compile(r"[(\[]?-[)\]]?[,;\t]\D*")  # the index has none
_PANDAS_HEADER = re.compile(r"[,;\t]0")


class Line(NamedTuple):
    number: int
    text: str


def respelled(text: str) -> str:
    """Return one line with its numbers spelled as Python spells them."""
    text = text.translate(_CHARACTERS)
    if not re.fullmatch(r"[-0-9/ \t,;]*", text) or "//" in text:
        for pattern, replacement in _SPELLINGS:
            text = pattern.sub(replacement, text)
    return text.strip(" ")


def plain_lines(text: str) -> list[Line]:
    """Return the lines that hold something, numbered from 1; a backslash joins a line to the next."""
    text = "\n".join(re.sub("\r+\n", "\n", text).splitlines())
    text = _BLOCK_COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    lines: list[Line] = []
    pending: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = _COMMENT.split(line, maxsplit=1)[0]
        pending.append(line.lstrip().lstrip("> ") if pending else line)
        if line.rstrip().endswith("\\"):
            pending[-1] = pending[-1].rstrip()[:-1]
            continue
        whole = respelled("".join(pending))
        is_rule = re.fullmatch(r"[-=_*+|:~ ]{3,}|```\w*|sep=.", whole)
        if whole.strip(",;\t ") and not is_rule:
            lines.append(Line(number + 1 - len(pending), whole))
        pending = []
    return lines


def names(text: str) -> list[str]:
    """Return the words that name no function and no known constant."""
    # Bare, a word such as "gamma" or "Sign" is a parameter or a title.
    words = (
        word[0] for word in _WORD.finditer(text) if not (text.startswith(("(", "["), word.end()) and named(word[0]))
    )
    return [word for word in words if word.lower() not in FUNCTIONS and word not in ("pi", "I", "ln", "EulerGamma")]


def is_prose(word: str) -> bool:
    """Tell a word of a language from the usual name of a parameter."""
    stem = re.split(r"[0-9_]", word)[0]
    return len(stem) > 2 and stem not in (*GREEK, "lam", "eps", "hbar", "ell")


def count_titles(lines: Sequence[Line]) -> int:
    """Return how many lines at the top are a title or a header."""
    first_number = next((at for at, line in enumerate(lines) if _opens_with_number(line.text)), None)
    later = lines[1:] if first_number is None else lines[first_number:]
    parameters = {word for line in later for word in names(line.text)}
    count = 0
    while count < len(lines) - 1 and (
        _is_title(lines[count].text, parameters, first_number is not None)
        or (count and _UNITS.fullmatch(lines[count].text))
    ):
        count += 1
    return count


def is_only_a_header(lines: Sequence[Line]) -> bool:
    """Tell words or the names of columns from a row of parameters such as a, b, c."""
    if not lines or any(_opens_with_number(line.text) for line in lines):
        return False
    words = names(lines[-1].text)
    if len(lines) > 1 and _UNITS.fullmatch(lines[-1].text):
        return True
    if re.search(r"[-+*/^=\[{]|[,;:\t] *[0-9]", re.sub(r"\[\w\]|(?<=\w\w)-(?=\w\w)", "", lines[-1].text)):
        return False
    is_prose_line = any(is_prose(word) and not NOT_A_NUMBER.fullmatch(word) for word in words)
    return (
        is_prose_line
        or count_titles([*lines, Line(0, "1")]) == len(lines)
        and (len(lines) == len(words) == 1 or words[:1] in (["n"], ["k"], ["i"], ["j"], ["N"]))
    )


def _opens_with_number(text: str) -> bool:
    return bool(re.match(r"[-+\s\"'|,;(\[{]*\.?[0-9]", text)) and not any(map(is_prose, names(text)))


def _is_title(text: str, parameters: set[str], numbers_follow: bool) -> bool:
    words = names(text)
    if _PANDAS_HEADER.fullmatch(text) or re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[ T0-9:]*", text):
        return True
    if not set(words) - parameters or any(NOT_A_NUMBER.fullmatch(cell) for cell in re.split(r"[\s,;\"]+", text)):
        return False
    if re.search(r"[0-9] *[,;\t] *[-+.0-9]+ *[,;\t]", text) or re.match(r"\w+[(\[_]?[01][)\]]? *:?= *[-+.0-9]", text):
        return False  # a label before the values, or c[0] = 1
    if re.match(r'"?[0-9]+"?[,;\t]|[01] ', text):
        return False  # an index before a faulty value
    if any(map(is_prose, words)):
        return True
    is_header = all(_COLUMN_NAME.fullmatch(cell) for cell in re.split(r"[\s,;|\"']+", text))
    return numbers_follow and (is_header or "x" in words or "=" in text)
