"""What is measured from solutions: errors, orders, extrapolations and probes."""
