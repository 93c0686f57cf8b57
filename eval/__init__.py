"""Metrics, sweeps and their reports."""
