"""Work that was stored by a release in which some results were wrong."""

from pathlib import Path

from fishframe.base.options import option

CORRECTED_RELEASE = "0.1.0"
_SEE_THE_MANUAL = 'The page "Upgrading" in the manual (docs/upgrading.md) says which, and what to run again.'


def on_opening(path: Path | str, version: object) -> list[str]:
    """The warning for a file that this version of fishframe stored, if it needs one."""
    if version != CORRECTED_RELEASE:
        return []
    return [f"{path} was stored by fishframe {version}. Some results of that version were wrong. {_SEE_THE_MANUAL}"]


def on_running_again(folder: Path) -> str:
    """The warning for a run into a folder that holds the results or the checkpoints of that release."""
    return (
        f"{folder} holds work of fishframe {CORRECTED_RELEASE}. None of it is used: this run simulates afresh, and "
        f"then replaces it. To keep it, stop and choose another folder with {option('out')}. "
        f"Some results of that version were wrong. {_SEE_THE_MANUAL}"
    )
