"""tfsym.hankel_determinant and tfsym.hankel_sequence"""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from flint import arb

from tfsym.algebra.constant import Constant
from tfsym.algebra.functions import substitute
from tfsym.algebra.precision import DEFAULT_DIGITS, working_precision
from tfsym.algebra.values import enclose, real_sign
from tfsym.api.expand import one_expansion
from tfsym.equation.coefficients import read_coefficients
from tfsym.equation.reading import listed, read_name, read_number, read_values, symbols_of
from tfsym.errors import InputError, require_count
from tfsym.hankel.continuation import DEFAULT_LIMIT, root_sequence
from tfsym.hankel.determinant import HankelDeterminant, exact_determinant
from tfsym.hankel.sequence import HankelSequence
from tfsym.hankel.source import MAX_SHIFT, Source
from tfsym.parallel import workers
from tfsym.series.expanding import only
from tfsym.series.expansion import Expansion, Expansions
from tfsym.thomas_fermi import hankel as paper
from tfsym.thomas_fermi.equations import equation_name


def hankel_determinant(
    equation: Any,
    D: int,
    *,
    d: int | None = None,
    power: Any = None,
    unknown: Any = None,
    case: str | None = None,
    at: Any = None,
    start: Any = None,
    given: Any = None,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
    roots: str = "real",
    digits: int = DEFAULT_DIGITS,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> HankelDeterminant:
    """Return H_D^d = det[c_(i+j+d+1)], i, j < D, exactly, where u^power = s^alpha * sum of c_j t^j.

    `equation` is an ODE with the keywords of `expand`, an `Expansion`, or the coefficients c_0, c_1, ...
    (a list, text with commas, or a `Path`). t is the largest power of s that fits. `power` and `d` are 1/2 and 3
    for "atom" and "magnetic", otherwise 1 and 0. `roots` says which roots the result prints: "real", "complex" or
    "none". The primes are shared out over `executor`, or over `jobs` processes (0: one for each core).

    >>> import tfsym
    >>> H = tfsym.hankel_determinant("atom", 2)
    >>> H.to_sympy()
    -a**5/128 - 13*a**2/1200
    >>> [tuple(root) for root in H.real_roots(digits=10)]
    [(-1.115125960, 1), (0, 2)]
    >>> tfsym.hankel_determinant([1, "a", "b", "a*b"], 2, unknown="a").factored()
    H_2^0 = b*(a^2 - b)

    The coefficients must be rational functions of the unknown. D is at most 120, or 30 if further parameters or
    irrational numbers occur; roots are isolated only where they do not.
    """
    local = {"case": case, "at": at, "start": start, "given": given, "variable": variable, "independent": independent}
    with workers(executor, jobs) as pool:
        return exact_determinant(_source(equation, d, power, unknown, values, local), D, digits, roots, pool)


def hankel_sequence(
    equation: Any,
    D: int | None = None,
    *,
    d: int | None = None,
    power: Any = None,
    unknown: Any = None,
    near: Any = None,
    digits: int | None = None,
    limit: int = DEFAULT_LIMIT,
    case: str | None = None,
    at: Any = None,
    start: Any = None,
    given: Any = None,
    variable: Any = None,
    independent: Any = None,
    values: Any = None,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> HankelSequence:
    """Return roots of H_2^d, H_3^d, ..., H_D^d that converge, with their limit and an estimate of its error.

    The input is that of `hankel_determinant`. No guess is needed: the best converged sequence is taken, or the
    one whose limit is nearest to `near`, and the result's `limits` lists the others. With `digits` and no `D`
    it goes on until the estimate supports that many, but not past D = `limit`. With neither, D is 20, or as
    large as a list allows.

    >>> import tfsym
    >>> tfsym.hankel_sequence("magnetic", digits=20).value
    -0.93896688764395889306
    >>> quartic = tfsym.hankel_sequence("f' = f^2 + E - x^4", 20, given="f(0)=0", digits=12)
    >>> [limit.value for limit in quartic.limits[:3]]
    [1.06036209048, 7.45569793799, 16.2618260189]

    The error is an estimate, not a bound, and only real limits are sought. The unknown must be the only name in
    the coefficients. A sequence that does not converge has `converged` false and gives a warning; if digits were
    asked for without D, it raises a `TfsymError`.
    """
    local = {"case": case, "at": at, "start": start, "given": given, "variable": variable, "independent": independent}
    with workers(executor, jobs) as pool:
        source = _source(equation, d, power, unknown, values, local)
        return root_sequence(source, D, digits, None if near is None else _real(near), limit, pool)


def _real(near: Any) -> arb:
    number = read_number(near, "near")
    if real_sign(number) is None:
        raise InputError("near must be a real number")
    with working_precision(256):
        return enclose(number).real.mid()


def _is_list(equation: Any) -> bool:
    if isinstance(equation, str):
        return "=" not in equation and len(listed(equation)) > 1
    return isinstance(equation, os.PathLike | Iterable) and not isinstance(equation, Expansions)


def _source(equation: Any, d: Any, power: Any, unknown: Any, values: Any, local: dict[str, Any]) -> Source:
    """Read any kind of input. `local` holds the keywords of `expand` that choose a series."""
    used = [name for name, value in local.items() if value is not None]
    is_list, is_series = _is_list(equation), isinstance(equation, Expansion | Expansions)
    if (is_list or is_series) and used:
        raise InputError(f"--{used[0]} belongs to an equation, not to a series that is already given")
    series: Expansion | tuple[Constant, ...]
    if is_list:
        if power is not None and read_number(power, "the power") != 1:
            raise InputError("--power belongs to an equation; a list is taken as the c_j themselves")
        series, symbols = _with_values(read_coefficients(equation), read_values(values)), symbols_of(equation)
        is_named = False
    else:
        is_named = equation_name(equation) is not None
        if is_series:
            series = only(equation).subs(values) if values else only(equation)
            is_named = series.case is not None
        else:
            if is_named and not {"case", "at", "start", "given"} & {*used}:
                local = local | {"case": paper.CASE}
            series = one_expansion(equation, values=values, **local)
        symbols = series.equation.symbols
    exponent = Constant(paper.POWER if is_named else 1) if power is None else read_number(power, "the power")
    if not exponent:
        raise InputError("the power must not be zero")
    shift = (paper.SHIFT if is_named else 0) if d is None else require_count("d", d, -1, MAX_SHIFT)
    name = None if unknown is None else read_name(unknown)
    return Source(series, name, shift, exponent, (*symbols, *symbols_of(unknown, values)))


def _with_values(coefficients: list[Constant], values: dict[str, Constant]) -> tuple[Constant, ...]:
    if strangers := values.keys() - frozenset().union(*(value.parameters for value in coefficients)):
        raise InputError(f"the coefficients hold no name {min(strangers)}")
    return tuple(substitute(value, values) for value in coefficients)
