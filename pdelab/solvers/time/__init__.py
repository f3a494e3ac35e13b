"""Schemes that step in time, and the loop that they share."""
