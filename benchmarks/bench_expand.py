"""The series engine beside a recurrence written for the atom alone, and beside SymPy's dsolve."""

import json
import sys

from flint import fmpq, fmpq_poly
from harness import TFSYM, heading, measure, python, row


def baseline(count: int) -> list[fmpq_poly]:
    """Return coefficients of v = sqrt(u) in t = sqrt(x), as polynomials in the slope, from t u'' - u' = 4 t^2 u v."""
    zero = fmpq_poly([])
    u, v = [fmpq_poly([1]), zero, fmpq_poly([0, 1])], [fmpq_poly([1]), zero, fmpq_poly([0, fmpq(1, 2)])]
    for n in range(3, count):
        u.append(sum((u[k] * v[n - 3 - k] for k in range(n - 2)), zero) * fmpq(4, n * (n - 2)))
        v.append((u[n] - sum((v[k] * v[n - k] for k in range(1, n)), zero)) / 2)
    return v


def last_coefficient_agrees(output: str, count: int) -> bool:
    """Compare the baseline's u = v^2 at the last exponent that both reach, for the slope 1."""
    v = [coefficient(1) for coefficient in baseline(count)]
    text = next(t for t in json.loads(output)["expansions"][0]["terms"] if t["exponent"] == f"{count - 1}/2")
    parts = text["coefficient"].replace(" - ", " + -").split(" + ")
    ours = sum(fmpq(int(part.split("*")[0].split("/")[0]), int(part.split("/")[1])) for part in parts)
    return bool(ours == sum(v[k] * v[count - 1 - k] for k in range(count)))


DSOLVE = """
import sympy
x, y = sympy.Symbol("x"), sympy.Function("y")
sympy.dsolve(y(x).diff(x, 2) + x * y(x).diff(x) + y(x), hint="2nd_power_series_ordinary", n=%d)
"""


def main() -> None:
    quick = "--quick" in sys.argv
    heading("task", "tfsym, s", "MB", "peer", "peer, s", "tfsym / peer")
    for count in (200,) if quick else (200, 400):
        repeat = 3 if count == 200 else 1
        ours = measure(
            [*TFSYM, "expand", "atom", "--case", "origin", "--terms", count, "--format", "json"], repeat=repeat
        )
        peer = measure([sys.executable, __file__, "--baseline", count], repeat=repeat)
        assert count > 200 or last_coefficient_agrees(ours.output, count)
        task = f"atom at the origin, {count} terms, JSON"
        row(task, ours.seconds, ours.megabytes, "`fmpq_poly` recurrence", peer.seconds, ours.seconds / peer.seconds)
    cases = [measure([*TFSYM, "expand", name, "--terms", 30, "--format", "json"]) for name in ("atom", "magnetic")]
    row("the ten cases, 30 terms", sum(run.seconds for run in cases), max(run.megabytes for run in cases), "", "", "")
    for count in (30,) if quick else (30, 100):
        ours = measure([*TFSYM, "expand", "y'' + x y' + y = 0", "--start", "C1", "--terms", count], repeat=3)
        peer = python(DSOLVE % (count + 1))
        task = f"`y'' + x y' + y = 0`, {count} terms"
        row(task, ours.seconds, "", "SymPy `dsolve`", peer.seconds, ours.seconds / peer.seconds)
    ours, peer = measure([*TFSYM, "--help"], repeat=5), python("pass", repeat=5)
    row("`tfsym --help`", ours.seconds, "", "bare Python", peer.seconds, ours.seconds / peer.seconds)


if __name__ == "__main__":
    if "--baseline" in sys.argv:
        baseline(int(sys.argv[-1]))
    else:
        main()
