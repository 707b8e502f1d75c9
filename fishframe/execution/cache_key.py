"""A digest of everything that a part of a study depends on: its settings, its input files and its code."""

import dis
import functools
import hashlib
import inspect
import os
import sys
import types
import uuid
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fishframe.base.settings import Component
from fishframe.execution import digests
from fishframe.registry.discovery import entries

_CORE = ("fishframe", "fishframe_kernels")
_PLAIN = (bool, int, float, complex, bytes, range, slice, type(None), type(...))


class Fingerprinter:
    """Follows values to all that they lead to, and notes the packages and files that it meets.

    The core and plugins count by the content of their files, and libraries by their versions. A user's own classes and
    functions count as they are in memory, with every global that they name. So a script can gain a procedure, or a
    notebook a cell, and the rest of its work is still good.
    """

    def __init__(self, ignored: Collection[Path] = (), *, read_inputs: bool = True) -> None:
        self._ignored = [path.resolve() for path in ignored]
        self._plugins = {*_CORE, *(entry.package for entry in entries())}
        self._known: dict[int, tuple[Any, str]] = {}
        self._kind = functools.cache(self._kind_of)
        self._package = functools.cache(self._read_package)
        self._input = functools.cache(lambda path: digests.input_digests(path, self._ignored) if read_inputs else {})
        self._in_code = 0
        self.inputs: dict[Path, digests.Digests] = {}
        """What the settings name."""
        self.code: dict[str, digests.Digests] = {}
        """The core and the plugins."""
        self.own_modules: set[str] = set()
        """The user's, which other machines are unlikely to have."""
        self.edited: set[str] = set()
        """The packages whose code in memory may differ from their files."""

    def __call__(self, value: Any) -> str:
        return _hashed(repr((sys.version_info[:2], self._packages("fishframe"), self._of(value))))

    def _of(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if isinstance(value, str):
            named = os.path.splitext(value)[1] not in ("", ".log") and os.path.isfile(value)  # noqa: PTH113, PTH122
            return repr((value, self._input(Path(value)))) if named else repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "itself"
            self._known[id(value)] = value, _hashed(repr(self._content(value)))
        return self._known[id(value)][1]

    def _all(self, values: Any) -> list[str]:
        return [self._of(value) for value in values]

    def _content(self, value: Any) -> Any:
        cls = type(value)
        if isinstance(value, Path):
            if not self._in_code:
                self.inputs[value] = self._input(value)
            return str(value), self._input(value)
        if cls in (tuple, list):
            return cls.__name__, self._all(value)
        if cls in (set, frozenset):
            return "set", sorted(self._all(value))
        if cls in (dict, types.MappingProxyType):
            return "dict", self._all(value.items())
        if cls is np.ndarray and not value.dtype.hasobject:
            return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, types.ModuleType):
            return value.__name__, self._packages(value.__name__)
        if isinstance(value, type | types.FunctionType | types.CodeType):
            self._in_code += 1
            content = self._class(value) if isinstance(value, type) else self._function(value)
            self._in_code -= 1
            return content
        if attrs.has(cls):
            return self._all([cls, *(getattr(value, field.name, None) for field in attrs.fields(cls))])
        return self._all(_parts_of(value))

    def _class(self, cls: type) -> Any:
        top = cls.__module__.partition(".")[0]
        if issubclass(cls, Component) and self._kind(top) == "library":
            self._plugins.add(top)  # it is one in all but its entry point
            self._kind.cache_clear()
            self._package.cache_clear()
        named = cls.__qualname__, self._packages(top)
        if self._kind(top) != "own":
            return cls.__module__, named
        members = {name: member for name, member in vars(cls).items() if _is_written(name, member)}
        fields = [(field.default, field.converter) for field in attrs.fields(cls)] if attrs.has(cls) else []
        return named, self._all([cls.__bases__, members, fields])

    def _function(self, function: types.FunctionType | types.CodeType) -> Any:
        if isinstance(function, types.CodeType):
            imported = [one.argval for one in dis.get_instructions(function) if one.opname == "IMPORT_NAME"]
            text = function.co_code, function.co_exceptiontable, function.co_names, function.co_varnames
            return text, self._all(function.co_consts), [*map(self._packages, imported)]
        module = str(function.__globals__.get("__name__"))
        held = [function.__defaults__, function.__kwdefaults__, *_enclosed(function)]
        if self._kind(module.partition(".")[0]) != "own":
            made_for_someone = "<locals>" in function.__code__.co_qualname
            return module, function.__qualname__, self._packages(module), self._all(held if made_for_someone else ())
        names = sorted(_names_in(function.__code__))
        used = [*self._named(function.__globals__, names, set())]
        return self._packages(module), self._all([function.__code__, *held, vars(function), *used])

    def _named(self, space: Mapping[str, Any], names: list[str], seen: set[str]) -> Iterator[tuple[str, Any]]:
        """What these names stand for in a module, and in the user's modules that it leads to."""
        for name in filter(space.__contains__, names):
            yield name, (found := space[name])
            module = found.__name__ if isinstance(found, types.ModuleType) else None
            if module and module not in seen and self._kind(module.partition(".")[0]) == "own":
                yield from self._named(vars(found), names, seen | {module})

    def _kind_of(self, package: str) -> str:
        if package in self._plugins:
            return "plugin"
        return "library" if package in sys.stdlib_module_names or digests.is_installed(package) else "own"

    def _packages(self, module: str) -> list[tuple[str, str]]:
        """The digests of a module's package, and of all that this imports."""
        found: dict[str, str] = {}
        waiting = {module.partition(".")[0]}
        while waiting:
            name = waiting.pop()
            found[name], imported = self._package(name)
            waiting |= imported - found.keys()
        return sorted(item for item in found.items() if item[1])

    def _read_package(self, name: str) -> tuple[str, set[str]]:
        if not digests.locations(name):
            return "", set()
        if self._kind(name) == "library":
            return digests.version_of(name), set()
        files = digests.package_files(name, self._ignored)
        code, edits = digests.code_digests(files), digests.edits_since_import(files)
        self.edited |= {name} if edits else set()
        if self._kind(name) == "plugin":
            self.code[name] = code
        else:
            self.own_modules.add(name)
        imported = {*_CORE, "numpy", "scipy"} if name in _CORE else digests.imported_by(files)
        return _hashed(repr((code, edits))), imported


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _is_written(name: str, member: Any) -> bool:
    """Whether a member of a class is its author's, and not Python's or attrs' bookkeeping."""
    if isinstance(member, types.FunctionType):
        return name == "__getattr__" or not member.__code__.co_filename.startswith("<attrs generated")
    return not name.startswith(("__", "_abc_")) and not isinstance(member, types.MemberDescriptorType)


def _names_in(code: types.CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(one) for one in code.co_consts if isinstance(one, types.CodeType)))


def _enclosed(function: types.FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not assigned yet
            yield None


def _parts_of(value: Any) -> list[Any]:
    """What any other object is made of. One that cannot say, such as an open database, matches nothing."""
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, functools.partial | functools.partialmethod):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, np.ufunc):
        return [value.__name__]
    try:
        if hasattr(value, "__wrapped__"):
            return [type(value), value.__wrapped__]
        if inspect.isroutine(value):  # a compiled one
            return [
                value.__qualname__,
                getattr(value, "__self__", None),
                sys.modules.get(getattr(value, "__module__", "")),
            ]
        parts = value.__reduce_ex__(4)
    except Exception:
        return [uuid.uuid4().hex]
    if isinstance(parts, str):
        return [type(value), parts, sys.modules.get(getattr(value, "__module__", ""))]
    return [list(part) if isinstance(part, Iterator) else part for part in parts]
