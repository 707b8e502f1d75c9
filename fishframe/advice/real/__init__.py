"""A procedure on real data: this year's advice, and the checks for exceptional circumstances."""
