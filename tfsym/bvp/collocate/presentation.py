"""The text, LaTeX and JSON of collocation with symbols."""

import math
from collections.abc import Sequence
from typing import Any

from flint import arb

from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.rounded import coefficient_string
from tfsym.algebra.typeset import (
    CLOSE,
    constant_pieces,
    enclosed,
    factored_pieces,
    multiplied,
    polynomial_pieces,
    raised,
    typeset,
)
from tfsym.bvp.collocate.folds import Fold, real_zeros
from tfsym.bvp.collocate.symbolic import GenericSolutions, has_modes, is_linear
from tfsym.bvp.exact.formulas import SHORT, displayed
from tfsym.bvp.exact.presentation import where_mapped
from tfsym.bvp.exact.steps import Steps
from tfsym.bvp.exact.table import TABLE_DIGITS
from tfsym.bvp.spectral.series import mapped_variable
from tfsym.numerics.decimals import decimal
from tfsym.render.blocks import Block, Cell, Formula, Heading, Paragraph, Table, definition, separated
from tfsym.render.markup import Math, join, number, symbol
from tfsym.render.result import parameters_remark

_ZERO = Math("0", "0")
_LISTED = 6  # zeros or folds; later ones are far from the ODE's
_UNCONFIRMED = "The eliminant could not be checked by solving again with numbers for the parameters."
_TOO_LONG = "is too long to print; --steps shows it, and the JSON form holds it."


def _length(values: Sequence[Constant]) -> int:
    return sum(len(str(value)) for value in values)


def answer(steps: Steps, generic: GenericSolutions) -> list[Block]:
    """Return the formulas, if they are all the solutions; or else the trial function and its equations."""
    problem = generic.equations.problem
    if generic.has_modes:
        eigenvalues = (Formula(symbol(problem.unknowns[0]), factored_pieces(value)) for value in generic.eigenvalues)
        return [_eliminant(generic), *eigenvalues]
    if len(generic.forms) == generic.elimination.count:
        return [*displayed(generic.forms, problem)]
    variable = [definition(mapped_variable(problem)[1])] if problem.mapping else []
    equations = [Formula(_ZERO, constant_pieces(row, True)) for row in steps.equations or ()]
    return [*steps.trial_blocks(), *variable, *(equations if len(equations) > 1 else []), _eliminant(generic)]


def _eliminant(generic: GenericSolutions) -> Formula:
    name = symbol(generic.equations.unknowns[0])
    return Formula(_ZERO, polynomial_pieces(generic.elimination.eliminant, name, falling=True))


def _elimination_blocks(generic: GenericSolutions, in_full: bool) -> list[Block]:
    eliminant, name = generic.elimination.eliminant, symbol(generic.equations.unknowns[0])
    title = "The characteristic polynomial" if generic.has_modes else "The eliminant"
    if not in_full and _length(eliminant) > 2 * SHORT:
        return [Paragraph(f"{title} has degree {len(eliminant) - 1} in ", name, f". It {_TOO_LONG}")]
    return [Paragraph(f"{title}:"), _eliminant(generic)]


def _discriminant_blocks(generic: GenericSolutions, in_full: bool) -> list[Block]:
    if generic.has_modes or len(generic.elimination.eliminant) <= 2:
        return []
    if (parts := generic.discriminant) is None:
        return [Paragraph("Its discriminant is too large to compute; lower N, or give some parameters values.")]
    if _length([part for part, _ in parts]) <= SHORT:
        pieces = factored_pieces(math.prod((part**n for part, n in parts), start=ONE))
    elif in_full:
        pieces = multiplied([enclosed(constant_pieces(part), raised(CLOSE, n)) for part, n in parts])
    else:
        return [Paragraph(f"Its discriminant {_TOO_LONG}")]
    return [Paragraph("Its discriminant, which vanishes where solutions meet:"), Formula(symbol("Delta"), pieces)]


def _formula_blocks(generic: GenericSolutions, in_full: bool) -> list[Block]:
    problem, count = generic.equations.problem, generic.elimination.count
    shown = [form for form in generic.forms if in_full or form.length <= SHORT]
    blocks: list[Block] = [*displayed(shown, problem)]
    stated = [form.values[0] for form in shown]
    rest = [value for value in generic.eigenvalues if value not in stated and (in_full or _length([value]) <= SHORT)]
    blocks += [Formula(symbol(problem.unknowns[0]), factored_pieces(value)) for value in rest]
    if is_linear(generic.equations):
        return [Paragraph("The solution:"), *blocks] if blocks else [Paragraph(f"The solution {_TOO_LONG}")]
    census = f"For generic values there {'is 1 solution' if count == 1 else f'are {count} solutions'}, real or complex"
    if generic.has_modes:
        census = f"There {'is 1 eigenvalue' if count == 1 else f'are {count} eigenvalues'}, with multiplicity"
    hidden = len(generic.forms) - len(shown) - len(rest)
    more = [Paragraph(f"The JSON form holds {hidden} longer formulas, and --steps shows them.")] if hidden > 0 else []
    return [Paragraph(census, ". In closed form:" if blocks else "."), *blocks, *more]


