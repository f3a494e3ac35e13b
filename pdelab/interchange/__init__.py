"""Other people's solvers: code to paste into them, and the checking of what they print."""
