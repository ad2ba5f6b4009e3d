"""The results of an expansion: their classes, text, values and plots."""
