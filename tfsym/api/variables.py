"""tfsym.change_variables"""

from collections.abc import Mapping
from typing import Any

from tfsym.api.equations import equation_of
from tfsym.api.inputs import (
    EquationInput,
    Scalar,
    Symbolic,
    Values,
)
from tfsym.api.pasted import reads_dialects
from tfsym.equation.change import ChangedEquation
from tfsym.notation.arguments import read_values
from tfsym.parse.interfaces import refuse_jumps
from tfsym.parse.substitutions import read_change


@reads_dialects
def change_variables(
    equation: EquationInput,
    *substitutions: Symbolic | Mapping[Any, Scalar],
    independent: Symbolic | None = None,
    values: Values | None = None,
) -> ChangedEquation:
    """Return an ODE in new variables, given as x = f(z), u = g(z, v) or both, multiplied out.

    A substitution is text, a SymPy `Eq`, or a dictionary of them. The new variable is the one new name on the
    right, or else the one written as a function, v(z), or with a usual name (z, t, r, s; v, w, y, u, f); other new
    names are parameters. `values` are set afterwards, and `independent` names the old variable if that is not plain.

    >>> import tfsym
    >>> tfsym.change_variables("magnetic", "x = x0 z^2", "u = v^2")
    z*v*v'' + z*v'^2 - v*v' = 2*x0^(5/2)*z^4*v
    Taken to be positive: v, x0, z.

    The result goes into any function that takes an equation. Denominators are cleared, and a radical of a product
    is split, which is right where the factors that the result lists are positive.
    """
    refuse_jumps(ode := equation_of(equation, independent))
    changed = read_change(ode, substitutions)
    return changed.subs(read_values(values))  # type: ignore[return-value]
