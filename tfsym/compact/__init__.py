"""One short formula for a solution: its behaviour at the ends, times a near-minimax rational function."""
