"""The paper's critical slopes by the Padé-Hankel method, and Hill's law."""

from flint import fmpq

from tfsym.api.hankel import hankel_sequence
from tfsym.api.solve import solve
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.paper.comparison import DIFFERS, agreement, beside, printed, shown
from tfsym.paper.section import Section
from tfsym.render.blocks import Cell, value
from tfsym.render.markup import Math, join, number, symbol

_LARGEST_D = 60
_DIGITS = 60


def critical_values() -> Section:
    section = Section("Critical slopes and Hill's law")
    section.prose(
        r"The series of $\sqrt{u}$ in $\sqrt{x}$ at the origin has coefficients $v_j$ that depend on the slope. The "
        r"roots of $H_D^d = \det[v_{i+j+d+1}]$ are followed in $D$, with no guess, and compared with the slope from "
        r"integration."
    )
    for name, shifts in (("atom", (3,)), ("magnetic", (1, 3))):
        section.heading("The atom" if name == "atom" else "The magnetic case")
        slope = to_rational(solve(name, digits=_DIGITS + 10).slope)
        section.show(value(Math("u'(0)", "u'(0)"), decimal(slope, 52)))
        _sequences(section, name, shifts, slope)
        _published(section, name, slope)
        if name == "atom":
            _trial_slopes(section)
    section.heading("Hill's law")
    _hill(section)
    return section


def _sequences(section: Section, name: str, shifts: tuple[int, ...], slope: fmpq) -> None:
    rows: list[list[Cell]] = []
    for d in shifts:
        sequence = hankel_sequence(name, _LARGEST_D, d=d, digits=_DIGITS)
        for row in (row for row in sequence.rows if row.D % 10 == 0):
            root = to_rational(row.root.real)
            estimate = shown(sequence.error, 2) if row.D == _LARGEST_D else ""
            rows.append([str(d), str(row.D), shown(root, 22), shown(abs(root - slope), 2), estimate])
    header: list[Cell] = [symbol("d"), symbol("D"), "root", "error", "estimate"]
    section.table(f"hankel-{name}", "Roots of the Hankel determinants.", header, rows)


def _published(section: Section, name: str, slope: fmpq) -> None:
    rows: list[list[Cell]] = []
    for source, text, *tolerance in printed()[f"{name}_slopes"]:
        rows.append([source, *beside(text, slope)])
        if tolerance:
            rows[-1][1] = join([number(text), Math(" +- ", r"\pm"), number(tolerance[0])])
            rows[-1][-1] = agreement(abs(parse_decimal(text) - slope) <= parse_decimal(tolerance[0]))
    header = ["source", "printed", "ours", "verdict"]
    section.table(f"slopes-{name}", "The slopes that the paper lists.", header, rows, stacked=True)
    if early := [str(row[0]) for row in rows if row[-1] == DIFFERS and not str(row[0]).startswith("the paper")]:
        section.prose(f"The value of {' and '.join(early)} is an early estimate that the paper only quotes.")
    of_paper = [row for row in rows if str(row[0]).startswith("the paper")]
    subject = f"the paper's own {name} slopes"
    section.table_finding(f"{name} slope", subject, of_paper, lambda row: str(row[0]).removeprefix("the paper, "))


def _trial_slopes(section: Section) -> None:
    texts = printed()["trial_slopes"]
    regimes = [solve("atom", slope=text, digits=6).regime for text in texts]
    section.finding(
        "trial slopes",
        f"the slopes ending in {' and '.join(text[-3:] for text in texts)} bracket the atom's critical slope",
        f"both solutions have a {regimes[0]}"
        if len(set(regimes)) == 1
        else "one solution has a zero and one a minimum",
        set(regimes) == {"zero", "minimum"},
    )


def _hill(section: Section) -> None:
    section.prose(
        r"For a magnetic ion of small charge $q$, $x_q = x_0 - \Delta - \frac{11}{21}\Delta^2/x_0 + O(q)$ with "
        r"$\Delta = (Kq/x_0^2)^{1/3}$ and $K = 36\,[\Gamma(2/3)\Gamma(5/6)]^3/\pi^{3/2}$. Each computed ion gives its "
        r"own value of $K$."
    )
    charges = ["1e-3", "1e-9", "1e-15", "1e-21"]
    ions = [solve("magnetic", charge=charge, digits=20) for charge in charges]
    laws = [ion.hill for ion in ions if ion.hill]
    rows = [
        [shown(charge, 1), shown(ion.radius, 15), shown(law.measured, 15)]
        for charge, ion, law in zip(charges, ions, laws)
    ]
    section.table("hill", "Ions.", [symbol("q"), symbol("xq"), symbol("K")], rows)
    text, measured = printed()["hill_constant"], laws[-1].measured
    found = f"{shown(measured, 12).text} from the ions, and {shown(laws[-1].constant, 12).text} from the formula"
    section.finding("Hill", f"the constant in Hill's law is {text}", found, beside(text, measured)[-1] != DIFFERS)
