"""Decides whether a printed value agrees with ours.

The paper rounds some numbers and chops others, so both count as agreement.

>>> [verdict(printed, fmpq(2, 3)) for printed in ("0.667", ".666", "0.665", "6.7e-1")]
['agrees', 'chopped', 'differs', 'agrees']
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from flint import fmpq

from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math, number

DIFFERS = "differs"


@cache
def printed() -> dict[str, Any]:
    """Return the values that the paper prints."""
    return dict(json.loads(files("tfsym.paper").joinpath("printed.json").read_text(encoding="utf-8")))


def last_place(text: str) -> fmpq:
    """Return one unit in the last place of a printed decimal."""
    mantissa, _, exponent = text.partition("e")
    return fmpq(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))


def significant_digits(text: str) -> int:
    return len(text.partition("e")[0].replace(".", "").lstrip("-0"))


def verdict(text: str, ours: Any, unit: fmpq | None = None) -> str:
    """Compare a printed decimal with our value, in units of its last place unless `unit` is given."""
    shown, true, unit = parse_decimal(text), to_rational(ours), unit or last_place(text)
    if abs(shown - true) <= unit / 2:
        return "agrees"
    return "chopped" if shown * true > 0 and 0 < abs(true) - abs(shown) < unit else DIFFERS


def correct_places(value: Any, true: Any) -> int:
    """Count the decimal places up to the first that differs, as the paper's boldface does."""
    first, second = to_rational(value), to_rational(true)
    return next(k for k in range(1000) if int(first * 10 ** (k + 1)) != int(second * 10 ** (k + 1)))


def shown(value: Any, digits: int) -> Math:
    return number(decimal(to_rational(value), digits))


def beside(text: str, ours: Any, extra_digits: int = 2) -> list[Cell]:
    """Return three cells: the printed value, ours with a few more digits, and the verdict."""
    return [number(text), shown(ours, significant_digits(text) + extra_digits), verdict(text, ours)]


def agreement(holds: bool) -> str:
    return "agrees" if holds else DIFFERS
