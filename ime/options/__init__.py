"""The options of the public functions and their commands. Importing them loads no library."""
