"""The Padé-Hankel method: exact determinants, and the sequences of their roots."""
