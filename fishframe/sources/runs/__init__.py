"""The runs of an assessment program: one run, a grid, or a grid with its projections."""
