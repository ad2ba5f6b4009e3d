"""Shafer and Hermite-Padé approximants, against algebraic functions, plain linear algebra and the paper."""

import math
import pickle
import random

import mpmath
import pytest
import sympy
from support import assert_compiles, needs_tex, refusal, run, run_json

import tfsym
from tfsym.errors import TfsymWarning, UnsupportedError

x, a = sympy.symbols("x a")
CATALAN = [math.comb(2 * n, n) // (n + 1) for n in range(40)]


@pytest.mark.parametrize("K", [1, 2, 12])
def test_catalan_gives_its_equation_back(K):
    data = run_json("shafer", "--coefficients", str(CATALAN), "-K", K)
    assert (data["P"], data["Q"], data["R"]) == (["0", "1"], ["-1"], ["1"])
    assert (data["unique"], data["matched"]) == (K == 1, 40)


@pytest.mark.parametrize("scale", [1, a])
def test_random_systems_give_the_least_solution(scale):
    generator = random.Random(3)
    for _ in range(60 if scale == 1 else 12):
        degrees = [generator.randrange(3) for _ in range(generator.choice([3, 3, 4]))]
        count = sum(degrees) + len(degrees) - 1
        plain = [generator.choice([0, 0, 1, 1, -1]) for _ in range(count)]
        f = sympy.Poly(plain[::-1], x)
        columns = [(k, j) for j in range(3) for k, bound in enumerate(degrees[::-1]) if j <= bound]
        powers = [f**k for k in range(len(degrees))]
        basis = sympy.Matrix([[powers[k].nth(n - j) if n >= j else 0 for k, j in columns] for n in range(count)])
        basis = basis.nullspace()
        lowest = min(j for (_, j), weight in zip(columns, basis[0]) if weight)
        least = {(k, j - lowest): weight * scale**j for (k, j), weight in zip(columns, basis[0]) if weight}
        result = tfsym.hermite_pade([c * scale**n for n, c in enumerate(plain)], degrees)
        found = {(k, j): c for k, part in enumerate(result.polynomials[::-1]) for j, c in enumerate(part) if c}
        assert found.keys() == least.keys() and len({found[key] / least[key] for key in least}) == 1
        assert result.is_unique == (len(basis) == 1)


@pytest.mark.parametrize("paper_form", [False, True])
@pytest.mark.parametrize("function", ["exp(x)", "log(1 + x)", "cos(x)", "exp(sqrt(2)*x)"])
def test_the_branch_matches_as_many_terms_as_it_says(function, paper_form):
    result = tfsym.shafer(function, (1, 2, 2), paper_form=paper_form)
    with mpmath.workdps(300):
        exact = sympy.sympify(function).subs(x, sympy.Rational(1, 10**20)).evalf(300)
        order = -mpmath.log10(abs(result("1e-20", digits=300) - mpmath.mpf(exact))) / 20
    assert round(order) == result.matched
    assert not paper_form or result.P[0] == result.Q[0] == 1
    assert complex(result.to_sympy().subs(x, 0.25)) == pytest.approx(complex(result(0.25)))
    ((*solution,),) = sympy.linsolve(result.system().to_sympy(), result.system().unknowns)
    values = dict(zip(result.system().names, solution))
    assert sympy.simplify(values["r0"] * result.Q[1] - values["q1"] * result.R[0]) == 0


def test_the_papers_form_is_a_real_constraint():
    with pytest.raises(UnsupportedError, match="standard form"):
        tfsym.shafer([0, 1, 0], (1, 0, 0), paper_form=True)


def test_branches_their_mean_and_complex_values():
    result = tfsym.shafer(CATALAN, K=1)
    assert result.branches("3/16") == [4, pytest.approx(4 / 3)] and result.mean("3/16") == pytest.approx(8 / 3)
    assert result.branches(0) == [mpmath.inf, 1] and result(0) == 1 and result("1/4") == 2
    for point in (1, -3, 1 + 2j, 1 - 2j):
        assert complex(result(point)) == pytest.approx((1 - (1 - 4 * point) ** 0.5) / (2 * point))
    assert [root.value for root in result.branch_points()] == [0.25] and result.discriminant == [1, -4]
    assert result.polynomials_at(2) == {"P": 2, "Q": -1, "R": 1, "discriminant": -7}
    assert result.csv() == "power,P,Q,R\n0,0,-1,1\n1,1,0,0\n"


def test_a_branch_is_followed_through_a_crossing():
    result = tfsym.shafer("(1 - x)*sqrt(1 + x)", (0, 0, 3))
    assert (result.branch_at("1/2"), result.branch_at(3), result(3)) == (0, 1, -4)
    avoided = tfsym.shafer("sqrt((1 - x)^2 + x/10^8)", (0, 0, 2))
    assert avoided(3) == pytest.approx(2)


def test_close_branch_points_by_the_path_put_the_branch_in_doubt():
    function = "exp(x) sqrt((1-x)^2 + 1/1000000)"
    assert "branch is in doubt" in run("shafer", function, "-K", 6, "--x", 2)[2]
    result = tfsym.shafer(function, K=6)
    with pytest.warns(TfsymWarning, match="near x = 1.00"):
        result(2)
    assert [result.branch_doubt(point) for point in (0, 0.9, -2, 2 + 1j)] == [None] * 4
    assert tfsym.shafer("sqrt((1-x)^2 + 1/1000000)", K=2).branch_doubt(2) is None


def test_a_rational_function_needs_no_square():
    result = tfsym.shafer("1/(1 - x)", K=2)
    assert (result.P, result.algebraic_degree, result.is_unique, result(3)) == ([0], 1, False, -0.5)


def test_repeated_factors_have_a_branch_too():
    result = tfsym.hermite_pade("sqrt(1 + x^2)*cos(x)", (3, 3, 3, 3))
    assert (result.polynomials, result.matched, result(2)) == ([[1], [-3], [3], [-1]], 4, 1)


def test_cubics_are_followed_along_the_path():
    result = tfsym.hermite_pade("(1 - x)*(1 + x)^(1/3)", (4, 4, 4, 4))
    assert result.polynomials == [[1], [0], [0], [-1, 2, 0, -2, 1]]
    for point in (0.5, 7, -9, -5 - 0.01j, 3 + 4j):
        assert complex(result(point)) == pytest.approx((1 - point) * (1 + point) ** (1 / 3))
    logarithm = tfsym.hermite_pade("log(1 + x)", (5, 5, 5, 5))
    for point in (20, -3 + 1j):
        assert complex(logarithm(point)) == pytest.approx(complex(mpmath.log(1 + point)), rel=1e-5)


@pytest.fixture(scope="module")
def rows():
    return {row.K: row for row in tfsym.shafer("magnetic", K=range(2, 31)).rows}


def test_the_papers_table(rows):
    printed = {
        2: (0.0039, 0.0023, 0.044, 0.023),
        5: (0.00076, 0.000052, 0.00093, 0.00043),
        10: (0.174e-3, 0.265e-6, 0.32e-6, 0.31e-7),
        15: (0.69e-4, 0.11e-8, 0.11e-8, 0.32e-11),
        20: (0.35e-4, 0.15e-11, 0.15e-11, 2.0907e-17),  # the paper has 0.45e-15
        25: (0.21e-4, 0.11e-12, 0.11e-12, 0.39e-18),
    }
    for K, errors in printed.items():
        assert [abs(float(part.error)) for part in rows[K][3:]] == pytest.approx(errors, rel=0.04, abs=0)


def test_the_mean_is_far_more_accurate_than_either_root(rows):
    for row in (rows[20], rows[25]):
        assert abs(row.mean.error) < 1e-4 * min(abs(row.plus.error), abs(row.minus.error))


def test_the_spurious_singularity(rows):
    def inside(roots):
        return [root for root in roots if root.spurious and abs(root.value.imag) < 1e-9 and -1 < root.value.real < 0]

    assert not inside(rows[16].approximant.poles()) and not inside(rows[19].approximant.poles())
    result = rows[20].approximant
    (pole,), (zero,), pair = (inside(roots) for roots in result.roots(8).values())
    assert [complex(root.value) for root in (pole, zero, *pair)] == pytest.approx(
        [-0.5961, -0.5986, -0.5979, -0.5979], abs=1e-4
    )
    assert (result.branch_at(0.5), result.branch_at(0.3)) in ((0, 1), (1, 0))
    other = 1 - result.branch_at(0.3)
    assert abs(result.residual(0.3)) < 1e-25 and abs(result.residual(0.3, branch=other)) > 1e-4


def test_the_continued_branch_is_the_solution_past_real_and_complex_pairs(rows):
    v = tfsym.pade("magnetic", M=60).approximant
    for point in (0.8, 0.45, 0.2):
        for K in (8, 16, 17, 18, 20, 21, 30):
            assert float(rows[K].approximant(point)) == pytest.approx(float(v(f"sqrt({point})")) ** 2, rel=1e-6)


def test_complex_roots(rows):
    assert [K for K, row in rows.items() if row.plus.value.imag] == [8, 9, 11, 18, 21, 28, 30]
    assert float(rows[30].mean.error) == pytest.approx(-1.987e-24, rel=1e-3, abs=0)
    assert abs(float(rows[30].plus.error.imag)) == pytest.approx(1.6605e-16, rel=1e-3, abs=0)
    standard = tfsym.shafer("magnetic", K=[10, 15], paper_form=False)
    assert [row.K for row in standard.rows if row.plus.value.imag] == [10, 15]


def test_magnetic_on_the_command_line():
    data = run_json("shafer", "magnetic", "-K", "7..8", "--digits", 5)
    assert data["P"][0] == data["Q"][0] == "1" and len(data["R"]) == 9
    assert data["x0"]["mean"] == "3.0689" and set(data["x0"]["plus"]) == {"re", "im"}
    assert [row["K"] for row in data["table"]] == [7, 8]


def test_pickling_keeps_the_branch(rows):
    result = rows[20].approximant
    value = result(0.2)
    assert pickle.loads(pickle.dumps(result))(0.2) == value


def test_refusals():
    assert "need 5 coefficients" in refusal("shafer", "--coefficients", "1,1,2,5", "-K", 1)
    assert "three degrees" in refusal("shafer", "exp(x)", "--degrees", "1,1")
    assert "takes 4 --degrees" in refusal("shafer", "exp(x)", "--degrees", "1,1,1", "--algebraic-degree", 3)
    assert "single order" in refusal("shafer", "magnetic", "-K", "2..3", "--roots")


def test_plots(rows):
    figure = pytest.importorskip("matplotlib.figure").Figure
    result = rows[10].approximant
    plus, minus = result.plot(figure().subplots(), (0, 1)).lines
    assert [plus.get_ydata()[60], minus.get_ydata()[60]] == pytest.approx([float(v) for v in result.branches(0.5)])
    residuals = [line.get_ydata()[60] for line in result.plot(figure().subplots(), (0, 1), "residuals").lines]
    assert min(residuals) < 1e-12 < 1e-4 < max(residuals)
    assert [len(line.get_xdata()) for line in result.plot(figure().subplots(), show="roots").lines][:3] == [10, 10, 20]


@needs_tex
def test_latex_compiles(tmp_path):
    table = tfsym.shafer("magnetic", K=[2, 8])
    results = [table, table.approximant, tfsym.hermite_pade("exp(a*x)", (1, 1, 1, 1)), tfsym.shafer(CATALAN, K=2)]
    assert_compiles("\n".join(result.latex() for result in results), tmp_path)
