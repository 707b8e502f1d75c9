# The season's arithmetic, on rows that hold one quantity for LANES replicates.
#
# Every loop over lanes must vectorise, which benchmarks/kernel.py checks. Each writes to a local array, which is then
# `put` in its place: so the compiler knows that nothing overlaps, and keeps no scalar version in reserve.
# Each replicate is judged on its own numbers alone, so its result does not depend on its neighbours in the block.

from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memcmp

include "_exponential.pxi"

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define fishframe_prefetch(address) __builtin_prefetch(address)
    #else
    #define fishframe_prefetch(address)
    #endif
    """
    void prefetch "fishframe_prefetch" (const double* address) noexcept nogil

cdef enum:
    LANES = 16  # four AVX2 vectors, and one block's tables stay in the level 2 cache
    ROW_BYTES = LANES * 8
    AHEAD = 48 * LANES  # how many numbers ahead of its use a table is asked for

cdef double ZEROS[LANES]  # as C leaves a static array


cdef inline bint any_lane(const double* row) noexcept nogil:
    return memcmp(row, ZEROS, ROW_BYTES) != 0  # a loop here would be unrolled, and so stay scalar


cdef inline void put(double* target, const double* row) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(LANES):
        target[i] = row[i]


cdef inline void add_product(double* target, const double* a, const double* b) noexcept nogil:
    cdef double total[LANES]
    cdef Py_ssize_t i
    for i in range(LANES):
        total[i] = target[i] + a[i] * b[i]
    put(target, total)


cdef inline void multiply(double* target, const double* factor) noexcept nogil:
    cdef double product[LANES]
    cdef Py_ssize_t i
    for i in range(LANES):
        product[i] = target[i] * factor[i]
    put(target, product)


cdef inline void sum_products(double* out, const double* a, const double* table, Py_ssize_t terms) noexcept nogil:
    """out = sum over k of a[k] table[k]. Most of the kernel's time goes in waiting for the tables here."""
    cdef double total[LANES]
    cdef Py_ssize_t k, i
    for i in range(LANES):
        total[i] = 0.0
    for k in range(terms):
        prefetch(table + AHEAD)
        prefetch(table + AHEAD + LANES // 2)
        for i in range(LANES):
            total[i] += a[k * LANES + i] * table[i]
        table += LANES
    put(out, total)


cdef void add_products(double* out, Py_ssize_t rows, const double* a, const double* b, Py_ssize_t terms) noexcept nogil:
    """out[row] = sum over k of a[k] b[row, k]."""
    cdef Py_ssize_t row
    for row in range(rows):
        sum_products(out + row * LANES, a, b + row * terms * LANES, terms)


cdef inline double beyond_series(double z) noexcept nogil:
    """0 if `mean_decay` reaches z, and else more. It has no comparison, which a compiler might make a branch."""
    return (z - 1.0) + fabs(z - 1.0)


cdef inline bint any_heavy(const double* mortality, const double* fishing, double duration) noexcept nogil:
    cdef double heavy[LANES]
    cdef Py_ssize_t i
    for i in range(LANES):
        heavy[i] = beyond_series((mortality[i] + fishing[i]) * duration)
    return any_lane(heavy)


cdef bint expose(
    Py_ssize_t cells, const double* numbers, const double* mortality, Py_ssize_t gears, const double* gear_f,
    const double* selectivity, double duration, double* fishing, double* exposure,
) noexcept nogil:
    """F, and fish-years at risk by the short series. Says whether mortality is too heavy for that anywhere.

    Both are done in one loop, so that the processor sums one cell's series while it waits for the next cell's table.
    """
    cdef double row[LANES]
    cdef double heavy[LANES]
    cdef double z
    cdef Py_ssize_t cell, i
    for i in range(LANES):
        heavy[i] = 0.0
    for cell in range(cells):
        sum_products(fishing, gear_f, selectivity + cell * gears * LANES, gears)
        for i in range(LANES):
            z = (mortality[i] + fishing[i]) * duration
            row[i] = numbers[i] * duration * mean_decay(z)
            heavy[i] += beyond_series(z)
        put(exposure, row)
        numbers, mortality, fishing, exposure = numbers + LANES, mortality + LANES, fishing + LANES, exposure + LANES
    return any_lane(heavy)


cdef void expose_heavy(
    Py_ssize_t cells, const double* numbers, const double* mortality, const double* fishing, double duration,
    double* exposure,
) noexcept nogil:
    """Correct those by the exponential."""
    cdef double row[LANES]
    cdef double z, lost, light
    cdef Py_ssize_t _cell, i
    for _cell in range(cells):
        if any_heavy(mortality, fishing, duration):
            for i in range(LANES):
                z, light = (mortality[i] + fishing[i]) * duration, exposure[i]
                decay(z, &lost)
                lost *= numbers[i] * duration / max(z, 1.0)
                row[i] = lost if z > 1.0 else light
            put(exposure, row)
        numbers, mortality, fishing, exposure = numbers + LANES, mortality + LANES, fishing + LANES, exposure + LANES


cdef inline void survive(
    const double* numbers, const double* mortality, const double* fishing, const double* exposure,
    double* survivors, double* caught,
) noexcept nogil:
    """One cell's survivors and numbers caught. They may take the places of `numbers` and `fishing`."""
    cdef double left[LANES]
    cdef double taken[LANES]
    cdef Py_ssize_t i
    for i in range(LANES):
        left[i] = numbers[i] - (mortality[i] + fishing[i]) * exposure[i]
        taken[i] = fishing[i] * exposure[i]
    put(survivors, left)
    put(caught, taken)


cdef void survive_heavy(
    Py_ssize_t cells, double* numbers, const double* mortality, double* fishing, const double* exposure, double duration
) noexcept nogil:
    """Turn `numbers` into survivors, and `fishing` from F into numbers caught.

    Where few fish are left it uses the exponential, since the subtraction loses digits there.
    """
    cdef double survivors[LANES]
    cdef double z, lost, left, light
    cdef Py_ssize_t _cell, i
    for _cell in range(cells):
        if any_heavy(mortality, fishing, duration):
            for i in range(LANES):
                z = (mortality[i] + fishing[i]) * duration
                left, light = numbers[i] * decay(z, &lost), numbers[i] - (mortality[i] + fishing[i]) * exposure[i]
                survivors[i] = left if z > 1.0 else light
            put(numbers, survivors)
            multiply(fishing, exposure)
        else:
            survive(numbers, mortality, fishing, exposure, numbers, fishing)
        numbers, mortality, fishing, exposure = numbers + LANES, mortality + LANES, fishing + LANES, exposure + LANES


cdef inline void hold_to_quota(double* allowed, const double* quota, const double* catch, double aim) noexcept nogil:
    cdef double least[LANES]
    cdef Py_ssize_t i
    for i in range(LANES):
        least[i] = min(allowed[i], aim * quota[i] / (catch[i] + 1e-300))
    put(allowed, least)


cdef inline bint move_scale(
    double* scale, const double* allowed, double* last_step, double tolerance, bint extrapolate
) noexcept nogil:
    """Step a scale towards what is allowed, in the lanes where it is not there; say whether any moved."""
    cdef double new[LANES]
    cdef double step[LANES]
    cdef double slowing, further, old
    cdef Py_ssize_t i
    cdef int64_t moved = 0
    cdef bint off
    for i in range(LANES):
        new[i], step[i] = allowed[i], allowed[i] - scale[i]
    if extrapolate:
        for i in range(LANES):
            # If each step is r times the last, those to come add up to r / (1 - r) of this one. Trust r up to 0.9.
            slowing = last_step[i] - step[i]
            further = max(0.0, min(9.0, step[i] * slowing / (slowing * slowing + 1e-300)))
            new[i] = max(0.5 * allowed[i], min(1.0, allowed[i] + step[i] * further))
    for i in range(LANES):
        off, old = fabs(step[i]) > tolerance * allowed[i], scale[i]
        new[i] = new[i] if off else old
        step[i] = step[i] if off else 0.0
        moved |= <int64_t> -1 if off else <int64_t> 0  # as a vector holds a condition
    put(scale, new)
    put(last_step, step)
    return moved != 0
