"""The solver tries generic values of the parameters after a failure that needs them, which it knows by its type."""

import pytest

import tfsym
from tfsym.algebra.constant import Constant
from tfsym.errors import UnsupportedError
from tfsym.local.behaviours import behaviours
from tfsym.local.problem import LocalProblem
from tfsym.local.recurrence.sides import Request
from tfsym.local.solver import local_chart
from tfsym.parse.equations import read_equation
from tfsym.series.failures import NeedsValuesError, restated


def test_a_restated_failure_needs_values_if_a_cause_does_whatever_its_words():
    assert isinstance(restated("no series", UnsupportedError("a"), NeedsValuesError("b")), NeedsValuesError)
    assert not isinstance(restated("it depends on n", UnsupportedError("it depends on n")), NeedsValuesError)


def test_a_search_that_a_parameter_stops_says_so_by_its_type():
    equation = read_equation("y' = x^n + x^2 + y")
    problem = LocalProblem(equation, local_chart(equation, Constant(0)))
    with pytest.raises(NeedsValuesError, match="no series was found"):
        behaviours(problem, Request(), 3, 0)
    assert all(series.assumptions for series in tfsym.expand("y' = x^n + x^2 + y", terms=3))
