"""The key under which finished work is stored: a digest of everything that its numbers depend on.

Settings count by their values, and the files that they name by their content. fishframe and its plugins count by their
files, and libraries by their versions.

A user's class or function counts by its source file. The file does not say everything, since a script may work out a
number from a data file or from its arguments. So the values that the code can reach count too: the globals that it
names, its defaults, its closure and the attributes of its class.

Where something cannot be told apart from an earlier version of itself, the key is random, and matches nothing.
"""

import dataclasses
import functools
import hashlib
import inspect
import os
import sys
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishframe.execution import digests
from fishframe.execution.dependencies import Dependencies, Origin
from fishframe.execution.source_file import SourceFile, names_in, read_source, texts_in
from fishframe.registry.discovery import entries
from fishframe.tables.r.unpacking import is_named_as_r_file

_PLAIN_TYPES = (bool, int, float, complex, bytes, range, slice, type(None), type(...))
_READS_THE_ENVIRONMENT = {"environ", "getenv", "expandvars"}
_READS_THE_ARGUMENTS = {"argv", "parse_args", "parse_known_args"}
_HIDES_WHAT_IT_USES = {"eval", "exec", "globals", "__import__", "import_module"}
_GIVES_ANNOTATIONS = {"__annotate__", "__annotate_func__"}
"""From version 3.14, Python writes a function that gives the annotations of a class. It holds all of that class."""
_PICKLE_PROTOCOL = 4


class Key(NamedTuple):
    digest: str
    why_afresh: str = ""
    """If the digest is random, the reason, as a sentence without its full stop."""


class _UnknowableError(Exception):
    """Something that the numbers depend on cannot be put into a key. The message says what."""


