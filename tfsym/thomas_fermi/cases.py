"""The paper's ten local expansions. A case holds a point and how the solution opens; the engine does the rest."""

from dataclasses import replace
from typing import Any, NamedTuple

from tfsym.errors import InputError
from tfsym.series.expanding import DEFAULT_TERMS, expand_all, only
from tfsym.series.expansion import Expansion
from tfsym.thomas_fermi.equations import EQUATIONS


class Case(NamedTuple):
    at: str
    start: str
    names: tuple[str, ...] = ()  # the paper's names for the constants that the engine finds free
    given: str | None = None


_SHARED = {
    "origin": Case("0", "1", ("a",)),
    "zero": Case("xq", "b*s"),
    "minimum": Case("xm", "a0", given="u'(xm) = 0"),
}
CASES = {
    "atom": _SHARED | {"pole": Case("xs", "400/(xs^3*s^4)"), "infinity": Case("oo", "144/x^3", ("d",))},
    "magnetic": _SHARED | {"infinity": Case("oo", "x^5/400", ("c0",)), "critical": Case("x0", "x0^5*s^4/144")},
}


def expand_case(
    name: str, case: str, terms: int = DEFAULT_TERMS, variable: Any = None, values: Any = None
) -> Expansion:
    """Return one named case of `atom` or `magnetic`."""
    if case not in CASES[name]:
        raise InputError(f"{name} has no case {case!r}; its cases are {', '.join(CASES[name])}")
    at, start, names, given = CASES[name][case]
    # The opening is written in x, so that it means the same in any local variable.
    start = start.replace("*s", f"*(({at} - x)/{at})")
    series = expand_all(
        EQUATIONS[name], at=at, start=start, given=given, terms=terms, variable=variable, values=values, names=names
    )
    return replace(only(series), case=case)
