"""A solution's series at a point as text, LaTeX and JSON, in the layout of an exact expansion."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from tfsym.algebra import estimates, typeset
from tfsym.algebra.constant import Constant
from tfsym.algebra.strings import exact_string
from tfsym.bvp.solution.end_series import NumericSector, NumericTerm
from tfsym.bvp.solution.germs import LocalTerms
from tfsym.bvp.solution.presentation import Signed, logarithm, order_term, point
from tfsym.equation import tree
from tfsym.equation.conditions import is_finite, point_with
from tfsym.equation.ode import Equation
from tfsym.local.solver import unused_variable
from tfsym.numerics.decimals import decimal
from tfsym.render.blocks import Aligned, Block, Cell, Formula, Paragraph, Table
from tfsym.render.markup import Math, join, primed, symbol
from tfsym.series.chart import Chart, chart_at

_EQUALS = Math(" = ", "=")


def rounded(local: LocalTerms, digits: int) -> LocalTerms:
    """Return it with decimals in place of its balls."""

    def term(found: NumericTerm) -> NumericTerm:
        exponent = found.exponent if isinstance(found.exponent, Constant) else estimates.shown(found.exponent, digits)
        return NumericTerm(exponent, found.log, estimates.shown(found.coefficient, digits))

    def sector(found: NumericSector) -> NumericSector:
        exponential, terms, rest = found
        return NumericSector(list(map(term, exponential)), list(map(term, terms)), rest and term(rest))

    ends = {name: estimates.shown(ball, digits) for name, ball in local.ends.items()}
    return local._replace(ends=ends, functions={f: list(map(sector, parts)) for f, parts in local.functions.items()})


def notes(local: LocalTerms) -> tuple[str, ...]:
    if local.zero_bound is None:
        return local.notes
    bound = decimal(local.zero_bound * 2, 1)
    return (*local.notes, f"terms that cannot be told from zero are left out; their coefficients are under {bound}")


def local_name(local: LocalTerms, equation: Equation) -> str:
    taken = {*equation.names, *equation.parameters, *local.ends, equation.independent}
    return equation.independent if local.definition == tree.Variable() else unused_variable(taken)


def chart(local: LocalTerms, equation: Equation, ends: Mapping[str, Constant]) -> Chart:
    """Return the chart of the local variable, with numbers for the free ends."""
    return chart_at(point_with(local.at, ends), tree.rewrite(local.definition, ends), local_name(local, equation))


def _definition(local: LocalTerms, equation: Equation) -> Constant:
    return tree.constant_value(local.definition, Constant.parameter(equation.independent))


def _factors(term: NumericTerm, s: Math, is_order: bool = False) -> list[typeset.Factor]:
    exponent = term.exponent
    if not isinstance(exponent, Constant):
        power = estimates.as_math(exponent)
        factors = [(Math(f"{s.text}^({power.text})", f"{s.latex}^{{{power.latex}}}"), False)] if exponent else []
    else:
        factors = (
            [(typeset.raised(s, exponent), False)] if is_order and exponent else typeset.power_factors(s, exponent)
        )
    return factors + typeset.power_factors(logarithm(s, term.log), term.log)


def _sum(terms: Sequence[NumericTerm], rest: NumericTerm | None, s: Math) -> list[Signed]:
    written = [estimates.term_pieces(term.coefficient, _factors(term, s)) for term in terms]
    if rest:
        size = typeset.quotient(fmpq(1), _factors(rest, s, is_order=True))
        written.append(order_term(size))
    return written


def _sector(sector: NumericSector, s: Math) -> list[Signed]:
    terms = _sum(sector.terms, sector.rest, s)
    if not sector.exponential:
        return terms
    first, *others = typeset.enclosed(typeset.added(_sum(sector.exponential, None, s)))
    factor = [join([Math("exp", r"\exp"), first]), *others]
    return [(False, typeset.multiplied([factor, typeset.enclosed(typeset.added(terms))]))]


def legend(shown: LocalTerms, equation: Equation) -> list[Math]:
    """Return the definitions of the local variable and of the free ends."""
    s, definition = local_name(shown, equation), typeset.typeset(_definition(shown, equation))
    meanings = {} if s == equation.independent else {s: definition}
    meanings |= {name: estimates.as_math(value) for name, value in shown.ends.items()}
    return [join([symbol(name), _EQUALS, value]) for name, value in meanings.items()]


def blocks(shown: LocalTerms, equation: Equation, order: int, remarks: Sequence[str]) -> list[Block]:
    s, x = symbol(local_name(shown, equation)), symbol(equation.independent)
    formulas = [
        Formula(primed(name, order), typeset.added([term for sector in sectors for term in _sector(sector, s)]))
        for name, sectors in shown.functions.items()
    ]
    sentence: list[Cell] = ["as ", join([x, Math(" -> ", r"\to"), point(shown.at)])]
    for at, meaning in enumerate(legend(shown, equation)):
        sentence += [" and " if at else ", where ", meaning]
    terms = [term for sectors in shown.functions.values() for sector in sectors for part in sector[:2] for term in part]
    is_exact = not shown.ends and all(isinstance(term.coefficient, Constant) for term in terms)
    return [
        formulas[0] if len(formulas) == 1 else Aligned(formulas),
        Paragraph(*sentence, "."),
        *(Paragraph(f"Note: {remark}.") for remark in remarks),
        *([] if is_exact else [Paragraph(estimates.ACCURACY)]),
    ]


def variable_string(shown: LocalTerms, equation: Equation) -> str:
    """Return the local variable for SymPy, with the decimal of each free end."""
    return estimates.string_with(_definition(shown, equation), shown.ends)


def _exponential_string(sector: NumericSector, s: str) -> str:
    terms = (
        f"({estimates.as_text(value)})*({s})**({estimates.as_text(power, True)})" + (f"*log({s})**{log}" if log else "")
        for power, log, value in sector.exponential
    )
    return " + ".join(terms) or "0"


def entry(shown: LocalTerms, equation: Equation, remarks: Sequence[str]) -> dict[str, Any]:
    """Return the member of the JSON list. A system has its terms under "functions"."""
    s = variable_string(shown, equation)

    def series(sector: NumericSector) -> dict[str, Any]:
        terms = [
            {"exponent": estimates.as_json(power, True), "log": log, "coefficient": estimates.as_json(value)}
            for power, log, value in sector.terms
        ]
        rest = sector.rest
        return {
            "terms": terms,
            "order": rest and estimates.as_json(rest.exponent, True),
            "order_log": rest and rest.log,
        }

    functions = {
        name: series(plain) | {"sectors": [{"exponential": _exponential_string(p, s), **series(p)} for p in others]}
        for name, (plain, *others) in shown.functions.items()
    }
    return {
        "at": exact_string(shown.at) if is_finite(shown.at) else shown.at,
        "variable": s,
        **({"functions": functions} if len(functions) > 1 else next(iter(functions.values()))),
        "constants": {name: estimates.as_json(value) for name, value in shown.ends.items()},
        "free": [],
        "parameters": [],
        "notes": list(remarks),
    }


def term_table(shown: LocalTerms, equation: Equation) -> Table:
    s = variable_string(shown, equation)
    rows = [
        [name, s, estimates.as_text(power, True), str(log), estimates.as_text(value), _exponential_string(sector, s)]
        for name, sectors in shown.functions.items()
        for sector in sectors
        for power, log, value in sector.terms
    ]
    width = 6 if any(sectors[1:] for sectors in shown.functions.values()) else 5
    header = ["series", "variable", "exponent", "log", "coefficient", "exponential"]
    return Table(header[:width], [row[:width] for row in rows])
