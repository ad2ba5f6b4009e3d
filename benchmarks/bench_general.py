"""The general term of a formula, beside SymPy's `fps` and its holonomic functions. CPU seconds, after the imports."""

import subprocess

from harness import heading, python, row

FORMULAS = [
    "atan(x)",
    "exp(x**2)*erf(x)",
    "(1 + x)**a",
    "asin(x)**2",
    "1/sqrt(1 - 4*x)",
    "exp(x)*sin(x)",
    "besselj(0, x)**2",
    "exp(x) + atan(x)",
]
TIMED = """
import signal, sys, time, sympy, tfsym
from sympy.holonomic import expr_to_holonomic
from sympy.series.formal import FormalPowerSeries
x, formula = sympy.Symbol("x"), {formula!r}
tfsym.expand("cos(x)").general.sum, sympy.fps(sympy.cos(x)), expr_to_holonomic(sympy.cos(x))
signal.alarm(60)
started = time.process_time()
try:
    is_found = {call}
except Exception as error:
    print(formula, repr(error)[:100], file=sys.stderr)
    is_found = False
print(time.process_time() - started, is_found)
if is_found and "found" in globals():
    gap = found.polynomial(8) - tfsym.expand(formula, terms=8).to_sympy()
    print(all(sympy.simplify(sympy.expand(gap).coeff(x, n)) == 0 for n in range(8)))
"""
CALLS = [
    "tfsym.expand(formula).general.sum.has(sympy.Sum)",
    "isinstance(found := sympy.fps(sympy.sympify(formula), x), FormalPowerSeries)",
    "bool(expr_to_holonomic(sympy.sympify(formula), x).to_sequence())",
]


def seconds(formula: str, call: str) -> float | str:
    try:
        spent, is_found, *agrees = python(TIMED.format(formula=formula, call=call)).output.split()
    except subprocess.CalledProcessError:
        return "over 60"
    assert "False" not in agrees, f"fps differs on {formula}"
    return float(spent) if is_found == "True" else "none"


def main() -> None:
    heading("formula", "tfsym, s", "`fps`", "`to_sequence`, the recurrence alone")
    for formula in FORMULAS:
        row(f"`{formula}`", *(seconds(formula, call) for call in CALLS))


if __name__ == "__main__":
    main()
