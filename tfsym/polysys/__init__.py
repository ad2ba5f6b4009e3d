"""All solutions of n polynomial equations in n unknowns, with proof. `solver` is the way in."""
