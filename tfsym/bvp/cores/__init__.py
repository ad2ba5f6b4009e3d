"""Dead cores: stretches on which a solution rests at a level that it has reached at a finite point."""
