"""Reading files by rule: from bytes to lines and records, and choosing among their fields."""
