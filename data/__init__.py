"""Chinese as data: the lexicon, text of every kind, and the shipped model's file."""
