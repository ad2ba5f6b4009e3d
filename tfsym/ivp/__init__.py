"""Taylor steps along an ODE, in balls, at any precision."""
