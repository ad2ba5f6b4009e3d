"""Builders for the kinds of `tfsym.local`. Each turns the fields of format 2 into those of format 3."""

from collections.abc import Callable
from typing import Any

from tfsym.migrations.records import Record
from tfsym.storage.kinds import maker

_NO_REQUEST = Record(start=None, conditions=(), taken=frozenset())


def _problem(
    equation: Any, chart: Any, names: Any, values: Any, sheet: Any, sample: Any, is_reduced: bool = False, **_: Any
) -> Record:
    data = {"equation": equation, "chart": chart, "constant_names": names, "values": values}
    return Record(data=data | {"sheet": sheet, "sample": sample, "is_reduced": is_reduced})


def _series(outcome: Record) -> dict[str, Any]:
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
        "limit": getattr(branch, "limit", None),
        "has_other_sign": getattr(branch, "has_other_sign", False),
    }


def _expansion(
    problem: Record, outcome: Record, request: Record = _NO_REQUEST, unchecked: str | None = None, **unchanged: Any
) -> Any:
    return maker("expansion")(
        problem=problem.data,
        start=request.start,
        conditions=request.conditions,
        reserved_names=request.taken,
        series=_series(outcome),
        unchecked=unchecked,
        **unchanged,
    )


def _system_expansion(problem: Record, opening: Record | None, taken: Any, **unchanged: Any) -> Any:
    added_since_the_release = {"unchecked": None, "is_degenerate": False, "demands": (), "rivals": ()}
    return maker("system_expansion")(
        problem=problem.data,
        first_terms=opening and (opening.terms, opening.known),
        reserved_names=taken,
        series=None,
        taylor_series=None,
        **added_since_the_release | unchanged,
    )


def _component(problem: Record, outcome: Record, whole: Any, differentiated: int, **_: Any) -> Any:
    """Its problem held an equation that only gave the function's name."""
    index = whole.system.functions.index(problem.data["equation"].dependent)
    return maker("component")(whole=whole, index=index, series=_series(outcome), differentiated=differentiated)


BUILDERS: dict[str, Callable[..., Any]] = {
    "branch": Record,
    "outcome": Record,
    "request": Record,
    "opening": Record,
    "demand": lambda function, order, exponent: (function, order, exponent),
    "local_problem": _problem,
    "expansion": _expansion,
    "system_expansion": _system_expansion,
    "component": _component,
}
