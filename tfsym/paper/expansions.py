"""The paper's section 2: ten local expansions."""

from tfsym.algebra.constant import ZERO
from tfsym.algebra.typeset import factored_pieces, raised, typeset
from tfsym.equation import tree
from tfsym.local.result.expansion import Expansion
from tfsym.local.terms import RawTerm, flattened
from tfsym.notation.arguments import read_expression
from tfsym.paper.comparison import agreement, printed
from tfsym.paper.section import Section
from tfsym.render.blocks import Cell
from tfsym.render.markup import Math, join, symbol
from tfsym.series.network import Network
from tfsym.thomas_fermi.cases import expand_case

_ENOUGH_FOR_RESONANCES = 12


def local_expansions() -> Section:
    section = Section("Local expansions")
    section.prose(
        "Each series is derived from its equation, a point and a leading term, and is shown to one more term than "
        "the paper has. Every printed coefficient is compared with ours."
    )
    for key, formula in printed()["expansions"].items():
        name, case = key.split()
        longer = expand_case(name, case, _ENOUGH_FOR_RESONANCES)
        theirs = _printed_terms(formula, longer)
        section.heading(f"{'Atom' if name == 'atom' else 'Magnetic case'}: {case}")
        section.show(*longer.extended(len(theirs) + 1).blocks())
        _compare(section, key, theirs, longer)
        if case == "pole":
            _nature_of_the_pole(section, longer)
        if case == "zero" and name == "magnetic":
            section.prose("The paper writes $x_1$ here; we read it as $x_q$.")
    return section


def _printed_terms(formula: str, series: Expansion) -> tuple[RawTerm, ...]:
    stream = Network(tree.Variable()).compile(read_expression(formula, None, {"s": series.chart.local_in_w}))
    while stream.frontier is not None:
        stream.advance()
    return flattened(stream.terms(), series.chart)


def _compare(section: Section, key: str, theirs: tuple[RawTerm, ...], series: Expansion) -> None:
    ours = {term.exponent: term.coefficient for term in series.raw_terms[: len(theirs)]}
    rows: list[list[Cell]] = []
    claims: list[str] = []
    wrong: list[Math] = []
    right: list[Math] = []
    for exponent, _, coefficient in theirs:
        true, power = ours.get(exponent, ZERO), raised(symbol(series.chart.name), exponent)
        rows.append(
            [power, join(factored_pieces(coefficient)), join(factored_pieces(true)), agreement(coefficient == true)]
        )
        if coefficient != true:
            wrong.append(typeset(coefficient))
            right.append(typeset(true))
            claims.append(f"term {len(rows)} of the {key} expansion has the coefficient {wrong[-1].text}")
    section.table(f"expansion-{key.replace(' ', '-')}", "Coefficients.", ["power", "printed", "ours", "verdict"], rows)
    count = f"{len(theirs)} terms of the {key} expansion"
    found = "; ".join(value.text for value in right) or "the same terms"
    section.finding(key, "; ".join(claims) or count, found, not claims, [*wrong, *right])


def _nature_of_the_pole(section: Section, series: Expansion) -> None:
    logarithms = [term for term in series.raw_terms if term.log]
    section.prose("Carried past its resonance, the series is")
    section.show(series.extended(_ENOUGH_FOR_RESONANCES - 1).blocks()[0])
    found = (
        f"a logarithmic branch point; a logarithm and a free constant enter at the exponent {logarithms[0].exponent}"
        if logarithms
        else "no logarithm"
    )
    section.finding("nature of the pole", "the atom's movable singularity is a pole", found, not logarithms)
