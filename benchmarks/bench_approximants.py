"""Padé and Shafer approximants of the magnetic series, beside PARI/GP and a dense FLINT solve.

Each program starts from the same file of exact coefficients and prints the denominator (or P and Q) in lowest
terms. The times are CPU seconds of whole processes, and the answers must be equal.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

from harness import TFSYM, Run, heading, measure, python, row

from tfsym.thomas_fermi.approximants import u_series, v_series

DENSE_PADE = """
from flint import fmpq, fmpq_mat
c, n = [fmpq(word) for word in open({path!r}).read().split()], {n}
matrix = fmpq_mat([[c[n + i - j] for j in range(n)] for i in range(n)])
print(1, *matrix.solve(fmpq_mat([[-c[n + 1 + i]] for i in range(n)])).entries())
"""
DENSE_SHAFER = """
from flint import fmpq, fmpq_mat, fmpq_poly
f, K = fmpq_poly([fmpq(word) for word in open({path!r}).read().split()]), {n}
square, rows = f * f, range(K + 1, 3 * K + 1)
matrix = fmpq_mat([[series[n - j] for series in (square, f) for j in range(1, K + 1)] for n in rows])
x = matrix.solve(fmpq_mat([[-square[n] - f[n]] for n in rows])).entries()
print(1, *x[:K], 1, *x[K:])
"""
OUR_PADE = """
import pathlib, tfsym
below = tfsym.pade(pathlib.Path({path!r}), ({n}, {n})).relation[1]
print(*(value / below[0] for value in below))
"""
PARI_PADE = """
q = denominator(bestapprPade(Ser(readvec("{path}")), {n}));
q = Vecrev(q / polcoef(q, 0)); for(k = 1, #q, print(q[k]));
"""


def compare(task: str, name: str, peer: Run, ours: Run, answer: list[str]) -> None:
    if peer.output.split() != answer:
        raise SystemExit(f"{task}: {name} gives another answer")
    row(task, name, peer.cpu_seconds, peer.megabytes, peer.cpu_seconds / ours.cpu_seconds)


def pade(path: Path, n: int) -> None:
    path.write_text("\n".join(map(str, v_series()(2 * n + 1).coefficients)) + "\n")
    task, names = f"Padé [{n}/{n}]", {"path": str(path), "n": n}
    ours = python(OUR_PADE.format(**names))
    row(task, "tfsym", ours.cpu_seconds, ours.megabytes, 1)
    compare(task, "fmpq_mat.solve", python(DENSE_PADE.format(**names)), ours, ours.output.split())
    if shutil.which("gp"):
        peer = measure(["gp", "-q", "-f", "-D", "parisizemax=2G", "-D", "debugmem=0"], PARI_PADE.format(**names))
        compare(task, "PARI/GP bestapprPade", peer, ours, ours.output.split())
    else:
        row(task, "PARI/GP bestapprPade", "gp is not installed", "", "")


def shafer(path: Path, K: int, with_peer: bool) -> None:
    path.write_text("\n".join(map(str, u_series()(3 * K + 1).coefficients)) + "\n")
    task = f"Shafer K = {K}"
    ours = measure([*TFSYM, "shafer", "--file", path, "-K", K, "--form", "paper", "--format", "json"])
    row(task, "tfsym (R as well)", ours.cpu_seconds, ours.megabytes, 1)
    if with_peer:
        data = json.loads(ours.output)
        compare(task, "fmpq_mat.solve", python(DENSE_SHAFER.format(path=str(path), n=K)), ours, data["P"] + data["Q"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="lower orders")
    quick = parser.parse_args().quick
    # These come first, because a child's peak memory is never less than this process's.
    heading("command, series included", "CPU s", "MB")
    commands = ["pade magnetic", "shafer magnetic", "shafer magnetic -K 50"] + ["pade magnetic -M 200"] * (not quick)
    for command in commands:
        run = measure([*TFSYM, *command.split()])
        row(f"`tfsym {command}`", run.cpu_seconds, run.megabytes)
    heading("task", "program", "CPU s", "MB", "time over tfsym's")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.txt")
        pade(path, 60 if quick else 100)
        shafer(path, 50, with_peer=True)
        if not quick:
            shafer(path, 100, with_peer=False)


if __name__ == "__main__":
    main()
