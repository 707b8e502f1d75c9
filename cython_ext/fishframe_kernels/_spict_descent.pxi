# BFGS for many data sets. This is `descend` of search.py, step for step, which explains it: change the two together.
#
# A lane takes the next data set as soon as its own has ended. So a slow descent holds up one lane, and not the others.

cdef double SETTLED = 1e-9
cdef double LONGEST_STEP = 1.0
cdef double LEAST_FALL = 1e-4
cdef double FIRST_TOLERANCE = 1e-7
cdef double TIGHTEST_TOLERANCE = 1e-6
cdef double LOOSEST_TOLERANCE = 1e-2

cdef enum:
    MOST_STEPS = 300
    MOST_SHORTENINGS = 20


cdef struct Descent:
    const Py_ssize_t* free  # the places in theta that are estimated
    int free_count
    const double* observed
    # These are at the lowest point so far.
    double* theta
    double* states
    double* objective
    double* gradient        # by free parameter, as are the next three
    double* inverse_hessian
    double* direction
    double* scratch         # twice as long
    double* trial           # the theta that is evaluated next
    double decrement, length, tolerance
    int steps               # -1 until the start has been evaluated
    int shortenings


cdef void descend_all(Model* m, Descent* descents, Py_ssize_t count) noexcept nogil:
    cdef Descent* going[LANES]
    cdef Job jobs[LANES]
    cdef Py_ssize_t waiting = 0
    cdef int j, busy = 0, still_busy
    while busy > 0 or waiting < count:
        while busy < LANES and waiting < count:
            going[busy] = descents + waiting
            busy += 1
            waiting += 1
        for j in range(busy):
            jobs[j] = Job(going[j].trial, going[j].observed, going[j].states, going[j].tolerance)
        evaluate(m, jobs, busy)
        still_busy = 0
        for j in range(busy):
            if goes_on(going[j], m, j):
                going[still_busy] = going[j]
                still_busy += 1
        busy = still_busy


cdef bint goes_on(Descent* d, Model* m, int j) noexcept nogil:
    """Take or refuse the trial that lane j has evaluated, and set the next. False if the descent has ended."""
    cdef double objective = objective_of(m, j), promised = d.length * d.decrement
    cdef int i
    if d.steps < 0 and objective == INFINITY:
        return False
    if d.steps < 0 or objective <= d.objective[0] - LEAST_FALL * promised:
        if d.steps >= 0:
            update_inverse_hessian(d, m, j)
        d.objective[0] = objective
        memcpy(d.theta, d.trial, m.size * sizeof(double))
        copy_mode(m, j, d.states)
        for i in range(d.free_count):
            d.gradient[i] = lane(m.gradient + d.free[i], j)
        d.steps += 1
        if d.steps == MOST_STEPS or not finds_direction(d):
            return False
    else:
        d.shortenings += 1
        if d.shortenings == MOST_SHORTENINGS:
            return False
        d.length *= max(0.1, 0.5 * promised / (objective - d.objective[0] + promised))
    for i in range(d.free_count):
        d.trial[d.free[i]] = d.theta[d.free[i]] + d.length * d.direction[i]
    return True


cdef bint finds_direction(Descent* d) noexcept nogil:
    """Start a line search, unless the descent has settled."""
    cdef int i, n = d.free_count
    cdef double longest = 0.0
    for i in range(n):
        d.direction[i] = -dot(d.inverse_hessian + i * n, d.gradient, n)
        longest = max(longest, fabs(d.direction[i]))
    d.decrement = -dot(d.direction, d.gradient, n)
    d.tolerance = min(max(0.1 * d.decrement, TIGHTEST_TOLERANCE), LOOSEST_TOLERANCE)
    d.length = min(1.0, LONGEST_STEP / longest)
    d.shortenings = 0
    return d.decrement > SETTLED


cdef void update_inverse_hessian(Descent* d, Model* m, int j) noexcept nogil:
    """It leaves the step that was taken in `direction`."""
    cdef int i, k, n = d.free_count
    cdef double* step = d.direction
    cdef double* change = d.scratch
    cdef double* expected = d.scratch + n
    cdef double curvature, scale, half
    for i in range(n):
        step[i] *= d.length
        change[i] = lane(m.gradient + d.free[i], j) - d.gradient[i]
    curvature = dot(step, change, n)
    if not curvature > 0:
        for i in range(n * n):
            d.inverse_hessian[i] *= 2
        return
    for i in range(n):
        expected[i] = dot(d.inverse_hessian + i * n, change, n)
    scale = 0.5 * (1 + dot(change, expected, n) / curvature)
    for i in range(n):
        for k in range(n):
            half = step[i] / curvature * (scale * step[k] - expected[k])
            d.inverse_hessian[i * n + k] += half
            d.inverse_hessian[k * n + i] += half


cdef inline double dot(const double* x, const double* y, int n) noexcept nogil:
    cdef double total = 0.0
    cdef int i
    for i in range(n):
        total += x[i] * y[i]
    return total
