"""Fitting an estimator to a user's data: the result, its retrospectives, its draws and its intervals."""