class KeyMaker:
    """Makes keys. As it does so, `dependencies` learns which files and packages they depend on."""

    def __init__(self, dependencies: Dependencies) -> None:
        self._dependencies = dependencies
        self._read_source = functools.cache(read_source)
        self._visited: dict[int, tuple[Any, str]] = {}
        self._reasons: list[str] = []
        self._depth_in_code = 0

    def key(self, value: Any) -> Key:
        # Nothing is kept from the last key. Where two functions call each other, the digest of the second leaves out
        # the first, and so it is complete only as a part of the key for which it was made.
        self._visited = {}
        self._reasons = []
        core = self._dependencies.package_digests("fishframe")
        digest = _hashed((sys.version_info[:2], core, self._digest(value)))
        if self._reasons:
            return Key(_hashed(uuid.uuid4()), self._reasons[0])
        return Key(digest)

    def _digest(self, value: Any) -> str:
        if type(value) in _PLAIN_TYPES:
            return repr(value)
        if type(value) is str:
            return repr((value, self._file_named_by(value)))
        if id(value) not in self._visited:
            # The value is kept beside its digest, so that Python cannot give its id to another.
            self._visited[id(value)] = value, "itself"
            try:
                self._visited[id(value)] = value, _hashed(self._content(value))
            except _UnknowableError as error:
                self._reasons.append(str(error))
        return self._visited[id(value)][1]

    def _digests(self, values: Iterable[Any]) -> list[str]:
        return [self._digest(value) for value in values]

    def _file_named_by(self, text: str) -> digests.Digests:
        """A text such as "limits.csv" may be the name of an input. A log is an output, and changes with every run."""
        ending = os.path.splitext(text)[1]  # noqa: PTH122 (a Path for every text would be slow)
        if ending in ("", ".log") or not os.path.isfile(text):  # noqa: PTH113
            return {}
        return self._dependencies.path_digests(Path(text))

    def _content(self, value: Any) -> Any:
        """What a value consists of, in plain types."""
        cls = type(value)
        if isinstance(value, Path):
            return self._path(value)
        if cls in (tuple, list):
            return cls.__name__, self._digests(value)
        if cls in (set, frozenset):
            return "set", sorted(self._digests(value))
        if cls in (dict, MappingProxyType):
            return "dict", self._digests(value.items())
        if cls is np.ndarray and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, type | FunctionType | ModuleType):
            return self._code(value)
        if attrs.has(cls):
            return self._attrs_object(value)
        return self._digests(_parts_of(value))

    def _path(self, path: Path) -> Any:
        content = self._dependencies.path_digests(path)
        if not self._depth_in_code:
            self._dependencies.inputs[path] = content
        if not any(map(is_named_as_r_file, content)):
            return str(path), content
        # A model that is read from an R file is a reader's work, and no setting names that reader.
        readers = [entry.item.__module__ for entry in entries("reader")]
        return str(path), content, self._dependencies.package_digests(*readers)

    def _attrs_object(self, instance: Any) -> Any:
        cls = type(instance)
        parts = [cls, *(getattr(instance, field.name, None) for field in attrs.fields(cls))]
        if not self._is_from_package(cls):
            parts.append(getattr(instance, "__dict__", None))  # a user's subclass may set what it does not declare
        return self._digests(parts)

    def _code(self, code: type | FunctionType | ModuleType) -> Any:
        self._depth_in_code += 1
        try:
            if isinstance(code, type):
                return self._class(code)
            if isinstance(code, ModuleType):
                return self._module(code)
            return self._function(code)
        finally:
            self._depth_in_code -= 1

    def _is_users(self, module: str) -> bool:
        return self._dependencies.origin(module) is Origin.USER

    def _is_from_package(self, cls: type) -> bool:
        """Whether the class is defined once and for all by a plugin or a library, so that its name says what it is."""
        return not self._is_users(cls.__module__) and _is_found_by_name(cls)

    def _module(self, module: ModuleType) -> Any:
        packages = self._dependencies.package_digests(module.__name__)
        if not self._is_users(module.__name__):
            return module.__name__, packages
        values = {name: value for name, value in vars(module).items() if not name.startswith("__")}
        return module.__name__, packages, self._digest(values)

    def _class(self, cls: type) -> Any:
        self._dependencies.note_class(cls)
        identity = cls.__module__, cls.__qualname__, self._dependencies.package_digests(cls.__module__)
        if self._is_from_package(cls):
            return identity
        source_digests = None
        if self._is_users(cls.__module__):
            filename = getattr(sys.modules.get(cls.__module__), "__file__", None)
            source_digests = self._source_digests(self._source(filename, cls.__qualname__))
        values = [type(cls), cls.__bases__, _members_of(cls), _field_defaults(cls)]
        return identity, source_digests, self._digests(values)

    def _function(self, function: FunctionType) -> Any:
        module = str(function.__globals__.get("__name__"))
        code = function.__code__
        identity = module, code.co_qualname, self._dependencies.package_digests(module)
        if not self._is_users(module):
            is_made_on_request = "<locals>" in code.co_qualname
            return identity, code.co_firstlineno, self._digests(_held_by(function) if is_made_on_request else ())

        source = self._source(code.co_filename, code.co_qualname)
        position = source.position_of(code)
        if position is None:
            raise _UnknowableError(f"{code.co_filename} has changed since Python read {code.co_qualname} from it")
        self._require_no_late_import(function, source)
        values = [*_held_by(function), vars(function), *_reached_by(function)]
        return identity, self._source_digests(source), position, self._digests(values)

    def _source(self, filename: str | None, name: str) -> SourceFile:
        source = self._read_source(filename)
        if source is None:
            raise _UnknowableError(f"{name} has no source file, as happens in a notebook")
        return source

    def _source_digests(self, source: SourceFile) -> Any:
        return source.digest, self._dependencies.package_digests(*source.imports())

    def _require_no_late_import(self, function: FunctionType, source: SourceFile) -> None:
        """The globals of a user's module are not known until it has been imported."""
        for module in source.imports_inside(function.__code__):
            if module.startswith(".") or (self._is_users(module) and digests.locations(digests.package_of(module))):
                raise _UnknowableError(f"{function.__qualname__} imports {module} itself, not at the top of its file")


def _hashed(content: Any) -> str:
    return hashlib.sha256(repr(content).encode(errors="backslashreplace")).hexdigest()


