r"""Finds the values in a list of numbers: its brackets, separators, decimal mark and index column.

>>> [cell.text for cell in value_cells("0;1\n1;0,5\n2;0,25")]
['1', '0.5', '0.25']
>>> value_cells("0 1\n1 1\n3 5")
Traceback (most recent call last):
tfsym.errors.InputError: line 3: index 2 is missing; the first of two columns is read as the index
"""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from tfsym.errors import InputError, TfsymWarning
from tfsym.parse.coefficients.commas import ROWS_THAT_PROVE_AN_INDEX, without_number_commas
from tfsym.parse.coefficients.lines import NUMBER, UNSIGNED, Line, count_titles, is_prose, names, plain_lines

LABEL = r"(?:[^\W\d]|%)[^=:,;]{0,60}(?::=|=|:|<-) *"
_OPENING = re.compile(
    rf"(?:>+ *)?(?:{LABEL})?(?:(?:\w+\.)?(?:array|Matrix|Vector|list)\( *(?=\[)|c(?=\()|List(?=\[))?([(\[{{])"
)
_AFTER_LIST = re.compile(r"(?:,\s*dtype=[\w.]+)?[\s);:,~.]*")
_INDEXED = re.compile(r"(?:[^\W\d_]+[(\[_]?)?([0-9]+)[)\]]? *(?::=|=|:|->) *(.*?)[,;:]?")
_PAIR = re.compile(r"[(\[{] *([0-9]+) *,(.*)[)\]}]")
_MARK = re.compile(r'"[^"]*"|[(\[{]|[)\]}]|[,;|\t]')
_GAP = re.compile(r"(?<![-+*/^×· ]) +(?![*/^×· ]|[-+] )")
_TRAILING_MINUS = re.compile(
    rf"(?<![\w.^*/]){UNSIGNED}(?:[,/][0-9]+)?(?:-(?=\s+[-0-9.,]+(?![\w*/^.]| [^\W\d]))| ?-(?= *(?:$|[,;|\"\t\]}}])))"
)


class Cell(NamedTuple):
    line: int
    text: str


Row = list[Cell]


def value_cells(text: str) -> list[Cell]:
    """Return the values in `text`, lowest index first. Titles are passed over with a warning."""
    lines = plain_lines(text)
    titles = count_titles(lines)
    data = "\n".join(line.text for line in lines[titles:])
    if match := _TRAILING_MINUS.search(data):
        number = lines[titles + data.count("\n", 0, match.start())].number
        raise InputError(f"line {number}: {match[0][-40:]} has a trailing minus sign; write the sign before the number")
    for start in range(min(titles + 1, len(lines))):
        if (rows := _bracketed_rows(lines[start:])) is not None:
            warn_of_titles(lines[:start])
            return _indexed_values(rows) if rows and len(rows[0]) == 2 else _all_values(rows)
    header = lines[titles - 1].text if titles else ""
    cells = _table_values(lines[titles:], header) if lines else []
    warn_of_titles(lines[:titles])
    return cells


def warn_of_titles(titles: Sequence[Line]) -> None:
    for line in (line for line in titles if line.text != "exponent,coefficient"):  # as `perturb` writes it
        message = f"line {line.number} is read as a title or header, not as a coefficient: {line.text[:60]!r}"
        warnings.warn(message, TfsymWarning, stacklevel=2)


def split(text: str, separators: str = ",;|\t") -> list[str]:
    """Cut `text` at the separators that stand outside brackets and quotes."""
    parts, start, depth = [], 0, 0
    for mark in _MARK.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth == 0 and mark[0] in separators:
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [*parts, text[start:]]


def split_at_spaces(text: str) -> list[str]:
    """Cut 1 -2 in two, but not 1 - a or sqrt(2 a)."""
    parts: list[str] = []
    depth = 0
    for part in _GAP.split(text.strip()):
        parts.append(f"{parts.pop()} {part}" if depth else part)
        depth += sum(map(part.count, "([{")) - sum(map(part.count, ")]}"))
    return parts


