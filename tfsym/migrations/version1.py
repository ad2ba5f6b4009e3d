"""Opens format 1, the pickles of release 0.1.0, which name the modules and classes of that release.

Each name leads to a kind of format 2, and so to that kind's builder. A module that is gone is served by `stand_in`. A
module that still exists gives today's class: if that is a `Stored`, its state comes to `restore`; if not, it must
still take the fields that are listed here.
"""

import pickle
from functools import cache, partial
from typing import Any, NamedTuple

from flint import fmpq_poly, fmpz_poly

from tfsym.migrations.version2 import builder
from tfsym.numerics.floats import binary_ball


class _Class(NamedTuple):
    """A class whose instances are made empty, and then given their state."""

    kind: str
    fields: str


class _Tuple(NamedTuple):
    """A named tuple, whose instances are made from their fields."""

    kind: str
    fields: str


class _Function(NamedTuple):
    kind: str


def _polynomial(coefficients: list[Any], denominator: Any = None) -> fmpz_poly | fmpq_poly:
    return fmpz_poly(coefficients) if denominator is None else fmpq_poly(coefficients, denominator)


def _collocation(cls: type, steps: Any, solutions: bytes, route: str, detailed: bool) -> Any:
    members = tuple(_from_values(_entry(member), fields) for member, *fields in pickle.loads(solutions))
    return _from_values(_entry(cls), [steps, members, route, detailed])


NAMES: dict[str, dict[str, Any]] = {
    "algebra.constant": {"_rebuild": _Function("constant")},
    "algebra.floats": {"_complex": _Function("complex_number"), "_real": _Function("real_number")},
    "algebra.pickling": {"_ball": binary_ball, "_polynomial": _polynomial},
    "algebra.ring": {"Atom": _Class("atom", "kind name argument relation")},
    "approximants.algebraic": {
        "HermitePade": _Class("hermite_pade", "series bounds paper_form relation is_unique digits"),
        "Shafer": _Class("shafer", "series bounds paper_form relation is_unique digits"),
    },
    "approximants.frame": {
        "Frame": _Class("frame", "independent local definition position exponent step equation symbols"),
        "Series": _Tuple("framed_series", "coefficients frame"),
    },
    "approximants.pade": {"Pade": _Class("pade", "series bounds paper_form relation is_unique digits")},
    "approximants.singularities": {"Root": _Tuple("approximant_root", "value multiplicity spurious")},
    "approximants.system": {"LinearSystem": _Class("linear_system", "names rows frame")},
    "collocation.algebraic.parametrisation": {
        "Parametrisation": _Class("parametrisation", "form polynomial denominator numerators")
    },
    "collocation.algebraic.solver": {
        "Point": _Class("isolated_solution", "box multiplicity tighten zeros"),
        "_Roots": _Class("roots_of_factor", "parametrisation factor"),
        "_by_newton": _Function("tighten_by_newton"),
        "_from_root": _Function("tighten_from_root"),
    },
    "collocation.algebraic.system": {
        "System": _Class("polynomial_system", "monomials balls rows"),
        "Trapezoid": _Tuple("trapezoid", "special height bottom top others"),
    },
    "collocation.equations": {
        "Equations": _Class("collocation_equations", "problem trial N"),
        "_at_points": _Function("rows_at_points"),
        "_from_remainders": _Function("rows_from_remainders"),
    },
    "collocation.exact": {
        "Collocation": _Class("collocation", "steps solutions route detailed"),
        "_restored": _collocation,
    },
    "collocation.function": {
        "ChebyshevSeries": _Class("chebyshev_series", "problem balls length digits order"),
        "ChebyshevSolution": _Class("chebyshev_solution", "problem balls length digits order N eigenvalue_ball"),
    },
    "collocation.problem": {"Problem": _Class("boundary_problem", "equation interval conditions unknown normalised")},
    "collocation.ranking": {"Fit": _Tuple("fit", "relative absolute roughness")},
    "collocation.solution": {"Solution": _Class("collocation_solution", "equations point parametrisation fit digits")},
    "collocation.steps": {"Steps": _Class("collocation_steps", "source eliminant")},
    "collocation.sweep": {
        "CollocationTable": _Class("collocation_table", "results limits function digits shown_digits")
    },
    "collocation.trial": {"Trial": _Class("trial_function", "particular basis names")},
    "equation.change": {
        "ChangedEquation": _Class("changed_equation", "left right dependent independent symbols positive")
    },
    "equation.model": {
        "Condition": _Class("condition", "weights value"),
        "Equation": _Class("equation", "left right dependent independent symbols"),
        "Sample": _Tuple("sample", "order point"),
    },
    "equation.tree": {
        "Call": _Class("call", "function argument"),
        "Power": _Class("power", "base exponent"),
        "Product": _Class("product", "factors"),
        "Sum": _Class("sum", "terms"),
        "Unknown": _Class("unknown", "order"),
        "Value": _Class("value", "constant"),
        "Variable": _Class("variable", ""),
    },
    "hankel.determinant": {
        "DeterminantRoot": _Tuple("determinant_root", "value multiplicity"),
        "HankelDeterminant": _Class(
            "hankel_determinant", "D d unknown raw_coefficients raw_denominator symbols digits shown_roots is_factored"
        ),
    },
    "hankel.sequence": {
        "HankelSequence": _Class("hankel_sequence", "unknown d D value error kind rows limits digits rational"),
        "Limit": _Tuple("hankel_limit", "value error D kind"),
        "Row": _Tuple("hankel_row", "D root certified"),
    },
    "paper.report": {"Report": _Class("report", "folder files findings")},
    "paper.section": {"Finding": _Tuple("finding", "key claim found agrees")},
    "render.markup": {"Math": _Tuple("markup", "text latex")},
    "series.assumptions": {"Assumption": _Tuple("assumption", "value relation")},
    "series.chart": {"Chart": _Class("chart", "name point definition position is_large")},
    "series.expansion": {
        "Expansion": _Class("expansion", "problem outcome count differentiated case gaps"),
        "Expansions": _Class("expansions", "members notes"),
        "SeriesTerm": _Tuple("series_term", "exponent log coefficient"),
    },
    "series.exponents": {"Irrational": _Class("irrational_exponent", "rational rest")},
    "series.problem": {
        "Branch": _Class("branch", "terms known taken assumptions notes"),
        "Problem": _Class("local_problem", "equation chart names values"),
    },
    "series.recurrence": {"Outcome": _Class("outcome", "branch remainder shift resonances")},
    "series.terms": {"RawTerm": _Tuple("raw_term", "exponent log coefficient")},
    "series.verification": {"Verification": _Class("verification", "ok order promised")},
    "thomas_fermi.approximants": {
        "Estimate": _Tuple("estimate", "value error"),
        "PadeRow": _Tuple("pade_row", "M approximant series_x0 series_slope x0 slope mixed_slope"),
        "ShaferRow": _Tuple("shafer_row", "K N approximant taylor plus minus mean"),
    },
    "thomas_fermi.approximants_tables": {
        "MagneticPade": _Class("magnetic_pade", "rows show"),
        "MagneticShafer": _Class("magnetic_shafer", "rows show"),
    },
    "thomas_fermi.collocation": {
        "MagneticChebyshev": _Class("magnetic_chebyshev", "problem balls length digits order N eigenvalue_ball"),
        "MagneticCollocation": _Class("magnetic_collocation", "steps solutions route detailed"),
        "MagneticSolution": _Class("magnetic_solution", "equations point parametrisation fit digits"),
    },
    "thomas_fermi.model": {"Model": _Class("atom_model", "name")},
    "thomas_fermi.problem": {"Problem": _Class("atom_problem", "model kind value regime lost")},
    "thomas_fermi.solution": {
        "Hill": _Tuple("hill", "constant radius measured"),
        "Row": _Tuple("solution_row", "x u du"),
        "ThomasFermiSolution": _Class("thomas_fermi_solution", "problem digits balls bits hill_balls points rows"),
    },
}

