"""Reading the tables and solutions that other programs write."""
