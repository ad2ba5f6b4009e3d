"""What a branch shows. Its points are given here, so nothing depends on the steps that continuation takes."""

import pickle
from dataclasses import replace

import pytest
from matplotlib.figure import Figure
from support import assert_compiles, needs_tex

import tfsym
from tfsym.algebra.constant import Constant
from tfsym.bvp.continuation.tasks import PointOnBranch, Traced


@pytest.fixture(scope="module")
def branch():
    """On y'' = lam with zero ends, y'(0) = -lam/2."""

    def regular(lam):
        solution = tfsym.solve(f"y'' = {lam}", given="y(0)=0, y(1)=0", digits=6)
        return PointOnBranch("regular", replace(solution, settings=(("lam", Constant(lam)),)))

    def special(kind, lam):
        return PointOnBranch(kind, tfsym.solve("y'' = lam", given=f"y(0)=0, y(1)=0, y(1/2)=-{lam}/8", digits=6))

    start, crossing, far = regular(1), special("bifurcation", 2), special("bifurcation", 3)
    first = Traced((start, crossing, far, special("fold", 4), start), "It leaves the range.", ("A remark.",))
    second = Traced((crossing, special("fold", 5), far), "It meets another.")
    return tfsym.Branch._of("lam", 6, [first, second])


def test_points_are_listed_once_in_the_order_met(branch):
    data = branch.json()
    for key, values in [("branch", [1, 2, 3, 4, 1]), ("folds", [4, 5]), ("bifurcations", [2, 3])]:
        assert [float(point["constants"]["lam"]) for point in data[key]] == values
        assert [-2 * float(point.constants["y'(0)"]) for point in getattr(branch, key)] == pytest.approx(values)
    assert [point["branch"] for point in data["folds"]] == [1, 2]
    assert [point["kind"] for point in data["crossing"][0]["branch"]] == ["bifurcation", "fold", "bifurcation"]
    assert (data["ending"], branch.crossing[0].ending) == ("It leaves the range.", "It meets another.")
    assert list(map(float, branch.column("lam"))) == pytest.approx([1, 2, 3, 4, 1])


def test_text_leads_with_the_special_points(branch):
    assert branch.text().startswith("A branch point on branch 1:\nlam = 2.00000\ny'(0) = -1.00000\n")
    assert "Branch 2, from lam = 2.00000: It meets another." in branch.text() and "A remark." in branch.notes
    lines = branch.csv().splitlines()
    assert (lines[0], lines[1], lines[7]) == ("branch,lam,y'(0),kind", "1,1,-0.500000,", "2,5.00000,-2.50000,fold")
    assert pickle.loads(pickle.dumps(branch)).text() == branch.text()


def test_diagram_marks_them(branch):
    lines = {line.get_label(): line.get_xydata() for line in branch.plot(Figure().subplots()).lines}
    assert list(lines) == ["branch 1", "branch 2", "fold", "branch point"]
    assert list(lines["fold"].flat) == pytest.approx([4, -2, 5, -2.5])


@needs_tex
def test_latex_compiles(branch, tmp_path):
    assert_compiles(branch.latex() + branch.latex("table") + branch.latex("formula"), tmp_path)
