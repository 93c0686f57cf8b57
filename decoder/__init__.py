"""From typed lines to text."""
