"""Measures and statistics: CER, perplexity, intervals, size curves and the threshold search."""