def _is_found_by_name(cls: type) -> bool:
    owner: Any = sys.modules.get(cls.__module__)
    for name in cls.__qualname__.split("."):
        owner = getattr(owner, name, None)
    return owner is cls


def _members_of(cls: type) -> dict[str, Any]:
    """The methods and attributes that a class was given by its author, without the bookkeeping of Python and attrs."""
    members: dict[str, Any] = {}
    for name, member in vars(cls).items():
        if name in _GIVES_ANNOTATIONS:
            continue
        is_method = inspect.isfunction(inspect.unwrap(member) if isinstance(member, staticmethod) else member)
        if is_method and _is_generated(cls, name, member):
            if name == "__getattr__":  # attrs keeps the cached properties of a class among the defaults of this method
                members[name] = member.__defaults__
        elif is_method or not _is_bookkeeping(name, member):
            members[name] = member
    return members


def _is_generated(cls: type, name: str, method: Any) -> bool:
    """Whether attrs, dataclasses or namedtuple wrote the method. It then follows from the fields of the class."""
    filename = inspect.unwrap(method).__code__.co_filename
    if filename.startswith("<attrs generated"):
        return True
    has_generated_methods = dataclasses.is_dataclass(cls) or issubclass(cls, tuple)
    return has_generated_methods and name.startswith("__") and filename == "<string>"


def _is_bookkeeping(name: str, member: Any) -> bool:
    is_slot = inspect.ismemberdescriptor(member) or inspect.isgetsetdescriptor(member)
    return is_slot or name.startswith(("__", "_abc_"))


def _field_defaults(cls: type) -> list[Any]:
    """The defaults, which count for an object that a method makes while it runs."""
    if attrs.has(cls):
        return [(field.name, field.default, field.converter) for field in attrs.fields(cls)]
    if dataclasses.is_dataclass(cls):
        return [(field.name, field.default, field.default_factory) for field in dataclasses.fields(cls)]
    return []


def _held_by(function: FunctionType) -> list[Any]:
    """The defaults of a function, and the variables that it took from the function in which it was defined."""
    values: list[Any] = [function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # the variable has no value yet
            values.append(None)
    return values


def _reached_by(function: FunctionType) -> list[Any]:
    """What a function can read when it is called: its globals, the files that it names, and the state of Python."""
    names = names_in(function.__code__)
    if hiding := names & _HIDES_WHAT_IT_USES:
        raise _UnknowableError(f"{function.__qualname__} calls {min(hiding)}, which hides what it depends on")
    values: list[Any] = [(name, function.__globals__[name]) for name in sorted(names) if name in function.__globals__]
    values += sorted(texts_in(function.__code__))
    if names & _READS_THE_ENVIRONMENT:
        values.append(_hashed(sorted(os.environ.items())))
    if names & _READS_THE_ARGUMENTS:
        values.append(sys.argv)
    return values


def _parts_of(value: Any) -> list[Any]:
    """What any other object is made of."""
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, functools.partial | functools.partialmethod):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, np.ufunc):
        return [value.__name__]
    if value is os.environ:
        return [_hashed(sorted(os.environ.items()))]
    try:
        return _parts_by_pickling(value)
    except Exception:  # an open file or database, for example
        raise _UnknowableError(f"the study uses a {type(value).__name__}, whose content cannot be read") from None


def _parts_by_pickling(value: Any) -> list[Any]:
    """The parts that pickle would store. Nothing is pickled, since equal values do not always give equal bytes."""
    if isinstance(value, staticmethod | classmethod):
        return [type(value), value.__func__]
    module = sys.modules.get(getattr(value, "__module__", ""))
    if inspect.isroutine(value) and hasattr(value, "__wrapped__"):  # a function with a cache, for example
        return [type(value), value.__wrapped__]
    if inspect.isroutine(value) and hasattr(value, "__qualname__"):  # a compiled function
        return [value.__qualname__, getattr(value, "__self__", None), module]
    parts = value.__reduce_ex__(_PICKLE_PROTOCOL)
    if isinstance(parts, str):
        return [type(value), parts, module, getattr(value, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in parts]
