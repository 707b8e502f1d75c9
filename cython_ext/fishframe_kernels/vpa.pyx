# cython: initializedcheck=False
"""A tuned VPA's objective, with exact roots of the catch equation and a reverse-mode gradient.

Z = F + M. Throughout, k is the derivative of ln((e^Z - 1) / Z), and `bar_x` is the objective's derivative by x.
"""

import numpy as np

from libc.math cimport INFINITY, exp, expm1, fabs, fmax, fmin, isfinite, isnan, log, log1p, sqrt

cdef double MOST_F = 5.0


cdef inline double grown(double z) noexcept nogil:
    return exp(z) - 1 if z > 0.05 else expm1(z)


cdef inline double slope(double z, double e) noexcept nogil:
    """k, where e is e^Z - 1."""
    return 1 + (z - e) / (e * z) if z > 1e-4 else 0.5 + z / 12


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


cdef class Objective:
    """One stock's data and parameters. The arguments are described in vpa.pyi."""

    cdef Py_ssize_t Y, A, G, at_m, at_curve, at_scale, at_q, span
    cdef Py_ssize_t v_years, v_first, v_last, r_years, c_first, c_last, c_lag
    cdef double v_sd, r_sd, spawning_time
    cdef bint additive, survivors, searched_q
    cdef public bint hold_peaks
    cdef double[:, ::1] catch, extra_m, fecundity, observed, variance, prior_numbers
    cdef double[:, ::1] F, N, E, K, bar_f, bar_z, bar_log_n, P, S2, seen
    cdef double[:, :, ::1] share, weight
    cdef double[::1] timing, start, v, bar, S, bar_s, X, D, B
    cdef Py_ssize_t[::1] source, logged, ratio_to
    cdef Py_ssize_t[:, ::1] indices, priors, peaks
    cdef readonly object f, numbers, ssb, values, log_predicted, variances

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
        self.searched_q, self.additive, self.survivors = count > self.at_q, additive, survivors
        self.catch, self.fecundity = _shaped(catch, (Y, A), "catch"), _shaped(fecundity, (Y, A), "fecundity")
        self.extra_m = np.zeros((Y, A)) if extra_m is None else _shaped(extra_m, (Y, A), "extra_m")
        self.spawning_time, self.timing = spawning_time, _shaped(timing, (G,), "timing")
        self.indices = _shaped(indices, (G, 3), "indices", np.intp)
        _positions(np.asarray(self.indices)[:, 1:], (G, 2), "the indices' ages", 0, A)
        self.observed, self.variance = _shaped(observed, (G, Y), "observed"), _shaped(variance, (G, Y), "variance")
        self.share, self.weight = _shaped(share, (G, Y, A), "share"), _shaped(weight, (G, Y, A), "weight")
        self.start, self.logged = _shaped(start, (count,), "start"), _positions(logged, (len(logged),), "logged", 0, 2)
        self.source = _positions(source, (count,), "source", -1, len(logged))
        self.ratio_to = _positions(ratio_to, (A - 1,), "ratio_to", -1, A - 1)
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
        self.f, self.numbers, self.ssb = np.zeros((Y, A)), np.zeros((Y + 1, A)), np.zeros(Y)
        self.values, (self.log_predicted, self.variances) = np.zeros(count), np.full((2, G, Y), np.nan)
        self.F, self.N, self.B, self.v = self.f, self.numbers, self.ssb, self.values
        self.P, self.S2 = self.log_predicted, self.variances
        self.E, self.K, self.bar_f, self.bar_z, self.bar_log_n, self.seen = np.zeros((6, Y + 1, A))
        self.S, self.bar_s = np.zeros((2, A))
        self.X, self.D = np.zeros((2, Y))
        self.bar, self.peaks = np.zeros(count), np.zeros((G + 1, Y), dtype=np.intp)

    def __call__(self, x):
        gradient = np.zeros(self.logged.shape[0])
        return self.evaluate(_shaped(x, gradient.shape, "x"), gradient), gradient

    cdef double evaluate(self, double[::1] x, double[::1] out) noexcept nogil:
        cdef Py_ssize_t i, j, g
        cdef double total = 0
        out[:] = 0
        for i in range(self.v.shape[0]):
            j = self.source[i]
            self.v[i] = self.start[i] if j < 0 else exp(x[j]) if self.logged[j] else x[j]
            self.bar[i] = 0
        for i in range(self.Y + 1):
            for j in range(self.A):
                self.bar_f[i, j] = self.bar_z[i, j] = self.bar_log_n[i, j] = 0
        self.cohorts()
        for g in range(self.G):
            total += self.index(g)
        total += self.penalties() + self.stock_recruit()
        self.reverse()
        for i in range(self.v.shape[0]):
            j = self.source[i]
            if j >= 0:
                out[j] += self.bar[i] * (self.v[i] if self.logged[j] else 1)
        return total if isfinite(total) else INFINITY

    def observe(self, observed):
        self.observed = _shaped(observed, (self.G, self.Y), "observed")

    def spawn(self):
        cdef Py_ssize_t y
        for y in range(self.Y):
            self.B[y] = self.spawners(y, 0)
        return self.ssb.copy()

    cdef inline double mortality(self, Py_ssize_t y, Py_ssize_t a) noexcept nogil:
        return self.v[self.at_m + a] + self.extra_m[y, a]

    cdef inline void from_catch(self, Py_ssize_t y, Py_ssize_t a, double f) noexcept nogil:
        """Baranov's equation, solved for N. E holds e^Z - 1."""
        cdef double z = f + self.mortality(y, a), e = grown(z)
        self.F[y, a], self.E[y, a], self.K[y, a] = f, e, slope(z, e)
        self.N[y, a] = self.catch[y, a] * z * (1 + e) / (f * e)

    cdef void cohorts(self) noexcept nogil:
        cdef Py_ssize_t y, a, _step, last = self.Y - 1, plus = self.A - 1
        cdef double m, c, f, z, e, k, step, r, young, old, fall
        if self.survivors:
            for a in range(plus):
                self.N[self.Y, a + 1] = self.v[a]
        else:
            for a in range(plus):
                if self.ratio_to[a] < 0:
                    self.from_catch(last, a, self.v[a])
            for a in range(plus):
                if self.ratio_to[a] >= 0:
                    self.from_catch(last, a, self.v[a] * self.F[last, self.ratio_to[a]])
            self.from_catch(last, plus, self.v[plus + last] * self.F[last, plus - 1])
        for a in range(self.A):
            self.S[a] = exp(-0.5 * self.v[self.at_m + a])
        for y in range(last if self.survivors else last - 1, -1, -1):
            # Pope's approximation, a step of Halley's method, and then Newton's; the function is convex and rising.
            # Separate loops let the processor work on several ages at once.
            for a in range(plus - 1):
                c = self.catch[y, a] / self.N[y + 1, a + 1] * self.S[a]
                self.F[y, a] = min(log(1 + c) if c > 1e-8 else c, MOST_F)
            for a in range(plus - 1):
                f, c = self.F[y, a], self.catch[y, a] / self.N[y + 1, a + 1]
                z = f + self.mortality(y, a)
                e = grown(z)
                k = slope(z, e)
                step = (c * z / e - f) / (1 + f * k)
                step /= max(1 + step * (k + 0.5 * f * (k * k + 1.0 / 12)) / (1 + f * k), 0.5)
                self.F[y, a] = min(max(f + step, 0.5 * f), MOST_F)
            for a in range(plus - 1):
                m, c, f = self.mortality(y, a), self.catch[y, a] / self.N[y + 1, a + 1], self.F[y, a]
                for _step in range(50):
                    z = f + m
                    e = grown(z)
                    k = slope(z, e)
                    step = min(f - (f - c * z / e) / (1 + f * k), MOST_F) - f
                    f += step
                    if not fabs(step) > 1e-8 * f:
                        break
                e += (1 + e) * step
                self.F[y, a], self.E[y, a], self.K[y, a] = f, e, k
                self.N[y, a] = self.N[y + 1, a + 1] * (1 + e)
            r, a = self.v[plus + y], plus - 1
            f = fmin(log1p((self.catch[y, a] + self.catch[y, plus] / r) * self.S[a] / self.N[y + 1, plus]), MOST_F)
            for _step in range(100):
                self.from_catch(y, a, f)
                self.from_catch(y, plus, r * f)
                young, old = self.N[y, a] / (1 + self.E[y, a]), self.N[y, plus] / (1 + self.E[y, plus])
                fall = young * (1 / f + self.K[y, a]) + old * (1 / f + r * self.K[y, plus])
                step = log((young + old) / self.N[y + 1, plus]) * (young + old) / fall
                step = min(max(f + step, 0.2 * f), MOST_F) - f
                if not fabs(step) > 1e-13 * f:
                    break
                f += step

    cdef void reverse(self) noexcept nogil:
        """Carry the derivatives forward in time, through each root by the implicit function theorem."""
        cdef Py_ssize_t y, a, plus = self.A - 1
        cdef double b, f, r, young, old, pull
        cdef bint terminal
        for y in range(self.Y):
            terminal = y == self.Y - 1 and not self.survivors
            for a in range(self.A):
                b, f = self.bar_log_n[y, a], self.F[y, a]
                if terminal or a >= plus - 1:
                    self.bar_z[y, a] += b * (1 - self.K[y, a])
                    self.bar_f[y, a] += self.bar_z[y, a] - b / f
                    self.bar[self.at_m + a] += self.bar_z[y, a]
                else:
                    pull = (self.bar_f[y, a] + self.bar_z[y, a] + b) * f / (1 + f * self.K[y, a]) if f < MOST_F else 0
                    self.bar_log_n[y + 1, a + 1] += b - pull
                    self.bar[self.at_m + a] += self.bar_z[y, a] + b - pull * self.K[y, a]
            r, a = self.v[plus + y], plus - 1
            f = self.F[y, a]
            self.bar_f[y, a] += r * self.bar_f[y, plus]
            self.bar[plus + y] += f * self.bar_f[y, plus]
            if not terminal and f < MOST_F:
                young, old = self.N[y, a] / (1 + self.E[y, a]), self.N[y, plus] / (1 + self.E[y, plus])
                pull = self.bar_f[y, a] / (young * (1 / f + self.K[y, a]) + old * (1 / f + r * self.K[y, plus]))
                self.bar[self.at_m + a] -= pull * young * self.K[y, a]
                self.bar[self.at_m + plus] -= pull * old * self.K[y, plus]
                self.bar[plus + y] -= pull * old * (1 / r + f * self.K[y, plus])
                self.bar_log_n[y + 1, plus] -= pull * self.N[y + 1, plus]
        y = self.Y - 1
        for a in range(plus - 1, -1, -1):
            if self.survivors:
                self.bar[a] += self.bar_log_n[self.Y, a + 1] / self.v[a]
            elif self.ratio_to[a] >= 0:
                self.bar_f[y, self.ratio_to[a]] += self.v[a] * self.bar_f[y, a]
        for a in range(plus):
            if not self.survivors and self.ratio_to[a] < 0:
                self.bar[a] += self.bar_f[y, a]

    cdef inline double alive(self, Py_ssize_t y, Py_ssize_t a, double months) noexcept nogil:
        cdef double z = self.F[y, a] + self.mortality(y, a)
        if months < 0:
            return self.N[y, a] * self.E[y, a] / ((1 + self.E[y, a]) * z)
        if months == 6:
            return self.N[y, a] / sqrt(1 + self.E[y, a])
        return self.N[y, a] * exp(-z * months / 12) if months > 0 else self.N[y, a]

    cdef inline void pull_alive(self, Py_ssize_t y, Py_ssize_t a, double months, double bar_log) noexcept nogil:
        self.bar_log_n[y, a] += bar_log
        self.bar_z[y, a] += bar_log * (self.K[y, a] - 1 if months < 0 else -months / 12)

    cdef inline Py_ssize_t peak(self, Py_ssize_t g, Py_ssize_t y, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """The age at which S is largest."""
        cdef Py_ssize_t a, best = first
        if not self.hold_peaks:
            for a in range(first + 1, last + 1):
                if self.S[a] > self.S[best]:
                    best = a
            self.peaks[g, y] = best
        return self.peaks[g, y]

    cdef double index(self, Py_ssize_t g) noexcept nogil:
        cdef Py_ssize_t y, a, top = 0, code = self.indices[g, 0], first = self.indices[g, 1], last = self.indices[g, 2]
        cdef double scale = self.v[self.at_scale + g], months = self.timing[g]
        cdef double total = 0, mean = 0, precision = 0, largest = 1, last_s2 = 1, log_s2 = 0, x, s2, d, b, part
        cdef Py_ssize_t at_q = self.at_q + g * self.span
        if code == 4:
            for a in range(first, last + 1):
                self.S[a] = self.bar_s[a] = 0
            for y in range(self.Y):
                if not isnan(self.observed[g, y]):
                    for a in range(first, last + 1):
                        self.S[a] += self.share[g, y, a] * self.F[y, a]
            top = self.peak(g, 0, first, last)
            largest = self.S[top]
        for y in range(self.Y):
            if isnan(self.observed[g, y]):
                continue
            if code != 4:
                for a in range(first, last + 1):
                    self.S[a] = self.share[g, y, a] * (1 if code == 1 else self.F[y, a])
                if code != 1:
                    largest = self.S[self.peak(g, y, first, last)]
            x = 0
            for a in range(first, last + 1):
                self.seen[y, a] = self.S[a] * self.weight[g, y, a] * self.alive(y, a, months)
                x += self.seen[y, a]
            s2 = self.variance[g, y] + scale * scale if self.additive else self.variance[g, y] * scale * scale
            self.X[y], self.P[g, y], self.S2[g, y] = x, log(x / largest), s2
            mean += (self.observed[g, y] - self.P[g, y]) / s2
            precision += 1 / s2
        for y in range(self.Y):
            if isnan(self.observed[g, y]):
                continue
            # A concentrated q is at its optimum, so it adds nothing to the gradient.
            self.P[g, y] += log(self.v[at_q + y]) if self.searched_q else mean / precision
            d, s2 = self.observed[g, y] - self.P[g, y], self.S2[g, y]
            if s2 != last_s2:
                last_s2, log_s2 = s2, log(s2)
            total += 0.5 * (d * d / s2 + log_s2)
            self.bar[self.at_scale + g] += (1 - d * d / s2) * (scale / s2 if self.additive else 1 / scale)
            b = -d / s2
            if self.searched_q:
                self.bar[at_q + y] += b / self.v[at_q + y]
            x = b / self.X[y]
            for a in range(first, last + 1):
                part = x * self.seen[y, a]
                self.pull_alive(y, a, months, part)
                if code == 4:
                    self.bar_s[a] += part
                elif code != 1:
                    self.bar_f[y, a] += part / self.F[y, a]
            if code == 4:
                self.bar_s[top] -= b
            elif code != 1:
                self.bar_f[y, self.peaks[g, y]] -= b / self.F[y, self.peaks[g, y]]
        if code == 4:
            for a in range(first, last + 1):
                self.bar_s[a] = self.bar_s[a] / self.S[a] if self.S[a] > 0 else 0
            for y in range(self.Y):
                if not isnan(self.observed[g, y]):
                    for a in range(first, last + 1):
                        self.bar_f[y, a] += self.bar_s[a] * self.share[g, y, a]
        return total

    cdef double penalties(self) noexcept nogil:
        """Priors, and the links between the last years' vulnerabilities and recruitments."""
        cdef Py_ssize_t i, j, y, a, now, before
        cdef double total = 0, d, b
        for a in range(self.priors.shape[0]):
            i, j = self.priors[a, 0], self.priors[a, 1]
            d = log(self.v[i] / (self.prior_numbers[a, 0] if j < 0 else self.v[j]))
            total += term(d, self.prior_numbers[a, 1])
            b = d / (self.prior_numbers[a, 1] * self.prior_numbers[a, 1])
            self.bar[i] += b / self.v[i]
            if j >= 0:
                self.bar[j] -= b / self.v[j]
        for y in range(self.Y - self.v_years, self.Y):
            for a in range(self.A):
                self.S[a] = self.F[y, a]
            self.peak(self.G, y, 0, self.A - 2)
        for y in range(self.Y - self.v_years + 1, self.Y):
            now, before = self.peaks[self.G, y], self.peaks[self.G, y - 1]
            for a in range(self.v_first, self.v_last + 1):
                d = log(self.F[y, a] * self.F[y - 1, before] / (self.F[y, now] * self.F[y - 1, a]))
                total += term(d, self.v_sd)
                b = d / (self.v_sd * self.v_sd)
                self.bar_f[y, a] += b / self.F[y, a]
                self.bar_f[y, now] -= b / self.F[y, now]
                self.bar_f[y - 1, a] -= b / self.F[y - 1, a]
                self.bar_f[y - 1, before] += b / self.F[y - 1, before]
        for y in range(self.Y - self.r_years + 1, self.Y):
            d = log(self.N[y, 0] / self.N[y - 1, 0])
            total += term(d, self.r_sd)
            self.bar_log_n[y, 0] += d / (self.r_sd * self.r_sd)
            self.bar_log_n[y - 1, 0] -= d / (self.r_sd * self.r_sd)
        return total

    cdef double spawners(self, Py_ssize_t y, double bar_ssb) noexcept nogil:
        cdef Py_ssize_t a
        cdef double total = 0, part
        for a in range(self.A):
            part = self.fecundity[y, a] * self.alive(y, a, self.spawning_time)
            total += part
            self.pull_alive(y, a, self.spawning_time, bar_ssb * part)
        return total

    cdef double stock_recruit(self) noexcept nogil:
        """R = most SSB / (half + SSB), with first-order autocorrelation in its log residuals."""
        cdef Py_ssize_t y, at = self.at_curve
        cdef double most = self.v[at], half = self.v[at + 1], rho = self.v[at + 3], sd = self.v[at + 4]
        cdef double total = 0, later = 0, before, d, b, ssb
        for y in range(self.c_first, self.c_last + 1):
            self.X[y] = ssb = self.spawners(y - self.c_lag, 0)
            self.D[y] = log(self.N[y, 0] * (half + ssb) / (most * ssb))
        for y in range(self.c_last, self.c_first - 1, -1):
            before, ssb = self.D[y - 1] if y > self.c_first else 0, self.X[y]
            d = self.D[y] - rho * before
            total += term(d, sd)
            b = (d - rho * later) / (sd * sd)
            later = d
            self.bar[at] -= b / most
            self.bar[at + 1] += b / (half + ssb)
            self.bar[at + 3] -= d * before / (sd * sd)
            self.bar[at + 4] += (1 - d * d / (sd * sd)) / sd
            self.bar_log_n[y, 0] += b
            self.spawners(y - self.c_lag, b * (1 / (half + ssb) - 1 / ssb))
        return total


include "_descent.pxi"
