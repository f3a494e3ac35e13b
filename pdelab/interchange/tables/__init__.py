"""Orders and extrapolations from a table of results."""
