"""The report finds the known disagreements and no others, and it builds."""

import csv
import shutil
import subprocess

import pytest
from support import needs_tex, refusal, run_json

from tfsym.errors import ConvergenceError
from tfsym.paper import report as reporting
from tfsym.paper.comparison import printed
from tfsym.paper.expansions import local_expansions

KNOWN_DISAGREEMENTS = {
    "atom pole": "-62500/(6561*xs^3)",
    "nature of the pole": "logarithmic",
    "Hill": "23.0878343924",
    "atom slope": "7186845094",
    "trial slopes": "both solutions have a minimum",
    "atom tables": "as few as 9 are, and u(1000) is 1.3512747735411e-7",
    "magnetic table": "61 if it is x squared",
    "Shafer table": "2.091e-17",
    "complex roots": "K = 8, 9, 11, 18, 21, 28, 30, 31, 34",
    "spurious singularity": "also at K = 2, 3, 4, 7, and not at K = 19",
    "normalisation": "complex roots at K = 10, 15, 20, 25",
    "ordinary Pade": "divide the error by",
    "v table of the slope": "4.4e-30",
    "places of x0": "32 places",
    "places of the slope": "10 places",
    "Chebyshev coefficients": "6 correct digits",
    "decay rate": "limit as 1.363",
    "slope to 50 places": "chopped",
    "small-N table": "1.88204382519, and 0.340229850463",
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "mine.txt").write_text("kept")
    return folder, run_json("report", "-o", folder)


def test_the_disagreements_are_the_known_ones(written):
    found = {finding["key"]: finding["found"] for finding in written[1]["findings"] if not finding["agrees"]}
    assert found.keys() == KNOWN_DISAGREEMENTS.keys()
    assert [key for key, text in KNOWN_DISAGREEMENTS.items() if text not in found[key]] == []


def test_files(written):
    folder, summary = written
    assert sorted(path.name for path in folder.iterdir()) == sorted([*summary["files"], "mine.txt"])
    assert len(list(folder.glob("figure-*.pdf"))) == 9
    rows = list(csv.DictReader((folder / "atom-u.csv").read_text().splitlines()))
    assert len(rows) == 101 and (rows[1]["verdict"], rows[-1]["digits"]) == ("agrees", "9")


@needs_tex
def test_it_compiles_with_no_overfull_line(written, tmp_path):
    assert "report.pdf" in written[1]["files"]
    copy = shutil.copytree(written[0], tmp_path / "copy")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    log = subprocess.run(command, cwd=copy, capture_output=True, text=True, errors="replace", check=True).stdout
    assert "Overfull" not in log


def test_verdicts_follow_the_printed_values(monkeypatch):
    monkeypatch.setitem(printed(), "expansions", {"magnetic origin": "1 + a*s + 4*s^(5/2)/16"})
    assert [finding.agrees for finding in local_expansions().findings] == [False]


def test_a_failed_run_leaves_the_folder_alone(tmp_path, monkeypatch):
    def fail():
        raise ConvergenceError("stopped halfway")

    (tmp_path / "report.tex").write_text("old")
    monkeypatch.setattr(reporting, "_WRITERS", (local_expansions, fail))
    assert "stopped halfway" in refusal("report", "-o", tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("report.tex", "old")]
    assert "not a folder" in refusal("report", "-o", tmp_path / "report.tex")
