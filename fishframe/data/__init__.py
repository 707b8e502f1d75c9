"""The files that ship with fishframe: the example table, and the templates of a study and a plugin."""
