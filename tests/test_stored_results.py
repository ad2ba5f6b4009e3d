"""Results that earlier releases pickled still open, and give what they gave then."""

import copy
import gzip
import json
import lzma
import pickle
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
import sympy
from flint import arb_mat
from stored import format3
from stored.uses import shown

import tfsym
from tfsym.migrations import version1, version2
from tfsym.migrations.records import Record
from tfsym.polysys import solver
from tfsym.polysys.system import PolynomialSystem
from tfsym.storage import codec, finder

FOLDER = Path(__file__).with_name("stored")
FILES = {f"{path.parent.name}/{path.name.partition('.pickle')[0]}": path for path in FOLDER.glob("*/*.pickle.*")}
# Their sentences have changed since the release, so of their text and LaTeX only the decimals are compared.
REWORDED = ("version1/sequence_", "version2/ode_")
# The remarks that name the parameters and the side of a cut, which release 0.1.0 lacked.
ADDED = re.compile(r"; (parameters:|it holds for) [^;.]*|\nParameters: .*|\n.*noindent Parameters: .*")
# When format 2 was released, one function of a nonlinear system lacked this remark, and was wrongly called exact.
ADDED_NOTE = "products of more than 2 exponential modes are left out"
# What a release gave wrongly, and what is right. Those of the logarithm are the amplitude of K0's series, sqrt(pi/2).
CORRECTIONS = {
    "version2/ode_decay": {'{"digits": 4}]], "0"]': '{"digits": 4}]], "7.420e-291"]'},  # Ai(100)/Ai(0)
    "version2/ode_initial_singularity": {
        "The solution is singular, or stops being real, at x = 1.571.": "The steps could not go on past x = 1.571,"
        " where the solution seems to be singular or not real."
    },
    "version2/ode_logarithm": {
        wrong: right
        for digits, power, right in [
            ("6.089", -44, "1.253"),
            ("7.611", -45, "0.1567"),
            ("4.281", -45, "0.08812"),
            ("4.460", -45, "0.09180"),
            ("6.829", -45, "0.1406"),
        ]
        for wrong in (f"{digits}e{power}", rf"{digits}\\times 10^{{{power}}}")
    },
}


def opened(name):
    path = FILES[name]
    return pickle.loads((gzip if path.suffix == ".gz" else lzma).decompress(path.read_bytes()))


def expectations(name):
    text = (FOLDER / f"{name.partition('.')[0]}.json").read_text()
    for wrong, right in CORRECTIONS.get(name, {}).items():
        text = text.replace(wrong, right)
    return json.loads(text)


def released_part(found, expected):
    """Drop the keys and fields that were added after the release."""
    if isinstance(found, dict) and isinstance(expected, dict):
        return {key: released_part(found[key], expected[key]) for key in expected if key in found}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(released_part, found, expected))
    return found


def decimals(text):
    return set(re.findall(r"[0-9]+\.[0-9]+", text))


def corrected(use, found, expected):
    """Return what was found without the added remark, and what was expected without the false claim."""
    if use[0] == "json":
        found["expansions"][0]["notes"].remove(ADDED_NOTE)
        expected = {"expansions": [expected["expansions"][0] | {"exact": False}]}
    elif use[0] in ("text", "latex"):
        found = re.sub(f"\n.*{ADDED_NOTE}.*", "", found)
        expected = expected.replace("the series ends, and this is an exact solution; ", "")
    return found, expected


def assert_gives(name, result, recorded):
    for use, expected in recorded:
        found = shown(result, use)
        if name.startswith("version1") and use[:1] in (["text"], ["latex"]):
            found = ADDED.sub("", found)
        if name == "version2/expand_component_sectors":
            found, expected = corrected(use, found, expected)
        if use[:1] == ["json"] and None in expected.get("ends", ()):  # a series that the release did not find
            found["ends"] = [old and new for old, new in zip(expected["ends"], found["ends"], strict=True)]
        if name.startswith(REWORDED) and use[0] in ("text", "latex"):
            assert found and decimals(found) >= decimals(expected), use
        else:
            assert released_part(found, expected) == expected, use


def named_modules(data):
    return set(re.findall(rb"tfsym[\w.]*", data))


def test_every_expectation_has_its_pickle():
    names = {f"{path.parent.name}/{path.stem}" for path in FOLDER.glob("*/*.json")}
    assert names and names == {name.removesuffix(".fresh") for name in FILES if not name.endswith(".used")}


@pytest.mark.parametrize("name", sorted(FILES, key=lambda name: name.partition("/")[2]))  # twins share caches
def test_a_stored_result_is_whole_and_is_stored_again_in_the_current_format(name):
    result, recorded = opened(name), expectations(name)
    data = pickle.dumps(result)
    assert named_modules(data) == {b"tfsym"}
    # One of the two answers every use, and the other one; across the formats, each way gets them all.
    again = pickle.loads(data)
    thorough, brief = (result, again) if name.startswith("version1") else (again, result)
    # The text of a solution costs its series at both ends, so its constants stand in.
    assert_gives(name, brief, [entry for entry in recorded if entry[0] == ["constants"]] or recorded[:1])
    assert_gives(name, thorough, recorded)