def _unquoted(text: str) -> str:
    text = text.strip()
    return (text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text.lstrip("'")).strip()


def _bracketed_rows(lines: Sequence[Line]) -> list[Row] | None:
    """Return the items of one list in brackets, an item or an (index, value) pair a row; None if it is not one."""
    if (opening := _OPENING.match(lines[0].text)) is None:
        return None
    body = "\n".join(line.text for line in lines)[opening.end() :].replace("\t", " ")
    depth = 1
    for mark in _MARK.finditer(body):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth == 0:
            break
    if depth and opening[1] != "(":
        raise InputError(f"line {lines[0].number}: the bracket {opening[1]} is never closed; is the list cut short?")
    if depth or not _AFTER_LIST.fullmatch(body, mark.end()):
        return None
    body = body[: mark.start()]
    items = split(body, ",;")
    if len(items) == 1:  # numpy and MATLAB print no commas
        items = [f"{line}\n" for line in body.split("\n")]
    cells, at = [], 0
    for item in items:
        number = lines[min(at + item[: len(item) - len(item.lstrip())].count("\n"), len(lines) - 1)].number
        at += item.count("\n")
        parts = [item] if "," in body or ";" in body else split_at_spaces(item) if item.strip() else []
        cells += [Cell(number, _unquoted(part.replace("\n", " "))) for part in parts]
    if cells and not cells[-1].text:
        cells.pop()
    pairs = [_PAIR.fullmatch(cell.text) or _INDEXED.fullmatch(cell.text.replace('"', "")) for cell in cells]
    if all(pairs):
        return [
            [Cell(cell.line, _unquoted(part)) for part in pair.groups()] for cell, pair in zip(cells, pairs) if pair
        ]
    return [[cell] for cell in cells]


def _table_values(lines: Sequence[Line], header: str) -> list[Cell]:
    indexed = [(line, _INDEXED.fullmatch(line.text) or _PAIR.fullmatch(line.text.rstrip(","))) for line in lines]
    if len(lines) > 1 and all(match for _, match in indexed):
        return _indexed_values([[Cell(line.number, part.strip()) for part in m.groups()] for line, m in indexed if m])
    lines = [Line(lines[0].number, re.sub(f"^{LABEL}", "", lines[0].text)), *lines[1:]]
    lines = without_number_commas([line for line in lines if line.text], header)
    rows = [_row(line) for line in lines]
    headings = [cell for cell in _row(Line(0, header)) if cell.text]
    if len(headings) == 2 and _counts_up([row[0] for row in rows]) and all(len(row) == 2 for row in rows):
        return _indexed_values(rows)  # even if every value is missing
    rows = _without_remarks(_without_empty_margins(rows))
    if len(rows) < 2:
        return _all_values(rows)
    filled = [[cell for cell in row if cell.text] for row in rows]
    widths = [len(row) for row in filled]
    if all(line.text.endswith(",") for line in lines[:-1]) and not _counts_up([row[0] for row in rows]):
        return _all_values(rows)  # one list, wrapped
    if widths[0] == 1 and rows[0][-1].text:
        return _one_value_a_line(rows, lines)
    if 2 * widths.count(2) >= len(rows) and widths[0] <= 2:
        if set(widths) == {2} and _counts_up([row[1] for row in filled]) and not _counts_up([row[0] for row in filled]):
            return _indexed_values([row[::-1] for row in filled])
        if 2 * sum(_index(row[0]) is not None for row in rows) > len(rows) or header:
            return _indexed_values([full if len(full) == 2 else row for full, row in zip(filled, rows)])
    if (
        len(rows) == 2
        and widths[0] >= ROWS_THAT_PROVE_AN_INDEX
        and len(rows[0]) == len(rows[1])
        and _counts_up(rows[0])
    ):
        return _indexed_values([list(pair) for pair in zip(*rows)])
    is_table = len(headings) == widths[0] and len(set(widths)) == 1
    if is_table or (len(rows) > 2 and any(_counts_up(column) for column in zip(*rows))):
        raise InputError(f"line {lines[0].number}: there are {widths[0]} columns; keep only the index and the value")
    return _all_values(rows)


