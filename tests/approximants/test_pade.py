"""Padé approximants, against closed forms, plain linear algebra and the paper."""

import math
import pickle
import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import fmpq, fmpq_mat
from support import KNOWN, assert_compiles, needs_tex, refusal, run, run_json

import tfsym
from tfsym.errors import DomainError, InputError, LimitError

x, a = sympy.symbols("x a")
LANE_EMDEN = {"series": "y'' + 2y'/x + y^n = 0", "given": "y(0)=1, y'(0)=0"}


def by_sympy(coefficients, L, M):
    """Any solution of the linear conditions, cancelled, is the approximant."""
    rows = [[coefficients[n - j] if n >= j else 0 for j in range(M + 1)] for n in range(L + 1, L + M + 1)]
    q = sympy.Matrix(M, M + 1, sum(rows, [])).nullspace()[-1]
    p = [sum(coefficients[n - j] * q[j] for j in range(min(n, M) + 1)) for n in range(L + 1)]
    return sympy.cancel(sum(c * x**n for n, c in enumerate(p)) / sum(c * x**n for n, c in enumerate(q)))


def test_the_command_gives_the_fixed_keys():
    data = run_json("pade", "--coefficients", "1, 1, 1/2, 1/6", "--degrees", "1,2")
    assert (data["numerator"], data["denominator"]) == (["1", "1/3"], ["1", "-2/3", "1/6"])
    assert (data["degrees"], data["matched"]) == ([1, 2], 4)


def test_the_exponential_has_its_closed_form():
    L, M, factorial = 40, 37, math.factorial
    closed = [
        sympy.Rational((-1) ** j * factorial(L + M - j) * math.comb(M, j), factorial(L + M)) for j in range(M + 1)
    ]
    assert tfsym.pade("exp(x)", (L, M)).denominator == closed


def test_long_entries_agree_with_a_dense_solver():
    generator, n = random.Random(1), 20
    c = [fmpq(generator.getrandbits(600) - 2**599, 3 ** generator.randrange(200)) for _ in range(2 * n + 1)]
    matrix = fmpq_mat([[c[n + i - j] for j in range(n)] for i in range(n)])
    dense = matrix.solve(fmpq_mat([[-c[n + 1 + i]] for i in range(n)]))
    assert tfsym.pade(c, (n, n)).json()["denominator"][1:] == [str(entry) for entry in dense.entries()]


@pytest.mark.parametrize("scale", [1, a, sympy.sqrt(2)])
def test_random_degenerate_tables(scale):
    generator = random.Random(5)
    for _ in range(80 if scale == 1 else 15):
        L, M = generator.randrange(5), generator.randrange(5)
        plain = [generator.choice([0, 0, 0, 1, 1, -1, 2]) for _ in range(L + M + 3)]
        result = tfsym.pade([c * scale**n for n, c in enumerate(plain)], (L, M))
        above, below = (sympy.Poly(part, x).all_coeffs()[::-1] for part in sympy.fraction(by_sympy(plain, L, M)))
        assert result.numerator == [c * scale**n / below[0] for n, c in enumerate(above)]
        assert result.denominator == [c * scale**n / below[0] for n, c in enumerate(below)]
        assert result.degrees == (len(above) - 1, len(below) - 1)
        error = sympy.Poly(plain[::-1], x) * sympy.Poly(below[::-1], x) - sympy.Poly(above[::-1], x)
        assert result.matched == min(len(plain), error.monoms()[-1][0] if error else len(plain))


def test_degenerate_tables():
    result = tfsym.pade([1, 0, Fraction(-1, 2)], (1, 1))
    assert (result.to_sympy(), result.degrees, result.matched) == (1, (0, 0), 2)
    rational = x**2 * (1 + x) / (1 - x - x**2)
    result = tfsym.pade(rational, (60, 70))
    assert result.degrees == (3, 2) and sympy.cancel(result.to_sympy() - rational) == 0
    assert tfsym.pade([0, 0, 0], (1, 1)).json()["numerator"] == ["0"]


def test_a_prime_that_divides_a_minor_is_passed_over():
    prime = sympy.prevprime(2**62)
    for coefficients in ([1, prime, 1], [prime, prime, 3 * prime], [1, 1, 1 + prime, 1, 1]):
        n = len(coefficients) // 2
        assert sympy.cancel(tfsym.pade(coefficients, (n, n)).to_sympy() - by_sympy(coefficients, n, n)) == 0


