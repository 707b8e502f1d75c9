# BFGS for many data sets.
#
# A lane takes the next data set as soon as its own has ended. So a slow descent holds up one lane, and not the others.

include "_bfgs.pxi"


cdef struct Fitting:
    Descent descent
    const double* observed
    double* states  # the mode at the lowest point so far


cdef void descend_all(Model* m, Fitting* fittings, Py_ssize_t count, double* gradient) noexcept nogil:
    """`gradient` is room for one value for each free parameter."""
    cdef Fitting* going[LANES]
    cdef Job jobs[LANES]
    cdef Py_ssize_t waiting = 0
    cdef int j, busy = 0, still_busy
    while busy > 0 or waiting < count:
        while busy < LANES and waiting < count:
            going[busy] = fittings + waiting
            busy += 1
            waiting += 1
        for j in range(busy):
            jobs[j] = Job(going[j].descent.trial, going[j].observed, going[j].states, going[j].descent.tolerance)
        evaluate(m, jobs, busy)
        still_busy = 0
        for j in range(busy):
            if goes_on(going[j], m, j, gradient):
                going[still_busy] = going[j]
                still_busy += 1
        busy = still_busy


cdef bint goes_on(Fitting* fitting, Model* m, int j, double* gradient) noexcept nogil:
    """Take or refuse the trial that lane j has evaluated, and set the next. False if the descent has ended."""
    cdef Descent* d = &fitting.descent
    cdef double objective = objective_of(m, j)
    cdef int i
    if not is_taken(d, objective):
        return tries_shorter(d, objective)
    copy_mode(m, j, fitting.states)
    for i in range(d.free_count):
        gradient[i] = lane(m.gradient + d.free[i], j)
    return steps_on(d, objective, gradient)
