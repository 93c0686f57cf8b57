"""Packing a model into a compact form that is searched in place, and fitting it to a budget."""
