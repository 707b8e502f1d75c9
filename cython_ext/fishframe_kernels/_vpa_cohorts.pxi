# Numbers and F at age, from the terminal values backwards, and the objective's derivatives by those values.
#
# Tables are [age, year]. The plus group and the age below it need only the plus group of the next year, so they come
# first, year by year. Each younger age then needs only the age above it, so all its years are worked out together.


cdef inline void add_numbers(
    Py_ssize_t count, ConstRow catch, ConstRow f, ConstRow m, ConstRow survivors, Row mean, Row numbers
) noexcept nogil:
    """The numbers are the survivors and the deaths."""
    cdef Py_ssize_t y
    for y in range(count):
        mean[y] = catch[y] / f[y]
        numbers[y] = survivors[y] + mean[y] * (f[y] + m[y])


cdef inline void pull_roots(
    Py_ssize_t count, ConstRow f, ConstRow k, ConstRow bar_f, ConstRow bar_log_n, Row bar_z, Row bar_log_survivors
) noexcept nogil:
    """Pass the derivatives on to the survivors. Afterwards `bar_z` holds the derivative by M."""
    cdef Py_ssize_t y
    cdef double pull
    cdef double most_f = MOST_F
    for y in range(count):
        pull = (bar_f[y] + bar_z[y] + bar_log_n[y]) * f[y] / (1 + f[y] * k[y])
        pull = pull if f[y] < most_f else 0.0
        bar_log_survivors[y] += bar_log_n[y] - pull
        bar_z[y] += bar_log_n[y] - pull * k[y]


