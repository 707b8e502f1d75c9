# The joint likelihood J of the data and the states, and the mode of the states given the parameters.

cdef double FOX = 1e-30
"""What stands for n - 1 when n is 1. The formulas that divide by n - 1 then give their limits, to the last bit."""

cdef enum:
    MOST_NEWTON_STEPS = 200


cdef void load(Model* m, Job* jobs) noexcept nogil:
    """Put one job in each lane."""
    cdef Lanes b, f
    cdef int j, k
    for k in range(m.count):
        b = same(jobs[0].states[k])
        f = same(jobs[0].states[m.count + k])
        if not m.has_one_job:
            for j in range(1, LANES):
                set_lane(&b, j, jobs[j].states[k])
                set_lane(&f, j, jobs[j].states[m.count + k])
        m.points[k].b = b
        m.points[k].f = f
    for j in range(LANES):
        for k in range(m.size):
            set_lane(m.theta + k, j, jobs[j].theta[k])
        for k in range(m.catch_count):
            set_lane(&m.catches[k].observed, j, jobs[j].observed[k])
        for k in range(m.index_count):
            set_lane(&m.indices[k].observed, j, jobs[j].observed[m.catch_count + k])


cdef void transform_parameters(Model* m) noexcept nogil:
    cdef int i, j
    cdef double n, log_r
    m.is_fox = True
    for j in range(LANES):
        n = exp(lane(m.theta + LOG_N, j))
        log_r = lane(m.theta + LOG_M, j) - lane(m.theta + LOG_K, j) + (n * log1p(n - 1) / (n - 1) if n != 1 else 1.0)
        m.is_fox = m.is_fox and n == 1
        set_lane(&m.a, j, n - 1 if n != 1 else FOX)
        set_lane(&m.log_r, j, log_r)
        set_lane(&m.rate, j, m.h * exp(log_r))
        for i in range(LOG_SDB, m.size):
            if not LOG_Q <= i < LOG_Q + m.series_count:
                set_lane(m.precisions + i, j, exp(-2 * lane(m.theta + i, j)))
    m.fall = -m.rate / m.a
    m.variance = same(1.0) / m.precisions[LOG_SDB]
    m.on_b = m.precisions[LOG_SDB] * (1 / m.h)
    m.on_f = m.precisions[LOG_SDF] * (1 / m.h)


cdef Lanes take_parameters(Model* m) noexcept nogil:
    """Gives the terms of L that no state enters, and starts the gradient with the priors' part."""
    cdef int i, j, place, size = m.size
    cdef double precision, steps = m.count - 1
    cdef const double* row
    cdef Lanes e
    cdef Lanes total = (m.theta[LOG_SDB] + m.theta[LOG_SDF]) * steps + m.constant
    cdef IndexValue* index
    transform_parameters(m)
    for i in range(m.catch_count):
        if m.catches[i].weight > 0:
            m.catches[i].precision = m.precisions[LOG_SDC] * m.catches[i].weight
            total += m.theta[LOG_SDC]
    for i in range(m.index_count):
        m.points[m.indices[i].point].seen = same(0.0)
    for i in range(m.index_count):
        index = m.indices + i
        place = LOG_Q + m.series_count + index.series
        index.precision = m.precisions[place] * index.weight
        m.points[index.point].seen += index.precision
        total += m.theta[place]
    for j in range(size + 1):
        m.gradient[j] = same(0.0)
    for i in range(m.prior_count):
        row = m.priors + i * (size + 3)
        precision = 1 / (row[size + 2] * row[size + 2])
        e = m.log_r * row[size] - row[size + 1]
        for j in range(size):
            e += m.theta[j] * row[j]
        total += 0.5 * e * e * precision
        for j in range(size + 1):
            m.gradient[j] += e * precision * row[j]
    return total


