"""The size and time of `approximate`, beside SciPy's AAA on the same solution.

AAA (SciPy 1.15 or later) gets the solution at 3000 points, in x/(1 + x) on a half line, and the fewest terms that meet
the same error between them. It knows nothing of the ends, so it is held only up to x = 1000.
"""

import time
import warnings

import numpy as np
from harness import heading, row
from scipy.interpolate import AAA

import tfsym

BLASIUS = {"given": "f(0)=0, f'(0)=0, f'(oo)=1"}
CASES = [
    ("atom", "y'' = y^(3/2)/sqrt(x)", {"given": "y(0)=1, y(oo)=0"}, 1e-8),
    ("Blasius", "f''' + f f''/2 = 0", BLASIUS, 1e-6),
    ("Airy", "y'' = x y", {"given": "y(0)=1, y(oo)=0"}, 1e-8),
    ("Townes", "u'' + u'/x - u + u^3 = 0", {"given": "u'(0)=0, u(oo)=0"}, 1e-8),
    ("Troesch", "y'' = 10 sinh(10 y)", {"given": "y(0)=0, y(1)=1"}, 1e-8),
    ("Bratu", "y'' + exp(y) = 0", {"given": "y(0)=0, y(1)=0"}, 1e-12),
]


def by_aaa(result, reference, error):
    """Return the count of AAA's coefficients, or None. The values are those of a far better formula."""
    is_finite = result.interval[1].is_finite
    xs = (1 - np.cos(np.linspace(0, np.pi, 6000)))[1:] / 2 if is_finite else np.geomspace(1e-8, 1e3, 5999)
    ts, ys = xs if is_finite else xs / (1 + xs), np.array(reference(xs.tolist(), 17), dtype=float)
    scale = np.abs(ys) if result.json()["relative_to"] == "the solution itself" else np.abs(ys).max()
    for terms in range(1, 60):
        if np.max(np.abs(AAA(ts[::2], ys[::2], rtol=0, max_terms=terms)(ts) - ys) / scale) <= error:
            started = time.process_time()
            AAA(ts[::2], ys[::2], rtol=0, max_terms=terms)
            return 2 * terms - 1, f"{time.process_time() - started:.3f}"
    return "not reached", ""


def main():
    warnings.simplefilter("ignore")
    heading("Problem", "Error", "Coefficients", "AAA's", "solve, s", "approximate, s", "Ratio", "AAA's last fit, s")
    for name, equation, options, error in CASES:
        started = time.process_time()
        solution = tfsym.solve(equation, digits=round(12 - np.log10(error)), **options)
        solved = time.process_time()
        result = tfsym.approximate(solution, error=error)
        first, second = solved - started, time.process_time() - solved
        size, seconds = by_aaa(result, tfsym.approximate(solution, error=1e-16), error)
        row(name, error, result.size, size, f"{first:.2f}", f"{second:.2f}", f"{second / first:.1f}", seconds)


if __name__ == "__main__":
    main()
