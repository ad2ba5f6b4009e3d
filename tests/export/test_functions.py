"""Results as code: it is built with warnings as errors, run, and compared with the result's own exact values."""

import math
import re

import mpmath
import pytest
import sympy
from support import compiled

import tfsym
from tfsym.export.forms import Form
from tfsym.export.function import Function
from tfsym.export.interval import Interval
from tfsym.render.code.expression import argument, in_doubles

every_language = pytest.mark.parametrize("language", ["c", "fortran", "python"])


def comment(text):
    return " ".join(line[1:].strip() for line in text.splitlines() if line.startswith("#"))


def rounding_error(text):
    return float(re.search(r"Rounding error: (\S+)", comment(text))[1])


def assert_agrees(result, name, points, folder, language="python", tolerance=1e-13, **values):
    run, formula = compiled(language, getattr(result, language)(), folder), result.to_sympy()
    x = next(symbol for symbol in formula.free_symbols if symbol.name not in values)
    exact = sympy.lambdify([x, *sympy.symbols(sorted(values))], formula, "mpmath")
    for point in points:
        arguments = [point, *(values[key] for key in sorted(values))]
        with mpmath.workdps(120):
            true = complex(exact(*map(mpmath.mpf, arguments)))
        assert run(name, *arguments) == pytest.approx(true, rel=tolerance, abs=0), point


@every_language
def test_each_verb(language, tmp_path):
    cases = [
        (tfsym.pade("exp(x)", (20, 20)), "f", [0, -30, 5, 1e300], {}),
        (tfsym.expand("atom", case="zero"), "u", [1.5, 2 - 1e-9], {"b": 0.4, "xq": 2}),
        (tfsym.collocate("y'' = 3y^2/2", 3, given="y(0)=4, y(1)=1"), "y", [0, 0.3, 1], {}),
        (tfsym.chebyshev("y'' = -y", given="y(0)=1, y(1/3)=2", digits=18), "y", [0, 0.2], {}),
        (tfsym.perturb("y'' + y + g y^3 = 0", given="y(0)=a, y'(0)=0", small="g"), "y", [0, 9], {"a": 2, "g": 0.01}),
    ]
    for result, name, points, values in cases:
        assert_agrees(result, name, points, tmp_path, language, **values)


@pytest.mark.parametrize(
    ("formula", "degrees", "options", "points"),
    [
        ("log(1+x)", (30, 30), {}, [-0.99, 1e-200, 1e300]),
        ("tan(x)", (5, 6), {"deflate": True}, [1.5707, -1e300]),
        ("atan(x)", (4, 4), {"at": "oo", "deflate": True}, [1e-300, 1e300]),
        ("exp(10^30 x)/10^200", (12, 12), {}, [-1e-29, 1e300]),
        ("sqrt(-x) exp(1/x)", (3, 3), {"at": "-oo"}, [-1e-3, -1e300]),
        ("log(3x)", (4, 4), {"at": "1/3"}, [1 / 3, 5]),
        ("1/(1-x)^3", (0, 3), {}, [0.999999]),
    ],
)
def test_pade_keeps_its_digits_everywhere(formula, degrees, options, points, tmp_path):
    assert_agrees(tfsym.pade(formula, degrees, **options), "f", points, tmp_path)


@pytest.mark.parametrize(
    ("equation", "options", "points", "values"),
    [
        ("exp(x)", {"terms": 60}, [-14, 3], {}),
        ("Ei(x)", {"at": "oo", "terms": 200}, [200], {}),  # 199! is no double
        ("y'' = x y", {"at": "-oo", "terms": 3}, [-5], {"C1": 1, "C2": 2}),
        ("log(1-x) + sqrt(1-x)", {"at": "-oo"}, [-5, -1e9], {}),
        ("x^2 + x/3 + 1", {"at": "oo"}, [0, 1e150], {}),
        ("x^a exp(x)", {}, [0.1], {"a": 0.3}),
    ],
)
def test_series(equation, options, points, values, tmp_path):
    found = tfsym.expand(equation, **options)
    series = found[0] if isinstance(found, tfsym.Expansions) else found
    assert_agrees(series, series.name, points, tmp_path, **values)


def test_the_estimated_ranges_hold():
    for result, true in ((tfsym.expand("atan(x)"), mpmath.atan), (tfsym.pade("exp(x)", (3, 3)), mpmath.exp)):
        ranges = re.findall(r"(1e-\d+) for \|x\| <= ([0-9.]*[0-9])", comment(result.python()))
        assert len(ranges) == 3
        for tolerance, radius in ranges:
            with mpmath.workdps(30):
                assert 0.1 < abs(result(radius) / true(mpmath.mpf(radius)) - 1) / float(tolerance) < 1.5
    far = float(re.search(r"Interval: x >= (\d+)", tfsym.expand("Ei(x)", at="oo", terms=60).python())[1])
    assert 20 < far < 30  # a divergent series is good only beyond that


