"""Reading and writing dictionaries and word lists."""
