"""Reading and writing models, as `.ime` files and as ARPA."""
