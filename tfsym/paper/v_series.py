"""The paper's section 4.3: the equation for v(z), its series at z = 1, and their Padé approximants."""

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import apply, power
from tfsym.algebra.typeset import polynomial_pieces
from tfsym.equation import tree
from tfsym.notation.arguments import read_constant
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.paper.comparison import DIFFERS, beside, correct_places, printed, shown
from tfsym.paper.section import Section
from tfsym.parse.equations import read_equation
from tfsym.render.blocks import Cell, Formula
from tfsym.render.markup import Math, symbol
from tfsym.render.result import Result
from tfsym.thomas_fermi.approximants import PadeRow, v_series
from tfsym.thomas_fermi.approximants_tables import magnetic_pade
from tfsym.thomas_fermi.constants import magnetic_constants
from tfsym.thomas_fermi.z_form import z_equation

_METHODS = {"series": "series", "pade": "Padé"}


def modified_equation() -> Section:
    section = Section("The series of $v(z)$")
    _equation(section)
    rows = {row.M: row for row in magnetic_pade(sorted({M for M, *_ in printed()["v_x0"]}), digits=60).rows}
    section.prose(
        r"Let $V = t^2 g$, with $g$ summed to $t^M$ or replaced by its $[M/2, M/2]$ Pad\'e approximant. Then "
        r"$x_0 = V(-1)^{-2/5}$ and $u'(0) = x_0^{3/2} V''(-1)$. Places are counted up to the first wrong decimal."
    )
    _radius(section, rows)
    _slope(section, rows)
    return section


def _polynomial(node: tree.Node) -> Constant:
    def leaf(node: tree.Value | tree.Variable | tree.Unknown) -> Constant:
        return node.constant if isinstance(node, tree.Value) else Constant.parameter(f"@{getattr(node, 'order', 'z')}")

    return tree.fold(node, leaf, power, apply)


def _equation(section: Section) -> None:
    ours, theirs = z_equation(), read_equation(printed()["z_equation"])
    section.prose(r"With $x = x_0 z^2$, $u = v^2$ and $\lambda = 2x_0^{5/2}$, the magnetic equation becomes")
    assert isinstance(ours, Result)
    section.show(ours.blocks()[0])
    same = _polynomial(ours.residual) == _polynomial(theirs.residual)
    section.finding("z equation", "the equation for v(z)", "the same equation" if same else "the one above", same)
    texts = printed()["v_series"]
    coefficients = v_series()(len(texts) + 2).coefficients
    section.prose(r"At $z = 1$, with $t = z - 1$, its solution is $v = x_0^{5/2} t^2 g$, where")
    section.show(Formula(symbol("g"), [*polynomial_pieces(coefficients, symbol("t")), Math(" + ...", r"+ \cdots")]))
    first = list(coefficients[: len(texts)])
    found = ", ".join(map(str, first))
    section.finding("v series", f"g begins with {', '.join(texts)}", found, first == list(map(read_constant, texts)))


def _place(row: list[Cell]) -> str:
    return f"M = {row[0]}, {row[1]}"


def _boldface(section: Section, key: str, name: str, counts: list[tuple[str, int, int]]) -> None:
    wrong = [(place, claimed, true) for place, claimed, true in counts if claimed != true]
    section.finding(
        key,
        "; ".join(f"{claimed} places of {name} are right at {place}" for place, claimed, _ in wrong)
        or f"the counts of correct places in {name}",
        "; ".join(f"{true} places" for *_, true in wrong) or "the same counts",
        not wrong,
    )


def _radius(section: Section, rows: dict[int, PadeRow]) -> None:
    true = magnetic_constants(256).x0
    cells: list[list[Cell]] = []
    counts = []
    for M, method, text, bold in printed()["v_x0"]:
        value = (rows[M].x0 if method == "pade" else rows[M].series_x0).value
        cells.append([str(M), _METHODS[method], *beside(text, value, 1)])
        counts.append((_place(cells[-1]), bold, correct_places(parse_decimal(text), true)))
    section.table("v-series-x0", "$x_0$.", [symbol("M"), "method", "printed", "ours", "verdict"], cells, stacked=True)
    section.table_finding("v table of x0", "the values of x0 from the v series", cells, _place)
    _boldface(section, "places of x0", "x0", counts)


def _slope(section: Section, rows: dict[int, PadeRow]) -> None:
    true = to_rational(magnetic_constants(256).slope)
    cells: list[list[Cell]] = []
    mixed: list[list[Cell]] = []
    counts = []
    for M, method, text, _, claimed in printed()["v_slope"]:
        value = (rows[M].slope if method == "pade" else rows[M].series_slope).value
        cells.append([str(M), _METHODS[method], *beside(text, value, 1)])
        counts.append((_place(cells[-1]), claimed, correct_places(parse_decimal(text), true)))
        if method == "pade":
            errors = (abs(to_rational(estimate.value) - true) for estimate in (rows[M].mixed_slope, rows[M].slope))
            mixed.append(
                [str(M), *(shown(error, 2) for error in errors), *beside(text, rows[M].mixed_slope.value, 1)[1:]]
            )
    section.table("v-series-slope", "$u'(0)$.", [symbol("M"), "method", "printed", "ours", "verdict"], cells)
    wrong = [row for row in cells if row[-1] == DIFFERS]
    best = rows[max(rows)]
    section.finding(
        "v table of the slope",
        "the table of slopes is that of the v series and its Padé approximants",
        f"{len(wrong)} of {len(cells)} entries differ; at M = {best.M} the approximant's own error is "
        f"{decimal(abs(to_rational(best.slope.value) - true), 2)}",
        not wrong,
    )
    section.table(
        "v-series-mixed-slope",
        r"The printed Pad\'e rows, against the Pad\'e $V''(-1)$ with the series' $x_0$.",
        [symbol("M"), "mixed error", "Padé error", "mixed slope", "verdict"],
        mixed,
    )
    _boldface(section, "places of the slope", "the printed slope", counts)
