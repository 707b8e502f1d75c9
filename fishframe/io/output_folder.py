"""Output folders: no file is ever seen half written, and no other study's work is overwritten unasked."""

import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.io.folders.lock import SCRATCH_PREFIX
from fishframe.io.folders.replacing import PAGE_NAME, scratch_in
from fishframe.io.folders.swap import move, names_in
from fishframe.io.results_file import FILE_NAME, open_results
from fishframe.io.study_file import FILE_NAME as STUDY_NAME
from fishframe.io.study_file import as_written_now
from fishframe.mse.study.study import OF_JUDGING
from fishframe.registry.overriding import flattened

_RUN_FILES = (FILE_NAME, STUDY_NAME, PAGE_NAME)


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder to write into. If all goes well, its files move to `folder`, one by one.

    This is for files that stand alone. Those that belong together are written through `replacing`.
    """
    with scratch_in(folder) as scratch:
        yield scratch
        for name in names_in(scratch):
            move(scratch / name, folder / name, shown_as=folder / name)


def left_over(folder: Path) -> int:
    """The bytes in the half-written results of a run that was killed. The next claim on the folder removes them."""
    try:
        return sum(path.stat().st_size for path in folder.glob(f"{SCRATCH_PREFIX}*/{FILE_NAME}"))
    except OSError:
        return 0


def require_free(folder: Path, study: str, *, may_grow: bool = False, keeps_study_file: bool = False) -> None:
    """Refuse a folder that holds the files of any run but one of this study, which is given as TOML.

    If the study `may_grow`, the folder may also hold a run of only some of its procedures or scenarios.
    A run that `keeps_study_file` leaves the folder's study.toml as it is, so that file does not count.
    """
    if cause := _why_not_free(folder, study, may_grow, keeps_study_file):
        raise occupied(folder, cause)


def occupied(folder: Path, cause: str) -> InputError:
    """The error for a folder that holds work which must not be overwritten."""
    remedy = f"Choose another folder with {option('out')}, or overwrite it with {option('force', True)}."
    return InputError(f"{cause}. {remedy}", source=str(folder))


def holds_results(folder: Path) -> bool:
    """Whether the folder has the numbers or the page of an earlier command."""
    return (folder / FILE_NAME).exists() or (folder / PAGE_NAME).exists()


def _why_not_free(folder: Path, study: str, may_grow: bool, keeps_study_file: bool) -> str:
    present = [name for name in _RUN_FILES if (folder / name).exists()]
    if keeps_study_file:
        present.remove(STUDY_NAME)
    if not present:
        return ""
    try:
        with open_results(folder / FILE_NAME) as results:
            stored = str(results.attrs["study"])
    except InputError:
        return f"already holds {present[0]}, which a run would overwrite"
    if not _is_same_study(stored, study, may_grow):
        # An earlier release wrote the same study without the settings that have been added since.
        updated = as_written_now(stored, folder)
        # Reading a study also turns a 2 that was given in Python into 2.0, so both studies are read.
        as_read = as_written_now(study, folder)
        if not _is_same_study(updated, as_read, may_grow):
            return f"holds the results of another study (it differs in {_difference(updated, as_read)})"
    if STUDY_NAME in present and (folder / STUDY_NAME).read_bytes() != stored.encode():
        return f"holds a {STUDY_NAME} that was edited after its run"
    return ""


def _is_same_study(stored: str, study: str, may_grow: bool) -> bool:
    return stored == study or (may_grow and _only_adds(stored, study))


def _difference(old_text: str, new_text: str) -> str:
    # Settings are compared as text, here and below, so that NaN equals NaN and their order counts.
    old = tomllib.loads(old_text)
    new = tomllib.loads(new_text)
    differing = []
    for key in _differing_keys(old, new):
        differing.append(_first_difference(old[key], new[key], key) if key == "operating_model" else key)
    return ", ".join(differing) or "its order"


def _differing_keys(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [key for key in new | old if repr(old.get(key)) != repr(new.get(key))]


def _first_difference(old: Any, new: Any, place: str) -> str:
    """The dotted name of the first setting that differs. An operating model has too many to search by eye."""
    if isinstance(old, dict) and isinstance(new, dict) and (keys := _differing_keys(old, new)):
        return _first_difference(old.get(keys[0]), new.get(keys[0]), f"{place}.{keys[0]}")
    return place


def _only_adds(old_text: str, new_text: str) -> bool:
    """Whether the new study is the old one with more procedures, scenarios or metrics, or is judged in another way."""
    old = tomllib.loads(old_text)
    new = tomllib.loads(new_text)
    if not set(old["metrics"]) <= set(new["metrics"]):
        return False
    added_procedures = new["procedures"].keys() - old["procedures"].keys()

    def part_that_was_run(study: dict[str, Any]) -> dict[str, Any]:
        scenarios = {name: _without(scenario, added_procedures) for name, scenario in study["scenarios"].items()}
        simulated = {key: value for key, value in study.items() if key not in OF_JUDGING}
        return simulated | {
            "procedures": [study["procedures"].get(name) for name in old["procedures"]],
            "scenarios": [scenarios.get(name) for name in old["scenarios"]],
        }

    return repr(part_that_was_run(old)) == repr(part_that_was_run(new))


def _without(scenario: dict[str, Any], procedures: Collection[str]) -> dict[str, Any]:
    """A scenario without its changes to these procedures, and without its role in judging them."""
    prefixes = tuple(f"procedures.{name}." for name in procedures)
    changes = {key: value for key, value in flattened(scenario["set"]) if not key.replace('"', "").startswith(prefixes)}
    return {"description": scenario["description"], "set": changes}
