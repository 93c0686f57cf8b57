"""Measuring one engine or model: `evaluate` and `perplexity`."""
