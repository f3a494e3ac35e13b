"""The data that an exact solution implies, as code to paste into a solver."""
