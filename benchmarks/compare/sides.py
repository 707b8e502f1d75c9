"""The two sides of a comparison: an earlier commit and the checkout, each in a virtual environment of its own.

Both environments borrow the libraries of the Python that runs the comparison. The libraries are therefore the very same
files, optional ones such as dask included, and cannot cause a difference in numbers or in time.
"""

import compileall
import dataclasses
import hashlib
import importlib.metadata
import importlib.util
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path


class CannotCompare(Exception):
    """The comparison itself could not be made."""


@dataclasses.dataclass(frozen=True)
class Side:
    name: str
    python: Path
    records: Path | None = None
    """Where its outputs are kept for the next comparison. The checkout's are not kept."""


def process_environment() -> dict[str, str]:
    """The environment variables for a side's processes."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return variables | {"OMP_NUM_THREADS": "1", "PYTHONUTF8": "1", "COLUMNS": "120"}


def make_environment(folder: Path, sources: list[Path]) -> Path:
    """Make an environment that imports from `sources` and then from this Python's libraries. Returns its Python."""
    venv.create(folder, symlinks=os.name != "nt")
    places = {"base": str(folder), "platbase": str(folder)}
    packages = Path(sysconfig.get_path("purelib", "venv", places))
    lines = [str(path) for path in [*sources, *_library_folders()]]
    (packages / "compare.pth").write_text("\n".join(lines) + "\n")
    scripts = Path(sysconfig.get_path("scripts", "venv", places))
    return scripts / ("python.exe" if os.name == "nt" else "python")


def checkout_side(root: Path, cache: Path) -> Side:
    """The checkout's Python files as they are now, with the kernels and entry points that were last installed."""
    kernels = importlib.util.find_spec("fishframe_kernels")
    if kernels is None:
        raise CannotCompare('fishframe is not installed here. Install the checkout with: pip install -e ".[dev]"')
    for package in ("fishframe", "plugins", "cython_ext"):
        compileall.compile_dir(root / package, quiet=1)
    entry_points = Path(importlib.metadata.distribution("fishframe").locate_file(""))
    sources = [root, root / "plugins", Path(kernels.origin).parents[1], entry_points]
    return Side("checkout", make_environment(cache / f"checkout-{_short_digest(str(root))}", sources))


def release_side(root: Path, commit: str, cache: Path) -> Side:
    """The commit, which is built and installed on first use."""
    full_name = _run("git", "-C", root, "rev-parse", "--verify", f"{commit}^{{commit}}").strip()
    home = cache / f"{full_name[:12]}-{sys.implementation.cache_tag}"
    installed = home / "packages"
    if not installed.is_dir():
        print(f"Installing {commit} in {home}. This compiles its kernels, and is done only once.")
        _install(root, full_name, installed)
    compileall.compile_dir(installed, quiet=1)
    python = make_environment(home / "environment", [installed])
    return Side(commit, python, home / f"records-{_records_version()}")


def _install(root: Path, commit: str, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        archive = Path(scratch, "source.tar")
        unfinished = Path(scratch, "packages")
        _run("git", "-C", root, "archive", "--prefix=source/", "--output", archive, commit)
        _run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", unfinished, archive)
        shutil.move(unfinished, target)


def _library_folders() -> list[str]:
    folders = site.getsitepackages()
    if site.ENABLE_USER_SITE:
        folders.insert(0, site.getusersitepackages())
    return folders


def _records_version() -> str:
    """Changes with the libraries' versions and with the way that records are made, so that no stale one is used."""
    libraries = importlib.metadata.distributions(path=_library_folders())
    versions = sorted(f"{library.name} {library.version}" for library in libraries if library.name != "fishframe")
    recorder = Path(__file__).with_name("recorder.py").read_text(encoding="utf-8")
    return _short_digest("\n".join([sys.version, recorder, *versions]))


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def _run(*command: object) -> str:
    words = [str(word) for word in command]
    process = subprocess.run(words, capture_output=True, text=True, errors="replace", env=process_environment())
    if process.returncode:
        raise CannotCompare(f"{' '.join(words)} failed:\n{process.stderr[-3000:]}")
    return process.stdout
