"""What is not about language: errors, progress, safe files, kernels, spilling and parallel jobs."""
