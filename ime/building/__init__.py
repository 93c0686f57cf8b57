"""`build`: the packed model that makes the fewest errors within a budget."""
