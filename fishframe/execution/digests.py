"""Digests of the files that a study depends on: its inputs, and the packages that hold its code."""

import hashlib
import importlib.metadata
import importlib.util
import os
import re
import sys
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from fishframe._version import IMPORTED
from fishframe.components.assessment import Reader, files_of_run
from fishframe.registry.discovery import entries

Digests = dict[str, str]
"""The SHA-256 of each file, by its name within a folder or a package."""

COMPILED = (".so", ".pyd")
"""The endings of compiled modules."""
_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w., \t]+))", re.MULTILINE)


def input_digests(path: Path, ignored: Collection[Path] = ()) -> Digests:
    """The digests of a file, or of all the files in a folder. There are none if the path does not exist.

    If the path is a run of an assessment program, all the files that the run is read from count too.
    `ignored` are the study's own file and its results, which may lie inside the folder.
    """
    if path.is_dir():
        folder = path
        files = list(_files_in(path, ignored))
        # The results may have been written into the folder of a run, whose own files must still count.
        for results_folder in _strictly_inside(path, ignored):
            files += _files_of_run(path / results_folder.relative_to(path.resolve()))
    elif path.is_file():
        folder = path.parent
        files = [path]
    else:
        return {}
    files += _files_of_run(path)
    by_name = {Path(os.path.relpath(file, folder)).as_posix(): file for file in files}
    return {name: _digest(by_name[name]) for name in sorted(by_name)}


def _files_of_run(path: Path) -> list[Path]:
    """The files that the installed readers would read for this path. There are none if it is not a run."""
    files = []
    for entry in entries(Reader.kind):
        reader = entry.item()
        with suppress(OSError):  # reading the run reports this, with a better message
            if reader.finds(path):
                files += files_of_run(reader, path)
    return files


def _strictly_inside(folder: Path, paths: Iterable[Path]) -> list[Path]:
    top = folder.resolve()
    return [path for path in paths if top in path.parents]


def _files_in(folder: Path, ignored: Collection[Path]) -> Iterator[Path]:
    """The files at any depth, but for hidden ones and those that are ignored. Links are followed once."""
    left_out = set(_strictly_inside(folder, ignored))
    visited = set()
    for root, subfolders, names in os.walk(folder, followlinks=True):
        real_root = Path(root).resolve()
        if real_root in visited or real_root in left_out:
            subfolders.clear()
            continue
        visited.add(real_root)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__pycache__")))
        for name in sorted(names):
            file = Path(root, name)
            if not name.startswith(".") and file.is_file() and real_root / name not in left_out:
                yield file


def _digest(file: Path) -> str:
    try:
        with file.open("rb") as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def locations(package: str) -> list[Path]:
    """The file or the folders of a top-level module, found without importing it. The standard library has none."""
    if package in sys.stdlib_module_names or package == "__main__":
        return []
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return [Path(folder) for folder in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec.origin else []


def is_installed(package: str) -> bool:
    return any({"site-packages", "dist-packages"} & set(location.parts) for location in locations(package))


def version_of(package: str) -> str:
    """The version of a library.

    If its distribution has another name, which is slow to find, the time of its installation is used instead.
    """
    with suppress(importlib.metadata.PackageNotFoundError):
        return importlib.metadata.version(package)
    times = []
    for location in locations(package):
        main_file = location / "__init__.py"
        dated = main_file if main_file.exists() else location
        if dated.exists():
            times.append(dated.stat().st_mtime)
    return repr(times)


def package_files(package: str, ignored: Collection[Path] = ()) -> dict[str, Path]:
    """The code and the data of a package, by names such as "fishframe/mse/loop.py"."""
    by_name = {}
    for location in locations(package):
        files = _files_in(location, ignored) if location.is_dir() else [location]
        for file in files:
            if file.is_file():
                by_name[file.relative_to(location.parent).as_posix()] = file
    return by_name


def code_digest(content: bytes) -> str:
    """Line ends do not count, since they differ between checkouts."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def code_digests(files: Mapping[str, Path]) -> Digests:
    return {name: code_digest(file.read_bytes()) for name, file in files.items()}


def imported_by(files: Iterable[Path]) -> set[str]:
    """The top-level modules that the import statements of these files name."""
    packages = set()
    for file in files:
        if file.suffix != ".py":
            continue
        for after_from, after_import in _IMPORT.findall(file.read_bytes()):
            for clause in (after_from or after_import).decode().split(","):
                if clause.strip():
                    module = clause.split()[0]
                    packages.add(package_of(module))
    return packages - {""}


def package_of(module: str) -> str:
    return module.partition(".")[0]


def edits_since_import(files: Mapping[str, Path]) -> list[str]:
    """A random token for each module that may have been imported before its file last changed.

    This happens in a notebook, and the code that runs is then not the code in the file. A module keeps its token until
    it is imported again.
    """
    tokens = []
    for name, file in files.items():
        if file.suffix not in (".py", *COMPILED):
            continue
        module_name = name.partition(".")[0].removesuffix("/__init__").replace("/", ".")
        module = sys.modules.get(module_name)
        if module and module.__spec__ and file.stat().st_mtime > IMPORTED:
            # Importing a module again gives it a new spec, so that is where the token is kept.
            tokens.append(vars(module.__spec__).setdefault("_fishframe_token", uuid.uuid4().hex))
    return tokens