def _row(line: Line) -> Row:
    text = line.text.strip("|")
    parts = split(text, ",;|")
    if len(parts) == 1:
        parts = split(text, "\t")
    if sum(bool(part.strip()) for part in parts) == 1:
        parts = [word for part in parts for word in split_at_spaces(part)]
    return [Cell(line.number, _unquoted(part)) for part in parts]


def _without_empty_margins(rows: list[Row]) -> list[Row]:
    """Drop the empty columns that a spreadsheet writes to the left and right of a table."""
    used = [at for row in rows for at, cell in enumerate(row) if cell.text]
    if len(rows) < 2 or not used:
        return rows
    return [row[min(used) : max(used) + 1] or row for row in rows]


def _without_remarks(rows: list[Row]) -> list[Row]:
    """Drop the columns after the second if they hold only words."""
    extra = [cell.text for row in rows for cell in row[2:] if cell.text]
    are_words = all(re.fullmatch(r"[^-+*/^\d][^*/^]*", text) and any(map(is_prose, names(text))) for text in extra)
    if len(rows) < 2 or not extra or not are_words:
        return rows
    warnings.warn("the words after the second column are read as remarks", TfsymWarning, stacklevel=2)
    return [row[:2] for row in rows]


def _index(cell: Cell) -> int | None:
    match = re.fullmatch(r"([-+]?[0-9]{1,9})(?:\.0*)?", cell.text)
    if match is None and len(cell.text) < 40 and re.fullmatch(r"[0-9]\.[0-9]+[eE]\+0+[0-9]", cell.text):
        return int(float(cell.text)) if float(cell.text).is_integer() else None  # as numpy.savetxt writes it
    return int(match[1]) if match else None


def _counts_up(cells: Sequence[Cell]) -> bool:
    first = _index(cells[0])
    return first in (0, 1) and len(cells) > 2 and all(_index(cell) == at for at, cell in enumerate(cells, first or 0))


def _all_values(rows: Sequence[Row]) -> list[Cell]:
    """Return every cell; a line may end with its separator."""
    return [cell for row in rows for cell in (row[:-1] if len(row) > 1 and not row[-1].text else row)]


def _one_value_a_line(rows: Sequence[Row], lines: Sequence[Line]) -> list[Cell]:
    cells = []
    for row, line in zip(rows, lines):
        filled = [cell for cell in row if cell.text] or row
        is_product = names(line.text) and len(split(line.text)) == 1 and not NUMBER.fullmatch(filled[-1].text)
        if len(filled) > 1 and not is_product:
            raise InputError(f"line {line.number} has {len(filled)} values, but line {lines[0].number} has one")
        cells.append(Cell(line.number, line.text) if len(filled) > 1 else filled[0])
    return cells


def _indexed_values(rows: Sequence[Row]) -> list[Cell]:
    note = "the first of two columns is read as the index"
    values: dict[int, Cell] = {}
    for row in rows:
        index, where = _index(row[0]), f"line {row[0].line}"
        if index is None or index < 0:
            found = f"{row[0].text[:40]!r} is not an index from 0 up" if row[0].text else "the index is missing"
            raise InputError(f"{where}: {found}; {note}")
        if len(row) < 2 or not row[1].text:
            raise InputError(f"{where}: the value of index {index} is missing; {note}")
        if len(row) > 2:
            raise InputError(f"{where} has {len(row)} cells, but other lines have an index and a value")
        if index in values:
            raise InputError(f"{where}: index {index} was already given on line {values[index].line}; {note}")
        values[index] = row[1]
    first = int(min(values) == 1)
    for expected, index in enumerate(sorted(values), first):
        if index != expected:
            missing = f"index {expected} is" if index == expected + 1 else f"indices {expected} to {index - 1} are"
            raise InputError(f"line {values[index].line}: {missing} missing; {note}")
    if first:
        message = "the indices start at 1, and that value is read as the constant term; add index 0 if it is not"
        warnings.warn(message, TfsymWarning, stacklevel=2)
    return [values[index] for index in sorted(values)]
