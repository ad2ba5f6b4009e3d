"""Complex limits: resonances, narrow ones too, and complex coefficients."""

import json
import pickle

import pytest
from flint import acb, fmpq
from resonances import rotated_level, wrong_parts
from support import assert_compiles, needs_tex

import tfsym
from tfsym.errors import TfsymWarning
from tfsym.hankel import search


@pytest.fixture(autouse=True, scope="module")
def few_trials():
    """The other limits cost most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_MOST_TRIALS", 2)
        patch.setattr(search, "_NEAREST", 0)
        yield


@pytest.fixture(scope="module")
def resonance(few_trials):
    with pytest.warns(TfsymWarning, match="several limits"):
        return tfsym.hankel_sequence("f' = f^2 + E - x^2 + 0.1 x^4", given="f(0)=0", digits=12)


def test_a_resonance_needs_no_guess(resonance):
    data = json.loads(json.dumps(resonance.json()))
    assert data["value"] == {"re": "0.900672904092", "im": "-0.00669328087580"}
    assert "0.900672904092 - 0.00669328087580*I" in resonance.text() and "conjugate" in resonance.text()


def test_its_other_forms(resonance):
    assert pickle.loads(pickle.dumps(resonance)).json() == resonance.json()
    assert complex(resonance.to_sympy()) == pytest.approx(0.900672904092 - 0.0066932808758j, abs=1e-12)
    assert resonance.csv().splitlines()[-1].endswith(",-0.00669328087580")
    assert resonance.plot().lines[0].get_ydata()[-1] < 1e-30


@needs_tex
def test_latex_compiles(resonance, tmp_path):
    assert_compiles(resonance.latex(), tmp_path)


def test_a_narrow_resonance_is_not_called_real():
    found = tfsym.hankel_sequence("f' = f^2 + E - x^2 + 0.015 x^4", 6, given="f(0)=0", near=1)
    level = rotated_level({1: 1, 2: fmpq(-3, 200)}, 0, 0.988, 90, 128)
    assert not found.value.imag and not wrong_parts(found.json(), level)
    assert float(found.later_imaginary_part) == pytest.approx(float(level.imag), rel=1e-6, abs=0)
    assert "is not real" in found.text()


def test_complex_coefficients():
    with pytest.warns(TfsymWarning, match="i is read as the imaginary unit"):
        found = tfsym.hankel_sequence("f' = f^2 + E - x^2 - i x^4", given="f(0)=0", near="1.2+0.4i", digits=15)
    assert not wrong_parts(found.json(), rotated_level({1: 1, 2: acb(0, 1)}, 0, 1.2 + 0.4j, 60, 120))
    assert found.value.imag > 0 and not found.has_conjugates and "conjugate" not in found.text()


def test_an_exact_root_may_be_complex_and_near_chooses_the_conjugate():
    found = tfsym.hankel_sequence("1/(1 + x) + (a^2 + 4) exp(x)", 6, near=2j, digits=3)
    assert (found.kind, found.json()["value"]) == ("exact", {"re": "0", "im": "2.00"})


def test_the_default_is_the_sharpest_resonance_not_the_least(monkeypatch):
    monkeypatch.setattr(search, "_MOST_TRIALS", 3)
    with pytest.warns(TfsymWarning, match="several limits"):
        found = tfsym.hankel_sequence("f' + 2f/x = f^2 + E + 2/x + x/10", given="f(0)=1", digits=6)
    assert abs(complex(found.value) - (-1.1606323 - 0.00029695723j)) < 1e-5
    assert any(limit.value.imag and abs(limit.value) < 1 for limit in found.limits)
