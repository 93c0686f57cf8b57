"""The word lattice, and the Viterbi search of it. Its kernels allocate no memory."""
