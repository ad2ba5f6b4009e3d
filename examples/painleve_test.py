"""The Painlevé test: for which forcing f(x) are the movable singularities of u'' = 6u^2 + f(x) plain poles?"""

import sympy

import tfsym

series = tfsym.expand("u'' = 6u^2 + a + b x + c x^2", at="p", variable="x - p", start="1/s^2", terms=5)
print(series)

# The test is passed just when every logarithm drops out.
obstructions = [term.coefficient for term in series.terms if term.log]
print("No logarithm if", sympy.solve(obstructions, dict=True))
print("The first Painlevé equation has", series.subs(a=0, b=1, c=0))
