"""Whether a subclass of a built-in method still calculates what its parent does.

The built-in methods tell the core of shortcuts, such as counting stored draws in place of making new ones. A subclass
may take a shortcut only if its own code would not be passed over by that.
"""

import inspect

_ONLY_WORDS = {"cautions", "doubts"}


def calculates_as(subclass: type, parent: type) -> bool:
    """True unless the subclass replaces one of the parent's methods that bear on the numbers."""
    methods = [name for name, _ in inspect.getmembers(parent, inspect.isroutine) if not name.startswith("__")]
    return all(
        inspect.getattr_static(subclass, name) is inspect.getattr_static(parent, name)
        for name in methods
        if name not in _ONLY_WORDS
    )
