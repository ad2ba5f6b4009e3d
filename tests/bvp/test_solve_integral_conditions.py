import pickle

import mpmath as mp
import pytest
import sympy
from support import assert_rounds, refusal, run_json

import tfsym

BOX = "y'' + k y = 0"


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(50):
        yield


def test_the_limits_give_the_interval_and_one_equation_stays_one():
    equation = "f' (1 + 20 f^3 (1-f)) = -f"
    found = run_json("solve", equation, "--given", "integral(f, x, 0, 5) = 1.2", "--x", 5, "--digits", 12)

    def defects(a, b):  # dx and f dx are both exact differentials in f
        way, area = (lambda f: mp.log(f) + 20 * (f**3 / 3 - f**4 / 4)), (lambda f: f + 5 * f**4 - 4 * f**5)
        return way(a) - way(b) - 5, area(a) - area(b) - mp.mpf(6) / 5

    first, last = mp.findroot(defects, (0.7, 0.0137))
    assert list(found["constants"]) == ["f(0)"] and list(found["table"][0]) == ["x", "u", "du"]
    assert [list(end["functions"]) for end in found["ends"]] == [["f"], ["f"]]
    assert_rounds(found["constants"]["f(0)"], first, 12)
    assert_rounds(found["table"][0]["u"], last, 12)


@pytest.mark.parametrize(
    "equation, given, name, true",
    [
        ("y'' = cos(pi x)", "y'(0)=0, y'(1)=0, integral(y)=0", "y(0)", lambda: -1 / mp.pi**2),
        ("y'' + 1 + c = 0", "y(0)=0, y(1)=0, c = integral(y)", "c", lambda: mp.mpf(1) / 11),
        ("h'' + h'/r = -p", "h'(0)=0, h(R)=0, h'(R)=-1, integral(2 pi r h)=1", "R", lambda: mp.cbrt(4 / mp.pi)),
        ("y'' + y'/x + y = 0", "y'(0)=0, integral(x y, x, 1, 2)=1", "y(0)", lambda: 1 / (2 * mp.j1(2) - mp.j1(1))),
        ("y'' = 0", "y(0)=0, integral(sqrt(y^2) + 2y, x, 0, 1)=-1/3", "y'(0)", lambda: -mp.mpf(2) / 3),
        ("y' = -y^2", "integral(y^3, x, 0, oo)=1", "y(0)", lambda: mp.sqrt(2)),
        ("y' = 1 - y", "integral((1 - y) + 1/(1+x^2), x, 0, oo)=2", "y(0)", lambda: mp.pi / 2 - 1),
        (["u' = v", "v' = -u"], "u(0)=0, integral(u^2 + v^2, x, 0, 2)=4", "v(0)", lambda: mp.sqrt(2)),
        (
            "y'' = -1e12 y",
            "y(0)=0, integral(y, x, 1e-6, 0)=1e-30",
            "y'(0)",
            lambda: 10 ** -mp.mpf(18) / (mp.cos(1) - 1),
        ),
    ],
)
def test_against_closed_forms(equation, given, name, true):
    assert_rounds(tfsym.solve(equation, given=given, digits=10).constants[name], true(), 10)


def test_a_chain_hangs():
    chain = tfsym.solve("a y'' = sqrt(1 + y'^2)", given="y(-1)=0, y(1)=0, integral(sqrt(1 + y'^2))=3", digits=10)
    assert_rounds(chain.constants["a"], mp.findroot(lambda a: 2 * a * mp.sinh(1 / a) - 3, 0.6), 10)


def test_a_kink_of_an_integrand_near_a_singular_end_counts():
    given = "y'(0)=0, 10 y(0) + integral(abs(y - 0.999), x, 0, 1) = 10.079"
    top = tfsym.solve("y'' + y'/x + y = 0", given=given, guess="1", digits=12).constants["y(0)"]
    kink = mp.findroot(lambda x: top * mp.j0(x) - 0.999, 0.06)
    assert abs(10 * top + mp.quad(lambda x: abs(top * mp.j0(x) - 0.999), [0, kink, 1]) - 10.079) < 1e-10


