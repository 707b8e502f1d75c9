# The Hessian H of the states, factored in time linear in their number.
#
# H is block tridiagonal, but for one rank-one term a catch. A third variable, u, carries the weighted sum of b + f
# over the catch's earlier points, so that s = (b, f, u) is a Markov chain: (b, f) at the next point is `gain` times s,
# plus noise whose covariance is `noise`, the inverse of that point's pivot.


cdef inline bint carries(Point* p) noexcept nogil:
    """Whether the next u is u + w (b + f). Otherwise it is zero."""
    return p.interval >= 0 and not p.closes


cdef Lanes factor(Model* m, Lanes exact) noexcept nogil:
    """ln det H, or NaN if H is not positive definite. Where `exact` is 0, H is Gauss-Newton's, which always is.

    It also does `solve`. The backward half of that costs almost nothing here, while the processor waits for a division.
    """
    cdef Lanes zero = same(0.0)
    cdef Lanes bb = zero, bf = zero, ff = zero, bu = zero, fu = zero, uu = zero  # the quadratic form in s
    cdef Lanes cross[2][3]  # of the next b and f with s
    cdef Lanes gain[2][3]
    cdef Lanes noise[3]
    cdef Lanes det, inverse, alpha, later, bend, w, e, exponent
    cdef Lanes on_b = m.on_b, on_f = m.on_f, a = m.a
    cdef Lanes product = same(1.0), lowest = same(1.0), doublings = zero
    cdef int k, j
    cdef Point* p
    cdef Catch* c
    cdef Chain side = last_side(m)
    for k in range(m.count - 1, -1, -1):
        p = m.points + k
        w = p.w
        if k < m.count - 1:
            bb += on_b
            ff += on_f
            det = bb * ff - bf * bf
            lowest = smaller(lowest, smaller(bb, det))
            product *= det
            if k % 4 == 0:  # often enough that the product does not overflow
                exponent = binary_exponent(product)
                product *= two_to(-exponent)
                doublings += exponent
            inverse = same(1.0) / det
            noise[0] = ff * inverse
            noise[1] = -bf * inverse
            noise[2] = bb * inverse
            if not carries(p):
                bu = zero
                fu = zero
                uu = zero
            alpha = p.pull - 1.0
            cross[0][0] = bu * w + alpha * on_b
            cross[0][1] = bu * w + p.fishing * on_b
            cross[0][2] = bu
            cross[1][0] = fu * w
            cross[1][1] = fu * w - on_f
            cross[1][2] = fu
            for j in range(3):
                gain[0][j] = -noise[0] * cross[0][j] - noise[1] * cross[1][j]
                gain[1][j] = -noise[1] * cross[0][j] - noise[2] * cross[1][j]
                p.gain[0][j] = gain[0][j]
                p.gain[1][j] = gain[1][j]
                p.noise[j] = noise[j]
            side = eliminate(p, side)
            later = uu * w
            e = exact * p.e
            bb = later * w + (alpha * alpha + e * a * p.pull) * on_b
            bf = later * w + alpha * p.fishing * on_b
            ff = later * w + (p.fishing + e) * p.fishing * on_b + on_f
            bb = bb + cross[0][0] * gain[0][0] + cross[1][0] * gain[1][0]
            bf = bf + cross[0][0] * gain[0][1] + cross[1][0] * gain[1][1]
            ff = ff + cross[0][1] * gain[0][1] + cross[1][1] * gain[1][1]
            bu = later + cross[0][0] * gain[0][2] + cross[1][0] * gain[1][2]
            fu = later + cross[0][1] * gain[0][2] + cross[1][1] * gain[1][2]
            uu = uu + cross[0][2] * gain[0][2] + cross[1][2] * gain[1][2]
        bend = zero
        if p.interval >= 0:
            c = m.catches + p.interval
            bend = exact * c.e * w * c.precision
            if p.closes:
                later = (1.0 - exact * c.e) * c.precision
                bend += later * w * w
                bu += later * w
                fu += later * w
                uu += later
        bb += bend + p.seen
        bf += bend
        ff += bend
    bb = bb + m.first[0]
    ff = ff + m.first[1]
    det = bb * ff - bf * bf
    m.root[0] = ff / det
    m.root[1] = -bf / det
    m.root[2] = bb / det
    substitute(m, side)
    return where_less(zero, smaller(lowest, bb), doublings * LN_2 + logarithm(product * det), same(NAN))


