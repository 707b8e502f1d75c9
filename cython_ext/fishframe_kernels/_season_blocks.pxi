# Moving replicates between arrays [row, replicate] and blocks [row, lane].

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uintptr_t
from libc.string cimport memcmp, memcpy

import numpy as np

cdef enum:
    FEWEST_TO_ALIGN = 2048  # numbers in an array; for fewer, aligning it costs more than it saves


cdef inline double* aligned(double* spare) noexcept nogil:
    """The first address at which a cache line begins. It is less than one row further on."""
    return <double*> ((<uintptr_t> spare + 63) & ~(<uintptr_t> 63))


cdef inline void copy_row(double* target, const double* source) noexcept nogil:
    """Adding zero makes the compiler use whole vectors, where its memcpy would move half of one at a time."""
    cdef double row[LANES]
    cdef Py_ssize_t i
    for i in range(LANES):
        row[i] = source[i] + 0.0
    put(target, row)


cdef inline void expect_next(const double* lanes) noexcept nogil:
    """Ask for the next block's part of a row. Rows lie too far apart for the processor to guess."""
    prefetch(lanes + LANES + 7)
    prefetch(lanes + LANES + 15)


cdef inline void load(double* row, const double* source, Py_ssize_t left) noexcept nogil:
    """Spare lanes repeat the last of the replicates that are `left`, so they never prolong the solve."""
    cdef Py_ssize_t i
    if left >= LANES:
        memcpy(row, source, ROW_BYTES)
    else:
        for i in range(LANES):
            row[i] = source[min(i, left - 1)]


cdef void load_rows(double* block, const double[:, ::1] source, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t row, n = source.shape[1]
    cdef const double* at = &source[0, first]
    if n - first < 2 * LANES:
        for row in range(source.shape[0]):
            load(block + row * LANES, at + row * n, n - first)
    else:
        for row in range(source.shape[0]):
            copy_row(block + row * LANES, at + row * n)
            expect_next(at + row * n)


cdef void store_rows(
    double* target, Py_ssize_t rows, Py_ssize_t n, const double* block, Py_ssize_t first
) noexcept nogil:
    """Into an array of `rows` by `n` replicates."""
    cdef Py_ssize_t row
    if n - first < 2 * LANES:
        for row in range(rows):
            memcpy(target + row * n + first, block + row * LANES, min(LANES, n - first) * sizeof(double))
    else:
        for row in range(rows):
            copy_row(target + row * n + first, block + row * LANES)
            expect_next(target + row * n + first)


cdef double* start_of(object new_array) except NULL:
    """Of an array of doubles that was just made. This is several times quicker than a memoryview."""
    cdef Py_buffer view
    PyObject_GetBuffer(new_array, &view, PyBUF_WRITABLE)
    cdef double* start = <double*> view.buf
    PyBuffer_Release(&view)
    return start


cdef object new_rows(Py_ssize_t rows, Py_ssize_t n):
    """An empty array [row, replicate]. A large one starts on a cache line, so that no vector is written across two."""
    if rows * n < FEWEST_TO_ALIGN:
        return np.empty((rows, n))
    spare = np.empty(rows * n + LANES)
    cdef double* start = start_of(spare)
    return np.ndarray((rows, n), float, spare, (aligned(start) - start) * sizeof(double))


cdef bint varies(const double[:, ::1] table) noexcept nogil:
    """Whether any two replicates differ."""
    cdef Py_ssize_t row
    for row in range(table.shape[0]):
        if memcmp(&table[row, 0], &table[row, 0] + 1, (table.shape[1] - 1) * sizeof(double)) != 0:
            return True
    return False
