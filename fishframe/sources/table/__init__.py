"""A table of results, with stock status by model, year, draw and catch."""
