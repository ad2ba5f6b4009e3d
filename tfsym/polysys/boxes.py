"""Boxes of balls that each hold exactly one solution, by the interval Newton method.

If the Jacobian J is invertible throughout a box X with centre c, and c - J(X)^-1 F(c) lies inside X, then X holds
exactly one solution, and it is simple. The equations are real, so in a box with a real centre it is real.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from flint import acb, acb_mat, arb

from tfsym.errors import ConvergenceError
from tfsym.numerics.precision import working_precision
from tfsym.polysys.system import PolynomialSystem

Box = tuple[acb, ...]

_GUARD_BITS = 128
_FIRST_BITS = 320
_EXACT = 10**9  # the accuracy of a box of radius zero


def is_real(box: Box) -> bool:
    return all(ball.imag.is_zero() for ball in box)


def conjugate(box: Box) -> Box:
    return tuple(ball.conjugate(exact=True) for ball in box)


def with_conjugates(boxes: Iterable[Box]) -> list[Box]:
    return [image for box in boxes for image in ([box] if is_real(box) else [box, conjugate(box)])]


def magnitude(size: arb) -> int:
    """Return a whole number e with size < 2^e, for a size that is not negative."""
    mantissa, exponent = size.upper().man_exp()
    return int(exponent + mantissa.bit_length()) if mantissa else -_EXACT


def accuracy(box: Box) -> int:
    """Return the bits after the binary point that every ball holds."""
    return -magnitude(max([ball.rad() for ball in box]))


class Certifier(ABC):
    """Isolates and narrows the solutions of any equations for which a Newton step can be enclosed."""

    @abstractmethod
    def _step(self, box: Box, bits: int, solve_bits: int) -> Box:
        """Return c - J(box)^-1 F(c); raise ZeroDivisionError if J may be singular in the box."""

    def isolate(self, point: Sequence[complex | acb]) -> Box | None:
        """Return a box around a simple solution near `point` that is real or apart from its conjugate, if any."""
        centre = tuple(map(acb, point))
        with suppress(ZeroDivisionError), working_precision(_FIRST_BITS):
            for attempt in range(6):
                moved = self._step(centre, _FIRST_BITS, _FIRST_BITS)
                sizes = (abs(new - old) + abs(new) * arb(2) ** -200 for new, old in zip(moved, centre))
                radius = arb(2) ** max(1 + max(map(magnitude, sizes)), -4000)
                real = all(abs(ball.imag) < radius for ball in moved)
                centre = tuple(acb(ball.real.mid()) if real else ball.mid() for ball in moved)
                if attempt == 0:
                    continue
                box = tuple(ball + acb(arb(0, radius), arb(0, radius)) for ball in centre)
                with suppress(ZeroDivisionError):
                    inner = self._step(box, _FIRST_BITS, _FIRST_BITS)
                    if all(outer.contains_interior(ball) for outer, ball in zip(box, inner)):
                        if real:
                            return tuple(acb(ball.real) for ball in inner)
                        if not all(ball.imag.contains(0) for ball in inner):
                            return inner
        return None

    def tighten(self, box: Box, bits: int) -> Box:
        """Return a box around the same solution with `bits` bits after the binary point."""
        guard = _GUARD_BITS
        while (held := accuracy(box)) < bits:
            size = max(0, magnitude(max([ball.abs_upper() for ball in box])))
            goal = min(2 * max(held, 64), bits + 32)
            with suppress(ZeroDivisionError):
                moved = self._step(box, goal + size + guard, goal - held + size + guard)
                box = moved if accuracy(moved) > held else box
            if accuracy(box) < (held + goal) // 2:
                guard *= 2
                if guard > 64 * (bits + _GUARD_BITS):
                    raise ConvergenceError("a solution of the collocation equations could not be refined")
        return box


class IntervalNewton(Certifier):
    def __init__(self, system: PolynomialSystem) -> None:
        self.system = system
        self.bits = 0

    def _load(self, bits: int) -> None:
        """Make the coefficients of the equations and of the Jacobian good for `bits` bits."""
        system = self.system
        if bits <= self.bits:
            return
        # The well-scaled equations are easier to certify; the integer ones are cheaper at high precision.
        exact = system.rows if bits > 3 * _FIRST_BITS else None
        self.bits = _EXACT if exact else max(2 * bits, 3 * _FIRST_BITS)
        with working_precision(64 if exact else self.bits):
            rows = exact or system.balls().tolist()
            slopes: list[list[Any]] = [[0] * system.divisor_count for _ in range(system.size**2)]
            for place, unknown, factor, lower in system.slopes:
                for number, row in enumerate(rows):
                    slopes[number * system.size + unknown][lower] = factor * row[place]
            self.coefficients, self.slopes = acb_mat([list(row) for row in rows]), acb_mat(slopes)

    def _step(self, box: Box, bits: int, solve_bits: int) -> Box:
        system, size, centre = self.system, self.system.size, [ball.mid() for ball in box]
        self._load(bits)
        with working_precision(bits):
            values = system.monomial_values(centre, acb(1))
            residual = self.coefficients * acb_mat(len(values), 1, values)
        with working_precision(solve_bits):
            values = system.monomial_values([+ball for ball in box], acb(1), system.divisor_count)
            jacobian = acb_mat(size, size, (self.slopes * acb_mat(system.divisor_count, 1, values)).entries())
            correction = jacobian.solve(residual).entries()
        with working_precision(bits):
            return tuple(middle - change for middle, change in zip(centre, correction))


def isolate_all(system: PolynomialSystem) -> list[Box] | None:
    """Return one box for each real solution and each conjugate pair, if there are as many as the bound allows."""
    import numpy as np

    from tfsym.polysys.homotopy import approximate_solutions

    newton, bound = IntervalNewton(system), system.trapezoid.volume
    found: list[Box] = []
    every: list[Box] = []
    centres = np.zeros((bound, system.size), complex)
    for batch in approximate_solutions(system):
        for point in batch:
            distances = np.abs(centres[: len(every)] - point)
            if (distances <= 1e-8 * np.abs(point) + 1e-13 * np.abs(point).max()).all(axis=1).any():
                continue
            box = newton.isolate(point)
            if box is None or any(all(map(acb.overlaps, box, other)) for other in every):
                continue
            found.append(box)
            for image in with_conjugates([box]):
                centres[len(every)] = [complex(ball) for ball in image]
                every.append(image)
        if len(every) == bound:
            return found
    return None
