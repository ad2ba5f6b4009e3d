"""What a sweep shows, read back and compared with closed forms."""

import csv
import math
import pickle

import mpmath
import pytest
from matplotlib.figure import Figure
from support import assert_compiles, assert_rounds, needs_tex, refusal, run_json

import tfsym
from tfsym.bvp.continuation.notes import gathered
from tfsym.bvp.continuation.table import Entry, counted
from tfsym.render.markup import symbol

EQUATION, GIVEN = "y'' = k y", "y(0)=a, y(1)=0"


@pytest.fixture(scope="module")
def grid():
    return tfsym.solve(EQUATION, "0.5", given=GIVEN, values={"k": "[4, -pi^2, 1/9]", "a": [1, 0.1]}, digits=20)


def axes():
    return Figure().subplots()


def test_every_form_holds_the_same_true_numbers(grid, sixty_digits):
    lines, entries = list(csv.DictReader(grid.csv().splitlines())), grid.json()["sweep"]
    text = [line.split() for line in grid.text("table").splitlines()[1:]]
    for at, root, a in [(0, 2, "1"), (1, 2, "0.1"), (4, mpmath.mpf(1) / 3, "1"), (5, mpmath.mpf(1) / 3, "0.1")]:
        slopes = lines[at]["y'(0)"], entries[at]["constants"]["y'(0)"], text[at][2], grid["y'(0)"][at]
        for shown in (*slopes, grid[at].constants["y'(0)"]):
            assert_rounds(shown, -mpmath.mpf(a) * root * mpmath.coth(root), 20)
        for shown in (lines[at]["y(0.5)"], entries[at]["table"][0]["u"], text[at][3], grid[at]("1/2")):
            assert_rounds(shown, mpmath.mpf(a) * mpmath.sinh(root / 2) / mpmath.sinh(root), 20)
        assert lines[at]["a"] == entries[at]["constants"]["a"] == text[at][1] == a
    assert (text[4][0], lines[4]["k"]) == ("1/9", "0." + "1" * 20)
    assert list(entries[0]) == ["constants", "table"] and list(entries[0]["constants"]) == ["k", "a", "y'(0)"]


def test_a_row_shows_its_values_first(grid):
    assert str(grid[1].constants).startswith("{'k': 4, 'a': 0.1, ")
    assert grid[1].text().startswith("k = 4\na = 0.1\n")
    assert grid[1].json()["constants"] == grid.json()["sweep"][1]["constants"]


def test_a_failure_keeps_its_row(grid):
    assert [bool(row) for row in grid] == [True, True, False, False, True, True]
    assert "no solution" in grid[2].failed and str(grid[3].constants["a"]) == "0.1"
    assert grid.json()["sweep"][2]["failed"] == list(csv.reader(grid.csv().splitlines()))[3][-1] == grid[2].failed
    assert grid.text().splitlines()[3].endswith(f"failed: {grid[2].failed}")
    assert grid.latex().count("no solution") == 1 and "no solution" not in grid.latex("table")
    assert grid.column("y(0.5)")[2] is None
    with pytest.raises(tfsym.TfsymError, match="there are k, a, y'"):
        grid.column("z")
    assert "no solution" in refusal("solve", EQUATION, "--given", GIVEN, "--set", "a=1, k=[-pi^2]")


def test_it_pickles(grid):
    opened = pickle.loads(pickle.dumps(grid))
    assert (opened.text(), opened.json(), repr(opened[2])) == (grid.text(), grid.json(), repr(grid[2]))


def test_levels_of_a_pasted_problem():
    words = "{y''[x] + lam y[x] == 0, y[0] == 0, y[L] == 0}", "--set", "L={Pi, Pi/2}", "--nodes", "0..1"
    rows = run_json("solve", *words, "--digits", 5)["sweep"]
    assert [(row["nodes"], float(row["constants"]["lam"])) for row in rows] == [(0, 1), (1, 4), (0, 4), (1, 16)]


@needs_tex
def test_many_points_have_a_line_each_and_split_tables_keep_their_keys(grid, tmp_path):
    sweep = tfsym.solve("y' = k_1 y", "0:1:1/4", given="y(0)=1", values="k_1=[1, 2]", digits=50)
    lines = [line.split() for line in sweep.text("table").splitlines()]
    assert lines[0] == ["k_1", "x", "y", "y'"] and lines[8][:2] == ["2", "0.5"] and float(lines[8][2]) == math.e
    assert len(sweep.csv().splitlines()) == 3
    assert sweep.latex().count(r"$k_{1},\ x$") == sweep.latex().count(r"\begin{tabular}") == 2
    assert_compiles(sweep.latex() + grid.latex(), tmp_path)


def test_plots(grid):
    ax = grid.plot(axes(), y=["y'(0)", "y(0.5)"])
    assert [panel.get_ylabel().replace(" ", "") for panel in ax.figure.axes] == ["$y'(0)$", "$y(0.5)$"]
    assert [line.get_label() for line in ax.lines] == ["$a$ = 1", "$a$ = 0.1"]
    xs, ys = ax.lines[0].get_data()
    assert list(xs) == pytest.approx([-(math.pi**2), 1 / 9, 4])
    assert math.isnan(ys[0]) and ys[2] == pytest.approx(-2 / math.tanh(2))
    ax = tfsym.solve("y' = -k y", given="y(0)=k", values={"k": [0.01, 0.1, 1]}, digits=5).plot(axes())
    assert ax.get_xscale() == "log" and list(ax.lines[0].get_ydata())[-1] >= 1


def test_notes_are_gathered():
    def notes(k, n):
        return ["Always.", f"Level {n}.", f"A 0 is any number under {k + 1}e-{9 + n} in size.", f"Met {k}; --near it."]

    places = [(k, n) for k in range(5) for n in range(2)]
    entries = [Entry({symbol("k"): counted(k), symbol("n"): counted(n)}, {}, (), notes(k, n)) for k, n in places]
    assert gathered(entries) == (
        "Always.",
        "At n = 0: Level 0.",
        "At n = 1: Level 1.",
        "A 0 is any number under 5e-9 in size.",
        "At k = 0: Met 0; --near it. Other rows have such a note, with their own numbers.",
    )


def test_find_sees_swept_and_fixed_names():
    """For y = exp(k x), k times the integral is exp(k) - 1."""
    words = "y' = k y", "--given", "y(0)=1", "--set", "k=[1, 2], Z=3", "--find", "N = Z + k integral(y, x, 0, 1)"
    for k, row in enumerate(run_json("solve", *words, "--digits", 8)["sweep"], 1):
        assert_rounds(row["constants"]["N"], 2 + mpmath.exp(k), 8)
