"""Stiff problems beside SciPy: Radau at its tightest tolerance, and solve_bvp for the layers.

The times are CPU seconds of whole processes. The peer's digits are counted against tfsym's 20.
"""

import argparse
import json
import math
from decimal import Decimal

from harness import TFSYM, heading, measure, python, row

RADAU = """
from scipy.integrate import solve_ivp
def rates(t, y):
    {names} = y
    return {rates}
def jacobian(t, y):
    {names} = y
    return {jacobian}
found = solve_ivp(rates, (0, {end}), {start}, "Radau", jac=jacobian, rtol=2.3e-14, atol=1e-30)
print(found.y[0, -1])
"""
# It is given a mesh that is graded into the layer.
LAYER = """
import numpy as np
from numpy import cos, pi, sin
from scipy.integrate import solve_bvp
x = {left} + (1 - {left}) * np.append(0, np.geomspace({width} / 100, 1, 400))
rates, ends = lambda x, y: np.array([y[1], {force}]), lambda a, b: [a[0] - {value}, b[0] - {value}]
print(solve_bvp(rates, ends, x, np.zeros((2, len(x))), tol=1e-6, max_nodes=10**5).sol(0.25)[0])
"""
SOURCE = "-(1 + 0.0001 pi^2) cos(pi x) - (2 + cos(pi x)) pi sin(pi x)"
CASES = {
    "Robertson, to t = 1e11": (
        "u' = -0.04 u + 1e4 v w, v' = 0.04 u - 1e4 v w - 3e7 v^2, w' = 3e7 v^2",
        "u(0)=1, v(0)=0, w(0)=0",
        "1e11",
        RADAU.format(
            rates="[-0.04 * u + 1e4 * v * w, 0.04 * u - 1e4 * v * w - 3e7 * v ** 2, 3e7 * v ** 2]",
            jacobian="[[-0.04, 1e4 * w, 1e4 * v], [0.04, -1e4 * w - 6e7 * v, -1e4 * v], [0, 6e7 * v, 0]]",
            names="u, v, w",
            end=1e11,
            start=[1, 0, 0],
        ),
    ),
    "Van der Pol at 1000, to t = 2000": (
        "y'' = 1000(1 - y^2) y' - y",
        "y(0)=2, y'(0)=0",
        "2000",
        RADAU.format(
            rates="[v, 1000 * (1 - u ** 2) * v - u]",
            jacobian="[[0, 1], [-2000 * u * v - 1, 1000 * (1 - u ** 2)]]",
            names="u, v",
            end=2000,
            start=[2, 0],
        ),
    ),
    "A boundary layer of width 1e-8": (
        "1e-8 y'' + (1 + x) y' + y = 0",
        "y(0)=1, y(1)=1",
        "0.25",
        LAYER.format(left=0, width=1e-8, value=1, force="-1e8 * ((1 + x) * y[1] + y[0])"),
    ),
    "Cash and Mazzia's problem 3, at 1e-4": (
        f"0.0001 y'' + (2 + cos(pi x)) y' - y = {SOURCE}",
        "y(-1)=-1, y(1)=-1",
        "0.25",
        LAYER.format(
            left=-1,
            width=1e-4,
            value=-1,
            force="1e4 * (y[0] - (2 + cos(pi * x)) * (y[1] + pi * sin(pi * x)) - (1 + 1e-4 * pi**2) * cos(pi * x))",
        ),
    ),
}


def main(is_quick: bool) -> None:
    heading("Problem", "tfsym, 20 digits", "SciPy", "Its digits", "Ratio", "tfsym, 50 digits")
    for name, (equation, given, point, program) in list(CASES.items())[2 * is_quick :]:
        command = [*TFSYM, "solve", equation, "--given", given, "--x", point, "--format", "json", "--digits"]
        own, peer = measure([*command, 20]), python(program)
        error = abs(Decimal(peer.output) / Decimal(json.loads(own.output)["table"][0]["u"]) - 1)
        assert error < 1e-5, f"SciPy's answer differs for {name}"
        longer = "" if is_quick else measure([*command, 50]).cpu_seconds
        row(
            name, own.cpu_seconds, peer.cpu_seconds, int(-math.log10(error)), peer.cpu_seconds / own.cpu_seconds, longer
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the layers only, at 20 digits")
    main(parser.parse_args().quick)
