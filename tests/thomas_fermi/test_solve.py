"""Thomas-Fermi constants, tables and ions, against known values and independent routes."""

import csv
import pickle
import random
from decimal import Context, Decimal

import mpmath
import numpy
import pytest
from flint import arb, ctx
from support import KNOWN, assert_compiles, assert_rounds, needs_tex, refusal, run, run_json, stepped

import tfsym
from tfsym.numerics.precision import working_precision
from tfsym.thomas_fermi import constants
from tfsym.thomas_fermi.regimes import profile_of

FORCES = {"atom": lambda x, u: u * mpmath.sqrt(u / x), "magnetic": lambda x, u: mpmath.sqrt(x * u)}


def rounded(value, digits):
    return Context(prec=digits).plus(Decimal(str(value)))


def close(found, expected, digits):
    with mpmath.workdps(digits + 30):
        return abs(mpmath.mpf(found) / mpmath.mpf(expected) - 1) < mpmath.mpf(10) ** -digits


def by_mpmath(name, slope, x):
    """Return u and u' by mpmath's own integrator, in t = sqrt(x), in which both equations are regular."""
    pull = {"atom": lambda t, u: 2 * u * mpmath.sqrt(u), "magnetic": lambda t, u: 2 * t * t * mpmath.sqrt(u)}[name]
    with mpmath.workdps(22):
        return mpmath.odefun(lambda t, y: [2 * t * y[1], pull(t, y[0])], 0, [1, mpmath.mpf(slope)])(mpmath.sqrt(x))


def test_the_known_constants():
    atom, magnetic = (run_json("solve", name, "--digits", 58) for name in ("atom", "magnetic"))
    assert Decimal(atom["slope"]) == rounded(KNOWN["atom"]["slope"], 58)
    assert rounded(atom["F"], 34) == rounded(KNOWN["atom"]["F"], 34)
    assert [Decimal(magnetic[key]) for key in ("slope", "x0")] == [
        rounded(KNOWN["magnetic"][key], 58) for key in ("slope", "x0")
    ]
    assert atom["accuracy"] == "estimated"


def test_each_constant_by_a_second_route():
    magnetic, spectral = tfsym.solve("magnetic", digits=120), tfsym.chebyshev("magnetic", digits=120)
    assert close(magnetic.x0, spectral.x0, 118) and close(magnetic.slope, spectral.slope, 118)
    atom, hankel = tfsym.solve("atom", digits=200), tfsym.hankel_sequence("atom", 25)
    assert abs(atom.slope - hankel.value) < hankel.error < 1e-12
    # Both constants come from Majorana's form, while u(1) and u(50) come from the second-order equation, stepped
    # in from infinity. Integrated outwards from the slope, it must arrive at the same value.
    with working_precision(800):
        start = [arb(str(value)) for value in (atom(1), atom.derivative()(1))]
        value, _ = stepped("u'' = u^(3/2)/sqrt(x)", arb(1), start, arb(50))
        assert close(value.str(200, radius=False), atom(50), 185)
    assert close(atom("1e-4"), tfsym.expand("atom", case="origin", terms=110)("1e-4", 210, {"a": atom.slope}), 195)


def test_the_atoms_table():
    table = KNOWN["atom"]["table"]
    rows = run_json("solve", "atom", "--x", ",".join(table), "--digits", 28)["table"]
    assert [row["x"] for row in rows] == list(table)
    for row in rows:
        for key in ("u", "du"):
            assert_rounds(row[key], table[row["x"]][key], 28)


@pytest.mark.parametrize(
    ("name", "options", "x"),
    [
        ("atom", {}, 2),
        ("magnetic", {}, 2),
        ("atom", {"slope": "-1.5"}, 3),
        ("magnetic", {"slope": "1/2"}, 4),
        ("atom", {"charge": "0.3"}, 2),
        ("magnetic", {"charge": "0.3"}, 1),
        ("atom", {"radius": 3}, 3),
        ("magnetic", {"radius": 2}, 2),
    ],
)
def test_values_agree_with_mpmath(name, options, x):
    solution = tfsym.solve(name, **options)
    u, du = by_mpmath(name, solution.slope, x)
    assert close(solution(x), u, 18) and close(solution.derivative()(x), du, 18)
    assert "radius" not in options or abs(u - x * du) < 1e-15


@pytest.mark.parametrize("name", ["atom", "magnetic"])
def test_the_known_ions_both_ways(name):
    ion = KNOWN[name]["ion"]
    for key in ("charge", "slope"):
        data = run_json("solve", name, f"--{key}", ion[key])
        assert data["regime"] == "zero" and all(close(data[field], ion[field], 23) for field in ion)


