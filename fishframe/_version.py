import time

VERSION = "0.1.0"
IMPORTED = time.time()
"""A plugin's file that has changed since then may not be the code that runs."""
