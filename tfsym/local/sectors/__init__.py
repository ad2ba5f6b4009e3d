"""The exponential sectors that a solution has beyond its power series."""
