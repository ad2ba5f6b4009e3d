"""The paper's section 5.1: the Chebyshev series of v(z)."""

import math
from typing import Any

from flint import arb, arb_mat

from tfsym.api.chebyshev import chebyshev
from tfsym.api.solve import solve
from tfsym.numerics.decimals import decimal, parse_decimal, to_rational
from tfsym.numerics.precision import working_precision
from tfsym.paper.comparison import DIFFERS, beside, printed, significant_digits
from tfsym.paper.section import Section
from tfsym.render.blocks import Cell, plain
from tfsym.render.markup import symbol
from tfsym.render.plots import Curve, draw, grid
from tfsym.thomas_fermi.approximants import v_series

_DIGITS = 130  # enough for 200 coefficients
_PAPER_N = 100


def chebyshev_series() -> Section:
    section = Section("The Chebyshev series")
    solution: Any = chebyshev("magnetic", digits=_DIGITS)
    section.prose(rf"Newton's method for $v = \sum a_n T_n(2z-1)$, with $a_0$ not halved, at $N = {solution.N}$.")
    _constants(section, solution)
    coefficients = solution.coefficients
    _coefficients(section, coefficients)
    _decay(section, [math.log(abs(a)) for a in coefficients[: 2 * _PAPER_N + 1]])
    _figures(section, solution)
    return section


def _constants(section: Section, solution: Any) -> None:
    texts = {key: printed()[f"chebyshev_{key}"] for key in ("x0", "slope")}
    rows: list[list[Cell]] = [[symbol(key), *beside(text, getattr(solution, key))] for key, text in texts.items()]
    section.table("chebyshev-constants", "Constants.", ["name", "printed", "ours", "verdict"], rows, stacked=True)
    for (key, text), (*_, ours, outcome) in zip(texts.items(), rows):
        found = f"...{plain(ours)[-10:]}" + (", so it is chopped, not rounded" if outcome == "chopped" else "")
        claim = f"the magnetic {key} to 50 places ends in ...{text[-8:]}"
        section.finding(f"{key} to 50 places", claim, found, outcome == "agrees")


def _coefficients(section: Section, coefficients: list[Any]) -> None:
    texts = printed()["chebyshev"]
    rows: list[list[Cell]] = [[str(n), *beside(text, coefficients[n], 0)] for n, text in enumerate(texts)]
    section.table("chebyshev", "The coefficients $a_n$.", [symbol("n"), "printed", "ours", "verdict"], rows)
    errors = [abs(parse_decimal(text) - to_rational(a)) for text, a in zip(texts, coefficients)]
    wrong = [n for n, row in enumerate(rows) if row[-1] == DIFFERS]
    good = int(-math.log10(errors[-1] / abs(to_rational(coefficients[len(texts) - 1]))))
    section.finding(
        "Chebyshev coefficients",
        f"the Chebyshev coefficients have {significant_digits(texts[0])} digits",
        f"{len(wrong)} of {len(texts)} differ, by up to {decimal(max((errors[n] for n in wrong), default=0), 1)}, "
        f"and the last has {good} correct digits",
        not wrong,
    )


def _fitted_rate(logs: list[float], orders: range, with_power: bool) -> float:
    """Return mu of the least-squares fit log |a_n| = c - mu n, with a term in log n if asked."""
    with working_precision(128):
        design = arb_mat([[-n, 1, *([arb(n).log()] if with_power else [])] for n in orders])
        observed = arb_mat([[logs[n]] for n in orders])
        return float((design.transpose() * design).solve(design.transpose() * observed)[0, 0])


def _decay(section: Section, logs: list[float]) -> None:
    low, high = printed()["decay_rate"]
    early = _fitted_rate(logs, range(_PAPER_N + 1), with_power=False)
    late = _fitted_rate(logs, range(_PAPER_N, len(logs)), with_power=True)
    section.finding(
        "decay rate",
        f"the Chebyshev coefficients decay at a rate between {low} and {high}",
        f"a straight line up to n = {_PAPER_N} gives {early:.3f}, but a fit with an algebraic prefactor on "
        f"n = {_PAPER_N} to {len(logs) - 1} estimates the limit as {late:.3f}",
        float(low) <= late <= float(high),
    )


def _figures(section: Section, solution: Any) -> None:
    x0 = float(solution.x0)
    xs = grid(0, x0 * (1 - 1e-9), 101)
    u = Curve("$u$", xs, [float(value) for value in solve("magnetic", digits=8)(xs)])
    section.figure(
        6,
        "The magnetic solution $u(x)$, by integration, and $v(z)$, from the Chebyshev series.",
        lambda ax: draw(ax, [u], "$x$", "$u$"),
        lambda ax: draw(ax, [solution.curve("$v$")], "$z$", "$v$"),
    )
    orders = range(_PAPER_N + 1)
    sizes = [abs(float(a)) for a in solution.coefficients[: len(orders)]]
    spectral = Curve("Chebyshev", orders, sizes, "points")
    section.figure(
        7, "The Chebyshev coefficients of $v$.", lambda ax: draw(ax, [spectral], "$n$", "$|a_n|$", log_y=True)
    )
    powers = [x0**2.5 * abs(float(c.numerator)) for c in v_series()(len(orders) - 2).coefficients]
    taylor = Curve("powers of $z - 1$", orders[2:], powers, "points")
    section.figure(
        8,
        "The Chebyshev coefficients of $v$ beside those of its power series at $z=1$.",
        lambda ax: draw(ax, [spectral, taylor], "$n$", "|coefficient|", log_y=True),
    )
