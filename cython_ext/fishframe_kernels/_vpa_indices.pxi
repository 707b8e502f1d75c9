# The lognormal likelihood of the indices. An index is q times the sum over ages of selectivity, weight and fish alive.
#
# Tables are [index, age, year]. A year without a value has a weight of zero, so the loops over years need no test.

cdef enum:
    FIXED_SELECTIVITY = 1
    SAME_IN_ALL_YEARS = 4  # With the other codes, selectivity comes from each year's own partial catch.


cdef inline double dot(Py_ssize_t count, const double* a, const double* b) noexcept nogil:
    """It keeps four sums, so that no addition waits for the one before."""
    cdef Py_ssize_t i, j
    cdef double sums[4]
    for j in range(4):
        sums[j] = 0
    for i in range(count // 4):
        for j in range(4):
            sums[j] += a[4 * i + j] * b[4 * i + j]
    cdef double total = (sums[0] + sums[2]) + (sums[1] + sums[3])
    for i in range(count - count % 4, count):
        total += a[i] * b[i]
    return total


cdef inline void see(
    Py_ssize_t count, Row seen, Row total, double selectivity, ConstRow weight, ConstRow alive
) noexcept nogil:
    cdef Py_ssize_t y
    for y in range(count):
        seen[y] = weight[y] * alive[y]
        total[y] += selectivity * seen[y]


cdef inline void survive(
    Py_ssize_t count, Row alive, ConstRow numbers, ConstRow f, ConstRow m, double time
) noexcept nogil:
    """`time` is in years."""
    cdef Py_ssize_t y
    cdef double lost
    for y in range(count):
        alive[y] = numbers[y] * decay((f[y] + m[y]) * time, &lost)


cdef inline void add_multiple(Py_ssize_t count, Row out, double factor, const double* a) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] += factor * a[i]


cdef inline void add_product(Py_ssize_t count, Row out, double factor, const double* a, const double* b) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] += factor * a[i] * b[i]


cdef struct Index:
    Py_ssize_t position, code
    Py_ssize_t youngest, oldest
    Py_ssize_t first, count  # the years from its first value to its last
    double months
    double scale  # the variance scale that `variances`, `precision` and the two sums below are for
    double sum_of_precisions, sum_of_log_variances


