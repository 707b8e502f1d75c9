# The objective L, with the states integrated out by Laplace's approximation, and its exact gradient.


cdef void evaluate(Model* m, Job* jobs, int job_count) noexcept nogil:
    """Do up to LANES jobs. A lane's objective is not finite if its states have no mode."""
    cdef int j
    for j in range(job_count, LANES):
        jobs[j] = jobs[0]
    m.has_one_job = job_count == 1
    load(m, jobs)
    m.objective = take_parameters(m)
    m.objective += find_mode(m, jobs)
    for j in range(LANES):
        if isfinite(lane(&m.objective, j)):
            m.objective += differentiate(m)
            break


cdef inline double objective_of(Model* m, int j) noexcept nogil:
    return lane(&m.objective, j) if isfinite(lane(&m.objective, j)) else INFINITY


cdef void copy_mode(Model* m, int j, double* states) noexcept nogil:
    """The mode that the last evaluation found in lane j, with its last Newton step taken."""
    cdef int k
    for k in range(m.count):
        states[k] = lane(&m.points[k].mode[0], j)
        states[m.count + k] = lane(&m.points[k].mode[1], j)


cdef Lanes differentiate(Model* m) noexcept nogil:
    """Complete the gradient, and put the states after the last Newton step in `mode`.

    It gives what that step adds to half of ln det H.

    With S the inverse of H, half of ln det H changes as P = tr(S H) / 2 does with S held. The mode's own movement
    is allowed for by v = S d(J + P)/dx. The gradient is then that of J + P - v' dJ/dx, with x, S and v held.
    """
    cdef Lanes bend, by_b, by_f
    cdef Lanes on_b = m.on_b, a = m.a, shift = same(0.0), carry = same(0.0)
    cdef int k
    cdef Point* p
    cdef Catch* c
    invert(m)
    for k in range(m.count):
        p = m.points + k
        by_b = carry
        by_f = same(0.0)
        if k < m.count - 1:
            bend = a * p.pull
            carry = 0.5 * on_b * (bend * p.cov[0] + p.fishing * p.cov[2])
            by_b += (p.pull - 1.0) * carry + on_b * bend * (p.with_e[0] + 0.5 * p.e * a * p.cov[0])
            by_f = p.fishing * (carry + on_b * (p.with_e[1] + 0.5 * p.e * p.cov[2]))
        if p.interval >= 0:
            c = m.catches + p.interval
            bend = c.e * (p.cov[0] + 2.0 * p.cov[1] + p.cov[2] - c.mean_variance)
            bend += c.mean_variance - c.variance + 2.0 * (1.0 - c.e) * (p.with_catch - c.variance)
            by_b += 0.5 * c.precision * p.w * bend
            by_f += 0.5 * c.precision * p.w * bend
        shift -= by_b * p.step[0] + by_f * p.step[1]
        p.mode[0] = p.b - p.step[0]
        p.mode[1] = p.f - p.step[1]
        p.slope[0] += by_b
        p.slope[1] += by_f
    solve(m)
    add_processes(m)
    add_observations(m)
    remove_log_r(m)
    return shift


cdef void add_processes(Model* m) noexcept nogil:
    cdef Lanes d, x, walk, bend, curved, along, by_e, by_pull, by_bend, by_shape, near_fox
    cdef Lanes on_b = m.on_b, a = m.a, log_k = m.theta[LOG_K], rate = m.rate
    cdef Lanes over_a = same(1.0) / a
    cdef Lanes by_r = same(0.0), by_a = same(0.0), by_drift = same(0.0)
    cdef Lanes squares_of_b = m.var_e, squares_of_f = m.var_walk
    cdef Point* p = m.points
    cdef Lanes by_k = -(p.b - log_k - m.first_mean[0] - p.step[0]) * m.first[0]
    cdef double steps = m.count - 1
    cdef int k
    for k in range(m.count - 1):
        p = m.points + k
        d = p.b - log_k
        x = a * d
        bend = a * p.pull
        curved = bend * p.cov[0] + p.fishing * p.cov[2]
        along = (p.pull - 1.0) * p.step[0] + p.fishing * p.step[1] + p[1].step[0]
        by_e = (p.e + 0.5 * curved - along) * on_b
        by_pull = (p.with_e[0] - p.e * p.step[0]) * on_b
        by_bend = 0.5 * p.e * p.cov[0] * on_b
        # The series stays exact at the Fox limit.
        near_fox = rate * d * d * (1 / 2.0 + x * (1 / 3.0 + x * (1 / 8.0 + x * (1 / 30.0 + x * (1 / 144.0)))))
        by_shape = where_less(x * x, same(1e-4), near_fox, (p.pull * d + p.growth) * over_a)
        by_r += by_pull * p.pull + by_bend * bend - by_e * p.growth
        by_k -= by_e * p.pull + (by_pull + by_bend * a) * bend
        by_a += by_e * by_shape + (by_pull * d + by_bend * (1.0 + x)) * p.pull
        by_drift += by_e
        squares_of_b += p.e * (p.e + curved - 2.0 * along)
        walk = p[1].f - p.f - p.jump
        squares_of_f += walk * (walk - 2.0 * (p[1].step[1] - p.step[1]))
    m.gradient[m.size] += by_r
    m.gradient[<int> LOG_K] += by_k
    m.gradient[<int> LOG_N] += by_a * (a + 1.0)
    m.gradient[<int> LOG_SDB] += by_drift * m.variance * m.h - squares_of_b * on_b + steps
    m.gradient[<int> LOG_SDF] += -squares_of_f * m.on_f + steps


cdef void add_observations(Model* m) noexcept nogil:
    cdef Lanes along
    cdef Lanes by_sdc = same(0.0)
    cdef int i, k, place
    cdef Point* p
    cdef Catch* c
    cdef IndexValue* index
    for i in range(m.catch_count):
        c = m.catches + i
        if c.weight > 0:
            along = same(0.0)
            for k in range(c.first, c.stop):
                p = m.points + k
                along += p.w * (p.step[0] + p.step[1])
            by_sdc += 1.0 - (c.e * (c.e + c.mean_variance - 2.0 * along) + (1.0 - c.e) * c.variance) * c.precision
    m.gradient[<int> LOG_SDC] += by_sdc
    for i in range(m.index_count):
        index = m.indices + i
        p = m.points + index.point
        place = LOG_Q + index.series
        m.gradient[place] -= (index.e + p.step[0]) * index.precision
        place += m.series_count
        m.gradient[place] += 1.0 - (index.e * (index.e + 2.0 * p.step[0]) + p.cov[0]) * index.precision


cdef void remove_log_r(Model* m) noexcept nogil:
    """The chain rule, with ln r = ln m - ln K + n ln(n) / (n - 1)."""
    cdef Lanes by_r = m.gradient[m.size], with_n = same(0.0)
    cdef double a
    cdef int j
    for j in range(LANES):
        a = lane(&m.a, j)
        set_lane(&with_n, j, (a - log1p(a)) / (a * a) if fabs(a) > 1e-4 else 0.5 - a / 3 + a * a / 4)
    m.gradient[<int> LOG_M] += by_r
    m.gradient[<int> LOG_K] -= by_r
    m.gradient[<int> LOG_N] += by_r * with_n * (m.a + 1.0)
