"""The expression tree and its value in balls; equations, conditions and changes of variables."""
