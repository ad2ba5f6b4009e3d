import pickle

import mpmath
import pytest
import sympy
from support import assert_compiles, assert_rounds, needs_tex, refusal, run, run_json

import tfsym

x, a = sympy.symbols("x a")
ENDS = (0, "oo")


def same(first, second):
    return sympy.simplify(first - second) == 0


def test_the_first_example_in_every_spelling():
    wanted = (2 * x**3 + 3 * x**2 + 3 * x + 2) / (2 * x**2 + 3 * x + 2)
    formula = "sqrt(1+x^2)"
    results = [
        tfsym.pade(formula, (3, 2), at=ENDS),
        tfsym.pade(formula, 2, at="0,oo"),
        tfsym.pade(formula, (3, None), at=(sympy.oo, 0)),
        tfsym.pade(formula, M=5, at=[0, float("inf")]),
        tfsym.pade(sympy.sqrt(1 + x**2), split=(3, 3), at=ENDS),
        tfsym.pade([tfsym.expand(formula), tfsym.expand(formula, at="oo")], (3, 2)),
        tfsym.pade(["1 + x^2/2 + O(x^3)", "x + 1/(2x) + O(1/x^2)"], at=ENDS),
    ]
    for result in results:
        assert isinstance(result, tfsym.Pade) and sympy.cancel(result.to_sympy() - wanted) == 0
        assert (result.degrees, result.split, result.matched_at) == ((3, 2), (3, 3), (3, 3))
    data = run_json("pade", formula, "--at", "0", "--at", "oo", "--degrees", "3,2", "--x", "1")
    assert data["denominator"] == ["1", "3/2", "1"] and [point["at"] for point in data["points"]] == ["0", "oo"]
    assert_rounds(data["table"][0]["value"], "1.4285714285714285714285714285714285714", 30)


def test_the_split_follows_the_order_of_the_points():
    result = tfsym.pade("atan(x)", 2, at=("oo", 0), split=1)
    assert (result.points, result.split) == ((sympy.oo, 0), (1, 4))
    assert sympy.series(result.to_sympy() - sympy.atan(x), x, 0, 4).removeO().expand() == 0
    assert "5 terms in all" in refusal("pade", "atan(x)", "--at", "0,oo", "--degrees", "2", "--split", "3,3")


def test_dawson_from_its_equation_is_exact_and_has_a_residual():
    result = tfsym.pade("y' = a - 2x y", (3, 4), given="y(0)=0", at=ENDS)
    assert same(result.to_sympy(), a * (3 * x + 2 * x**3) / (3 + 4 * x**2 + 4 * x**4))
    assert_rounds(result.subs("a=1").residual(1, 5), mpmath.mpf(-32) / 121, 5)
    assert "not checked" in result.text()


def test_an_exponential_is_taken_out():
    root = sympy.sqrt(sympy.pi)
    wanted = sympy.exp(-(x**2)) * (1 + (sympy.pi - 2) * x / root) / (1 + root * x + (sympy.pi - 2) * x**2)
    result = tfsym.pade("erfc(x)", 2, at=ENDS)
    assert same(result.to_sympy(), wanted) and result(0, 3) == 1
    assert_rounds(result.derivative()(0, 10), "-1.12837916709551257", 10)


def test_which_exponential_leads_depends_on_the_side():
    assert tfsym.pade("1/(1 - x) + exp(1/x)", 2, at=(0, "-oo")).json()["exponential"] == "0"
    with pytest.raises(tfsym.TfsymError, match="other side"):
        tfsym.pade([tfsym.expand("1 + exp(1/x)"), tfsym.expand("1 + exp(1/x)", at="-oo")], 2)


