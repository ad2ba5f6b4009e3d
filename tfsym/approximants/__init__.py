"""Padé, Shafer and Hermite-Padé approximants: polynomials A_k with sum of A_k f^k = O(t^n)."""
