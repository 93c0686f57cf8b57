"""Characters, syllables and readings, and building a lexicon from the counts of words."""
