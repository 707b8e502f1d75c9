"""A cursor in the unpacked bytes of an R file, which can step over an item without building it.

A saved function drags its environments along, and these can hold tens of millions of items. The layout is that of
"R Internals", section 1.8. Integers have 4 bytes, with the highest first. An item opens with an integer whose lowest
byte is its type.

Only `_next_byte` reads the buffer, and it checks its place first.
"""

cdef enum:
    HAS_ATTRIBUTES = 512
    HAS_TAG = 1024

cdef enum:
    SYMBOL = 1
    PAIR_LIST = 2
    FUNCTION = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILT_IN = 8
    STRING = 9
    LOGICALS = 10
    INTEGERS = 13
    DOUBLES = 14
    COMPLEX = 15
    STRINGS = 16
    DOTS = 17
    LIST = 19
    EXPRESSIONS = 20
    BYTE_CODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    COMPACT = 238
    PAIR_LIST_WITH_ATTRIBUTES = 239
    CALL_WITH_ATTRIBUTES = 240
    BASE_ENVIRONMENT = 241
    EMPTY_ENVIRONMENT = 242
    EARLIER_CELL = 243
    SHARED_CELL = 244
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    NULL_VALUE = 254
    EARLIER_ITEM = 255


class Damage(Exception):
    """The bytes are not what R writes. The argument says how."""


class TooDeep(Exception):
    """Items lie inside each other past the limit."""


class TooMany(Exception):
    """There are more items to remember than the limit."""