def test_the_interval_is_known_only_once_its_ends_have_values():
    found = tfsym.solve("y' = 0", given="integral(y) + y(a) + y(b) = 6", values="a=2, b=1", digits=5)
    assert_rounds(found(1), 2, 5)


def test_normalised_modes_keep_their_numbers_and_start_positive():
    levels = tfsym.solve(BOX, given="y(0)=0, y(1)=0, integral(y^2)=1", nodes="1..2", digits=10)
    for nodes, level in zip((1, 2), levels):
        assert_rounds(level.constants["y'(0)"], mp.sqrt(2) * (nodes + 1) * mp.pi, 10)


def test_a_stored_mode_with_a_singular_end_gives_more_digits():
    mode = tfsym.solve("y'' + 2y'/r + k y = 0", given="y'(0)=0, y(1)=0, integral(r^2 y^2)=1", digits=8)
    assert_rounds(pickle.loads(pickle.dumps(mode))(0, 25), mp.sqrt(2) * mp.pi, 25)
    assert str(tfsym.expand(mode, at="1/2", terms=1, digits=5)).startswith("y = 2.8284 + O(s)")


def test_a_parameter_of_an_integrand_is_swept():
    rows = tfsym.solve("y'' + y'/x + y = 0", given="y'(0)=0, integral(a x y, x, 0, 1)=1", values="a=1:3:1", digits=8)
    for a, row in enumerate(rows, 1):
        assert_rounds(row.constants["y(0)"], 1 / (a * mp.j1(1)), 8)


def test_a_mode_whose_integral_vanishes_is_passed_over():
    x, k, y = sympy.Symbol("x"), sympy.Symbol("k"), sympy.Function("y")
    given = {y(0): 0, y(1): 0, sympy.Integral(y(x), (x, 0, 1)): -1}
    found = tfsym.solve(y(x).diff(x, 2) + k * y(x), given=given, solution=2, digits=8)
    assert_rounds(found.constants["y'(0)"], -4.5 * mp.pi**2, 8)


@pytest.mark.parametrize(
    "problem, given",
    [
        ("y' = 0, integral(y'^2 + y, x, 0, 2) = 3", None),
        ("y' = 0", r"\int_0^2 y\,dx = 3"),
        ("y' = 0", "Integrate[y[x], {x, 0, 2}] == 3"),
        ("y' = 0", "int(y(t), t = 0..2) = 3"),
    ],
)
def test_other_spellings(problem, given):
    assert_rounds(tfsym.solve(problem, given=given, digits=5)(1), 1.5, 5)


@pytest.mark.parametrize(
    "words, cause",
    [
        (("solve", "y'' = y", "--given", "y(0)=1, integral(y/x, x, 0, 1)=2"), "diverges at 0"),
        (("solve", "y'' = y - 1", "--given", "y(oo)=1, integral(y, x, 0, oo)=2"), "diverges at oo"),
        (("solve", "y'' = y", "--given", "y(0)=1, integral(y)=2"), "needs an interval"),
        (("solve", "y' = y", "--given", "integral(y, x, 1, 1)=2"), "equal limits"),
        (("solve", "y' = y", "--given", "integral(y, x, 0, x)=2"), "depends on x"),
        (("solve", "y' = y", "--given", "integral(y, 0, 1)=2"), "is written"),
        (("solve", "y' = integral(y)", "--given", "y(0)=1"), "c = integral"),
        (("expand", "y' = y", "--given", "integral(y, x, 0, 1)=2"), "only `solve`"),
        (("chebyshev", "y' = y", "--given", "integral(y, x, 0, 1)=2"), "only `solve`"),
        (("perturb", "y' = e y", "--given", "integral(y, x, 0, 1)=2", "--small", "e"), "only `solve`"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal(*words)


def test_an_integral_up_to_a_cut_leaves_the_amplitude_listed():
    found = tfsym.solve("y'' = y", given="y(oo)=0, integral(y, x, 0, oo)=3", digits=8)
    assert_rounds(found.constants["y[exp(-x) at oo]"], 3, 8)


def test_a_steady_density_has_both_limits_and_its_integral():
    found = tfsym.solve("p'' + (x p)' = 0", given="p(-oo)=0, p(oo)=0, integral(p)=1", digits=5)
    assert_rounds(found(0), 1 / mp.sqrt(2 * mp.pi), 5)
