"""The paper's ten expansions, against values found independently."""

import pytest
import sympy
from support import KNOWN, assert_compiles, needs_tex, run, run_json
from sympy import Rational, Symbol, sqrt

import tfsym

POSITIVE = {name: Symbol(name, positive=True) for name in ("b", "xq", "a0", "xm", "xs", "x0")}
b, xq, a0, xm, xs, x0 = POSITIVE.values()
# The factor in front of each known list, and what its B stands for.
SCALES = {
    "atom_zero": (b, xq ** Rational(3, 2) * sqrt(b)),
    "atom_minimum": (a0, xm ** Rational(3, 2) * sqrt(a0)),
    "atom_pole": (xs**-3, 0),
    "magnetic_zero": (b, xq ** Rational(5, 2) / sqrt(b)),
    "magnetic_minimum": (a0, xm ** Rational(5, 2) / sqrt(a0)),
    "magnetic_critical": (x0**5, 0),
}


@pytest.mark.parametrize("key", KNOWN["expansions"])
def test_case_has_the_known_terms(key):
    name, case = key.split("_")
    known = KNOWN["expansions"][key]["terms"]
    (found,) = run_json("expand", name, "--case", case, "--terms", len(known))["expansions"]
    ours = {}
    for term in found["terms"]:
        exponent = sympy.S(term["exponent"])
        ours[exponent] = ours.get(exponent, 0) + sympy.S(term["coefficient"], POSITIVE) * Symbol("L") ** term["log"]
    assert list(ours) == [sympy.S(exponent) for exponent, _ in known]
    factor, scale = SCALES.get(key, (1, 0))
    for k, (value, (_, text)) in enumerate(zip(ours.values(), known)):
        expected = factor * sympy.S(text, {"B": scale, "C": Symbol("C1") * xs**3})
        if case == "infinity":
            expected *= Symbol("d" if name == "atom" else "c0") ** k
        assert sympy.expand(value - expected) == 0


@pytest.mark.parametrize("name", ["atom", "magnetic"])
def test_every_case_verifies(name):
    cases = tfsym.expand(name, terms=13)
    assert len(cases) == 5
    for series in cases:
        check = series.verify()
        assert check.ok and check.order == check.promised


def test_the_pole_has_a_logarithm_and_a_free_constant():
    pole = tfsym.expand("atom", case="pole", terms=11)
    assert [(term.exponent, term.log) for term in pole.terms[-2:]] == [(6, 1), (6, 0)]
    assert pole.free == ("xs", "C1")
    assert set(pole.resonances) == {-5, 6}


def test_the_second_mode_at_infinity_is_merged_in_order():
    series = tfsym.expand("magnetic", case="infinity", terms=9)
    assert series.terms[6] == ((1 - sqrt(41)) / 2, 0, Symbol("C1"))
    exponents = [float(term.exponent) for term in series.terms]
    assert exponents == sorted(exponents, reverse=True)


def test_sommerfeld_solution_is_exact():
    general = tfsym.expand("atom", case="infinity", terms=5)
    for series in (general.subs(d=0), tfsym.expand("atom", case="infinity", terms=5000, values="d=0")):
        assert series.is_exact and series.order is None
        assert series.to_sympy() == 144 / Symbol("x") ** 3
        assert series.verify().order is None
    assert "exact solution" in general.text()


def test_the_openings_follow_from_the_equations_alone():
    assert tfsym.expand("atom", at="xs")[0].terms[0] == (-4, 0, 400 / Symbol("xs") ** 3)
    assert tfsym.expand("magnetic", at="x0")[-1].terms[0] == (4, 0, Symbol("x0") ** 5 / 144)
    assert [series.terms[0] for series in tfsym.expand("magnetic", at="oo")] == [(5, 0, Rational(1, 400))]


def test_latex_follows_the_paper():
    zero = tfsym.expand("atom", case="zero", terms=4).latex()
    assert r"b s + b^{3/2} x_{q}^{3/2}  \biggl( \frac{4 s^{7/2}}{35}" in zero
    assert r"O\!\left(s^{6}\right)" in zero and "s = (x_{q} - x)/x_{q}" in zero
    assert r"x^{(1 - \sqrt{73})/2}" in tfsym.expand("atom", case="infinity").latex()


@needs_tex
def test_latex_compiles(tmp_path):
    fragments = [run("expand", name, "--terms", 16, "--format", "latex")[1] for name in ("atom", "magnetic")]
    assert_compiles("".join(fragments), tmp_path)
