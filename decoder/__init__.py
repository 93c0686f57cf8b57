"""From keys to text: the spelling graph, the word lattice, and the Viterbi search of it."""
