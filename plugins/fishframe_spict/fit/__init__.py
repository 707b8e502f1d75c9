"""One fit: its data on a grid of time, its starts, its standard errors, and what is shown and stored of it."""
