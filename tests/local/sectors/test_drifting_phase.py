"""Nonlinear oscillations that decay as a power, against numerical integration and published phases."""

import pickle

import numpy
import pytest
import sympy
from scipy.integrate import solve_ivp
from support import refusal

import tfsym

x, C1, C2 = sympy.symbols("x C1 C2")
SQUARE = C1**2 + C2**2
pytestmark = pytest.mark.filterwarnings("ignore:the series seems to diverge")


def test_a_phase_that_drifts_as_a_root():
    series = tfsym.expand("y'' + y'/(2x) + y + y^3 = 0", given="y(oo)=0")
    phases = {sympy.expand(sector.exponential / sympy.I) for sector in series.sectors}
    assert sympy.expand(x + 3 * SQUARE * sympy.sqrt(x) / 4) in phases
    assert all(len(sector.terms) == 1 for sector in series.sectors) and series.verify()


def test_ablowitz_and_segur():
    assert "2*s^(3/2)/3 - 3*(C1^2 + C2^2)*log(s)/4" in tfsym.expand("y'' = 2y^3 + x y", given="y(-oo)=0").text()


@pytest.mark.parametrize(
    ("damping", "term", "force", "sectors", "tolerance"),
    [
        (0.5, "y^3", lambda y: y**3, 7, 2e-3),
        (1, "y^2", lambda y: y**2, 5, 1e-4),
        (1, "sin(y) - y", lambda y: numpy.sin(y) - y, 5, 1e-5),
        (2, "y^3", lambda y: y**3, 5, 1e-6),
    ],
)
def test_against_integration(damping, term, force, sectors, tolerance):
    equation, values = f"y'' + {damping} y'/x + y + {term} = 0", {"C1": "1/2", "C2": "1/3"}
    series = tfsym.expand(equation, given="y(oo)=0", sectors=sectors, terms=4, values=values)
    jet = sympy.lambdify(x, [series.to_sympy(), series.derivative().to_sympy()], "mpmath")
    state = [[complex(value).real for value in jet(point)] for point in (1200, 300)]
    path = solve_ivp(
        lambda t, y: [y[1], -damping * y[1] / t - y[0] - force(y[0])],
        (1200, 300),
        state[0],
        "DOP853",
        rtol=1e-10,
        atol=1e-14,
    )
    assert numpy.hypot(*(path.y[:, -1] - state[1])) < tolerance * numpy.hypot(*state[1])


def test_oscillations_about_a_growing_solution():
    series = tfsym.expand("y'' = 6y^2 + 6x", at="-oo", start="-sqrt(-x)", sectors=2, terms=2)
    assert "cos(8*sqrt(3)*s^(5/4)/5 - 5*sqrt(3)*(C1^2 + C2^2)*log(s)/24)" in series.text() and series.verify()
    assert pickle.loads(pickle.dumps(series)).text() == series.text()


def test_a_series_stops_where_the_products_begin():
    series = tfsym.expand("y'' + 2y'/x + y + y^3 = 0", given="y(oo)=0")
    assert [sector.order for sector in series.sectors] == [-2, -2]


@pytest.mark.parametrize("friction", ["1/x", "1/(2x)"])
def test_a_system_drifts_as_its_equation_does(friction):
    system = tfsym.expand(f"u' = v; v' = -({friction}) v - u - u^3", given="u(oo)=0, v(oo)=0")
    single = tfsym.expand(f"u'' + ({friction}) u' + u + u^3 = 0", given="u(oo)=0")
    assert system["u"].to_sympy() == single.to_sympy()
    assert "cos(x + 3*(C1^2 + C2^2)*" in single.text()


def test_what_no_drift_of_one_phase_can_hold():
    assert "how fast" in refusal("expand", "y'' + y'/x + y + y'^3 = 0", "--given", "y(oo)=0")
    coupled = "u'' + u'/x + u + u v^2 = 0; v'' + v'/x + 2v + u^2 v = 0"
    assert "one pair" in refusal("expand", coupled, "--given", "u(oo)=0, v(oo)=0")


def test_a_drift_from_a_function_whose_first_terms_cancel():
    series = tfsym.expand("y'' + y'/(2x) + sin(y) + y^3/6 = 0", given="y(oo)=0", values={"C1": 1, "C2": 0}, terms=1)
    assert "cos(x + log(x)/384)" in str(series)  # y^5/120 moves the frequency by (5/16) a^4/120


def test_a_high_power_is_bounded_without_its_products():
    assert "cos(x)*(C1 - C2/(8*x)" in str(tfsym.expand("y'' + y'/x + y + y^101 = 0", given="y(oo)=0", terms=2))
    with pytest.raises(tfsym.TfsymError, match="may move the phase"):
        tfsym.expand("y'' + y'/x + y + x^20 y^41 = 0", given="y(oo)=0")


def test_a_drift_through_a_function_that_the_waves_drive():
    system = "u' = v; v' = -v/x - u + w u; w' = -w + u^2"  # the mean of w is a^2/(2x), and its wave adds friction
    with pytest.raises(tfsym.TfsymError, match="are as large as the modes"):
        tfsym.expand(system, given="u(oo)=0, v(oo)=0, w(oo)=0", terms=1)
    faster = tfsym.expand(system.replace("-v/x", "-2v/x"), given="u(oo)=0, v(oo)=0, w(oo)=0", terms=2)
    assert faster["w"].order == -2 and {sector.order for sector in faster["u"].sectors} >= {-2}
