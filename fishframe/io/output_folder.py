"""Output folders: no file is ever seen half written, and no other study's work is overwritten unasked."""

import shutil
import sys
import tempfile
import tomllib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.io.results_file import FILE_NAME, open_results
from fishframe.registry.overriding import flattened

RUN_FILES = (FILE_NAME, "study.toml", "metrics.csv", "report.html")
_SCRATCH_PREFIX = ".fishframe-"
_LOCK_NAME = ".fishframe.lock"


@contextmanager
def staged(folder: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder to write into. If all goes well, `outdated` files are removed and its files move to `folder`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        temporary = tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=folder)
    except OSError as error:
        raise _unwritable(folder, error) from None
    with temporary:
        scratch = Path(temporary.name)
        yield scratch
        for path in outdated:
            path.unlink(missing_ok=True)
        # The results go first: whenever this is cut short, they say which study the other files belong to.
        for path in sorted(scratch.rglob("*"), key=lambda path: (path.name != FILE_NAME, path)):
            if path.is_file():
                target = folder / path.relative_to(scratch)
                target.parent.mkdir(exist_ok=True)
                path.replace(target)


def _unwritable(folder: Path, error: OSError) -> InputError:
    reason = "it is a file" if folder.is_file() else error.strerror
    return InputError(f"cannot be written to as a folder: {reason}. Choose another.", source=str(folder))


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The lock is the system's, so it ends with the process, however that ends."""
    import filelock  # here, since most commands never lock a folder

    path = folder / _LOCK_NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
    except OSError as error:
        raise _unwritable(folder, error) from None
    # A "soft" lock is only a file. One that a killed job had left on a shared disk would keep every later run out.
    lock = filelock.FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire(blocking=False)
    except (filelock.Timeout, PermissionError):
        cause = f"is in use by another run. Wait for it to end, or choose another folder with {option('out')}."
        raise InputError(cause, source=str(folder)) from None
    except OSError:
        pass  # this file system has no locks; each file is still either whole or absent
    else:
        for scratch_of_killed_run in folder.glob(f"{_SCRATCH_PREFIX}*"):
            shutil.rmtree(scratch_of_killed_run, ignore_errors=True)
    try:
        yield
    finally:
        # Windows cannot remove a file that is open. Elsewhere it must go first, or it might be another run's by then.
        if sys.platform == "win32":
            lock.release()
        with suppress(OSError):
            path.unlink()
        lock.release()


def left_over(folder: Path) -> int:
    """The bytes in the half-written results of a run that was killed. The next claim on the folder removes them."""
    try:
        return sum(path.stat().st_size for path in folder.glob(f"{_SCRATCH_PREFIX}*/{FILE_NAME}"))
    except OSError:
        return 0


def require_free(folder: Path, study: str, *, may_grow: bool = False) -> None:
    """Refuse a folder that holds the files of any run but one of this study, which is given as TOML.

    If the study `may_grow`, the folder may also hold a run of only some of its procedures or scenarios.
    """
    if cause := _why_not_free(folder, study, may_grow):
        raise occupied(folder, cause)


def occupied(folder: Path, cause: str) -> InputError:
    """The error for a folder that holds work which must not be overwritten."""
    remedy = f"Choose another folder with {option('out')}, or overwrite it with {option('force', True)}."
    return InputError(f"{cause}. {remedy}", source=str(folder))


def _why_not_free(folder: Path, study: str, may_grow: bool) -> str:
    present = [name for name in RUN_FILES if (folder / name).exists()]
    if not present:
        return ""
    try:
        with open_results(folder / FILE_NAME) as results:
            stored = str(results.attrs["study"])
    except InputError:
        return f"already holds {present[0]}, which a run would overwrite"
    if stored != study and not (may_grow and _only_adds(stored, study)):
        return f"holds the results of another study (it differs in {_difference(stored, study)})"
    study_file = folder / "study.toml"
    if study_file.is_file() and study_file.read_bytes() != stored.encode():
        return "holds a study.toml that was edited after its run"
    return ""


def _difference(old_text: str, new_text: str) -> str:
    # Settings are compared as text, here and below, so that NaN equals NaN and their order counts.
    old = tomllib.loads(old_text)
    new = tomllib.loads(new_text)
    differing = [key for key in new | old if repr(old.get(key)) != repr(new.get(key))]
    return ", ".join(differing) or "its order"


def _only_adds(old_text: str, new_text: str) -> bool:
    """Whether the new study is the old one with more procedures or scenarios."""
    old = tomllib.loads(old_text)
    new = tomllib.loads(new_text)
    added_procedures = new["procedures"].keys() - old["procedures"].keys()

    def part_that_was_run(study: dict[str, Any]) -> dict[str, Any]:
        scenarios = {name: _without(scenario, added_procedures) for name, scenario in study["scenarios"].items()}
        return study | {
            "procedures": [study["procedures"].get(name) for name in old["procedures"]],
            "scenarios": [scenarios.get(name) for name in old["scenarios"]],
        }

    return repr(part_that_was_run(old)) == repr(part_that_was_run(new))


def _without(scenario: dict[str, Any], procedures: Collection[str]) -> dict[str, Any]:
    """A scenario without its changes to these procedures."""
    prefixes = tuple(f"procedures.{name}." for name in procedures)
    changes = {key: value for key, value in flattened(scenario["set"]) if not key.replace('"', "").startswith(prefixes)}
    return scenario | {"set": changes}
