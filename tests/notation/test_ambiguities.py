"""Notation is read as a mathematician would read it; where two readings are fair, both are named."""

import warnings

import pytest
import sympy
from support import run, run_json

import tfsym
from tfsym.parse.equations import read_equation


def read(text):
    """Return the residual of an equation and the warnings that reading it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read_equation(text).residual, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("y'' + y = cos omega t", "y'' + y = cos(omega*t)"),
        ("y'' = sin πx", "y'' = sin(pi*x)"),
        ("y'' = sin 2 pi x", "y'' = sin(2*pi*x)"),
        ("y'' = sin 2x", "y'' = sin(2*x)"),
        ("y'' = sin x cos y", "y'' = sin(x)*cos(y)"),
        ("y'' = sin^2 k x", "y'' = sin(k*x)^2"),
        ("y'' = cos 2t y'", "y'' = cos(2*t)*y'"),
        ("y'(x) = y^2(x)", "y' = y^2"),
        ("y' = siny", "y' = sin(y)"),
        ("y' = sinx", "y' = sin(x)"),
        ("y' = lnx", "y' = log(x)"),
        ("y' = xcos2x", "y' = x*cos(2*x)"),
        ("y' = sinhx", "y' = sinh(x)"),
        ("y^(iv) = y", "y'''' = y"),
        ("y^{(vi)} = y", "y'''''' = y"),
    ],
)
def test_the_usual_reading(typed, meant):
    assert read(typed)[0] == read(meant)[0]


@pytest.mark.parametrize(
    ("typed", "released", "other"),
    [
        ("y' = E^x", "power of the parameter E", "exp("),
        ("y'' = y^(4)", "a power", "diff(y, x, 4)"),
        ("y' = exp(I x)", "parameter", "imaginary unit"),
        ("y' = x^1/2", "(x^1)/2", "x^(1/2)"),
        ("y' = sin x/2", "sin(x)/2", "sin(x/2)"),
        ("y'' = cos(omegat)", "one name", "omega*t"),
    ],
)
def test_a_warning_names_both_readings(typed, released, other):
    said = read(typed)[1]
    assert released in said and other in said


@pytest.mark.parametrize("typed", ["y' = e^2x", "y' = e^-2x", "y' = sin pi/2 x", "y' = ln 2 y"])
def test_two_fair_readings_are_refused(typed):
    with pytest.raises(tfsym.TfsymError, match=r"may be .* or "):
        read(typed)


def test_a_driven_oscillator_from_rest():
    found = tfsym.expand("y'' + y = cos omega t", given="y(0)=0, y'(0)=0", terms=2)
    t, omega = sympy.symbols("t omega")
    exact = (sympy.cos(omega * t) - sympy.cos(t)) / (1 - omega**2)
    assert sympy.simplify(found.to_sympy().removeO() - exact.series(t, 0, 6).removeO()) == 0


def test_e_alone_is_the_variable():
    assert run_json("pade", "1/(1+e)", "--degrees", "0,1")["denominator"] == ["1", "1"]


def test_a_warning_is_printed_once():
    assert run("expand", "y' = E^x", "--given", "y(0)=1")[2].count("warning") == 1
