import time

VERSION = "0.2.0"
IMPORTED = time.time()
"""A plugin's file that has changed since then may not be the code that runs."""
