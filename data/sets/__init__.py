"""Reading test sets and transcripts."""