# The fields that format 2 added. An expansion's `request` was added too; its builder gives that default.
_ADDED: dict[str, dict[str, Any]] = {
    "expansion": {"depth": 0, "modes": (), "is_direct": False},
    "hankel_sequence": {"is_chosen": False},
    "local_problem": {"sheet": None, "sample": (), "offsets": (), "row_offsets": ()},
    "verification": {"method": "exact"},
}


class _Pending:
    """An object whose state is still to come. It then becomes what its builder made, or else holds that."""

    entry: _Class
    made: Any

    def __setstate__(self, state: Any) -> None:
        restore(self, state)


@cache
def stand_in(module: str, name: str) -> Any:
    """Return what a name in a module that is gone stands for."""
    entry = NAMES.get(module, {}).get(name)
    if entry is None:
        raise AttributeError(f"tfsym.{module} is gone, and serves only to open stored results; it has no {name}")
    if isinstance(entry, _Class):
        return type(name, (_Pending,), {"entry": entry})
    if isinstance(entry, _Tuple):
        return type(name, (), {"__new__": lambda cls, *values: _from_values(entry, values)})
    return builder(entry.kind) if isinstance(entry, _Function) else entry


def restore(empty: Any, state: Any) -> None:
    """Turn an empty object into today's form of it. Its caches are left out."""
    entry, state = _entry(type(empty)), pickle.loads(state) if isinstance(state, bytes) else state
    made = _from_values(entry, [state[name] for name in entry.fields.split()])
    # Other objects may already refer to the empty one, so it changes in place where Python allows that.
    try:
        attributes = vars(made)
        object.__setattr__(empty, "__class__", type(made))
    except TypeError:
        empty.made = made
    else:
        object.__setattr__(empty, "__dict__", attributes)


def _entry(cls: type) -> _Class:
    if issubclass(cls, _Pending):
        return cls.entry
    # A class in a module that still exists may have moved, and be imported there; the names of these are unique.
    entry: _Class = next(names[cls.__name__] for names in NAMES.values() if cls.__name__ in names)
    return entry


def _from_values(entry: _Class | _Tuple, values: Any) -> Any:
    fields = dict(zip(entry.fields.split(), map(_settled, values), strict=True))
    return builder(entry.kind)(**fields, **_ADDED.get(entry.kind, {}))


def _settled(value: Any) -> Any:
    """Return a value with each object that could not change in place replaced by what it holds."""
    if isinstance(value, _Pending):
        return value.made
    if type(value) in (tuple, list, frozenset):
        return type(value)(map(_settled, value))
    if type(value) is dict:
        return {_settled(key): _settled(item) for key, item in value.items()}
    return partial(value.func, *map(_settled, value.args)) if type(value) is partial else value
