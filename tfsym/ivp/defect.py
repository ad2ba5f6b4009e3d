"""A bound on the defect P' - F(x, P) of a Taylor step, over the whole step.

Each operation is enclosed in balls by a polynomial and a bound on the rest: a Taylor model (Makino and Berz, Int. J.
Pure Appl. Math. 4, 2003). Sums and products are formed anew. The kernel's series of a quotient is only a candidate,
which is multiplied back, and that of a function is held to the function's own differential equation.
"""

from collections.abc import Sequence

from flint import arb, arb_poly, arb_series

from tfsym.equation.balls import real_ball
from tfsym.equation.tree import Power
from tfsym.ivp.program import Program, in_balls
from tfsym.ivp.taylor import TaylorSeries
from tfsym.numerics.precision import series_length

_ZERO, _INFINITE = arb(0), arb.pos_inf()
_SPARE_TERMS = 8  # of a product, so that a coefficient of low degree multiplies exactly
_UNDERFLOW_BITS = 32  # a series with no more bits above the binary point may have missed a function that grows
_CANCELLED_BITS = 40  # a quotient that multiplies back so well shares its divisor's zeros, as sin(x)/x does


def norm(polynomial: arb_poly, s: arb) -> arb:
    """Return a bound on its size for arguments up to s in size."""
    return polynomial(arb(0, s)).abs_upper()


def _least(polynomial: arb_poly, s: arb) -> arb:
    """Return a lower bound on its size up to s. Unless its first term dominates, that comes from its reciprocal."""
    if (plain := polynomial(arb(0, s)).abs_lower()) > abs(polynomial[0]) / 16 or polynomial[0].contains(0):
        return plain
    with series_length(count := 2 * polynomial.length() + 16):
        reciprocal = arb_poly([term.mid() for term in (1 / arb_series(polynomial.coeffs(), prec=count)).coeffs()])
    share = 1 - norm(reciprocal * polynomial - 1, s)
    return (share / norm(reciprocal, s)).abs_lower() if share > 0 else plain


class Defect:
    """The models of a program's operations along a series at x, as polynomials in (x - start)/unit."""

    def __init__(self, program: Program, series: TaylorSeries, x: arb, unit: arb) -> None:
        self.program, self.unit, self._floor = program, unit, arb((1, _UNDERFLOW_BITS - series.point))
        self.state = series.polynomials()
        self.polynomials: list[arb_poly] = []
        self._residuals: dict[int, arb_poly] = {}
        count, found = len(series.terms[0]) + _SPARE_TERMS, self.polynomials
        for slot, (kind, inputs, degree, detail) in enumerate(program.operations):
            parts = [found[source] for source in inputs]
            if not degree:
                found.append(arb_poly([series.values[slot]]))
            elif kind == "x":
                found.append(arb_poly([x, unit]))
            elif kind == "entry":
                found.append(self.state[detail])
            elif kind == "sum":
                found.append(sum((term * weight[0] for weight, term in zip(parts[::2], parts[1::2])), arb_poly()))
            elif kind == "product":
                found.append((whole := parts[0] * parts[1]).truncate(count))
                self._residuals[slot] = whole.right_shift(count).left_shift(count)
            else:
                found.append(series.polynomial_at(slot))
                if kind == "quotient":
                    self._residuals[slot] = parts[0] - found[slot] * parts[1]
        for slot, slope in program.slopes.items():
            rate = found[slope] * found[program.operations[slot].inputs[0]].derivative()
            self._residuals[slot] = rate.integral() + series.values[slot] - found[slot]

    def bounds(self, s: arb) -> list[arb]:
        """Return a bound on the defect of each entry, integrated up to s; then on the error of each further output."""
        errors = self._errors(s, None)
        if self.program.slopes:  # a slope may hold its own function, so it is taken from a first pass
            errors = self._errors(s, errors)
        outputs, found = self.program.outputs, []
        for polynomial, slot in zip(self.state, outputs):
            defect = self.polynomials[slot] * self.unit - polynomial.derivative()
            found.append(norm(defect.integral(), s) + errors[slot] * abs(self.unit) * s)
        return found + [errors[slot] for slot in outputs[len(found) :]]

    def _errors(self, s: arb, earlier: Sequence[arb] | None) -> list[arb]:
        """Return how far each operation may be from its polynomial, up to s."""
        errors, polynomials = list[arb](), self.polynomials
        for slot, (kind, inputs, degree, _) in enumerate(self.program.operations):
            parts = [errors[source] for source in inputs]
            if not degree or not inputs:
                error = _ZERO
            elif kind == "sum":
                error = sum((abs(polynomials[w][0]) * part for w, part in zip(inputs[::2], parts[1::2])), _ZERO)
            elif kind == "product":
                a, b = (norm(polynomials[source], s) for source in inputs)
                error = norm(self._residuals[slot], s) + a * parts[1] + (b + parts[1]) * parts[0]
            elif kind == "quotient":
                error = self._of_quotient(slot, s, *parts)
            else:
                error = self._of_function(slot, s, parts[0], earlier)
            errors.append(error.abs_upper() if error.is_finite() else _INFINITE)
        return errors

    def _of_quotient(self, slot: int, s: arb, above: arb, below: arb) -> arb:
        numerator, divisor = (self.polynomials[source] for source in self.program.operations[slot].inputs)
        residual = norm(self._residuals[slot], s) + above + norm(self.polynomials[slot], s) * below
        if (least := _least(divisor, s) - below) > 0:
            return residual / least
        is_removable = residual <= norm(numerator, s) * arb((1, -_CANCELLED_BITS)) + self._floor
        return residual / abs(divisor[0]) if is_removable else _INFINITE

    def _of_function(self, slot: int, s: arb, inner: arb, earlier: Sequence[arb] | None) -> arb:
        _, [source], _, node = self.program.operations[slot]
        argument, size = self.polynomials[source], norm(self.polynomials[slot], s)
        if (
            isinstance(node, Power) and not _least(argument, s) > inner
        ):  # its series would pass through the branch point
            exponent = real_ball(node.exponent)
            return size + (norm(argument, s) + inner) ** exponent if exponent > 0 else _INFINITE
        if size < self._floor:
            return size + abs(in_balls(node, argument(arb(s / 2, s / 2)) + arb(0, inner)))
        if (slope := self.program.slopes.get(slot)) is None:  # no finite system holds it, so its end is compared
            return abs(in_balls(node, argument(s).mid()) - self.polynomials[slot](s))
        error = norm(self._residuals[slot], s) + norm(self.polynomials[slope], s) * inner
        return error + (earlier[slope] * norm(argument - argument[0], s) if earlier else 0)
