"""The two Thomas-Fermi equations. No layer below this one knows them."""
