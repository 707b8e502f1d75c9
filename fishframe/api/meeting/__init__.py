"""The functions behind the commands that bring results to a meeting."""