def test_parameters_and_the_users_symbols():
    n, r = sympy.Symbol("n", positive=True), sympy.Symbol("r", positive=True)
    y = sympy.Function("y")(r)
    result = tfsym.pade(y.diff(r, 2) + 2 * y.diff(r) / r + y**n, (2, 2), given="y(0)=1, y'(0)=0")
    assert sympy.cancel(result.to_sympy() - (60 + (3 * n - 10) * r**2) / (60 + 3 * n * r**2)) == 0
    assert result.matched == 6 and result.subs({n: 0}).degrees == (2, 0)
    assert result(2, values={n: 5}) == pytest.approx(2 / 3)
    with pytest.raises(InputError, match="n needs a value"):
        result(2)


def test_a_puiseux_series_is_taken_in_its_own_variable():
    result = tfsym.pade("x^(-1/3)*exp(sqrt(x))", (1, 1))
    assert result.to_sympy() == (1 + sympy.sqrt(x) / 2) / (1 - sympy.sqrt(x) / 2) / sympy.cbrt(x)
    assert result(64) == pytest.approx(5 / -3 / 4)
    assert tfsym.pade("sin(x)", (1, 1), deflate=True)(2) == tfsym.pade("sin(x)", (3, 2))(2)
    assert tfsym.pade([0, 6, 0, -1, 0, "1/20"], (1, 1), deflate=True).denominator == [1, sympy.Rational(1, 20)]


def test_other_points_and_functions():
    assert sympy.cancel(tfsym.pade("log(x)", (1, 1), at=1).to_sympy() - 2 * (x - 1) / (x + 1)) == 0
    assert sympy.cancel(tfsym.pade("exp(1/x)", (1, 1), at="oo").to_sympy() - (2 * x + 1) / (2 * x - 1)) == 0
    assert sympy.cancel(tfsym.pade(sympy.atan(x), (3, 2)).to_sympy() - (15 * x + 4 * x**3) / (15 + 9 * x**2)) == 0


def test_values_poles_and_zeros():
    result = tfsym.pade("tan(x)", (31, 30))
    with mpmath.workdps(60):
        assert abs(result("3+I", digits=50) - mpmath.tan(3 + 1j)) < 1e-48
        assert abs(min(abs(pole.value) for pole in result.poles(50)) - mpmath.pi / 2) < 1e-48
    assert not any(pole.spurious for pole in result.poles())
    with pytest.raises(DomainError, match="pole"):
        tfsym.pade([1, 1, 1], (1, 1))(1)
    (pole,) = tfsym.pade("1/(1 - sqrt(2)*x)^2", (2, 2)).poles()
    assert pole.multiplicity == 2 and pole.value == pytest.approx(0.5**0.5)


def test_noise_makes_spurious_pairs_but_an_exact_pair_is_real():
    generator = random.Random(2)
    noisy = tfsym.pade([1 + Fraction(generator.randrange(-999, 999), 10**15) for _ in range(9)], (4, 4))
    assert [complex(pole.value) for pole in noisy.poles() if not pole.spurious] == [pytest.approx(1)]
    assert sum(zero.spurious for zero in noisy.zeros()) == 3
    assert not tfsym.pade("(1 - 1.000001*x)/(1 - x)", (1, 1)).poles()[0].spurious


def test_lane_emden_from_its_expansion():
    series = tfsym.expand(LANE_EMDEN["series"], given=LANE_EMDEN["given"], values="n=3")
    zeros = [zero.value for zero in tfsym.pade(series, (40, 40)).zeros() if zero.value.imag == 0]
    assert min(zero for zero in zeros if zero > 0) == pytest.approx(6.89684861937696, abs=1e-9)


def test_the_residual_agrees_with_sympy():
    result = tfsym.pade("atom", (4, 4), case="origin", values="a=-3/2")
    u = result.to_sympy()
    expected = (u.diff(x, 2) - u ** sympy.Rational(3, 2) / sympy.sqrt(x)).subs(x, sympy.Rational(1, 2))
    assert result.residual("1/2") == pytest.approx(float(expected.evalf(30)), rel=1e-13, abs=0)
    assert tfsym.pade("y' = y^2", (1, 1), given="y(0)=1").residual("1/3") == 0


