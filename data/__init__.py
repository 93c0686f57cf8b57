"""Text, corpora, syllables, readings and the lexicon."""
