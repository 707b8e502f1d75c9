"""Output folders: no file is ever seen half written, and no other study's work is overwritten unasked."""

import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fishframe.components.errors import InputError
from fishframe.io.results_file import FILE_NAME, open_results

RUN_FILES = (FILE_NAME, "study.toml", "metrics.csv", "report.html")


@contextmanager
def staged(folder: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder to write into. If all goes well, `outdated` files are removed and its files move to `folder`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".fishframe-", dir=folder)
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot be written to as a folder: {reason}. Choose another.", source=str(folder)) from None
    with scratch:
        yield Path(scratch.name)
        for path in outdated:
            path.unlink(missing_ok=True)
        for path in sorted(Path(scratch.name).rglob("*")):
            if path.is_file():
                target = folder / path.relative_to(scratch.name)
                target.parent.mkdir(exist_ok=True)
                path.replace(target)


def require_free(folder: Path, study: str) -> None:
    """Refuse a folder that holds anything but this very study's results."""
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
        if stored != study:
            cause = f"holds the results of another study (it differs in {_difference(stored, study)})"
        elif copy.is_file() and copy.read_bytes() != study.encode():
            cause = "holds a study.toml that was edited after its run"
        else:
            return
    raise InputError(f"{cause}. Choose another folder with --out, or overwrite it with --force.", source=str(folder))


def _difference(old: str, new: str) -> str:
    before, after = tomllib.loads(old), tomllib.loads(new)
    return ", ".join(key for key in after | before if repr(before.get(key)) != repr(after.get(key))) or "its order"
