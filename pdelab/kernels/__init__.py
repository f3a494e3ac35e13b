"""The hot loops, in NumPy and SciPy, and their compiled twins."""