@cython.final
cdef class Indices:
    cdef Cohorts cohorts
    cdef Index* each
    cdef Py_ssize_t count
    cdef bint additive
    cdef const double[:, :, ::1] given_share, given_weight  # [index, year, age]
    cdef double[:, :, ::1] share, weight
    cdef double[:, ::1] observed, variance, variances, precision, log_predicted  # [index, year]
    cdef Py_ssize_t[:, ::1] peaks  # [index, year]: the most selected age

    # These are for the index in hand.
    cdef double[:, ::1] seen  # [age, year]: weight times fish alive
    cdef double[::1] selectivity  # by age
    cdef double[::1] alive_later  # by year, for one age
    cdef double[::1] total, bar_total, bar_log_index  # by year; the total is before q and the peak of selectivity

    def __init__(self, Cohorts cohorts, const Py_ssize_t[:, ::1] settings, timing, variance, share, weight, additive):
        cdef Py_ssize_t g
        self.cohorts = cohorts
        self.count = len(timing)
        self.each = <Index*> PyMem_Malloc(self.count * sizeof(Index))
        if self.each == NULL:
            raise MemoryError
        for g in range(self.count):
            self.each[g].position = g
            self.each[g].code = settings[g, 0]
            self.each[g].youngest = settings[g, 1]
            self.each[g].oldest = settings[g, 2]
            self.each[g].months = timing[g]
        self.additive = additive
        self.variance = variance
        self.given_share = share
        self.given_weight = weight
        self.share, self.weight = np.zeros((2, self.count, cohorts.ages, cohorts.years))
        self.variances, self.precision, self.log_predicted = np.full((3, self.count, cohorts.years), np.nan)
        self.peaks = np.zeros((self.count, cohorts.years), dtype=np.intp)
        self.seen = np.zeros((cohorts.ages, cohorts.years))
        self.selectivity = np.zeros(cohorts.ages)
        self.alive_later, self.total, self.bar_total, self.bar_log_index = np.zeros((4, cohorts.years))

    def __dealloc__(self):
        PyMem_Free(self.each)

    cdef observe(self, observed):
        cdef Py_ssize_t g, y, a
        cdef Index* index
        cdef bint has_value
        self.observed = observed
        for g in range(self.count):
            index = &self.each[g]
            index.first = index.count = 0
            index.scale = NAN
            for y in range(self.cohorts.years):
                has_value = not isnan(self.observed[g, y])
                if has_value:
                    index.first = index.first if index.count else y
                    index.count = y + 1 - index.first
                for a in range(index.youngest, index.oldest + 1):
                    self.share[g, a, y] = self.given_share[g, y, a] if has_value else 0
                    self.weight[g, a, y] = self.given_weight[g, y, a] if has_value else 0
                    if index.code != SAME_IN_ALL_YEARS:
                        self.weight[g, a, y] *= self.share[g, a, y]

    cdef void set_scale(self, Index* index, double scale) noexcept nogil:
        cdef Py_ssize_t y
        cdef Py_ssize_t g = index.position
        cdef double variance
        cdef double last_variance = 1, log_variance = 0
        index.scale = scale
        index.sum_of_precisions = index.sum_of_log_variances = 0
        for y in range(index.first, index.first + index.count):
            if isnan(self.observed[g, y]):
                continue
            variance = self.variance[g, y] + scale * scale if self.additive else self.variance[g, y] * scale * scale
            if variance != last_variance:
                last_variance = variance
                log_variance = log(variance)
            self.variances[g, y] = variance
            self.precision[g, y] = 1 / variance
            index.sum_of_precisions += self.precision[g, y]
            index.sum_of_log_variances += log_variance

    cdef void select(self, Index* index, bint hold_peaks) noexcept nogil:
        """Find the most selected ages and, if it is the same in all years, the selectivity."""
        cdef Py_ssize_t y, a
        cdef Py_ssize_t g = index.position
        cdef Py_ssize_t peak = index.youngest
        cdef double selected, largest
        if index.code == SAME_IN_ALL_YEARS:
            for a in range(index.youngest, index.oldest + 1):
                self.selectivity[a] = dot(index.count, &self.share[g, a, index.first], &self.cohorts.f[a, index.first])
                if self.selectivity[a] > self.selectivity[peak]:
                    peak = a
            if not hold_peaks:
                self.peaks[g, 0] = peak
        elif index.code != FIXED_SELECTIVITY and not hold_peaks:
            for y in range(index.first, index.first + index.count):
                largest = -INFINITY
                for a in range(index.youngest, index.oldest + 1):
                    selected = self.share[g, a, y] * self.cohorts.f[a, y]
                    if selected > largest:
                        largest = selected
                        peak = a
                self.peaks[g, y] = peak

    cdef inline double largest_selectivity(self, Index* index, Py_ssize_t y) noexcept nogil:
        cdef Py_ssize_t g = index.position
        if index.code == FIXED_SELECTIVITY:
            return 1
        if index.code == SAME_IN_ALL_YEARS:
            return self.selectivity[self.peaks[g, 0]]
        return self.share[g, self.peaks[g, y], y] * self.cohorts.f[self.peaks[g, y], y]

    cdef inline const double* alive(self, Index* index, Py_ssize_t a) noexcept nogil:
        """`Cohorts.alive`, for all the years of one age."""
        cdef Py_ssize_t first = index.first
        if index.months < 0:
            return &self.cohorts.mean[a, first]
        if index.months == 0:
            return &self.cohorts.numbers[a, first]
        survive(
            index.count,
            &self.alive_later[0],
            &self.cohorts.numbers[a, first],
            &self.cohorts.f[a, first],
            &self.cohorts.m[a, first],
            index.months / 12,
        )
        return &self.alive_later[0]

    cdef void add_up(self, Index* index) noexcept nogil:
        """Fill `seen` and `total`."""
        cdef Py_ssize_t y, a
        cdef Py_ssize_t first = index.first, count = index.count
        cdef double* total = &self.total[first]
        cdef double* seen
        cdef const double* weight
        cdef const double* alive
        memset(total, 0, count * sizeof(double))
        for a in range(index.youngest, index.oldest + 1):
            seen = &self.seen[a, first]
            weight = &self.weight[index.position, a, first]
            alive = self.alive(index, a)
            if index.code == SAME_IN_ALL_YEARS:
                see(count, seen, total, self.selectivity[a], weight, alive)
            elif index.code == FIXED_SELECTIVITY:
                see(count, seen, total, 1, weight, alive)
            else:
                for y in range(count):
                    seen[y] = weight[y] * alive[y]
                add_product(count, total, 1, &self.cohorts.f[a, first], seen)

    cdef double value(self, Index* index, double scale, const double* q, bint hold_peaks) noexcept nogil:
        """One index's part of the objective. `q` is by year. If it is NULL, the best constant q is taken."""
        cdef Py_ssize_t y
        cdef Py_ssize_t g = index.position
        cdef const double* observed = &self.observed[g, 0]
        cdef const double* precision = &self.precision[g, 0]
        cdef double* log_predicted = &self.log_predicted[g, 0]
        cdef double log_q = 0, squares = 0, residual
        if scale != index.scale:
            self.set_scale(index, scale)
        self.select(index, hold_peaks)
        self.add_up(index)
        for y in range(index.first, index.first + index.count):
            if not isnan(observed[y]):
                log_predicted[y] = log(self.total[y] / self.largest_selectivity(index, y))
                log_q += (observed[y] - log_predicted[y]) * precision[y]
        log_q /= index.sum_of_precisions
        for y in range(index.first, index.first + index.count):
            if not isnan(observed[y]):
                log_predicted[y] += log_q if q == NULL else log(q[y])
                residual = observed[y] - log_predicted[y]
                self.bar_log_index[y] = -residual * precision[y]
                squares += residual * residual * precision[y]
        return 0.5 * (squares + index.sum_of_log_variances)

    cdef double reverse_parameters(self, Index* index, const double* q, double* bar_q) noexcept nogil:
        """After `value`, give the derivative by the variance scale, and add those by q if it is searched."""
        cdef Py_ssize_t y
        cdef Py_ssize_t g = index.position
        cdef double total = 0, misfit
        for y in range(index.first, index.first + index.count):
            if isnan(self.observed[g, y]):
                continue
            misfit = 1 + self.bar_log_index[y] * (self.observed[g, y] - self.log_predicted[g, y])
            total += misfit * self.precision[g, y] if self.additive else misfit
            if q != NULL:
                bar_q[y] += self.bar_log_index[y] / q[y]
        return total * index.scale if self.additive else total / index.scale

    cdef void reverse(self, Index* index) noexcept nogil:
        """After `value`, add its derivatives to those of the cohorts. The best q adds nothing, as it is an optimum."""
        cdef Py_ssize_t y, a, peak
        cdef Py_ssize_t g = index.position, first = index.first, count = index.count
        cdef double bar_log_largest = 0, bar_selectivity
        cdef double* bar_total = &self.bar_total[first]
        cdef double* seen
        cdef double* bar_f
        for y in range(first, first + count):
            if isnan(self.observed[g, y]):
                self.bar_total[y] = 0
                continue
            self.bar_total[y] = self.bar_log_index[y] / self.total[y]
            if index.code == SAME_IN_ALL_YEARS:
                bar_log_largest -= self.bar_log_index[y]
            elif index.code != FIXED_SELECTIVITY:
                peak = self.peaks[g, y]
                self.cohorts.bar_f[peak, y] -= self.bar_log_index[y] / self.cohorts.f[peak, y]

        for a in range(index.youngest, index.oldest + 1):
            seen = &self.seen[a, first]
            bar_f = &self.cohorts.bar_f[a, first]
            if index.code == SAME_IN_ALL_YEARS:
                bar_selectivity = dot(count, bar_total, seen)
                if a == self.peaks[g, 0]:
                    bar_selectivity += bar_log_largest / self.selectivity[a]
                add_multiple(count, bar_f, bar_selectivity, &self.share[g, a, first])
                self.pull_alive(index, a, self.selectivity[a])
                continue
            if index.code != FIXED_SELECTIVITY:
                add_product(count, bar_f, 1, bar_total, seen)
                for y in range(count):
                    seen[y] *= self.cohorts.f[a, first + y]
            self.pull_alive(index, a, 1)

    cdef inline void pull_alive(self, Index* index, Py_ssize_t a, double selectivity) noexcept nogil:
        """`Cohorts.pull_alive`, for all the years of one age."""
        cdef Py_ssize_t first = index.first, count = index.count
        cdef const double* bar_total = &self.bar_total[first]
        cdef const double* seen = &self.seen[a, first]
        if index.months < 0:
            add_product(count, &self.cohorts.bar_log_mean[a, first], selectivity, bar_total, seen)
            return
        add_product(count, &self.cohorts.bar_log_n[a, first], selectivity, bar_total, seen)
        if index.months > 0:
            add_product(count, &self.cohorts.bar_z[a, first], -selectivity * index.months / 12, bar_total, seen)
