# One season of Baranov's catch equation for many replicates, with the quotas solved together.
#
# A *segment* is one population in one area, and its *cells* are its age classes. A *link* is one metier fishing
# one segment with some *gear*; links with the same gear share its tables. With t the season's length in years, for
# each cell c and link l of a segment:
#
#     Z[c]         = M[c] + sum over l of F[l] selectivity[gear of l, c]
#     exposure[c]  = N[c] (1 - exp(-Z[c] t)) / Z[c]                  (fish-years at risk)
#     catch[l]     = F[l] sum over c of landed[gear of l, c] exposure[c]
#
# Each link counts against one *quota*, and each quota belongs to one *group*. F[l] = scale[group] ceiling[l], where
# a group's scale is the largest in [0, 1] at which it exceeds none of its quotas, given every other group's F.
#
# The scales are the fixed point of "scale <- what the quotas allow at today's catch rates". That map is increasing
# and grows less than in proportion, so it has one fixed point and reaches it from any start. It gains about a digit
# a step at ordinary F; at first, every third step is extrapolated (Aitken) to gain more.

from libc.math cimport fabs
from libc.string cimport memcmp, memcpy, memset

import numpy as np

include "_exponential.pxi"

cdef enum:
    LANES = 16  # replicates in a block: four AVX2 vectors, and one block's tables stay in the level 2 cache
    EXTRAPOLATED_STEPS = 30  # plain steps after these, since only those are sure to converge
    MOST_STEPS = 200000


cdef struct Block:
    # Every array is [row, lane].
    const double* mortality
    const double* selectivity
    const double* landed
    double* numbers
    double* fishing  # F by cell
    double* survivors
    double* exposure
    double* ceiling
    double* gear_f
    double* last_gear_f
    double* rate  # catch per unit of F, by gear
    double* quota
    double* full_catch  # by quota: the catch at scale 1, at the present catch rates
    double* scale
    double* allowed
    double* last_step


cdef inline void load(double* block, const double[:, ::1] source, Py_ssize_t first, Py_ssize_t used) noexcept nogil:
    """Copy replicates into lanes. Spare lanes repeat the last replicate, so they never prolong the solve."""
    cdef Py_ssize_t row, i
    for row in range(source.shape[0]):
        if used == LANES:
            memcpy(block + row * LANES, &source[row, first], LANES * sizeof(double))
        else:
            for i in range(LANES):
                block[row * LANES + i] = source[row, first + min(i, used - 1)]


cdef inline void store(double[:, ::1] target, const double* block, Py_ssize_t first, Py_ssize_t used) noexcept nogil:
    cdef Py_ssize_t row
    for row in range(target.shape[0]):
        if used == LANES:
            memcpy(&target[row, first], block + row * LANES, LANES * sizeof(double))
        else:
            memcpy(&target[row, first], block + row * LANES, used * sizeof(double))


cdef inline void add_products(
    double* out, const double* a, const double* b, Py_ssize_t terms, Py_ssize_t b_stride
) noexcept nogil:
    """out[lane] = sum over k of a[k, lane] b[k, lane], with the rows of b `b_stride` apart."""
    cdef double total[LANES]
    cdef Py_ssize_t i
    for i in range(LANES):
        total[i] = 0.0
    while terms > 0:
        for i in range(LANES):
            total[i] += a[i] * b[i]
        a += LANES
        b += b_stride
        terms -= 1
    for i in range(LANES):
        out[i] = total[i]


cdef inline void add_product(double* target, const double* a, const double* b) noexcept nogil:
    cdef double total[LANES]  # a local array tells the compiler that the three do not overlap
    cdef Py_ssize_t i
    for i in range(LANES):
        total[i] = target[i] + a[i] * b[i]
    for i in range(LANES):
        target[i] = total[i]


