"""The paper's section 5.2: collocation at small N."""

from collections.abc import Callable
from typing import Any

from tfsym.api.chebyshev import chebyshev
from tfsym.api.collocation import collocate
from tfsym.notation.arguments import read_constant
from tfsym.numerics.decimals import to_rational
from tfsym.paper.comparison import beside, printed, shown
from tfsym.paper.section import Section
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math, symbol
from tfsym.render.plots import Curve, draw

_PAPER_SIZES = range(1, 5)
_SIZES = range(1, 7)
_COUNT = Math("2^(N+1) - 1", "2^{N+1} - 1")


def small_orders() -> Section:
    section = Section("Collocation at small $N$")
    table: Any = collocate("magnetic", _SIZES)
    section.prose(
        r"The trial function is $v = (z-1)^2 \bigl(1 + \sum_n d_n (T_n + T_{n-1})\bigr)$, with $T_n$ at $2z-1$. "
        r"The paper writes $a_0$ for $d_1$ in its residual. \texttt{tfsym collocate magnetic -N 4} does the work of "
        r"its Maple program."
    )
    section.heading("N = 1")
    _first_order(section, table[1])
    section.heading("The small-N table")
    _table(section, table)
    converged = chebyshev("magnetic", digits=12).curve("converged")
    section.figure(
        9,
        "The approximations to $v$ at $N=1$ to $4$, and their errors.",
        *_panels(converged, [table[N].physical.series().curve(f"$N = {N}$") for N in _PAPER_SIZES]),
    )
    return section


def _first_order(section: Section, result: Any) -> None:
    steps = result.steps
    section.show(*steps.blocks())
    for key, subject, ours, theirs in (
        ("residual", "the residual", [steps.residual], [printed()["residual"]]),
        ("equations", "the two equations", steps.equations, printed()["equations"]),
        ("resultant", "the resultant", [steps.resultant], [printed()["resultant"]]),
    ):
        same = ours == list(map(read_constant, theirs))
        section.finding(key, f"{subject} at N = 1", "the same, exactly" if same else "what is shown above", same)
    rows: list[list[Cell]] = []
    for number, (eigenvalue, coefficient) in enumerate(printed()["solutions"], 1):
        nearest = min(result.solutions, key=lambda solution: abs(solution.eigenvalue - float(eigenvalue)))
        rows.append([str(number), symbol("lam"), *beside(eigenvalue, nearest.eigenvalue)])
        rows.append([str(number), symbol("d1"), *beside(coefficient, nearest.coefficients[0])])
    section.table(
        "collocation-solutions", "The three solutions.", ["solution", "quantity", "printed", "ours", "verdict"], rows
    )
    section.table_finding("solutions", "the solutions at N = 1", rows, lambda row: f"solution {row[0]}")


def _table(section: Section, table: Any) -> None:
    limits = {name: to_rational(value) for name, value in table.converged.items()}
    columns = {}
    for N in _PAPER_SIZES:
        values = {name: to_rational(ball.real) for name, ball in table[N].physical.quantities().items()}
        columns[f"N = {N}"] = values | {f"{name} error": values[name] - limits[name] for name in ("x0", "slope")}
    columns["converged"] = limits
    rows: list[list[Cell]] = [
        [title, name, *beside(texts[at], values[name])]
        for at, (title, values) in enumerate(columns.items())
        for name, texts in printed()["small_N"].items()
        if texts[at]
    ]
    section.table(
        "small-N",
        "An error is approximate minus converged.",
        ["column", "quantity", "printed", "ours", "verdict"],
        rows,
    )
    section.table_finding("small-N table", "the entries of the small-N table", rows, lambda row: f"{row[0]}, {row[1]}")
    counts = [result.count for result in table]
    section.finding(
        "solution counts",
        f"there are {_COUNT.text} solutions",
        f"{', '.join(map(str, counts))} at N = {_SIZES[0]} to {_SIZES[-1]}, each count proved",
        counts == [2 ** (N + 1) - 1 for N in _SIZES],
        [_COUNT],
    )
    carried: list[list[Cell]] = [
        [
            str(result.N),
            str(result.count),
            *(shown(number, 10) for number in (result.physical.eigenvalue, result.x0, result.slope)),
        ]
        for result in table
    ]
    header: list[Cell] = [symbol("N"), "solutions", symbol("lam"), symbol("x0"), "slope"]
    section.table("small-N-extended", "Past $N=4$, where the paper stops.", header, carried)


def _panels(converged: Curve, curves: list[Curve]) -> list[Callable[[Any], Any]]:
    errors = [Curve(curve.label, curve.x, [abs(y - true) for y, true in zip(curve.y, converged.y)]) for curve in curves]
    return [
        lambda ax: draw(ax, [*curves, converged], "$z$", "$v$"),
        lambda ax: draw(ax, errors, "$z$", "|error|", log_y=True, y_range=(1e-9, 1)),
    ]
