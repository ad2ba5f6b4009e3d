"""The paper's sections 4.1 and 4.2: partial sums and Shafer approximants for the magnetic case."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from flint import fmpq, fmpq_poly

from tfsym.algebra.constant import Constant
from tfsym.algebra.roots.isolation import real_roots
from tfsym.approximants.algebraic import Shafer
from tfsym.approximants.pade import Pade
from tfsym.numerics.decimals import decimal, to_rational
from tfsym.paper.comparison import DIFFERS, beside, printed, shown, verdict
from tfsym.paper.section import Section
from tfsym.render.blocks import Cell
from tfsym.render.markup import symbol
from tfsym.render.plots import Curve, draw, grid
from tfsym.thomas_fermi.approximants import ShaferRow, shared, u_series
from tfsym.thomas_fermi.approximants_tables import magnetic_shafer
from tfsym.thomas_fermi.constants import magnetic_constants

_ORDERS = range(2, 37)
_BITS = 256
_BRANCHES = ("plus", "minus")
_S_LABEL = "$s = x/x_0 - 1$"


def _listed(items: Iterable[Any]) -> str:
    return ", ".join(map(str, items)) or "none"


def shafer_approximants() -> Section:
    section = Section("Shafer approximants")
    rows = {row.K: row for row in magnetic_shafer(_ORDERS, digits=40).rows}
    section.prose(
        r"With $s = x/x_0 - 1$, the series of $f = u/(x_0^5 s^4)$ gives $x_0 = f(-1)^{-1/5}$. The paper defines $s$ "
        r"with the other sign but evaluates at $s=-1$; this is the reading that gives its numbers. The partial sum "
        r"goes to $s^{3K+1}$. The approximant solves $Pf^2+Qf+R=0$ with polynomials of degree $K$, $P(0)=Q(0)=1$ and "
        r"$3K+1$ terms matched. The mean is that of the two values of $x_0$. The paper does not say which root is "
        r"first, so the roots are paired with its columns in the order that fits better."
    )
    _error_table(section, rows)
    _surprises(section, rows)
    _normalisation(section, rows)
    _ordinary_pade(section)
    x0 = float(magnetic_constants(_BITS).x0)
    for number, K in ((1, 16), (3, 20)):
        approximant = rows[K].approximant
        section.figure(number, f"Both branches of the approximant to $u$, $K={K}$.", _branches(approximant, x0))
        section.figure(number + 1, f"Their residuals in the equation, $K={K}$.", _residuals(approximant, x0))
    section.figure(
        5,
        "The polynomials and the discriminant $Q^2-4PR$ at $K=20$. They nearly share a zero.",
        _polynomials(rows[20].approximant),
    )
    return section


def _error_table(section: Section, rows: dict[int, ShaferRow]) -> None:
    cells: list[list[Cell]] = []
    for K, _, *texts in printed()["shafer"]:
        row = rows[K]
        taylor, plus, minus, mean = (_error(estimate.value) for estimate in (row.taylor, row.plus, row.minus, row.mean))
        roots = min(
            ([("plus root", plus), ("minus root", minus)][::order] for order in (1, -1)),
            key=lambda pair: sum(verdict(text, error) == DIFFERS for text, (_, error) in zip(texts[1:], pair)),
        )
        for text, (label, error) in zip(texts, [("partial sum", taylor), *roots, ("mean", mean)]):
            cells.append([str(K), label, *beside(text, error)])
    header: list[Cell] = [symbol("K"), "from", "printed", "ours", "verdict"]
    section.table("shafer-errors", "Absolute errors in $x_0$.", header, cells)
    section.table_finding(
        "Shafer table", "the errors of the Shafer approximants", cells, lambda row: f"K = {row[0]}, {row[1]}"
    )
    sums = [row.N for row in rows.values() if verdict(printed()["taylor_x0"], row.taylor.value) == "agrees"]
    claim = f"a partial sum gives x0 = {printed()['taylor_x0']}"
    section.finding("Taylor x0", claim, f"it rounds to that at the orders {_listed(sums)} of this scan", bool(sums))


def _error(value: Any) -> fmpq:
    return abs(to_rational(value) - to_rational(magnetic_constants(_BITS).x0))


def _dense(approximant: Shafer) -> list[fmpq_poly]:
    """Return P, Q and R, with P(0) = 1."""
    r, q, p = (fmpq_poly([value.numerator for value in part]) for part in approximant.relation)
    return [part / p[0] for part in (p, q, r)]


def _poles(approximant: Shafer) -> list[float]:
    return [float(root) for root, _ in real_roots(_dense(approximant)[0], 64) if -1 < root < 0]


def _is_complex(approximant: Shafer) -> bool:
    r, q, p = (value.numerator for value in approximant.values_at(Constant(-1)))
    return bool(q * q < 4 * p * r)


def _surprises(section: Section, rows: dict[int, ShaferRow]) -> None:
    scan = f"among K = {_ORDERS[0]} to {_ORDERS[-1]}"
    first = printed()["shafer_singular_from"]
    singular = [K for K, row in rows.items() if _poles(row.approximant)]
    exceptions = f"not at K = {_listed(K for K in rows if first <= K and K not in singular)}"
    earlier = f"also at K = {_listed(K for K in singular if first > K)}"
    section.finding(
        "spurious singularity",
        f"the approximants have a spurious singularity from K = {first} on",
        f"{scan}, P has a zero between s = -1 and 0 {earlier}, and {exceptions}",
        singular == [K for K in rows if first <= K],
    )
    first = printed()["shafer_complex_from"]
    unreal = [K for K, row in rows.items() if _is_complex(row.approximant)]
    section.finding(
        "complex roots",
        f"both roots give a complex x0 from K = {first} on",
        f"{scan} they do so exactly at K = {_listed(unreal)}",
        unreal == [K for K in rows if first <= K],
    )
    texts, root = printed()["shafer_30"], rows[first].plus.value
    parts = [_error(root.real), abs(to_rational(root.imag))]
    section.finding(
        "complex errors",
        f"at K = {first} the real and imaginary parts of the error are {' and '.join(texts)} in size",
        " and ".join(decimal(part, 5) for part in parts),
        all(verdict(text, part) != DIFFERS for text, part in zip(texts, parts)),
    )


def _normalisation(section: Section, rows: dict[int, ShaferRow]) -> None:
    standard = magnetic_shafer([K for K, *_ in printed()["shafer"]], paper_form=False).rows
    changed = [row.K for row in standard if _dense(row.approximant) != _dense(rows[row.K].approximant)]
    unreal = [row.K for row in standard if _is_complex(row.approximant)]
    section.finding(
        "normalisation",
        "setting P(0) = Q(0) = 1 loses no generality",
        f"only one coefficient can be scaled; the standard form gives another approximant at K = {_listed(changed)}, "
        f"with complex roots at K = {_listed(unreal)}",
        not changed,
    )


def _ordinary_pade(section: Section) -> None:
    source = shared(u_series())
    cells: list[list[Cell]] = []
    gains: list[float] = []
    x0 = float(magnetic_constants(_BITS).x0)
    for order in (60, 30):
        approximant = Pade.fit(source, (order // 2, order // 2))
        summed = fmpq_poly([value.numerator for value in approximant.series.coefficients[: order + 1]])(-1)
        errors = [abs(float(value) ** -0.2 - x0) for value in (summed, approximant(0))]
        cells.insert(0, [str(order), *(shown(error, 2) for error in errors)])
        gains.insert(0, errors[0] / errors[1])
    section.table("pade-of-u", "Errors in $x_0$ from $f$ itself.", ["order", "partial sum", "diagonal Padé"], cells)
    section.finding(
        "ordinary Pade",
        "ordinary Padé approximants of u give no gain",
        f"they divide the error by {' and '.join(f'{gain:.0f}' for gain in gains)} at the orders 30 and 60",
        max(gains) < 2,
    )


def _samples(approximant: Shafer) -> list[float]:
    """Return values of s, more dense beside the zeros of P."""
    close = [pole + side * 10 ** (-k / 2) for pole in _poles(approximant) for side in (-1, 1) for k in range(5, 13)]
    return sorted(s for s in [*grid(-0.999, -0.001, 150), *close] if -1 < s < 0)


def _branches(approximant: Shafer, x0: float) -> Callable[[Any], Any]:
    """The approximant is for x0 = 1, and u scales as x0^5."""
    ss = _samples(approximant)
    columns = zip(*(approximant.branches(s + 1, 6) for s in ss))
    curves = [
        Curve(name, ss, [math.nan if u.imag else x0**5 * float(u) for u in us]) for name, us in zip(_BRANCHES, columns)
    ]
    return lambda ax: draw(ax, curves, _S_LABEL, "$u$", y_range=(-1.1, 1.1))


def _residuals(approximant: Shafer, x0: float) -> Callable[[Any], Any]:
    ss = _samples(approximant)
    curves = [
        Curve(name, ss, [x0**3 * float(abs(approximant.residual(s + 1, 3, name))) for s in ss]) for name in _BRANCHES
    ]
    return lambda ax: draw(ax, curves, _S_LABEL, r"$|u'' - \sqrt{xu}|$", log_y=True, y_range=(1e-50, 1e10))


def _polynomials(approximant: Shafer) -> Callable[[Any], Any]:
    p, q, r = _dense(approximant)
    ss = grid(-1, 0, 601)
    named = {"$|P|$": p, "$|Q|$": q, "$|R|$": r, "$|Q^2 - 4PR|$": q * q - 4 * p * r}
    curves = [Curve(name, ss, [abs(float(part(to_rational(s)))) for s in ss]) for name, part in named.items()]
    return lambda ax: draw(ax, curves, _S_LABEL, "absolute value", log_y=True)
