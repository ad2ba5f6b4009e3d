"""A series' coefficients from text, a sequence or a file, as people type and save them.

>>> read_coefficients("c := [1, −1/2, 2.5D-1, a/6];")
[1, -1/2, 1/4, a/6]
>>> read_coefficients("1, , 3")
Traceback (most recent call last):
tfsym.errors.InputError: line 1: the coefficient of index 1 is missing: its cell is empty
"""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from pathlib import Path
from typing import Any

from tfsym.algebra.constant import ZERO, Constant
from tfsym.algebra.functions import IMAGINARY_UNIT, coefficients_in, substitute
from tfsym.errors import DomainError, InputError, LimitError, TfsymError
from tfsym.notation.adjacency import IMAGINARY_SUFFIXES
from tfsym.notation.arguments import read_constant
from tfsym.numerics.decimals import parse_decimal
from tfsym.parse.coefficients.charsets import read_text
from tfsym.parse.coefficients.layout import Cell, value_cells
from tfsym.parse.coefficients.lines import (
    NOT_A_NUMBER,
    NUMBER,
    UNSIGNED,
    is_only_a_header,
    is_prose,
    names,
    plain_lines,
    respelled,
)
from tfsym.parse.coefficients.objects import in_rising_powers
from tfsym.parse.coefficients.polynomial import Pasted, pasted_polynomial

MAX_COEFFICIENTS = 200_000


def read_coefficients(given: Any) -> list[Constant]:
    """Return exact coefficients, constant term first. A decimal is the rational that it spells.

    `given` is text, a sequence of numbers, texts or SymPy expressions, or the `Path` of a file;
    `Path("-")` is standard input.
    """
    if isinstance(given, os.PathLike):
        given = read_text(Path(given))
        if is_only_a_header(lines := plain_lines(given)):
            raise InputError(f"the file holds only a header, {lines[-1].text[:40]!r}, and no coefficients")
    given = in_rising_powers(given)
    if isinstance(given, str):
        pasted = pasted_polynomial(given)
        coefficients = _from_terms(pasted) if pasted else _from_cells(value_cells(given))
    elif isinstance(given, Iterable) and not isinstance(given, Mapping | Set | bytes):
        items = _with_suffixes_settled(list(islice(given, MAX_COEFFICIENTS + 1)))
        _check_count(len(items))
        coefficients = [_coefficient(item, index, "") for index, item in enumerate(items)]
    else:
        raise InputError(f"coefficients must be text, a list or a Path, not {type(given).__name__}")
    if not coefficients:
        raise InputError("no coefficients were found")
    return coefficients


def _check_count(count: int) -> None:
    if count > MAX_COEFFICIENTS:
        raise LimitError(f"there are more coefficients than the limit of {MAX_COEFFICIENTS}")


def _with_suffixes_settled(items: list[Any]) -> list[Any]:
    """Write 2j as a product if j stands alone in another value."""
    texts = [item if isinstance(item, str) else str(getattr(item, "free_symbols", "")) for item in items]
    for letter in {word for text in texts for word in names(text)}.intersection(IMAGINARY_SUFFIXES):
        suffix = re.compile(rf"(?<![\w.])({UNSIGNED}){letter}\b")
        items = [suffix.sub(rf"\1 {letter}", item) if isinstance(item, str) else item for item in items]
    return items


def _from_terms(pasted: Pasted) -> list[Constant]:
    sums: dict[int, Constant] = {}
    for term in _with_suffixes_settled(list(pasted.terms)):
        parts = coefficients_in(_number(term), pasted.variable)
        if parts is None:
            raise InputError(
                f"{term[:40]!r} is not a term of a polynomial in {pasted.variable}; give a formula in place of the list"
            )
        sums |= {power: sums.get(power, ZERO) + part for power, part in enumerate(parts) if part}
    return [sums.get(power, ZERO) for power in range(pasted.order or max(sums, default=0) + 1)]


def _from_cells(cells: list[Cell]) -> list[Constant]:
    _check_count(len(cells))
    if cells and cells[-1].text.endswith("..."):  # the series goes on
        last = cells[-1].text.rstrip(". ")
        cells = cells[:-1] + ([Cell(cells[-1].line, last)] if last else [])
    uses = Counter(word for cell in cells for word in set(names(cell.text)))
    coefficients = []
    for index, (cell, text) in enumerate(zip(cells, _with_suffixes_settled([cell.text for cell in cells]))):
        # A word that no other value uses is a footer or a slip, not a parameter.
        if not NOT_A_NUMBER.fullmatch(cell.text) and any(is_prose(w) and uses[w] == 1 for w in names(cell.text)):
            raise InputError(f"line {cell.line}: the coefficient of index {index}, {cell.text[:40]!r}, is not a number")
        if cell.text[:1] + cell.text[-1:] == "()" and re.fullmatch(UNSIGNED, cell.text[1:-1]):
            raise InputError(
                f"line {cell.line}: a spreadsheet means a negative number by {cell.text[:40]}; "
                "write a minus sign, or leave out the brackets"
            )
        coefficients.append(_coefficient(text, index, f"line {cell.line}: "))
    return coefficients


def _coefficient(item: Any, index: int, where: str) -> Constant:
    subject = f"{where}the coefficient of index {index}"
    if isinstance(item, str):
        item = respelled(item).strip()
    if item is None or (isinstance(item, str) and not item):
        raise InputError(f"{subject} is missing: its cell is empty")
    if type(item).__name__ == "MaskedConstant":
        raise InputError(f"{subject} is missing: it is masked")
    if isinstance(item, str) and (NOT_A_NUMBER.fullmatch(item) or not item.strip("-.?*")):
        raise InputError(f"{subject} is missing: its cell holds {item[:40]!r}")
    try:
        return _number(item) if isinstance(item, str) else read_constant(item)
    except TfsymError as error:
        raise type(error)(f"{subject} cannot be read: {error}") from None


def _number(text: str) -> Constant:
    """Plain numbers skip the grammar, which is slower and limits the length of its input."""
    if match := NUMBER.fullmatch(text):
        denominator = parse_decimal(match[2] or "1")
        if not denominator:
            raise DomainError("division by zero")
        return Constant(parse_decimal(match[1]) / denominator)
    words = text.split()
    if len(words) > 1 and all(map(NUMBER.fullmatch, words)):
        raise InputError(f"a separator is missing in {text[:40]!r}")
    return substitute(read_constant(text), {"I": IMAGINARY_UNIT})  # as Maple, Mathematica and SymPy write it
