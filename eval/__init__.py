"""Measures and statistics, of whatever they are given: CER, perplexity and intervals."""
