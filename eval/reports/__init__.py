"""Writing a study's results as an HTML page, tables and plots."""
