"""The made-up table of results that ships with fishframe."""

from pathlib import Path

EXAMPLE = "example-grid"


def is_example(source: str | Path) -> bool:
    """A user's own file or folder of that name comes first."""
    return str(source) == EXAMPLE and not Path(source).exists()


def is_study(source: str | Path) -> bool:
    """Whether a source is meant as a study, and not as an assessment."""
    path = Path(source)
    return path.suffix.lower() == ".toml" or (
        not path.exists() and len(path.parts) == 1 and not path.suffix and not is_example(source)
    )