cdef class Cursor:
    """`read` gives the next part of the bytes, and no bytes at their end."""

    cdef object _read
    cdef bytes _buffer
    cdef const unsigned char* _data
    cdef Py_ssize_t _offset, _size
    cdef long long _passed
    cdef int _most_depth
    cdef Py_ssize_t _most_remembered
    cdef list _remembered

    def __init__(self, read, int most_depth, Py_ssize_t most_remembered):
        self._read = read
        self._buffer = b""
        self._most_depth = most_depth
        self._most_remembered = most_remembered
        self._remembered = []

    @property
    def position(self):
        """How many bytes have been read."""
        return self._passed + self._offset

    cdef int _refill(self) except -1:
        self._passed += self._size
        self._offset = 0
        self._size = 0
        self._buffer = self._read()
        if not self._buffer:
            raise EOFError
        self._data = self._buffer
        self._size = len(self._buffer)
        return 0

    cdef inline int _next_byte(self) except -1:
        if self._offset >= self._size:
            self._refill()
        self._offset += 1
        return self._data[self._offset - 1]

    cpdef int integer(self) except? -2:
        cdef unsigned int value = 0
        for _ in range(4):
            value = (value << 8) | <unsigned int>self._next_byte()
        return <int>value

    cpdef long long length(self) except -1:
        """The length of a vector. After -1, it follows in two integers."""
        cdef long long length = self.integer()
        cdef long long high
        if length == -1:
            high = self.integer()
            if not 0 <= high < 2**20:
                raise Damage("a vector has an impossible length")
            length = (high << 32) | <unsigned int>self.integer()
        if length < 0:
            raise Damage("a vector has a negative length")
        return length

    cpdef bytes take(self, long long count):
        """The next bytes. Memory is used only as they arrive, so a false count does no harm."""
        cdef list parts = []
        cdef Py_ssize_t step
        if count < 0:
            raise Damage("a text has a negative length")
        while count > 0:
            if self._offset >= self._size:
                self._refill()
            step = min(count, self._size - self._offset)
            parts.append(self._buffer[self._offset:self._offset + step])
            self._offset += step
            count -= step
        return b"".join(parts)

    cdef int _skip_bytes(self, long long count) except -1:
        if count < 0:
            raise Damage("a text has a negative length")
        while count > self._size - self._offset:
            count -= self._size - self._offset
            self._refill()
        self._offset += count
        return 0

    cpdef object string(self):
        """A whole string item: None for NA, and otherwise its bytes."""
        if self.integer() & 255 != STRING:
            raise Damage("something else stands where a text should")
        cdef int length = self.integer()
        return None if length == -1 else self.take(length)

    cpdef bytes symbol(self):
        """The name of a symbol whose type has been read. Later items may refer to it."""
        name = self.string() or b""
        self._remember(name)
        return name

    cdef int _remember(self, name) except -1:
        if len(self._remembered) >= self._most_remembered:
            raise TooMany
        self._remembered.append(name)
        return 0

    cpdef object earlier(self, int flags):
        """The name of the earlier symbol that an item refers to. It is None for an environment or a pointer."""
        cdef long long number = <unsigned int>flags >> 8
        if number == 0:
            number = self.integer()
        if not 1 <= number <= len(self._remembered):
            raise Damage("an item refers to an earlier one that does not exist")
        return self._remembered[number - 1]

    def skip(self, int flags):
        """Step over an item whose opening integer has been read."""
        self._skip(flags, 0)

    cdef int _skip_items(self, long long count, int depth) except -1:
        while count > 0:
            self._skip(self.integer(), depth + 1)
            count -= 1
        return 0

    cdef int _skip(self, int flags, int depth) except -1:
        cdef int kind = flags & 255
        cdef int length
        if depth > self._most_depth:
            raise TooDeep
        # A cell has attributes, a tag, a head and a tail. The tail is the next cell, and does not count as deeper.
        while kind in (PAIR_LIST, CALL, FUNCTION, PROMISE, DOTS):
            self._skip_items(1 + (flags & HAS_ATTRIBUTES != 0) + (flags & HAS_TAG != 0), depth)
            flags = self.integer()
            kind = flags & 255

        if BASE_NAMESPACE <= kind <= NULL_VALUE or kind in (BASE_ENVIRONMENT, EMPTY_ENVIRONMENT):
            return 0
        if kind == EARLIER_ITEM:
            self.earlier(flags)
            return 0
        if kind == SYMBOL:
            self.symbol()
            return 0
        if kind == ENVIRONMENT:
            self.integer()
            self._remember(None)
            return self._skip_items(4, depth)
        if kind in (PERSISTENT, PACKAGE, NAMESPACE):
            self.integer()
            self._skip_items(self.length(), depth)
            return self._remember(None)
        if kind == COMPACT:
            return self._skip_items(3, depth)

        if kind == STRING:
            length = self.integer()
            self._skip_bytes(0 if length == -1 else length)
        elif kind in (SPECIAL, BUILT_IN):
            self._skip_bytes(self.integer())
        elif kind == RAW:
            self._skip_bytes(self.length())
        elif kind in (LOGICALS, INTEGERS):
            self._skip_bytes(4 * self.length())
        elif kind == DOUBLES:
            self._skip_bytes(8 * self.length())
        elif kind == COMPLEX:
            self._skip_bytes(16 * self.length())
        elif kind in (STRINGS, LIST, EXPRESSIONS):
            self._skip_items(self.length(), depth)
        elif kind == POINTER:
            self._remember(None)
            self._skip_items(2, depth)
        elif kind == WEAK_REFERENCE:
            self._remember(None)
        elif kind == BYTE_CODE:
            self.integer()
            self._skip_byte_code(depth + 1)
        elif kind != S4:
            raise Damage(f"an item has the unknown type {kind}")
        if flags & HAS_ATTRIBUTES:
            self._skip_items(1, depth)
        return 0

    cdef int _skip_byte_code(self, int depth) except -1:
        """Its instructions, and then its constants."""
        cdef int kind
        self._skip_items(1, depth)
        cdef long long constants = self.length()
        while constants > 0:
            kind = self.integer()
            if kind == BYTE_CODE:
                self._skip_byte_code(depth + 1)
            else:
                self._skip_constant(kind, depth + 1)
            constants -= 1
        return 0

    cdef int _skip_constant(self, int kind, int depth) except -1:
        """In byte code, cells have a layout of their own, in which two calls can share one."""
        if depth > self._most_depth:
            raise TooDeep
        while kind in (PAIR_LIST, CALL, PAIR_LIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES, SHARED_CELL):
            if kind == SHARED_CELL:
                self.integer()
                kind = self.integer()
            self._skip_items(1 + (kind in (PAIR_LIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES)), depth)
            self._skip_constant(self.integer(), depth + 1)
            kind = self.integer()
        if kind == EARLIER_CELL:
            self.integer()
            return 0
        return self._skip_items(1, depth)
