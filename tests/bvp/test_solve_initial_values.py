"""`solve` on initial-value problems."""

import mpmath
import pytest
from support import assert_rounds, run, run_json

import tfsym

pytestmark = pytest.mark.usefixtures("sixty_digits")


def test_every_initial_condition_is_held():
    assert_rounds(tfsym.solve("y'^2 = 1 + y^2", given="y(0)=0, y'(0)=-1")(1), -mpmath.sinh(1), 30)
    assert "Another solution" in tfsym.solve("y'^2 = 1 + y^2", given="y(0)=0").notes[0]


def test_an_initial_value_problem_reports_its_singularity():
    status, output, messages = run("solve", "y' = 1 + y^2", "--given", "y(0)=0", "--x", "1,2", "--digits", 20)
    assert status == 0 and "1.5707963267949" in messages and "1.5574077246549022305" in output
    with pytest.raises(tfsym.TfsymError, match="singular"):
        tfsym.solve("y' = 1 + y^2", given="y(0)=0")(2)


def test_a_long_table_of_a_pendulum():
    rows = run_json("solve", "y'' + sin(y) = 0", "--given", "y(0)=0, y'(0)=1", "--x", "0:100:25")["table"]
    for row in rows[1:]:
        assert_rounds(row["u"], 2 * mpmath.asin(mpmath.ellipfun("sn", mpmath.mpf(row["x"]), m=0.25) / 2), 30)
    assert len(rows) == 5


def test_the_table_of_a_system_names_its_functions():
    [row] = run_json("solve", "u' = v; v' = -u", "--given", "u(0)=0, v(0)=1", "--x", 1, "--digits", 5)["table"]
    assert row == {"x": "1", "u": "0.84147", "u'": "0.54030", "v": "0.54030", "v'": "-0.84147"}
