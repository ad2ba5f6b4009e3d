"""A result's formula as a function in doubles: the forms that it may take, and the measurement that chooses one."""
