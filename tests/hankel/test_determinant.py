"""Exact Hankel determinants and their roots."""

import os
import pickle
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath
import pytest
import sympy
from flint import fmpq, fmpq_poly
from support import KNOWN, assert_compiles, needs_tex, refusal, run_json

import tfsym
from tfsym.hankel.modular import polynomial_determinant

a, b = sympy.symbols("a b")


def bareiss(entries):
    """Fraction-free elimination, with exchanges of rows."""
    size = (len(entries) + 1) // 2
    rows, sign, previous = [list(entries[i : i + size]) for i in range(size)], 1, fmpq_poly([1])
    for k in range(size - 1):
        at = next((i for i in range(k, size) if rows[i][k]), None)
        if at is None:
            return fmpq_poly()
        if at != k:
            rows[k], rows[at], sign = rows[at], rows[k], -sign
        for i in range(k + 1, size):
            rows[i] = [(rows[k][k] * entry - rows[i][k] * top) // previous for entry, top in zip(rows[i], rows[k])]
        previous = rows[k][k]
    return sign * rows[-1][-1]


def random_entries(source):
    size, kind = source.randint(1, 9), source.choice(["dense", "sparse", "graded", "recurrent", "gaps"])

    def number():
        return fmpq(source.randint(-3, 3) * 10 ** source.choice([0, 0, 30]), source.choice([1, 1, 2, 9, 67108859]))

    entries = [fmpq_poly([number() for _ in range(source.randint(1, 4))]) for _ in range(2 * size - 1)]
    if kind == "sparse":
        return [entry * (source.random() < 0.4) for entry in entries]
    if kind == "graded":
        return [entry(fmpq_poly([0, 0, 0, 1])).left_shift(2 * j % 3) for j, entry in enumerate(entries)]
    if kind == "gaps":
        stride = source.randint(2, 4)
        return [entry * (j % stride == (size - 1) % stride) for j, entry in enumerate(entries)]
    if kind == "recurrent":  # the small minors vanish, and unless one entry is changed so does the determinant
        for j in range(2, len(entries)):
            entries[j] = entries[j - 1].left_shift(1) - 2 * entries[j - 2]
        entries[source.randrange(len(entries))] += source.randint(0, 1)
    return entries


def test_random_determinants_agree_with_fraction_free_elimination():
    source, zeros = random.Random(4), 0
    for _ in range(250):
        entries = random_entries(source)
        expected = bareiss(entries)
        assert polynomial_determinant(entries) == expected, entries
        zeros += not expected
    assert 20 < zeros < 150


@pytest.mark.parametrize("name", ["atom", "magnetic"])
def test_small_determinants_of_the_paper(name):
    for D in (2, 3):
        expected = sympy.sympify(KNOWN["hankel"][name][f"H_{D}^3"])
        assert tfsym.hankel_determinant(name, D).to_sympy() == expected
        listed = run_json("hankel", name, "-D", D, "--exact")["polynomial"]
        assert list(map(sympy.Rational, listed)) == sympy.Poly(expected, a).all_coeffs()[::-1]


@pytest.mark.parametrize("name", ["atom", "magnetic"])
@pytest.mark.parametrize("d", [0, 3])
def test_larger_ones_agree_with_a_recurrence_of_their_own(name, d):
    """In t = sqrt(x) and v = sqrt(u), t u'' - u' is 4 t^2 u v for the atom and 4 t^4 v in the magnetic case."""
    zero = fmpq_poly()
    u, v = [zero + 1, zero, fmpq_poly([0, 1])], [zero + 1, zero, fmpq_poly([0, fmpq(1, 2)])]
    for n in range(3, 24 + d):
        source = sum(u[k] * v[n - 3 - k] for k in range(n - 2)) if name == "atom" else v[n - 5] if n >= 5 else zero
        u.append(source * fmpq(4, n * (n - 2)))
        v.append((u[n] - sum(v[k] * v[n - k] for k in range(1, n))) / 2)
    found = tfsym.hankel_determinant(name, 12, d=d, roots="none").json()["polynomial"]
    assert fmpq_poly(list(map(fmpq, found))) == bareiss(v[d + 1 :])


def test_further_parameters_radicals_and_denominators():
    coefficients = [1, a, b / (a + 1), sympy.sqrt(2) * a * b, a - b, a**2]
    expected = sympy.Matrix(3, 3, lambda i, j: coefficients[i + j + 1]).det()
    found = tfsym.hankel_determinant(coefficients, 3, unknown=a)
    assert sympy.simplify(found.to_sympy() - expected) == 0
    assert sympy.simplify(found.factored().to_sympy() - expected) == 0
    with pytest.raises(tfsym.TfsymError, match="rational numbers"):
        found.real_roots()


def test_every_kind_of_series_is_taken(tmp_path):
    listed = "1, a, a^2/2, a^3/6, a^4/24, a^5/120"
    (file := tmp_path / "series.txt").write_text(listed.replace(", ", "\n"))
    expansion = tfsym.expand("y' = a y", given="y(0)=1")
    found = {tfsym.hankel_determinant(form, 3).to_sympy() for form in (listed, file, str(file), expansion, "exp(a x)")}
    assert found == {sympy.Matrix(3, 3, lambda i, j: a ** (i + j + 1) / sympy.factorial(i + j + 1)).det()}


def test_numbers_and_identically_zero_determinants():
    catalan = [sympy.catalan(n) for n in range(40)]
    assert [tfsym.hankel_determinant(catalan, 12, d=d).to_sympy() for d in (-1, 0, 1)] == [1, 1, 13]
    zero = tfsym.hankel_determinant("1/(1 - a x - x^2)", 6)
    assert (zero.degree, zero.json()["polynomial"]) == (-1, ["0"]) and "vanishes identically" in zero.text()


def test_roots_agree_with_sympy():
    H = tfsym.hankel_determinant("atom", 6)
    expected = sympy.Poly(H.to_sympy(), a).real_roots(multiple=False)
    found = H.real_roots(digits=20)
    assert [root.multiplicity for root in found] == [count for _, count in expected]
    assert all(abs(exact.evalf(30) - sympy.Float(root.value, 30)) < 1e-19 for root, (exact, _) in zip(found, expected))
    every = H.complex_roots(digits=40)
    assert sum(root.multiplicity for root in every) == H.degree
    assert max(abs(H(root.value) / H(root.value * 1.01)) for root in every if root.value) < 1e-30


def test_a_close_cluster_is_kept_apart():
    found = tfsym.hankel_determinant([0, "(a - 1)^2 (a - 1 - 10^-60) (a - 1 + 10^-45) (a + 3)"], 1).real_roots(10)
    assert [root.multiplicity for root in found] == [1, 1, 2, 1]
    with mpmath.workdps(80):
        assert mpmath.nstr(mpmath.mpf(str(found[3].value)) - mpmath.mpf(str(found[2].value)), 3) == "1.0e-60"


def test_executors_and_jobs_give_the_same_polynomial():
    alone = tfsym.hankel_determinant("magnetic", 14, roots="none").json()
    with ThreadPoolExecutor(2) as pool:
        assert tfsym.hankel_determinant("magnetic", 14, roots="none", executor=pool).json() == alone
    assert run_json("hankel", "magnetic", "-D", 14, "--exact", "--roots", "none", "--jobs", 2) == alone


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="child processes cannot be listed")
def test_ctrl_c_leaves_no_worker():
    command = [sys.executable, "-m", "tfsym", "hankel", "atom", "-D", "70", "--exact", "--jobs", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        # The command's one child does the work, and the workers are its children.
        while process.poll() is None and not any(map(children, children(process.pid))):
            time.sleep(0.05)
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("tfsym: interrupted\n", 130)
    with pytest.raises(ProcessLookupError):
        for _ in range(100):  # a worker that has died stays in the group until the system has reaped it
            os.killpg(process.pid, 0)
            time.sleep(0.05)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["atom", "--exact"], "needs the size"),
        (["atom", "--exact", "-D", 0], "D must be"),
        (["atom", "--exact", "-D", 10**6], "limit of 120"),
        (["atom", "--exact", "-D", 3, "--near", 1], "does not go with"),
        (["atom", "--exact", "-D", 3, "--unknown", "q"], "do not depend on q"),
        (["--coefficients", "1, a, a^2", "--exact", "-D", 2], "needs 4 coefficients"),
        (["--coefficients", "1, a, b, 2", "--exact", "-D", 2], "--unknown"),
        (["--coefficients", "1, sqrt(a), a, 2", "--exact", "-D", 2], "no polynomial"),
        (["exp(a x)", "--power", 2, "--exact", "-D", 2], "--power belongs"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("hankel", *words)


def test_it_pickles_and_plots():
    H = tfsym.hankel_determinant("magnetic", 5)
    assert pickle.loads(pickle.dumps(H)).json() == H.json()
    assert sum(len(line.get_xdata()) for line in H.plot().lines) == len(H.complex_roots()) == 20


@needs_tex
def test_latex_compiles(tmp_path):
    results = [
        tfsym.hankel_determinant("atom", 12),
        tfsym.hankel_determinant("magnetic", 6, roots="complex").factored(),
    ]
    assert_compiles("\n".join(result.latex() for result in results), tmp_path)
