"""What a study says: its procedures, its scenarios and its calendar of management."""

from functools import partial

from fishframe._old_paths import find_moved

# In release 0.1.0 this was one module, which held `Study`.
__getattr__ = partial(find_moved, __name__)
