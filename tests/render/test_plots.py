"""Any name can label a plot."""

import pytest
from support import run

from tfsym.render import plots
from tfsym.render.markup import symbol


def test_any_name_can_label_a_plot():
    names = ["u0_1", "y_a_b", "a1b", "eps_0", "hbar", "_u", "a$b", "a b", r"\alpha", "x^{*}", "50%#&~", "é--<|>", "温"]
    labels = [*(f"${symbol(name).latex}'$" for name in names), "$^$", "a$b", "_u"]

    def panel(ax):
        plots.draw(ax, [plots.Curve(label, [0, 1], [0, 1]) for label in labels], labels[0], labels[1])
        shown = [text.get_text() for text in ax.get_legend().get_texts()]
        assert len(shown) == len(labels) and all(text.startswith("$") for text in shown[: len(names)])

    assert plots.image([panel], "png").startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "words",
    [
        ["expand", "u0_1' = u0_1", "--given", "u0_1(0)=1"],
        ["pade", "exp(t0_1)", "--degrees", "1,1"],
        ["hankel", "--coefficients", "1, a0_1, 2, 3", "-D", 2, "--exact"],
    ],
)
def test_verbs_plot_names_with_two_subscripts(words, tmp_path):
    assert run(*words, "--plot", tmp_path / "plot.svg")[::2] == (0, "")
    assert r"0\_1" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
