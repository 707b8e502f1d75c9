"""For plugin authors: `check_component`, and hypothesis strategies for `stocks`, `fleets` and `observations`.

Only the strategies need hypothesis. The submodules are private.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
