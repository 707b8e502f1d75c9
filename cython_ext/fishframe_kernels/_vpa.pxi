# A tuned VPA's objective, with exact roots of the catch equation and a reverse-mode gradient.
#
# Z = F + M. Throughout, k is the derivative of ln((e^Z - 1) / Z), and `bar_x` is the objective's derivative by x.
# A result depends only on the parameters, and never on those of an earlier call.

import numpy as np

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, NAN, exp, expm1, fabs, fmax, fmin, isfinite, isnan, log, sqrt
from libc.string cimport memset

cdef extern from *:
    # A row that overlaps no other argument, so that the compiler can vectorise a loop over it.
    ctypedef double* Row "double* __restrict"
    ctypedef const double* ConstRow "const double* __restrict"

include "_exponential.pxi"
include "_vpa_catch.pxi"
include "_vpa_cohorts.pxi"
include "_vpa_indices.pxi"


cdef inline double term(double d, double sd) noexcept nogil:
    return 0.5 * d * d / (sd * sd) + log(sd)


cdef _shaped(values, shape, name, dtype=float):
    array = np.array(values, dtype=dtype, order="C")
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, but must have {shape}")
    return array


cdef _positions(values, shape, name, least, end):
    array = _shaped(values, shape, name, np.intp)
    if array.size and (array.min() < least or array.max() >= end):
        raise ValueError(f"{name} must be from {least} to {end - 1}")
    return array


