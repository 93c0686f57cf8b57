"""Cutting text into words, and words into a model's tokens."""
