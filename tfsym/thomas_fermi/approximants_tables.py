"""The tables of x0 and the initial slope that Padé and Shafer approximants give for the magnetic atom."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from tfsym.approximants.algebraic import Shafer
from tfsym.approximants.pade import Pade
from tfsym.approximants.result import Approximant, bracket
from tfsym.errors import InputError, require_count
from tfsym.numerics.floats import number_cell, number_json
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for
from tfsym.progress import track
from tfsym.render.blocks import Block, Cell, Paragraph, Table
from tfsym.render.markup import Math, symbol
from tfsym.render.plots import Curve, draw
from tfsym.render.result import SymbolicResult
from tfsym.thomas_fermi.approximants import (
    Estimate,
    PadeRow,
    ShaferRow,
    pade_row,
    shafer_row,
    shared,
    u_series,
    v_series,
)

MAX_M = 400
MAX_K = 150
PAPER_M = (10, 20, 40, 60, 80)
PAPER_K = (2, 5, 10, 15, 20, 25)

Row = TypeVar("Row")
_X0, _SLOPE = symbol("x0"), Math("u'(0)", "u'(0)")
_ERRORS = "An error is the approximation minus the converged value."


def _rows(name: str, orders: Any, most: int, row: Callable[[int], Row]) -> tuple[Row, ...]:
    listed = orders if isinstance(orders, Iterable) and not isinstance(orders, str) else [orders]
    falling = sorted({require_count(name, order, 1, most) for order in listed}, reverse=True)
    if not falling:
        raise InputError(f"{name} holds no order")
    rows = []
    with track(f"orders {name}", len(falling)) as report:
        for order in falling:  # the highest computes the series for all
            rows.append(row(order))
            report(len(rows))
    return tuple(reversed(rows))


def _draw(approximant: Approximant, curves: list[Curve], name: str, ax: Any, show: str | None) -> Any:
    if show == "errors" or (show is None and len(curves[0].x) > 1):
        ax = draw(ax, curves, f"${name}$", "|error|", log_y=True)
        ax.locator_params(axis="x", integer=True)
        return ax
    ax = approximant.plot(ax, (0, 1), show or "values")
    if show != "roots":
        ax.set_xlabel("$x/x_0$" if name == "K" else "$z$")
        ax.set_ylabel(ax.get_ylabel() + " at $x_0 = 1$")
    return ax


def _error_curve(label: str, orders: Sequence[int], estimates: Iterable[Estimate]) -> Curve:
    return Curve(label, orders, [abs(complex(estimate.error)) for estimate in estimates], "both")


@dataclass(frozen=True, repr=False)
class MagneticPade(SymbolicResult):
    """x0 and the slope from the v series and its near-diagonal Padé approximants, a row for each order M."""

    rows: tuple[PadeRow, ...]
    show: str | None = None  # what `plot` draws unless it is told

    @property
    def x0(self) -> Any:
        """The value from the last approximant."""
        return self.rows[-1].x0.value

    @property
    def slope(self) -> Any:
        """The value from the last approximant."""
        return self.rows[-1].slope.value

    @property
    def approximant(self) -> Pade:
        """The last approximant of v(z), for x0 = 1."""
        return self.rows[-1].approximant

    def to_sympy(self) -> Any:
        return self.approximant.to_sympy()

    def _answer(self) -> Sequence[Block]:
        return self.approximant._answer()

    def _exported(self) -> list[Any]:
        remarks = ["It is v(z) for x0 = 1, where x = x0 z^2 and u = v^2."]
        return [replace(function, remarks=remarks) for function in self.approximant._exported()]

    def _table(self, name: Math, pairs: Iterable[tuple[Estimate, Estimate]]) -> Table:
        cells = []
        for row, pair in zip(self.rows, pairs):
            for method, estimate in zip(("power series", f"Padé {bracket(row.approximant.bounds)}"), pair):
                cells.append([str(row.M), method, *map(number_cell, estimate)])
        return Table([symbol("M"), "method", name, "error"], cells)

    def blocks(self) -> Sequence[Block]:
        return [
            Paragraph("The initial slope from the ", symbol("v"), " series:"),
            self._table(_SLOPE, ((row.series_slope, row.slope) for row in self.rows)),
            Paragraph(""),
            Paragraph("The radius from the ", symbol("v"), " series:"),
            self._table(_X0, ((row.series_x0, row.x0) for row in self.rows)),
            Paragraph(_ERRORS),
        ]

    def json(self) -> dict[str, Any]:
        table = [{"M": row.M, **_estimates(row._asdict())} for row in self.rows]
        return {**table[-1], **self.approximant.json(), "table": table}

    def plot(self, ax: Any = None, show: str | None = None) -> Any:
        """Draw the "errors" by order, or the last approximant's "values", "residuals" or "roots"."""
        fields = {"series_x0": "$x_0$, power series", "x0": "$x_0$, Padé"}
        fields |= {"series_slope": "slope, power series", "slope": "slope, Padé"}
        orders = [row.M for row in self.rows]
        curves = [_error_curve(label, orders, (getattr(r, f) for r in self.rows)) for f, label in fields.items()]
        return _draw(self.approximant, curves, "M", ax, show or self.show)


