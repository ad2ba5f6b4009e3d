"""The radius of a polytropic star of index 3: the first zero of the Lane-Emden function.

Its series converges only up to x = 2.57, but the Padé approximants of that series reach the zero. `solve` finds it
as a free end.
"""

import tfsym

series = tfsym.expand("y'' + 2y'/x + y^3 = 0", given="y(0)=1, y'(0)=0", terms=4)
print(series)
for degree in (10, 20, 40):
    zeros = tfsym.pade(series, (degree, degree)).zeros(digits=12)
    first = min(zero.value for zero in zeros if not zero.spurious and not zero.value.imag and zero.value > 0)
    print(f"[{degree}/{degree}]", first)
print(tfsym.solve("y'' + 2y'/x + y^3 = 0", given="y(0)=1, y'(0)=0, y(x0)=0", digits=12).constants)
