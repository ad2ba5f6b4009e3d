"""The grammar of typed mathematics, and the numbers and points that the members of a result take."""
