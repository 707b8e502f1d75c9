# BFGS, one trial at a time. The caller evaluates the objective at `trial`, so it can run several descents side by side.
#
# search.py explains the decrement.

cdef double SETTLED = 1e-9      # the decrement at which a descent stops
cdef double LONGEST_STEP = 1.0  # the most that the log of any parameter may change in one step
cdef double LEAST_FALL = 1e-4   # the share of the promised fall that a step must give, which is Armijo's condition

# How exactly the mode of the states is found. Far from the minimum a rough mode is enough, and is quicker.
cdef double FIRST_TOLERANCE = 1e-7
cdef double TIGHTEST_TOLERANCE = 1e-6
cdef double LOOSEST_TOLERANCE = 1e-2

cdef enum:
    MOST_STEPS = 300
    MOST_SHORTENINGS = 20


cdef struct Descent:
    const Py_ssize_t* free  # the places in theta that are estimated
    int free_count
    # These are at the lowest point so far.
    double* theta
    double* objective
    double* gradient        # by free parameter, as are the next three
    double* inverse_hessian
    double* direction
    double* scratch         # twice as long
    double* trial           # the theta that is evaluated next
    double decrement, length, tolerance
    int steps               # -1 until the start has been evaluated
    int shortenings


cdef bint is_taken(Descent* d, double objective) noexcept nogil:
    """Whether the trial, which has this objective, is the new lowest point."""
    if d.steps < 0:
        return isfinite(objective)
    return objective <= d.objective[0] - LEAST_FALL * (d.length * d.decrement)


cdef bint steps_on(Descent* d, double objective, const double* gradient) noexcept nogil:
    """Take the trial, and set the next. False if the descent has ended. `gradient` is by free parameter."""
    cdef int i
    if d.steps >= 0:
        update_inverse_hessian(d, gradient)
    d.objective[0] = objective
    for i in range(d.free_count):
        d.theta[d.free[i]] = d.trial[d.free[i]]
        d.gradient[i] = gradient[i]
    d.steps += 1
    if d.steps == MOST_STEPS or not finds_direction(d):
        return False
    set_trial(d)
    return True


cdef bint tries_shorter(Descent* d, double objective) noexcept nogil:
    """Refuse the trial, and set the next. False if the descent has ended."""
    cdef double promised = d.length * d.decrement
    d.shortenings += 1
    if d.steps < 0 or d.shortenings == MOST_SHORTENINGS:
        return False
    # Try the lowest point of the parabola through what is known, but at least a tenth of the last length.
    d.length *= max(0.1, 0.5 * promised / (objective - d.objective[0] + promised))
    set_trial(d)
    return True


cdef void set_trial(Descent* d) noexcept nogil:
    cdef int i
    for i in range(d.free_count):
        d.trial[d.free[i]] = d.theta[d.free[i]] + d.length * d.direction[i]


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


cdef void update_inverse_hessian(Descent* d, const double* gradient) noexcept nogil:
    """The BFGS update. With s the step and y the change in the gradient, it adds to the inverse H

    (1 + y'Hy / s'y) ss' / s'y - (s y'H + H y s') / s'y.

    It leaves the step that was taken in `direction`.
    """
    cdef int i, k, n = d.free_count
    cdef double* step = d.direction
    cdef double* change = d.scratch
    cdef double* expected = d.scratch + n
    cdef double curvature, scale, half
    for i in range(n):
        step[i] *= d.length
        change[i] = gradient[i] - d.gradient[i]
    curvature = dot(step, change, n)
    if not curvature > 0:
        # The objective does not curve upwards here, so the next step can be longer.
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
