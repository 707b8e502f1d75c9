"""The cells of a large table, as stretches of its text in UTF-8. No cell becomes a Python object here.

A cell is given by the position of its first byte and by its length. Python ends every bytes object with a zero byte,
so a scan may look one byte past the text. The callers in `fishframe.tables` give only cells that `cut` has found.
"""

from cpython.object cimport PyObject
from cpython.unicode cimport PyUnicode_1BYTE_DATA, PyUnicode_1BYTE_KIND, PyUnicode_KIND
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp

import numpy as np

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, PyObject* on_overflow) except? -1.0

cdef enum:
    LONGEST_CELL = 255
    MOST_EXACT_DIGITS = 15
    COUNTED_AT_A_TIME = 240  # their count fits in a byte, which lets the compiler vectorise the loop

cdef uint8_t[256] SHAPE_OF_BYTE = [ord("1") if byte in b"0123456789" else byte for byte in range(256)]

cdef struct Cell:
    Py_ssize_t start
    Py_ssize_t stop


def count(str text not None, Py_UCS4 character):
    """Give `text.count(character)`. It is several times as quick for a text whose characters each take one byte."""
    if PyUnicode_KIND(text) != PyUnicode_1BYTE_KIND or character > 255:
        return text.count(character)
    cdef const uint8_t* data = PyUnicode_1BYTE_DATA(text)
    cdef uint8_t byte = <uint8_t>character
    cdef Py_ssize_t size = len(text), first = 0, total = 0, position
    cdef uint8_t in_block
    while first < size:
        in_block = 0
        for position in range(first, min(first + COUNTED_AT_A_TIME, size)):
            in_block += data[position] == byte
        total += in_block
        first += COUNTED_AT_A_TIME
    return total


def cut(
    bytes text,  # IN
    Py_ssize_t position,  # IN, where the first line below the headings starts
    uint8_t delimiter,  # IN
    list headings,  # IN [column], as bytes
    uint32_t[:, ::1] starts,  # OUT [column, row]
    uint8_t[:, ::1] lengths,  # OUT [column, row]
    uint32_t[::1] lines,  # OUT [row], counted from 0 at `position`
):
    """Find the cells of each line, and give the number of rows. Give -1 if any line is not plain.

    A plain line has a cell for each heading, and does not start with #. Empty rows and repeats of the headings are
    passed over. The arrays must have room for every line.
    """
    cdef const uint8_t* data = text
    cdef Py_ssize_t size = len(text)
    cdef Py_ssize_t width = len(headings)
    cdef Py_ssize_t row = 0
    cdef Py_ssize_t column
    cdef uint32_t line = 0
    cdef bint is_filled
    cdef Cell cell

    while position < size:
        if row == lines.shape[0]:
            return -1
        column = 0
        is_filled = False
        while True:
            position = _scan_cell(data, position, delimiter, &cell)
            if position < 0:
                return -1
            if column < width:
                starts[column, row] = cell.start
                lengths[column, row] = cell.stop - cell.start
            is_filled |= cell.stop > cell.start
            column += 1
            if data[position] != delimiter:
                break
            position += 1
        if position < size and data[position] != c"\n":
            return -1
        position += 1

        if is_filled:
            if column != width or (lengths[0, row] > 0 and data[starts[0, row]] == c"#"):
                return -1
            column = 0
            while column < width and _is_same(data + starts[column, row], lengths[column, row], headings[column]):
                column += 1
            if column < width:
                lines[row] = line
                row += 1
        line += 1
    return row


cdef inline Py_ssize_t _scan_cell(const uint8_t* data, Py_ssize_t position, uint8_t delimiter, Cell* cell) noexcept:
    """Find a cell without its quotation marks and outer spaces. Give the position after it, or -1 if it is not plain.

    The scan stops at any control character, and so at the end of the line or of the text.
    """
    cdef Py_ssize_t first = position
    while data[position] == c" ":
        position += 1
    if data[position] == c'"':
        position += 1
        cell.start = position
        while data[position] != c'"':
            if data[position] < c" ":
                return -1
            position += 1
        cell.stop = position
        position += 1
    else:
        cell.start = position
        while data[position] != delimiter and data[position] >= c" ":
            position += 1
        cell.stop = position
    if position - first > LONGEST_CELL:
        return -1
    while cell.start < cell.stop and data[cell.start] == c" ":
        cell.start += 1
    while cell.start < cell.stop and data[cell.stop - 1] == c" ":
        cell.stop -= 1
    return position


cdef inline bint _is_same(const uint8_t* cell, Py_ssize_t length, bytes heading):
    return length == len(heading) and memcmp(cell, <const char*>heading, length) == 0