def test_the_error_of_collocation_is_its_distance_from_the_solution(tmp_path):
    text = tfsym.collocate("y'' = 3y^2/2", 3, given="y(0)=4, y(1)=1").python()
    run = compiled("python", text, tmp_path)
    true = max(abs(run("y", k / 200) - 4 / (1 + k / 200) ** 2) for k in range(201))
    assert float(re.search(r"estimated at ([^,]+)", text)[1]) == pytest.approx(true, rel=0.06)


def test_removable_points(tmp_path):
    assert compiled("python", tfsym.expand("x^x").python(), tmp_path)("f", 0) == 1
    series = tfsym.perturb("y'' + 2y'/x + k^2 y + g x^2 y = 0", given="y(0)=1, y'(0)=0", small="g", order=1)
    assert compiled("python", series.python(), tmp_path)("y", 0, 0.1, 300) == pytest.approx(1, rel=1e-15)
    assert_agrees(series, "y", [1e-9, 1e-3, 0.5], tmp_path, g=0.1, k=300)


def test_exponentials_neither_overflow_nor_cancel(tmp_path):
    layers = tfsym.perturb("g^2 y'' = (1+x)^2 y", given="y(0)=1, y(1)=2", small="g", order=1, method="wkb")
    assert_agrees(layers, "y", [0, 1e-4, 1], tmp_path, tolerance=1e-11, g=1e-4)
    flat = tfsym.perturb("y'' = y/10^6 + g y^2", given="y(0)=1, y(1)=2", small="g", order=1)
    assert_agrees(flat, "y", [0.3], tmp_path, g=0.1)


def test_a_system_has_a_function_for_each_unknown(tmp_path):
    series = tfsym.expand(["r' = R", "R' = -lambda r"], given="r(0)=1, R(0)=0", terms=9)
    run = compiled("fortran", series.fortran(), tmp_path)
    assert (run("r", 0.1, 4), run("R_", 0.1, 4)) == pytest.approx((math.cos(0.2), -2 * math.sin(0.2)), rel=1e-14)


def test_several_series_are_named_for_their_cases():
    assert re.findall(r"def (\w+)", tfsym.expand("x y'' + y' + x y = 0").python()) == ["y_1", "y_2"]


def test_a_constant_is_a_function_of_the_small_parameter(tmp_path):
    energy = tfsym.perturb("-y'' + x^2 y + g x^4 y = E y", given="y(-oo)=0, y(oo)=0", small="g", only="E")
    assert_agrees(energy, "E", [0, 0.01], tmp_path)


def test_a_poor_form_is_measured_as_poor():
    x = argument("x")
    expanded = sum(x**k * (math.comb(9, k) * (-9) ** (9 - k)) for k in range(10))
    forms = [Form("sum", expanded), Form("power", (x - 9) ** 9)]
    interval = Interval.between("x", 8.0, 10.0)
    with pytest.warns(tfsym.TfsymWarning, match="rounding error of 0.0000"):
        Function("f", "x", interval, lambda: forms[:1], "", "").routine()
    best = Function("f", "x", interval, lambda: forms, "", "").routine()
    assert "by power" in best.comment[0] and in_doubles(best.steps, {"x": 9.5}) == 2**-9


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tfsym.expand("gamma(a + x)"), "polygamma"),
        (lambda: tfsym.pade([1, sympy.I, 2], (1, 1)), "complex"),
        (lambda: tfsym.expand("10^400 + x"), "range of doubles"),
        (lambda: tfsym.perturb("y'' + y + g y' = 0", small="g", order=1), "no closed form"),
        (lambda: tfsym.shafer("exp(x)", (1, 1, 1)), "no formula"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(tfsym.TfsymError, match=cause):
        make().c()


def test_a_pade_error_is_not_estimated_from_the_same_function():
    """[2/2] and [3/3] are both 1, and the error is x^4."""
    comment = " ".join(tfsym.pade("exp(x^4)", (2, 2)).python().replace("#", "").split())
    assert "estimated from [4/4]" in comment and "1e-3 for |x| <= 0.17" in comment


def test_a_series_that_is_real_on_its_other_side_says_how_to_get_it():
    with pytest.raises(tfsym.errors.UnsupportedError, match="--variable"):
        tfsym.expand("sqrt(1 - x^2)", at=1, terms=2).c()
    assert "0 <= s" in tfsym.expand("sqrt(1 - x^2)", at=1, terms=2, variable="1 - x").c()
