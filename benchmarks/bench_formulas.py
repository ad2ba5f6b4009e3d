"""The series of formulas, as Python calls, beside SymPy's `series` and `rs_series`, and PARI/GP's own clock."""

import shutil
import subprocess

from harness import heading, measure, python, row

FORMULAS = ["exp(sin(x))", "tan(sin(x)) - sin(tan(x))", "log(cos(x))", "atan(x/(1 + x))", "exp(x)/(1 - x - x**2)"]
TIMED = """
import signal, time, sympy, tfsym
from sympy.polys.ring_series import rs_series
x = sympy.Symbol("x")
formula, n = sympy.sympify({formula!r}), {n}
tfsym.expand("cos(x)", terms=30)  # the imports
signal.alarm(60)
started = time.perf_counter()
found = {call}
print(time.perf_counter() - started, flush=True)
{after}
"""
CHECK = "print(found.order, found.terms[-1].coefficient, found.terms[-1].exponent)"
PARI = "t = getwalltime(); for(k = 1, 20, f = {formula}); print((getwalltime() - t) / 2e4); print(polcoef(f, {last}))"


def peer(formula: str, n: int, call: str) -> float | str:
    try:
        return float(python(TIMED.format(formula=formula, n=n, call=call, after="")).output)
    except subprocess.CalledProcessError as error:
        return "over 60" if error.returncode < 0 else "fails"


def main() -> None:
    heading("formula", "terms", "tfsym, s", "`series`", "`rs_series`", "PARI/GP")
    for terms in (20, 200):
        for formula in FORMULAS:
            ours = python(TIMED.format(formula=formula, n=terms, call="tfsym.expand(formula, terms=n)", after=CHECK))
            seconds, order, coefficient, last = ours.output.split()
            pari: float | str = ""
            if shutil.which("gp"):
                program = PARI.format(formula=formula.replace("**", "^"), last=last)
                clock, theirs = measure(
                    ["gp", "-q", "-f", "-D", f"seriesprecision={order}"], program
                ).output.splitlines()
                assert theirs == coefficient
                pari = float(clock.replace(" ", ""))
            slow = peer(formula, int(order), "formula.series(x, 0, n)") if terms == 20 else ""
            row(
                f"`{formula}`", terms, float(seconds), slow, peer(formula, int(order), "rs_series(formula, x, n)"), pari
            )


if __name__ == "__main__":
    main()