def number_cells(
    bytes text,  # IN
    const uint32_t[::1] starts,  # IN [row]
    const uint8_t[::1] lengths,  # IN [row]
    bint by_shape,  # IN
    int32_t[::1] codes,  # OUT [row]
    int32_t[::1] first_rows,  # OUT [code], with room for a code in every row
    uint8_t[::1] is_repeated,  # OUT [code], likewise
):
    """Number the distinct cells in the order in which they appear, and give their count.

    With `by_shape`, cells count as the same if they have the same shape: see `_write_shape`.
    """
    cdef const uint8_t* data = text
    cdef int32_t[::1] slots = np.full(1024, -1, np.int32)  # a hash table of codes, at most half full
    cdef uint32_t[::1] hashes = np.empty(codes.shape[0], np.uint32)  # by code
    cdef uint8_t shapes[2][LONGEST_CELL]  # of this row and of the row before, in turns
    cdef uint8_t other_shape[LONGEST_CELL]
    cdef const uint8_t* key = NULL
    cdef const uint8_t* last_key
    cdef const uint8_t* other_key
    cdef Py_ssize_t row, slot, length, other_row
    cdef int32_t code
    cdef int32_t count = 0
    cdef uint32_t hashed

    for row in range(codes.shape[0]):
        length = lengths[row]
        last_key = key
        key = data + starts[row]
        if by_shape:
            key = _write_shape(key, length, shapes[row % 2])
        if row > 0 and length == lengths[row - 1] and memcmp(key, last_key, length) == 0:
            codes[row] = codes[row - 1]
            is_repeated[codes[row]] = True
            continue

        hashed = _hash(key, length)
        slot = hashed & (slots.shape[0] - 1)
        while slots[slot] >= 0:
            code = slots[slot]
            other_row = first_rows[code]
            if hashes[code] == hashed and lengths[other_row] == length:
                other_key = data + starts[other_row]
                if by_shape:
                    other_key = _write_shape(other_key, length, other_shape)
                if memcmp(key, other_key, length) == 0:
                    break
            slot = (slot + 1) & (slots.shape[0] - 1)
        if slots[slot] >= 0:
            codes[row] = slots[slot]
            is_repeated[codes[row]] = True
            continue
        slots[slot] = count
        codes[row] = count
        first_rows[count] = row
        is_repeated[count] = False
        hashes[count] = hashed
        count += 1
        if 2 * count > slots.shape[0]:
            slots = _larger_table(hashes[:count], 4 * slots.shape[0])
    return count


cdef inline const uint8_t* _write_shape(const uint8_t* cell, Py_ssize_t length, uint8_t* shape) noexcept:
    """Write the cell with every digit as 1, except that a first digit of 0 stays. So 0.25 is 0.11, and 307 is 111."""
    cdef Py_ssize_t position
    for position in range(length):
        shape[position] = SHAPE_OF_BYTE[cell[position]]
    for position in range(length):
        if shape[position] == c"1":
            if cell[position] == c"0":
                shape[position] = c"0"
            break
    return shape


cdef inline uint32_t _hash(const uint8_t* key, Py_ssize_t length) noexcept:
    """The hash FNV-1a of Fowler, Noll and Vo, folded to 32 bits."""
    cdef uint64_t hashed = 14695981039346656037ULL
    cdef Py_ssize_t position
    for position in range(length):
        hashed = (hashed ^ key[position]) * 1099511628211ULL
    return <uint32_t>(hashed ^ (hashed >> 32))


cdef int32_t[::1] _larger_table(uint32_t[::1] hashes, Py_ssize_t size):
    cdef int32_t[::1] slots = np.full(size, -1, np.int32)
    cdef Py_ssize_t code, slot
    for code in range(hashes.shape[0]):
        slot = hashes[code] & (size - 1)
        while slots[slot] >= 0:
            slot = (slot + 1) & (size - 1)
        slots[slot] = code
    return slots


def read_numbers(
    bytes text,  # IN
    const uint32_t[::1] starts,  # IN [row]
    const uint8_t[::1] lengths,  # IN [row]
    const uint8_t[::1] is_wanted,  # IN [row]
    double[::1] numbers,  # OUT [row], only where wanted
):
    """Read cells as Python's `float` does, to the last bit. The decimal mark may be a point or a comma.

    The caller has made sure that the wanted cells are numbers, with no mark between their thousands.
    """
    cdef const uint8_t* data = text
    cdef Py_ssize_t row
    for row in range(numbers.shape[0]):
        if is_wanted[row]:
            numbers[row] = _number(data + starts[row], lengths[row])


cdef inline double _number(const uint8_t* cell, Py_ssize_t length) except? -1.0:
    """Up to 15 digits make a whole number that a double holds exactly. One division then rounds it correctly."""
    cdef int64_t digits = 0
    cdef int64_t divisor = 1
    cdef double size
    cdef bint is_after_mark = False
    cdef Py_ssize_t position
    if length > MOST_EXACT_DIGITS:
        return _long_number(cell, length)
    for position in range(length):
        if c"0" <= cell[position] <= c"9":
            digits = 10 * digits + (cell[position] - c"0")
            if is_after_mark:
                divisor *= 10
        elif cell[position] == c"." or cell[position] == c",":
            is_after_mark = True
        elif cell[position] == c"e" or cell[position] == c"E":
            return _long_number(cell, length)
    size = <double>digits / <double>divisor
    return -size if cell[0] == c"-" else size


cdef double _long_number(const uint8_t* cell, Py_ssize_t length) except? -1.0:
    cdef char with_point[LONGEST_CELL + 1]
    cdef Py_ssize_t position
    for position in range(length):
        with_point[position] = c"." if cell[position] == c"," else cell[position]
    with_point[length] = 0
    return PyOS_string_to_double(with_point, NULL, NULL)
