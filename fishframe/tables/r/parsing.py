"""From the unpacked bytes of an R file to a tree of items.

The layout is that of "R Internals", section 1.8. Data are built here. The cursor steps over all the rest.
"""

import codecs
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from fishframe.base.errors import InputError
from fishframe.tables.r.items import MISSING_INTEGER, NULL, OTHER, Item
from fishframe.tables.r.unpacking import MOST_MEGABYTES, BrokenPacking, unpacked
from fishframe.tables.text import require_size
from fishframe_kernels.r_cursor import Cursor, Damage, TooDeep, TooMany

MOST_DEPTH = 100
"""How deep data may lie inside other data."""
MOST_DEPTH_OF_CODE = 3000
"""The same for what is stepped over. Environments hold functions, which hold further environments."""
MOST_ITEMS = 1_000_000
MOST_TEXTS = 20_000_000
_MOST_SYMBOLS_AND_ENVIRONMENTS = 5_000_000

_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10

_SYMBOL = 1
_PAIR_LIST = 2
_CALL = 6
_LOGICALS = 10
_INTEGERS = 13
_DOUBLES = 14
_STRINGS = 16
_LIST = 19
_EXPRESSIONS = 20
_S4 = 25
_COMPACT = 238
_NULL = 254
_EARLIER_ITEM = 255

_ARRAYS = {_LOGICALS: ("logical", ">i4"), _INTEGERS: ("numbers", ">i4"), _DOUBLES: ("numbers", ">f8")}
_WORKSPACE_STARTS = (b"RDX2\n", b"RDX3\n")
_OTHER_FORMATS = (b"A\n", b"A\r", b"B\n", b"RDA", b"RDB", b"RDX1")
_MOST_NAMES_IN_A_PLACE = 6
_BYTES_IN_MEMORY = 20_000_000
_BYTES_OF_A_LARGE_ARRAY = 2**22


def parse(path: Path) -> tuple[Item, bool]:
    """Give what a file holds, and whether it is a workspace. That is a list of objects by name."""
    with unpacked(path) as read:
        parser = _Parser(path, read)
        try:
            return parser.whole_file()
        except EOFError:
            cause = "is cut short. Copy it again."
        except BrokenPacking:
            cause = "is damaged, and cannot be unpacked. Copy it again."
        except Damage as damage:
            cause = f"is damaged: {damage}. Copy it again, or save it again from R."
        except TooDeep:
            cause = (
                f"nests too deeply: the limit is {MOST_DEPTH} levels of data, and {MOST_DEPTH_OF_CODE:,} of functions "
                "and environments. Save only the object that you need."
            )
        except TooMany:
            cause = (
                f"holds too much: the limit is {MOST_ITEMS:,} objects and {MOST_TEXTS:,} texts. Save only the object "
                "that you need."
            )
    raise InputError(cause, parser.place(), str(path))


