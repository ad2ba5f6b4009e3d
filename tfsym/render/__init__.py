"""Text, LaTeX, JSON, CSV and plots of plain parts. This layer knows no mathematics."""
