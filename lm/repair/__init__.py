"""Adding what a model lacks, as one from ARPA may: shorter n-grams, readings and characters."""
