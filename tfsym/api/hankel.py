"""tfsym.hankel_determinant and tfsym.hankel_sequence"""

import warnings
from concurrent.futures import Executor
from typing import Any, Literal

from flint import acb, fmpq

from tfsym.algebra.constant import Constant
from tfsym.algebra.values import enclose
from tfsym.api.inputs import (
    Conditions,
    Scalar,
    Symbolic,
    Values,
)
from tfsym.api.pasted import reads_dialects
from tfsym.api.series_input import SeriesInput, SeriesOptions, chosen_sector, read_series
from tfsym.approximants.sources import Finite, from_formula
from tfsym.equation import tree
from tfsym.errors import InputError, TfsymWarning, require_count
from tfsym.hankel.continuation import DEFAULT_LIMIT, root_sequence
from tfsym.hankel.determinant import HankelDeterminant, exact_determinant
from tfsym.hankel.sequence import HankelSequence
from tfsym.hankel.source import MAX_SHIFT, FormulaLattice, Source
from tfsym.local.result.expansion import Expansion, Sector
from tfsym.notation.arguments import assignments, read_constant, read_name, read_number, symbols_of
from tfsym.notation.points import IMAGINARY_NAMES, with_imaginary_unit
from tfsym.numerics.precision import DEFAULT_DIGITS, working_precision
from tfsym.parallel import workers
from tfsym.parse.formulas import GeneralTerm
from tfsym.series.formula import GivenFormula
from tfsym.series.lattice import Lattice
from tfsym.thomas_fermi import hankel as paper
from tfsym.thomas_fermi.equations import equation_name


