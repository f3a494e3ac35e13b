"""Schemes for the steady linear system A v = b, and the loop that the iterative ones share."""
