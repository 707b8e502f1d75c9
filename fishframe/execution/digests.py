"""Digests of the files that a study depends on: its inputs, and the packages that hold its code."""

import hashlib
import importlib.metadata
import importlib.util
import os
import re
import sys
import uuid
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from fishframe._version import IMPORTED

Digests = dict[str, str]
"""By file name, within a folder or a package."""

COMPILED = (".so", ".pyd")
_RUN_SUFFIXES = {".sso", ".cor", ".ss", ".ss_new"}
"""An assessment that is given by one of its files is read from all of these."""
_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w., \t]+))", re.MULTILINE)


def input_digests(path: Path, ignored: Collection[Path] = ()) -> Digests:
    """Of a file, or of all in a folder; empty if there is none. `ignored` are the study's own file and folder."""
    if path.is_dir():
        return {file.relative_to(path).as_posix(): _digest(file) for file in _files_in(path, ignored)}
    if not path.is_file():
        return {}
    beside = filter(_of_a_run, path.parent.iterdir()) if _of_a_run(path) else [path]
    return {file.name: _digest(file) for file in sorted(beside) if file.is_file()}


def _of_a_run(file: Path) -> bool:
    return bool(_RUN_SUFFIXES & {suffix.lower() for suffix in file.suffixes})


def _files_in(folder: Path, ignored: Collection[Path]) -> Iterator[Path]:
    seen, top = set(), folder.resolve()
    inside = {path for path in ignored if top in path.parents}
    for root, folders, names in os.walk(folder, followlinks=True):
        if (real := Path(root).resolve()) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__pycache__")))
        for file in (Path(root, name) for name in sorted(names) if not name.startswith(".")):
            if file.is_file() and (inside.isdisjoint((real / file.name, real, *real.parents)) or _of_a_run(file)):
                yield file


def _digest(file: Path) -> str:
    try:
        with file.open("rb") as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def locations(package: str) -> list[Path]:
    """The file or folders of a top-level module, without importing it. The standard library has none."""
    if package in sys.stdlib_module_names or package == "__main__":
        return []
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    return [*map(Path, spec.submodule_search_locations or ([spec.origin] if spec.origin else []))]


def is_installed(package: str) -> bool:
    return any({"site-packages", "dist-packages"} & set(place.parts) for place in locations(package))


def version_of(package: str) -> str:
    """Where its distribution has another name, which is slow to find, the time of its installation stands in."""
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    files = [place / "__init__.py" if (place / "__init__.py").exists() else place for place in locations(package)]
    return repr([file.stat().st_mtime for file in files if file.exists()])


def package_files(package: str, ignored: Collection[Path] = ()) -> dict[str, Path]:
    """Its code and its data, by their names in it."""
    return {
        file.relative_to(place.parent).as_posix(): file
        for place in locations(package)
        for file in (_files_in(place, ignored) if place.is_dir() else [place])
        if file.is_file()
    }


def code_digests(files: dict[str, Path]) -> Digests:
    """Line ends do not count, since they differ between checkouts."""
    return {name: hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for name, file in files.items()}


def imported_by(files: dict[str, Path]) -> set[str]:
    """The top-level modules that these files' import statements name."""
    found = set()
    for file in files.values():
        for one, several in _IMPORT.findall(file.read_bytes()) if file.suffix == ".py" else ():
            found |= {
                name.split()[0].partition(".")[0] for name in (one or several).decode().split(",") if name.strip()
            }
    return found - {""}


def edits_since_import(files: dict[str, Path]) -> list[str]:
    """A token for each module that may have been imported before its file last changed, as happens in a notebook.

    The code that runs is then not the code in the file. The token lasts until the module is imported again.
    """
    tokens = []
    for name, file in files.items():
        module = sys.modules.get(name.partition(".")[0].removesuffix("/__init__").replace("/", "."))
        if module and module.__spec__ and file.suffix in (".py", *COMPILED) and file.stat().st_mtime > IMPORTED:
            tokens.append(vars(module.__spec__).setdefault("_fishframe_token", uuid.uuid4().hex))
    return tokens
