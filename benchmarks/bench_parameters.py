"""Sweeps beside a warm-started loop over SciPy's solve_bvp, and Bratu's branch beside AUTO-07p.

The times are CPU seconds of whole processes, unless a row says otherwise. AUTO is Debian's `auto-07p`, with gfortran.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

from harness import TFSYM, heading, measure, python, row

EQUATION, GIVEN = "f''' + f f'' + b (1 - f'^2) = 0", "f(0)=0, f'(0)=0, f'(oo)=1"
BRATU = "y'' + lam exp(y) = 0", "--given", "y(0)=0, y(1)=0", "--follow", "lam=1:4"
AUTO = Path("/usr/lib/auto-07p")

# It is given a start and a cut. Each solution, with its mesh, is the next one's start.
SCIPY_LOOP = """
import numpy as np
from scipy.integrate import solve_bvp
x = np.linspace(0, 10, 50)
y = np.array([x - 1 + np.exp(-x), 1 - np.exp(-x), np.exp(-x)])
for b in np.arange(200) / 100:
    rates = lambda x, y: np.array([y[1], y[2], -y[0] * y[2] - b * (1 - y[1] ** 2)])
    found = solve_bvp(rates, lambda left, right: [left[0], left[1], right[1] - 1], x, y, tol=1e-10, max_nodes=10**5)
    x, y = found.x, found.y
    print(y[2, 0])
"""
PER_VALUE = f"""
from time import process_time
from tfsym import solve
def timed(values):
    started = process_time()
    found = solve({EQUATION!r}, given={GIVEN!r}, values=values)
    return process_time() - started, found
timed("b=1")  # the imports
seconds, sweep = timed("b=0:2:0.1")
separate = [timed(f"b={{k}}/10") for k in range(21)]
assert str(sweep.column("f''(0)")) == str([found.constants["f''(0)"] for _, found in separate])
print(seconds / 21, sum(seconds for seconds, _ in separate) / 21)
"""
AUTO_PROBLEM = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(*), par(*), f(*)
  f(1:2) = (/ u(2), -par(1) * exp(u(1)) /)
end
subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(*), par(*)
  par(1) = 0
  u(1:2) = 0
end
subroutine bcnd(ndim, par, icp, nbc, u0, u1, fb, ijac, dbc)
  implicit double precision (a-h, o-z)
  dimension u0(*), u1(*), fb(*)
  fb(1:2) = (/ u0(1), u1(1) /)
end
subroutine icnd
end
subroutine fopt
end
subroutine pvls
end
"""
# From the zero solution round the fold, until lam is 1 again.
AUTO_CONSTANTS = """
NDIM=2, IPS=4, IRS=0, ILP=1, ICP=[1], NTST=20, NCOL=4, IAD=3, ISP=1, ISW=1, IPLT=0, NBC=2, NINT=0
NMX=500, NPR=500, MXBF=0, IID=0, ITMX=12, ITNW=7, NWTN=3, JAC=0, EPSL=1e-10, EPSU=1e-10, EPSS=1e-8
DS=0.05, DSMIN=1e-4, DSMAX=0.25, IADS=1, NPAR=1, UZR={1: 1}, STOP=['UZ2']
"""


def swept(values: str, repeat: int = 1):
    words = "solve", EQUATION, "--given", GIVEN, "--set", values, "--digits", 10, "--format", "csv"
    return measure([*TFSYM, *words], repeat=repeat)


def sweeps(is_quick: bool) -> None:
    heading("Falkner-Skan", "tfsym", "baseline", "ratio")
    ours, theirs = swept("b=0:1.99:0.01", 5), python(SCIPY_LOOP, 5)
    pairs = zip(ours.output.splitlines()[1:], theirs.output.split(), strict=True)
    assert all(abs(float(line.split(",")[1]) - float(value)) < 1e-9 for line, value in pairs)
    seconds = ours.cpu_seconds, theirs.cpu_seconds
    row("200 values to 10 digits; the loop over `solve_bvp`", *seconds, seconds[1] / seconds[0])
    swept_one, separate = map(float, python(PER_VALUE).output.split())
    row("one of 21 values at 30 digits, within a process; a separate call", swept_one, separate, separate / swept_one)
    heading("values", "seconds", "megabytes")
    for count in (100, 400) if is_quick else (100, 400, 1000):
        run = swept(f"b=0:{count - 1}*2/{count}:2/{count}", 3)
        row(count, run.cpu_seconds, round(run.megabytes))


def by_auto() -> tuple[float, float, float]:
    """Return the seconds to compile and to run, and the fold."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bratu.f90").write_text(AUTO_PROBLEM)
        Path(folder, "fort.2").write_text(AUTO_CONSTANTS)
        inside = "env", "-C", folder
        objects = sorted(AUTO.glob("lib/*.o"))
        built = measure([*inside, "gfortran", "-O", "-fopenmp", "bratu.f90", *objects, "-o", "bratu"], repeat=3)
        run = measure([*inside, "OMP_NUM_THREADS=1", "./bratu"], repeat=3)
        [fold] = (
            line.split()[4] for line in Path(folder, "fort.7").read_text().splitlines() if line.split()[2:3] == ["5"]
        )
    return built.cpu_seconds, run.cpu_seconds, float(fold)


def branches(is_quick: bool) -> None:
    heading("Bratu's branch and fold", "seconds", "points", "fold")
    seconds = {}
    for digits in (30, 10) if is_quick else (100, 30, 10):
        run = measure([*TFSYM, "solve", *BRATU, "--digits", digits, "--format", "json"], repeat=3)
        found, seconds[digits] = json.loads(run.output), run.cpu_seconds
        row(
            f"tfsym, {digits} digits", run.cpu_seconds, len(found["branch"]), found["folds"][0]["constants"]["lam"][:22]
        )
    if not (AUTO.exists() and shutil.which("gfortran")):
        print("\nAUTO is not installed.")
        return
    built, run, fold = by_auto()
    assert abs(fold - float(found["folds"][0]["constants"]["lam"])) < 1e-8
    row("AUTO, compiled and run", built + run, "", f"{fold:.10f}")
    row("AUTO, run alone", run, "", "")
    print(f"\nAt 10 digits the ratios are {(built + run) / seconds[10]:.2g} and {run / seconds[10]:.2g}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer values and digits")
    arguments = parser.parse_args()
    sweeps(arguments.quick)
    branches(arguments.quick)
