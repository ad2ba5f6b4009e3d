"""Exact constants: their arithmetic against SymPy's numerics, their roots and their names."""

import pickle
import random

import pytest
import sympy
from flint import arb
from support import refusal, run_json

import tfsym
from tfsym.algebra import functions
from tfsym.algebra.constant import ONE, Constant
from tfsym.algebra.solutions import solve
from tfsym.algebra.strings import exact_string
from tfsym.algebra.values import enclose
from tfsym.notation.arguments import read_constant
from tfsym.numerics.precision import working_precision

LEAVES = ["2", "3/5", "a", "b", "sqrt(3)", "2^(1/3)", "sqrt(-1)", "sqrt(a)", "sqrt(1+b^2)", "cos(a)", "sinh(b)",
          "exp(a/2)", "log(6*b)", "a^b", "(-8)^(1/3)", "sin(pi/3+b)"]  # fmt: skip


@pytest.mark.parametrize("seed", range(40))
def test_arithmetic_agrees_with_sympy(seed):
    rng = random.Random(seed)
    text = "({} + {})^2 * {} / (7 + {}) - ({})^(3/2)".format(*(f"({leaf})" for leaf in rng.sample(LEAVES, 5)))
    constant, point = read_constant(text), {"a": sympy.Rational(3, 4), "b": sympy.Rational(5, 4)}
    expected = complex(sympy.S(text).subs(point))
    with working_precision(100):
        assert complex(enclose(constant, {"a": arb(0.75), "b": arb(1.25)})) == pytest.approx(expected, rel=1e-12, abs=0)
    assert complex(sympy.S(exact_string(constant)).subs(point)) == pytest.approx(expected, rel=1e-12, abs=0)
    assert pickle.loads(pickle.dumps(constant)) == constant


def test_roots_on_other_branches_are_dropped():
    assert solve(read_constant("sqrt(c) - 12"), "c").roots == [144]
    assert solve(read_constant("sqrt(c) + 12"), "c").roots == []
    assert solve(read_constant("sin(c) - c/2"), "c").unsolved


def test_results_name_their_parameters_and_keep_them_apart_from_the_constants():
    series = tfsym.expand("y' = I y + e + exp(x+1) + sqrt(-1)", given="y(0)=1", terms=2)
    assert "(exp(1) + I + Symbol('I') + e)*x" in series.text() and "parameters: I, e" in series.text()
    assert r"e + i + I + \mathsf{e}" in series.latex()
    assert run_json("pade", "1/(1 + a x)", "--degrees", "0,1")["parameters"] == ["a"]


def test_a_size_is_predicted_before_it_is_built():
    assert "more terms than the limit of 50000" in refusal("expand", "y' = (a+b+c+d+y)^400", "--given", "y(0)=1")


def test_square_roots_in_the_field():
    generator = random.Random(7)
    radicals = [functions.IMAGINARY_UNIT, *(functions.sqrt(Constant(n)) for n in (2, 3, 5))]
    for _ in range(40):
        parts = [ONE, *generator.sample(radicals, 2)]
        root = sum((part * generator.randint(1, 5) * generator.choice([1, -1]) for part in parts), Constant(0))
        principal = root if complex(root.to_sympy()).real > 0 else -root
        assert functions.sqrt(root**2) == principal
    assert functions.exact_square_root(1 + radicals[1]) is None
