"""What a model's distributions give: each word's rank, each context's entropy, and random text."""
