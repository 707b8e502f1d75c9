"""Doing the work of a study, on this machine or on a cluster, and never doing it twice."""
