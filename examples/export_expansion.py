"""Derive the atom's series at its movable singularity, check it, and write it to pole.tex for a paper."""

from pathlib import Path

import tfsym

equation = "u'' = u^(3/2)/sqrt(x)"
series = tfsym.expand(equation, at="xs", start="400/(xs^3 s^4)", terms=11)
print(series)
print(series.verify())
Path("pole.tex").write_text(series.latex() + "\n")
