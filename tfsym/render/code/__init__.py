"""Functions in doubles as C, Fortran and Python source."""
