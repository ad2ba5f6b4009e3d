"""The forms that are tried: y = offset + envelope * (inner + weight * R(t)), for a rational function R.

All but R comes from the series at the ends, so that R tends to a constant at both, and t is bounded. A length L says
where one end's behaviour gives way to the other's.
"""
