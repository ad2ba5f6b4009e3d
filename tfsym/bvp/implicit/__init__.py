"""Collocation: over a whole mesh in doubles, for sweeps and branches; and step by step in balls, for stiff problems."""
