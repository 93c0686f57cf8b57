"""Packing a model into few bytes that are searched in place, and fitting those to a budget."""