def _vanishing(opening: str, factors: Sequence[Constant], in_full: bool) -> list[Block]:
    """Say where something happens: by the polynomials if they are short, and by their real zeros."""
    if not factors:
        return []
    zeros, names = real_zeros(factors, TABLE_DIGITS), sorted(frozenset().union(*(f.parameters for f in factors)))
    equations = [join([typeset(factor), Math(" = 0", "= 0")]) for factor in factors]
    is_inline = all(len(equation.text) < 60 for equation in equations)
    is_shown = in_full or _length(factors) <= SHORT
    where = (
        [" where ", *separated(equations, " or ")]
        if is_inline
        else [" where one of these vanishes" if is_shown else " at the zeros of polynomials that the JSON form holds"]
    )
    if zeros is None or all(len(factor.summands()) <= 2 and factor.numerator.total_degree() == 1 for factor in factors):
        values: list[Cell] = []
    elif not zeros:
        values = ["; no real ", symbol(names[0]), " does that"]
    else:
        nearest = sorted(sorted(zeros, key=lambda zero: abs(zero.mid()))[: None if in_full else _LISTED], key=arb.mid)
        listed = separated(number(decimal(zero, TABLE_DIGITS)) for zero in nearest)
        values = [
            ": for real ",
            symbol(names[0]),
            ", at ",
            *listed,
            f" and {len(zeros) - len(nearest)} more" * (len(zeros) > len(nearest)),
        ]
    displays = [] if is_inline or not is_shown else [Formula(_ZERO, constant_pieces(factor)) for factor in factors]
    return [Paragraph(opening, *where, *values, "."), *displays]


def _failure_blocks(generic: GenericSolutions, in_full: bool) -> list[Block]:
    is_unique = is_linear(generic.equations)
    fails = "It fails" if is_unique else "A formula, the trial function or the problem is undefined"
    other = "It is not the only solution" if is_unique else "A solution may go to infinity"
    blocks = [*_vanishing(fails, generic.failures, in_full), *_vanishing(other, generic.degeneracies, in_full)]
    blocks += _vanishing("It may not be the only solution", generic.doubts, in_full)
    if generic.has_conditional_integrals:
        values = ", ".join(f"{name} = {float(value):.2g}" for name, value in generic.equations.sample.items())
        caveat = f"It holds only where Galerkin's integrals converge, as they do at {values}."
        blocks.append(Paragraph(caveat))
    if positive := generic.positive:
        blocks.append(Paragraph("Taken to be positive: ", *separated(map(typeset, positive)), "."))
    return blocks


def _fold_blocks(generic: GenericSolutions, in_full: bool) -> list[Block]:
    if (folds := generic.folds) is None:
        is_wanted = generic.elimination.count > 1 and not generic.has_modes and generic.discriminant is not None
        remark = "No folds are listed: that needs a polynomial in a single parameter, whose roots can be told apart."
        return [Paragraph(remark)] if is_wanted else []
    name = symbol(generic.equations.problem.symbols[0])
    if not folds:
        return [Paragraph("No real solutions meet at a real ", name, ".")]
    rows: list[list[Cell]] = [
        [
            number(decimal(fold.value, min(generic.digits, 12))),
            str(fold.below),
            str(fold.above),
            number(f"{fold.residual:.2g}"),
        ]
        for fold in folds[: None if in_full else _LISTED]
    ]
    more = f" {len(folds) - len(rows)} more are not shown." if len(rows) < len(folds) else ""
    legend = (
        "Real solutions meet at these values. One with a small residual estimates a fold or a branch point of the ODE."
    )
    return [Paragraph(legend + more), Table([name, "real below", "real above", "residual"], rows)]


def _solution_blocks(steps: Steps, generic: GenericSolutions | None, in_full: bool) -> list[Block]:
    if generic is None:
        name = steps.source.problem.symbols[0]
        advice = f"With values (--set {name}=...), their real solutions are sought."
        return [Paragraph(f"They have no polynomial form, so there is no eliminant. {advice}")]
    if not generic.elimination.count:
        return [
            Paragraph(
                "For generic values the equations have no solution, real or complex; special values may have some."
            )
        ]
    eliminant = [] if is_linear(generic.equations) else _elimination_blocks(generic, in_full)
    return [
        *eliminant,
        *_discriminant_blocks(generic, in_full),
        *_formula_blocks(generic, in_full),
        *_failure_blocks(generic, in_full),
        *_fold_blocks(generic, in_full),
        *([] if generic.is_confirmed else [Paragraph(_UNCONFIRMED)]),
    ]


