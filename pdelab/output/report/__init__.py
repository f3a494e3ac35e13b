"""A result folder as a page, and its tables as LaTeX and Markdown."""
