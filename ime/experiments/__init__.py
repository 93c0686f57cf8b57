"""The public functions that measure: evaluate, perplexity, sweep, thresholds and compare."""
