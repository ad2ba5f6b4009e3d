"""Writes a problem in the form in which it is best solved: of size 1, and with no function that only names a slope."""
