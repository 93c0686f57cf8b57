"""From counts to probabilities: discounting, the smoothing methods, and tuning them."""
