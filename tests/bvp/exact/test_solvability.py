"""`collocate` cautions where its equations have a solution that the ODE lacks."""

from support import run, run_json

import tfsym

ENDS = "y(0)=0, y(1)=0"


def test_collocate_names_a_narrow_feature():
    words = ("collocate", "y'' = 1 + 1000 exp(-1000000 (x-0.37)^2)", "--given", ENDS, "-N", 2)
    assert "varies too fast" in run_json(*words)["caution"]
    assert "varies too fast" in run(*words, "--format", "csv")[2]


def test_modes_of_rounding_are_not_eigenvalues():
    """The determinant of these conditions is a constant other than zero."""
    found = tfsym.collocate("y'' = lam y", 2, given="y(0)=2y(1), y'(0)=-2y'(1)", unknown="lam")
    assert found.physical is None
    assert "no real eigenvalue" in found.obstacle


def test_a_mode_that_the_ode_lacks_gets_a_caution():
    spurious = tfsym.collocate("y'' = lam^2 y", 2, given="y(0)=2y(1), y'(0)=-2y'(1)", unknown="lam")
    assert "no such eigenvalue" in spurious.caution
    assert tfsym.collocate("y'' + lam^2 y = 0", 2, given=ENDS, unknown="lam").caution is None
