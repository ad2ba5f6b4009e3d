"""Complex problems: their real and imaginary parts as a real problem, and values along paths in the plane."""