def blocks(steps: Steps, generic: GenericSolutions | None, detailed: bool) -> list[Block]:
    """The trial function is left out where its coefficients are not mentioned."""
    is_brief = not detailed and (is_linear(steps.source) or has_modes(steps.source))
    derivation = steps.equation_blocks() if detailed or generic is None else []
    opening = [
        *steps.heading(),
        parameters_remark(steps.source.problem.symbols),
        *([] if is_brief else steps.trial_blocks()),
    ]
    return [*opening, *derivation, *_solution_blocks(steps, generic, detailed)]


def json(steps: Steps, generic: GenericSolutions | None, detailed: bool) -> dict[str, Any]:
    problem = steps.source.problem
    found = {"N": steps.source.N, "parameters": list(problem.symbols)}
    found |= steps.json() if detailed or generic is None else steps.brief_json()
    if generic is None:
        return found | {
            "count": None,
            "complete": False,
            "formulas": [],
            "discriminant": None,
            "failures": [],
            "folds": None,
        }
    parts, folds, singular = generic.discriminant, generic.folds, generic.exceptions
    zeros = real_zeros(singular, generic.digits)
    return found | {
        "eliminant": list(map(coefficient_string, generic.elimination.eliminant)),
        "count": generic.elimination.count,
        "complete": True,
        "formulas": [form.json(problem) for form in generic.forms],
        "eigenvalues": list(map(coefficient_string, generic.eigenvalues)),
        "discriminant": None if parts is None else _product_string(parts),
        "failures": list(map(coefficient_string, singular)),
        "failing_values": None if zeros is None else [decimal(zero, generic.digits) for zero in zeros],
        "positive": list(map(coefficient_string, generic.positive)),
        "folds": None if folds is None else [_fold_json(fold, generic.digits) for fold in folds],
        "confirmed": generic.is_confirmed,
    }


def _fold_json(fold: Fold, digits: int) -> dict[str, Any]:
    return {
        "value": decimal(fold.value, digits),
        "below": fold.below,
        "above": fold.above,
        "residual": f"{fold.residual:.3g}",
    }


def _product_string(parts: Sequence[tuple[Constant, int]]) -> str:
    if len(parts) == 1 and parts[0][1] == 1:
        return coefficient_string(parts[0][0])
    return "*".join(f"({coefficient_string(part)})" + (f"**{n}" if n > 1 else "") for part, n in parts) or "1"


def _column(generic: GenericSolutions | None, digits: int) -> dict[str, Cell]:
    if generic is None:
        return {"solutions": "not known"}
    column: dict[str, Cell] = {"solutions": str(generic.elimination.count), "formulas": str(len(generic.forms))}
    for side in ("positive", "negative"):
        if best := next((fold for fold in generic.folds or () if (fold.value < 0) == (side == "negative")), None):
            column[f"{side} fold"] = number(decimal(best.value, digits))
            column[f"residual at the {side} fold"] = number(f"{best.residual:.2g}")
    if is_linear(generic.equations) and (zeros := real_zeros(generic.failures, digits)):
        column["first failure"] = number(decimal(min(zeros, key=lambda zero: abs(zero.mid())), digits))
    return column


def table(results: Sequence[tuple[Steps, GenericSolutions | None]], digits: int | None, detailed: bool) -> list[Block]:
    problem, sizes = results[0][0].source.problem, [steps.source.N for steps, _ in results]
    columns = [_column(generic, digits or TABLE_DIGITS) for _, generic in results]
    names = dict.fromkeys(name for column in columns for name in column)
    rows: list[list[Cell]] = [[name, *(column.get(name, "") for column in columns)] for name in names]
    legends = {
        "fold": " A fold is the value, of that sign, at which the solutions with the least residual meet.",
        "first failure": " The first failure is the value nearest 0 at which the formula has a pole.",
    }
    legend = "".join(text for name, text in legends.items() if any(name in row for row in names))
    found: list[Block] = [
        Paragraph("The solutions at each N." + legend, *where_mapped(problem)),
        parameters_remark(problem.symbols),
        Table(["", *(Math(f"N = {N}", f"N = {N}") for N in sizes)], rows),
    ]
    for N, (steps, generic) in zip(sizes, results):
        shown = blocks(steps, generic, detailed) if detailed or generic is None else _brief(steps, generic)
        found += [Heading(f"N = {N}"), *shown]
    return found


def _brief(steps: Steps, generic: GenericSolutions) -> list[Block]:
    if is_linear(generic.equations) or not generic.elimination.count:
        return _solution_blocks(steps, generic, False)
    trial = [] if generic.equations.problem.unknown else steps.trial_blocks()
    return [
        *trial,
        *_elimination_blocks(generic, False),
        *_formula_blocks(generic, False),
        *_failure_blocks(generic, False),
    ]
