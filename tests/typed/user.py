"""A user's program, for mypy: `.ci/run` checks it against the installed wheel, and an unused ignore is an error."""

from fractions import Fraction
from pathlib import Path
from typing import assert_type

import tfsym


def use() -> None:
    series = tfsym.expand("atom", case="origin", values={"a": Fraction(-3, 2)})
    assert_type(series, tfsym.Expansion)
    assert_type(series.extended(9).verify(), tfsym.Verification)
    assert_type(tfsym.expand("y' = y", given=["y(0)=1"]), tfsym.Expansion | tfsym.Expansions)
    assert_type(tfsym.hankel_determinant("atom", 3), tfsym.HankelDeterminant)
    assert_type(tfsym.hankel_sequence([1, 2, "a"], near=0.5), tfsym.HankelSequence)
    assert_type(tfsym.pade(series, (2, 2)), tfsym.Pade)
    assert_type(tfsym.pade("magnetic", M=20), tfsym.MagneticPade)
    assert_type(tfsym.shafer(Path("series.txt"), "1,1,1", form="paper"), tfsym.Shafer)
    assert_type(tfsym.hermite_pade("exp(x)", [1, 1, 1, 1]), tfsym.HermitePade)
    assert_type(tfsym.collocate("magnetic", 2), tfsym.MagneticCollocation)
    assert_type(tfsym.collocate("y'' = y^2", range(1, 4), given="y(0)=0, y(1)=1"), tfsym.CollocationTable)
    assert_type(tfsym.chebyshev("y'' = y^2", interval=(0, 1), guess=lambda x: x), tfsym.ChebyshevSolution)
    assert_type(tfsym.change_variables("atom", "x = z^2"), tfsym.ChangedEquation)
    assert_type(tfsym.solve("atom", [1, "sqrt(2)"]), tfsym.ThomasFermiSolution)
    assert_type(tfsym.solve("y'' = y", given="y(0)=1, y(oo)=0", digits=9), tfsym.OdeSolution)
    assert_type(tfsym.solve("y'' = E y", given="y(0)=0, y(1)=0", nodes=range(3)), tfsym.Levels)
    assert_type(tfsym.solve("y'' = k y", given="y(0)=1, y(1)=0", values={"k": "1/2"}), tfsym.OdeSolution)
    assert_type(tfsym.solve("y'' = k y", given="y(0)=1, y(1)=0", values={"k": range(3)}, jobs=2), tfsym.Sweep)
    assert_type(tfsym.solve("y'' = k y + a", given="y(0)=1, y(1)=0", values={"k": [1, 2], "a": 1}), tfsym.Sweep)
    assert_type(tfsym.solve("y'' = k y^2", given="y(0)=1, y(1)=0", follow=("k", 0, 9), switch=True), tfsym.Branch)
    assert_type(tfsym.solve("y'' = k y^2", given="y(0)=1, y(1)=0", follow="k=0:9").folds[0], tfsym.OdeSolution)
    assert_type(tfsym.solve("atom", charge=[0.1, 0.2], find="E = integral(u^2)"), tfsym.Sweep)
    assert_type(tfsym.chebyshev(["u' = v", "v' = u"], given="u(0)=1, v(1)=0"), tfsym.SystemChebyshev)
    assert_type(tfsym.approximate("atom", error=1e-8), tfsym.Approximation)
    assert_type(tfsym.perturb("y' = eps y", given="y(0)=1", small="eps").constants["y(0)"], tfsym.ConstantSeries)
    assert_type(tfsym.perturb("y'' = (E + g x) y", small="g", nodes="0..2"), tfsym.PerturbedLevels)
    assert_type(tfsym.report("report"), tfsym.Report)
    assert issubclass(tfsym.TfsymWarning, Warning)

    tfsym.expand("atom", trems=3)  # type: ignore[call-overload]
    tfsym.hankel_determinant("atom", "3")  # type: ignore[arg-type]
    tfsym.expnad("atom")  # type: ignore[attr-defined]
