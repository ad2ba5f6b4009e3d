"""The paper's formulas, tables and figures, recomputed. Its printed values are data, used only to compare."""
