"""Reads a pasted problem as every verb does, and compares it with one in plain notation."""

import warnings
from dataclasses import dataclass
from typing import Any

import pytest
from flint import acb

from tfsym.api.pasted import reads_dialects
from tfsym.equation import tree
from tfsym.equation.balls import evaluate
from tfsym.parse.conditions import read_conditions
from tfsym.parse.equations import read_relation
from tfsym.parse.systems import read_system
from tfsym.render.result import Result


@dataclass(frozen=True, repr=False)
class Problem(Result):
    equation: Any
    conditions: Any

    def blocks(self):
        return []

    def json(self):
        return {}


@reads_dialects
def read(equation, *, given=None, values=None):
    found = read_system(equation, None) if isinstance(equation, list) else read_relation(equation)
    return Problem(found, read_conditions(given, found))


def _values(equation):
    """Give the variable, the functions, their derivatives and the parameters unrelated values."""
    leaves = {tree.Unknown(k, j): tree.number(2 + k * k + 7 * j) / 31 for k in range(6) for j in range(3)}
    parameters = {name: acb(3 + k) / 7 for k, name in enumerate(sorted(equation.parameters))}
    rows = (tree.rewrite(row, leaves=leaves) for row in equation.residuals)
    return [complex(acb(evaluate(row, [acb(5) / 13], [], parameters)[0])) for row in rows]


def assert_same_problem(pasted, plain):
    """Return the warnings that the pasted text gave, apart from those of the plain one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        expected = read(plain)
        usual = {str(warning.message) for warning in caught}
        found = read(pasted)
    for part in ("names", "independent", "parameters"):
        assert getattr(found.equation, part) == getattr(expected.equation, part)
    assert _values(found.equation) == pytest.approx(_values(expected.equation), rel=1e-9)
    assert found.conditions == expected.conditions
    return " ".join(message for warning in caught if (message := str(warning.message)) not in usual)
