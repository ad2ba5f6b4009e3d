"""LaTeX output compiles, and keeps text as text."""

from support import assert_compiles, needs_tex, run

import tfsym
from tfsym.render.blocks import Paragraph, Table


@needs_tex
def test_complex_roots_stay_in_a_table(tmp_path):
    latex = run("pade", "exp(x)", "-M", 6, "--roots", "--format", "latex")[1]
    assert latex.count("tabular") >= 2 and latex.count("begin{align") == 1
    assert latex.count("begin{tabular}") == 1
    assert_compiles(latex, tmp_path)


@needs_tex
def test_short_formulas_share_a_display(tmp_path):
    latex = tfsym.shafer([1, 1, 2, 5, 14], K=1).latex()
    assert latex.count("begin{align") == 1 and latex.count("&=") == 4
    assert_compiles(latex, tmp_path)


def test_flags_keep_their_hyphens_in_latex():
    assert "-{}-deflate" in tfsym.pade("x^3", (1, 1)).latex()


@needs_tex
def test_text_stays_text_in_latex(tmp_path):
    text = r"\undefined{x} 100% $ & # _ ^ ~ 温度"
    assert_compiles(Paragraph(text).latex() + Table(["a", "b"], [["[1]", text[:24]]]).latex(), tmp_path)
