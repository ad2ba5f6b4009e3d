"""Exact series, high-precision solutions, Hankel determinants and Padé approximants for nonlinear ODEs."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tfsym.storage.finder import Finder

__version__ = "0.2.0"

# Names load on first use, so that `tfsym --help` imports no algebra.
_NAMES = {
    "api.approximants": ("pade", "shafer", "hermite_pade"),
    "api.approximate": ("approximate",),
    "api.collocation": ("collocate",),
    "api.chebyshev": ("chebyshev",),
    "api.variables": ("change_variables",),
    "api.expand": ("expand",),
    "api.hankel": ("hankel_determinant", "hankel_sequence"),
    "api.perturb": ("perturb",),
    "api.solve": ("solve",),
    "approximants.algebraic": ("Shafer", "HermitePade"),
    "approximants.pade": ("Pade",),
    "approximants.two_point": ("TwoPointPade",),
    "bvp.chebyshev.result": ("ChebyshevSolution", "SystemChebyshev"),
    "bvp.collocate.parametric": ("ParametricCollocation", "ParametricTable"),
    "bvp.continuation.branch_result": ("Branch",),
    "bvp.continuation.sweep_result": ("Sweep",),
    "bvp.exact.result": ("Collocation",),
    "bvp.exact.system_result": ("SystemCollocation",),
    "bvp.exact.table": ("CollocationTable",),
    "bvp.solution.levels": ("Levels",),
    "bvp.solution.complex_result": ("ComplexSolution",),
    "bvp.solution.result": ("OdeSolution",),
    "bvp.solution.series_result": ("SolutionSeries",),
    "compact.result": ("Approximation", "ApproximateLevels"),
    "equation.change": ("ChangedEquation",),
    "errors": ("TfsymError", "TfsymWarning"),
    "hankel.determinant": ("HankelDeterminant",),
    "hankel.sequence": ("HankelSequence",),
    "local.general.result": ("GeneralTerm",),
    "local.result.expansion": ("Expansion", "Expansions", "Sector"),
    "local.systems.result": ("SystemExpansion",),
    "local.verification.series": ("Verification",),
    "paper.report": ("report", "Report"),
    "perturbation.result.constant": ("ConstantSeries",),
    "perturbation.result.result": ("Perturbation",),
    "perturbation.result.levels": ("PerturbedLevels",),
    "progress": ("show_progress",),
    "thomas_fermi.approximants_tables": ("MagneticPade", "MagneticShafer"),
    "thomas_fermi.atom_collocation": ("AtomCollocation", "AtomChebyshev"),
    "thomas_fermi.collocation": ("MagneticCollocation", "MagneticChebyshev"),
    "thomas_fermi.result": ("ThomasFermiSolution",),
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}

if TYPE_CHECKING:
    from tfsym.api.approximants import hermite_pade as hermite_pade, pade as pade, shafer as shafer
    from tfsym.api.approximate import approximate as approximate
    from tfsym.api.chebyshev import chebyshev as chebyshev
    from tfsym.api.collocation import collocate as collocate
    from tfsym.api.expand import expand as expand
    from tfsym.api.hankel import hankel_determinant as hankel_determinant, hankel_sequence as hankel_sequence
    from tfsym.api.perturb import perturb as perturb
    from tfsym.api.solve import solve as solve
    from tfsym.api.variables import change_variables as change_variables
    from tfsym.approximants.algebraic import HermitePade as HermitePade, Shafer as Shafer
    from tfsym.approximants.pade import Pade as Pade
    from tfsym.approximants.two_point import TwoPointPade as TwoPointPade
    from tfsym.bvp.chebyshev.result import ChebyshevSolution as ChebyshevSolution, SystemChebyshev as SystemChebyshev
    from tfsym.bvp.collocate.parametric import (
        ParametricCollocation as ParametricCollocation,
        ParametricTable as ParametricTable,
    )
    from tfsym.bvp.continuation.branch_result import Branch as Branch
    from tfsym.bvp.continuation.sweep_result import Sweep as Sweep
    from tfsym.bvp.exact.result import Collocation as Collocation
    from tfsym.bvp.exact.system_result import SystemCollocation as SystemCollocation
    from tfsym.bvp.exact.table import CollocationTable as CollocationTable
    from tfsym.bvp.solution.complex_result import ComplexSolution as ComplexSolution
    from tfsym.bvp.solution.levels import Levels as Levels
    from tfsym.bvp.solution.result import OdeSolution as OdeSolution
    from tfsym.bvp.solution.series_result import SolutionSeries as SolutionSeries
    from tfsym.compact.result import ApproximateLevels as ApproximateLevels, Approximation as Approximation
    from tfsym.equation.change import ChangedEquation as ChangedEquation
    from tfsym.errors import TfsymError as TfsymError, TfsymWarning as TfsymWarning
    from tfsym.hankel.determinant import HankelDeterminant as HankelDeterminant
    from tfsym.hankel.sequence import HankelSequence as HankelSequence
    from tfsym.local.general.result import GeneralTerm as GeneralTerm
    from tfsym.local.result.expansion import Expansion as Expansion, Expansions as Expansions, Sector as Sector
    from tfsym.local.systems.result import SystemExpansion as SystemExpansion
    from tfsym.local.verification.series import Verification as Verification
    from tfsym.paper.report import Report as Report, report as report
    from tfsym.perturbation.result.constant import ConstantSeries as ConstantSeries
    from tfsym.perturbation.result.levels import PerturbedLevels as PerturbedLevels
    from tfsym.perturbation.result.result import Perturbation as Perturbation
    from tfsym.progress import show_progress as show_progress
    from tfsym.thomas_fermi.approximants_tables import MagneticPade as MagneticPade, MagneticShafer as MagneticShafer
    from tfsym.thomas_fermi.atom_collocation import AtomChebyshev as AtomChebyshev, AtomCollocation as AtomCollocation
    from tfsym.thomas_fermi.collocation import (
        MagneticChebyshev as MagneticChebyshev,
        MagneticCollocation as MagneticCollocation,
    )
    from tfsym.thomas_fermi.result import ThomasFermiSolution as ThomasFermiSolution
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'tfsym' has no attribute {name!r}")
        return getattr(import_module(f"tfsym.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]


def _restore(version: int, records: list[Any]) -> Any:
    """Pickled results name this function, and nothing else in tfsym."""
    if version == 2:
        return import_module("tfsym.migrations.version2").decode(records)
    return import_module("tfsym.storage.codec").decode(version, records)


sys.meta_path.append(Finder())
