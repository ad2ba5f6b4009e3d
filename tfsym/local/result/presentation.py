"""An expansion as text, LaTeX and JSON."""

from collections.abc import Sequence
from typing import Any

from tfsym.algebra import typeset
from tfsym.algebra.constant import Constant
from tfsym.algebra.ring import Atom
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.strings import exact_string
from tfsym.equation import tree
from tfsym.local.problem import Note
from tfsym.local.result import sector_forms
from tfsym.local.sectors.transseries import RawSector
from tfsym.local.solution import LocalSolution, SeriesSolution
from tfsym.local.terms import RawTerm, flattened, series_pieces
from tfsym.render.blocks import Aligned, Block, Cell, Formula, Paragraph, Table, separated
from tfsym.render.markup import Math, join, primed, symbol
from tfsym.series.exponents import UnorderedError, constant_of
from tfsym.series.ordering import ordering

_MOST_ASSUMPTIONS = 8
_LONGEST_INLINE = 70


def notes(series: SeriesSolution) -> list[Note]:
    listed = list(series.outcome.branch.notes)
    listed += [(f"other solutions may open in the same way: {gap}",) for gap in series.gaps]
    if series.omitted is not None:
        listed.append(omitted_note(series))
    elif series.omits_products:
        listed.append(
            (f"products of more than {series.depth} exponential mode{'s' if series.depth > 1 else ''} are left out",)
        )
    if later := _later_resonances(series):
        listed.append(("beyond these terms, a free constant enters at ", *separated(later)))
    return [*listed, *((note,) for note in unchecked_note(series.unchecked))]


def omitted_note(series: SeriesSolution) -> Note:
    return "terms of the size of ", sector_forms.call("exp", series.omitted or (), series.chart), " are left out"


def unchecked_note(reason: str | None) -> list[str]:
    return [f"it was not checked numerically, since {reason}"] if reason else []


def _definition(series: LocalSolution) -> tuple[Math, str]:
    """Return the local variable as a formula and as a string for SymPy."""
    variable = Constant.parameter(series.equation.independent)
    value = tree.constant_value(series.chart.definition, variable)
    point = series.chart.point
    if isinstance(point, Constant) and point.parameters:
        for gap in (point - variable, variable - point):
            if value == gap / point:
                above, below = typeset.typeset(gap), typeset.atomic(typeset.typeset(point))
                text = f"({above.text})/{below.text}"
                return Math(text, f"({above.latex})/{below.latex}"), text if _is_plain(gap) else exact_string(value)
    written = typeset.typeset(value)
    return written, written.text if _is_plain(value) else exact_string(value)


def _is_plain(value: Constant) -> bool:
    return exact_string(value) == str(value) and "**" not in str(value)


def _later_resonances(series: SeriesSolution) -> list[Math]:
    remainder, later = series.solution[1], []
    for root in series.outcome.resonances if remainder else ():
        try:
            if remainder and root >= remainder[0]:
                later.append(root)
        except UnorderedError:
            continue
    return [series.problem.power(root) for root in sorted(later)]


def _roots_in_exponents(series: SeriesSolution) -> list[Atom]:
    """Return the algebraic numbers that get a name, so that their polynomial is printed once."""
    parts = [*(term.exponent for term in series.all_terms), *(c for s in series.raw_sectors for _, c in s.exponential)]
    return list(dict.fromkeys(atom for part in parts for atom in part.atoms if atom.kind == "root"))


def _terms_json(terms: Sequence[RawTerm]) -> list[dict[str, Any]]:
    return [
        {"exponent": exact_string(power), "log": log, "coefficient": coefficient_string(c)} for power, log, c in terms
    ]


def _sector_json(series: SeriesSolution, sector: RawSector) -> dict[str, Any]:
    remainder = sector.remainder and flattened([sector.remainder], series.chart)[0]
    return {
        "exponential": exact_string(
            sector_forms.in_independent(sector.exponential, series.chart, series.equation.independent)
        ),
        "terms": _terms_json(flattened(sector.terms, series.chart)),
        "order": remainder and exact_string(remainder.exponent),
        "order_log": remainder and remainder.log,
    }


def _named_roots(series: SeriesSolution) -> list[tuple[Math, Math]]:
    roots = enumerate(_roots_in_exponents(series), 1)
    return [(typeset.typeset(Constant.of_atom(atom)), Math(f"rho{k}", rf"\rho_{{{k}}}")) for k, atom in roots]


