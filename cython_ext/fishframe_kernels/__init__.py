"""fishframe's compiled loops. Private: users reach them through `fishframe`."""
