"""What the pickle of a series holds."""

import pickle

import pytest

import tfsym
from tfsym.local.systems import solution

LORENZ = "x' = 10(y - x); y' = 28x - y - x z; z' = x y - 8z/3"
DISC = "F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F"
SYSTEMS = [(LORENZ, "x(0)=2, y(0)=1, z(0)=1"), ("u' = v/x; v' = u^2 - v/x", "u(0)=1")]


def reopened(result):
    return pickle.loads(pickle.dumps(result))


def refuse(*arguments):
    raise AssertionError("the series is being found again")


@pytest.mark.parametrize(("system", "given"), SYSTEMS)
def test_a_stored_system_shows_its_terms_without_finding_them_again(system, given, monkeypatch):
    series = tfsym.expand(system, given=given, terms=4)
    text, longer = series.text(), series.extended(6).text()
    with monkeypatch.context() as patch:
        patch.setattr(solution, "taylor_series", refuse)
        patch.setattr(solution, "continue_series", refuse)
        assert reopened(series).text() == text
    assert reopened(series) == series
    assert reopened(series).extended(6).text() == longer


def test_a_function_of_a_system_opens_without_its_sectors_being_found(monkeypatch):
    series = tfsym.expand(DISC, at="oo", start="F = 0, G = 0, H = -c", terms=2, sectors=1)["G"].derivative()
    with monkeypatch.context() as patch:
        patch.setattr(solution, "SystemTransseries", refuse)
        again = reopened(series)
    assert again == series
    assert again.text() == series.text()
    assert again.text().startswith("G' = ")


def test_the_classes_of_the_engine_are_not_stored():
    results = (tfsym.expand("y'' = y^2 + x", at="p"), tfsym.expand(SYSTEMS[1][0], given=SYSTEMS[1][1])["v"])
    kinds = {record[0] for result in results for record in result.__reduce__()[1][1]}
    assert {"expansion", "system_expansion", "component"} <= kinds
    assert not kinds & {"branch", "demand", "local_problem", "opening", "outcome", "request"}
