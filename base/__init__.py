"""Utilities that are not about language: errors, progress, files, kernels, memory and jobs."""
