"""Reading a corpus as documents."""
