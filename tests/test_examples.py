"""Each example runs and reaches its answer, and the notebook shows what its cells give."""

import ast
import json
import runpy
from pathlib import Path

import pytest
from support import KNOWN

FOLDER = Path(__file__).parent.parent / "examples"
ANSWERS = {
    "critical_slope.py": (KNOWN["magnetic"]["slope"][:27], 3),
    "export_expansion.py": ("ok=True", 1),
    "lane_emden.py": ("6.89684861938", 2),
    "maple_table.py": (KNOWN["collocation"]["6"]["physical_lambda"][:10], 1),
    "painleve_test.py": ("[{c: 0}]", 1),
    "rotating_disc.py": ("G'(0) = -0.6159220144", 1),
}


@pytest.mark.parametrize("script", sorted(FOLDER.glob("*.py")), ids=lambda script: script.name)
def test_script(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    answer, count = ANSWERS[script.name]
    assert capsys.readouterr().out.count(answer) == count
    assert script.name != "export_expansion.py" or r"\log s" in (tmp_path / "pole.tex").read_text()


def test_notebook():
    names, typeset = {}, 0
    for cell in json.loads((FOLDER / "tour.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] != "code":
            continue
        code = ast.parse("".join(cell["source"]))
        if isinstance(code.body[-1], ast.Expr):
            code = ast.parse(ast.unparse(code.body[:-1]) + "\n_ = " + ast.unparse(code.body[-1]))
        exec(compile(code, "tour.ipynb", "exec"), names)
        for shown in (output["data"] for output in cell["outputs"] if output["output_type"] == "execute_result"):
            assert "".join(shown["text/plain"]) == repr(names["_"])
            if "text/latex" in shown:
                typeset += 1
                assert "".join(shown["text/latex"]) == names["_"]._repr_latex_()
    assert typeset >= 5