cdef void find_rates(Model* m) noexcept nogil:
    """Set each point's growth, pull and fishing, and set w to its catch in units of K.

    The exponentials are the dearest part of an evaluation. If there is only one job, the lanes share out its points.
    There is one call of `rates_at` for both ways, so that they round alike.
    """
    cdef Lanes b, f
    cdef Rates rates
    cdef int j, k = 0, last = m.count - 1
    cdef Point* p
    while k <= last:
        p = m.points + k
        b = p.b
        f = p.f
        if m.has_one_job:
            for j in range(1, LANES):
                set_lane(&b, j, lane(&m.points[min(k + j, last)].b, 0))
                set_lane(&f, j, lane(&m.points[min(k + j, last)].f, 0))
        rates = rates_at(m, b, f)
        if m.has_one_job:
            for j in range(LANES):
                p = m.points + min(k + j, last)
                p.growth = same(lane(&rates.growth, j))
                p.pull = same(lane(&rates.pull, j))
                p.fishing = same(lane(&rates.fishing, j))
                p.w = same(lane(&rates.w, j))
            k += LANES
        else:
            p.growth = rates.growth
            p.pull = rates.pull
            p.fishing = rates.fishing
            p.w = rates.w
            k += 1


cdef inline Rates rates_at(Model* m, Lanes b, Lanes f) noexcept nogil:
    cdef Lanes d = b - m.theta[LOG_K]
    cdef Lanes power, less_one
    cdef Rates rates
    rates.fishing = exponential(f, &less_one) * m.h
    rates.w = rates.fishing * exponential(d, &less_one)
    # This only saves time. With n - 1 at FOX, `exponential` gives these very numbers.
    power = same(1.0)
    less_one = m.a * d
    if not m.is_fox:
        power = exponential(less_one, &less_one)
    rates.growth = m.fall * less_one
    rates.pull = m.rate * power
    return rates


cdef Lanes misfit(Model* m) noexcept nogil:
    """Half the sum of squared standardised residuals at the present states. Sets each point's `slope`."""
    cdef Point* p = m.points
    cdef Lanes on_b = m.on_b, on_f = m.on_f
    cdef Lanes drift = m.variance * (0.5 * m.h)
    cdef Lanes e = p.b - m.theta[LOG_K] - m.first_mean[0]
    cdef Lanes walk = p.f - m.first_mean[1]
    cdef Lanes from_b = e * m.first[0], from_f = walk * m.first[1]  # the slopes from the step that reaches a point
    cdef Lanes total = e * from_b + walk * from_f
    cdef int k
    find_rates(m)
    for k in range(m.count - 1):
        p = m.points + k
        e = p[1].b - p.b - p.growth + p.fishing + drift
        walk = p[1].f - p.f - p.jump
        p.e = e
        p.slope[0] = from_b + (p.pull - 1.0) * (e * on_b)
        p.slope[1] = from_f + p.fishing * (e * on_b) - walk * on_f
        from_b = e * on_b
        from_f = walk * on_f
        total += e * from_b + walk * from_f
    m.points[m.count - 1].slope[0] = from_b
    m.points[m.count - 1].slope[1] = from_f
    total += misfit_of_catches(m)
    total += misfit_of_indices(m)
    return 0.5 * total


cdef Lanes misfit_of_catches(Model* m) noexcept nogil:
    """Their sum of squares. It adds to the slopes, and turns each w into a share."""
    cdef Lanes predicted, scale, slope
    cdef Lanes total = same(0.0)
    cdef int i, k
    cdef Point* p
    cdef Catch* c
    for i in range(m.catch_count):
        c = m.catches + i
        predicted = same(0.0)
        for k in range(c.first, c.stop):
            predicted += m.points[k].w
        if c.weight > 0:
            c.e = logarithm(predicted) + m.theta[LOG_K] - c.observed
        slope = c.e * c.precision
        total += c.e * slope
        scale = same(1.0) / predicted
        for k in range(c.first, c.stop):
            p = m.points + k
            p.w *= scale
            p.slope[0] += slope * p.w
            p.slope[1] += slope * p.w
    return total


cdef Lanes misfit_of_indices(Model* m) noexcept nogil:
    """Their sum of squares. It adds to the slopes."""
    cdef Lanes total = same(0.0)
    cdef int i
    cdef Point* p
    cdef IndexValue* index
    for i in range(m.index_count):
        index = m.indices + i
        p = m.points + index.point
        index.e = index.observed - m.theta[LOG_Q + index.series] - p.b
        p.slope[0] -= index.e * index.precision
        total += index.e * index.e * index.precision
    return total


