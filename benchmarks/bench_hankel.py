"""Exact Hankel determinants beside PARI/GP, SymPy and plain condensation, and the sequences of their roots.

The times are wall seconds of whole processes. The peers are given the finished coefficients, while tfsym's time
includes the series. Every answer is compared with tfsym's.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

from bench_expand import baseline
from flint import fmpq, fmpq_poly
from harness import TFSYM, Run, heading, measure, python, row

READ = "entries = [line.split() for line in open({path!r})]\n"
CONDENSATION = """
from flint import fmpq, fmpq_poly
older, newer = [fmpq_poly([1])] * len(entries), [fmpq_poly([fmpq(word) for word in entry]) for entry in entries]
while len(newer) > 1:
    older, newer = newer, [(newer[k] * newer[k + 2] - newer[k + 1] ** 2) // older[k + 2] for k in range(len(newer) - 2)]
print(*newer[0].coeffs())
"""
DOMAIN_MATRIX = """
from sympy import QQ, Rational
from sympy.polys.matrices import DomainMatrix
ring, size = QQ["a"], (len(entries) + 1) // 2
values = [ring.ring.from_list([QQ.convert(Rational(word)) for word in reversed(entry)]) for entry in entries]
print(*DomainMatrix([values[i : i + size] for i in range(size)], (size, size), ring).det().to_dense()[::-1])
"""
PARI = "c = {entries}; h = Vecrev(matdet(matrix({D}, {D}, i, j, Polrev(c[i + j - 1])))); for(k = 1, #h, print(h[k]));"


def peers(D: int, names: list[str]) -> dict[str, Run]:
    entries = [[str(value) for value in entry.coeffs()] or ["0"] for entry in baseline(2 * D + 3)[4:]]
    runs = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "entries.txt")
        path.write_text("\n".join(map(" ".join, entries)))
        for name in names:
            if name != "PARI/GP matdet":
                program = CONDENSATION if name == "fmpq_poly condensation" else DOMAIN_MATRIX
                runs[name] = python(READ.format(path=str(path)) + program)
            elif shutil.which("gp"):
                program = PARI.format(entries=str(entries).replace("'", ""), D=D)
                runs[name] = measure(["gp", "-q", "-f", "-D", "parisize=1G"], program)
    return runs


def polynomial(words: list[str]) -> fmpq_poly:
    return fmpq_poly([fmpq(word) for word in words])


def exact(D: int, names: list[str], *flags: object) -> None:
    command = [*TFSYM, "hankel", "atom", "-D", D, "--exact", "--format", "json", *flags]
    ours = measure(command, repeat=5 if D <= 20 else 1)
    row(D, " ".join(["tfsym", *map(str, flags)]), ours.seconds, round(ours.megabytes), "")
    for name, run in peers(D, names).items():
        if polynomial(run.output.split()) != polynomial(json.loads(ours.output)["polynomial"]):
            raise SystemExit(f"D = {D}: {name} gives another polynomial")
        row(D, name, run.seconds, round(run.megabytes), run.seconds / ours.seconds)


def without_start_up(D: int) -> None:
    """Time one call, series included, in a process that has made its imports."""
    run = python(
        "import time, tfsym\ntfsym.hankel_determinant('magnetic', 5)\nstarted = time.perf_counter()\n"
        f"tfsym.hankel_determinant('atom', {D})\nprint(time.perf_counter() - started)",
        repeat=5,
    )
    row(D, "tfsym, the Python call alone", float(run.output), "", "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes only")
    quick = parser.parse_args().quick
    heading("equation", "sequence to D", "s", "MB", "estimated error")
    for name in ("atom", "magnetic"):
        for D in (60,) if quick else (60, 100, 150):
            run = measure([*TFSYM, "hankel", name, "-D", D, "--format", "json"], repeat=3 if D <= 100 else 1)
            row(name, D, run.seconds, round(run.megabytes), json.loads(run.output)["root_error"])
    heading("atom, exact, D", "program", "s", "MB", "time over tfsym's")
    exact(14 if quick else 20, ["PARI/GP matdet", "SymPy DomainMatrix"], "--roots", "none")
    without_start_up(14 if quick else 20)
    exact(25 if quick else 40, ["fmpq_poly condensation"], "--roots", "none")
    for flags in [] if quick else [("--roots", "none"), ("--roots", "none", "--jobs", 2), ("--roots", "real")]:
        exact(60, [], *flags)


if __name__ == "__main__":
    main()
