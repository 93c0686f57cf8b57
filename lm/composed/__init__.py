"""Models composed of n-grams, classes, caches and sentence types (Goodman 2001)."""
