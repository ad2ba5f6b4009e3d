"""Long series with rational coefficients, beside a program written for each alone. Every coefficient is compared."""

import json
import shutil
import sys

from harness import TFSYM, heading, measure, python, row

OPENING = "import json\nfrom flint import *\nN = {size}\n"
CLOSING = "\nprint(json.dumps([str(value) for value in c if value][:{terms}]))"
LEIBNIZ = """
y, s, k = [fmpz(0), fmpz(1)], [fmpz(0)], [fmpz(1)]  # derivatives of y, sin y and cos y
binomials = [fmpz(1)]
for n in range(N):
    y.append(-s[n])
    weights = [(b * y[j + 1], n - j) for j, b in enumerate(binomials) if y[j + 1]]
    s.append(sum(w * k[i] for w, i in weights if k[i]) + fmpz(0))
    k.append(-sum(w * s[i] for w, i in weights if s[i]) + fmpz(0))
    binomials = [a + b for a, b in zip([0, *binomials], [*binomials, 0])]
c = [fmpq(value, fmpz.fac_ui(n)) for n, value in enumerate(y)]"""
LANE_EMDEN = """
c, square = [fmpq(1)], []  # in x^2
for n in range(N):
    square.append(sum(c[j] * c[n - j] for j in range(n + 1)))
    c.append(-sum(square[j] * c[n - j] for j in range(n + 1)) / ((2 * n + 2) * (2 * n + 3)))"""
BLASIUS = """
c = [fmpq(1, 2)]  # of x^(3n + 2)
for n in range(N):
    total = sum(c[j] * c[n - j] * ((3 * j + 2) * (3 * j + 1)) for j in range(n + 1))
    c.append(-total / (2 * (3 * n + 5) * (3 * n + 4) * (3 * n + 3)))"""
ATOM = """
c, v = [fmpq(1), fmpq(0), fmpq(-3, 2)], [fmpq(1), fmpq(0), fmpq(-3, 4)]  # u and sqrt(u), in sqrt(x)
for n in range(3, N + 3):
    c.append(sum(c[j] * v[n - 3 - j] for j in range(n - 2)) * fmpq(4, n * (n - 2)))
    v.append((c[n] - sum(v[j] * v[n - j] for j in range(1, n))) / 2)"""
MAGNETIC = """
c, r = [fmpq(1, 144)], [fmpq(1, 12)]  # u/s^4, and u''/s^2, whose square is (1 - s) u/s^4
for n in range(1, N):
    weight = (n + 4) * (n + 3)
    c.append((c[-1] + sum(r[j] * r[n - j] for j in range(1, n))) / (1 - fmpq(weight, 6)))
    r.append(c[n] * weight)"""
FORMULA = "ctx.cap = N\nc = fmpq_series([0, 1]).sin().%s().coeffs()"
PARI = "c = Vec(%s(sin(x + O(x^%d)))); for(k = 1, #c, if(c[k], print(c[k])))"
PENDULUM = ["y'' = -sin y", "--given", "y(0)=0, y'(0)=1"]


def compare(task: str, words: list[str], terms: int, name: str, peer: str, size: int) -> list[str]:
    repeat = 3 if terms <= 300 else 1
    ours = measure([*TFSYM, "expand", *words, "--terms", terms, "--format", "json"], repeat=repeat)
    theirs = python(OPENING.format(size=size) + peer + CLOSING.format(terms=terms), repeat)
    found = [term["coefficient"] for term in json.loads(ours.output)["expansions"][0]["terms"]]
    if found != json.loads(theirs.output):
        raise SystemExit(f"{task}: {name} gives another answer")
    row(
        task,
        terms,
        ours.seconds,
        ours.megabytes,
        len(ours.output) / 1e6,
        name,
        theirs.seconds,
        theirs.seconds / ours.seconds,
    )
    return found


def main() -> None:
    count = 200 if "--quick" in sys.argv else 1000
    heading("series", "terms", "tfsym, s", "MB", "output, MB", "peer", "peer, s", "ratio")
    for task, words, peer in [
        ("Lane-Emden, index 3", ["y'' + 2y'/x + y^3 = 0", "--given", "y(0)=1, y'(0)=0"], LANE_EMDEN),
        ("Blasius", ["f''' + f f''/2 = 0", "--given", "f(0)=0, f'(0)=0, f''(0)=1"], BLASIUS),
        ("atom at the origin", ["atom", "--case", "origin", "--set", "a=-3/2"], ATOM),
        ("magnetic at x0", ["magnetic", "--case", "critical", "--set", "x0=1"], MAGNETIC),
    ]:
        compare(task, words, count, "`fmpq` recurrence", peer, count)
    terms = 3 * count // 2
    for name, size in (("exp", terms + 1), ("tan", 2 * terms)):
        found = compare(f"{name}(sin(x))", [f"{name}(sin(x))"], terms, "`fmpq_series`", FORMULA % name, size)
        if shutil.which("gp"):
            pari = measure(["gp", "-q", "-f", "-D", "parisizemax=2G", "-D", "debugmem=0"], PARI % (name, size))
            if pari.output.split()[:terms] != found:
                raise SystemExit("PARI/GP gives another answer")
            row("", "", "", "", "", "PARI/GP", pari.seconds, "")
    # These come last, because a child's peak memory is never less than this process's.
    for terms in (150, 300) if count < 1000 else (300, 750, 1500, 3000):
        compare("pendulum", PENDULUM, terms, "Leibniz's rule on `fmpz`", LEIBNIZ, 2 * terms)


if __name__ == "__main__":
    main()
