"""Choosing the n-grams to keep: the criteria, and pruning to a threshold or a size."""
