"""Von Kármán's rotating disc: a system's constants with no guess, and its exact series at the wall and far away."""

import tfsym

DISC = "F'' = F^2 - G^2 + H F'; G'' = 2F G + H G'; H' = -2F"

print(tfsym.expand(DISC, start="F = a x, G = 1 + b x, H = -a x^2", terms=3))
print(tfsym.expand(DISC, at="oo", start="F = 0, G = 0, H = -c", sectors=2))
print(tfsym.solve(DISC, "0:4:1", given="F(0)=H(0)=0, G(0)=1, F(oo)=G(oo)=0", digits=10))
