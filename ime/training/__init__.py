"""`train`: an unpruned model of a corpus."""
