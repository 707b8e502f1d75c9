"""Writes .RData and .rds files, as "R Internals" lays them out, so that tests need no R.

Python values stand for R's: None is NULL, a dict is a named list, a tuple is a list without names, a DataFrame is a
data frame, and a number, a string, a list or an array is a vector. `Value` adds attributes. For example:

    flquant = array(np.ones((2, 3)), dimnames={"age": ["1", "2"], "year": ["2001", "2002", "2003"]}, units="t")
    save(path, stock=s4("FLStock", **{"stock.n": flquant}), fit=Value({"a": 1.0}, {"class": "sam"}))
"""

import bz2
import gzip
import lzma
import struct
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

PACKINGS = {"gzip": lambda data: gzip.compress(data, 1), "bzip2": bz2.compress, "xz": lzma.compress, "none": bytes}
MISSING_INTEGER = -(2**31)
NA = struct.unpack(">d", bytes.fromhex("7ff00000000007a2"))[0]
"""R's missing double."""


@dataclass
class Value:
    content: object
    attributes: dict = field(default_factory=dict)


@dataclass
class Symbol:
    name: str


@dataclass
class Call:
    """The function's name, and its arguments: Call("~", [Symbol("rec"), Symbol("a")]) is rec ~ a."""

    function: str
    arguments: list


@dataclass(eq=False)
class Environment:
    objects: dict = field(default_factory=dict)


@dataclass
class Function:
    """A compiled function, as R saves one."""

    environment: Environment = field(default_factory=Environment)


@dataclass
class Sequence:
    """first:last in R's compact form. With `as_text` it is as.character of that."""

    first: int
    length: int
    as_text: bool = False


@dataclass
class Wrapped:
    """A vector in the wrapper that R's sort and its attribute functions put round one."""

    content: object


@dataclass
class Raw:
    """Bytes that are written as they are."""

    data: bytes


S4_OBJECT = object()


def s4(class_name, **slots):
    return Value(S4_OBJECT, {**slots, "class": class_name})


def array(values, dimnames=None, **attributes):
    """`dimnames` is a dict or a tuple, with the labels of each axis."""
    attributes = {"dim": list(np.shape(values)), **attributes}
    if dimnames is not None:
        attributes["dimnames"] = dimnames
    return Value(np.ravel(values, order="F"), attributes)


def named(numbers, **attributes):
    """A vector with names, from a dict."""
    return Value(list(numbers.values()), {"names": list(numbers), **attributes})


def factor(labels):
    levels = sorted(set(labels))
    return Value([levels.index(label) + 1 for label in labels], {"levels": levels, "class": "factor"})


def save(path, packing="gzip", **objects):
    """As R's save."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(PACKINGS[packing](workspace_bytes(objects)))
    return path


def save_rds(path, value, packing="gzip"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(PACKINGS[packing](rds_bytes(value)))
    return path


def workspace_bytes(objects, version=3):
    return f"RDX{version}\n".encode() + _header(version) + _Writer().pair_list(objects)


def rds_bytes(value, version=3):
    return _header(version) + _Writer().item(value)


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def _header(version):
    encoding = integers(5) + b"UTF-8" if version == 3 else b""
    return b"X\n" + integers(version, 0x040201, 0x030500) + encoding


def _string(text):
    if text is None:
        return integers(9, -1)
    data = text if isinstance(text, bytes) else text.encode()
    return integers(9, len(data)) + data


class _Writer:
    def __init__(self):
        self._numbers = {}
        """Of the symbols and the environments that have been written."""

    def pair_list(self, values):
        cells = [integers(2 | 1024) + self.item(Symbol(name)) + self.item(value) for name, value in values.items()]
        return b"".join(cells) + integers(254)

    def item(self, value):
        attributes = {}
        if isinstance(value, Value):
            value, attributes = value.content, dict(value.attributes)
        if isinstance(value, pd.DataFrame):
            attributes = {"class": "data.frame", "row.names": [MISSING_INTEGER, -len(value)]} | attributes
            value = {name: value[name].to_numpy() for name in value}
        if isinstance(value, dict):
            attributes = {"names": list(value)} | attributes
            value = tuple(value.values())
        if isinstance(value, Sequence | Wrapped):
            return self._compact(value, attributes)
        if value is None or isinstance(value, Symbol | Call | Environment | Function | Raw):
            return self._without_attributes(value)
        code, content = self._vector(value)
        if not attributes:
            return integers(code) + content
        return integers(code | 512) + content + self.pair_list(attributes)

    def _vector(self, value):
        if value is S4_OBJECT:
            return 25, b""
        if isinstance(value, tuple):
            return 19, integers(len(value)) + b"".join([self.item(part) for part in value])
        values = np.atleast_1d(value)
        if values.dtype.kind in "USO":
            texts = value if isinstance(value, list) else values.tolist()
            return 16, integers(len(texts)) + b"".join(map(_string, texts))
        code, layout = {"b": (10, ">i4"), "i": (13, ">i4"), "f": (14, ">f8"), "c": (15, ">c16")}[values.dtype.kind]
        return code, integers(len(values)) + values.astype(layout).tobytes()

    def _without_attributes(self, value):
        if value is None:
            return integers(254)
        if isinstance(value, Raw):
            return value.data
        if isinstance(value, Call):
            parts = [self.item(part) for part in [Symbol(value.function), *value.arguments]]
            return integers(6) + integers(2).join(parts) + integers(254)
        if isinstance(value, Function):
            return integers(3 | 1024) + self.item(value.environment) + self.pair_list({"x": None}) + self._byte_code()
        key = value.name if isinstance(value, Symbol) else value
        if key in self._numbers:
            return integers(self._numbers[key] << 8 | 255)
        self._numbers[key] = len(self._numbers) + 1
        if isinstance(value, Symbol):
            return integers(1) + _string(value.name)
        return integers(4, 0, 250) + self.pair_list(value.objects) + integers(254, 254)

    def _byte_code(self):
        """Its constants are a shared call, that call again, an inner body and a number."""
        instructions = self.item([12, 1])
        call = integers(244, 0, 6, 254, 0) + self.item(Symbol("sum")) + integers(0, 254)
        inner_body = integers(21) + instructions + integers(0)
        constants = integers(4) + call + integers(243, 0) + inner_body + integers(14) + self.item(1.5)
        return integers(21, 2) + instructions + constants

    def _compact(self, value, attributes):
        if isinstance(value, Wrapped):
            recipe, state = "wrap_real", lambda: self.item((value.content, [0, 0]))
        elif value.as_text:
            numbers = Sequence(value.first, value.length)
            recipe, state = "deferred_string", lambda: integers(2) + self.item(numbers) + self.item(0)
        else:
            recipe, state = "compact_intseq", lambda: self.item([float(value.length), float(value.first), 1.0])
        about = [integers(2) + self.item(part) for part in (Symbol(recipe), Symbol("base"), 13)]
        return integers(238) + b"".join(about) + integers(254) + state() + self.pair_list(attributes)
