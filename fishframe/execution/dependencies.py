"""The input files and the packages that a piece of work depends on."""

import sys
from collections.abc import Collection
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from fishframe.base.settings import Component
from fishframe.execution import digests
from fishframe.execution.digests import Digests, package_of
from fishframe.registry.discovery import packages

_CORE = ("fishframe", "fishframe_kernels")
_LIBRARIES_OF_THE_CORE = ("numpy", "scipy")
"""Those that the numbers depend on. The others only read, store and draw."""


class Origin(Enum):
    """Where a package comes from."""

    PLUGIN = auto()
    """fishframe itself or a plugin. It counts by the content of its files."""
    LIBRARY = auto()
    """Any other installed package, or the standard library. It counts by its version."""
    USER = auto()
    """A script, a notebook, or a module that is not installed. Other machines are unlikely to have it."""


class _Package(NamedTuple):
    digest: str
    imports: set[str]


class Dependencies:
    """Reads each input and each package once, and remembers what it has read.

    `ignored` are the study's own file and its results, which may lie inside an input folder or a package.
    """

    def __init__(self, ignored: Collection[Path] = ()) -> None:
        self.ignored = [path.resolve() for path in ignored]
        self.inputs: dict[Path, Digests] = {}
        """The files and folders that the settings name. Every worker needs them."""
        self.code: dict[str, Digests] = {}
        """The files of the core and of the plugins that were read, by package."""
        self.edited: set[str] = set()
        """The packages that were read, and whose code in memory may differ from their files."""
        self._origins = dict.fromkeys([*_CORE, *packages()], Origin.PLUGIN)
        self._packages: dict[str, _Package] = {}
        self._paths: dict[Path, Digests] = {}

    def origin(self, module: str) -> Origin:
        package = package_of(module)
        if package not in self._origins:
            is_library = package in sys.stdlib_module_names or digests.is_installed(package)
            self._origins[package] = Origin.LIBRARY if is_library else Origin.USER
        return self._origins[package]

    def note_class(self, cls: type) -> None:
        """A library that defines a component is a plugin in all but its entry point, and is treated as one."""
        package = package_of(cls.__module__)
        if package in sys.stdlib_module_names:
            return
        if issubclass(cls, Component) and self.origin(package) is Origin.LIBRARY:
            self._origins[package] = Origin.PLUGIN
            self._packages.pop(package, None)

    def path_digests(self, path: Path) -> Digests:
        if path not in self._paths:
            self._paths[path] = digests.input_digests(path, self.ignored)
        return self._paths[path]

    def package_digests(self, *modules: str) -> list[tuple[str, str]]:
        """The name and the digest of each of these modules' packages, and of every package that those import."""
        by_name: dict[str, str] = {}
        waiting = {package_of(module) for module in modules}
        while waiting:
            name = waiting.pop()
            if name not in self._packages:
                self._packages[name] = self._read_package(name)
            by_name[name] = self._packages[name].digest
            waiting |= self._packages[name].imports - by_name.keys()
        return sorted((name, digest) for name, digest in by_name.items() if digest)

    def _read_package(self, name: str) -> _Package:
        if not digests.locations(name):
            return _Package("", set())
        if self.origin(name) is Origin.LIBRARY:
            return _Package(digests.version_of(name), set())
        files = digests.package_files(name, self.ignored)
        code = digests.code_digests(files)
        edits = digests.edits_since_import(files)
        if edits:
            self.edited.add(name)
        if self.origin(name) is Origin.PLUGIN:
            self.code[name] = code
        imports = {*_CORE, *_LIBRARIES_OF_THE_CORE} if name in _CORE else digests.imported_by(files.values())
        return _Package(digests.code_digest(repr((code, edits)).encode()), imports)
