"""Keys to spelling graph to word lattice to the best strings."""
