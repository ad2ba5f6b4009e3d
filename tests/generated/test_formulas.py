"""A quick run of the generated formulas. Their reference must be able to tell a wrong series, too."""

from collections import Counter

import formulas
import pytest

import tfsym

pytestmark = pytest.mark.filterwarnings("ignore::tfsym.TfsymWarning")


def test_generated_formulas_agree_with_mpmath():
    verdicts = {seed: formulas.verdict(formulas.case(seed)) for seed in range(60)}
    tally = Counter(verdicts.values())
    assert tally.keys() <= {"right", "right, unchecked", "refused"}, {
        seed: verdict for seed, verdict in verdicts.items() if verdict != "right"
    }
    assert tally["right"] > 3 * tally["refused"]


@pytest.mark.parametrize("at", ["0", "oo"])
def test_the_reference_tells_a_wrong_series(monkeypatch, at):
    other = tfsym.expand("1/(1 + x) + x^2/(1000 + 1000 x^4)", at=at, terms=3)
    monkeypatch.setattr(tfsym, "expand", lambda *_, **__: other)
    assert formulas.verdict(formulas.Case("1/(1 + x)", at, 3)) == "wrong"
