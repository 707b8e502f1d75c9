"""The likelihood of a yearly state-space Pella-Tomlinson model, by Laplace's approximation, and its exact gradient.

The states are x = ln B. J is the negative log-density of the states and the index together, and H is its Hessian in x.
The objective is J + ln det H / 2 at the mode of x. Each state meets only its neighbours, apart from through ln q, which
is a mean over the years. So H = A - c u u', where A is tridiagonal and u marks the years with an index value. A is
factored in linear time, and the formula of Sherman and Morrison allows for the rest.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, pow

cdef double LOG_ROOT_2PI = 0.9189385332046727
cdef enum:
    LOG_MSY, LOG_K, LOG_SIGMA
    MOST_NEWTON_STEPS = 100


cdef class Likelihood:
    """See pella_tomlinson.pyi."""

    cdef Py_ssize_t years
    cdef double shape, index_precision, first_precision, index_count, constant
    cdef double log_k, rate, process_precision
    cdef double rank_one  # the inverse of H is that of A, plus rank_one * through_q * through_q'
    # Each of these is by year. G is next year's biomass before process error, and g = ln G.
    cdef double[::1] catch, log_index, has_index, kept, x, old_x, slope, step, error
    cdef double[::1] gain, loss, expected, g1, g2, g3  # G = B + gain - loss - catch; g1 to g3 are derivatives of g
    cdef double[::1] pivot, below, through_q, variance, with_next

    def __init__(self, catch, log_index, double shape, double index_sd, double first_sd):
        if self.years:
            raise ValueError("a likelihood is set up only once")
        catch = np.array(catch, dtype=float)
        log_index = np.array(log_index, dtype=float)
        has_index = ~np.isnan(log_index)
        if catch.ndim != 1 or catch.shape != log_index.shape or len(catch) < 2 or not has_index.any():
            raise ValueError("catch and log_index must have the same years, at least two, and an index value")
        self.catch = catch
        self.log_index = np.where(has_index, log_index, 0.0)
        self.has_index = has_index.astype(float)
        self.index_count = has_index.sum()
        self.shape = shape
        self.index_precision = 1 / (index_sd * index_sd)
        self.first_precision = 1 / (first_sd * first_sd)
        # The states' factors of root 2 pi cancel with those of Laplace's approximation.
        self.constant = self.index_count * (LOG_ROOT_2PI + log(index_sd)) + log(first_sd)
        self.kept, self.x, self.old_x, self.slope, self.step, self.error = np.zeros((6, len(catch)))
        self.gain, self.loss, self.expected, self.g1, self.g2, self.g3 = np.zeros((6, len(catch)))
        self.pivot, self.below, self.through_q, self.variance, self.with_next = np.zeros((5, len(catch)))
        self.years = len(catch)

    @property
    def states(self):
        return np.array(self.kept)

    @states.setter
    def states(self, values):
        if np.shape(values) != (self.years,):
            raise ValueError(f"states has shape {np.shape(values)}, but must have {(self.years,)}")
        np.asarray(self.kept)[:] = values

    def variances(self):
        return np.array(self.variance)

    def evaluate(self, const double[::1] theta not None, double tolerance=1e-7):
        if len(theta) != 3:
            raise ValueError("theta has the wrong length")
        result = np.zeros(3)
        cdef double[::1] gradient = result
        cdef double value, p = self.shape
        self.log_k = theta[LOG_K]
        self.rate = exp(theta[LOG_MSY] - self.log_k) * pow(1 + p, 1 / p) * (1 + p) / p
        self.process_precision = exp(-2 * theta[LOG_SIGMA])
        value = self.constant + (self.years - 1) * theta[LOG_SIGMA] + self.find_mode(tolerance)
        if not isfinite(value):
            return INFINITY, result * NAN
        self.differentiate(gradient)
        self.kept[:] = self.x
        return value, result

    cdef double misfit(self) noexcept nogil:
        """Half the sum of squared standardised residuals at x, or infinity if a catch leaves no fish. Sets `slope`."""
        cdef Py_ssize_t t
        cdef double biomass, expected, second, third, residual, log_q = 0.0, power = 1 + self.shape
        cdef double total = self.first_precision * (self.x[0] - self.log_k) ** 2
        self.slope[0] = self.first_precision * (self.x[0] - self.log_k)
        for t in range(self.years - 1):
            biomass = exp(self.x[t])
            self.gain[t] = self.rate * biomass
            self.loss[t] = self.gain[t] * exp(self.shape * (self.x[t] - self.log_k))
            expected = biomass + self.gain[t] - self.loss[t] - self.catch[t]
            if not expected > 0:
                return INFINITY
            self.expected[t] = expected
            self.g1[t] = (biomass + self.gain[t] - power * self.loss[t]) / expected
            second = (biomass + self.gain[t] - power * power * self.loss[t]) / expected
            third = (biomass + self.gain[t] - power * power * power * self.loss[t]) / expected
            self.g2[t] = second - self.g1[t] * self.g1[t]
            self.g3[t] = third - self.g1[t] * (second + 2 * self.g2[t])
            self.error[t] = self.x[t + 1] - log(expected)
            self.slope[t + 1] = self.process_precision * self.error[t]
            self.slope[t] -= self.slope[t + 1] * self.g1[t]
            total += self.slope[t + 1] * self.error[t]
        for t in range(self.years):
            log_q += self.has_index[t] * (self.log_index[t] - self.x[t]) / self.index_count
        for t in range(self.years):
            residual = self.has_index[t] * (self.log_index[t] - log_q - self.x[t])
            self.slope[t] -= self.index_precision * residual
            total += self.index_precision * residual * residual
        return 0.5 * total

    cdef double factor(self, bint exact) noexcept nogil:
        """Factor H, and give ln det H, or NaN if H is not positive. Unless `exact`, H is that of Gauss and Newton."""
        cdef Py_ssize_t t
        cdef double diagonal, log_det = 0.0, carried = self.first_precision
        cdef double c = self.index_precision / self.index_count, remainder = 1.0
        for t in range(self.years):
            diagonal = carried + self.has_index[t] * self.index_precision
            if t < self.years - 1:
                diagonal += self.process_precision * (self.g1[t] * self.g1[t] - exact * self.error[t] * self.g2[t])
                self.below[t] = -self.process_precision * self.g1[t] / diagonal
                carried = self.process_precision - self.below[t] * self.below[t] * diagonal
            if not diagonal > 0:
                return NAN
            self.pivot[t] = diagonal
            log_det += log(diagonal)
        self.through_q[:] = self.has_index
        self.solve_tridiagonal(self.through_q)
        for t in range(self.years):
            remainder -= c * self.has_index[t] * self.through_q[t]
        if not remainder > 0:
            return NAN
        self.rank_one = c / remainder
        return log_det + log(remainder)

    cdef void solve_tridiagonal(self, double[::1] vector) noexcept nogil:
        """Multiply by the inverse of A, in place."""
        cdef Py_ssize_t t
        for t in range(1, self.years):
            vector[t] -= self.below[t - 1] * vector[t - 1]
        vector[self.years - 1] /= self.pivot[self.years - 1]
        for t in range(self.years - 2, -1, -1):
            vector[t] = vector[t] / self.pivot[t] - self.below[t] * vector[t + 1]

    cdef void solve(self, double[::1] vector) noexcept nogil:
        """Multiply by the inverse of H, in place."""
        cdef Py_ssize_t t
        cdef double along = 0.0
        for t in range(self.years):
            along += self.through_q[t] * vector[t]
        self.solve_tridiagonal(vector)
        for t in range(self.years):
            vector[t] += self.rank_one * along * self.through_q[t]

    cdef double find_mode(self, double tolerance) noexcept nogil:
        """Newton's method from the last mode. Gives the misfit plus half of ln det H, or NaN if it finds none."""
        cdef Py_ssize_t t, _iteration
        cdef double value, tried, log_det, fall, length, size = INFINITY
        self.x[:] = self.kept
        value = self.misfit()
        if not isfinite(value):
            return NAN
        for _iteration in range(MOST_NEWTON_STEPS):
            log_det = self.factor(True)
            if size < tolerance:
                return value + 0.5 * log_det
            if isnan(log_det) and isnan(self.factor(False)):
                return NAN
            self.step[:] = self.slope
            self.solve(self.step)
            self.old_x[:] = self.x
            size = fall = 0.0
            for t in range(self.years):
                size = max(size, fabs(self.step[t]))
                fall += self.step[t] * self.slope[t]
            length = 1.0 if size < 1 else 1 / size
            while True:
                for t in range(self.years):
                    self.x[t] = self.old_x[t] - length * self.step[t]
                tried = self.misfit()
                if tried <= value - 1e-4 * length * fall + 1e-10 * (1 + value):
                    break
                length *= 0.5
                if not length > 1e-8:
                    return NAN
            value = tried
        return NAN

    cdef void invert(self) noexcept nogil:
        """Each state's variance, and its covariance with the next: the middle bands of S, the inverse of H."""
        cdef Py_ssize_t t, last = self.years - 1
        self.variance[last] = 1 / self.pivot[last]
        for t in range(last - 1, -1, -1):
            self.with_next[t] = -self.below[t] * self.variance[t + 1]
            self.variance[t] = 1 / self.pivot[t] - self.below[t] * self.with_next[t]
        for t in range(self.years):
            self.variance[t] += self.rank_one * self.through_q[t] * self.through_q[t]
            if t < last:
                self.with_next[t] += self.rank_one * self.through_q[t] * self.through_q[t + 1]

    cdef void differentiate(self, double[::1] gradient) noexcept nogil:
        """Half of ln det H changes as P = tr(S H) / 2 does with S held. The mode's own movement is allowed for by
        v = S dP/dx. The gradient is then that of J + P - v' dJ/dx, with x, S and v held.
        """
        cdef Py_ssize_t t
        cdef double e, g1, g2, variance, along, spread, by_g, by_g1, by_g2, by_gain, by_loss
        cdef double precision = self.process_precision, power = 1 + self.shape
        cdef double* v = &self.step[0]
        self.invert()
        v[0] = 0.0
        for t in range(self.years - 1):
            e, g1, g2, variance = self.error[t], self.g1[t], self.g2[t], self.variance[t]
            v[t] += precision * (0.5 * (3 * g1 * g2 - e * self.g3[t]) * variance - g2 * self.with_next[t])
            v[t + 1] = -0.5 * precision * g2 * variance
        self.solve(self.step)

        gradient[LOG_K] = -self.first_precision * (self.x[0] - self.log_k - v[0])
        for t in range(self.years - 1):
            e, g1, g2, variance = self.error[t], self.g1[t], self.g2[t], self.variance[t]
            along = v[t + 1] - g1 * v[t]
            spread = (g1 * g1 - e * g2) * variance - 2 * g1 * self.with_next[t] + self.variance[t + 1]
            gradient[LOG_SIGMA] += 1 - precision * (e * e + spread - 2 * e * along)
            # The derivatives by g, g1 and g2 become those by G and its own two derivatives, each times G.
            by_g2 = -0.5 * precision * e * variance
            by_g1 = precision * (g1 * variance - self.with_next[t] + e * v[t]) - 2 * g1 * by_g2
            by_g = -precision * (e - 0.5 * g2 * variance - along) - g1 * by_g1 - (g2 + g1 * g1) * by_g2
            by_gain = (by_g + by_g1 + by_g2) * self.gain[t] / self.expected[t]
            by_loss = -(by_g + power * (by_g1 + power * by_g2)) * self.loss[t] / self.expected[t]
            gradient[LOG_MSY] += by_gain + by_loss
            gradient[LOG_K] -= by_gain + power * by_loss
