"""How a solution goes on from its first terms, and whether it ends."""
