"""Putting words into classes, and sentences into types."""
