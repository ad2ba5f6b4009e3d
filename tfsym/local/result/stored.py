"""A problem and a series as the plain data that pickles hold.

The keys are the stored format, so they stay as they are when a field of the classes changes.
"""

from collections.abc import Mapping
from typing import Any

from tfsym.local.problem import Branch, LocalProblem
from tfsym.local.recurrence.coefficients import TruncatedSeries


def problem_data(problem: LocalProblem) -> dict[str, Any]:
    return {
        "equation": problem.equation,
        "chart": problem.chart,
        "constant_names": problem.names,
        "values": dict(problem.values),
        "sheet": problem.sheet,
        "sample": problem.sample,
        "is_reduced": problem.is_reduced,
    }


def problem_from(data: Mapping[str, Any]) -> LocalProblem:
    return LocalProblem(
        data["equation"],
        data["chart"],
        names=data["constant_names"],
        values=data["values"],
        sheet=data["sheet"],
        sample=data["sample"],
        is_reduced=data["is_reduced"],
    )


def series_data(outcome: TruncatedSeries) -> dict[str, Any]:
    branch = outcome.branch
    return {
        "terms": branch.terms,
        "known_up_to": branch.known,
        "remainder": outcome.remainder,
        "residual_shift": outcome.shift,
        "resonances": outcome.resonances,
        "used_names": branch.taken,
        "assumptions": branch.assumptions,
        "notes": branch.notes,
        "limit": branch.limit,
        "has_other_sign": branch.has_other_sign,
    }


def series_from(data: Mapping[str, Any]) -> TruncatedSeries:
    branch = Branch(
        terms=data["terms"],
        known=data["known_up_to"],
        taken=data["used_names"],
        assumptions=data["assumptions"],
        notes=data["notes"],
        limit=data["limit"],
        has_other_sign=data["has_other_sign"],
    )
    return TruncatedSeries(branch, data["remainder"], data["residual_shift"], data["resonances"])
