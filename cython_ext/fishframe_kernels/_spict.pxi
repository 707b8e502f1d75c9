# SPiCT's likelihood as Python sees it. This file checks the arguments and owns the memory. See _spict_portable.pyi.

import numpy as np

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport INFINITY, exp, fabs, isfinite, isnan, log, log1p, sqrt
from libc.string cimport memcpy  # no-cython-lint

include "_lanes.pxi"
include "_spict_model.pxi"
include "_spict_sweep.pxi"
include "_spict_mode.pxi"
include "_spict_gradient.pxi"
include "_spict_descent.pxi"

cdef double LOG_ROOT_2PI = 0.9189385332046727
cdef size_t ALIGNMENT = 64


cdef object shaped(values, tuple shape, str name):
    """The values as an array that the kernel can read. It is the caller's own if that will do, so copy it to write."""
    array = np.ascontiguousarray(values, dtype=float)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, but must have {shape}")
    return array


cdef const Py_ssize_t[::1] positions(values, int count):
    """Positions in an array of that length."""
    cdef const Py_ssize_t[::1] checked = np.array(values, dtype=np.intp)
    cdef Py_ssize_t i
    for i in range(len(checked)):
        if not 0 <= checked[i] < count:
            raise IndexError(checked[i])
    return checked


cdef class Likelihood:
    """See _spict_portable.pyi."""

    cdef void* memory
    cdef Model* model
    cdef const double[::1] own_observed
    cdef const double[:, ::1] priors
    cdef double[:, ::1] kept

    def __cinit__(
        self, double h, interval, log_catch, catch_factor, index_point, index_series, log_index, index_factor,
        first_states, priors,
    ):
        cdef const Py_ssize_t[::1] catch_of_point = np.ascontiguousarray(interval, dtype=np.intp)
        cdef int i, series_count
        self.priors = np.array(priors, dtype=float, order="C")
        series_count = (self.priors.shape[1] - 3 - LOG_Q) // 2
        if not (
            len(catch_of_point) > 1 and series_count >= 0 and self.priors.shape[1] == LOG_Q + 2 * series_count + 3
            and len(catch_factor) == len(log_catch)
            and len(index_point) == len(index_series) == len(index_factor) == len(log_index)
        ):
            raise ValueError("the arrays' lengths do not agree")
        self.own_observed = np.concatenate([log_catch, log_index], dtype=float)
        self.kept = np.zeros((2, len(catch_of_point)))
        self.allocate(len(catch_of_point), len(log_catch), len(log_index), series_count)

        cdef Model* m = self.model
        m.h = h
        m.priors = &self.priors[0, 0]
        m.prior_count = self.priors.shape[0]
        # The states' 2T factors of root 2 pi cancel with those of Laplace's approximation.
        m.constant = 0.0
        for i in range(2):
            m.first_mean[i] = first_states[i][0]
            m.first[i] = first_states[i][1] ** -2
            m.constant += 0.5 * ((m.count - 1) * log(h) - log(m.first[i]))
        for i in range(m.prior_count):
            m.constant += LOG_ROOT_2PI + log(self.priors[i, m.size + 2])
        self.place_catches(catch_of_point, np.ascontiguousarray(catch_factor, dtype=float))
        self.place_indices(
            np.ascontiguousarray(index_point, dtype=np.intp),
            np.ascontiguousarray(index_series, dtype=np.intp),
            np.ascontiguousarray(index_factor, dtype=float),
        )

    def __dealloc__(self):
        PyMem_Free(self.memory)

    cdef allocate(self, int count, int catch_count, int index_count, int series_count):
        """One block of zeros holds the model and its arrays. Lanes must be aligned, and each part keeps them so."""
        cdef int size = LOG_Q + 2 * series_count
        cdef size_t needed = sizeof(Model) + count * sizeof(Point) + catch_count * sizeof(Catch)
        needed += index_count * sizeof(IndexValue) + (3 * size + 1) * sizeof(Lanes)
        self.memory = PyMem_Calloc(needed + ALIGNMENT, 1)
        if self.memory == NULL:
            raise MemoryError
        cdef Model* m = <Model*> (<char*> self.memory + ALIGNMENT - <size_t> self.memory % ALIGNMENT)
        m.count, m.catch_count, m.index_count = count, catch_count, index_count
        m.series_count, m.size = series_count, size
        m.points = <Point*> (m + 1)
        m.catches = <Catch*> (m.points + count)
        m.indices = <IndexValue*> (m.catches + catch_count)
        m.theta = <Lanes*> (m.indices + index_count)
        m.precisions = m.theta + size
        m.gradient = m.precisions + size
        self.model = m

    cdef place_catches(self, const Py_ssize_t[::1] of, const double[::1] factors):
        cdef Model* m = self.model
        cdef int k, last = -1
        for k in range(m.count):
            if not -1 <= of[k] < m.catch_count:
                raise ValueError("a point is of no catch")
            m.points[k].interval = of[k]
            if of[k] < 0:
                continue
            if k == 0 or of[k - 1] != of[k]:
                last += 1
                if of[k] != last:
                    raise ValueError("each catch must have one run of points, in order")
                m.catches[last].first = k
            m.catches[last].stop = k + 1
            m.points[k].closes = k == m.count - 1 or of[k + 1] != of[k]
        if last + 1 != m.catch_count:
            raise ValueError("each catch must have one run of points, in order")
        for k in range(m.catch_count):
            if not isnan(self.own_observed[k]) and factors[k] > 0:
                m.catches[k].weight = 1 / (factors[k] * factors[k])
                m.constant += LOG_ROOT_2PI + log(factors[k])

    cdef place_indices(self, const Py_ssize_t[::1] points, const Py_ssize_t[::1] series, const double[::1] factors):
        cdef Model* m = self.model
        cdef int k
        for k in range(m.index_count):
            if not (0 <= points[k] < m.count and 0 <= series[k] < m.series_count):
                raise ValueError("an index value is off the grid, or of no series")
            m.indices[k].point = points[k]
            m.indices[k].series = series[k]
            m.indices[k].weight = 1 / (factors[k] * factors[k])
            m.constant += LOG_ROOT_2PI + log(factors[k])

    @property
    def states(self):
        return np.array(self.kept)

    @states.setter
    def states(self, values):
        self.kept = shaped(values, (2, self.model.count), "states").copy()

    def set_jump(self, int point, double size):
        if not 0 < point < self.model.count:
            raise IndexError(point)
        self.model.points[point - 1].jump = size

    def evaluate(self, const double[::1] theta not None, double tolerance=1e-7):
        cdef Model* m = self.model
        cdef Job jobs[LANES]
        cdef int i
        if len(theta) != m.size:
            raise ValueError("theta has the wrong length")
        jobs[0] = Job(&theta[0], &self.own_observed[0], &self.kept[0, 0], tolerance)
        with nogil:
            evaluate(m, jobs, 1)
        if objective_of(m, 0) == INFINITY:
            return INFINITY, np.full(m.size, NAN)
        copy_mode(m, 0, &self.kept[0, 0])
        result = np.empty(m.size)
        cdef double[::1] gradient = result
        for i in range(m.size):
            gradient[i] = lane(m.gradient + i, 0)
        return objective_of(m, 0), result

    def covariances(self):
        cdef Model* m = self.model
        cdef int i, k
        cdef double[:, ::1] by_point = np.empty((3, m.count))
        for k in range(m.count):
            for i in range(3):
                by_point[i, k] = lane(&m.points[k].cov[i], 0)
        return np.asarray(by_point), np.array([lane(&m.catches[k].variance, 0) for k in range(m.catch_count)])

    def deviations(self, normal):
        draw = shaped(normal, (2, self.model.count), "normal").copy()
        cdef double[:, ::1] z = draw
        scatter(self.model, &z[0, 0], &z[1, 0])
        return draw

    cdef object observed_by_set(self, observed, Py_ssize_t count):
        if observed is None:
            observed = np.broadcast_to(self.own_observed, (count, len(self.own_observed)))
        return shaped(observed, (count, len(self.own_observed)), "observed")

    def evaluate_many(self, thetas, states, double tolerance, points, observed=None):
        cdef Model* m = self.model
        cdef Py_ssize_t variant_count = len(thetas), set_count = len(states), first = 0, variant, row, i
        cdef const double[:, :, ::1] all_thetas = shaped(thetas, (variant_count, set_count, m.size), "thetas")
        cdef const double[:, :, ::1] all_states = shaped(states, (set_count, 2, m.count), "states")
        cdef const double[:, ::1] all_observed = self.observed_by_set(observed, set_count)
        cdef const Py_ssize_t[::1] wanted = positions(points, m.count)
        cdef double[:, :, ::1] gradients = np.full((variant_count, set_count, m.size), NAN)
        cdef double[:, :, :, ::1] modes = np.full((variant_count, set_count, 2, len(wanted)), NAN)
        cdef double[:, :, :, ::1] variances = np.full((variant_count, set_count, 2, len(wanted)), NAN)
        cdef Job jobs[LANES]
        cdef Point* p
        cdef int j, busy
        with nogil:
            # Jobs of one variant tend to need as many Newton steps, so they share the lanes with little waiting.
            while first < variant_count * set_count:
                busy = min(<Py_ssize_t> LANES, variant_count * set_count - first)
                for j in range(busy):
                    variant, row = (first + j) // set_count, (first + j) % set_count
                    jobs[j] = Job(
                        &all_thetas[variant, row, 0], &all_observed[row, 0], &all_states[row, 0, 0], tolerance
                    )
                evaluate(m, jobs, busy)
                for j in range(busy):
                    variant, row = (first + j) // set_count, (first + j) % set_count
                    if objective_of(m, j) == INFINITY:
                        continue
                    for i in range(m.size):
                        gradients[variant, row, i] = lane(m.gradient + i, j)
                    for i in range(wanted.shape[0]):
                        p = m.points + wanted[i]
                        modes[variant, row, 0, i] = lane(&p.mode[0], j)
                        modes[variant, row, 1, i] = lane(&p.mode[1], j)
                        variances[variant, row, 0, i] = lane(&p.cov[0], j)
                        variances[variant, row, 1, i] = lane(&p.cov[2], j)
                first += busy
        return np.asarray(gradients), np.asarray(modes), np.asarray(variances)

    def descend_many(self, free, thetas, states, covariances, observed=None):
        cdef Model* m = self.model
        cdef const Py_ssize_t[::1] places = positions(free, m.size)
        cdef Py_ssize_t count = len(thetas), n = len(places), i
        cdef double[:, ::1] lowest = shaped(thetas, (count, m.size), "thetas").copy()
        cdef double[:, ::1] trials = np.array(lowest)
        cdef double[:, :, ::1] modes = shaped(states, (count, 2, m.count), "states").copy()
        cdef double[:, :, ::1] inverse_hessians = shaped(covariances, (count, n, n), "covariances").copy()
        cdef const double[:, ::1] all_observed = self.observed_by_set(observed, count)
        cdef double[::1] objectives = np.full(count, INFINITY)
        cdef double[:, ::1] gradients = np.full((count, n), NAN)
        cdef double[:, ::1] directions = np.empty((count, n))
        cdef double[::1] scratch = np.empty(2 * n), trial_gradient = np.empty(n)
        cdef Fitting* fittings = <Fitting*> PyMem_Calloc(count + 1, sizeof(Fitting))
        if fittings == NULL:
            raise MemoryError
        with nogil:
            for i in range(count):
                fittings[i].observed = &all_observed[i, 0]
                fittings[i].states = &modes[i, 0, 0]
                fittings[i].descent = Descent(
                    free=&places[0], free_count=n, theta=&lowest[i, 0], objective=&objectives[i],
                    gradient=&gradients[i, 0], inverse_hessian=&inverse_hessians[i, 0, 0],
                    direction=&directions[i, 0], scratch=&scratch[0], trial=&trials[i, 0], decrement=0.0, length=0.0,
                    tolerance=FIRST_TOLERANCE, steps=-1, shortenings=0,
                )
            descend_all(m, fittings, count, &trial_gradient[0])
        PyMem_Free(fittings)
        return np.asarray(lowest), np.asarray(modes), np.asarray(objectives), np.asarray(gradients)
