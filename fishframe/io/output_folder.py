"""Output folders: no file is ever seen half written, and no other study's work is overwritten unasked."""

import os
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fishframe.base.errors import InputError
from fishframe.io.results_file import FILE_NAME, open_results
from fishframe.registry.overriding import flattened

RUN_FILES = (FILE_NAME, "study.toml", "metrics.csv", "report.html")
_SCRATCH, _LOCK = ".fishframe-", ".fishframe.lock"


@contextmanager
def staged(folder: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder to write into. If all goes well, `outdated` files are removed and its files move to `folder`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=folder)
    except OSError as error:
        raise _unwritable(folder, error) from None
    with scratch:
        yield Path(scratch.name)
        for path in outdated:
            path.unlink(missing_ok=True)
        # The results go first: whenever this is cut short, they say whose the other files are.
        for path in sorted(Path(scratch.name).rglob("*"), key=lambda path: (path.name != FILE_NAME, path)):
            if path.is_file():
                target = folder / path.relative_to(scratch.name)
                target.parent.mkdir(exist_ok=True)
                path.replace(target)


def _unwritable(folder: Path, error: OSError) -> InputError:
    reason = "it is a file" if folder.is_file() else error.strerror
    return InputError(f"cannot be written to as a folder: {reason}. Choose another.", source=str(folder))


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The lock is the system's, so it ends with the process, however that ends."""
    path = folder / _LOCK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("ab")
    except OSError as error:
        raise _unwritable(folder, error) from None
    with file:
        try:
            _lock(file.fileno())
            if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                raise BlockingIOError  # a run that was just ending removed the file, and a third may have made another
        except (BlockingIOError, PermissionError, FileNotFoundError):
            cause = "is in use by another run. Wait for it to end, or choose another folder with --out."
            raise InputError(cause, source=str(folder)) from None
        except OSError:
            pass  # a file system without locks; each file is still whole or absent
        else:
            for left in folder.glob(f"{_SCRATCH}*"):
                shutil.rmtree(left, ignore_errors=True)
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def left_over(folder: Path) -> int:
    """Bytes of the half-written results of a run that was killed. The next claim removes them."""
    with suppress(OSError):
        return sum(path.stat().st_size for path in folder.glob(f"{_SCRATCH}*/{FILE_NAME}"))
    return 0


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def require_free(folder: Path, study: str, *, may_grow: bool = False) -> None:
    """Refuse a folder that holds anything but this study's results: all, or if it `may_grow` a part of them."""
    present = [name for name in RUN_FILES if (folder / name).exists()]
    if not present:
        return
    try:
        with open_results(folder / FILE_NAME) as results:
            stored = str(results.attrs["study"])
    except InputError:
        cause = f"already holds {present[0]}, which a run would overwrite"
    else:
        copy = folder / "study.toml"
        if stored != study and not (may_grow and _is_part(stored, study)):
            cause = f"holds the results of another study (it differs in {_difference(stored, study)})"
        elif copy.is_file() and copy.read_bytes() != stored.encode():
            cause = "holds a study.toml that was edited after its run"
        else:
            return
    raise InputError(f"{cause}. Choose another folder with --out, or overwrite it with --force.", source=str(folder))


def _difference(old: str, new: str) -> str:
    before, after = tomllib.loads(old), tomllib.loads(new)
    return ", ".join(key for key in after | before if repr(before.get(key)) != repr(after.get(key))) or "its order"


def _is_part(old: str, new: str) -> bool:
    """Whether the new study is the old one with more procedures or scenarios."""
    before, after = tomllib.loads(old), tomllib.loads(new)
    added = [f"procedures.{name}." for name in after["procedures"].keys() - before["procedures"].keys()]

    def settings(study: dict[str, Any]) -> dict[str, Any]:
        changes = {
            name: {key: value for key, value in flattened(one["set"]) if not key.replace('"', "").startswith((*added,))}
            for name, one in study["scenarios"].items()
        }
        scenarios = {name: one | {"set": changes[name]} for name, one in study["scenarios"].items()}
        return study | {
            "procedures": [study["procedures"].get(name) for name in before["procedures"]],
            "scenarios": [scenarios.get(name) for name in before["scenarios"]],
        }

    return repr(settings(before)) == repr(settings(after))
