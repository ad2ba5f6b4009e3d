"""Complex balls as they are shown. Each part has its own digits, and one that cannot be told from zero is 0."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from flint import acb, arb

from tfsym.numerics.decimals import decimal
from tfsym.numerics.digits import supported
from tfsym.numerics.floats import to_mpmath
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math, join, long_complex, long_number, number

Ball: TypeAlias = arb | acb
Decimal: TypeAlias = str | dict[str, str] | None  # as in JSON; None is undefined


def parts_of(balls: Iterable[Ball]) -> list[arb]:
    return [part for ball in balls for part in (ball.real, ball.imag)]


def _joined(real: str, imaginary: str) -> Decimal:
    return real if imaginary == "0" else {"re": real, "im": imaginary}


def decimal_of(ball: Ball, digits: int) -> Decimal:
    return _joined(*(decimal(*supported(part, digits)) for part in parts_of([ball]))) if ball.is_finite() else None


def number_of(ball: Ball, digits: int) -> Any:
    """Return an mpmath number, which is real if the imaginary part cannot be told from zero."""
    parts = [supported(part, digits) for part in parts_of([ball])]
    good = min((count for part, count in parts if not part.is_zero()), default=1)
    return to_mpmath(acb(*(part for part, _ in parts)), good)


def pieces(shown: Decimal) -> list[Math]:
    return long_complex(shown["re"], shown["im"]) if isinstance(shown, dict) else long_number(shown or "undefined")


def cell_of(shown: Decimal) -> Cell:
    if not isinstance(shown, dict):
        return number(shown) if shown else "undefined"
    real, size = number(shown["re"]), number(shown["im"].lstrip("-"))
    sign = "-" if shown["im"].startswith("-") else "+"
    lead = [Math(sign.strip("+"), sign.strip("+"))] if shown["re"] == "0" else [real, Math(f" {sign} ", sign)]
    return join([*lead, size, Math("*I", r"\,i")])


def cell(ball: Ball, digits: int) -> Cell:
    return cell_of(decimal_of(ball, digits))


def csv_parts(shown: Decimal) -> list[str]:
    return [shown["re"], shown["im"]] if isinstance(shown, dict) else [shown, "0"] if shown else ["", ""]
