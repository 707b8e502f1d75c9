"""What the explorer can do with a study and not with stored results: rerun, tune and save a changed procedure."""
