"""From settings to ladders of runs, and the checks that are made before any run."""
