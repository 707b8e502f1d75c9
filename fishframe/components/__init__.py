"""The abstract classes that a user or a plugin derives from."""
