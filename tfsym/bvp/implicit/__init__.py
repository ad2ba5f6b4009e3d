"""Gauss collocation on an adaptive mesh, in doubles, with iterative refinement in balls. It needs a close start."""