cdef struct Newton:
    # One lane's search for the mode.
    bint is_going
    int steps
    double value   # the misfit where the last step started
    double fall    # the step's product with the gradient
    double length  # the share of the step that is being tried
    double moved   # the share by which the states have moved
    double result


cdef Lanes find_mode(Model* m, Job* jobs) noexcept nogil:
    """Newton's method. Gives the misfit plus half of ln det H, or NaN in a lane where it finds no mode.

    A lane that has ended stands still, so what is computed again for it is the same to the last bit.
    """
    cdef Newton searches[LANES]
    cdef Newton* search
    cdef Lanes values, log_dets
    cdef Lanes results = same(NAN)
    cdef bint any_going, any_shortened
    cdef int j
    for j in range(LANES):
        searches[j] = Newton(is_going=True, steps=0, value=0.0, fall=0.0, length=0.0, moved=0.0, result=NAN)
    while True:
        values = misfit(m)
        any_shortened = False
        for j in range(LANES):
            if searches[j].is_going and shortens(searches + j, lane(&values, j)):
                any_shortened = True
        if not any_shortened:
            log_dets = newton_step(m, searches)
            any_going = False
            for j in range(LANES):
                search = searches + j
                if search.is_going:
                    search.value = lane(&values, j)
                    search.fall = lane(&m.fall_in_j, j)
                    plan_step(search, lane(&m.longest, j), lane(&log_dets, j), jobs[j].tolerance)
                any_going = any_going or search.is_going
            if not any_going:
                break
        move(m, searches)
    for j in range(LANES):
        set_lane(&results, j, searches[j].result)
    return results


cdef bint shortens(Newton* search, double value) noexcept nogil:
    """Halve the step if it has not lowered the misfit enough. The search ends if nothing is left of the step."""
    if search.steps == 0:
        search.is_going = isfinite(value)
        return False
    if value <= search.value - 1e-4 * search.length * search.fall + 1e-10 * (1 + search.value):
        return False
    search.length *= 0.5
    search.is_going = search.length > 1e-8
    return search.is_going


cdef void plan_step(Newton* search, double size, double log_det, double tolerance) noexcept nogil:
    """End the search, or choose how much of the step to try. `size` is the most that the step changes any state."""
    search.steps += 1
    search.length = min(1.0, 3 / size)
    search.moved = 0.0
    if size < tolerance:
        search.result = search.value - 0.5 * search.fall + 0.5 * log_det
    if size < tolerance or search.steps == MOST_NEWTON_STEPS or not isfinite(search.fall):
        search.is_going = False


cdef Lanes newton_step(Model* m, Newton* searches) noexcept nogil:
    """Set each point's `step`, and give ln det H. Where H is not positive definite, the step is Gauss-Newton's."""
    cdef Lanes exact = same(1.0)
    cdef Lanes log_dets = factor(m, exact)
    cdef Lanes inexact_log_dets
    cdef bint any_inexact = False
    cdef int j
    for j in range(LANES):
        if searches[j].is_going and isnan(lane(&log_dets, j)):
            set_lane(&exact, j, 0.0)
            any_inexact = True
    if any_inexact:
        inexact_log_dets = factor(m, exact)
        for j in range(LANES):
            if isnan(lane(&inexact_log_dets, j)):
                searches[j].is_going = False
    return log_dets


cdef void move(Model* m, Newton* searches) noexcept nogil:
    """Bring the states of each lane to the share of its step that is to be tried."""
    cdef Lanes shares = same(0.0)
    cdef int j, k
    cdef Point* p
    for j in range(LANES):
        if searches[j].is_going:
            set_lane(&shares, j, searches[j].length - searches[j].moved)
            searches[j].moved = searches[j].length
    for k in range(m.count):
        p = m.points + k
        p.b -= shares * p.step[0]
        p.f -= shares * p.step[1]