def _estimates(fields: dict[str, Any]) -> dict[str, Any]:
    estimates = {name: field for name, field in fields.items() if isinstance(field, Estimate)}
    errors = {name: number_json(estimate.error) for name, estimate in estimates.items()}
    return {name: number_json(estimate.value) for name, estimate in estimates.items()} | {"errors": errors}


@dataclass(frozen=True, repr=False)
class MagneticShafer(SymbolicResult):
    """x0 from the Taylor series of u at x0 and from its diagonal Shafer approximants, a row for each order K."""

    rows: tuple[ShaferRow, ...]
    show: str | None = None  # what `plot` draws unless it is told

    @property
    def x0(self) -> dict[str, Any]:
        """The values from the last approximant: plus, minus and their mean."""
        return {name: getattr(self.rows[-1], name).value for name in ("plus", "minus", "mean")}

    @property
    def approximant(self) -> Shafer:
        """The last approximant of u(x), for x0 = 1."""
        return self.rows[-1].approximant

    def to_sympy(self) -> Any:
        return self.approximant.to_sympy()

    def _answer(self) -> Sequence[Block]:
        return self.approximant._answer()

    def blocks(self) -> Sequence[Block]:
        header: list[Cell] = [symbol("K"), symbol("N"), "Taylor series", "plus root", "minus root", "mean"]
        errors = [[str(row.K), str(row.N), *(number_cell(part.error) for part in row[3:])] for row in self.rows]
        form = "with P(0) = Q(0) = 1" if self.approximant.paper_form else "in the standard form"
        return [
            Paragraph("Errors in ", _X0, f" from diagonal Shafer approximants {form}:"),
            Table(header, errors),
            Paragraph(_ERRORS),
            Paragraph(""),
            Table([f"K = {self.rows[-1].K}", _X0], [[name, number_cell(value)] for name, value in self.x0.items()]),
        ]

    def json(self) -> dict[str, Any]:
        table = []
        for row in self.rows:
            numbers = _estimates(row._asdict())
            x0 = {name: numbers.pop(name) for name in self.x0}
            table.append({"K": row.K, "N": row.N, "x0": x0, **numbers})
        return {**table[-1], **self.approximant.json(), "table": table}

    def plot(self, ax: Any = None, show: str | None = None) -> Any:
        """Draw the "errors" by order, or the last approximant's "values", "residuals" or "roots"."""
        fields = {"taylor": "Taylor series", "plus": "plus root", "minus": "minus root", "mean": "mean"}
        orders = [row.K for row in self.rows]
        curves = [_error_curve(label, orders, (getattr(r, f) for r in self.rows)) for f, label in fields.items()]
        return _draw(self.approximant, curves, "K", ax, show or self.show)


def magnetic_pade(M: Any = PAPER_M, digits: int = DEFAULT_DIGITS) -> MagneticPade:
    bits_for(digits)
    source = shared(v_series())
    return MagneticPade(_rows("M", M, MAX_M, lambda order: pade_row(source, order, digits)))


def magnetic_shafer(K: Any = PAPER_K, paper_form: bool = True, digits: int = DEFAULT_DIGITS) -> MagneticShafer:
    bits_for(digits)
    source = shared(u_series())
    return MagneticShafer(_rows("K", K, MAX_K, lambda order: shafer_row(source, order, paper_form, digits)))
