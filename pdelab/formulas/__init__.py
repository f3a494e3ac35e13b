"""Text to SymPy to NumPy, with no eval on the way."""
