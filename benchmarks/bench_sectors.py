"""Exponential sectors, beside a recurrence written for each equation alone. The last coefficients are compared."""

import json

import sympy
from harness import TFSYM, heading, measure, python, row

AIRY = """
from flint import fmpq
for sign in (-1, 1):
    c = [fmpq(1)]
    for k in range(1, 2000):
        c.append(c[-1] * fmpq(sign * (6 * k - 5) * (6 * k - 1), 48 * k))
    print(*c)
"""
# Sector k is exp(-8 sqrt(3) k x^(5/4)/5) x^(1/2 - 5k/8) times a series in t = sqrt(3) x^(-5/4), over the rationals.
PAINLEVE = """
from flint import fmpq
N, u = 102, []
for k in range(6):
    c = [fmpq(1)] if k < 2 else []
    u.append(c)
    power = lambda n: fmpq(4 - 5 * k - 10 * n, 8)
    for n in range(len(c), (2 * N if k == 0 else N + (k == 1))):
        m = n + (k == 1)  # the first sector's coefficient is fixed one order later
        total = 6 * sum(u[j][i] * u[k - j][m - i] for j in range(k + 1) for i in range(m + 1)
                        if i < len(u[j]) and m - i < len(u[k - j]) and u[j][i] and u[k - j][m - i])
        total -= power(m - 2) * (power(m - 2) - 1) * c[m - 2] / 3 if m > 1 else 0
        if k == 1:
            c.append(total / (-2 * (2 * power(n) + fmpq(1, 4))))
        else:
            total += 2 * k * (2 * power(n - 1) + fmpq(1, 4)) * c[n - 1] if n else 0
            c.append(total / (12 * k * k - 12))
    print(*c)
"""


def compare(task: str, words: list[str], peer: str, terms: int, unit: object) -> None:
    ours = measure([*TFSYM, "expand", *words, "--at", "oo", "--terms", terms, "--format", "json"], repeat=2)
    theirs = python(peer, repeat=2)
    last = json.loads(ours.output)["expansions"][0]["sectors"][-1]["terms"][terms - 1]["coefficient"]
    found = sympy.sympify(last).subs({"C1": 1, "C2": 1})
    assert found == sympy.Rational(theirs.output.splitlines()[-1].split()[terms - 1]) * unit ** (terms - 1)
    row(task, ours.seconds, theirs.seconds, theirs.seconds / ours.seconds)


if __name__ == "__main__":
    import sys

    sys.set_int_max_str_digits(0)
    heading("task", "tfsym, s", "its own recurrence, s", "ratio")
    compare("Airy, 2,000 terms", ["y'' = x y"], AIRY, 2000, 1)
    painleve = ["y'' = 6y^2 - 6x", "--start", "sqrt(x)", "--sectors", "5"]
    compare("Painlevé I, 5 sectors of 100 terms", painleve, PAINLEVE, 100, sympy.sqrt(3))
