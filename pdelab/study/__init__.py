"""From settings to runs, from runs to a table, and the folder that keeps them."""
