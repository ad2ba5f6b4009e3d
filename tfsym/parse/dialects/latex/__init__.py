"""A paper's LaTeX. `lexer` makes a tree of what TeX would set; the other modules give each token its meaning."""
