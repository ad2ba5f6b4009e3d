"""Exact constants against SymPy's numerics, and decimals against the standard library's."""

import decimal
import pickle
import random

import pytest
import sympy
from flint import arb, fmpq

from tfsym.algebra.solutions import solve
from tfsym.algebra.strings import exact_string
from tfsym.algebra.values import enclose
from tfsym.algebra.zero import vanishes
from tfsym.notation.arguments import read_constant
from tfsym.numerics import decimals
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
        assert complex(enclose(constant, {"a": arb(0.75), "b": arb(1.25)})) == pytest.approx(expected, rel=1e-12)
    assert complex(sympy.S(exact_string(constant)).subs(point)) == pytest.approx(expected, rel=1e-12)
    assert pickle.loads(pickle.dumps(constant)) == constant


def test_hidden_identities_count_as_zero():
    assert vanishes(read_constant("sin(2a) - 2 sin(a) cos(a)"))
    assert vanishes(read_constant("sqrt(3 + 2 sqrt(2)) - 1 - sqrt(2)"))
    assert not vanishes(read_constant("sin(2a) - 2 sin(a) cos(a) + 10^-300"))


def test_roots_on_other_branches_are_dropped():
    assert solve(read_constant("sqrt(c) - 12"), "c").roots == [144]
    assert solve(read_constant("sqrt(c) + 12"), "c").roots == []
    assert solve(read_constant("sin(c) - c/2"), "c").unsolved


def test_decimals_round_correctly():
    rng = random.Random(1)
    for _ in range(500):
        above, below, digits = (
            rng.randint(-(10**12), 10**12),
            rng.randint(1, 10 ** rng.randint(1, 25)),
            rng.randint(1, 20),
        )
        expected = decimal.Context(prec=digits).divide(above, below)
        assert decimal.Decimal(decimals.decimal(fmpq(above, below), digits)) == expected
    assert decimals.decimal(fmpq(9999, 1000), 3) == "10.0"
