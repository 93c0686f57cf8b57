"""Back-off language models: counts, smoothing, pruning and packing."""