@cython.final
cdef class Objective:
    """One stock's data and parameters. The arguments are described in _vpa_portable.pyi."""

    cdef Py_ssize_t Y, A, G, at_m, at_curve, at_scale, at_q, span
    cdef Py_ssize_t v_years, v_first, v_last, r_years, c_first, c_last, c_lag
    cdef double v_sd, r_sd, spawning_time
    cdef bint searched_q
    cdef public bint hold_peaks
    cdef Cohorts cohorts
    cdef Indices indices
    cdef double[:, ::1] fecundity, prior_numbers
    cdef double[::1] v, bar, ssb, recruitment_residuals
    cdef Py_ssize_t[::1] source, logged, searched, peaks
    cdef Py_ssize_t[:, ::1] priors
    cdef readonly object f, numbers, values, log_predicted, variances

    def __init__(
        self, *, catch, fecundity, spawning_time, indices, timing, observed, variance, share, weight, additive,
        start, span, source, logged, ratio_to, survivors, priors, prior_numbers, vulnerability, recruitment, curve,
        extra_m=None,
    ):
        if self.Y:
            raise ValueError("an objective is set up only once")
        Y, A = np.shape(catch)
        G, count = len(timing), len(start)
        if Y < 1 or A < 2 or span < Y:
            raise ValueError("catch must have a shape of 1 to `span` years by at least 2 ages")
        self.Y, self.A, self.G, self.span = Y, A, G, span
        self.at_m = A - 1 + span
        self.at_curve = self.at_m + 2 * A
        self.at_scale = self.at_curve + 5
        self.at_q = self.at_scale + G
        if count not in (self.at_q, self.at_q + G * span):
            raise ValueError("start has the wrong shape")
        self.searched_q = count > self.at_q
        self.spawning_time = spawning_time
        self.fecundity = _shaped(fecundity, (Y, A), "fecundity")
        self.cohorts = Cohorts(
            _shaped(catch, (Y, A), "catch"),
            np.zeros((Y, A)) if extra_m is None else _shaped(extra_m, (Y, A), "extra_m"),
            _positions(ratio_to, (A - 1,), "ratio_to", -1, A - 1),
            survivors,
        )
        indices = _shaped(indices, (G, 3), "indices", np.intp)
        _positions(indices[:, 1:], (G, 2), "the indices' ages", 0, A)
        self.indices = Indices(
            self.cohorts,
            indices,
            _shaped(timing, (G,), "timing"),
            _shaped(variance, (G, Y), "variance"),
            _shaped(share, (G, Y, A), "share"),
            _shaped(weight, (G, Y, A), "weight"),
            additive,
        )
        self.observe(observed)
        self.values = _shaped(start, (count,), "start")
        self.logged = _positions(logged, (len(logged),), "logged", 0, 2)
        source = _positions(source, (count,), "source", -1, len(logged))
        self.source = source
        self.searched = np.flatnonzero(source >= 0)
        self.priors = _positions(priors, (len(priors), 2), "priors", -1, count)
        _positions(np.asarray(self.priors)[:, 0], (len(priors),), "priors", 0, count)
        self.prior_numbers = _shaped(prior_numbers, (len(priors), 2), "prior_numbers")
        self.v_years, self.v_sd, self.v_first, self.v_last = vulnerability
        self.r_years, self.r_sd = recruitment
        self.c_first, self.c_last, self.c_lag = curve
        _positions([self.v_first, self.v_last], (2,), "the penalty's ages", 0, A)
        _positions([self.v_years, self.r_years], (2,), "the penalties' years", 0, Y + 1)
        if self.c_last >= self.c_first:
            _positions([self.c_first, self.c_last, self.c_lag], (3,), "the curve's years", 0, Y)
            _positions([self.c_first - self.c_lag], (1,), "the curve's years", 0, Y)
        self.f = np.asarray(self.cohorts.f)[:, :Y].T
        self.numbers = np.asarray(self.cohorts.numbers).T
        self.log_predicted = np.asarray(self.indices.log_predicted)
        self.variances = np.asarray(self.indices.variances)
        self.v = self.values
        self.bar = np.zeros(count)
        self.ssb, self.recruitment_residuals = np.zeros((2, Y))
        self.peaks = np.zeros(Y, dtype=np.intp)

    def __call__(self, x):
        gradient = np.zeros(self.logged.shape[0])
        cdef const double[::1] point = _shaped(x, gradient.shape, "x")
        cdef double[::1] out = gradient
        return self.evaluate(&point[0], &out[0]), gradient

    def value(self, x):
        cdef const double[::1] point = _shaped(x, (self.logged.shape[0],), "x")
        return self.evaluate(&point[0], NULL)

    def values_at(self, points):
        cdef const double[:, ::1] x = _shaped(points, (len(points), self.logged.shape[0]), "points")
        cdef Py_ssize_t i
        values = np.zeros(len(points))
        cdef double[::1] out = values
        for i in range(x.shape[0]):
            out[i] = self.evaluate(&x[i, 0], NULL)
        return values

    def gradients_at(self, points):
        gradients = np.zeros((len(points), self.logged.shape[0]))
        cdef const double[:, ::1] x = _shaped(points, gradients.shape, "points")
        cdef double[:, ::1] out = gradients
        cdef Py_ssize_t i
        for i in range(x.shape[0]):
            self.evaluate(&x[i, 0], &out[i, 0])
        return gradients

    def observe(self, observed):
        self.indices.observe(_shaped(observed, (self.G, self.Y), "observed"))

    def spawn(self):
        cdef Py_ssize_t y
        for y in range(self.Y):
            self.ssb[y] = self.spawners(y)
        return np.array(self.ssb)

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        """The objective. Its gradient is left out if `gradient` is NULL."""
        cdef Py_ssize_t i, j, k
        cdef double* v = &self.v[0]
        for k in range(self.searched.shape[0]):
            i = self.searched[k]
            j = self.source[i]
            if k and j == self.source[self.searched[k - 1]]:
                v[i] = v[self.searched[k - 1]]
            else:
                v[i] = exp(x[j]) if self.logged[j] else x[j]
        self.cohorts.solve(v, v + self.A - 1, v + self.at_m)
        if gradient != NULL:
            memset(&self.bar[0], 0, self.bar.shape[0] * sizeof(double))
            self.cohorts.clear_derivatives()

        cdef double total = self.fit_to_indices(gradient != NULL)
        # These are cheap, so they always add their derivatives, which are cleared before they are next needed.
        total += self.fit_to_priors() + self.vulnerability_links() + self.recruitment_links() + self.stock_recruit()
        if gradient != NULL:
            self.reverse(gradient)
        return total if isfinite(total) else INFINITY

    cdef void reverse(self, double* gradient) noexcept nogil:
        cdef Py_ssize_t a, i, j, k
        cdef Py_ssize_t at_f_ratio = self.A - 1
        self.cohorts.reverse(&self.v[0], &self.v[at_f_ratio], &self.bar[0], &self.bar[at_f_ratio])
        for a in range(self.A):
            if self.source[self.at_m + a] >= 0:
                self.bar[self.at_m + a] += self.cohorts.bar_m(a)
        for j in range(self.logged.shape[0]):
            gradient[j] = 0
        for k in range(self.searched.shape[0]):
            i = self.searched[k]
            j = self.source[i]
            gradient[j] += self.bar[i] * (self.v[i] if self.logged[j] else 1)

    cdef double fit_to_indices(self, bint with_derivatives) noexcept nogil:
        cdef Py_ssize_t g, at_scale
        cdef double total = 0
        cdef double* q = NULL
        cdef double* bar_q = NULL
        cdef Index* index
        for g in range(self.G):
            index = &self.indices.each[g]
            if index.count == 0:
                continue
            at_scale = self.at_scale + g
            if self.searched_q:
                q = &self.v[self.at_q + g * self.span]
                bar_q = &self.bar[self.at_q + g * self.span]
            total += self.indices.value(index, self.v[at_scale], q, self.hold_peaks)
            if with_derivatives:
                self.indices.reverse(index)
                if self.searched_q or self.source[at_scale] >= 0:
                    self.bar[at_scale] += self.indices.reverse_parameters(index, q, bar_q)
        return total

    cdef double fit_to_priors(self) noexcept nogil:
        cdef Py_ssize_t i, j, a
        cdef double total = 0, d, b
        for a in range(self.priors.shape[0]):
            i, j = self.priors[a, 0], self.priors[a, 1]
            d = log(self.v[i] / (self.prior_numbers[a, 0] if j < 0 else self.v[j]))
            total += term(d, self.prior_numbers[a, 1])
            b = d / (self.prior_numbers[a, 1] * self.prior_numbers[a, 1])
            self.bar[i] += b / self.v[i]
            if j >= 0:
                self.bar[j] -= b / self.v[j]
        return total

    cdef double vulnerability_links(self) noexcept nogil:
        """The penalty on changes in the last years' F at age, relative to each year's largest below the plus group."""
        cdef Py_ssize_t y, a, now, before
        cdef double total = 0, d, b
        if not self.hold_peaks:
            for y in range(self.Y - self.v_years, self.Y):
                self.peaks[y] = 0
                for a in range(1, self.A - 1):
                    if self.cohorts.f[a, y] > self.cohorts.f[self.peaks[y], y]:
                        self.peaks[y] = a
        for y in range(self.Y - self.v_years + 1, self.Y):
            now, before = self.peaks[y], self.peaks[y - 1]
            for a in range(self.v_first, self.v_last + 1):
                d = log(
                    self.cohorts.f[a, y] * self.cohorts.f[before, y - 1]
                    / (self.cohorts.f[now, y] * self.cohorts.f[a, y - 1])
                )
                total += term(d, self.v_sd)
                b = d / (self.v_sd * self.v_sd)
                self.cohorts.bar_f[a, y] += b / self.cohorts.f[a, y]
                self.cohorts.bar_f[now, y] -= b / self.cohorts.f[now, y]
                self.cohorts.bar_f[a, y - 1] -= b / self.cohorts.f[a, y - 1]
                self.cohorts.bar_f[before, y - 1] += b / self.cohorts.f[before, y - 1]
        return total

    cdef double recruitment_links(self) noexcept nogil:
        """The penalty on changes in the last years' recruitment."""
        cdef Py_ssize_t y
        cdef double total = 0, d
        for y in range(self.Y - self.r_years + 1, self.Y):
            d = log(self.cohorts.numbers[0, y] / self.cohorts.numbers[0, y - 1])
            total += term(d, self.r_sd)
            self.cohorts.bar_log_n[0, y] += d / (self.r_sd * self.r_sd)
            self.cohorts.bar_log_n[0, y - 1] -= d / (self.r_sd * self.r_sd)
        return total

    cdef double spawners(self, Py_ssize_t y) noexcept nogil:
        cdef Py_ssize_t a
        cdef double total = 0
        for a in range(self.A):
            total += self.fecundity[y, a] * self.cohorts.alive(a, y, self.spawning_time)
        return total

    cdef void pull_spawners(self, Py_ssize_t y, double bar_ssb) noexcept nogil:
        cdef Py_ssize_t a
        cdef double part
        for a in range(self.A):
            part = self.fecundity[y, a] * self.cohorts.alive(a, y, self.spawning_time)
            self.cohorts.pull_alive(a, y, self.spawning_time, bar_ssb * part)

    cdef double stock_recruit(self) noexcept nogil:
        """R = most SSB / (half + SSB), with first-order autocorrelation in its log residuals."""
        cdef Py_ssize_t y, at = self.at_curve
        cdef double most = self.v[at], half = self.v[at + 1], rho = self.v[at + 3], sd = self.v[at + 4]
        cdef double total = 0, later = 0, before, d, b, ssb
        cdef double* residuals = &self.recruitment_residuals[0]
        for y in range(self.c_first, self.c_last + 1):
            self.ssb[y] = ssb = self.spawners(y - self.c_lag)
            residuals[y] = log(self.cohorts.numbers[0, y] * (half + ssb) / (most * ssb))
        for y in range(self.c_last, self.c_first - 1, -1):
            before, ssb = residuals[y - 1] if y > self.c_first else 0, self.ssb[y]
            d = residuals[y] - rho * before
            total += term(d, sd)
            b = (d - rho * later) / (sd * sd)
            later = d
            self.bar[at] -= b / most
            self.bar[at + 1] += b / (half + ssb)
            self.bar[at + 3] -= d * before / (sd * sd)
            self.bar[at + 4] += (1 - d * d / (sd * sd)) / sd
            self.cohorts.bar_log_n[0, y] += b
            self.pull_spawners(y - self.c_lag, b * (1 / (half + ssb) - 1 / ssb))
        return total


include "_descent.pxi"
