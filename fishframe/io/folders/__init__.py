"""Changing the files of an output folder safely: the lock, the list of a report's files, and the swap."""
