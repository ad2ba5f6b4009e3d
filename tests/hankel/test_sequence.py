"""Sequences of Hankel roots: their limits, and the estimates of their errors."""

import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import fmpq_poly
from support import KNOWN, assert_compiles, assert_rounds, needs_tex, refusal, run, run_json

import tfsym
from tfsym.api.hankel import _source
from tfsym.api.series_input import SeriesOptions
from tfsym.errors import TfsymWarning
from tfsym.hankel.continuation import _followed
from tfsym.hankel.search import Search
from tfsym.hankel.sequence import supported_digits
from tfsym.numerics.decimals import to_rational
from tfsym.numerics.precision import bits_for

VORTEX = ["f'' + f'/r - f/r^2 + f - f^3 = 0", "--start", "a*r", "--unknown", "a", "-d", 1]


def test_only_digits_that_the_error_cannot_change_are_printed():
    assert supported_digits(mpmath.mpf("4.334"), mpmath.mpf("0.004"), 30) == 2


def fraction(ball):
    return Fraction(str(to_rational(ball)))


@pytest.mark.parametrize(("name", "last_error"), [("atom", 1.2e-27), ("magnetic", 4.4e-51)])
def test_the_estimate_covers_the_error_at_every_size(name, last_error):
    # One search and one track serve all sizes; fifty separate calls would repeat them.
    search = Search(_source(name, SeriesOptions(*[None] * 7), None, None, None), bits_for(60), None, None)
    track, truth = search.choice().track.restarted(bits_for(60)), Fraction(KNOWN[name]["slope"])
    earlier = search.earlier_roots(search.choice().track)
    search.earlier_roots = lambda _: earlier
    track.evaluator.use(search.source.entries(64))
    ratios = []
    for D in range(10, 61):
        roots, estimate = _followed(search, track, D, 60, 200)
        error = abs(fraction(roots[-1].value.real) - truth)
        assert roots[-1].D == D
        ratios.append(fraction(estimate) / error)
    # The largest ratio comes where one root is by chance far closer than those after it.
    assert min(ratios) >= 1 and sorted(ratios)[-2] < 300 and max(ratios) < 10_000
    assert float(error) == pytest.approx(last_error, rel=0.1, abs=0)


def test_followed_roots_are_roots_of_the_exact_polynomial():
    rows = tfsym.hankel_sequence("atom", 24).rows
    for D in (5, 16, 24):
        (row,) = (row for row in rows if row.D == D)
        assert row.certified and str(row.root) in [
            str(r.value) for r in tfsym.hankel_determinant("atom", D).real_roots()
        ]


def test_digits_alone_decide_the_size():
    data = run_json("hankel", "magnetic", "--digits", 25)
    assert data["value"] == "-0.9389668876439588930550534" and data["sequence"][-1]["D"] == data["D"] < 45
    assert abs(Fraction(data["value"]) - Fraction(KNOWN["magnetic"]["slope"])) <= Fraction(data["error"]) < 1e-25
    assert "would need about D" in refusal("hankel", "atom", "--digits", 300)


def test_the_vortex_and_its_other_limits():
    data = run_json("hankel", *VORTEX, "-D", 24, "--near", 0.6)
    assert data["value"].startswith("0.58318949586") and float(data["error"]) < 1e-10
    assert [(round(float(limit["value"]), 6), limit["kind"]) for limit in data["limits"]] == [
        (0.583189, "converges"),
        (-0.583189, "converges"),
        (0, "trivial"),
    ]
    assert run_json("hankel", *VORTEX, "-D", 12, "--near", -0.6)["value"].startswith("-0.583189")


def test_eigenvalues_of_the_quartic_oscillator():
    """The Riccati form of -y'' + x^4 y = E y; values from Hioe and Montroll, J. Math. Phys. 16, 1945 (1975)."""
    for near, expected in ((None, 1.06036209), (7, 7.45569794)):
        found = tfsym.hankel_sequence("f' = f^2 + E - x^4", 14, given="f(0)=0", near=near, digits=10)
        assert float(found.value) == pytest.approx(expected, abs=1e-8)


def test_exact_roots_are_called_exact():
    found = tfsym.hankel_sequence("f' = f^2 + E - x^2", 12, given="f(0)=0")
    assert (found.kind, found.to_sympy()) == ("exact", 1)
    assert {1, 5, 9} <= {int(limit.value) for limit in found.limits}