cdef void survive(
    const double* numbers, const double* mortality, const double* fishing, double duration, Py_ssize_t n,
    double* survivors, double* exposure,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double z, lost
    for i in range(n):
        z = (mortality[i] + fishing[i]) * duration + 1e-300  # never 0 / 0
        survivors[i] = numbers[i] * decay(z, &lost)
        exposure[i] = numbers[i] * duration * (lost / z)


cdef void multiply(double* target, const double* factor, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        target[i] *= factor[i]


cdef bint move_scales(Block* b, Py_ssize_t groups, double tolerance, bint extrapolate) noexcept nogil:
    """Step each scale towards what is allowed, unless it is there; say whether any moved.

    Each replicate is judged on its own numbers alone, so its result does not depend on its neighbours in the block.
    """
    cdef Py_ssize_t i, moved = 0
    cdef double step, ratio, new
    cdef double most_ratio = 0.9 if extrapolate else 0.0
    cdef double* scale = b.scale
    cdef double* allowed = b.allowed
    cdef double* last_step = b.last_step
    cdef bint off
    for i in range(groups * LANES):
        step = allowed[i] - scale[i]
        off = fabs(step) > tolerance * allowed[i]
        ratio = step * last_step[i] / (last_step[i] * last_step[i] + 1e-300)
        ratio = max(0.0, min(most_ratio, ratio))
        new = allowed[i] + step * (ratio / (1.0 - ratio))
        new = max(0.5 * allowed[i], min(1.0, new))
        scale[i] = new if off else scale[i]
        last_step[i] = step if off else 0.0
        moved += off
    return moved > 0


def _in_blocks(table):
    """[row, replicate] as [block, row * lane], aligned so that no vector straddles two cache lines."""
    rows, replicates = table.shape
    blocks = -(-replicates // LANES)
    padded = np.pad(table, ((0, 0), (0, blocks * LANES - replicates)), mode="edge") if replicates % LANES else table
    packed = _aligned(blocks * rows * LANES).reshape(blocks, rows, LANES)
    packed[...] = padded.reshape(rows, blocks, LANES).transpose(1, 0, 2)
    return packed.reshape(blocks, rows * LANES)


def _aligned(size):
    spare = np.empty(size + 8)
    skip = (-spare.__array_interface__["data"][0] % 64) // 8
    return spare[skip:skip + size]


cdef void require(bint condition, str what) except *:
    if not condition:
        raise ValueError(what)


cdef class Season:
    """The tables of one season, packed once and fished any number of times.

    cell_start, gear_start : [segment + 1], where each segment's cells and gears begin
    gear_of                : [link]
    mortality              : [cell, replicate], M per year
    selectivity, landed    : [row, replicate]; segment by segment and gear by gear, one row for each cell.
                             `landed` is selectivity times what one fish counts against the quota.
    duration               : years
    """

    cdef Py_ssize_t[::1] cell_start, gear_start, gear_of
    cdef const double[:, ::1] mortality, selectivity, landed
    cdef Py_ssize_t segments, cells, gears, links, replicates
    cdef double duration

    def __init__(self, cell_start, gear_start, gear_of, mortality, selectivity, landed, double duration):
        cell_start, gear_start = np.array(cell_start, dtype=np.intp), np.array(gear_start, dtype=np.intp)
        require(cell_start.ndim == 1 and cell_start.size > 1 and cell_start.shape == gear_start.shape,
                "cell_start and gear_start need one entry for each segment, and one more")
        cell_counts, gear_counts = np.diff(cell_start), np.diff(gear_start)
        require(cell_start[0] == 0 and gear_start[0] == 0 and cell_counts.min() > 0 and gear_counts.min() >= 0,
                "cell_start and gear_start must rise from 0")
        require(mortality.ndim == 2 and mortality.shape[0] == cell_counts.sum() and mortality.shape[1] > 0,
                "mortality must be [cell, replicate]")
        require(selectivity.shape == landed.shape == (cell_counts @ gear_counts, mortality.shape[1]),
                "selectivity and landed must be [row, replicate], with a row for each cell of each gear")
        gear_of = np.array(gear_of, dtype=np.intp)
        require(gear_of.ndim == 1 and ((gear_of >= 0) & (gear_of < gear_counts.sum())).all(), "gear_of names no gear")
        require(duration > 0, "duration must be above 0")
        self.cell_start, self.gear_start, self.gear_of, self.duration = cell_start, gear_start, gear_of, duration
        self.segments, self.gears, self.links = cell_counts.size, gear_counts.sum(), gear_of.size
        self.cells, self.replicates = mortality.shape
        self.mortality = _in_blocks(mortality)
        self.selectivity = _in_blocks(selectivity)
        self.landed = _in_blocks(landed)

    def fish(
        self,
        const double[:, ::1] numbers not None,  # IN [cell, replicate]
        const double[:, ::1] ceiling not None,  # IN [link, replicate], F per year at scale 1
        const double[:, ::1] quota not None,  # IN [quota, replicate], infinite for none
        const Py_ssize_t[::1] quota_of not None,  # IN [link]
        const Py_ssize_t[::1] group_of not None,  # IN [quota]
        double[:, ::1] scale not None,  # IN a first guess, OUT the solution; [group, replicate]
        double tolerance,  # a quota that binds is met to within 3 times this, from below
    ):
        """Return survivors, exposure and numbers caught by cell, catch by link, and the most steps any block took."""
        cdef Py_ssize_t quotas = quota.shape[0], groups = scale.shape[0], n = self.replicates
        cdef Py_ssize_t i, link, first, used, steps, most_steps = 0
        require(self.segments > 0, "the season has no tables")
        require(numbers.shape[0] == self.cells and ceiling.shape[0] == self.links, "wrong number of cells or links")
        require(numbers.shape[1] == ceiling.shape[1] == quota.shape[1] == scale.shape[1] == n,
                "wrong number of replicates")
        require(quota_of.shape[0] == self.links and group_of.shape[0] == quotas, "wrong length of quota_of or group_of")
        for i in range(self.links):
            require(0 <= quota_of[i] < quotas, "quota_of names no quota")
        for i in range(quotas):
            require(0 <= group_of[i] < groups, "group_of names no group")

        results = tuple([np.empty((rows, n)) for rows in (self.cells, self.cells, self.cells, self.links)])
        cdef double[:, ::1] survivors = results[0], exposure = results[1], caught = results[2], catch = results[3]

        cdef Py_ssize_t scratch_rows = 4 * self.cells + self.links + 3 * self.gears + 2 * quotas + 3 * groups
        cdef double[::1] scratch = _aligned(scratch_rows * LANES)
        cdef Block b
        b.numbers = &scratch[0]
        b.fishing = b.numbers + self.cells * LANES
        b.survivors = b.fishing + self.cells * LANES
        b.exposure = b.survivors + self.cells * LANES
        b.ceiling = b.exposure + self.cells * LANES
        b.gear_f = b.ceiling + self.links * LANES
        b.last_gear_f = b.gear_f + self.gears * LANES
        b.rate = b.last_gear_f + self.gears * LANES
        b.quota = b.rate + self.gears * LANES
        b.full_catch = b.quota + quotas * LANES
        b.scale = b.full_catch + quotas * LANES
        b.allowed = b.scale + groups * LANES
        b.last_step = b.allowed + groups * LANES

        with nogil:
            for i in range(self.mortality.shape[0]):
                first = i * LANES
                used = min(<Py_ssize_t> LANES, n - first)
                b.mortality = &self.mortality[i, 0]
                b.selectivity = &self.selectivity[i, 0]
                b.landed = &self.landed[i, 0]
                load(b.numbers, numbers, first, used)
                load(b.ceiling, ceiling, first, used)
                load(b.quota, quota, first, used)
                load(b.scale, scale, first, used)

                steps = self.solve(&b, &quota_of[0], &group_of[0], quotas, groups, tolerance)
                most_steps = max(most_steps, steps)

                multiply(b.fishing, b.exposure, self.cells * LANES)
                for link in range(self.links):
                    multiply(b.ceiling + link * LANES, b.rate + self.gear_of[link] * LANES, LANES)
                    multiply(b.ceiling + link * LANES, b.scale + group_of[quota_of[link]] * LANES, LANES)
                store(survivors, b.survivors, first, used)
                store(exposure, b.exposure, first, used)
                store(caught, b.fishing, first, used)
                store(catch, b.ceiling, first, used)
                store(scale, b.scale, first, used)

        if most_steps > MOST_STEPS:
            raise ArithmeticError(f"the fleets' quotas were not solved in {MOST_STEPS} steps")
        return (*results, most_steps)

    cdef Py_ssize_t solve(
        self, Block* b, const Py_ssize_t* quota_of, const Py_ssize_t* group_of, Py_ssize_t quotas, Py_ssize_t groups,
        double tolerance,
    ) noexcept nogil:
        cdef Py_ssize_t step, link, k, i
        cdef double aim = 1.0 - 2.0 * tolerance
        cdef double* target
        cdef double* a
        cdef double* c
        memset(b.last_step, 0, groups * LANES * sizeof(double))
        for step in range(1, MOST_STEPS + 1):
            self.catch_rates(b, quota_of, group_of, step == 1)

            memset(b.full_catch, 0, quotas * LANES * sizeof(double))
            for link in range(self.links):
                add_product(
                    b.full_catch + quota_of[link] * LANES, b.ceiling + link * LANES, b.rate + self.gear_of[link] * LANES
                )
            for i in range(groups * LANES):
                b.allowed[i] = 1.0
            for k in range(quotas):
                target, a, c = b.allowed + group_of[k] * LANES, b.quota + k * LANES, b.full_catch + k * LANES
                for i in range(LANES):
                    target[i] = min(target[i], aim * a[i] / (c[i] + 1e-300))

            if not move_scales(b, groups, tolerance, step % 3 == 0 and step <= EXTRAPOLATED_STEPS):
                return step
        return MOST_STEPS + 1

    cdef void catch_rates(
        self, Block* b, const Py_ssize_t* quota_of, const Py_ssize_t* group_of, bint everywhere
    ) noexcept nogil:
        """Apply the present scales, in the segments where an F has changed."""
        cdef Py_ssize_t segment, cells, gears, cell, gear, link, at, gear0, row0 = 0
        cdef size_t row_bytes = LANES * sizeof(double)
        memset(b.gear_f, 0, self.gears * row_bytes)
        for link in range(self.links):
            add_product(
                b.gear_f + self.gear_of[link] * LANES, b.ceiling + link * LANES,
                b.scale + group_of[quota_of[link]] * LANES,
            )
        for segment in range(self.segments):
            at, gear0 = self.cell_start[segment] * LANES, self.gear_start[segment]
            cells, gears = self.cell_start[segment + 1] - self.cell_start[segment], self.gear_start[segment + 1] - gear0
            if everywhere or memcmp(b.gear_f + gear0 * LANES, b.last_gear_f + gear0 * LANES, gears * row_bytes) != 0:
                for cell in range(cells):
                    add_products(
                        b.fishing + at + cell * LANES, b.gear_f + gear0 * LANES,
                        b.selectivity + (row0 + cell) * LANES, gears, cells * LANES,
                    )
                survive(
                    b.numbers + at, b.mortality + at, b.fishing + at, self.duration, cells * LANES,
                    b.survivors + at, b.exposure + at,
                )
                for gear in range(gears):
                    add_products(
                        b.rate + (gear0 + gear) * LANES, b.exposure + at,
                        b.landed + (row0 + gear * cells) * LANES, cells, LANES,
                    )
            row0 += cells * gears
        memcpy(b.last_gear_f, b.gear_f, self.gears * row_bytes)
