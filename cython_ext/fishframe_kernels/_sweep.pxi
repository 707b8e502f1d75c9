# The Hessian H of the states, factored in time linear in their number.
#
# H is block tridiagonal, but for one rank-one term a catch. A third variable, u, carries the weighted sum of b + f
# over the catch's earlier points, so that s = (b, f, u) is a Markov chain: (b, f) at the next point is `gain` times s,
# plus noise whose covariance is `noise`, the inverse of that point's pivot.

cdef struct Point:
    double b, f          # log biomass and log F
    double old_b, old_f  # before the step that is being tried
    double jump          # the expected change in f from here to the next point
    int interval         # the catch that it belongs to, or -1
    bint closes          # whether it is that catch's last point
    double growth, pull  # h G and h r E, where G = r (1 - E) / (n - 1) and E = (B / K)^(n - 1)
    double fishing       # h F
    double e             # the residual of the step in b
    double w             # its share of the predicted catch
    double seen          # the precision of the indices here
    double slope[2]      # the gradient of J; later, the right-hand side of a solve
    double step[2]       # the result of a solve
    double gain[2][3]
    double noise[3]      # bb, bf, ff
    double cov[3][3]     # of s
    double onward[3]     # the catch's whole sum, expected from s
    double with_e[2]     # the covariances of b and f with e
    double var_e, var_walk


cdef struct Catch:
    double observed, factor  # the log catch, and its relative error; a factor of 0 means that it is unknown
    double total, e, precision
    double variance      # of the log of `total`
    double mean_variance  # of b + f, weighted over its points


cdef inline void carried(Point* p, double* t) noexcept nogil:
    """The next u, as a function of s."""
    t[2] = 1.0 if p.interval >= 0 and not p.closes else 0.0
    t[0] = t[1] = t[2] * p.w


cdef double factor(
    Point* points, int count, Catch* catches, double a, double on_b, double on_f, double* first, double* root,
    double exact,
) noexcept nogil:
    """ln det H, or NaN if H is not positive definite. With `exact` 0, H is Gauss-Newton's, which always is.

    `a` is n - 1; `on_b` and `on_f` are the precisions of a step, and `first` those of the first states. `root` gets
    the covariance of the first states.
    """
    cdef double s[3][3]
    cdef double cross[2][3]
    cdef double t[3]
    cdef double bb, bf, ff, det, alpha, beta, later, bend, product = 1.0, total = 0.0
    cdef int k, i, j
    cdef Point* p
    cdef Catch* c
    memset(s, 0, sizeof(s))
    for k in range(count - 1, -1, -1):
        p = points + k
        if k < count - 1:
            bb, bf, ff = s[0][0] + on_b, s[0][1], s[1][1] + on_f
            det = bb * ff - bf * bf
            if not (bb > 0 and det > 0):
                return NAN
            product *= det
            if not 1e-150 < product < 1e150:
                total, product = total + log(product), 1.0
            det = 1 / det
            p.noise[0], p.noise[1], p.noise[2] = ff * det, -bf * det, bb * det
            alpha, beta, later = p.pull - 1, p.fishing, s[2][2]
            carried(p, t)
            for j in range(3):
                cross[0][j], cross[1][j] = s[0][2] * t[j], s[1][2] * t[j]
            cross[0][0] += alpha * on_b
            cross[0][1] += beta * on_b
            cross[1][1] -= on_f
            for j in range(3):
                p.gain[0][j] = -(p.noise[0] * cross[0][j] + p.noise[1] * cross[1][j])
                p.gain[1][j] = -(p.noise[1] * cross[0][j] + p.noise[2] * cross[1][j])
            for i in range(3):
                for j in range(i, 3):
                    s[i][j] = later * t[i] * t[j] + cross[0][i] * p.gain[0][j] + cross[1][i] * p.gain[1][j]
            s[0][0] += (alpha * alpha + exact * p.e * a * p.pull) * on_b
            s[0][1] += alpha * beta * on_b
            s[1][1] += (beta * beta + exact * p.e * beta) * on_b + on_f
        s[0][0] += p.seen
        if p.interval >= 0:
            c = catches + p.interval
            bend = exact * c.e * p.w * c.precision
            if p.closes:
                later = (1 - exact * c.e) * c.precision
                bend += later * p.w * p.w
                s[0][2] += later * p.w
                s[1][2] += later * p.w
                s[2][2] += later
            s[0][0] += bend
            s[0][1] += bend
            s[1][1] += bend
    bb, bf, ff = s[0][0] + first[0], s[0][1], s[1][1] + first[1]
    det = bb * ff - bf * bf
    if not (bb > 0 and det > 0):
        return NAN
    root[0], root[1], root[2] = ff / det, -bf / det, bb / det
    return total + log(product) + log(det)