def test_the_atom_has_two_terms_at_infinity():
    origin, far = (tfsym.expand("atom", case=case) for case in ("origin", "infinity"))
    result = tfsym.pade([origin, far], 6)
    assert result.denominator == [1, 0, -a, -sympy.Rational(4, 3), a**2, 0, sympy.Rational(1, 144)]
    assert result.matched_at == (5, 2) and "an irrational power comes next" in result.text()
    assert abs(tfsym.pade("atom", 12, at=ENDS, digits=10)(10) / tfsym.solve("atom", digits=10)(10) - 1) < 1e-3


def test_a_pole_at_a_point_and_a_common_factor():
    result = tfsym.pade("1/(1-x)^2 + x", (3, 3), at=(0, 1))
    assert same(result.to_sympy(), 1 / (1 - x) ** 2 + x) and "all that were checked" in result.text()
    assert "pole of order 2" in refusal("pade", "1/(1-x)^2 + x", "--at", "0,1", "--degrees", "3,1")
    assert tfsym.pade("tan(x)", (1, 1), at=(0, 2)).json()["poles_between"] == ["1.044"]
    lists = "--coefficients", "1,-1,1/2", "--coefficients", "0,1,1", "--at", "0,oo"
    assert "No rational function of these degrees matches 2 terms at 0 and 2 at oo" in run("pade", *lists)[1]


@pytest.mark.parametrize(
    ("formula", "at", "degrees", "cause"),
    [
        ("sqrt(1+x^2)", "0,oo", "2,2", "goes as x, so L - M must be 1; take the degrees 3,2"),
        ("log(1+x)", "0,oo", "2", "opens with a logarithm"),
        ("(1+x)^a", "0,oo", "2", "share no variable"),
        ("sin(x)/x", "0,oo", "2", "oscillates"),
        ("cos(x)", "0,1", "1,1", "no term at 1 is matched"),
        ("exp(x)", "0,1", "2", "do not tie the degrees"),
        ("exp(x)", "1,1", "2,2", "two different points"),
        ("exp(x)", "0,1,2", "2,2", "not 3"),
        ("atan(x)", "0,oo", "40", "the limit is 65"),
    ],
)
def test_refusals_name_the_cause(formula, at, degrees, cause):
    assert cause in refusal("pade", formula, "--at", at, "--degrees", degrees)


def test_members():
    result = tfsym.pade("sqrt(a + x)", (2, 1), at=ENDS)
    again = pickle.loads(pickle.dumps(result))
    assert again.text() == result.text() and again(4, 5, values="a=4") == 3
    assert [pole.value for pole in again.subs({"a": 4}).poles(5)] == [-2]
    system = result.system()
    [solution] = sympy.linsolve(system.to_sympy(), system.unknowns)
    assert [sympy.simplify(value / solution[0]) for value in solution] == [*result.denominator, *result.numerator]


def test_code_for_the_whole_line_does_not_cancel():
    result, names = tfsym.pade("atan(x) + 2", 3, at=("-oo", "oo")), {}
    exec(result.python(), names)  # noqa: S102
    assert names["f"](-1e9) == pytest.approx(float(result(-(10**9))), rel=1e-14)


@needs_tex
def test_latex(tmp_path):
    results = [tfsym.pade("erfc(x)", 3, at=ENDS), tfsym.pade("sqrt(x) + sqrt(1-x)", (2, 2), at=(0, 1))]
    assert_compiles("\n".join(result.latex() for result in results), tmp_path)


def test_the_signs_that_the_series_assume_are_kept():
    for formula in ("sqrt(a^2 + x^2)", "atan(a x)"):
        result = pickle.loads(pickle.dumps(tfsym.pade(formula, 1, at=ENDS)))
        assert result.json()["assumptions"] == ["a > 0"] and not result.subs("a=2").json()["assumptions"]
        with pytest.raises(tfsym.TfsymError, match="a > 0"):
            result.subs("a=-2")


def test_it_has_a_value_at_both_branch_points():
    assert tfsym.pade("sqrt(x) + 2 sqrt(1-x)", (2, 2), at=(0, 1))([0, 1]) == [2, 1]