def test_a_stored_result_can_be_copied():
    for name in ("version1/expand_taylor.used", "version2/collocate", "version2/ode_regular"):
        assert_gives(name, copy.deepcopy(opened(name)), expectations(name)[:1])


def test_stored_results_are_input_to_new_calls():
    changed = tfsym.change_variables("magnetic", "x = x0 z^2", "u = v^2")
    for name in ("version1/{}.used", "version2/{}"):
        series = opened(name.format("expand_taylor"))
        assert tfsym.pade(series, (4, 4))(1, digits=6) == pytest.approx(0.855058, abs=1e-6)
        again = [
            tfsym.change_variables(found, "z = 2t") for found in (opened(name.format("changed_equation")), changed)
        ]
        assert again[0].to_sympy() == again[1].to_sympy()
    upper = tfsym.solve("y'' + exp(y) = 0", given="y(0)=0, y(1)=0", guess=opened("version2/ode_second_solution"))
    assert float(upper.constants["y'(0)"]) == pytest.approx(10.846899)


def test_only_an_old_pickle_loads_the_migrations():
    program = f"""
import lzma, pickle, sys, tfsym
is_loaded = lambda: print("tfsym.migrations" in sys.modules)
pickle.loads(pickle.dumps(tfsym.pade("y' = y", (1, 1), given="y(0)=1")))
is_loaded()
pickle.load(lzma.open({str(FILES["version2/pade_list"])!r}))
is_loaded()
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["False", "True"]


def test_the_finder_knows_the_modules_of_format_1():
    assert set(finder.MODULES) == set(version1.NAMES)
    with pytest.raises(ImportError):
        from tfsym.collocation.exact import collocate  # noqa: F401


def test_a_result_from_a_later_release_is_refused_clearly():
    restore, (version, records) = tfsym.pade("exp(x)", (1, 1)).__reduce__()
    with pytest.raises(tfsym.TfsymError, match=f"format version {version + 1}.*upgrade tfsym"):
        restore(version + 1, records)
    with pytest.raises(tfsym.TfsymError, match="'novelty'.*upgrade tfsym"):
        restore(version, [("novelty",)])


def test_the_kinds_and_fields_of_format_3_are_the_listed_ones():
    assert format3.listing() == format3.LISTING.read_text().splitlines()


def test_a_derivative_is_stored_without_the_name_of_a_method():
    for result in (tfsym.pade("exp(x)", (1, 1)), opened("version2/solve_magnetic_0")):
        data = pickle.dumps(result.derivative())
        assert b"getattr" not in data and pickle.loads(data)("1/2", 8) == result.derivative()("1/2", digits=8)


@pytest.mark.parametrize("formula", ["sqrt(x^2 + x^4)", "log(1 + x)", sympy.fresnels(sympy.Symbol("x"))])
def test_an_approximant_keeps_the_formula_that_its_other_side_needs(formula):
    found = tfsym.pade(formula, (4, 4))
    data = pickle.dumps(found)
    assert named_modules(data) == {b"tfsym"}
    assert pickle.loads(data)("-1/10") == found("-1/10")


def test_an_object_of_format_1_reaches_its_parent_as_what_its_builder_made(monkeypatch):
    def old(module, name, **state):
        empty = object.__new__(version1.stand_in(module, name))
        empty.__setstate__(state | {"a_cache": None})
        return empty

    monkeypatch.setitem(version2.BUILDERS, "trial_function", lambda particular, basis, names: names)
    monkeypatch.setitem(version2.BUILDERS, "collocation_equations", Record)
    trial = old("collocation.trial", "Trial", particular=0, basis=(), names=("a", "b"))
    found = old("collocation.equations", "Equations", problem={trial: [trial]}, trial=trial, N=2)
    assert type(found) is Record
    assert vars(found) == {"problem": {("a", "b"): [("a", "b")]}, "trial": ("a", "b"), "N": 2}


@pytest.mark.parametrize("is_rational", [True, False])
def test_a_solution_of_a_polynomial_system_is_refined_from_its_numbers(is_rational):
    rows = ((-2, 0, 0, 0, 0, 1), (-3, 0, 0, 1, 0, 0))  # x^2 = 2 and y^2 = 3
    monomials = ((0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0))
    system = PolynomialSystem(monomials, partial(arb_mat, list(rows)), rows if is_rational else None)
    asked = []
    points = solver.solve(system, 100).points
    numbers = codec.decode(codec.VERSION, codec.encode([point.numbers() for point in points]))
    again = [solver.Point.from_numbers(plain, lambda: asked.append(True) or system) for plain in numbers]
    assert len([point.values(5) for point in again]) == 4 and not asked
    for point, original in zip(again, points):
        x, y = point.values(300)
        assert x.overlaps(original.box[0]) and y.overlaps(original.box[1]) and x.rel_accuracy_bits() > 990
    assert bool(asked) != is_rational
