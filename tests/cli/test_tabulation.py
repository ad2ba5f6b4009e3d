"""Tables of values and of terms."""

import numpy as np
import pytest
from support import refusal, run, run_json

SINH = ("y'' = y", "--given", "y(0)=0", "--given", "y(1)=sinh(1)")


@pytest.mark.parametrize(
    "command",
    [
        ("chebyshev", *SINH),
        ("collocate", *SINH, "-N", 14),
        ("expand", "y'' = y", "--given", "y(0)=0, y'(0)=1", "--terms", 12),
    ],
)
def test_tables_of_values(command):
    table = run_json(*command, "--x", "1/4:1:1/4", "--digits", 15)["table"]
    assert [row["x"] for row in table] == ["0.25", "0.5", "0.75", "1"]
    for row in table:
        point = float(row["x"])
        assert (float(row["u"]), float(row["du"])) == pytest.approx((np.sinh(point), np.cosh(point)), rel=1e-13, abs=0)
    assert run(*command, "--x", "0.5", "--digits", 5, "--format", "csv")[1] == "x,y,y'\n0.5,0.52110,1.1276\n"


def test_tables_that_cannot_be_made():
    assert "outside the interval" in refusal("chebyshev", *SINH, "--x", 2)
    assert "single N" in refusal("collocate", *SINH, "-N", "1..2", "--x", 1)
    assert "a number for a" in refusal("expand", "atom", "--case", "origin", "--x", 1)
    assert "limit of 1000000" in refusal("pade", "exp(x)", "-M", 2, "--x", "0:1:1e-9")


def test_terms_as_csv():
    lines = run("expand", "atom", "--case", "origin", "--terms", 3, "--format", "csv")[1].splitlines()
    assert lines[1:] == ["origin,x,0,0,1", "origin,x,1,0,a", "origin,x,3/2,0,4/3"]
