r"""Decides whether the commas in a list of numbers separate values, mark decimals or group thousands.

>>> [line.text for line in without_number_commas([Line(1, "0;1.234,5"), Line(2, "1;0,25")], "")]
['0;1234.5', '1;0.25']
"""

import re
from collections.abc import Callable
from itertools import pairwise

from tfsym.errors import InputError
from tfsym.parse.coefficients.lines import Line

ROWS_THAT_PROVE_AN_INDEX = 4
_GROUPED = r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
_DECIMAL_COMMA = re.compile(rf"[-+]?(?:[0-9]+|{_GROUPED}),[0-9]+(?:[eE][-+]?[0-9]+)?")
_WITH_POINTS = re.compile(rf"[-+]?{_GROUPED}")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?")
_WORD = re.compile(r'[^\s;|",]+(?:,[^\s;|",]+)*')
_QUOTED_WORD = re.compile(r'(?<=")[^\s;|",]+(?:,[^\s;|",]+)*(?=")|[^\s;|",]+')


def without_number_commas(lines: list[Line], header: str) -> list[Line]:
    """Rewrite decimal commas as points and drop thousands commas; refuse a comma that has two readings."""
    text = "\n".join(line.text for line in lines)
    is_quoted_csv = bool(re.search(r'",|,"', text))  # then every comma outside quotes separates
    word_pattern = _QUOTED_WORD if is_quoted_csv else _WORD
    rows = [word_pattern.findall(line.text) for line in lines]
    words = [word for row in rows for word in row]
    suspects = [(line, word) for line, row in zip(lines, rows) for word in row if "," in word]
    if not suspects or len(words) == 1 or (not is_quoted_csv and ",\n" in text):
        return lines

    def rewritten(plain: Callable[[str], str]) -> list[Line]:
        return [Line(line.number, word_pattern.sub(lambda word: plain(word[0]), line.text)) for line in lines]

    is_column = len(words) == len(lines) and '"' not in text
    is_telltale = any(re.search(r"^-0,|,0[0-9]", word) for _, word in suspects)
    if is_column and not is_telltale and (re.search(r",\S", header) or _has_index(words)):
        return lines
    # Every row of a wrapped list holds a comma, except perhaps the last.
    is_uneven = any("," not in word for word in words[:-1])
    is_one_column = bool(re.fullmatch(r"[^\s,]+", header))
    are_in_numbers = is_quoted_csv or (", " not in text and (not is_column or is_uneven or is_one_column))
    may_be_decimal = all(
        _DECIMAL_COMMA.fullmatch(word) or _WITH_POINTS.fullmatch(word) for word in words if "," in word or "." in word
    )
    line, word = suspects[0]
    if are_in_numbers and all(_THOUSANDS.fullmatch(word) for _, word in suspects):
        if may_be_decimal:
            raise _ambiguity(line, word, word.replace(",", ""))
        return rewritten(lambda word: word.replace(",", ""))
    if not may_be_decimal:
        return lines
    if is_telltale or are_in_numbers:
        return rewritten(lambda word: word.replace(".", "").replace(",", "."))
    raise _ambiguity(line, word, "the two values " + word.replace(",", " and "))


def _has_index(words: list[str]) -> bool:
    """Tell whether what stands before the commas rises from 0 or 1, as an index does, though perhaps with gaps."""
    heads = [word.partition(",")[0] for word in words]
    if len(heads) < ROWS_THAT_PROVE_AN_INDEX or not all(re.fullmatch("[0-9]{1,9}", head) for head in heads):
        return False
    return int(heads[0]) < 2 and all(int(a) < int(b) for a, b in pairwise(heads))


def _ambiguity(line: Line, word: str, other: str) -> InputError:
    return InputError(
        f"line {line.number}: {word[:40]} may be {word.replace(',', '.')[:40]} (a decimal comma) or {other[:100]}; "
        "write decimals with a point and no digit groups, and put a space after a comma that separates values"
    )
