"""The explorer: one interactive page, served from this machine or exported as a file.

Python computes every score with the functions that `run` uses. The page, in `templates/`, only asks for scores, sets
them against the thresholds of the objectives, and draws them with BokehJS.
"""
