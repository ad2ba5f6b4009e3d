"""Builders for the kinds of `tfsym.approximants`, `tfsym.thomas_fermi` and `tfsym.paper`.

Format 2 stored these classes field by field, and they still have those fields.
"""

from collections.abc import Callable
from typing import Any

from tfsym.approximants.algebraic import HermitePade, Shafer
from tfsym.approximants.frame import Frame, Origin, Series
from tfsym.approximants.pade import Pade
from tfsym.approximants.system import LinearSystem
from tfsym.paper.report import Report
from tfsym.thomas_fermi.model import Model
from tfsym.thomas_fermi.regimes import AtomProblem
from tfsym.thomas_fermi.result import ThomasFermiSolution

BUILDERS: dict[str, Callable[..., Any]] = {
    "atom_model": Model,
    "atom_problem": AtomProblem,
    "frame": Frame,
    "framed_series": Series,
    "hermite_pade": HermitePade,
    "linear_system": LinearSystem,
    "origin": Origin,
    "pade": Pade,
    "report": Report,
    "shafer": Shafer,
    "thomas_fermi_solution": ThomasFermiSolution,
}
