"""Reading corpora, test sets and dictionaries, and cutting text into words and tokens."""
