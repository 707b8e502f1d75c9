"""The commands that bring results to a meeting."""
