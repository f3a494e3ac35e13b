"""The schemes: one family to a file, and the two loops that drive them."""
