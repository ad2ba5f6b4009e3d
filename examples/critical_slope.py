"""The critical slope of the atom in a strong magnetic field, by three independent methods."""

import tfsym

digits = 25
print("Hankel roots    ", tfsym.hankel_sequence("magnetic", digits=digits).value)
print("Chebyshev Newton", tfsym.chebyshev("magnetic", digits=digits).slope)
print("Taylor steps    ", tfsym.solve("magnetic", digits=digits).slope)