class _Parser:
    def __init__(self, path: Path, read: Callable[[], bytes]) -> None:
        self._path = path
        self._read = read
        self._cursor = Cursor(read, MOST_DEPTH_OF_CODE, _MOST_SYMBOLS_AND_ENVIRONMENTS)
        self._code_page = "cp1252"
        self._decoded: dict[bytes | None, str | None] = {None: None}
        """Equal texts are kept once, since a column of a data frame repeats a few."""
        self._names: list[str] = []
        """Those of the objects and attributes that are being read, from the outside in."""
        self._items = 0
        self._texts = 0
        self._bytes_of_numbers = 0

    def place(self) -> str:
        place = f"byte {self._cursor.position:,} once unpacked"
        if self._names:
            place += f", in {'@'.join(self._names[:_MOST_NAMES_IN_A_PLACE])}"
        return place

    def whole_file(self) -> tuple[Item, bool]:
        is_workspace = self._header()
        item = self._item(depth=0)
        if is_workspace and item.kind not in ("list", "null"):
            raise Damage("a workspace must be a list of objects")
        while self._read():  # the checksum is at the very end
            pass
        return item, is_workspace

    def _header(self) -> bool:
        cursor = self._cursor
        start = cursor.take(2)
        is_workspace = start == b"RD"
        if is_workspace:
            start += cursor.take(3)
        if start in _WORKSPACE_STARTS:
            start = cursor.take(2)
        if start.startswith(_OTHER_FORMATS):
            cause = "is in a format of R's that fishframe does not read. Save it again with R's defaults, not as ASCII."
            raise InputError(cause, source=str(self._path))
        if start != b"X\n":
            cause = "is not an R data file. It must have been written by R's save or saveRDS."
            if start == b"ve":
                cause += " It may be only a pointer to the real file, which Git LFS would fetch."
            raise InputError(cause, source=str(self._path))
        version = cursor.integer()
        if version not in (2, 3):
            raise Damage(f"its format has the version {version}, but only 2 and 3 are known")
        cursor.take(8)  # the versions of R that wrote it, and that can read it
        if version == 3:
            self._code_page = _known_code_page(cursor.take(min(cursor.integer(), 256))) or self._code_page
        return is_workspace

    def _item(self, depth: int, flags: int | None = None) -> Item:
        cursor = self._cursor
        if flags is None:
            flags = cursor.integer()
        self._count_item(depth)
        code = flags & 255
        if code == _NULL:
            return NULL
        if code in (_SYMBOL, _EARLIER_ITEM):
            name = cursor.symbol() if code == _SYMBOL else cursor.earlier(flags)
            return OTHER if name is None else Item("symbol", [self._decode(name)])
        if code in (_PAIR_LIST, _CALL):
            return self._cells(flags, depth)
        if code == _COMPACT:
            return self._compact_vector(depth)

        if code in _ARRAYS:
            kind, layout = _ARRAYS[code]
            size = cursor.length() * np.dtype(layout).itemsize
            self._count_bytes(size)
            item = Item(kind, self._array(size, layout))
        elif code == _STRINGS:
            item = Item("text", [self._decode(cursor.string()) for _ in range(self._count_texts(cursor.length()))])
        elif code in (_LIST, _EXPRESSIONS):
            length = cursor.length()
            if length > MOST_ITEMS:
                raise TooMany
            item = Item("list", [self._item(depth + 1) for _ in range(length)])
        elif code == _S4:
            item = Item("S4")
        else:
            cursor.skip(flags)
            return OTHER
        if flags & _HAS_ATTRIBUTES:
            return Item(item.kind, item.content, self._attributes(depth))
        return item

    def _array(self, size: int, layout: str) -> np.ndarray:
        """Few of a large file's arrays are ever used, so the large ones wait in a temporary file."""
        if size < _BYTES_OF_A_LARGE_ARRAY or self._bytes_of_numbers < _BYTES_IN_MEMORY:
            return np.frombuffer(self._cursor.take(size), layout)
        try:
            with TemporaryFile() as file:
                for start in range(0, size, _BYTES_OF_A_LARGE_ARRAY):
                    file.write(self._cursor.take(min(size - start, _BYTES_OF_A_LARGE_ARRAY)))
                file.flush()
                return np.memmap(file, layout, "r")
        except OSError as error:
            cause = f"cannot be unpacked into the folder for temporary files: {error.strerror}."
            raise InputError(cause, source=str(self._path)) from None

    def _attributes(self, depth: int) -> dict[str, Item]:
        cells = self._item(depth + 1)
        if cells.kind == "null":
            return {}
        if cells.kind != "list" or "names" not in cells.attributes:
            raise Damage("an object's attributes have no names")
        return dict(zip(cells.attributes["names"].content, cells.content, strict=False))

    def _cells(self, flags: int, depth: int) -> Item:
        """A pair list or a call. Each cell has attributes, a tag, a head, and then the next cell as its tail."""
        kind = "call" if flags & 255 == _CALL else "list"
        attributes: dict[str, Item] = {}
        names = []
        heads = []
        while flags & 255 in (_PAIR_LIST, _CALL):
            if flags & _HAS_ATTRIBUTES:
                attributes |= self._attributes(depth)
            tag = self._item(depth + 1) if flags & _HAS_TAG else NULL
            name = tag.content[0] if tag.kind == "symbol" else ""
            names.append(name)
            self._names.append(name or "...")
            heads.append(self._item(depth + 1))
            self._names.pop()
            flags = self._cursor.integer()
        tail = self._item(depth + 1, flags)
        if tail.kind != "null":
            names.append("")
            heads.append(tail)
        return Item(kind, heads, attributes | {"names": Item("text", names)})

    def _compact_vector(self, depth: int) -> Item:
        """R stores some vectors as a recipe, such as 1:100 by its length, its start and its step."""
        about = self._item(depth + 1)
        state = self._item(depth + 1)
        attributes = self._attributes(depth)
        if about.kind != "list" or not about.content or about.content[0].kind != "symbol":
            raise Damage("a compact vector does not say what kind it is")
        recipe = about.content[0].content[0]
        first_part = state.content[0] if state.kind == "list" and state.content else NULL
        if recipe in ("compact_intseq", "compact_realseq"):
            return Item("numbers", self._sequence(state), attributes)
        if recipe == "deferred_string" and first_part.kind == "numbers":
            self._count_texts(len(first_part.content))
            return Item("text", [_as_text(number) for number in first_part.content.tolist()], attributes)
        if recipe.startswith("wrap_"):
            return Item(first_part.kind, first_part.content, attributes)
        return OTHER

    def _sequence(self, state: Item) -> np.ndarray:
        is_sound = state.kind == "numbers" and len(state.content) == 3 and np.isfinite(state.content).all()
        if not is_sound or state.content[0] < 0 or abs(float(state.content[2])) != 1:
            raise Damage("a compact sequence has no length, start and step")
        length, start, step = state.content.tolist()
        self._count_bytes(8 * int(length))
        return np.asarray(start + step * np.arange(int(length), dtype=float))

    def _decode(self, text: bytes | None) -> str | None:
        """What is not UTF-8 is in the code page of the computer that saved it."""
        if text not in self._decoded:
            assert text is not None
            try:
                self._decoded[text] = text.decode("utf-8")
            except UnicodeDecodeError:
                self._decoded[text] = text.decode(self._code_page, "backslashreplace")
        return self._decoded[text]

    def _count_item(self, depth: int) -> None:
        self._items += 1
        if self._items > MOST_ITEMS:
            raise TooMany
        if depth > MOST_DEPTH:
            raise TooDeep

    def _count_texts(self, count: int) -> int:
        self._texts += count
        if self._texts > MOST_TEXTS:
            raise TooMany
        return count

    def _count_bytes(self, size: int) -> None:
        """A vector that would pass the limit is refused before it is read."""
        self._bytes_of_numbers += size
        require_size(self._bytes_of_numbers, MOST_MEGABYTES, self._path, unzipped=True)


def _known_code_page(name: bytes) -> str | None:
    """A text that is not UTF-8, in a file that is, was marked as Latin-1. So only Windows's code pages count."""
    try:
        page = codecs.lookup(name.decode("ascii")).name
    except (LookupError, ValueError):
        return None
    return page if page.startswith(("cp", "iso8859", "gb")) else None


def _as_text(number: float) -> str | None:
    """As R's as.character writes it."""
    if number != number or number == MISSING_INTEGER:
        return None
    return f"{number:.15g}"
