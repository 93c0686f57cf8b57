"""The public `Model`, and the functions that make one: train, prune, build and export."""
