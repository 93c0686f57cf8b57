"""Adding what a model may lack, as ARPA models do: shorter n-grams, readings and characters."""
