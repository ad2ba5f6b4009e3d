"""The function table, as data. `entry` says what an entry holds, and `functions` is the way in."""