@pytest.mark.parametrize(
    ("name", "slope", "case", "names", "x"),
    [
        ("atom", "-1.7", "zero", ("xq", "b"), "0.99*xq"),
        ("magnetic", "-1", "zero", ("xq", "b"), "0.99*xq"),
        ("atom", "-1.5", "minimum", ("xm", "a0"), "0.99*xm"),
        ("magnetic", "-0.9", "minimum", ("xm", "a0"), "1.01*xm"),
        ("atom", "-1.5", "pole", ("xs",), "0.99999*xs"),
        ("atom", None, "infinity", ("d",), "1e6"),
        ("atom", None, "infinity", ("d",), "1e40"),
        ("magnetic", None, "critical", ("x0",), "x0 - 1e-25"),
    ],
)
def test_the_constants_make_the_local_expansions_describe_this_solution(name, slope, case, names, x):
    solution = tfsym.solve(name, [x], slope=slope, digits=60)
    series = tfsym.expand(name, case=case, terms=6 if case == "pole" else 24)
    values = {key: solution.constants[key] for key in names}
    assert close(series(solution.table[0].x, 40, values), solution.table[0].u, 25)


def test_regimes_change_at_the_critical_slope():
    below, above = (tfsym.solve("atom", slope=f"-1.5880710226113753127186845{end}", digits=5) for end in ("10", "09"))
    assert (below.regime, above.regime) == ("zero", "minimum") and 1e3 < above.constants["xm"] < above.constants["xs"]
    assert [tfsym.solve(name, slope=0, digits=5).regime for name in FORCES] == ["increasing"] * 2


def test_tiny_charges():
    law = tfsym.solve("magnetic", charge="1e-30", digits=20).hill
    assert close(law.constant, KNOWN["magnetic"]["hill"]["K"], 20) and close(law.measured, law.constant, 18)
    assert not close(tfsym.solve("magnetic", charge="1e-3", digits=8).hill.measured, law.constant, 6)
    # A weakly charged atom has q xq^3 tending to a constant.
    first, second = (tfsym.solve("atom", charge=charge, digits=5) for charge in ("1e-15", "1e-18"))
    assert close(second.radius, 10 * first.radius, 3)


@pytest.mark.parametrize(
    ("name", "options"), [("atom", {}), ("magnetic", {}), ("atom", {"slope": "-1.58"}), ("magnetic", {"charge": "0.2"})]
)
def test_more_digits_never_change_the_earlier_ones(name, options):
    def numbers(digits):
        for cache in (profile_of, constants.magnetic_profile):
            cache.cache_clear()
        constants._best.clear()
        solution = tfsym.solve(name, "1/3, 2", digits=digits, **options)
        return [*solution.constants.values(), *(value for row in solution.table for value in row[1:])]

    best = numbers(60 if options else 100)
    for digits in [1, 2, 3, *random.Random(0).sample(range(4, 50 if options else 90), 2 if options else 8)]:
        assert [Decimal(str(value)) for value in numbers(digits)] == [rounded(value, digits) for value in best], digits


def test_the_solution_is_a_function():
    precisions = mpmath.mp.dps, ctx.prec
    atom = tfsym.solve("atom", digits=12)
    assert (atom(0), atom.derivative()(0)) == (1, atom.slope)
    assert atom([1, "2", 3.0]) == list(atom(numpy.arange(1, 4))) == atom("1:3:1") == [atom(x) for x in (1, 2, 3)]
    assert atom(10) == pickle.loads(pickle.dumps(atom))(10)
    assert precisions == (mpmath.mp.dps, ctx.prec)


def test_tables_and_plots(tmp_path):
    words = "solve", "magnetic", "--x", "0:3:0.5", "--digits", 8
    output = run(*words, "--format", "csv", "--plot", tmp_path / "u.png")[1]
    rows = list(csv.DictReader(output.splitlines()))
    assert rows == run_json(*words)["table"] and len(rows) == 7
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")
    assert len(tfsym.solve("atom", digits=5).plot().lines) == 5


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["atom", "--x", -1], "not negative"),
        (["atom", "--charge", "0.5", "--x", 10], "beyond the solution's zero"),
        (["atom", "--slope", "-1", "--x", 100], "beyond the solution's singularity"),
        (["atom", "--radius", 3, "--x", 4], "beyond the atom's edge"),
        (["atom", "--charge", 0], "between 0 and 1"),
        (["magnetic", "--charge", 1], "between 0 and 1"),
        (["atom", "--radius", -3], "must be positive"),
        (["magnetic", "--radius", 4], "less than x0"),
        (["atom", "--radius", 3, "--charge", "0.1"], "not both"),
        (["atom", "--charge", "1e-500"], "limited"),
        (["atom", "--x", "0:1:1e-9"], "limit of 1000000"),
        (["atom", "--x", "0:1"], "START:STOP:STEP"),
        (["y'' = y"], "give conditions"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("solve", *words)


@needs_tex
def test_latex_compiles(tmp_path):
    results = tfsym.solve("atom", "0:500:10"), tfsym.solve("magnetic", "1, 2", charge="0.01", digits=70)
    assert_compiles("\n".join(result.latex() for result in results), tmp_path)
