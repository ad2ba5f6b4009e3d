"""Which series a verb takes when an equation has several behaviours, or a system several functions."""

import pytest
import sympy
from support import refusal, run_json

import tfsym

x = sympy.Symbol("x")
EULER = "x^2 y' + y = x"
EULER_SERIES = [0, 1, -1, 2, -6, 24, -120]
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")


def test_the_power_law_is_taken_beside_an_exponential_behaviour():
    assert len(tfsym.expand(EULER)) == 2
    assert tfsym.pade(EULER, (2, 2)).to_sympy() == (3 * x**2 + x) / (2 * x**2 + 4 * x + 1)
    assert tfsym.pade(tfsym.expand(EULER), (2, 2)).to_sympy() == tfsym.pade(EULER_SERIES, (2, 2)).to_sympy()
    assert (
        tfsym.shafer(EULER, (1, 1, 1)).equation().lhs.subs("y", "f") == tfsym.shafer(EULER_SERIES, K=1).equation().lhs
    )
    assert run_json("hankel", EULER + " + a x^2", "-D", 2, "--exact")["polynomial"] == ["2", "-4", "2"]  # 2 (a - 1)^2
    assert float(run_json("expand", EULER, "--terms", 3, "--x", "0.1")["table"][0]["u"]) == 0.092
    assert [line.get_label() for line in tfsym.expand(EULER).plot().get_lines()] == ["solution", "series, 6 terms"]


def test_the_power_law_is_taken_beside_other_scales():
    assert tfsym.pade("y' = y^2 - y", (0, 0), at="oo").to_sympy() == 1
    assert tfsym.pade("x y' = y^2 - y^3", (0, 0), at="oo", values={"C1": 0}).to_sympy() == 1


def test_two_power_laws_still_need_a_choice():
    assert "choose one" in refusal("pade", "y'' = y", "--degrees", "1,1")


def test_hankel_takes_a_sector():
    sector = tfsym.expand("y'' = (x^2 - E) y", at="oo", values={"C1": 1})[0].sectors[0]
    determinant = tfsym.hankel_determinant(sector, 2).to_sympy()
    assert determinant.subs("E", 5) == 0 and determinant.subs("E", 4) != 0


def test_the_approximants_take_a_function():
    words = "u' = v; v' = -u", "--given", "u(0)=0, v(0)=1"
    assert run_json("pade", *words, "--function", "v", "--degrees", "2,2")["denominator"] == ["1", "0", "1/12"]
    sine = run_json("shafer", *words, "--function", "u", "--degrees", "1,1,1")
    assert (sine["P"], sine["Q"], sine["R"]) == (["0", "1"], ["6"], ["0", "-6"])  # x u^2 + 6u - 6x = O(x^5)
    assert "choose one of u, v with --function" in refusal("pade", *words, "--degrees", "2,2")
    vortex = "f' = g; g' = -g/r + f/r^2 - f + f^3", "--start", "f = a r, g = a", "--function", "f"
    assert run_json("hankel", *vortex, "-d", 1, "-D", 9, "--near", 0.6)["value"].startswith("0.583189")