def test_the_linear_system_holds_the_answer():
    result = tfsym.pade("exp(a*x)", (1, 2))
    solution = sympy.Matrix([*result.denominator, *result.numerator, -1])
    assert result.system().names == ("q0", "q1", "q2", "p0", "p1")
    assert (result.system().to_sympy() * solution).expand() == sympy.zeros(4, 1)
    assert result.system().to_sympy().rank() == 4


@pytest.fixture(scope="module")
def table():
    return tfsym.pade("magnetic", digits=45)


def test_the_papers_tables(table):
    printed = {
        "series_slope": "-0.9364 -0.93879 -0.938966834 -0.938966887635 -0.9389668876439574",
        "mixed_slope": "-0.9327 -0.9389645 -0.93896688760 -0.9389668876439554 -0.9389668876439588927",
        "series_x0": "3.068806 3.0688560 3.06885718271 3.0688571828147917 3.0688571828147994255",
        "x0": "3.06877 3.068857176 3.068857182814799451 3.06885718281479942624073139 "
        "3.068857182814799426240731006231672626130",
    }
    for field, entries in printed.items():
        for row, entry in zip(table.rows, entries.split(), strict=True):
            unit = Fraction(1, 10 ** len(entry.partition(".")[2]))
            assert abs(Fraction(str(getattr(row, field).value)) - Fraction(entry)) <= unit
    for name in ("x0", "slope"):
        for estimate in (getattr(row, name) for row in table.rows):
            error = Fraction(str(estimate.value)) - Fraction(KNOWN["magnetic"][name])
            assert float(estimate.error / float(error)) == pytest.approx(1, abs=1e-3)


def test_magnetic_on_the_command_line():
    data = run_json("pade", "magnetic", "-M", "7,40", "--digits", 13)
    assert (data["x0"], data["slope"], data["degrees"]) == ("3.068857182815", "-0.9389668876440", [20, 20])
    assert "Padé [3/4]" in run("pade", "magnetic", "-M", "6..7")[1]


def test_results_pickle_and_lambdify(table):
    result = tfsym.pade("exp(x)", (3, 3))
    assert sympy.lambdify(x, result)(1.0) == pytest.approx(193 / 71)
    for original in (result, table):
        assert pickle.loads(pickle.dumps(original)).json() == original.json()


@pytest.mark.parametrize(
    "words, message",
    [
        (["--coefficients", "1,1,1", "--degrees", "2,2"], "need 5 coefficients, but only 3 were given"),
        (["--coefficients", "1,1,1", "--degrees", "1"], "two degrees"),
        (["--coefficients", "1,1,1", "--degrees", "-1,1"], "at least 0"),
        (["--coefficients", "1,1,1", "--degrees", "1,b"], "whole number"),
        (["--coefficients", "1,1,1", "--degrees", "1,1", "--at", "2"], "--at does not apply"),
        (["--coefficients", "1,1,1", "--degrees", "1,1", "--set", "b=2"], "no parameter b"),
        (["--degrees", "1,1"], "exactly one"),
        (["exp(x)", "--degrees", "900,900"], "limit of 1001"),
        (["exp(x)", "-M", "2..4"], "magnetic only"),
        (["x*log(x)", "-M", "2"], "logarithms"),
        (["atom", "--case", "infinity", "-M", "2"], "irrational"),
        (["magnetic", "-M", "100000"], "limit of 400"),
        (["magnetic", "-M", "9..2"], "empty"),
    ],
)
def test_refusals(words, message):
    assert message in refusal("pade", *words)


def test_symbolic_growth_is_refused(monkeypatch):
    monkeypatch.setattr("tfsym.approximants.nullspace.MAX_ENTRY_TERMS", 50)
    with pytest.raises(LimitError, match="more terms than the limit of 50;"):
        tfsym.pade(sympy.symbols("c0:31"), (15, 15))


@needs_tex
def test_latex_compiles(table, tmp_path):
    results = [
        table,
        tfsym.pade("atom", (5, 5), case="origin"),
        tfsym.pade("magnetic", (2, 2), case="critical", deflate=True),
        tfsym.pade("magnetic", M=16).approximant,
        tfsym.pade("exp(x)", (2, 2)).system(),
    ]
    shown = run("pade", "exp(x)", "-M", 6, "--roots", "--x", "1,2+I", "--format", "latex")[1]
    assert_compiles("\n".join([shown, *(result.latex() for result in results)]), tmp_path)
