"""The general solver: Blasius' equation beside heyoka and mpmath.odefun, and problems from the literature.

A sweep integrates from the wall to x = 100. Its times leave out imports, and heyoka's leave out its compilation too.
The peers need `pip install heyoka`; without it, that column is left out.
"""

import argparse
import importlib.util
import json

from harness import TFSYM, heading, measure, python, row

BLASIUS = "f''' + f f''/2 = 0", "f(0)=0, f'(0)=0, f'(oo)=1"
# Each prints f(100) and its time. f''(0) = 1/3 is near the true value, and needs no file of digits.
SWEEP = """
from time import perf_counter
from flint import arb
from tfsym.equation.first_order import first_order
from tfsym.ivp.stepper import Stepper
from tfsym.numerics.precision import working_precision
from tfsym.parse.equations import read_equation
import numpy
started, bits = perf_counter(), int({digits} * 3.322) + 10
with working_precision(bits + 20):
    stepper = Stepper(first_order(read_equation("f''' + f f''/2 = 0")))
    *_, last = stepper.march(arb(0), [arb(0), arb(0), (arb(1) / 3).mid()], arb(100), bits)
    print(last(arb(100))[0].mid().str({digits}, radius=False), perf_counter() - started)
"""
HEYOKA = """
from time import perf_counter
import heyoka as hy
bits = int({digits} * 3.322) + 10
f, g, h = hy.make_vars("f", "g", "h")
state = [hy.real(0, bits), hy.real(0, bits), hy.real(1, bits) / 3]
stepper = hy.taylor_adaptive([(f, g), (g, h), (h, -f * h / 2)], state, fp_type=hy.real, compact_mode=True)
started = perf_counter()
stepper.propagate_until(hy.real(100, bits))
print(stepper.state[0], perf_counter() - started)
"""
ODEFUN = """
from time import perf_counter
from mpmath import mp, mpf, odefun
started, mp.dps = perf_counter(), {digits}
found = odefun(lambda x, y: [y[1], y[2], -y[0] * y[2] / 2], 0, [0, 0, mpf(1) / 3])
print(found(100)[0], perf_counter() - started)
"""
PROBLEMS = {
    "Blasius": BLASIUS,
    "Hastings-McLeod": ("y'' = 2y^3 + x y", "y(oo)=0, y(-oo) ~ sqrt(-x/2)", "--x", 0),
    "von Kármán": ("F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F", "F(0)=H(0)=0, G(0)=1, F(oo)=G(oo)=0"),
    "quartic oscillator": ("-y'' + x^4 y = E y", "y(-oo)=0, y(oo)=0", "--nodes", 2),
    "Lane-Emden": ("y'' + 2y'/x + y^3 = 0", "y(0)=1, y'(0)=0, y(x0)=0"),
    "Townes": ("u'' + u'/r - u + u^3 = 0", "u'(0)=0, u(oo)=0"),
    "vortex": ("f'' + f'/r - f/r^2 + f - f^3 = 0", "f(0)=0, f(oo)=1"),
    "atom, typed out": ("u'' = u^(3/2)/sqrt(x)", "u(0)=1, u(oo)=0"),
    "magnetic, typed out": ("u'' = sqrt(x u)", "u(0)=1, u(x0)=0, u'(x0)=0"),
}


def solve(digits: int, equation: str, given: str, *flags: object):
    return measure([*TFSYM, "solve", equation, "--given", given, *flags, "--digits", digits, "--format", "json"])


def sweep(code: str, digits: int) -> tuple[str, float]:
    value, seconds = python(code.format(digits=digits), repeat=3 if digits < 300 else 1).output.split()
    return value.replace(".", "")[: digits - 4], float(seconds)


def blasius(digits: int) -> None:
    value, seconds = sweep(SWEEP, digits)
    cells: list[object] = []
    for code, is_run in ((HEYOKA, importlib.util.find_spec("heyoka")), (ODEFUN, digits <= 100)):
        other, peer_seconds = sweep(code, digits) if is_run else (value, None)
        if other != value:
            raise SystemExit(f"the sweeps differ at {digits} digits")
        cells += ["", ""] if peer_seconds is None else [peer_seconds, peer_seconds / seconds]
    whole = solve(digits, *BLASIUS)
    row(digits, seconds, *cells, whole.seconds, round(whole.megabytes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer digits")
    quick = parser.parse_args().quick
    heading("digits", "sweep, s", "heyoka, s", "ratio", "`odefun`, s", "ratio", "the whole problem, s", "MB")
    for digits in (30,) if quick else (30, 100, 300, 1000):
        blasius(digits)
    sizes = (30,) if quick else (30, 100)
    heading("whole process", *(f"{digits} digits, s" for digits in sizes))
    for name, problem in PROBLEMS.items():
        runs = [solve(digits, *problem) for digits in sizes]
        short, long = (json.loads(run.output)["constants"] for run in (runs[0], runs[-1]))
        if any(value[:24] != long[key][:24] for key, value in short.items()):
            raise SystemExit(f"{name}: more digits changed the earlier ones")
        row(name, *(run.seconds for run in runs))


if __name__ == "__main__":
    main()
