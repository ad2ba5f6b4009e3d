"""Chooses the route to all solutions of a system, and holds them in a form that can be refined.

Paths are followed in doubles and their ends certified: as many simple solutions as the bound allows are all there
are. If they are fewer, and for very small systems, a Groebner basis decides. A system that is linear in all
unknowns but the first needs only a determinant.
See Sommese and Wampler, The Numerical Solution of Systems of Polynomials (2005), and Neumaier, Interval Methods for
Systems of Equations (1990). A continuum of solutions is refused.

>>> from functools import partial
>>> from flint import arb_mat
>>> rows = ((1, 0, -2, 0, 0, 1), (-2, 0, 0, 1, 0, 0))  # (x - 1)^2 = 0 and y^2 = 2
>>> monomials = ((0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0))
>>> found = solve(PolynomialSystem(monomials, partial(arb_mat, list(rows)), rows), 100)
>>> found.eliminant, [point.multiplicity for point in found.points]
(x^2 + (-2)*x + 1, [2, 2])
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Literal, NamedTuple, Self

from flint import acb, ctx, fmpz, fmpz_poly

from tfsym.algebra.roots.isolation import complex_roots
from tfsym.errors import LimitError, UnsupportedError
from tfsym.numerics.precision import Ladder, refine, working_precision
from tfsym.polysys import groebner
from tfsym.polysys.boxes import Box, Certifier, IntervalNewton, accuracy, isolate_all, with_conjugates
from tfsym.polysys.parametrisation import Parametrisation, Recovery, linear_forms, squarefree_part
from tfsym.polysys.pencil import solve_pencil
from tfsym.polysys.system import PolynomialSystem

Route = Literal["bound", "determinant", "groebner", "search"]

_SMALL_BOUND = 8  # up to here a Groebner basis takes less time than importing NumPy
_PATHS_PER_LIMIT = 4  # callers estimate the bound from the ODE alone, and its conditions may raise it
_WORK_PER_LIMIT = 15_000_000  # about a minute at the default limit
_ZERO_BITS = 1024  # with irrational coefficients, an unknown that is zero this far counts as zero


@lru_cache(maxsize=16)
def _roots_at(coefficients: tuple[fmpz, ...], bits: int) -> list[acb]:
    return [root for root, _ in complex_roots(fmpz_poly(list(coefficients)), bits)]


@dataclass(frozen=True, eq=False)
class FromRoot:
    """Narrows the box of the solution that a parametrisation gives at one root of an irreducible factor."""

    parametrisation: Parametrisation
    factor: fmpz_poly
    root: acb

    def __call__(self, box: Box, bits: int) -> Box:
        for precision in Ladder(1 << bits.bit_length(), "a solution cannot be refined"):
            if all(ball.is_finite() for ball in box) and accuracy(box) >= bits:
                break
            near = [ball for ball in _roots_at(tuple(self.factor.coeffs()), precision) if ball.overlaps(self.root)]
            if len(near) == 1:
                with working_precision(precision + 64):
                    box = self.parametrisation.at(near[0])
        return box


@lru_cache(maxsize=4)
def _newton(system: PolynomialSystem | Certifier) -> Certifier:
    return system if isinstance(system, Certifier) else IntervalNewton(system)


@dataclass(frozen=True, eq=False)
class ByNewton:
    """Narrows the box of a simple solution. A function that gives the system is called only if a box is too wide."""

    system: PolynomialSystem | Certifier | Callable[[], PolynomialSystem | Certifier]

    def __call__(self, box: Box, bits: int) -> Box:
        if accuracy(box) >= bits:
            return box
        return _newton(self.system() if callable(self.system) else self.system).tighten(box, bits)


@dataclass(frozen=True, eq=False)
class Point:
    """One solution. `tighten(box, bits)` narrows its box; `zeros` lists the unknowns that vanish."""

    box: Box
    multiplicity: int
    tighten: FromRoot | ByNewton
    zeros: frozenset[int] = frozenset()

    def values(self, digits: int) -> Box:
        """Return balls that hold `digits` significant digits."""
        box = self.box

        def compute(unknown: int) -> acb:
            nonlocal box
            box = self.tighten(box, ctx.prec)
            return box[unknown]

        return tuple(acb(0 if k in self.zeros else refine(partial(compute, k), digits)) for k in range(len(box)))

    def numbers(self) -> dict[str, Any]:
        """Return it as plain data, without the system."""
        numbers = {"box": self.box, "multiplicity": self.multiplicity, "zeros": self.zeros}
        if isinstance(exact := self.tighten, FromRoot):
            return numbers | {
                "parametrisation": vars(exact.parametrisation),
                "factor": exact.factor,
                "root": exact.root,
            }
        return numbers

    @classmethod
    def from_numbers(cls, numbers: Mapping[str, Any], system: Callable[[], PolynomialSystem | Certifier]) -> Self:
        """Undo `numbers`. `system` should cache what it returns, since all solutions share it."""
        tighten = (
            FromRoot(Parametrisation(**numbers["parametrisation"]), numbers["factor"], numbers["root"])
            if "root" in numbers
            else ByNewton(system)
        )
        return cls(numbers["box"], numbers["multiplicity"], tighten, numbers["zeros"])


class Solutions(NamedTuple):
    points: list[Point]
    route: Route
    eliminant: fmpz_poly | None = None  # in the first unknown; None if the coefficients are not rational
    parametrisation: Parametrisation | None = None


def solve(system: PolynomialSystem, limit: int) -> Solutions:
    """Return every solution. `limit` caps the number of paths and, in proportion, the work on a Groebner basis."""
    if (found := solve_pencil(system)) is not None:
        return _from_quotient(found, "determinant")
    if system.trapezoid.volume > _PATHS_PER_LIMIT * limit:  # one equation of high degree among linear ones does that
        if system.rows is None:
            raise LimitError(f"the degrees allow more solutions than the limit of {limit}; lower N, or raise --limit")
    elif system.rows is None or system.trapezoid.volume > _SMALL_BOUND:
        if (boxes := isolate_all(system)) is not None:
            return _made_exact(system, boxes)
        if system.rows is None:
            raise UnsupportedError(
                "the collocation equations have repeated solutions, too few or a continuum, or are too ill-conditioned"
                " to tell; with coefficients that are not rational, the case cannot be proved. Try another N, or"
                " rescale the problem so that its data and interval are rational"
            )
    return solve_by_groebner(system, limit)


def solve_by_groebner(system: PolynomialSystem, limit: int) -> Solutions:
    found = groebner.quotient(system, limit * _WORK_PER_LIMIT)
    return Solutions([], "groebner", fmpz_poly([1])) if found is None else _from_quotient(found, "groebner")


def _from_quotient(found: groebner.Quotient, route: Route) -> Solutions:
    points = []
    for factor, multiplicity in found.factors:
        for root in _roots_at(tuple(factor.coeffs()), 64):
            tighten = FromRoot(found.parametrisation, factor, root)
            points.append(Point(tighten((acb("nan"),), 128), multiplicity, tighten))
    return Solutions(with_zeros(points, found.parametrisation), route, found.eliminant, found.parametrisation)


def with_zeros(
    points: list[Point], parametrisation: Parametrisation | None, zero_bits: int = _ZERO_BITS
) -> list[Point]:
    """Mark the unknowns that vanish: a greatest common divisor says at how many solutions each does."""
    counts = parametrisation and [parametrisation.polynomial.gcd(g).degree() for g in parametrisation.numerators]
    size = len(parametrisation.form if parametrisation else points[0].box)
    for bits in Ladder(128, "an unknown cannot be told from zero"):
        zeros = [frozenset(k for k, ball in enumerate(point.box) if ball.contains(0)) for point in points]
        seen = [sum(k in marked for marked in zeros) for k in range(size)]
        if seen == counts or (counts is None and bits >= zero_bits):
            break
        points = [replace(p, box=p.tighten(p.box, 2 * bits)) if marked else p for p, marked in zip(points, zeros)]
    return [replace(point, zeros=marked) for point, marked in zip(points, zeros)]


def _made_exact(system: PolynomialSystem, boxes: list[Box]) -> Solutions:
    """Add the eliminant to boxes that are known to hold all solutions."""
    tighten = ByNewton(system)
    points = [Point(box, 1, tighten) for box in with_conjugates(tighten(box, 128) for box in boxes)]
    if system.rows is None:
        return Solutions(with_zeros(points, None), "bound")
    recovery = Recovery(system, boxes)
    for form in linear_forms(system.size):
        shifted = (form[0] + 1, *form[1:])
        if recovery.separates(form) and recovery.separates(shifted):
            break
    parametrisation = _required(recovery.parametrise(form))
    eliminant = parametrisation.polynomial
    if any(form[1:]):
        # The first unknown is the difference of two forms, so their leading coefficients together clear its fractions.
        other = _required(recovery.parametrise(shifted)).polynomial
        denominator = eliminant.leading_coefficient() * other.leading_coefficient()
        eliminant = squarefree_part(recovery.characteristic_polynomial(next(linear_forms(system.size)), denominator))
    return Solutions(with_zeros(points, parametrisation), "bound", eliminant, parametrisation)


def _required(parametrisation: Parametrisation | None) -> Parametrisation:
    if parametrisation is None:
        raise UnsupportedError("the solutions were isolated, but their eliminant could not be proved")
    return parametrisation
