"""Parsing the files of a run. What is damaged is refused with its file and its line."""
