"""tfsym.pade, tfsym.shafer and tfsym.hermite_pade"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypedDict, TypeVar, Unpack, overload

from tfsym.api.inputs import (
    ApproximantKeywords,
    Conditions,
    Degrees,
    Orders,
    Points,
    Scalar,
    Symbolic,
    Values,
)
from tfsym.api.pasted import reads_dialects
from tfsym.api.series_input import SeriesInput, SeriesOptions, source_of
from tfsym.api.solutions import chosen_digits, solution_for
from tfsym.api.two_points import is_pair, points_of, read_request, two_point_pade
from tfsym.approximants.algebraic import HermitePade, Shafer
from tfsym.approximants.pade import Pade
from tfsym.approximants.result import MAX_TERMS, Approximant
from tfsym.approximants.two_point import TwoPointPade
from tfsym.errors import InputError, require_count
from tfsym.notation.arguments import listed
from tfsym.parse.orders import read_orders
from tfsym.thomas_fermi.approximants_tables import (
    PAPER_K,
    PAPER_M,
    MagneticPade,
    MagneticShafer,
    magnetic_pade,
    magnetic_shafer,
)
from tfsym.thomas_fermi.equations import equation_name

MAX_ALGEBRAIC_DEGREE = 20
Form = Literal["standard", "paper"]
OpenPair = int | str | Iterable[int | None]
A = TypeVar("A", bound=Approximant)


class TwoPointKeywords(TypedDict, total=False):
    given: Conditions | None
    function: Symbolic | None
    independent: Symbolic | None
    values: Values | None
    deflate: bool
    digits: int


@overload
def pade(
    series: Sequence[SeriesInput] | SeriesInput,
    degrees: OpenPair | None = None,
    *,
    at: tuple[Scalar, Scalar] | list[Any],
    M: int | None = None,
    split: OpenPair | None = None,
    **options: Unpack[TwoPointKeywords],
) -> TwoPointPade: ...
@overload
def pade(
    series: Sequence[SeriesInput] | SeriesInput,
    degrees: OpenPair,
    *,
    split: OpenPair | None = None,
    **options: Unpack[ApproximantKeywords],
) -> Pade: ...
@overload
def pade(series: Literal["magnetic"], *, M: Orders | None = None, digits: int = ...) -> MagneticPade: ...
@overload
def pade(
    series: Sequence[SeriesInput] | SeriesInput,
    degrees: OpenPair | None = None,
    *,
    M: Orders | None = None,
    split: OpenPair | None = None,
    **options: Unpack[ApproximantKeywords],
) -> Pade | MagneticPade: ...
@reads_dialects
def pade(
    series: Sequence[SeriesInput] | SeriesInput,
    degrees: OpenPair | None = None,
    *,
    M: Orders | None = None,
    split: OpenPair | None = None,
    deflate: bool = False,
    digits: int | None = None,
    case: str | None = None,
    at: Points | None = None,
    start: Scalar | None = None,
    given: Conditions | None = None,
    variable: Symbolic | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    function: Symbolic | None = None,
) -> Pade | MagneticPade:
    """Return the Padé approximant P/Q, where Q f - P = O(t^(L + M + 1)) and `degrees` is (L, M), in lowest terms.

    `series` is an `Expansion`; an ODE, with `case` to `values` as in `expand`; a formula, as text or in SymPy;
    a list of coefficients, constant term first; or the `Path` of a file of them. A power series is approximated
    as it stands. From any other series, or with `deflate`, the leading power is taken out, and t is the
    largest power that fits. Values and roots have `digits` digits, unless a call asks for others.

    >>> import tfsym
    >>> tfsym.pade("exp(x)", (1, 2)).to_sympy()
    (x/3 + 1)/(x**2/6 - 2*x/3 + 1)
    >>> degenerate = tfsym.pade([1, 0, "-1/2"], (1, 1))
    >>> degenerate.to_sympy(), degenerate.degrees, degenerate.matched
    (1, (0, 0), 2)

    A result of `solve` may stand for the series, at any of its points; then the coefficients are decimals. With two
    points in `at`, or a list of two series, it matches terms at both: as many at each, unless `split` says otherwise.
    A point at infinity ties L - M, so one degree, the denominator's, is enough.

    >>> tfsym.pade("sqrt(1 + x^2)", (3, 2), at=(0, "oo")).to_sympy()
    (x**3 + 3*x**2/2 + 3*x/2 + 1)/(x**2 + 3*x/2 + 1)

    The order `M` stands for the degrees (M // 2, M - M // 2). For "magnetic" with no degrees it may be several
    orders, and the result is a table of x0 and the initial slope, to `digits` digits:

    >>> tfsym.pade("magnetic", M=20, digits=10).x0
    3.068857176

    A series with logarithms or irrational steps is refused. At most 1001 terms are used, or 65 if they are not
    all rational.
    """
    options = SeriesOptions(case, at, start, given, variable, independent, values, function)
    M = read_orders(M, "M") if isinstance(M, str) else M
    if len(points := points_of(at)) > 1 or is_pair(series):
        return two_point_pade(series, options, read_request(degrees, _order("M", M, degrees), split, deflate), digits)
    if split is not None:
        raise InputError("--split belongs to two points, as in --at 0,oo")
    options = options._replace(at=points[0] if points else None)
    if _asks_for_table(series, degrees, options):
        return magnetic_pade(PAPER_M if M is None else M, chosen_digits(digits))
    if (order := _order("M", M, degrees)) is not None:
        degrees = (order // 2, order - order // 2)
    bounds = _degrees(degrees, 2, 2, "two degrees, of the numerator and the denominator, such as 2,3")
    return _fitted(Pade, series, options, bounds, False, deflate, digits)


@overload
def shafer(
    series: SeriesInput,
    degrees: Degrees,
    *,
    form: Form | None = None,
    paper_form: bool | None = None,
    **options: Unpack[ApproximantKeywords],
) -> Shafer: ...
@overload
def shafer(
    series: Literal["magnetic"],
    *,
    K: Orders | None = None,
    form: Form | None = None,
    paper_form: bool | None = None,
    digits: int = ...,
) -> MagneticShafer: ...
@overload
def shafer(
    series: SeriesInput,
    degrees: Degrees | None = None,
    *,
    K: Orders | None = None,
    form: Form | None = None,
    paper_form: bool | None = None,
    **options: Unpack[ApproximantKeywords],
) -> Shafer | MagneticShafer: ...
@reads_dialects
def shafer(
    series: SeriesInput,
    degrees: Degrees | None = None,
    *,
    K: Orders | None = None,
    form: Form | None = None,
    paper_form: bool | None = None,
    deflate: bool = False,
    digits: int | None = None,
    case: str | None = None,
    at: Scalar | None = None,
    start: Scalar | None = None,
    given: Conditions | None = None,
    variable: Symbolic | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    function: Symbolic | None = None,
) -> Shafer | MagneticShafer:
    """Return Shafer's approximant: P f^2 + Q f + R = O(t^(K + L + M + 2)), where `degrees` is (K, L, M).

    `series` and its options are as in `pade`. With `form="paper"`, or `paper_form=True`, P(0) = Q(0) = 1 is imposed
    and one term fewer is matched. Where the solution is not unique, the one of least degree is returned.

    >>> import tfsym
    >>> catalan = tfsym.shafer([1, 1, 2, 5, 14], (1, 1, 1))
    >>> catalan.equation()
    Eq(f**2*x - f + 1, 0)
    >>> catalan("1/2", digits=5)
    1.0000 - 1.0000*I

    The order `K` stands for the degrees (K, K, K). For "magnetic" with no degrees it may be several orders, and
    the result is a table of x0, to `digits` digits, in the paper's form unless another is asked for:

    >>> tfsym.shafer("magnetic", K=10, digits=9).x0["mean"]
    3.06885721

    The limits are those of `pade`.
    """
    options = SeriesOptions(case, at, start, given, variable, independent, values, function)
    if form not in (None, "standard", "paper"):
        raise InputError(f"form is standard or paper, not {form!r}")
    if form is not None and paper_form not in (None, form == "paper"):
        raise InputError("form and paper_form contradict each other; give one")
    paper_form = paper_form if form is None else form == "paper"
    K = read_orders(K, "K") if isinstance(K, str) else K
    if _asks_for_table(series, degrees, options):
        return magnetic_shafer(PAPER_K if K is None else K, paper_form is not False, chosen_digits(digits))
    if (order := _order("K", K, degrees)) is not None:
        degrees = (order,) * 3
    bounds = _degrees(degrees, 3, 3, "three degrees, of P, Q and R, such as 2,2,2")
    return _fitted(Shafer, series, options, bounds[::-1], bool(paper_form), deflate, digits)


@reads_dialects
def hermite_pade(
    series: SeriesInput,
    degrees: Degrees,
    *,
    deflate: bool = False,
    digits: int | None = None,
    case: str | None = None,
    at: Scalar | None = None,
    start: Scalar | None = None,
    given: Conditions | None = None,
    variable: Symbolic | None = None,
    independent: Symbolic | None = None,
    values: Values | None = None,
    function: Symbolic | None = None,
) -> HermitePade:
    """Return the algebraic approximant with A_m f^m + ... + A_1 f + A_0 = O(t^n).

    `degrees` are those of A_m, ..., A_0, and n is their sum plus m. `series` and its options are as in `pade`.

    >>> import tfsym
    >>> ternary_trees = [1, 1, 3, 12, 55, 273, 1428]
    >>> tfsym.hermite_pade(ternary_trees, (1, 1, 1, 1)).equation()
    Eq(f**3*x - f + 1, 0)

    The algebraic degree m is at most 20; the other limits are those of `pade`.
    """
    options = SeriesOptions(case, at, start, given, variable, independent, values, function)
    most = MAX_ALGEBRAIC_DEGREE + 1
    bounds = _degrees(degrees, 2, most, f"2 to {most} degrees, from the highest power of f down, such as 2,2,2,2")
    kind = Shafer if len(bounds) == 3 else HermitePade
    return _fitted(kind, series, options, bounds[::-1], False, deflate, digits)


def _asks_for_table(series: Any, degrees: Any, options: SeriesOptions) -> bool:
    return equation_name(series) == "magnetic" and degrees is None and all(value is None for value in options)


def _order(name: str, order: Any, degrees: Any) -> int | None:
    if order is None:
        return None
    if degrees is not None:
        raise InputError(f"give either --degrees or -{name}, not both")
    if len(orders := listed(order)) != 1:
        raise InputError(f"several orders -{name} make a table for magnetic only; give one order or --degrees")
    return require_count(name, orders[0], 0, MAX_TERMS)


def _degrees(given: Any, least: int, most: int, wanted: str) -> list[int]:
    items = re.findall(r"[^][(),;/\s]+", given) if isinstance(given, str) else listed(given)
    if not least <= len(items) <= most:
        raise InputError(f"--degrees needs {wanted}")
    numbers = [int(item) if isinstance(item, str) and re.fullmatch(r"-?[0-9]{1,99}", item) else item for item in items]
    return [require_count("a degree", number, 0, MAX_TERMS) for number in numbers]


def _fitted(
    kind: type[A],
    series: Any,
    options: SeriesOptions,
    bounds: list[int],
    paper_form: bool,
    deflate: bool,
    digits: int | None,
) -> A:
    if len(points_of(options.at)) > 1 or is_pair(series):
        raise InputError("only `pade` takes two points")
    if (solution := solution_for(series, digits, **options.local)) is None:
        return kind.fit(source_of(series, options, deflate), bounds, paper_form, chosen_digits(digits))
    from tfsym.api.solution_approximants import one_point, solution_source

    source = solution_source(solution, options.at, options.function)
    found: A = one_point(kind, source, bounds, paper_form, deflate, chosen_digits(digits, solution))
    return found
