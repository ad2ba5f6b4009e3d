"""The solutions of an ODE at a point: dominant balance, resonances and the coefficient recurrence."""
