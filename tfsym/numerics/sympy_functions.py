"""A numerical solution as a SymPy function that `diff`, `evalf` and `lambdify` can work with."""

from itertools import count
from typing import Any
from weakref import WeakValueDictionary

import mpmath
import numpy as np
import sympy

_FLOAT_DIGITS = 17
_LIVE: WeakValueDictionary[str, type] = WeakValueDictionary()  # `lambdify` rejects two functions of one name


def numerical_function(name: str, evaluate: Any, derivative: Any) -> Any:
    """Return a function whose values are `evaluate(x, digits)`, and whose derivative is `derivative(x)`."""

    def numerically(x: Any) -> Any:
        """Answer in the kind of number that was given, since `lambdify` goes on to compute with it."""
        if isinstance(x, mpmath.mpf | mpmath.mpc):
            return evaluate(x, mpmath.mp.dps)
        if hasattr(evaluate, "floats"):
            return (
                evaluate.floats(x) if np.ndim(x) else evaluate.floats(x if isinstance(x, complex) else float(x)).item()
            )
        return evaluate(np.asarray(x), _FLOAT_DIGITS).astype(float) if np.ndim(x) else float(evaluate(x, _FLOAT_DIGITS))

    def evalf(applied: Any, bits: int) -> Any:
        (x,), digits = applied.args, mpmath.libmp.prec_to_dps(bits) + 3
        if not x.is_number:
            return None
        value = evaluate(x if x.is_Rational else x.evalf(2 * digits), digits)
        real = sympy.Float(value.real, precision=bits)
        return real + sympy.I * sympy.Float(value.imag, precision=bits) if value.imag else real

    members = {
        "nargs": 1,
        "_imp_": staticmethod(numerically),
        "_eval_evalf": evalf,
        "fdiff": lambda applied, argindex=1: derivative(applied.args[0]),
        "_sympystr": lambda applied, printer: printer._print(sympy.Function(name)(*applied.args)),
        "_latex": lambda applied, printer, **power: printer._print_Function(
            sympy.Function(name)(*applied.args), **power
        ),
    }
    unique = next(label for k in count(1) if (label := name if k == 1 else f"{name}_{k}") not in _LIVE)
    _LIVE[unique] = function = type(unique, (sympy.Function,), members)
    return function
