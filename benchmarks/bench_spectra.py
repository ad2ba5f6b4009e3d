"""Levels of Sturm-Liouville problems, beside pyslise and beside Newton's method on each level.

The times are CPU seconds of whole processes. It needs `pip install pyslise`, which is compiled and works in doubles.
"""

import argparse
import json
import math

from harness import TFSYM, heading, measure, python, row

MATHIEU = "-y'' + 2cos(2x) y = E y", "y(0)=0, y(pi)=0"
COFFEY_EVANS = "-y'' + (900 sin(2x)^2 - 60 cos(2x)) y = E y", "y(-pi/2)=0, y(pi/2)=0"
QUARTIC = "-y'' + x^4 y = E y", "y(-oo)=0, y(oo)=0"
BESSEL = "-(x y')' = E x y", "y(1)=0"
# For pyslise: the potential and the interval, with cuts. It misses two levels of a cluster of Coffey and Evans.
PEERS = {
    MATHIEU: "2 * cos(2 * x), 0, pi",
    QUARTIC: "x**4, -7, 7",
}
PYSLISE = """
from math import cos, pi, sin
from pyslise import Pyslise
found = Pyslise(lambda x: {peer}, tolerance=1e-12).eigenvaluesByIndex({first}, {last} + 1, (0, 1), (0, 1))
print([level for _, level in found])
"""
ONE_BY_ONE = """
from tfsym import solve
from tfsym.bvp.liouville import levels
levels.confirmed_levels = lambda *arguments: {{}}
print(solve({equation!r}, given={given!r}, nodes=range({first}, {last} + 1), digits={digits}).csv())
"""


def compare(name: str, problem: tuple[str, str], first: int, last: int, digits: int, repeat: int) -> None:
    equation, given = problem
    command = *TFSYM, "solve", equation, "--given", given, "--nodes", f"{first}..{last}", "--digits", digits
    own = measure([*command, "--format", "csv"], repeat=repeat)
    alone = python(ONE_BY_ONE.format(equation=equation, given=given, first=first, last=last, digits=digits))
    if own.output.split() != alone.output.split():
        raise SystemExit(f"{name}: the two routes differ")
    levels, beside = [float(line.split(",")[1]) for line in own.output.split()[1:]], ["", ""]
    if problem in PEERS and digits <= 12:
        peer = python(PYSLISE.format(peer=PEERS[problem], first=first, last=last), repeat)
        pairs = zip(levels, json.loads(peer.output), strict=True)
        if not all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9) for a, b in pairs):
            raise SystemExit(f"{name}: pyslise differs")
        beside = [peer.cpu_seconds, peer.cpu_seconds / own.cpu_seconds]
    in_json = measure([*command, "--format", "json"], repeat=repeat).cpu_seconds if "oo" not in given else ""
    asked = first if first == last else f"{first} to {last}"
    row(name, asked, digits, own.cpu_seconds, in_json, alone.cpu_seconds, alone.cpu_seconds / own.cpu_seconds, *beside)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller sizes")
    last, high, repeat = (9, 100, 1) if parser.parse_args().quick else (49, 1000, 3)
    heading("Problem", "Levels", "Digits", "tfsym", "As JSON", "One by one", "Ratio", "pyslise", "Ratio")
    compare("Mathieu", MATHIEU, 0, last, 12, repeat)
    compare("Mathieu", MATHIEU, 0, last, 30, repeat)
    compare("Mathieu", MATHIEU, high, high, 12, repeat)
    compare("Coffey-Evans, beta = 30", COFFEY_EVANS, 1, last, 12, repeat)
    compare("Quartic oscillator", QUARTIC, 0, last, 12, repeat)
    compare("Bessel, order 0", BESSEL, 0, last, 12, repeat)


if __name__ == "__main__":
    main()