def _remark(series: LocalSolution) -> Paragraph:
    """Say where the series holds, and what its names are."""
    chart, equation, first = series.chart, series.equation, series.components[0]
    variable = symbol(equation.independent)
    limit = (
        typeset.typeset(chart.point)
        if isinstance(chart.point, Constant)
        else Math(chart.point, chart.point.replace("oo", r"\infty"))
    )
    sentence: list[Cell] = ["as ", join([variable, Math(" -> ", r"\to"), limit])]
    if chart.name != equation.independent:
        sentence += [", where ", join([symbol(chart.name), Math(" = ", "="), _definition(series)[0]])]
    for root, short in _named_roots(first):
        sentence += ["; ", join([short, Math(" = ", "="), root])]
    if first.is_one_sided:
        sentence += ["; it holds for ", chart.side(equation.independent)]
    if series.is_exact:
        sentence.append("; the series ends" + ("" if equation.is_formula else ", and this is an exact solution"))
    if equation.parameters:
        sentence += ["; parameters: ", *separated([symbol(name) for name in sorted(equation.parameters)])]
    if series.free:
        sentence += ["; free: ", *separated([symbol(free) for free in series.free])]
    made = first.outcome.branch.assumptions
    shown = [assumption.math() for assumption in made[:_MOST_ASSUMPTIONS]]
    shown = [condition for condition in shown if len(condition.text) <= _LONGEST_INLINE]
    if made:
        more = [f"{' and ' * bool(shown)}{len(made) - len(shown)} conditions that the JSON form lists"]
        sentence += ["; assuming ", *separated(shown), *(more if len(shown) < len(made) else [])]
    return Paragraph(*sentence, ".")


def _formula(series: SeriesSolution) -> Formula:
    chart = series.chart
    opening = frozenset().union(*(term.coefficient.parameters for term in series.raw_terms[:1]))
    late = [free for free in series.free if free not in opening | chart.parameters]
    pieces = series_pieces(series.raw_terms, series.raw_remainder, chart, late)
    if series.raw_sectors:
        with ordering(series.problem.sample):
            sectors = list(sector_forms.sector_terms(series.raw_sectors, chart))
        pieces = typeset.added([(False, pieces), *sectors] if series.raw_terms or series.raw_remainder else sectors)
    for root, short in _named_roots(series):
        pieces = [Math(p.text.replace(root.text, short.text), p.latex.replace(root.latex, short.latex)) for p in pieces]
    return Formula(primed(series.name, series.differentiated), pieces)


def blocks(series: LocalSolution, listed: Sequence[Note]) -> list[Block]:
    formulas = [_formula(function) for function in series.components]
    return [
        formulas[0] if isinstance(series, SeriesSolution) else Aligned(formulas),
        _remark(series),
        *(Paragraph("Note: ", *note, ".") for note in listed),
    ]


def answer(series: LocalSolution) -> list[Block]:
    """Return the series, and the definitions of its variable and of the roots that it names."""
    named = [(short, root) for root, short in _named_roots(series.components[0])]
    if series.chart.name != series.equation.independent:
        named.insert(0, (symbol(series.chart.name), _definition(series)[0]))
    return [blocks(series, ())[0], *(Formula(name, [meaning]) for name, meaning in named)]


def _function_json(series: SeriesSolution) -> dict[str, Any]:
    remainder = series.raw_remainder
    return {
        "terms": _terms_json(series.raw_terms),
        "order": None if remainder is None else exact_string(remainder.exponent),
        "order_log": None if remainder is None else remainder.log,
        "sectors": [_sector_json(series, sector) for sector in series.raw_sectors],
    }


def entry(series: LocalSolution, listed: Sequence[str]) -> dict[str, Any]:
    """Return one member of the JSON list. A system has its terms under "functions"."""
    chart, first = series.chart, series.components[0]
    functions = {function.name: _function_json(function) for function in series.components}
    shown = functions[first.name]
    fields = {
        **({"case": series.case} if series.case else {}),
        "at": chart.point if isinstance(chart.point, str) else exact_string(chart.point),
        "variable": _definition(series)[1],
        "terms": shown["terms"],
        "sectors": shown["sectors"],
        "free": list(series.free),
        "parameters": sorted(series.equation.parameters),
        "side": chart.side(series.equation.independent).text if first.is_one_sided else None,
        "order": shown["order"],
        "order_log": shown["order_log"],
        "exact": series.is_exact,
        "resonances": [exact_string(constant_of(root) * chart.direction) for root in series.outcome.resonances],
        "assumptions": [
            f"{exact_string(value)} > 0" if relation == ">" else f"Ne({exact_string(value)}, 0)"
            for value, relation in first.outcome.branch.assumptions
        ],
        "notes": list(listed),
    }
    if isinstance(series, SeriesSolution):
        return fields
    return {key: value for key, value in fields.items() if key not in shown} | {"functions": functions}


def term_table(members: Sequence[LocalSolution]) -> Table:
    """Return the terms of one or more series, each under its case, its number, or its name in a system."""
    labelled = [
        ((series.case or str(place)) if function is series else function.name, function)
        for place, series in enumerate(members, 1)
        for function in series.components
    ]
    rows = [
        [label, _definition(series)[1], exact_string(exponent), str(log), coefficient_string(coefficient)]
        for label, series in labelled
        for exponent, log, coefficient in series.raw_terms
    ]
    header = ["series", "variable", "exponent", "log", "coefficient"]
    if any(series.raw_sectors for _, series in labelled):
        header, rows = [*header, "exponential"], [[*row, "0"] for row in rows]
        for label, series in labelled:
            for sector in (_sector_json(series, raw) for raw in series.raw_sectors):
                first_cells = [label, _definition(series)[1]]
                rows += [[*first_cells, *map(str, term.values()), sector["exponential"]] for term in sector["terms"]]
    return Table(header, rows)
