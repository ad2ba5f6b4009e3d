"""`tfsym.solve`"""

from typing import Any

from tfsym.api.inputs import (
    EquationInput,
    Points,
    Scalar,
)
from tfsym.api.pasted import reads_dialects
from tfsym.errors import InputError, UnsupportedError
from tfsym.notation.arguments import read_number
from tfsym.notation.points import read_points
from tfsym.numerics.precision import DEFAULT_DIGITS, bits_for
from tfsym.parse.equations import read_equation
from tfsym.thomas_fermi.equations import equation_name
from tfsym.thomas_fermi.model import ATOM, MAGNETIC, Model
from tfsym.thomas_fermi.regimes import Kind, checked_problem
from tfsym.thomas_fermi.result import ThomasFermiSolution, solved
from tfsym.thomas_fermi.values import LANDMARKS, check_signs


@reads_dialects
def solve(
    equation: EquationInput,
    x: Points | None = None,
    *,
    slope: Scalar | None = None,
    charge: Scalar | None = None,
    radius: Scalar | None = None,
    digits: int = DEFAULT_DIGITS,
) -> ThomasFermiSolution:
    """Solve a Thomas-Fermi equation with u(0) = 1, to `digits` significant digits.

    `equation` is "atom", u'' = u^(3/2)/sqrt(x), or "magnetic", u'' = sqrt(x u). The solution is the neutral atom,
    unless one of these is given: the `slope` u'(0); the `charge` q = -xq u'(xq) of an ion that ends at u(xq) = 0;
    or the `radius` of a compressed atom, where u = x u'. `x` asks for a table: points, or "START:STOP:STEP".

    >>> atom = solve("atom", digits=20)
    >>> atom.slope, atom(1000), atom.derivative()([0, 10], digits=8)
    (-1.5880710226113753127, 1.3512747735410578335e-7, [-1.5880710, -0.0046028819])
    >>> solve("magnetic", charge="1/2", digits=10).radius
    1.589429639

    Inputs are exact: 0.1 is 1/10, and "sqrt(2)" or "x0 - 1e-40" is a point. Errors are estimated, not certified.
    A slope, charge or radius must be between 1e-100 and 1e100 in size. A point outside the domain raises DomainError.
    """
    model = _model(equation)
    bits_for(digits)
    points = read_points(x, LANDMARKS)
    check_signs(points)
    choices: dict[Kind, Any] = {"slope": slope, "charge": charge, "radius": radius}
    chosen = [kind for kind, value in choices.items() if value is not None]
    if len(chosen) > 1:
        raise InputError(f"give one of slope, charge and radius, not both {chosen[0]} and {chosen[1]}")
    kind = chosen[0] if chosen else "neutral"
    value = read_number(choices[kind], f"the {kind}") if chosen else None
    return solved(checked_problem(model, kind, value), digits, points)


def _model(equation: Any) -> Model:
    if name := equation_name(equation):
        return Model(name)
    if not (isinstance(equation, str) and equation.strip().isidentifier()):
        residual = read_equation(equation).residual
        for model in (ATOM, MAGNETIC):
            if residual == model.equation.residual:
                return model
    raise UnsupportedError(
        "solve knows the two Thomas-Fermi equations, atom and magnetic; for another use expand, hankel or chebyshev"
    )
