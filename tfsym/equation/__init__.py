"""From text or SymPy objects to equations, conditions and constants."""