cdef void solve(Point* points, int count, double* root) noexcept nogil:
    """Set `step` to the inverse of H times `slope`."""
    cdef double t[3]
    cdef double b = points[count - 1].slope[0], f = points[count - 1].slope[1], u = 0.0
    cdef int k
    cdef Point* p
    for k in range(count - 2, -1, -1):
        p = points + k
        p[1].step[0], p[1].step[1] = p.noise[0] * b + p.noise[1] * f, p.noise[1] * b + p.noise[2] * f
        carried(p, t)
        b, f, u = (
            p.slope[0] + t[0] * u + p.gain[0][0] * b + p.gain[1][0] * f,
            p.slope[1] + t[1] * u + p.gain[0][1] * b + p.gain[1][1] * f,
            t[2] * u + p.gain[0][2] * b + p.gain[1][2] * f,
        )
    b, f, u = root[0] * b + root[1] * f, root[1] * b + root[2] * f, 0.0
    points[0].step[0], points[0].step[1] = b, f
    for k in range(count - 1):
        p = points + k
        carried(p, t)
        b, f, u = (
            p[1].step[0] + p.gain[0][0] * b + p.gain[0][1] * f + p.gain[0][2] * u,
            p[1].step[1] + p.gain[1][0] * b + p.gain[1][1] * f + p.gain[1][2] * u,
            t[0] * b + t[1] * f + t[2] * u,
        )
        p[1].step[0], p[1].step[1] = b, f


cdef void scatter(Point* points, int count, double* root, double* b, double* f) noexcept nogil:
    """Turn standard normal b and f into a draw whose covariance is the inverse of H."""
    cdef double t[3]
    cdef double* v
    cdef double share, u = 0.0
    cdef int k
    cdef Point* p
    for k in range(count):
        v = &points[k - 1].noise[0] if k else root
        share = v[1] / v[0]
        b[k] *= sqrt(v[0])
        f[k] = share * b[k] + sqrt(max(v[2] - share * v[1], 0.0)) * f[k]
        if k:
            p = points + k - 1
            b[k] += p.gain[0][0] * b[k - 1] + p.gain[0][1] * f[k - 1] + p.gain[0][2] * u
            f[k] += p.gain[1][0] * b[k - 1] + p.gain[1][1] * f[k - 1] + p.gain[1][2] * u
            carried(p, t)
            u = t[0] * b[k - 1] + t[1] * f[k - 1] + t[2] * u


cdef void invert(Point* points, int count, Catch* catches, double* root) noexcept nogil:
    """The entries of the inverse of H that the gradient and the standard errors need."""
    cdef double move[3][3]
    cdef double across[3][3]  # the covariance of the next s with this one
    cdef double alpha, beta
    cdef int k, i, j
    cdef Point* p
    cdef Catch* c
    for k in range(count - 1, -1, -1):
        p = points + k
        if p.closes:
            p.onward[0], p.onward[1], p.onward[2] = p.w, p.w, 1.0
            catches[p.interval].mean_variance = 0.0
        elif p.interval >= 0:
            carried(p, move[2])
            for j in range(3):
                p.onward[j] = p[1].onward[0] * p.gain[0][j] + p[1].onward[1] * p.gain[1][j]
                p.onward[j] += p[1].onward[2] * move[2][j]
    memset(points[0].cov, 0, sizeof(move))
    points[0].cov[0][0], points[0].cov[1][1] = root[0], root[2]
    points[0].cov[0][1] = points[0].cov[1][0] = root[1]
    for k in range(count):
        p = points + k
        if p.interval >= 0:
            c = catches + p.interval
            c.mean_variance += p.w * (p.cov[0][0] + 2 * p.cov[0][1] + p.cov[1][1])
            if p.closes:
                c.variance = p.w * with_catch(p) + p.w * (p.cov[2][0] + p.cov[2][1]) + p.cov[2][2]
        if k == count - 1:
            break
        memcpy(move, p.gain, sizeof(p.gain))
        carried(p, move[2])
        for i in range(3):
            for j in range(3):
                across[i][j] = move[i][0] * p.cov[0][j] + move[i][1] * p.cov[1][j] + move[i][2] * p.cov[2][j]
        for i in range(3):
            for j in range(i, 3):
                p[1].cov[i][j] = across[i][0] * move[j][0] + across[i][1] * move[j][1] + across[i][2] * move[j][2]
                p[1].cov[j][i] = p[1].cov[i][j]
        p[1].cov[0][0] += p.noise[0]
        p[1].cov[0][1] += p.noise[1]
        p[1].cov[1][0] += p.noise[1]
        p[1].cov[1][1] += p.noise[2]
        alpha, beta = p.pull - 1, p.fishing
        for j in range(2):
            p.with_e[j] = alpha * p.cov[0][j] + beta * p.cov[1][j] + across[0][j]
        p.var_e = alpha * (p.with_e[0] + across[0][0]) + beta * (p.with_e[1] + across[0][1]) + p[1].cov[0][0]
        p.var_walk = p.cov[1][1] + p[1].cov[1][1] - 2 * across[1][1]


cdef inline double with_catch(Point* p) noexcept nogil:
    """The covariance of b + f with the log of the predicted catch."""
    return (
        (p.cov[0][0] + p.cov[1][0]) * p.onward[0] + (p.cov[0][1] + p.cov[1][1]) * p.onward[1]
        + (p.cov[0][2] + p.cov[1][2]) * p.onward[2]
    )
