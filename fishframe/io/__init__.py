"""The files that fishframe stores and opens again: study files, results, checkpoints and fits."""
