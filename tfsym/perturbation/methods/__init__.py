"""One module for each method of perturbation theory, and the choice between them."""
