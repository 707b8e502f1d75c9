"""Knowing a lack of memory in its several guises, and saying in one line what to do about it."""

import errno

_WORDS_OF_LIBRARIES = (
    "failed to map segment from shared object",  # an import on Linux
    "The paging file is too small",  # an import on Windows
    "C error: out of memory",  # pandas
    "memory allocation failed",  # HDF5
)
_WINDOWS_CODES = (8, 14, 1455)
"""Not enough memory, out of memory, and a paging file that is too small."""


def lack_of_memory_behind(error: BaseException | None) -> BaseException | None:
    """The lack of memory that this error is, or during which it arose."""
    while error is not None and not _is_lack_of_memory(error):
        error = error.__context__
    return error


def _is_lack_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError):
        return True
    if isinstance(error, OSError) and (error.errno == errno.ENOMEM or getattr(error, "winerror", 0) in _WINDOWS_CODES):
        return True
    # Our own messages may quote a user's text.
    is_ours = type(error).__module__.startswith("fishframe")
    return not is_ours and any(words in str(error) for words in _WORDS_OF_LIBRARIES)


def out_of_memory(remedy: str) -> str:
    """What to tell a user whose work has run out of memory."""
    return f"there is not enough memory. Close other programs, or {remedy}."
