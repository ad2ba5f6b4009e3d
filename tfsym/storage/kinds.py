"""What a stored result is made of: the fixed name of each kind, and where its class or function lives today.

The names on the left, and the parameters of what they lead to, are format 3. A new parameter needs a default. A kind
is a result or what its members return, a part of the description of a problem, or a number.
"""

from functools import cache
from importlib import import_module
from operator import attrgetter
from typing import Any

from tfsym.errors import UnsupportedError

HOMES = {
    "constant": "algebra.constant:_rebuild",
    "atom": "algebra.ring:Atom",
    "hermite_pade": "approximants.algebraic:HermitePade._from_plain",
    "shafer": "approximants.algebraic:Shafer._from_plain",
    "pade": "approximants.pade:Pade._from_plain",
    "two_point_pade": "approximants.two_point:TwoPointPade._restored",
    "estimated_approximant": "approximants.estimated:estimated",
    "approximant_root": "approximants.singularities:Root",
    "linear_system": "approximants.system:LinearSystem._from_plain",
    "chebyshev_series": "bvp.spectral.series:ChebyshevSeries",
    "chebyshev_solution": "bvp.chebyshev.result:ChebyshevSolution",
    "interval_map": "bvp.mapping:IntervalMap",
    "collocation_options": "bvp.collocate.options:Options",
    "parametric_collocation": "bvp.collocate.parametric:ParametricCollocation._restored",
    "parametric_table": "bvp.collocate.parametric:ParametricTable",
    "branch": "bvp.continuation.branch_result:Branch",
    "sweep": "bvp.continuation.sweep_result:Sweep",
    "sweep_failure": "bvp.continuation.sweep_result:Failure",
    "comparison": "bvp.exact.comparison:Comparison",
    "fit": "bvp.exact.fit:Fit",
    "collocation": "bvp.exact.result:Collocation._restored",
    "collocation_solution": "bvp.exact.solution:Solution._restored",
    "collocation_steps": "bvp.exact.steps:Steps._restored",
    "collocation_table": "bvp.exact.table:CollocationTable",
    "problem": "bvp.problem:Problem",
    "scaling": "bvp.scaling:Scaling",
    "levels": "bvp.solution.levels:Levels",
    "cored_solution": "bvp.cores.result:CoredSolution._joined",
    "ode_solution": "bvp.solution.result:OdeSolution._from_numbers",
    "complex_solution": "bvp.solution.complex_result:ComplexSolution._from_plain",
    "solution_at": "bvp.solution.solution_at:SolutionAt",
    "solution_series": "bvp.solution.series_result:SolutionSeries._from_plain",
    "solution_sector": "bvp.solution.series_result:SolutionSector",
    "atom_at": "thomas_fermi.solution_at:AtomAt",
    "point_value": "equation.conditions:PointValue",
    "system_chebyshev": "bvp.chebyshev.result:SystemChebyshev",
    "system_collocation": "bvp.exact.system_result:SystemCollocation._restored",
    "compact_node": "compact.expression:Node",
    "compact_formula": "compact.formula:Compact",
    "approximate_levels": "compact.result:ApproximateLevels",
    "approximation": "compact.result:Approximation",
    "changed_equation": "equation.change:ChangedEquation",
    "condition": "equation.conditions:Condition",
    "integral": "equation.conditions:Integral",
    "jumps": "equation.jumps:Jumps",
    "equation": "equation.ode:Equation",
    "call": "equation.tree:Call",
    "power": "equation.tree:Power",
    "product": "equation.tree:Product",
    "sum": "equation.tree:Sum",
    "unknown": "equation.tree:Unknown",
    "value": "equation.tree:Value",
    "variable": "equation.tree:Variable",
    "determinant_root": "hankel.determinant:DeterminantRoot",
    "hankel_determinant": "hankel.determinant:HankelDeterminant",
    "hankel_sequence": "hankel.sequence:HankelSequence",
    "hankel_limit": "hankel.sequence:Limit",
    "hankel_row": "hankel.sequence:Row",
    "general_term": "local.general.result:GeneralTerm",
    "expansion": "local.result.expansion:Expansion._from_stored",
    "expansions": "local.result.expansion:Expansions",
    "sector": "local.result.expansion:Sector",
    "system": "equation.ode:System",
    "system_expansion": "local.systems.result:SystemExpansion._from_stored",
    "component": "local.systems.result:Component._from_whole",
    "series_term": "local.result.expansion:SeriesTerm",
    "raw_term": "local.terms:RawTerm",
    "verification": "local.verification.series:Verification",
    "complex_number": "numerics.floats:_complex",
    "real_number": "numerics.floats:_real",
    "report": "paper.report:Report._from_plain",
    "finding": "paper.section:Finding",
    "perturbation_claim": "perturbation.formulas:Claim",
    "perturbation_formulas": "perturbation.formulas:Formulas",
    "perturbation_part": "perturbation.formulas:Part",
    "perturbation_place": "perturbation.formulas:Place",
    "perturbation_series": "perturbation.formulas:Series",
    "constant_series": "perturbation.result.constant:ConstantSeries",
    "perturbation": "perturbation.result.result:Perturbation",
    "perturbed_levels": "perturbation.result.levels:PerturbedLevels",
    "small_parameter": "perturbation.setting:Parameter",
    "perturbation_request": "perturbation.setting:Request",
    "derivative": "render.result:Derivative",
    "rounded": "render.result:Rounded",
    "markup": "render.markup:Math",
    "assumption": "series.assumptions:Assumption",
    "chart": "series.chart:Chart",
    "formula_series": "series.formula:FormulaSeries",
    "sympy_series": "series.formula:SympySeries",
    "irrational_exponent": "series.exponents:Irrational",
    "estimate": "thomas_fermi.approximants:Estimate",
    "pade_row": "thomas_fermi.approximants:PadeRow",
    "shafer_row": "thomas_fermi.approximants:ShaferRow",
    "magnetic_pade": "thomas_fermi.approximants_tables:MagneticPade",
    "magnetic_shafer": "thomas_fermi.approximants_tables:MagneticShafer",
    "atom_chebyshev": "thomas_fermi.atom_collocation:AtomChebyshev",
    "atom_collocation": "thomas_fermi.atom_collocation:AtomCollocation._restored",
    "atom_solution": "thomas_fermi.atom_collocation:AtomSolution._restored",
    "magnetic_chebyshev": "thomas_fermi.collocation:MagneticChebyshev",
    "magnetic_collocation": "thomas_fermi.collocation:MagneticCollocation._restored",
    "magnetic_solution": "thomas_fermi.collocation:MagneticSolution._restored",
    "atom_sweep": "thomas_fermi.sweep:AtomSweep",
    "hill": "thomas_fermi.result:Hill",
    "solution_row": "thomas_fermi.result:Row",
    "thomas_fermi_solution": "thomas_fermi.result:ThomasFermiSolution._from_plain",
}


@cache
def maker(kind: str) -> Any:
    """Return the class or function of a kind."""
    if kind not in HOMES:
        raise too_new(f"holds a part of the kind {kind!r}, which this tfsym does not know")
    module, _, name = HOMES[kind].partition(":")
    return attrgetter(name)(import_module(f"tfsym.{module}"))


def too_new(cause: str) -> UnsupportedError:
    return UnsupportedError(f"this stored result {cause}; upgrade tfsym to open it")
