"""Schemes typed as in a textbook: their notation, and the catalogue of those that have names."""
