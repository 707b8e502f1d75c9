# Projected BFGS with a weak Wolfe line search, which copes with kinks (Lewis and Overton 2013).


cdef bint newton_step(
    double[:, ::1] B, double[:, ::1] L, double[::1] g, Py_ssize_t[::1] free, Py_ssize_t count, double[::1] d
) noexcept nogil:
    """Solve B d = -g among the first `count` of `free`, by Cholesky's method. False if B is not positive."""
    cdef Py_ssize_t i, j, k
    cdef double total
    d[:] = 0
    for i in range(count):
        for j in range(i + 1):
            total = B[free[i], free[j]]
            for k in range(j):
                total -= L[i, k] * L[j, k]
            if i == j and not total > 0:
                return False
            L[i, j] = 1 / sqrt(total) if i == j else total * L[j, j]
        total = -g[free[i]]
        for k in range(i):
            total -= L[i, k] * d[free[k]]
        d[free[i]] = total * L[i, i]
    for i in range(count - 1, -1, -1):
        total = d[free[i]]
        for k in range(i + 1, count):
            total -= L[k, i] * d[free[k]]
        d[free[i]] = total * L[i, i]
    return True


def descend(Objective objective not None, start, lower, upper, double tolerance):
    cdef Py_ssize_t n = objective.logged.shape[0], i, j, count, step, _trial
    cdef double[::1] low = _shaped(lower, (n,), "lower"), high = _shaped(upper, (n,), "upper")
    found = _shaped(start, (n,), "start").clip(np.asarray(low), np.asarray(high))
    cdef double[::1] x = found, g, d, ahead, g_ahead, s, bs
    g, d, ahead, g_ahead, s, bs = np.zeros((6, n))
    cdef double[:, ::1] B = 10 * np.eye(n), L = np.zeros((n, n))
    cdef Py_ssize_t[::1] free = np.zeros(n, dtype=np.intp)
    cdef double value, reached = 0, earlier = INFINITY, t, short, long, longest, before, after, sy, sbs
    with nogil:
        value = objective.evaluate(&x[0], &g[0])
        for step in range(2000 if isfinite(value) else 0):
            if step % 10 == 0:
                if earlier - value < tolerance:
                    break
                earlier = value
            count = 0
            for i in range(n):
                if not (x[i] <= low[i] + 1e-6 and g[i] > 0 or x[i] >= high[i] - 1e-6 and g[i] < 0):
                    free[count] = i
                    count += 1
            if not newton_step(B, L, g, free, count, d):
                break
            longest = before = 0
            for i in range(n):
                longest = fmax(longest, fabs(d[i]))
                before += g[i] * d[i]
            if -before < 1e-3 * tolerance:
                break
            # No parameter moves by more than a factor of e^2 at once.
            t, short, long = fmin(1, 1 / longest), 0, INFINITY
            for _trial in range(25):
                before = after = 0
                for i in range(n):
                    ahead[i] = min(max(x[i] + t * d[i], low[i]), high[i])
                    s[i] = ahead[i] - x[i]
                reached = objective.evaluate(&ahead[0], &g_ahead[0])
                for i in range(n):
                    before += g[i] * s[i]
                    after += g_ahead[i] * s[i]
                if not reached < value + 1e-4 * fmin(before, 0):
                    long = t
                elif after < 0.9 * before and t * longest < 1 and _trial < 15:
                    short = t
                else:
                    break
                t = 2 * t if long == INFINITY else short + (0.5 if short else 0.3) * (long - short)
            if not reached < value:
                break
            sy, sbs = after - before, 0
            for i in range(n):
                bs[i] = 0
                for j in range(n):
                    bs[i] += B[i, j] * s[j]
                sbs += s[i] * bs[i]
                d[i], g[i], x[i] = g_ahead[i] - g[i], g_ahead[i], ahead[i]
            value = reached
            if sy > 1e-8 * sbs and sbs > 0:
                sy, sbs = 1 / sy, 1 / sbs
                for i in range(n):
                    for j in range(n):
                        B[i, j] += d[i] * sy * d[j] - bs[i] * sbs * bs[j]
    return found, value
