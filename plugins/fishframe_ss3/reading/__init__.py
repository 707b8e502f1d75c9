"""Finding the files of a run, and parsing its report."""
