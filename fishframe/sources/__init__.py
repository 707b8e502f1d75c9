"""Opening what a user brings: the runs of an assessment, a table of results, a fit or a study."""
