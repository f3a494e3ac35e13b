"""Run or read another solver, and measure its errors."""
