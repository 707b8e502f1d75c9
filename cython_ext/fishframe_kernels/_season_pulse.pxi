# Pope's approximation: the whole catch of a season is taken at its middle.
#
# With t the season's length, and F the sum over links of F times selectivity, for each cell:
#
#     middle    = N exp(-M t / 2)
#     share     = F t                        (of the fish at the middle)
#     exposure  = middle share / F           (so that catch is F times exposure, as it is for Baranov's equation)
#     survivors = middle (1 - share) exp(-M t / 2)
#
# A share cannot pass 1. So where F t is above 0.9, the rest of it acts as a continuous F on the tenth that is left:
# share = 1 - 0.1 exp(0.9 - F t). Catch then still rises with F, which the search for the quotas' scales needs.

cdef double PLAIN_SHARE = 0.9


cdef inline double share_taken(double wanted, double* left) noexcept nogil:
    """The share that a pulse takes, where `wanted` is F t. It sets `left` to 1 less that share."""
    cdef double plain = min(wanted, PLAIN_SHARE)
    cdef double lost
    left[0] = (1.0 - plain) * decay(wanted - plain, &lost)
    return plain + (1.0 - plain) * lost


cdef void expose_to_pulse(
    Py_ssize_t cells, const double* numbers, const double* mortality, const double* fishing, double duration,
    double* exposure,
) noexcept nogil:
    cdef double row[LANES]
    cdef double middle, wanted, lost, left
    cdef Py_ssize_t _cell, i
    for _cell in range(cells):
        for i in range(LANES):
            middle = numbers[i] * decay(0.5 * mortality[i] * duration, &lost)
            wanted = max(fishing[i] * duration, PLAIN_SHARE)  # Up to there, the share over F t is 1.
            row[i] = middle * duration * share_taken(wanted, &left) / wanted
        put(exposure, row)
        numbers, mortality, fishing, exposure = numbers + LANES, mortality + LANES, fishing + LANES, exposure + LANES


cdef void survive_pulse(
    Py_ssize_t cells, double* numbers, const double* mortality, double* fishing, const double* exposure, double duration
) noexcept nogil:
    """Turn `numbers` into survivors, and `fishing` from F into numbers caught."""
    cdef double survivors[LANES]
    cdef double lost, left
    cdef Py_ssize_t _cell, i
    for _cell in range(cells):
        for i in range(LANES):
            share_taken(fishing[i] * duration, &left)
            survivors[i] = numbers[i] * left * decay(mortality[i] * duration, &lost)
        put(numbers, survivors)
        multiply(fishing, exposure)
        numbers, mortality, fishing, exposure = numbers + LANES, mortality + LANES, fishing + LANES, exposure + LANES
