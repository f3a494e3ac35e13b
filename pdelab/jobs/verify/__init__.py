"""The errors of another solver's output, and their causes."""
