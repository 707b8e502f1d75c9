"""The figures of a study, as public functions."""
