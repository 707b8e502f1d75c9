"""BFGS for a likelihood that Python evaluates. See bfgs.pyi."""

import numpy as np

from libc.math cimport INFINITY, fabs, isfinite  # no-cython-lint

include "_bfgs.pxi"


def descend(likelihood, free, theta, covariance):
    cdef const Py_ssize_t[::1] places = np.array(free, dtype=np.intp)
    cdef Py_ssize_t n = len(places), i
    lowest = np.array(theta, dtype=float)
    trial = lowest.copy()
    gradient = np.full(n, np.nan)
    cdef double[::1] lowest_view = lowest, trial_view = trial, gradient_view = gradient
    cdef double[:, ::1] inverse_hessian = np.array(covariance, dtype=float, order="C")
    if inverse_hessian.shape[0] != n or inverse_hessian.shape[1] != n:
        raise ValueError("the covariance must have a row and a column for each free parameter")
    for i in range(n):
        if not 0 <= places[i] < len(lowest_view):
            raise IndexError(places[i])

    cdef double[::1] direction = np.empty(n), scratch = np.empty(2 * n), trial_gradient = np.empty(n)
    cdef const double[::1] whole_gradient
    cdef double least = INFINITY, objective
    cdef Descent d = Descent(
        free=&places[0], free_count=n, theta=&lowest_view[0], objective=&least, gradient=&gradient_view[0],
        inverse_hessian=&inverse_hessian[0, 0], direction=&direction[0], scratch=&scratch[0], trial=&trial_view[0],
        decrement=0.0, length=0.0, tolerance=FIRST_TOLERANCE, steps=-1, shortenings=0,
    )
    cdef bint goes_on = True
    while goes_on:
        states = likelihood.states
        objective, whole_gradient = likelihood.evaluate(trial, d.tolerance)
        if len(whole_gradient) != len(lowest_view):
            raise ValueError("the gradient must be as long as theta")
        if is_taken(&d, objective):
            for i in range(n):
                trial_gradient[i] = whole_gradient[places[i]]
            goes_on = steps_on(&d, objective, &trial_gradient[0])
        else:
            likelihood.states = states
            goes_on = tries_shorter(&d, objective)
    return lowest, least, gradient
