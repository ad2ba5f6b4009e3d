"""Opens the pickles of formats 1 and 2. Nothing imports this package until such a pickle asks for it."""
