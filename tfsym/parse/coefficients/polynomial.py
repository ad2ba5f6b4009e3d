"""Tells a pasted polynomial from a list of values, and cuts it into terms.

>>> pasted_polynomial("p := 1 -2*x +3 x^2 + O(x^4);")
Pasted(variable='x', terms=['1', '-2*x', '+3 x^2'], order=4)
>>> pasted_polynomial("1 -x x^2") is None
True
"""

import re
from itertools import pairwise
from typing import NamedTuple

from tfsym.notation.adjacency import IMAGINARY_SUFFIXES
from tfsym.notation.tokens import warn
from tfsym.parse.coefficients.layout import LABEL, split, split_at_spaces, warn_of_titles
from tfsym.parse.coefficients.lines import count_titles, is_prose, names, plain_lines

_O_TERM = re.compile(r"\+\s*O[(\[](\w+)[)\]]?(?:(?:\^|\*\*)([0-9]{1,5}))?[)\]]?$")
_SIGN = re.compile(r"[(\[{]|[)\]}]|(?<=[^-+*/^×·\s])(?<![0-9.][eE])\s*[-+]|(?<=[eE])\s+[-+]")
_POWERS = str.maketrans(dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", " "))


class Pasted(NamedTuple):
    variable: str
    terms: list[str]
    order: int | None  # of its O term


def _names(text: str) -> set[str]:
    text = re.sub(r"(?<![\w.])[0-9]*\.?[0-9]+\.?(?:[eE][-+]?[0-9]+)?", " ", text.translate(_POWERS))
    return set(names(text))


def pasted_polynomial(text: str) -> Pasted | None:
    """Return the terms if `text` is one expression in a variable, however it is spaced or wrapped."""
    lines = plain_lines(text)
    titles = lines[: count_titles(lines)]
    titles = [line for line in titles if not re.search(r"[\w)] *[-+] *[0-9x(]|[-+]$|\^", line.text)]
    text = "\n".join(line.text for line in lines[len(titles) :]).replace("\t", " ")
    text = re.sub(r"\+?\s*\.\.\.$", "", re.sub(rf"^{LABEL}", "", text).rstrip(";: ")).strip()
    if remainder := _O_TERM.search(text):
        text = text[: remainder.start()].strip()
    found = {remainder[1]} if remainder else _names(text) - set(IMAGINARY_SUFFIXES)
    usual = found & {"x"} or found & {"t", "z"}
    if len(usual or found) != 1 or len(split(text)) > 1 or re.search(r"[,=:]|^[\[{]", text):
        return None
    (variable,) = usual or found
    rows = re.sub(r"(?<=[-+*/^])\n|\n(?=[*/^]|[-+] )", " ", text).split("\n")
    pieces = split_at_spaces(" ".join(rows))
    if is_prose(variable) or not all(row.startswith(("+", "-")) for row in rows[1:]):
        return None
    for before, piece in pairwise(pieces):  # a gap with no sign is a product only as in 3 x^2
        factor = _terms(before)[-1].lstrip("+- ")
        if piece[0] not in "+-" and (piece[0].isdigit() or before in ("0", "1") or variable in _names(factor)):
            return None
    terms = _terms(" ".join(pieces))
    is_plain = bool(usual or remainder)
    if len(terms) == 1 and (len(pieces) > 1 or not is_plain):
        return None
    if not is_plain and len(pieces) > 1 and not re.search(r"\s\+|\s-\s", text):
        if all(piece[0] == "-" for piece in pieces[1:]):
            warn(f"this is read as {len(pieces)} values; for a polynomial in {variable} put spaces around the signs")
        return None
    if not is_plain:
        warn(f"this is read as a polynomial in {variable}; for a list put commas between the values")
    warn_of_titles(titles)
    return Pasted(variable, terms, int(remainder[2] or 1) if remainder else None)


def _terms(text: str) -> list[str]:
    """Cut a sum apart, since a long series would pass the limit on the length of one input."""
    cuts, depth = [0], 0
    for mark in _SIGN.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth == 0 and mark[0][-1] in "+-":
            cuts.append(mark.start())
    return [text[start:end].strip() for start, end in pairwise([*cuts, len(text)])]
