"""The made-up table of results that ships with fishframe."""

from pathlib import Path

EXAMPLE = "example-grid"


def is_example(source: str | Path) -> bool:
    """A user's own file or folder of that name comes first."""
    return str(source) == EXAMPLE and not Path(source).exists()
