"""A boundary-value problem: from the text of its equation and sides to coefficients and data."""