cdef void solve(Model* m) noexcept nogil:
    """Set `step` to the inverse of H times `slope`."""
    cdef Chain side = last_side(m)
    cdef int k
    for k in range(m.count - 2, -1, -1):
        side = eliminate(m.points + k, side)
    substitute(m, side)


cdef inline Chain last_side(Model* m) noexcept nogil:
    """The right-hand side at the last point."""
    cdef Point* p = m.points + m.count - 1
    return Chain(p.slope[0], p.slope[1], same(0.0))


cdef inline Chain eliminate(Point* p, Chain later) noexcept nogil:
    """The right-hand side at a point, from that at the next. It starts the next point's `step`."""
    p[1].step[0] = p.noise[0] * later.b + p.noise[1] * later.f
    p[1].step[1] = p.noise[1] * later.b + p.noise[2] * later.f
    if not carries(p):
        later.u = same(0.0)
    return Chain(
        p.slope[0] + p.w * later.u + p.gain[0][0] * later.b + p.gain[1][0] * later.f,
        p.slope[1] + p.w * later.u + p.gain[0][1] * later.b + p.gain[1][1] * later.f,
        later.u + p.gain[0][2] * later.b + p.gain[1][2] * later.f,
    )


cdef void substitute(Model* m, Chain first) noexcept nogil:
    """Complete each `step` from the right-hand side at the first point, and set `longest` and `fall_in_j`."""
    cdef Point* p = m.points
    cdef Lanes b = m.root[0] * first.b + m.root[1] * first.f
    cdef Lanes f = m.root[1] * first.b + m.root[2] * first.f
    cdef Lanes u = same(0.0), longest = same(0.0), fall = same(0.0)
    cdef Lanes next_b, next_f
    cdef int k, last = m.count - 1
    for k in range(last + 1):
        p.step[0] = b
        p.step[1] = f
        longest = larger(longest, larger(magnitude(b), magnitude(f)))
        fall += b * p.slope[0] + f * p.slope[1]
        if k == last:
            break
        next_b = p[1].step[0] + p.gain[0][2] * u + p.gain[0][0] * b + p.gain[0][1] * f
        next_f = p[1].step[1] + p.gain[1][2] * u + p.gain[1][0] * b + p.gain[1][1] * f
        if carries(p):
            u += p.w * (b + f)
        else:
            u = same(0.0)
        b = next_b
        f = next_f
        p += 1
    m.longest = longest
    m.fall_in_j = fall


cdef void scatter(Model* m, double* b, double* f) noexcept nogil:
    """Turn standard normal b and f into a draw whose covariance is the inverse of the first lane's H."""
    cdef Lanes* v
    cdef double share, u = 0.0
    cdef int k
    cdef Point* p
    for k in range(m.count):
        v = &m.points[k - 1].noise[0] if k else &m.root[0]
        share = lane(v + 1, 0) / lane(v, 0)
        b[k] *= sqrt(lane(v, 0))
        f[k] = share * b[k] + sqrt(max(lane(v + 2, 0) - share * lane(v + 1, 0), 0.0)) * f[k]
        if k:
            p = m.points + k - 1
            v = &p.gain[0][0]
            b[k] += lane(v, 0) * b[k - 1] + lane(v + 1, 0) * f[k - 1] + lane(v + 2, 0) * u
            v = &p.gain[1][0]
            f[k] += lane(v, 0) * b[k - 1] + lane(v + 1, 0) * f[k - 1] + lane(v + 2, 0) * u
            u = u + lane(&p.w, 0) * (b[k - 1] + f[k - 1]) if carries(p) else 0.0


