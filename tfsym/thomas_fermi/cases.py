"""The paper's ten local expansions. A case holds a point and how the solution opens; the engine does the rest."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tfsym.algebra.constant import Constant
from tfsym.equation.conditions import Condition, PointValue
from tfsym.errors import InputError
from tfsym.local.result.expansion import Expansion
from tfsym.local.solver import DEFAULT_TERMS, LocalVariable, expansions, local_chart, only
from tfsym.notation.arguments import read_expression, read_point
from tfsym.thomas_fermi.equations import named_equation


class Case(NamedTuple):
    at: str
    start: str
    names: tuple[str, ...] = ()  # the paper's names for the constants that the engine finds free
    is_flat: bool = False  # whether u' = 0 there


_SHARED = {
    "origin": Case("0", "1", ("a",)),
    "zero": Case("xq", "b*s"),
    "minimum": Case("xm", "a0", is_flat=True),
}
CASES = {
    "atom": _SHARED | {"pole": Case("xs", "400/(xs^3*s^4)"), "infinity": Case("oo", "144/x^3", ("d",))},
    "magnetic": _SHARED | {"infinity": Case("oo", "x^5/400", ("c0",)), "critical": Case("x0", "x0^5*s^4/144")},
}


def expand_case(
    name: str,
    case: str,
    terms: int = DEFAULT_TERMS,
    variable: LocalVariable | None = None,
    values: Mapping[str, Constant] | None = None,
    symbols: tuple[Any, ...] = (),
) -> Expansion:
    """Return one named case of `atom` or `magnetic`."""
    if case not in CASES[name]:
        raise InputError(f"{name} has no case {case!r}; its cases are {', '.join(CASES[name])}")
    at, start, names, is_flat = CASES[name][case]
    equation, point = replace(named_equation(name), symbols=symbols), read_point(at)
    conditions = [Condition.setting(PointValue(0, 1, point), 0)] if is_flat else []
    chart = local_chart(equation, point, conditions, values or {}, variable or LocalVariable())
    # The opening is written in x, so that it means the same in any local variable.
    opening = read_expression(start.replace("*s", f"*(({at} - x)/{at})"), "x")
    return replace(only(expansions(equation, chart, opening, conditions, terms, values or {}, names)), case=case)