@reads_dialects
def hankel_determinant(
    series: SeriesInput,
    D: int,
    *,
    d: int | None = None,
    power: Scalar | None = None,
    unknown: Symbolic | None = None,
    case: str | None = None,
    at: Scalar | None = None,
    start: Scalar | None = None,
    given: Conditions | None = None,
    variable: Symbolic | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    function: Symbolic | None = None,
    roots: Literal["real", "complex", "none"] = "real",
    digits: int = DEFAULT_DIGITS,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> HankelDeterminant:
    """Return H_D^d = det[c_(i+j+d+1)], i, j < D, exactly, where u^power = s^alpha * sum of c_j t^j.

    `series` is as in `pade`: an `Expansion`, an ODE with the keywords of `expand`, a formula, or the c_j as a list
    or a `Path`. t is the largest power of s that fits. `power` and `d` are 1/2 and 3
    for "atom" and "magnetic", otherwise 1 and 0. `roots` says which roots the result prints: "real", "complex" or
    "none". The primes are shared out over `executor`, or over `jobs` processes (0: one for each core).

    >>> import tfsym
    >>> H = tfsym.hankel_determinant("atom", 2)
    >>> H.to_sympy()
    -a**5/128 - 13*a**2/1200
    >>> [tuple(root) for root in H.real_roots(digits=10)]
    [(-1.115126214, 1), (0, 2)]
    >>> tfsym.hankel_determinant([1, "a", "b", "a*b"], 2, unknown="a").factored()
    H_2^0 = b*(a^2 - b)
    Parameters: b.

    The coefficients must be rational functions of the unknown. D is at most 120, or 30 if further parameters or
    irrational numbers occur; roots are isolated only where they do not.
    """
    options = SeriesOptions(case, at, start, given, variable, independent, values, function)
    with workers(executor, jobs) as pool:
        return exact_determinant(_source(series, options, d, power, unknown), D, digits, roots, pool)


@reads_dialects
def hankel_sequence(
    series: SeriesInput,
    D: int | None = None,
    *,
    d: int | None = None,
    power: Scalar | None = None,
    unknown: Symbolic | None = None,
    near: Scalar | None = None,
    digits: int | None = None,
    limit: int = DEFAULT_LIMIT,
    case: str | None = None,
    at: Scalar | None = None,
    start: Scalar | None = None,
    given: Conditions | None = None,
    variable: Symbolic | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    function: Symbolic | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> HankelSequence:
    """Return roots of H_2^d, H_3^d, ..., H_D^d that converge, with their limit and an estimate of its error.

    The input is that of `hankel_determinant`. The result's `limits` lists every limit found. None is checked
    against the problem that you mean, so choose with `near`; without it the fastest sequence is followed, with a
    warning if there are several. With `digits` and no `D`
    it goes on until the estimate supports that many, but not past D = `limit`. With neither, D is 20, or as
    large as a list allows.

    >>> import tfsym
    >>> tfsym.hankel_sequence("magnetic", digits=20).value
    -0.93896688764395889306
    >>> quartic = tfsym.hankel_sequence("f' = f^2 + E - x^4", 20, given="f(0)=0", near=1, digits=12)
    >>> [limit.value for limit in quartic.limits[:3]]
    [1.06036209048, 7.45569793799, 16.2618260189]

    The error is an estimate, not a bound. A limit may be complex, and so may `near` and the coefficients. The
    unknown must be their only name, but for i or I, which is then the imaginary unit. A sequence that does not
    converge has `converged` false and gives a warning; if digits were asked for without D, it raises a `TfsymError`.
    """
    options = SeriesOptions(case, at, start, given, variable, independent, values, function)
    with workers(executor, jobs) as pool:
        source = _source(series, options, d, power, unknown)
        if len(source.parameters) > 1 and (units := source.parameters & {*IMAGINARY_NAMES} - {source.chosen}):
            warnings.warn(f"{min(units)} is read as the imaginary unit", TfsymWarning, stacklevel=3)
            with_unit = {**assignments(values or {}), min(units): "sqrt(-1)"}
            source = _source(series, options._replace(values=with_unit), d, power, unknown)
        return root_sequence(source, D, digits, None if near is None else _point(near), limit, pool)


def _point(near: Any) -> acb:
    number = with_imaginary_unit(read_constant(near))
    with working_precision(256):
        ball = enclose(read_number(number, "near"))
        return acb(*(0 if part.contains(0) else part.mid() for part in (ball.real, ball.imag)))


def _source(given: Any, options: SeriesOptions, d: Any, power: Any, unknown: Any) -> Source:
    is_named = equation_name(given) is not None
    if is_named and all(part is None for part in (options.case, options.at, options.start, options.given)):
        options = options._replace(case=paper.CASE)
    series = chosen_sector(given, options) if isinstance(given, Sector) else read_series(given, options)
    symbols = symbols_of(given, unknown, options.values)
    if isinstance(series, Expansion):
        is_named, symbols = is_named or series.case is not None, (*series.equation.symbols, *symbols)
    exponent = Constant(paper.POWER if is_named else 1) if power is None else read_number(power, "the power")
    if not exponent:
        raise InputError("the power must not be zero")
    if exponent != 1 and not isinstance(series, Expansion):
        raise InputError("--power belongs to an equation; a list or a formula gives the c_j themselves")
    shift = (paper.SHIFT if is_named else 0) if d is None else require_count("d", d, -1, MAX_SHIFT)
    name = None if unknown is None else read_name(unknown)
    if isinstance(term := series, GeneralTerm):
        lattice = FormulaLattice(lambda count: Lattice(Constant(0), fmpq(1), list(term(count))), None, tree.Variable())
        return Source(lattice, name, shift, exponent, symbols)
    if isinstance(series, Sector):
        lattice = FormulaLattice(series.lattice, None, series.chart.position)
        return Source(lattice, name, shift, exponent, (*series.expansion.equation.symbols, *symbols))
    assert not isinstance(series, GeneralTerm)
    return Source(_coefficients(series) if isinstance(series, GivenFormula) else series, name, shift, exponent, symbols)


def _coefficients(formula: GivenFormula) -> FormulaLattice | tuple[Constant, ...]:
    source = from_formula(formula, deflate=True)
    if isinstance(source, Finite):
        return source.series.coefficients

    def lattice(count: int) -> Lattice:
        known = source(count)
        return Lattice(known.frame.exponent, known.frame.step, list(known.coefficients))

    return FormulaLattice(lattice, getattr(formula.series, "node", None), source(1).frame.position)
