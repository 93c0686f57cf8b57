"""The input method: converting lines, typing sessions, and learning from a user's picks."""
