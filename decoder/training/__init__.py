"""Learning from the lattices of a text: which n-grams prevent errors, and what values do."""
