"""Metrics, studies and their reports."""
