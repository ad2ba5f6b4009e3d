"""How a solution can begin: dominant balances, given first terms, and the indicial polynomial."""
