"""The general solver: a start in doubles, then multiple shooting by Taylor steps from the series at the ends."""
