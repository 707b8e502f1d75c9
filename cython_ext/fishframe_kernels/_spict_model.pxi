# What SPiCT's kernel works on. Each lane has its own parameters, observed values and states, on one grid of time.

cdef enum:
    LOG_M, LOG_K, LOG_N, LOG_SDB, LOG_SDF, LOG_SDC, LOG_Q


cdef struct Point:
    int interval        # the catch that it belongs to, or -1
    bint closes         # whether it is that catch's last point
    double jump         # the expected change in f from here to the next point
    Lanes b, f          # log biomass and log F
    Lanes growth, pull  # h G and h r E, where G = r (1 - E) / (n - 1) and E = (B / K)^(n - 1)
    Lanes fishing       # h F
    Lanes e             # the residual of the step in b
    Lanes w             # its share of the predicted catch
    Lanes seen          # the precision of the indices here
    Lanes slope[2]      # the gradient of J; later, the right-hand side of a solve
    Lanes step[2]       # the result of a solve
    Lanes gain[2][3]    # see _spict_sweep.pxi
    Lanes noise[3]      # bb, bf, ff
    Lanes cov[3]        # of b and f: bb, bf, ff
    Lanes onward[3]     # the catch's whole sum, expected from b, f and u
    Lanes with_e[2]     # the covariances of b and f with e
    Lanes mode[2]       # b and f after the last Newton step
    Lanes with_catch    # the covariance of b + f with the log of the predicted catch


cdef struct Chain:
    # Three numbers that go with s = (b, f, u). See _spict_sweep.pxi.
    Lanes b, f, u


cdef struct Rates:
    # As in Point, but w is still the catch in units of K.
    Lanes growth, pull, fishing, w


cdef struct Catch:
    double weight        # 1 over the square of its relative error, or 0 if the catch is unknown
    int first, stop      # its first point, and the point after its last
    Lanes observed       # the log catch
    Lanes e, precision
    Lanes variance       # of the log of the predicted catch
    Lanes mean_variance  # of b + f, weighted over its points


cdef struct IndexValue:
    double weight  # 1 over the square of its relative error
    int point, series
    Lanes observed, e, precision


cdef struct Model:
    int count, catch_count, index_count, series_count, prior_count
    int size               # of theta
    double h               # the step, in years
    double constant        # the terms of L that depend on nothing
    double first_mean[2]   # of ln(B/K) and ln F at the first point
    double first[2]        # their precisions
    const double* priors   # [prior, size + 3]
    Point* points
    Catch* catches
    IndexValue* indices
    Lanes* theta
    Lanes* precisions      # 1 over the square of each parameter that is an sd, by its place in theta
    Lanes* gradient        # by theta, and then by ln r until the chain rule removes that
    bint has_one_job       # whether every lane has the same job
    bint is_fox            # whether n is 1 in every lane
    Lanes a                # n - 1
    Lanes log_r
    Lanes rate             # h r
    Lanes fall             # -h r / (n - 1)
    Lanes variance         # sdb^2
    Lanes on_b, on_f       # the precisions of a step
    Lanes root[3]          # the covariance of the first states: bb, bf, ff
    Lanes var_e, var_walk  # the variances of the residuals of the steps in b and in f, summed over the steps
    Lanes longest, fall_in_j  # the largest element of `step`, and the product of `step` with `slope`
    Lanes objective


cdef struct Job:
    # One evaluation, for one lane.
    const double* theta
    const double* observed  # the log of each catch, and then of each index value
    const double* states    # [2, point], from which the search for the mode starts
    double tolerance
