"""The Thomas-Fermi constants and tables: how time and memory grow, and the paper's tables beside mpmath.odefun.

The times are wall seconds of whole processes.
"""

import argparse
import json
from decimal import Decimal

from harness import TFSYM, heading, measure, python, row

# u and u' of the atom at 10, 20, ..., 1000, and u of the magnetic atom at 60 values of x^2.
OUR_TABLES = """
from time import perf_counter
from tfsym import solve
started = perf_counter()
atom = solve("atom", "10:1000:10")
magnetic = solve("magnetic", [f"sqrt({k}/10)" for k in range(1, 61)])
print(*(value for row in atom.table for value in row[1:]), *(row.u for row in magnetic.table))
print(perf_counter() - started)
"""
# It is given the slopes. In t = sqrt(x) both equations are regular. Shooting to x = 1000 loses sixteen digits.
ODEFUN_TABLES = """
from mpmath import mp, mpf, odefun, sqrt
from time import perf_counter
started = perf_counter()
mp.dps = 46
atom = odefun(lambda t, y: [2 * t * y[1], 2 * y[0] * sqrt(y[0])], 0, [1, mpf("{atom}")])
print(*(value for x in range(10, 1001, 10) for value in atom(sqrt(x))))
mp.dps = 33
magnetic = odefun(lambda t, y: [2 * t * y[1], 2 * t * t * sqrt(y[0])], 0, [1, mpf("{magnetic}")])
print(*(magnetic(sqrt(sqrt(mpf(k) / 10)))[0] for k in range(1, 61)))
print(perf_counter() - started)
"""


def solved(*words: object) -> dict[str, str]:
    run = measure([*TFSYM, "solve", *words, "--format", "json"])
    row(f"`tfsym solve {' '.join(map(str, words))}`", run.seconds, round(run.megabytes))
    return json.loads(run.output)


def tables(slopes: dict[str, str]) -> None:
    ours, peer = python(OUR_TABLES, repeat=5), python(ODEFUN_TABLES.format(**slopes), repeat=5)
    (*own_values, own_time), (*peer_values, peer_time) = ours.output.split(), peer.output.split()
    pairs = zip(own_values, peer_values, strict=True)
    if (worst := max(abs((Decimal(a) - Decimal(b)) / Decimal(a)) for a, b in pairs)) > 1e-29:
        raise SystemExit(f"the tables differ by {worst:.1e}")
    heading("the paper's three tables at 30 digits", "tfsym, s", "`mpmath.odefun`, s", "time over tfsym's")
    row("whole process", ours.seconds, peer.seconds, peer.seconds / ours.seconds)
    row("imports aside", float(own_time), float(peer_time), float(peer_time) / float(own_time))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer digits and points")
    quick = parser.parse_args().quick
    heading("command", "s", "MB")
    slopes = {}
    for name, sizes in (("atom", [100, 1000, 10000]), ("magnetic", [100, 1000])):
        found = [solved(name, "--digits", digits)["slope"] for digits in sizes[: len(sizes) - quick]]
        if not all(found[-1].startswith(slope[:-4]) for slope in found):
            raise SystemExit(f"{name}: more digits changed the earlier ones")
        slopes[name] = found[0]
    for step in ("1", "0.1") if quick else ("1", "0.1", "0.01"):
        solved("atom", "--x", f"0:1000:{step}")
    solved("atom", "--charge", "0.5")
    solved("magnetic", "--charge", "1e-30")
    tables(slopes)


if __name__ == "__main__":
    main()
