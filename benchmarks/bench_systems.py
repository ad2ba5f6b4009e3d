"""Series of systems: Lorenz' beside a recurrence written for it, and how a chain of oscillators scales.

The times are wall seconds. Lorenz is a whole process with JSON output; the chains are the call alone.
"""

import argparse
import json

from harness import TFSYM, heading, measure, python, row

LORENZ = "x' = 10(y - x); y' = 28x - y - x z; z' = x y - 8z/3"
RECURRENCE = """
import json
from flint import fmpq
x, y, z = [fmpq(2)], [fmpq(1)], [fmpq(1)]
for n in range({terms} - 1):
    xz, xy = (sum((x[k] * other[n - k] for k in range(n + 1)), fmpq(0)) for other in (z, y))
    x.append(10 * (y[n] - x[n]) / (n + 1))
    y.append((28 * x[n] - y[n] - xz) / (n + 1))
    z.append((xy - 8 * z[n] / 3) / (n + 1))
print(json.dumps([list(map(str, own)) for own in (x, y, z)]))
"""
CHAIN = """
from time import perf_counter
from tfsym import expand
size = {size}
u = ["0", *(f"u{{k}}" for k in range(1, size + 1)), "0"]
rows = [f"{{u[k]}}'' = {{u[k - 1]}} - 2{{u[k]}} + {{u[k + 1]}} - {{u[k]}}^3" for k in range(1, size + 1)]
given = [f"{{u[k]}}(0) = {{k % 3 + 1}}, {{u[k]}}'(0) = 1" for k in range(1, size + 1)]
expand("u' = v; v' = u", given="u(0)=1, v(0)=1").json()
started = perf_counter()
expand(rows, given=given, terms={terms}).json()
print(perf_counter() - started)
"""


def lorenz(terms: int) -> None:
    given = "x(0)=2, y(0)=1, z(0)=1"
    ours = measure([*TFSYM, "expand", LORENZ, "--given", given, "--terms", terms, "--format", "json"])
    peer = python(RECURRENCE.format(terms=terms))
    functions = json.loads(ours.output)["expansions"][0]["functions"].values()
    if [[term["coefficient"] for term in function["terms"]] for function in functions] != json.loads(peer.output):
        raise SystemExit("the coefficients differ")
    row(terms, ours.seconds, round(ours.megabytes), peer.seconds, peer.seconds / ours.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer terms")
    quick = parser.parse_args().quick
    heading("Lorenz, terms", "tfsym, s", "MB", "`fmpq` recurrence, s", "time over tfsym's")
    for terms in (100, 300) if quick else (100, 300, 1000):
        lorenz(terms)
    heading("oscillators", "terms", "s", "ms an oscillator")
    for terms in (40,) if quick else (40, 200):
        for size in (3, 30):
            seconds = float(python(CHAIN.format(size=size, terms=terms), repeat=3).output)
            row(size, terms, seconds, 1000 * seconds / size)


if __name__ == "__main__":
    main()
