"""The public `Model`, its size as a budget counts it, and `prune` and `export`."""