cdef void invert(Model* m) noexcept nogil:
    """The entries of the inverse of H that the gradient and the standard errors need."""
    cdef Lanes zero = same(0.0)
    cdef Lanes bb = m.root[0], bf = m.root[1], ff = m.root[2], bu = zero, fu = zero, uu = zero  # the covariance of s
    cdef Lanes across[2][3]  # the covariance of the next b and f with s
    cdef Lanes alpha, with_b, with_f, with_u
    cdef Lanes var_e = zero, var_walk = zero
    cdef int k, i
    cdef Point* p
    cdef Catch* c
    expect_catches(m)
    for k in range(m.count):
        p = m.points + k
        p.cov[0] = bb
        p.cov[1] = bf
        p.cov[2] = ff
        if p.interval >= 0:
            c = m.catches + p.interval
            c.mean_variance += p.w * (bb + 2.0 * bf + ff)
            p.with_catch = (bb + bf) * p.onward[0] + (bf + ff) * p.onward[1] + (bu + fu) * p.onward[2]
            if p.closes:
                c.variance = p.w * (p.with_catch + bu + fu) + uu
        if k == m.count - 1:
            break
        for i in range(2):
            across[i][0] = p.gain[i][0] * bb + p.gain[i][1] * bf + p.gain[i][2] * bu
            across[i][1] = p.gain[i][0] * bf + p.gain[i][1] * ff + p.gain[i][2] * fu
            across[i][2] = p.gain[i][0] * bu + p.gain[i][1] * fu + p.gain[i][2] * uu
        alpha = p.pull - 1.0
        p.with_e[0] = alpha * bb + p.fishing * bf + across[0][0]
        p.with_e[1] = alpha * bf + p.fishing * ff + across[0][1]
        if carries(p):
            # The covariances of the next u with s.
            with_b = p.w * (bb + bf) + bu
            with_f = p.w * (bf + ff) + fu
            with_u = p.w * (bu + fu) + uu
            uu = p.w * (with_b + with_f) + with_u
            bu = p.w * (across[0][0] + across[0][1]) + across[0][2]
            fu = p.w * (across[1][0] + across[1][1]) + across[1][2]
        else:
            uu = zero
            bu = zero
            fu = zero
        bb = p.noise[0] + across[0][0] * p.gain[0][0] + across[0][1] * p.gain[0][1] + across[0][2] * p.gain[0][2]
        bf = p.noise[1] + across[0][0] * p.gain[1][0] + across[0][1] * p.gain[1][1] + across[0][2] * p.gain[1][2]
        ff = p.noise[2] + across[1][0] * p.gain[1][0] + across[1][1] * p.gain[1][1] + across[1][2] * p.gain[1][2]
        var_e += alpha * (p.with_e[0] + across[0][0]) + p.fishing * (p.with_e[1] + across[0][1]) + bb
        var_walk += p.cov[2] + ff - 2.0 * across[1][1]
    m.var_e = var_e
    m.var_walk = var_walk


cdef void expect_catches(Model* m) noexcept nogil:
    """Set `onward` at each point of each catch."""
    cdef int i, k
    cdef Point* p
    cdef Catch* c
    cdef Lanes b, f, u
    for i in range(m.catch_count):
        c = m.catches + i
        c.mean_variance = same(0.0)
        p = m.points + c.stop - 1
        p.onward[0] = p.w
        p.onward[1] = p.w
        p.onward[2] = same(1.0)
        for k in range(c.stop - 2, c.first - 1, -1):
            p = m.points + k
            b = p[1].onward[0]
            f = p[1].onward[1]
            u = p[1].onward[2]
            p.onward[0] = u * p.w + b * p.gain[0][0] + f * p.gain[1][0]
            p.onward[1] = u * p.w + b * p.gain[0][1] + f * p.gain[1][1]
            p.onward[2] = u + b * p.gain[0][2] + f * p.gain[1][2]
