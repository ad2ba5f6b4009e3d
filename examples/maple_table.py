"""The small-N table of arXiv:1205.1704, where Maple stopped at N = 4, carried to N = 6."""

import tfsym

print(tfsym.collocate("magnetic", range(1, 7)))
