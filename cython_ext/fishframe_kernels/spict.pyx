"""SPiCT's likelihood with the states integrated out by Laplace's approximation, and its exact gradient."""

import numpy as np

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, log1p, sqrt
from libc.string cimport memcpy, memset  # no-cython-lint

include "_sweep.pxi"

cdef double LOG_ROOT_2PI = 0.9189385332046727
cdef enum:
    LOG_M, LOG_K, LOG_N, LOG_SDB, LOG_SDF, LOG_SDC, LOG_Q


cdef class Likelihood:
    """See spict.pyi."""

    cdef Point* points
    cdef Catch* catches
    cdef int count, catch_count, series_count
    cdef double h, log_k, log_r, a, variance, on_b, on_f
    cdef double first_mean[2]
    cdef double first[2]
    cdef double root[3]
    cdef const Py_ssize_t[::1] index_point, index_series
    cdef const double[::1] log_index, index_factor
    cdef const double[:, ::1] priors
    cdef double[::1] theta, index_e, index_precision
    cdef double[:, ::1] kept

    def __init__(
        self, double h, interval, log_catch, catch_factor, index_point, index_series, log_index, index_factor,
        first_states, priors,
    ):
        cdef const Py_ssize_t[::1] of = np.ascontiguousarray(interval, dtype=np.intp)
        cdef const double[::1] observed = np.ascontiguousarray(log_catch, dtype=float)
        cdef const double[::1] relative = np.ascontiguousarray(catch_factor, dtype=float)
        cdef int k, last = -1
        if self.points != NULL:
            raise ValueError("a likelihood is set up only once")
        self.h, self.count, self.catch_count = h, len(of), len(observed)
        self.index_point = np.array(index_point, dtype=np.intp)
        self.index_series = np.array(index_series, dtype=np.intp)
        self.log_index, self.index_factor = np.array(log_index, dtype=float), np.array(index_factor, dtype=float)
        self.priors = np.array(priors, dtype=float, order="C")
        self.series_count = (self.priors.shape[1] - 3 - LOG_Q) // 2
        size = len(self.log_index)
        if not (
            self.count > 1 and self.series_count >= 0 and self.priors.shape[1] == LOG_Q + 2 * self.series_count + 3
            and len(relative) == self.catch_count
            and len(self.index_point) == len(self.index_series) == len(self.index_factor) == size
        ):
            raise ValueError("the arrays' lengths do not agree")
        for k in range(size):
            if not (0 <= self.index_point[k] < self.count and 0 <= self.index_series[k] < self.series_count):
                raise ValueError("an index value is off the grid, or of no series")
        self.theta, self.kept = np.zeros(LOG_Q + 2 * self.series_count), np.zeros((2, self.count))
        self.index_e, self.index_precision = np.zeros(size), np.zeros(size)
        self.points = <Point*> PyMem_Calloc(self.count, sizeof(Point))
        self.catches = <Catch*> PyMem_Calloc(self.catch_count + 1, sizeof(Catch))
        if self.points == NULL or self.catches == NULL:
            raise MemoryError
        for k in range(self.count):
            if not -1 <= of[k] < self.catch_count:
                raise ValueError("a point is of no catch")
            self.points[k].interval = of[k]
            self.points[k].closes = of[k] >= 0 and (k == self.count - 1 or of[k + 1] != of[k])
            if self.points[k].closes:
                last += 1
                if of[k] != last:
                    raise ValueError("each catch must have one run of points, in order")
        if last + 1 != self.catch_count:
            raise ValueError("each catch must have one run of points, in order")
        for k in range(self.catch_count):
            self.catches[k].observed = observed[k]
            self.catches[k].factor = 0.0 if isnan(observed[k]) else relative[k]
        for k in range(2):
            self.first_mean[k], self.first[k] = first_states[k][0], first_states[k][1] ** -2

    def __dealloc__(self):
        PyMem_Free(self.points)
        PyMem_Free(self.catches)

    @property
    def states(self):
        return np.array(self.kept)

    @states.setter
    def states(self, values):
        if np.shape(values) != (2, self.count):
            raise ValueError(f"states has shape {np.shape(values)}, but must have {(2, self.count)}")
        np.asarray(self.kept)[:] = values

    def set_jump(self, int point, double size):
        if not 0 < point < self.count:
            raise IndexError(point)
        self.points[point - 1].jump = size

    def evaluate(self, const double[::1] theta not None, double tolerance=1e-7):
        cdef int k
        cdef double value
        if len(theta) != len(self.theta):
            raise ValueError("theta has the wrong length")
        result = np.zeros(len(theta) + 1)  # the last is for log r, until the chain rule removes it
        cdef double[::1] gradient = result
        self.theta[:] = theta
        with nogil:
            value = self.take_parameters(gradient) + self.find_mode(tolerance)
            if isfinite(value):
                value += self.differentiate(gradient)
        if not isfinite(value):
            return INFINITY, result[:len(theta)] * NAN
        for k in range(self.count):
            self.kept[0, k], self.kept[1, k] = self.points[k].b, self.points[k].f
        return value, result[:len(theta)]

    def covariances(self):
        cdef int k
        cdef double[:, ::1] found = np.empty((3, self.count))
        for k in range(self.count):
            found[0, k], found[1, k] = self.points[k].cov[0][0], self.points[k].cov[0][1]
            found[2, k] = self.points[k].cov[1][1]
        return np.asarray(found), np.array([self.catches[k].variance for k in range(self.catch_count)])

    def deviations(self, normal):
        found = np.array(normal, dtype=float, order="C")
        if found.shape != (2, self.count):
            raise ValueError(f"normal has shape {found.shape}, but must have {(2, self.count)}")
        cdef double[:, ::1] z = found
        scatter(self.points, self.count, self.root, &z[0, 0], &z[1, 0])
        return found

    cdef double take_parameters(self, double[::1] gradient) noexcept nogil:
        """Gives the terms of L that no state enters, and adds the priors' part of the gradient."""
        cdef int i, j, size = self.theta.shape[0]
        cdef double e, sd, total, n = exp(self.theta[LOG_N])
        self.a, self.log_k = n - 1, self.theta[LOG_K]
        self.log_r = self.theta[LOG_M] - self.log_k + (n * log1p(self.a) / self.a if self.a != 0 else 1.0)
        self.variance = exp(2 * self.theta[LOG_SDB])
        self.on_b, self.on_f = 1 / (self.h * self.variance), exp(-2 * self.theta[LOG_SDF]) / self.h
        # The states' 2T factors of root 2 pi cancel with those of Laplace's approximation.
        total = -0.5 * ((self.count - 1) * (log(self.on_b) + log(self.on_f)) + log(self.first[0] * self.first[1]))
        for i in range(self.catch_count):
            if self.catches[i].factor > 0:
                sd = self.catches[i].factor * exp(self.theta[LOG_SDC])
                self.catches[i].precision = 1 / (sd * sd)
                total += LOG_ROOT_2PI + log(sd)
        for i in range(self.log_index.shape[0]):
            self.points[self.index_point[i]].seen = 0.0
        for i in range(self.log_index.shape[0]):
            sd = self.index_factor[i] * exp(self.theta[LOG_Q + self.series_count + self.index_series[i]])
            self.index_precision[i] = 1 / (sd * sd)
            self.points[self.index_point[i]].seen += self.index_precision[i]
            total += LOG_ROOT_2PI + log(sd)
        for i in range(self.priors.shape[0]):
            e, sd = self.priors[i, size] * self.log_r - self.priors[i, size + 1], self.priors[i, size + 2]
            for j in range(size):
                e += self.priors[i, j] * self.theta[j]
            total += LOG_ROOT_2PI + log(sd) + 0.5 * e * e / (sd * sd)
            for j in range(size + 1):
                gradient[j] += self.priors[i, j] * e / (sd * sd)
        return total

    cdef double misfit(self) noexcept nogil:
        """Half the sum of squared standardised residuals at the present states. Sets each point's `slope`."""
        cdef double d, x, power, e, share, total = 0.0, rate = self.h * exp(self.log_r)
        cdef int k
        cdef Point* p = self.points
        cdef Catch* c
        for k in range(self.catch_count):
            self.catches[k].total = 0.0
        e, x = p.b - self.log_k - self.first_mean[0], p.f - self.first_mean[1]
        p.slope[0], p.slope[1] = e * self.first[0], x * self.first[1]
        total = e * p.slope[0] + x * p.slope[1]
        for k in range(self.count):
            p = self.points + k
            d = p.b - self.log_k
            x = self.a * d
            if fabs(x) < 0.01:  # the series stays exact at the Fox limit
                share = 1 + x * (1 / 2.0 + x * (1 / 6.0 + x * (1 / 24.0 + x * (1 / 120.0 + x / 720.0))))
                power, p.growth = 1 + x * share, -rate * d * share
            else:
                power = exp(x)
                p.growth = rate * (1 - power) / self.a
            p.pull, p.fishing = rate * power, self.h * exp(p.f)
            if p.interval >= 0:
                p.w = p.fishing * (power if self.a == 1 else exp(d))  # in units of K
                self.catches[p.interval].total += p.w
            if k < self.count - 1:
                p.e = p[1].b - p.b - p.growth + p.fishing + 0.5 * self.h * self.variance
                x = p[1].f - p.f - p.jump
                p[1].slope[0], p[1].slope[1] = p.e * self.on_b, x * self.on_f
                p.slope[0] += (p.pull - 1) * p[1].slope[0]
                p.slope[1] += p.fishing * p[1].slope[0] - p[1].slope[1]
                total += p.e * p[1].slope[0] + x * p[1].slope[1]
        for k in range(self.catch_count):
            c = self.catches + k
            c.e = log(c.total) + self.log_k - c.observed if c.factor > 0 else 0.0
            total += c.e * c.e * c.precision
        for k in range(self.count):
            p = self.points + k
            if p.interval >= 0:
                c = self.catches + p.interval
                p.w /= c.total
                p.slope[0] += c.e * c.precision * p.w
                p.slope[1] += c.e * c.precision * p.w
        for k in range(self.log_index.shape[0]):
            p = self.points + self.index_point[k]
            self.index_e[k] = e = self.log_index[k] - self.theta[LOG_Q + self.index_series[k]] - p.b
            p.slope[0] -= e * self.index_precision[k]
            total += e * e * self.index_precision[k]
        return 0.5 * total

    cdef double find_mode(self, double tolerance) noexcept nogil:
        """Newton's method from the last mode. Gives the misfit plus half of ln det H, or NaN if it finds none."""
        cdef double value, tried, log_det, size, fall, length
        cdef int _iteration, k
        cdef Point* p
        for k in range(self.count):
            self.points[k].b, self.points[k].f = self.kept[0, k], self.kept[1, k]
        value = self.misfit()
        for _iteration in range(200):
            log_det = self.factored(1.0)
            if not isfinite(value) or isnan(log_det) and isnan(self.factored(0.0)):
                return NAN
            solve(self.points, self.count, self.root)
            size = fall = 0.0
            for k in range(self.count):
                p = self.points + k
                p.old_b, p.old_f = p.b, p.f
                size = max(size, fabs(p.step[0]), fabs(p.step[1]))
                fall += p.step[0] * p.slope[0] + p.step[1] * p.slope[1]
            if size < tolerance:
                return value - 0.5 * fall + 0.5 * log_det
            length = min(1.0, 3 / size)
            while True:
                for k in range(self.count):
                    p = self.points + k
                    p.b, p.f = p.old_b - length * p.step[0], p.old_f - length * p.step[1]
                tried = self.misfit()
                if tried <= value - 1e-4 * length * fall + 1e-10 * (1 + value):
                    break
                length *= 0.5
                if not length > 1e-8:
                    return NAN
            value = tried
        return NAN

    cdef double factored(self, double exact) noexcept nogil:
        return factor(self.points, self.count, self.catches, self.a, self.on_b, self.on_f, self.first, self.root, exact)

    cdef double differentiate(self, double[::1] gradient) noexcept nogil:
        """Complete the gradient, and take the last Newton step. Gives what that step adds to half of ln det H.

        With S the inverse of H, half of ln det H changes as P = tr(S H) / 2 does with S held. The mode's own movement
        is allowed for by v = S d(J + P)/dx. The gradient is then that of J + P - v' dJ/dx, with x, S and v held.
        """
        cdef double bend, on_b, on_f, shift = 0.0, carry = 0.0
        cdef int k
        cdef Point* p
        cdef Catch* c
        invert(self.points, self.count, self.catches, self.root)
        for k in range(self.count):
            p = self.points + k
            on_b, on_f, carry = carry, 0.0, 0.0
            if k < self.count - 1:
                bend = self.a * p.pull
                carry = 0.5 * self.on_b * (bend * p.cov[0][0] + p.fishing * p.cov[1][1])
                on_b += (p.pull - 1) * carry + self.on_b * bend * (p.with_e[0] + 0.5 * p.e * self.a * p.cov[0][0])
                on_f = p.fishing * (carry + self.on_b * (p.with_e[1] + 0.5 * p.e * p.cov[1][1]))
            if p.interval >= 0:
                c = self.catches + p.interval
                bend = c.e * (p.cov[0][0] + 2 * p.cov[0][1] + p.cov[1][1] - c.mean_variance)
                bend += c.mean_variance - c.variance + 2 * (1 - c.e) * (with_catch(p) - c.variance)
                on_b += 0.5 * c.precision * p.w * bend
                on_f += 0.5 * c.precision * p.w * bend
            shift -= on_b * p.step[0] + on_f * p.step[1]
            p.old_b, p.old_f = p.b - p.step[0], p.f - p.step[1]
            p.slope[0] += on_b
            p.slope[1] += on_f
        solve(self.points, self.count, self.root)
        self.add_processes(gradient)
        self.add_observations(gradient)

        k = self.theta.shape[0]
        # How log r changes with n.
        bend = (self.a - log1p(self.a)) / self.a ** 2 if fabs(self.a) > 1e-4 else 0.5 - self.a / 3 + self.a ** 2 / 4
        gradient[LOG_M] += gradient[k]
        gradient[LOG_K] -= gradient[k]
        gradient[LOG_N] += gradient[k] * bend * (self.a + 1)
        for k in range(self.count):
            self.points[k].b, self.points[k].f = self.points[k].old_b, self.points[k].old_f
        return shift

    cdef void add_processes(self, double[::1] gradient) noexcept nogil:
        cdef double d, x, bend, curved, along, by_e, by_pull, by_bend, by_shape, rate = self.h * exp(self.log_r)
        cdef double by_r = 0.0, by_k = 0.0, by_a = 0.0, by_sdb = 0.0, by_sdf = 0.0
        cdef int k
        cdef Point* p = self.points
        by_k = -(p.b - self.log_k - self.first_mean[0] - p.step[0]) * self.first[0]
        for k in range(self.count - 1):
            p = self.points + k
            d, bend = p.b - self.log_k, self.a * p.pull
            x = self.a * d
            curved = bend * p.cov[0][0] + p.fishing * p.cov[1][1]
            along = (p.pull - 1) * p.step[0] + p.fishing * p.step[1] + p[1].step[0]
            by_e = (p.e + 0.5 * curved - along) * self.on_b
            by_pull, by_bend = (p.with_e[0] - p.e * p.step[0]) * self.on_b, 0.5 * p.e * p.cov[0][0] * self.on_b
            if fabs(x) < 0.01:
                by_shape = rate * d * d * (1 / 2.0 + x * (1 / 3.0 + x * (1 / 8.0 + x * (1 / 30.0 + x / 144.0))))
            else:
                by_shape = (p.pull * d + p.growth) / self.a
            by_r += by_pull * p.pull + by_bend * bend - by_e * p.growth
            by_k -= by_e * p.pull + (by_pull + by_bend * self.a) * bend
            by_a += by_e * by_shape + (by_pull * d + by_bend * (1 + x)) * p.pull
            by_sdb += 1 - (p.e * (p.e + curved - 2 * along) + p.var_e) * self.on_b + by_e * self.h * self.variance
            x = p[1].f - p.f - p.jump
            by_sdf += 1 - (x * (x - 2 * (p[1].step[1] - p.step[1])) + p.var_walk) * self.on_f
        gradient[self.theta.shape[0]] += by_r
        gradient[LOG_K] += by_k
        gradient[LOG_N] += by_a * (self.a + 1)
        gradient[LOG_SDB] += by_sdb
        gradient[LOG_SDF] += by_sdf

    cdef void add_observations(self, double[::1] gradient) noexcept nogil:
        cdef double e
        cdef int k
        cdef Py_ssize_t series
        cdef Point* p
        cdef Catch* c
        for k in range(self.count):
            p = self.points + k
            if p.interval >= 0 and self.catches[p.interval].factor > 0:
                c = self.catches + p.interval
                gradient[LOG_SDC] += 2 * c.e * p.w * (p.step[0] + p.step[1]) * c.precision
                if p.closes:
                    gradient[LOG_SDC] += 1 - (c.e * (c.e + c.mean_variance) + (1 - c.e) * c.variance) * c.precision
        for k in range(self.log_index.shape[0]):
            p, e, series = self.points + self.index_point[k], self.index_e[k], LOG_Q + self.index_series[k]
            gradient[series] -= (e + p.step[0]) * self.index_precision[k]
            gradient[series + self.series_count] += (
                1 - (e * (e + 2 * p.step[0]) + p.cov[0][0]) * self.index_precision[k]
            )
