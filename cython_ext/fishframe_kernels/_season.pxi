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
# A segment may instead take its catch as a pulse in the middle of the season. _season_pulse.pxi has those equations.
#
# Each link counts against one *quota*, and each quota belongs to one *group*. F[l] = scale[group] ceiling[l], where
# a group's scale is the largest in [0, 1] at which it exceeds none of its quotas, given every other group's F.
#
# The scales are the fixed point of "scale <- what the quotas allow at today's catch rates". That map is increasing
# and grows less than in proportion, so it has one fixed point and reaches it from any start. It gains about a digit
# a step at ordinary F; at first, every third step is extrapolated (Aitken) to gain more.

from libc.string cimport memcmp, memset

import numpy as np

include "_season_lanes.pxi"
include "_season_blocks.pxi"
include "_season_pulse.pxi"

cdef enum:
    EXTRAPOLATED_STEPS = 30  # plain steps after these, since only those are sure to converge
    MOST_STEPS = 200000


cdef struct Block:
    # Every array is [row, lane].
    const double* mortality
    const double* gear_tables
    double* numbers
    double* fishing  # F by cell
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
    bint heavy  # whether any step met mortality that needs the exponential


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
    is_pulse               : [segment], whether its catch is taken at mid-season; by default none is
    """

    cdef Py_ssize_t[::1] cell_start, gear_start, gear_of
    cdef double[::1] memory
    cdef double* tables  # for each block: M, then for each segment selectivity [cell, gear] and landed [gear, cell]
    cdef Py_ssize_t block_size  # 0 if all replicates are alike, and so share one block
    cdef Py_ssize_t segments, cells, gears, links, replicates
    cdef double duration
    cdef unsigned char[::1] is_pulse
    cdef bint any_pulse

    def __init__(self, cell_start, gear_start, gear_of, mortality, selectivity, landed, double duration, is_pulse=None):
        self.segments = 0  # until all is in place
        cell_start, gear_start = np.array(cell_start, dtype=np.intp), np.array(gear_start, dtype=np.intp)
        require(cell_start.ndim == 1 and cell_start.size > 1 and cell_start.shape == gear_start.shape,
                "cell_start and gear_start need one entry for each segment, and one more")
        # As Python's integers, which do not overflow.
        cell_counts, gear_counts = np.diff(cell_start.astype(object)), np.diff(gear_start.astype(object))
        require(cell_start[0] == 0 and gear_start[0] == 0 and cell_counts.min() > 0 and gear_counts.min() >= 0,
                "cell_start and gear_start must rise from 0")
        mortality, selectivity, landed = [np.asarray(one, float, "C") for one in (mortality, selectivity, landed)]
        require(mortality.ndim == 2 and mortality.shape[0] == cell_counts.sum() and mortality.shape[1] > 0,
                "mortality must be [cell, replicate]")
        require(selectivity.shape == landed.shape == (cell_counts @ gear_counts, mortality.shape[1]),
                "selectivity and landed must be [row, replicate], with a row for each cell of each gear")
        gear_of = np.array(gear_of, dtype=np.intp)
        require(gear_of.ndim == 1 and ((gear_of >= 0) & (gear_of < gear_counts.sum())).all(), "gear_of names no gear")
        require(duration > 0, "duration must be above 0")
        if is_pulse is not None:
            is_pulse = np.array(is_pulse, dtype=bool)
            require(is_pulse.shape == cell_counts.shape, "is_pulse needs one entry for each segment")
            self.is_pulse = is_pulse.view(np.uint8)
        self.any_pulse = is_pulse is not None and is_pulse.any()
        self.cell_start, self.gear_start, self.gear_of, self.duration = cell_start, gear_start, gear_of, duration
        self.gears, self.links = gear_counts.sum(), gear_of.size
        self.cells, self.replicates = mortality.shape
        self.pack(mortality, selectivity, landed)
        self.segments = cell_counts.size

    cdef void pack(
        self, const double[:, ::1] mortality, const double[:, ::1] selectivity, const double[:, ::1] landed
    ) except *:
        cdef bint alike = not (varies(mortality) or varies(selectivity) or varies(landed))
        cdef Py_ssize_t size = (self.cells + 2 * landed.shape[0]) * LANES, n = self.replicates
        cdef Py_ssize_t blocks = 1 if alike else (n + LANES - 1) // LANES
        cdef Py_ssize_t block, first, segment, cells, gears, cell, gear, row, row0
        self.memory = np.empty(blocks * size + LANES + AHEAD)
        self.tables, self.block_size = aligned(&self.memory[0]), 0 if alike else size
        cdef double* at = self.tables
        for block in range(blocks):
            first, row0 = block * LANES, 0
            load_rows(at, mortality, first)
            at += self.cells * LANES
            for segment in range(self.cell_start.shape[0] - 1):
                cells = self.cell_start[segment + 1] - self.cell_start[segment]
                gears = self.gear_start[segment + 1] - self.gear_start[segment]
                for row in range(gears * cells):
                    gear, cell = row // cells, row % cells
                    load(at + (cell * gears + gear) * LANES, &selectivity[row0 + row, first], n - first)
                    load(at + (cells * gears + row) * LANES, &landed[row0 + row, first], n - first)
                at += 2 * cells * gears * LANES
                row0 += cells * gears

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
        cdef Py_ssize_t i, block, link, first, steps, most_steps = 0
        require(self.segments > 0, "the season has no tables")
        require(numbers.shape[0] == self.cells and ceiling.shape[0] == self.links, "wrong number of cells or links")
        require(numbers.shape[1] == ceiling.shape[1] == quota.shape[1] == scale.shape[1] == n,
                "wrong number of replicates")
        require(quota_of.shape[0] == self.links and group_of.shape[0] == quotas, "wrong length of quota_of or group_of")
        for i in range(self.links):
            require(0 <= quota_of[i] < quotas, "quota_of names no quota")
        for i in range(quotas):
            require(0 <= group_of[i] < groups, "group_of names no group")
        require(0 < tolerance < 0.5, "tolerance must be above 0 and below 0.5")

        results = new_rows(self.cells, n), new_rows(self.cells, n), new_rows(self.cells, n), new_rows(self.links, n)
        cdef double* survivors = start_of(results[0])
        cdef double* exposure = start_of(results[1])
        cdef double* caught = start_of(results[2])
        cdef double* catch = start_of(results[3])

        cdef Py_ssize_t scratch_rows = 3 * self.cells + self.links + 3 * self.gears + 2 * quotas + 3 * groups
        scratch = np.empty((scratch_rows + 1) * LANES)
        cdef Block b
        b.numbers = aligned(start_of(scratch))
        b.fishing = b.numbers + self.cells * LANES
        b.exposure = b.fishing + self.cells * LANES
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
            for block in range((n + LANES - 1) // LANES):
                first = block * LANES
                b.mortality = self.tables + block * self.block_size
                b.gear_tables = b.mortality + self.cells * LANES
                load_rows(b.numbers, numbers, first)
                load_rows(b.ceiling, ceiling, first)
                load_rows(b.quota, quota, first)
                load_rows(b.scale, scale, first)

                steps = self.solve(&b, &quota_of[0], &group_of[0], quotas, groups, tolerance)
                most_steps = max(most_steps, steps)

                for link in range(self.links):
                    multiply(b.ceiling + link * LANES, b.rate + self.gear_of[link] * LANES)
                    multiply(b.ceiling + link * LANES, b.scale + group_of[quota_of[link]] * LANES)
                if self.any_pulse or b.heavy or n - first < LANES:
                    self.survive_by_segment(&b)
                    store_rows(survivors, self.cells, n, b.numbers, first)
                    store_rows(exposure, self.cells, n, b.exposure, first)
                    store_rows(caught, self.cells, n, b.fishing, first)
                else:
                    self.survive_into(&b, survivors + first, exposure + first, caught + first, n)
                store_rows(catch, self.links, n, b.ceiling, first)
                store_rows(&scale[0, 0], groups, n, b.scale, first)

        if most_steps > MOST_STEPS:
            raise ArithmeticError(f"the fleets' quotas were not solved in {MOST_STEPS} steps")
        return (*results, most_steps)

    cdef void survive_into(
        self, const Block* b, double* survivors, double* exposure, double* caught, Py_ssize_t n
    ) noexcept nogil:
        """The usual case, a full block under light mortality, is written straight into the rows of `n` replicates."""
        cdef Py_ssize_t cell, at
        for cell in range(self.cells):
            at = cell * LANES
            survive(b.numbers + at, b.mortality + at, b.fishing + at, b.exposure + at, survivors, caught)
            copy_row(exposure, b.exposure + at)
            survivors, exposure, caught = survivors + n, exposure + n, caught + n

    cdef void survive_by_segment(self, Block* b) noexcept nogil:
        cdef Py_ssize_t segment, cells, at
        for segment in range(self.segments):
            at = self.cell_start[segment] * LANES
            cells = self.cell_start[segment + 1] - self.cell_start[segment]
            if self.any_pulse and self.is_pulse[segment]:
                survive_pulse(cells, b.numbers + at, b.mortality + at, b.fishing + at, b.exposure + at, self.duration)
            else:
                survive_heavy(cells, b.numbers + at, b.mortality + at, b.fishing + at, b.exposure + at, self.duration)

    cdef Py_ssize_t solve(
        self, Block* b, const Py_ssize_t* quota_of, const Py_ssize_t* group_of, Py_ssize_t quotas, Py_ssize_t groups,
        double tolerance,
    ) noexcept nogil:
        cdef Py_ssize_t step, link, k, i
        cdef double aim = 1.0 - 2.0 * tolerance
        cdef bint extrapolate, moved
        b.heavy = False
        memset(b.last_step, 0, groups * ROW_BYTES)
        for step in range(1, MOST_STEPS + 1):
            self.catch_rates(b, quota_of, group_of, step == 1)

            memset(b.full_catch, 0, quotas * ROW_BYTES)
            for link in range(self.links):
                add_product(
                    b.full_catch + quota_of[link] * LANES, b.ceiling + link * LANES, b.rate + self.gear_of[link] * LANES
                )
            for i in range(groups * LANES):
                b.allowed[i] = 1.0
            for k in range(quotas):
                hold_to_quota(b.allowed + group_of[k] * LANES, b.quota + k * LANES, b.full_catch + k * LANES, aim)

            extrapolate, moved = step % 3 == 0 and step <= EXTRAPOLATED_STEPS, False
            for k in range(groups):
                i = k * LANES
                moved |= move_scale(b.scale + i, b.allowed + i, b.last_step + i, tolerance, extrapolate)
            if not moved:
                return step
        return MOST_STEPS + 1

    cdef void catch_rates(
        self, Block* b, const Py_ssize_t* quota_of, const Py_ssize_t* group_of, bint everywhere
    ) noexcept nogil:
        """Apply the present scales, in the segments where an F has changed."""
        cdef Py_ssize_t segment, cells, gears, link, at, gear_at
        cdef const double* tables = b.gear_tables
        b.gear_f, b.last_gear_f = b.last_gear_f, b.gear_f
        memset(b.gear_f, 0, self.gears * ROW_BYTES)
        for link in range(self.links):
            add_product(
                b.gear_f + self.gear_of[link] * LANES, b.ceiling + link * LANES,
                b.scale + group_of[quota_of[link]] * LANES,
            )
        for segment in range(self.segments):
            at, gear_at = self.cell_start[segment] * LANES, self.gear_start[segment] * LANES
            cells = self.cell_start[segment + 1] - self.cell_start[segment]
            gears = self.gear_start[segment + 1] - self.gear_start[segment]
            if everywhere or memcmp(b.gear_f + gear_at, b.last_gear_f + gear_at, gears * ROW_BYTES) != 0:
                if self.any_pulse and self.is_pulse[segment]:
                    add_products(b.fishing + at, cells, b.gear_f + gear_at, tables, gears)
                    expose_to_pulse(
                        cells, b.numbers + at, b.mortality + at, b.fishing + at, self.duration, b.exposure + at
                    )
                elif expose(
                    cells, b.numbers + at, b.mortality + at, gears, b.gear_f + gear_at, tables, self.duration,
                    b.fishing + at, b.exposure + at,
                ):
                    b.heavy = True
                    expose_heavy(
                        cells, b.numbers + at, b.mortality + at, b.fishing + at, self.duration, b.exposure + at
                    )
                add_products(b.rate + gear_at, gears, b.exposure + at, tables + cells * gears * LANES, cells)
            tables += 2 * cells * gears * LANES
