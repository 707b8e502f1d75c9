"""The reports: figures, tables and the HTML page.

Each subfolder holds the report of a command or two, and uses only the modules here, never another subfolder's.
matplotlib is slow to import, so the modules that a command always loads import it only inside their functions.
"""
