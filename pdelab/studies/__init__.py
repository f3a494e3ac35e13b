"""A study: its config, the plan of its runs, their execution, and the folder of results."""