@pytest.mark.parametrize(
    ("series", "keywords", "kind", "value"),
    [
        ("1/(1 + x) + (a^2 - 2) exp(x)", {"near": 1}, "exact", 2**0.5),
        ("y' = 2 y^(3/2) + (a - 3) x y", {"given": "y(0)=1", "power": "1/2"}, "exact", 3),
        ("1/(1 - x) + (a - 2) exp(x)", {}, "exact", 2),
        ([f"1 + (a - 2)/{sympy.factorial(j)}" for j in range(24)], {}, "fits", 2),
    ],
)
def test_exact_means_put_back(series, keywords, kind, value):
    found = tfsym.hankel_sequence(series, 6, **keywords)
    assert (found.kind, float(found.value)) == (kind, pytest.approx(value))


@pytest.mark.parametrize(
    ("potential", "size"),
    [("x^2 + x^80", 21), ("x^2 sqrt(1 + x^200)", 51), ("x^4 cos(x^100)", 52), ("x^2 + f^90", 23), ("x^2 + x^81", 41)],
)
def test_a_late_part_is_seen(potential, size):
    options = SeriesOptions(None, None, None, "f(0)=0", None, None, None)
    source = _source(f"f' = f^2 + E - ({potential})", options, None, None, None)
    assert source.whole_size == size
    assert source.rational_kind(fmpq_poly([-1, 1]), 12) != "exact"


def test_no_limit_counts_before_the_whole_equation_has_entered():
    assert "only at D = 51" in refusal("hankel", "f' = f^2 + E - x^4 - x^200", "--given", "f(0)=0")
    assert "no root converges" in refusal("hankel", "1/(1 - x) + (a - 2) exp(x) + x^30/(1 - x^2)^20")


def test_several_limits_are_listed_as_equals():
    with pytest.warns(TfsymWarning, match="all unchecked"):
        found = tfsym.hankel_sequence("f' = f^2 + E + 6/cosh(x)^2", 6, given="f(0)=0", digits=6)
    assert found.text().startswith("These limits are unchecked") and "E = " not in found.text()
    assert found.json()["one_of_several"] and -4 in [round(float(limit.value), 4) for limit in found.limits]


def test_a_sequence_that_gains_many_digits_a_step_converges():
    with pytest.warns(TfsymWarning, match="all unchecked"):
        well = tfsym.hankel_sequence("f' = f^2 + E + 12/cosh(x)^2", 6, given="f(0)=0", digits=6)
    assert {-9, -1} <= {round(float(limit.value), 4) for limit in well.limits}
    # Perturbation theory: Bender and Wu, Phys. Rev. 184 (1969) 1231. The next term is 2e-33.
    series = ["1", "3/4", "-21/16", "333/64", "-30885/1024", "916731/4096"]
    level = sum(sympy.Rational(value) / 10 ** (6 * n) for n, value in enumerate(series))
    weak = tfsym.hankel_sequence("f' = f^2 + E - x^2 - x^4/10^6", 6, given="f(0)=0", near=1, digits=32)
    assert abs(sympy.Rational(weak.json()["value"]) - level) < 1e-31


def test_a_sequence_without_a_limit_is_reported():
    listed = ", ".join(f"{sympy.prime(j + 1) % 7 - 3} + {(5 * j**3 + j) % 11 - 5}*a" for j in range(40))
    status, output, messages = run("hankel", "--coefficients", listed, "-D", 16)
    assert status == 0 and "does not converge" in output and "does not converge" in messages
    assert "cannot be had" in refusal("hankel", "--coefficients", listed, "--digits", 5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["y' = y", "--given", "y(0)=1"], "no unknown"),
        (["y'' = b y^2", "--given", "y(0)=1", "--given", "y'(0)=a"], "needs a value for b"),
        (["1/(1 - a x)"], "vanish for every value"),
        (["atom", "--near", "1 + b"], "must be a number"),
        (["atom", "-D", 100000], "limit of 400"),
        (["atom", "--roots", "complex"], "needs --exact"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("hankel", *words)


@pytest.fixture(scope="module")
def sequence():
    return tfsym.hankel_sequence("magnetic", 22, digits=70)


def test_it_pickles_plots_and_gives_supported_digits_to_sympy(sequence):
    assert pickle.loads(pickle.dumps(sequence)).json() == sequence.json()
    assert sequence.plot().get_yscale() == "log"
    assert_rounds(sequence.to_sympy(), KNOWN["magnetic"]["slope"], 17)  # of the 70, these are supported at D = 22
    assert len(sequence.csv().splitlines()) == len(sequence.rows) + 1


@needs_tex
def test_latex_compiles(sequence, tmp_path):
    assert_compiles(sequence.latex(), tmp_path)
