"""From tokens to the counts of n-grams, within a bound on memory."""