@cython.final
cdef class Cohorts:
    cdef Py_ssize_t years, ages
    cdef Py_ssize_t solved_years  # those whose survivors are known
    cdef bint survivors  # whether the terminal values are survivors, and not F
    cdef Py_ssize_t[::1] ratio_to
    cdef double[:, ::1] catch, extra_m, m
    cdef double[:, ::1] level, fall, bend  # the `Expansion` at an F of zero
    cdef double[:, ::1] f, numbers, mean, k
    cdef double[:, ::1] b  # only where the numbers come from the catch
    cdef double[:, ::1] bar_f, bar_z, bar_log_n, bar_log_mean
    cdef double[::1] m_by_age, is_unsettled

    def __init__(self, catch, extra_m, ratio_to, survivors):
        self.years, self.ages = catch.shape
        self.survivors = survivors
        self.solved_years = self.years if survivors else self.years - 1
        self.ratio_to = ratio_to
        self.catch = catch.T.copy()
        self.extra_m = extra_m.T.copy()
        # The year after the last holds the survivors.
        tables = np.zeros((13, self.ages, self.years + 1))
        self.m, self.level, self.fall, self.bend = tables[:4]
        self.f, self.numbers, self.mean, self.b, self.k = tables[4:9]
        self.bar_f, self.bar_z, self.bar_log_n, self.bar_log_mean = tables[9:]
        self.m_by_age = np.full(self.ages, np.nan)
        self.is_unsettled = np.zeros(self.years)

    cdef void solve(self, const double* terminal, const double* f_ratio, const double* m_by_age) noexcept nogil:
        cdef Py_ssize_t y, a
        cdef Py_ssize_t plus = self.ages - 1
        for a in range(self.ages):
            if m_by_age[a] != self.m_by_age[a]:
                self.set_m(a, m_by_age[a])
        self.set_terminal(terminal, f_ratio)
        for y in range(self.solved_years - 1, -1, -1):
            self.solve_oldest(y, f_ratio[y])
        for a in range(plus - 2, -1, -1):
            self.solve_age(a)

    cdef void set_m(self, Py_ssize_t a, double m) noexcept nogil:
        cdef Py_ssize_t y
        cdef Survival at = survival(m)
        cdef Expansion unfished
        self.m_by_age[a] = m
        for y in range(self.years):
            self.m[a, y] = m + self.extra_m[a, y]
            unfished = expanded(self.catch[a, y], at if self.extra_m[a, y] == 0 else survival(self.m[a, y]))
            self.level[a, y] = unfished.level
            self.fall[a, y] = unfished.fall
            self.bend[a, y] = unfished.bend

    cdef inline Expansion unfished(self, Py_ssize_t a, Py_ssize_t y) noexcept nogil:
        cdef Expansion series
        series.level = self.level[a, y]
        series.fall = self.fall[a, y]
        series.bend = self.bend[a, y]
        return series

    cdef inline void from_catch(self, Py_ssize_t a, Py_ssize_t y, double f, Survival at) noexcept nogil:
        """Baranov's equation, solved for N."""
        self.f[a, y] = f
        self.b[a, y] = at.b
        self.k[a, y] = at.k
        self.mean[a, y] = self.catch[a, y] / f
        self.numbers[a, y] = self.mean[a, y] * (at.b + f + self.m[a, y])

    cdef inline void set_last_f(self, Py_ssize_t a, double f) noexcept nogil:
        self.from_catch(a, self.years - 1, f, survival(f + self.m[a, self.years - 1]))

    cdef void set_terminal(self, const double* terminal, const double* f_ratio) noexcept nogil:
        cdef Py_ssize_t a
        cdef Py_ssize_t last = self.years - 1
        cdef Py_ssize_t plus = self.ages - 1
        if self.survivors:
            for a in range(plus):
                self.numbers[a + 1, self.years] = terminal[a]
            return
        for a in range(plus):
            if self.ratio_to[a] < 0:
                self.set_last_f(a, terminal[a])
        for a in range(plus):
            if self.ratio_to[a] >= 0:
                self.set_last_f(a, terminal[a] * self.f[self.ratio_to[a], last])
        self.set_last_f(plus, f_ratio[last] * self.f[plus - 1, last])

    cdef inline void solve_oldest(self, Py_ssize_t y, double ratio) noexcept nogil:
        """The plus group and the age below it, which share their survivors."""
        cdef Py_ssize_t plus = self.ages - 1
        cdef Py_ssize_t a = plus - 1
        cdef double survivors = self.numbers[plus, y + 1]
        cdef double guess = first_guess(survivors, combined(self.unfished(a, y), self.unfished(plus, y), ratio))
        cdef Root root = find_root(
            guess, survivors, self.catch[a, y], self.m[a, y], self.catch[plus, y], self.m[plus, y], ratio
        )
        self.from_catch(a, y, root.f, root.young)
        self.from_catch(plus, y, ratio * root.f, root.old)

    cdef void solve_age(self, Py_ssize_t a) noexcept nogil:
        cdef Py_ssize_t y
        cdef Py_ssize_t count = self.solved_years
        cdef const double* survivors = &self.numbers[a + 1, 1]
        cdef const double* catch = &self.catch[a, 0]
        cdef const double* m = &self.m[a, 0]
        cdef double* f = &self.f[a, 0]
        cdef double* is_unsettled = &self.is_unsettled[0]
        for y in range(count):
            f[y] = first_guess(survivors[y], self.unfished(a, y))
        usual_roots(count, survivors, catch, m, f, &self.k[a, 0], is_unsettled)
        add_numbers(count, catch, f, m, survivors, &self.mean[a, 0], &self.numbers[a, 0])
        for y in range(count):
            if is_unsettled[y] > 0:
                self.solve_unusual(a, y)

    cdef void solve_unusual(self, Py_ssize_t a, Py_ssize_t y) noexcept nogil:
        """A high F or M. An F that ends on its limit leaves some of the catch untaken."""
        cdef double survivors = self.numbers[a + 1, y + 1]
        cdef double m = self.m[a, y]
        cdef double guess = self.f[a, y]
        if not (guess > 0 and guess + fabs(m) <= MOST_Z_IN_SERIES):
            guess = first_guess(survivors, self.unfished(a, y))
        cdef Root root = find_root(guess, survivors, self.catch[a, y], m, 0, m, 1)
        self.f[a, y] = root.f
        self.k[a, y] = root.young.k
        self.mean[a, y] = survivors / root.young.b
        self.numbers[a, y] = survivors + self.mean[a, y] * (root.f + m)

    cdef inline double alive(self, Py_ssize_t a, Py_ssize_t y, double months) noexcept nogil:
        """The numbers so many months into the year, or their mean if `months` is negative."""
        if months < 0:
            return self.mean[a, y]
        if months == 0:
            return self.numbers[a, y]
        return self.numbers[a, y] * exp((self.f[a, y] + self.m[a, y]) * (-months / 12))

    cdef inline void pull_alive(self, Py_ssize_t a, Py_ssize_t y, double months, double bar_log) noexcept nogil:
        """Add a derivative by the logarithm of `alive`."""
        if months < 0:
            self.bar_log_mean[a, y] += bar_log
        else:
            self.bar_log_n[a, y] += bar_log
            self.bar_z[a, y] -= bar_log * (months / 12)

    cdef void clear_derivatives(self) noexcept nogil:
        cdef size_t size = self.ages * (self.years + 1) * sizeof(double)
        memset(&self.bar_f[0, 0], 0, size)
        memset(&self.bar_z[0, 0], 0, size)
        memset(&self.bar_log_n[0, 0], 0, size)
        memset(&self.bar_log_mean[0, 0], 0, size)

    cdef void reverse(
        self, const double* terminal, const double* f_ratio, double* bar_terminal, double* bar_f_ratio
    ) noexcept nogil:
        """Carry the derivatives forward in time, through each root by the implicit function theorem."""
        cdef Py_ssize_t y, a
        cdef Py_ssize_t plus = self.ages - 1
        for a in range(self.ages):
            # The mean is N (1 - e^-Z) / Z.
            for y in range(self.years):
                self.bar_log_n[a, y] += self.bar_log_mean[a, y]
                self.bar_z[a, y] += self.bar_log_mean[a, y] * (self.k[a, y] - 1)
        for a in range(plus - 1):
            pull_roots(
                self.solved_years,
                &self.f[a, 0],
                &self.k[a, 0],
                &self.bar_f[a, 0],
                &self.bar_log_n[a, 0],
                &self.bar_z[a, 0],
                &self.bar_log_n[a + 1, 1],
            )
        for y in range(self.years):
            bar_f_ratio[y] += self.reverse_oldest(y, f_ratio[y])
        self.reverse_terminal(terminal, bar_terminal)

    cdef inline void reverse_from_catch(self, Py_ssize_t a, Py_ssize_t y) noexcept nogil:
        self.bar_z[a, y] += self.bar_log_n[a, y] * (1 - self.k[a, y])
        self.bar_f[a, y] += self.bar_z[a, y] - self.bar_log_n[a, y] * (1 / self.f[a, y])

    cdef inline double reverse_oldest(self, Py_ssize_t y, double ratio) noexcept nogil:
        """This gives the derivative by the year's F-ratio."""
        cdef Py_ssize_t plus = self.ages - 1
        cdef Py_ssize_t a = plus - 1
        cdef double f = self.f[a, y]
        self.reverse_from_catch(a, y)
        self.reverse_from_catch(plus, y)
        self.bar_f[a, y] += ratio * self.bar_f[plus, y]
        cdef double bar_ratio = f * self.bar_f[plus, y]
        if y == self.solved_years or not f < MOST_F:
            return bar_ratio

        # Each age's survivors, and how fast their sum falls as F rises.
        cdef double young = self.mean[a, y] * self.b[a, y]
        cdef double old = self.mean[plus, y] * self.b[plus, y]
        cdef double fall = young * (1 / f + self.k[a, y]) + old * (1 / f + ratio * self.k[plus, y])
        cdef double pull = self.bar_f[a, y] * (1 / fall)
        self.bar_z[a, y] -= pull * young * self.k[a, y]
        self.bar_z[plus, y] -= pull * old * self.k[plus, y]
        self.bar_log_n[plus, y + 1] -= pull * self.numbers[plus, y + 1]
        return bar_ratio - pull * old * (1 / ratio + f * self.k[plus, y])

    cdef void reverse_terminal(self, const double* terminal, double* bar_terminal) noexcept nogil:
        cdef Py_ssize_t a
        cdef Py_ssize_t last = self.years - 1
        cdef Py_ssize_t plus = self.ages - 1
        if self.survivors:
            for a in range(plus):
                bar_terminal[a] += self.bar_log_n[a + 1, self.years] / terminal[a]
            return
        for a in range(plus - 1):
            self.reverse_from_catch(a, last)
        for a in range(plus - 1, -1, -1):
            if self.ratio_to[a] >= 0:
                self.bar_f[self.ratio_to[a], last] += terminal[a] * self.bar_f[a, last]
        for a in range(plus):
            if self.ratio_to[a] < 0:
                bar_terminal[a] += self.bar_f[a, last]

    cdef double bar_m(self, Py_ssize_t a) noexcept nogil:
        """The derivative by an age's M, once `reverse` has run."""
        cdef Py_ssize_t y
        cdef double total = 0
        for y in range(self.years):
            total += self.bar_z[a, y]
        return total
