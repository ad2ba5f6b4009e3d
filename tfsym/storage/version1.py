"""Opens the pickles of release 0.1.0, which name the modules of that release.

Python asks `Finder` only for a module that no longer exists, and gets one whose names lead to today's.
"""

from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from tfsym.storage.kinds import maker

# The migration table: module, then name, to the kind that it is today.
KINDS = {
    "algebra.constant": {"_rebuild": "constant"},
    "algebra.floats": {"_complex": "complex_number", "_real": "real_number"},
    "algebra.pickling": {"_ball": "ball", "_polynomial": "polynomial"},
    "algebra.ring": {"Atom": "atom"},
    "approximants.algebraic": {"HermitePade": "hermite_pade", "Shafer": "shafer"},
    "approximants.frame": {"Frame": "frame", "Series": "framed_series"},
    "approximants.pade": {"Pade": "pade"},
    "approximants.singularities": {"Root": "approximant_root"},
    "approximants.system": {"LinearSystem": "linear_system"},
    "collocation.algebraic.parametrisation": {"Parametrisation": "parametrisation"},
    "collocation.algebraic.solver": {
        "Point": "isolated_solution",
        "_Roots": "roots_of_factor",
        "_by_newton": "tighten_by_newton",
        "_from_root": "tighten_from_root",
    },
    "collocation.algebraic.system": {"System": "polynomial_system", "Trapezoid": "trapezoid"},
    "collocation.equations": {
        "Equations": "collocation_equations",
        "_at_points": "rows_at_points",
        "_from_remainders": "rows_from_remainders",
    },
    "collocation.exact": {"Collocation": "collocation", "_restored": "collocation_in_parts"},
    "collocation.function": {"ChebyshevSeries": "chebyshev_series", "ChebyshevSolution": "chebyshev_solution"},
    "collocation.problem": {"Problem": "boundary_problem"},
    "collocation.ranking": {"Fit": "fit"},
    "collocation.solution": {"Solution": "collocation_solution"},
    "collocation.steps": {"Steps": "collocation_steps"},
    "collocation.sweep": {"CollocationTable": "collocation_table"},
    "collocation.trial": {"Trial": "trial_function"},
    "equation.change": {"ChangedEquation": "changed_equation"},
    "equation.model": {"Condition": "condition", "Equation": "equation", "Sample": "sample"},
    "equation.tree": {
        "Call": "call",
        "Power": "power",
        "Product": "product",
        "Sum": "sum",
        "Unknown": "unknown",
        "Value": "value",
        "Variable": "variable",
    },
    "hankel.determinant": {"DeterminantRoot": "determinant_root", "HankelDeterminant": "hankel_determinant"},
    "hankel.sequence": {"HankelSequence": "hankel_sequence", "Limit": "hankel_limit", "Row": "hankel_row"},
    "paper.report": {"Report": "report"},
    "paper.section": {"Finding": "finding"},
    "render.markup": {"Math": "markup"},
    "series.assumptions": {"Assumption": "assumption"},
    "series.chart": {"Chart": "chart"},
    "series.expansion": {"Expansion": "expansion", "Expansions": "expansions", "SeriesTerm": "series_term"},
    "series.exponents": {"Irrational": "irrational_exponent"},
    "series.problem": {"Branch": "branch", "Problem": "local_problem"},
    "series.recurrence": {"Outcome": "outcome"},
    "series.terms": {"RawTerm": "raw_term"},
    "series.verification": {"Verification": "verification"},
    "thomas_fermi.approximants": {"Estimate": "estimate", "PadeRow": "pade_row", "ShaferRow": "shafer_row"},
    "thomas_fermi.approximants_tables": {"MagneticPade": "magnetic_pade", "MagneticShafer": "magnetic_shafer"},
    "thomas_fermi.collocation": {
        "MagneticChebyshev": "magnetic_chebyshev",
        "MagneticCollocation": "magnetic_collocation",
        "MagneticSolution": "magnetic_solution",
    },
    "thomas_fermi.model": {"Model": "atom_model"},
    "thomas_fermi.problem": {"Problem": "atom_problem"},
    "thomas_fermi.solution": {"Hill": "hill", "Row": "solution_row", "ThomasFermiSolution": "thomas_fermi_solution"},
}


class Finder:
    """An entry for `sys.meta_path`."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "tfsym" or not any(f"{old}.".startswith(f"{inner}.") for old in KINDS):
            return None
        return ModuleSpec(name, self, is_package=inner not in KINDS)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved, module.__name__.removeprefix("tfsym."))


def _moved(module: str, name: str) -> Any:
    if name not in KINDS.get(module, ()):
        raise AttributeError(f"tfsym.{module} is gone, and serves only to open stored results; it has no {name}")
    return maker(KINDS[module][name])


def _collocation(kind: Any, steps: Any, solutions: bytes, route: str, detailed: bool) -> Any:
    import pickle

    return kind(steps, tuple(make(*fields) for make, *fields in pickle.loads(solutions)), route, detailed)
