"""Reading the values of a sweep and the range of a branch, and what is refused before anything is solved."""

import itertools
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from support import refusal

import tfsym
from tfsym.notation.arguments import read_values
from tfsym.notation.sweeps import MAX_ROWS, read_axes, read_followed

PROBLEM = ("y'' = k y + a + b", "--given", "y(0)=1, y(1)=0")


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0:0.3:0.1", "0 1/10 1/5 3/10"),
        ("1:0:-0.4", "1 3/5 1/5"),
        ("2:2:1", "2"),
        ("0:pi:pi/2", "0 pi/2 pi"),
        ("[1/3, 2:3:1]", "1/3 2 3"),
        ("[7]", "7"),
        ("[1 -2]", "1 -2"),
        ("[1 - 2]", "-1"),
        (r"{Sqrt[4], \frac{1}{2}}", "2 1/2"),
        (range(3, 0, -1), "3 2 1"),
        ((0.1, Fraction(1, 3)), "1/10 1/3"),
        (np.linspace(0, 0.3, 4), "0 1/10 1/5 3/10"),
        (np.arange(-0.3, 0.15, 0.1), "-3/10 -1/5 -1/10 0 1/10"),
        (np.array([1e-20, 1, 2]), f"1/{10**20} 1 2"),
    ],
)
def test_values_are_exact(given, values):
    assert list(map(str, read_axes({"k": given})["k"])) == values.split()


@pytest.mark.parametrize("given", ["k=1:2.5", ["k=1:2.5"], ("k", 1, 2.5), ("k", (1, "5/2")), {"k": "1:2.5"}])
def test_forms_of_follow(given):
    assert list(map(str, read_followed(given))) == ["k", "1", "5/2"]


def test_matlabs_order_gets_a_warning():
    with pytest.warns(tfsym.TfsymWarning, match="START:STOP:STEP"):
        read_axes({"k": "0:0.1:2"})


@pytest.mark.parametrize("given", [range(10**12), itertools.count(), "0:1:1e-40", f"1:{MAX_ROWS + 1}:1"])
def test_size_is_limited(given):
    with pytest.raises(tfsym.TfsymError, match="limit of 10000"):
        read_axes({"k": given})


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--set k=0:1", "START:STOP:STEP"),
        ("--set k=1..3", "START:STOP:STEP"),
        ("--set k=1,2", "brackets"),
        ("--set k=1:0:1", "leads away"),
        ("--set k=0:1:0", "cannot be zero"),
        ("--set k=[]", "empty"),
        ("--set k=[1,]", "missing"),
        ("--set k=[1,a]", "holds the name a"),
        ("--set k=0:sqrt(-1):1", "must be real"),
        ("--set j=[1,2]", "j occurs nowhere"),
        ("--set k=[1] --set a=[1] --set b=[1]", "limited to 2 names"),
        ("--set k=1:101:1 --set a=1:100:1", "limit of 10000"),
        ("--set k=1:5001:1 --nodes 0..1", "limit of 10000"),
        ("--follow k=1:1", "is empty"),
        ("--follow k=1:2:0.1", "NAME=A:B"),
        ("--follow j=1:2", "j occurs nowhere"),
        ("--follow k=1:2 --follow a=1:2", "one parameter"),
        ("--follow k=1:2 --set k=1", "cannot be given a value"),
        ("--follow k=1:2 --set a=[1,2]", "does not go with a sweep"),
        ("--follow k=1:2 --nodes 0..1", "one count"),
        ("--switch", "needs --follow"),
        ("--jobs -1 --set k=1,a=1,b=1", "at least 0"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("solve", *PROBLEM, *words.split())


@pytest.mark.parametrize("verb", ["expand", "chebyshev", "approximate"])
def test_other_verbs_take_one_value(verb):
    assert "only `solve` sweeps" in refusal(verb, *PROBLEM, "--set", "k=0:1:0.5")
    assert str(read_values("k=[1 + 2]")["k"]) == "3"


def test_one_solution_loads_no_sweep():
    code = "import sys, tfsym; tfsym.solve(\"y' = k y\", given='y(0)=1', values='k=1'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in loaded if name.startswith(("tfsym.bvp.continuation", "tfsym.notation.sweeps"))] == []
