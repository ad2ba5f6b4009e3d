"""Steps and impulses. They are hidden entries, which `notation.piecewise` makes of the names that users write."""

from typing import Any

from flint import acb, arb, fmpq

from tfsym.algebra.table.entry import HALF, Function

# The value of each where its argument is negative, zero and positive.
STEPS: dict[str, tuple[int, Any, int]] = {
    "_step": (0, HALF, 1),
    "_gt": (0, 0, 1),
    "_ge": (0, 1, 1),
    "_lt": (1, 0, 0),
    "_le": (1, 1, 0),
}
DELTA = "_delta"  # Dirac's
PRIME = "_prime"  # the derivative, not yet taken, of something that jumps
BUMP = "_bump"  # zero in balls; in doubles exp(-z^2)/sqrt(pi), which stands for a jump in the search for a guess


def by_sign(name: str, sign: Any) -> Any:
    """Return a step as a polynomial in the sign of its argument."""
    below, at, above = map(fmpq, STEPS[name])
    return (sign * ((above + below) / 2 - at) + (above - below) / 2) * sign + at


def _step(name: str) -> Function:
    def ball(z: acb) -> acb:
        return acb(by_sign(name, z.real.sgn() if z.imag.is_zero() else z / abs(z)))

    return Function(
        name,
        slope=lambda f, z: 0 * z,
        simplified=lambda f, z: by_sign(name, f.sign(z)) if getattr(z, "is_constant", True) else None,
        near=lambda f, z, point: by_sign(name, f.sqrt(z**2) / z),
        ball=ball,
        on_side=lambda z, sign: by_sign(name, sign),
    )


def _zero_if_constant(f: Any, z: Any) -> Any:
    return 0 if getattr(z, "is_constant", True) else None


STEP_FUNCTIONS = [
    *map(_step, STEPS),
    Function(DELTA, slope=lambda f, z: None, simplified=_zero_if_constant, on_side=lambda z, sign: 0),
    Function(PRIME, slope=lambda f, z: None, simplified=_zero_if_constant),
    Function(
        BUMP,
        slope=lambda f, z: -2 * z * f.itself(z),
        simplified=_zero_if_constant,
        ball=lambda z: acb(arb(0)),
        on_side=lambda z, sign: 0,
    ),
]
