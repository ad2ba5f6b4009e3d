"""The paragraphs and the table that present the solutions of a collocation."""

from collections.abc import Sequence

from tfsym.bvp.exact.equations import Method
from tfsym.bvp.exact.solution import Solution
from tfsym.bvp.problem import Problem
from tfsym.bvp.spectral.series import mapped_variable
from tfsym.numerics.decimals import number_pieces
from tfsym.polysys.solver import Route
from tfsym.render.blocks import Block, Cell, Paragraph, Table
from tfsym.render.markup import join, number, symbol

_ROWS = 10
_TABLE_DIGITS = 12
_PROOFS = {
    "bound": "each is certified, and the degrees allow no more",
    "determinant": "they come from the exact determinant",
    "groebner": "they come from an exact Groebner basis",
}


def census(solutions: Sequence[Solution], route: Route, method: Method) -> Paragraph:
    if route == "search":
        proof = "Each is certified" if method == "collocation" else "Their digits are estimated, by quadrature"
        found = {0: "No real solution was", 1: "1 real solution was"}.get(
            len(solutions), f"{len(solutions)} real solutions were"
        )
        doubt = f"{proof}, but those found may not be all" if solutions else "That does not prove that there is none"
        return Paragraph(f"{found} found by Newton's method. {doubt}, since the equations have no polynomial form.")
    if not solutions:
        return Paragraph("The collocation equations have no solution, real or complex; this is proved exactly.")
    count, total = len(solutions), sum(solution.multiplicity for solution in solutions)
    repeats = f" ({total} with multiplicity: some are repeated)" if total > count else ""
    real = sum(solution.is_real for solution in solutions)
    noun = "solutions" if count > 1 else "solution"
    return Paragraph(f"{count} {noun}{repeats}, {real} real. These are all: {_PROOFS[route]}.")


def ranking(solutions: Sequence[Solution], branches: Sequence[Solution], in_full: bool) -> list[Block]:
    if not solutions:
        return []
    names, is_linear = solutions[0].names[:2], solutions[0].equations.has_modes
    rows: list[list[Cell]] = []
    for rank, solution in enumerate(solutions, 1):
        repeats = f"multiplicity {solution.multiplicity}"
        marks = {"branch": solution in branches, "trivial": solution.is_trivial, repeats: solution.multiplicity > 1}
        marks["no interval"] = solution.is_real and not solution.has_interval
        notes = [mark for mark, applies in marks.items() if applies]
        if in_full or rank <= _ROWS or notes or (is_linear and solution.is_real):
            digits = min(solution.digits, _TABLE_DIGITS if solution.is_real else _TABLE_DIGITS // 2)
            values = [join(number_pieces(ball, digits)) for ball in solution.balls[: len(names)]]
            rows.append([str(rank), *values, number(f"{solution.residual:.2g}"), ", ".join(notes)])
    order = "The real modes are in order; the" if is_linear else "Real solutions are ranked by residual; the"
    if solutions[0].equations.problem.mapping and not is_linear:
        order = "The real solution nearest the ODE's comes first, and the others by residual; the"
    legend = f"{order} residual is the ODE's, in the L2 norm and relative to its terms."
    if len(rows) < len(solutions):
        legend += f" {len(solutions) - len(rows)} more are not shown."
    header: list[Cell] = ["rank", *map(symbol, names), "residual", "note"]
    width = len(header) - (not any(row[-1] for row in rows))
    return [Paragraph(legend), Table(header[:width], [row[:width] for row in rows])]


def chosen(solutions: Sequence[Solution], physical: Solution | None, branches: Sequence[Solution]) -> list[Block]:
    if physical is None:
        cause = (
            "No real solution has its free end on the proper side"
            if any(s.is_real for s in solutions)
            else "No solution is real"
        )
        return [Paragraph(f"{cause}, so none is physical.")] if solutions else []
    heading = Paragraph(f"The physical solution (rank {solutions.index(physical) + 1}):")
    blocks: list[Block] = [heading, *physical.blocks()]
    if not (
        physical in branches
        or physical.is_trivial
        or physical.equations.has_modes
        or physical.equations.problem.mapping
    ):
        blocks.append(Paragraph("Newton's method did not confirm a solution of the ODE near it; try a larger N."))
    for branch in branches:
        if branch is not physical:
            blocks += [Paragraph(f"Another branch (rank {solutions.index(branch) + 1}):"), *branch.blocks()]
    return blocks


def where_mapped(problem: Problem) -> list[Cell]:
    """Return a sentence that states the map of an infinite interval."""
    return [" Here ", mapped_variable(problem)[1], "."] if problem.mapping and problem.mapping.is_infinite else []


def remarks(obstacle: str | None, caution: str | None) -> list[Block]:
    blocks: list[Block] = [Paragraph(f"No solution is named physical, because {obstacle}.")] if obstacle else []
    return [*blocks, Paragraph(f"Caution: {caution}.")] if caution else blocks
