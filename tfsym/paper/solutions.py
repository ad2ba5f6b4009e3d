"""The paper's three tables of the solutions."""

from typing import Any

from flint import fmpq

from tfsym.api.solve import solve
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.paper.comparison import DIFFERS, beside, printed, shown, verdict
from tfsym.paper.section import Section
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math, number, symbol

_DIGITS = 24


def solution_tables() -> Section:
    section = Section("Tables of the solutions")
    section.heading("The atom")
    _atom(section)
    section.heading("The magnetic case")
    _magnetic(section)
    return section


def _unit(value: Any, digits: int) -> fmpq:
    """Return one unit in the last of `digits` significant digits. The tables leave out zeros at the end."""
    return fmpq(10) ** (_decade(to_rational(value)) + 1 - digits)


def _decade(value: fmpq) -> int:
    return next(k for k in range(3, -100, -1) if abs(value) >= fmpq(10) ** k)


def _good_digits(text: str, value: Any, most: int) -> int:
    """Return how many digits are right to half a unit."""
    error = abs(parse_decimal(text) - to_rational(value))
    return next(digits for digits in range(most, -1, -1) if 2 * error <= _unit(value, digits))


def _atom(section: Section) -> None:
    claimed, slope = printed()["atom_table_digits"], printed()["atom_slopes"][-1][1]
    points = [x for x, _ in printed()["atom_u"]]
    true, perturbed = (solve("atom", points, slope=given, digits=_DIGITS).table for given in (None, slope))
    goods, reproduced = [], 0
    for column, name in (("u", "u"), ("du", "u'")):
        rows: list[list[Cell]] = []
        for (x, text), ours, other in zip(printed()[f"atom_{column}"], true, perturbed):
            value = getattr(ours, column)
            goods.append(_good_digits(text, value, claimed))
            reproduced += _good_digits(text, getattr(other, column), claimed) == claimed
            outcome = verdict(text, value, _unit(value, claimed))
            rows.append([x, number(text), shown(value, claimed + 2), str(goods[-1]), outcome])
        header: list[Cell] = [symbol("x"), "printed", "ours", "digits", "verdict"]
        section.table(f"atom-{column}", f"${name}(x)$, and how many printed digits are right.", header, rows)
    section.finding(
        "atom tables",
        f"all {claimed} digits in the atom's tables of u and u' are exact",
        f"as few as {min(goods)} are, and u({points[-1]}) is {decimal(to_rational(true[-1].u), claimed)}; the "
        f"solution with the paper's Hankel slope reproduces {reproduced} of the {len(goods)} entries",
        min(goods) == claimed,
    )


def _magnetic(section: Section) -> None:
    entries = printed()["magnetic_u"]
    solution = solve("magnetic", digits=_DIGITS)
    as_labelled = solution([label for label, _ in entries])
    at_roots = solution([f"sqrt({label})" for label, _ in entries])
    rows: list[list[Cell]] = [
        [label, shown(direct, 4), *beside(text, value, 1)]
        for (label, text), direct, value in zip(entries, as_labelled, at_roots)
    ]
    header: list[Cell] = [symbol("x"), Math("u(x)", "u(x)"), "printed", Math("u(sqrt(x))", r"u(\sqrt{x})"), "verdict"]
    section.table("magnetic-u", r"The verdict compares the printed value with $u(\sqrt{x})$.", header, rows)
    direct = sum(verdict(text, value) != DIFFERS for (_, text), value in zip(entries, as_labelled))
    squared = sum(row[-1] != DIFFERS for row in rows)
    section.finding(
        "magnetic table",
        "the first column of the magnetic table is x",
        f"{direct} of {len(rows)} entries fit that reading, and {squared} if it is x squared",
        direct == len(rows),
    )
