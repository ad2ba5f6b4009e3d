"""Results that release 0.1.0 pickled still open, and give what they gave then."""

import copy
import gzip
import json
import pickle
import re
from pathlib import Path

import pytest
import sympy
from stored.uses import shown

import tfsym
from tfsym.storage import kinds

FOLDER = Path(__file__).with_name("stored") / "version1"
PICKLES = sorted(path.name.removesuffix(".pickle.gz") for path in FOLDER.glob("*.pickle.gz"))
# Their sentences have changed since the release, so of their text and LaTeX only the decimals are compared.
REWORDED = ("sequence_",)
# The remarks that name the parameters and the side of a cut, which the release lacked.
ADDED = re.compile(r"; (parameters:|it holds for) [^;.]*|\nParameters: .*|\n.*noindent Parameters: .*")


def opened(name):
    return pickle.loads(gzip.decompress((FOLDER / f"{name}.pickle.gz").read_bytes()))


def expectations(name):
    return json.loads((FOLDER / f"{name.partition('.')[0]}.json").read_text())


def released_part(found, expected):
    """Drop the keys and fields that were added after the release."""
    if isinstance(found, dict) and isinstance(expected, dict):
        return {key: released_part(found[key], expected[key]) for key in expected if key in found}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(released_part, found, expected))
    return found


def decimals(text):
    return set(re.findall(r"[0-9]+\.[0-9]+", text))


def assert_gives(name, result, recorded):
    for use, expected in recorded:
        found = shown(result, use)
        if use[:1] in (["text"], ["latex"]):
            found = ADDED.sub("", found)
        if name.startswith(REWORDED) and use[0] in ("text", "latex"):
            assert found and decimals(found) >= decimals(expected), use
        else:
            assert released_part(found, expected) == expected, use


def test_every_expectation_has_its_pickle():
    names = {path.stem for path in FOLDER.glob("*.json")}
    assert names and names == {name.removesuffix(".fresh") for name in PICKLES if name.endswith(".fresh")}


@pytest.mark.parametrize("name", PICKLES)
def test_a_stored_result_is_whole(name):
    result, recorded = opened(name), expectations(name)
    assert_gives(name, result, recorded)
    assert_gives(name, pickle.loads(pickle.dumps(copy.deepcopy(result))), recorded[:1])


def test_stored_results_are_input_to_new_calls():
    series = opened("expand_taylor.fresh")
    assert tfsym.pade(series, (4, 4))(1, digits=6) == pytest.approx(0.855058, abs=1e-6)
    changed = tfsym.change_variables("magnetic", "x = x0 z^2", "u = v^2")
    again = [tfsym.change_variables(equation, "z = 2t") for equation in (opened("changed_equation.used"), changed)]
    assert again[0].to_sympy() == again[1].to_sympy()


def named_modules(data):
    return set(re.findall(rb"tfsym[\w.]*", data))


@pytest.mark.parametrize("name", [name for name in PICKLES if name.endswith(".fresh")])
def test_a_new_pickle_names_no_internal_module(name):
    data = pickle.dumps(opened(name))
    assert named_modules(data) == {b"tfsym"}
    assert_gives(name, pickle.loads(data), expectations(name))


def test_a_result_from_a_later_release_is_refused_clearly():
    restore, (version, records) = tfsym.pade("exp(x)", (1, 1)).__reduce__()
    with pytest.raises(tfsym.TfsymError, match=f"format version {version + 1}.*upgrade tfsym"):
        restore(version + 1, records)
    with pytest.raises(tfsym.TfsymError, match="'novelty'.*upgrade tfsym"):
        restore(version, [("novelty",)])


def test_every_kind_has_its_home():
    assert all(callable(kinds.maker(kind)) for kind in kinds.HOMES)


@pytest.mark.parametrize("formula", ["sqrt(x^2 + x^4)", "log(1 + x)", sympy.fresnels(sympy.Symbol("x"))])
def test_an_approximant_keeps_the_formula_that_its_other_side_needs(formula):
    found = tfsym.pade(formula, (4, 4))
    data = pickle.dumps(found)
    assert named_modules(data) == {b"tfsym"}
    assert pickle.loads(data)("-1/10") == found("-1/10")
