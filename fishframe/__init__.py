"""Fisheries management advice.

The names here are the public ones; the subpackages are private and may change. `__init__.pyi` lists the names, and
each is imported on first use, so that the command line starts quickly.
"""

import lazy_loader

from fishframe._old_paths import serve_old_paths
from fishframe._version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
serve_old_paths()
